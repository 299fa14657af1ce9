"""Soil-structure interaction of every building: a rigid raft on the nearest profile."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from microzone.model.arrays import Floats
from microzone.model.findings import Finding
from microzone.model.phrases import Message, joined, message
from microzone.model.record import InteractionRecord
from microzone.model.settings.buildings import InteractionSettings
from microzone.pipeline.buildings.footprints import plan_sides_m
from microzone.pipeline.buildings.nearest_profiles import NearestProfiles
from microzone.pipeline.buildings.periods import ACROSS_PLAN, ALONG_PLAN, Cases, Note
from microzone.pipeline.layer_columns import NewColumns, risk_names, row_texts
from microzone.pipeline.surfaces.hazard import Ground
from microzone.pipeline.workspace import StageResult
from microzone.structures import (
    Footing,
    ResonanceBand,
    modulus_ratio,
    stiffness_ratio,
)
from microzone.structures.foundations import SIGNIFICANT_STIFFNESS_RATIO
from microzone.structures.ground_periods import GroundPeriods
from microzone.structures.rafts import BuildingsOnRafts, first_mode_share, raft_sides_m

if TYPE_CHECKING:
    from microzone.pipeline.sites import Sites

_SHIFTS = ("out_of", "none", "into")


@dataclass(frozen=True, kw_only=True)
class Interaction(StageResult):
    """The flexible-base period of each case, NaN if it has none, and the buildings' columns."""

    period_s: Floats
    columns: NewColumns


def analyse_interaction(
    settings: InteractionSettings,
    band: ResonanceBand,
    sites: Sites,
    geometries: NDArray[Any],
    ground: Ground,
    cases: Cases,
    periods: GroundPeriods,
    vs30_support_m: float,
) -> Interaction | None:
    """Judge each case on springs, against the `periods` of its ground. None without Vs."""
    nearest = NearestProfiles.find(sites.table, sites.layers, ground.points, ground.vs30_m_s)
    if nearest is None:
        return None
    width_m, length_m = plan_sides_m(geometries)
    assumed_m2 = settings.assumed_footprint_m2 or np.nan
    area_m2 = np.where(np.isnan(width_m), assumed_m2, shapely.area(geometries))
    width_m, length_m = raft_sides_m(area_m2, length_m / width_m)
    reduction = modulus_ratio(ground.site_class, ground.spectrum.sds_g)
    is_near = nearest.distance_m <= settings.max_profile_distance_m
    depth_m = Footing(width_m, length_m, settings.embedment_m).influence_depth_m
    vs_m_s = nearest.average_vs_m_s(np.where(is_near, depth_m, np.nan)) * np.sqrt(reduction)
    modulus_pa = settings.density_kg_m3 * vs_m_s**2

    owner, share = cases.building, first_mode_share(cases.storeys, settings.modal_share)
    # A measured period already holds the ground's flexibility: it must not be added twice.
    is_measured = (cases.notes & Note.MEASURED.value) > 0
    fixed_s = np.where(is_measured, np.nan, cases.period_s)
    rafts = BuildingsOnRafts(
        fixed_s,
        share * cases.storeys * settings.storey_mass_kg_m2 * area_m2[owner],
        share * cases.height_m,
        width_m[owner],
        length_m[owner],
        settings.embedment_m,
        modulus_pa[owner],
        settings.poisson_ratio,
    )
    # Sway across the plan lengthens the period most. The other way counts if its risk is worse.
    across = rafts.flexible_base(lengthwise=cases.direction == ALONG_PLAN)
    along = rafts.flexible_base(lengthwise=cases.direction != ACROSS_PLAN)
    grades = [cases.judge_each(band, way[0], periods).grade for way in (across, along)]
    period_s, sway, rocking = np.where(grades[1] < grades[0], along, across)

    fixed, fixed_case = cases.judge(band, cases.period_s, periods)
    flexible, case = cases.judge(band, period_s, periods)
    ratio = stiffness_ratio(rafts.modal_height_m[case], vs_m_s, fixed_s[case])
    shift = np.where(np.isnan(flexible.ratio), -1, 1 + flexible.in_band.astype(int) - fixed.in_band)
    causes = {
        "site_specific": ~np.isnan(ground.vs30_m_s) & np.isnan(reduction),
        "no_profile": ~is_near | np.isnan(ground.vs30_m_s),
        "no_footprint": np.isnan(width_m),
        "measured": is_measured[case],
        "no_period": np.isnan(fixed_s[case]),
        "matters": ratio > SIGNIFICANT_STIFFNESS_RATIO,
    }
    is_far = (nearest.distance_m > vs30_support_m) & ~np.isnan(ground.vs30_m_s)
    columns: NewColumns = {
        "profile_distance_m": nearest.distance_m,
        "foundation_vs_m_s": vs_m_s,
        "shear_modulus_mpa": modulus_pa / 1e6,
        "sway_spring_mn_m": sway[case] / 1e6,
        "rocking_spring_mnm_rad": rocking[case] / 1e6,
        "stiffness_ratio": ratio,
        "interaction_matters": pd.arrays.BooleanArray(causes["matters"], np.isnan(ratio)),
        "period_lengthening": period_s[case] / fixed_s[case],
        "period_fixed_base_s": cases.period_s[fixed_case],
        "period_flexible_base_s": period_s[case],
        "risk_fixed_base": risk_names(fixed),
        "risk_flexible_base": risk_names(flexible),
        "sae_flexible_base_g": ground.spectrum.acceleration_g(period_s[case]),
        "band_shift": pd.array(_SHIFTS, dtype="str").take(shift, allow_fill=True),
        "interaction_note": _notes(causes, is_far),
    }
    lengthening = columns["period_lengthening"][~np.isnan(columns["period_lengthening"])]
    site_specific = int(causes["site_specific"].sum())
    record: InteractionRecord = {
        "assumptions": settings.model_dump(),
        "stiffness_ratio_limit": SIGNIFICANT_STIFFNESS_RATIO,
        "counts": {
            "computed": lengthening.size,
            "matters": int(causes["matters"].sum()),
            "into_band": int(np.count_nonzero(shift == _SHIFTS.index("into"))),
            "out_of_band": int(np.count_nonzero(shift == _SHIFTS.index("out_of"))),
            "site_specific": site_specific,
        },
        "median_lengthening": float(np.median(lengthening)) if lengthening.size else None,
    }
    note = Finding("note", message("finding.buildings_site_specific", count=site_specific))
    return Interaction(
        period_s=period_s,
        columns=columns,
        findings=(note,) if site_specific else (),
        record={"interaction": record},
    )


def _notes(causes: dict[str, NDArray[np.bool_]], is_far: NDArray[np.bool_]) -> Any:
    """The first cause that holds for each building."""
    names = [*causes, "slight"]

    def describe(cause: int, far: bool) -> Message:
        said = [names[cause], "far"] if far else [names[cause]]
        return joined(message(f"interaction.{name}") for name in said)

    first = np.select(list(causes.values()), range(len(causes)), len(causes))
    return row_texts(describe, first, is_far)
