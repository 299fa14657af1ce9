"""Site response of the profiles, and scenario earthquakes."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from microzone.model.phrases import message
from microzone.model.settings.section import (
    Acceleration,
    Distance,
    ProjectPath,
    Section,
    is_stored,
)

AccelerationUnit = Literal["g", "gal", "cm/s2", "m/s2", "mg"]
VoidRatio = Annotated[float, Field(ge=0.1, le=2.5)]


class Scenario(Section):
    """One `[[response.scenarios]]`: an earthquake, as a point."""

    name: str = Field(min_length=1, max_length=60, description="Shown in the maps' titles")
    magnitude: float = Field(ge=4, le=8, description="Within the 4 to 8 of Kanai's relations")
    longitude: float = Field(ge=-180, le=180, description="Of the epicentre, WGS 84")
    latitude: float = Field(ge=-90, le=90, description="Of the epicentre, WGS 84")
    depth_km: float = Field(ge=0, le=700, description="Of the hypocentre")


class ResponseSettings(Section):
    """`[response]`: nothing is computed unless it lists motions or scenarios."""

    motions: tuple[ProjectPath, ...] = Field(
        (), description="Accelerograms recorded on rock, or folders of them"
    )
    units: AccelerationUnit | None = Field(None, description="Of motions that do not state theirs")
    time_step_s: float | None = Field(
        None, ge=1e-5, le=1, description="Of motions that do not state theirs"
    )
    components: tuple[str, ...] = Field(
        (), description="Use only these components of the motions; else all but the vertical"
    )
    motion_kind: Literal["outcrop", "within"] = Field(
        "outcrop", description="Recorded on bare rock, or at the top of buried rock"
    )
    levels_g: tuple[Acceleration, ...] = Field(
        (), description="Peak accelerations to scale the motions to; else they stay as recorded"
    )
    design_level_g: Acceleration | None = Field(
        None, description="The level that buildings are checked at; else the nearest to [strain]'s"
    )

    method: Literal["equivalent_linear", "linear"] = Field(
        "equivalent_linear", description="Whether the soil softens"
    )
    strain_ratio: float = Field(0.65, ge=0.3, le=1, description="Effective over peak strain")
    tolerance_pct: float = Field(
        0.1, ge=0.001, le=10, description="Change of modulus and damping at which iteration stops"
    )
    max_iterations: int = Field(100, ge=1, le=1000, description="Then the analysis is flagged")
    sublayer_frequency_hz: float = Field(
        25.0, gt=0, le=100, description="Sublayers are at most a quarter of this wave"
    )
    flagged_share: float = Field(
        0.5, gt=0, le=1, description="Share of flagged analyses from which a site is left blank"
    )

    below_profile: Literal["rock", "gradient", "half_space"] = Field(
        "rock", description="What lies under a profile that stops above bedrock"
    )
    gradient_m_s_per_m: float = Field(5.0, ge=0.5, le=1000, description="Rise of Vs for `gradient`")
    rock_vs_m_s: float = Field(800.0, ge=300, le=5000, description="Vs of assumed rock")
    rock_density_kg_m3: float = Field(2200.0, ge=1500, le=3500, description="Where not given")
    rock_damping_pct: float = Field(1.0, ge=0, le=10, description="Damping of the half-space")

    curves: str = Field(
        "auto",
        description="auto, vucetic_dobry, seed_idriss, darendeli, hardin_drnevich, or one of yours",
    )
    curve_tables: tuple[ProjectPath, ...] = Field(
        (), description="Your curves; a layer described by a curve's name takes that curve"
    )
    density_kg_m3: float = Field(1900.0, ge=1000, le=3000, description="Of soil, where not given")
    plasticity_index: float = Field(
        15.0, ge=0, le=200, description="Of fine or undescribed soil, where not given"
    )
    water_table_m: float = Field(2.0, ge=0, le=10_000, description="Depth of the water table")
    k0: float = Field(0.5, ge=0.2, le=3, description="Earth pressure coefficient at rest")
    ocr: float = Field(1.0, ge=1, le=50, description="Overconsolidation ratio")
    friction_deg: float = Field(30.0, ge=10, le=50, description="For Hardin & Drnevich's curves")
    cohesion_kpa: float = Field(0.0, ge=0, le=5000, description="Of fine soil, for the same curves")
    cycles: float = Field(10.0, ge=1, le=1000, description="Loading cycles, for curve formulas")
    void_ratios: dict[Literal["clay", "silt", "sand", "gravel"], VoidRatio] = Field(
        {}, description="Boreholes' layers of these soils take Hardin's Gmax instead of SPT's Vs"
    )

    pair_distance_m: Distance = Field(
        250.0, description="How near an H/V point must be to a profile to be compared with it"
    )
    scenarios: tuple[Scenario, ...] = Field((), description="Earthquakes to map")

    @field_validator("levels_g")
    @classmethod
    def _rising(cls, levels: tuple[float, ...]) -> tuple[float, ...]:
        # Rasters are named by their level, to a thousandth of g.
        if len({round(level, 3) for level in levels}) < len(levels):
            raise ValueError(message("setting.rule.levels_once"))
        return tuple(sorted(levels))

    @field_validator("scenarios")
    @classmethod
    def _told_apart(cls, given: tuple[Scenario, ...], info: ValidationInfo) -> tuple[Scenario, ...]:
        titles = {(scenario.name.strip(), scenario.magnitude) for scenario in given}
        if len(titles) < len(given) and not is_stored(info):
            raise ValueError(message("setting.rule.scenarios_once"))
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.design_level_g is not None and self.design_level_g not in self.levels_g:
            raise ValueError(message("setting.rule.design_level"))
        stable = math.sin(math.radians(self.friction_deg)) > abs(1 - self.k0) / (1 + self.k0)
        if self.curves == "hardin_drnevich" and not stable:
            raise ValueError(message("setting.rule.fails_at_rest"))
        return self
