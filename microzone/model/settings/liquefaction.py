"""Cone soundings, and the liquefaction of boreholes and soundings."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from microzone.model.phrases import message
from microzone.model.settings.section import Acceleration, Section

UnitWeight = Annotated[float, Field(ge=10, le=30)]
WaterDepth = Annotated[float, Field(ge=0, le=1000)]


class ConeSettings(Section):
    """`[cone]`: how soundings are interpreted."""

    correlation: Literal["robertson", "mcgann", "andrus", "andrus_pleistocene"] = Field(
        "andrus", description="The published relation that gives Vs"
    )
    area_ratio: float = Field(0.8, ge=0.3, le=1, description="Of the cone, where not given")
    friction_ratio_pct: float = Field(
        0.5, ge=0.1, le=10, description="For a sounding without sleeve friction: as in clean sand"
    )
    clay_like_index: float = Field(2.6, ge=2, le=4, description="Ic above which soil is clay-like")
    fines_fit: float = Field(0.0, ge=-0.5, le=0.5, description="CFC of the fines that Ic gives")


class LiquefactionSettings(Section):
    """`[liquefaction]`: nothing is assessed until it gives the earthquake's magnitude."""

    magnitude: float | None = Field(None, ge=4.5, le=9.5, description="Moment magnitude")
    pga_g: Acceleration | None = Field(
        None, description="Peak acceleration at the surface; else 0.4 SDS from [hazard]"
    )
    method: Literal["tbdy", "boulanger_idriss"] = Field(
        "tbdy", description="For SPT; cones always take boulanger_idriss"
    )
    safety_factor: float | None = Field(
        None, ge=1, le=2, description="A test fails under this: else 1.1 with tbdy, 1 otherwise"
    )
    design_water_depth_m: WaterDepth | None = Field(
        None, description="The earthquake finds the water this shallow, at least, in every hole"
    )
    water_rise_m: float = Field(
        0.0, ge=0, le=50, description="The earthquake finds it this much above the test day's"
    )

    water_depth_m: WaterDepth = Field(0.0, description="On the test day, where not given")
    unit_weight_kn_m3: UnitWeight = Field(18.0, description="Where not given")
    saturated_unit_weight_kn_m3: UnitWeight | None = Field(
        None, description="The same below the water, if it differs"
    )
    fines_pct: float = Field(5.0, ge=0, le=100, description="Where not given: clean sand")
    energy_ratio_pct: float = Field(
        45.0, ge=20, le=100, description="Of the hammer, where not given: a donut hammer"
    )
    rod_above_ground_m: float = Field(1.0, ge=0, le=30, description="Added to the depth, for CR")
    borehole_factor: float = Field(1.0, ge=1, le=1.15, description="CB: 1 up to 115 mm")
    sampler_factor: float = Field(1.0, ge=1, le=1.3, description="CS: 1 with a liner")
    plasticity_limit: float = Field(
        12.0, gt=0, le=100, description="Soil with this plasticity index or more is not assessed"
    )

    @model_validator(mode="after")
    def _magnitude_is_given(self) -> Self:
        if self.pga_g is not None and self.magnitude is None:
            raise ValueError(message("liquefaction.no_magnitude"))
        return self
