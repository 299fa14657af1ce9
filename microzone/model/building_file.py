"""The file that describes one building to `microzone building`."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from microzone.model.phrases import Language, message
from microzone.model.settings.buildings import (
    MAX_STOREYS,
    HazardValues,
    ResonanceSettings,
    SoilElasticity,
)
from microzone.model.settings.section import ProjectPath, Section

# Wide enough for any real member, and narrow enough to catch centimetres.
MemberSide = Annotated[float, Field(ge=0.05, le=15)]
Count = Annotated[int, Field(ge=1, le=10_000)]
Acceleration = Annotated[float, Field(gt=0, le=10)]


class ColumnGroup(Section):
    """Rectangular columns of one size."""

    count: Count = Field(1, description="How many the storey has")
    along_m: MemberSide = Field(description="Side along the shaking")
    across_m: MemberSide = Field(description="Side across it")


class BeamGroup(Section):
    """Rectangular beams of one size that span along the shaking, in the floor above a storey."""

    count: Count = Field(1, description="How many the floor has")
    width_m: MemberSide = Field(description="Width")
    depth_m: MemberSide = Field(description="Depth")
    span_m: float = Field(ge=0.5, le=50, description="Span")


class Storey(Section):
    """One `[[storeys]]`, from the ground up."""

    count: int = Field(1, ge=1, le=MAX_STOREYS, description="How many such storeys follow")
    height_m: float = Field(3.0, ge=1, le=30, description="Height of the storey")
    mass_t: float = Field(ge=0.1, le=50_000, description="Mass of the floor on top of it, tonnes")
    stiffness_kn_m: float | None = Field(None, ge=1, le=1e10, description="Lateral stiffness")
    columns: tuple[ColumnGroup, ...] = Field((), description="Its columns, instead of a stiffness")
    beams: tuple[BeamGroup, ...] = Field((), description="Beams above them; else they are rigid")

    @model_validator(mode="after")
    def _one_stiffness(self) -> Self:
        if (self.stiffness_kn_m is None) == (not self.columns):
            raise ValueError(message("setting.rule.one_stiffness"))
        if self.beams and not self.columns:
            raise ValueError(message("setting.rule.beams_need_columns"))
        return self


class FootingGroup(Section):
    """One `[[footings]]`: a raft, or pads of one size."""

    along_m: float = Field(ge=0.2, le=500, description="Side along the shaking")
    across_m: float = Field(ge=0.2, le=500, description="Side across it")
    depth_m: float = Field(0.0, ge=0, le=30, description="Depth of its base")
    positions_m: tuple[Annotated[float, Field(ge=-1000, le=1000)], ...] = Field(
        (), description="Where each row stands, along the shaking"
    )
    count: Count = Field(1, description="How many stand in each row")


class GroundUnderBuilding(SoilElasticity):
    """`[ground]`: a profile, or a place in a finished study."""

    thickness_m: tuple[Annotated[float, Field(ge=0.01, le=10_000)], ...] = Field(
        (), description="Layers from the surface down"
    )
    vs_m_s: tuple[Annotated[float, Field(ge=20, le=5000)], ...] = Field(
        (), description="Their shear-wave velocities"
    )
    study: ProjectPath | None = Field(None, description="Output folder of a run")
    at: tuple[float, float] | None = Field(None, description="Longitude and latitude in it")
    site_class: Literal["ZA", "ZB", "ZC", "ZD", "ZE", "ZF"] | None = Field(
        None, description="TBDY class; else from Vs30"
    )
    modulus_ratio: float | None = Field(
        None, ge=0.001, le=1, description="G/G0 from a site-specific study; else from the table"
    )
    averaging_depth_m: float | None = Field(
        None, ge=0.1, le=500, description="Depth to which Vs is averaged; else from each footing"
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        has_profile = bool(self.thickness_m or self.vs_m_s)
        if has_profile == bool(self.study or self.at) or bool(self.study) != bool(self.at):
            raise ValueError(message("setting.rule.one_ground"))
        if len(self.thickness_m) != len(self.vs_m_s):
            raise ValueError(message("setting.rule.same_layers"))
        return self


class OwnSpectrum(Section):
    """`[spectrum]`: TBDY's shape with its two coefficients, or a table."""

    sds: Acceleration | None = Field(None, description="SDS, in g")
    sd1: Acceleration | None = Field(None, description="SD1, in g")
    periods_s: tuple[NonNegativeFloat, ...] = Field((), description="Periods of the table, rising")
    accelerations_g: tuple[Acceleration, ...] = Field((), description="Its accelerations")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = [bool(each) for each in (self.sds, self.sd1, self.periods_s, self.accelerations_g)]
        if given not in ([True, True, False, False], [False, False, True, True]):
            raise ValueError(message("setting.rule.one_spectrum"))
        if len(self.periods_s) != len(self.accelerations_g):
            raise ValueError(message("setting.rule.same_periods"))
        if any(first >= second for first, second in pairwise(self.periods_s)):
            raise ValueError(message("setting.rule.rising_periods"))
        return self


class BuildingFile(Section):
    """One building, shaken in one direction."""

    format: Literal[1] = Field(1, description="Version of the file's format")
    name: str = Field("", description="Title of the results")
    language: Language = Field("en", description="Language of the results")
    elastic_modulus_mpa: float = Field(
        30_000.0, ge=500, le=250_000, description="E of columns and beams; lower it for cracking"
    )
    storeys: tuple[Storey, ...] = Field(description="From the ground up")
    footings: tuple[FootingGroup, ...] = Field((), description="The foundation")
    ground: GroundUnderBuilding | None = Field(None, description="The ground under it")
    hazard: HazardValues = HazardValues()
    spectrum: OwnSpectrum | None = Field(None, description="A spectrum instead of [hazard]")
    resonance: ResonanceSettings | None = Field(None, description="Else the study's, or defaults")

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if not 1 <= sum(storey.count for storey in self.storeys) <= MAX_STOREYS:
            raise ValueError(message("setting.rule.storey_count", most=MAX_STOREYS))
        if self.spectrum and self.hazard.ss:
            raise ValueError(message("setting.rule.hazard_or_spectrum"))
        if (self.footings or self.hazard.ss) and not self.ground:
            raise ValueError(message("setting.rule.needs_ground"))
        # Pads left at one place would resist rocking only by their own small springs.
        is_several = len(self.footings) > 1 or any(group.count > 1 for group in self.footings)
        if is_several and not all(group.positions_m for group in self.footings):
            raise ValueError(message("setting.rule.needs_positions"))
        return self
