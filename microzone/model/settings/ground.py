"""How each site's period, class and strain are computed."""

from typing import Annotated, Literal

from pydantic import Field

from microzone.model.settings.section import Acceleration, ProjectPath, Section

RockVs = Annotated[float, Field(ge=100, le=5000)]
Coefficient = Annotated[float, Field(gt=0, le=10)]


class PeriodSettings(Section):
    """`[period]`: the dominant period of a Vs profile or borehole."""

    method: Literal["travel_time", "rms", "mean", "mexico", "japan", "exact"] = Field(
        "travel_time", description="The method whose period is mapped"
    )
    depth: Annotated[float, Field(gt=0, le=10_000)] | Literal["auto", "bedrock"] = Field(
        50.0, description="Height of the soil column: metres, auto or bedrock"
    )
    bedrock_vs_m_s: RockVs = Field(760.0, description="Vs from which a layer is bedrock")


class BedrockSettings(Section):
    """`[bedrock]`: the depth of bedrock under H/V points."""

    law: (
        Literal["ibs_von_seht", "parolai", "birgoren", "van_noten"]
        | tuple[Annotated[float, Field(ge=5, le=1000)], Annotated[float, Field(ge=-3, le=-0.5)]]
        | None
    ) = Field(None, description="A published law, or [a, b] of a f^b; else from the survey")


class SiteClassSettings(Section):
    """`[site_class]`: Vs30 and the class that follows from it."""

    code: Literal["tbdy", "ec8", "asce7_22"] = Field("tbdy", description="The building code")
    foundation_depth_m: float = Field(0.0, ge=0, le=50, description="Depth at which Vs30 starts")
    amplification: (
        Literal["midorikawa", "borcherdt_weak", "borcherdt_strong"]
        | tuple[Annotated[float, Field(gt=0, le=10_000)], Annotated[float, Field(gt=0, le=2)]]
    ) = Field(
        "midorikawa", description="Without H/V amplitudes: a relation, or [a, b] of a Vs30^-b"
    )


class TerrainSettings(Section):
    """`[terrain]`: an elevation model, for the slope and the groundwater's level."""

    elevation: ProjectPath | None = Field(None, description="A GeoTIFF or ASCII grid of heights")
    crs: str | None = Field(None, description="Its CRS, if it states none; else that of [input]")
    unit: Literal["m", "ft", "cm", "mm"] | None = Field(
        None, description="Of the heights, if it states none; else m"
    )
    covariate: bool = Field(False, description="Also let the heights guide the kriging")


class SptSettings(Section):
    """`[spt]`: Vs from blow counts."""

    correlation: (
        Literal["iyisan", "hasancebi_ulusay", "dikmen", "imai_tonouchi", "ohta_goto"]
        | tuple[Annotated[float, Field(ge=5, le=1000)], Annotated[float, Field(gt=0, le=1.5)]]
    ) = Field("iyisan", description="A published relation, or [a, b] of Vs = a N^b")
    max_blows: float = Field(
        100.0, ge=50, le=1000, description="Cap on N; refusals are scaled up to it"
    )
    min_blows: float = Field(1.0, gt=0, le=10, description="Floor on N, since N = 0 occurs")


class StrainSettings(Section):
    """`[strain]`: ground strain from H/V peaks."""

    base_accelerations_g: tuple[Acceleration, ...] = Field(
        (0.15, 0.20, 0.25), description="Acceleration at the base in each scenario"
    )
    design_acceleration_g: Acceleration = Field(0.20, description="The scenario of strain_pct")
    base_vs_m_s: RockVs = Field(800.0, description="Vs of the base")
    efficiency: float = Field(0.6, gt=0, le=1, description="Share of the peak force that acts")
    regression_unit: Literal["gal_percent", "m_s2_fraction"] | None = Field(
        None, description="Also map Subaşı et al.'s regression, read in these units"
    )
    regression_coefficients: tuple[Coefficient, Coefficient] = Field(
        (5.5e-5, 0.94), description="Factor and exponent of that regression"
    )
