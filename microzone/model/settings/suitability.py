"""The limits of the draft suitability map. No rule fixes them: they are the engineer's choice."""

from pydantic import Field

from microzone.model.settings.section import Section


class SuitabilityLimits(Section):
    """`[suitability_limits]`."""

    slope_pct: float = Field(20.0, gt=0, le=1000, description="Steeper ground is ÖA-2.1")
    water_depth_m: float = Field(3.0, ge=0, le=100, description="Shallower water gives ÖA-5.3")
    vs30_m_s: float = Field(180.0, ge=0, le=1500, description="Softer ground is ÖA-5.1")
    fill_m: float = Field(2.0, gt=0, le=100, description="Thicker fill in a log gives ÖA-5.2")
    fill_units: tuple[str, ...] = Field(
        (), description="Geological units that are fill, besides those whose name says so"
    )
    fault_study_m: float = Field(25.0, ge=0, le=10_000, description="Nearer to a fault is AJE")
    fault_precaution_m: float = Field(
        100.0, ge=0, le=10_000, description="Nearer to a fault is ÖA-1.2"
    )
    min_area_m2: float = Field(
        1000.0, ge=0, le=1e6, description="A smaller patch joins a stricter neighbour"
    )
