"""How buildings are judged against their ground."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from microzone.model.ground_periods import PERIOD_KINDS, PeriodKind
from microzone.model.phrases import message
from microzone.model.settings.section import Distance, ProjectPath, Section

MAX_STOREYS = 200
"""Storey advice stops here, above any building that stands."""


def _around_one(limits: tuple[float, float]) -> tuple[float, float]:
    if not limits[0] < 1 < limits[1]:
        raise ValueError(message("setting.rule.around_one"))
    return limits


Ratio = Annotated[float, Field(ge=0.01, le=100)]
RatioLimits = Annotated[tuple[Ratio, Ratio], AfterValidator(_around_one)]


class ResonanceSettings(Section):
    """`[resonance]`: period laws, the band and the grades of risk."""

    law: tuple[str, ...] = Field(
        ("auto",),
        min_length=1,
        description="Period law, or a list whose first judges the buildings; auto is flexible "
        "with other laws for other structures",
    )
    structure_laws: dict[str, str] = Field(
        {}, description="The law of a structure value, or of a system such as masonry"
    )
    ground_periods: tuple[PeriodKind, ...] = Field(
        PERIOD_KINDS,
        description="The ground's periods to judge against, of which the worst decides; mapped "
        "alone is the published method",
    )
    band: RatioLimits = Field((0.5, 1.5), description="Building over ground period in resonance")
    high_risk_band: RatioLimits = Field((0.8, 1.2), description="The part of it graded high")
    possible_probability: float = Field(
        0.25, gt=0, lt=1, description="Probability from which risk outside the band is possible"
    )
    law_sigma_ln: float = Field(0.25, ge=0, le=1, description="Scatter of ln period about a law")
    measured_sigma_ln: float = Field(0.05, ge=0, le=1, description="The same of a measured period")
    storey_height_m: float = Field(3.0, ge=2, le=10, description="Used where no height is given")
    plan_width_m: float = Field(
        15.0, ge=2, le=500, description="D of the plan_width law where there is no footprint"
    )
    local_law_min_buildings: int = Field(
        10, ge=5, le=100_000, description="Measured buildings needed to fit the local law"
    )


StoreyCount = Annotated[int, Field(ge=1, le=MAX_STOREYS)]


class ActionSettings(Section):
    """`[actions]`: when shaking calls for an action. The limits are this project's own."""

    check_ratio: float = Field(
        1.3, gt=1, le=10, description="Shaking relative to rock from which design needs a check"
    )
    study_ratio: float = Field(
        2.0, gt=1, le=10, description="The ratio from which a building in resonance needs a study"
    )
    rock_pga_g: float | None = Field(
        None, ge=0, le=2, description="Peak acceleration on rock; else 0.4 Ss of [hazard], or 0.3"
    )
    max_storeys: StoreyCount | None = Field(
        None, description="Advice ends here; else a fifth above the tallest building or plan, or 12"
    )
    height_classes: tuple[StoreyCount, ...] = Field(
        (3, 7, 12, 20), max_length=6, description="The last storey count of each class of height"
    )

    @model_validator(mode="after")
    def _limits_rise(self) -> Self:
        if self.study_ratio < self.check_ratio:
            raise ValueError(message("setting.rule.study_below_check"))
        return self


class HazardValues(Section):
    """`[hazard]`: the national hazard map's values for one place, at one ground-motion level."""

    ss: float | None = Field(None, gt=0, le=5, description="Ss, in g, at short periods")
    s1: float | None = Field(None, gt=0, le=3, description="S1, in g, at 1 s")

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.ss is None) != (self.s1 is None):
            raise ValueError(message("setting.rule.ss_and_s1"))
        if self.ss is not None and self.s1 is not None and self.s1 > self.ss:
            raise ValueError(message("setting.rule.s1_above_ss"))
        return self


class HazardSettings(HazardValues):
    """`[hazard]`: the national hazard map, as one pair of values for the city or as its table."""

    grid: ProjectPath | None = Field(None, description="The table of nodes; it outranks ss and s1")
    level: Literal["DD-1", "DD-2", "DD-3", "DD-4"] = Field(
        "DD-2", description="The level to take from it"
    )


class SoilElasticity(Section):
    """What turns Vs into the stiffness of the ground under a foundation."""

    poisson_ratio: float = Field(0.3, ge=0, le=0.5, description="Poisson's ratio of the ground")
    density_kg_m3: float = Field(1800.0, ge=1000, le=3000, description="Density of the ground")


class InteractionSettings(SoilElasticity):
    """`[interaction]`: what is assumed of each building to put it on springs."""

    verdict: Literal["fixed_base", "flexible_base"] = Field(
        "fixed_base", description="The period that decides the risk; both are kept"
    )
    storey_mass_kg_m2: float = Field(
        1200.0, ge=100, le=5000, description="Mass of a storey, per square metre of footprint"
    )
    embedment_m: float = Field(1.0, ge=0, le=30, description="Depth of the foundation's base")
    modal_share: float = Field(
        0.7, ge=0.5, le=1, description="Share of the mass and the height in the first mode"
    )
    assumed_footprint_m2: float | None = Field(
        None,
        ge=10,
        le=100_000,
        description="Area of buildings given as points; else they get no springs",
    )
    max_profile_distance_m: Distance = Field(
        2000.0, description="Buildings farther from every Vs profile get no springs"
    )
