"""Every building on springs: a rigid raft under its footprint, on the ground nearest to it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from microzone.model.arrays import Floats
from microzone.model.findings import Finding
from microzone.model.phrases import message, phrase
from microzone.model.settings.buildings import InteractionSettings
from microzone.pipeline.buildings.footprints import plan_sides_m
from microzone.pipeline.buildings.laws import run_rules
from microzone.pipeline.buildings.nearest_profiles import NearestProfiles
from microzone.pipeline.buildings.periods import ACROSS_PLAN, ALONG_PLAN, Cases, Note
from microzone.pipeline.layer_columns import NewColumns, risk_names, row_texts
from microzone.pipeline.surfaces.hazard import Ground
from microzone.structures import Footing, modulus_ratio, period_lengthening, stiffness_ratio
from microzone.structures.foundations import SIGNIFICANT_STIFFNESS_RATIO

if TYPE_CHECKING:
    from microzone.pipeline.context import RunContext
    from microzone.pipeline.sites import Sites

_SHIFTS = ("out_of", "none", "into")


@dataclass(frozen=True)
class Sprung:
    """The flexible-base period of each case, NaN if it has none, and the buildings' columns."""

    period_s: Floats
    columns: NewColumns


def put_on_springs(
    context: RunContext,
    sites: Sites,
    geometries: NDArray[Any],
    ground: Ground,
    cases: Cases,
    site: tuple[Floats, Floats],
) -> Sprung | None:
    """Soil-structure interaction, given the period and sigma of each `site`; None without Vs."""
    settings, band = context.settings.interaction, run_rules(context).band
    nearest = NearestProfiles.find(sites.table, sites.layers, ground.points, ground.vs30_m_s)
    if nearest is None:
        return None
    width_m, length_m = _raft_sides_m(geometries, settings)
    reduction = modulus_ratio(ground.site_class, ground.spectrum.sds_g)
    is_near = nearest.distance_m <= settings.max_profile_distance_m
    depth_m = Footing(width_m, length_m, settings.embedment_m).influence_depth_m
    vs_m_s = nearest.average_vs_m_s(np.where(is_near, depth_m, np.nan)) * np.sqrt(reduction)
    modulus_pa = settings.density_kg_m3 * vs_m_s**2

    owner = cases.building
    share = np.where(cases.storeys < 2, 1.0, settings.modal_share)
    mass_kg = share * cases.storeys * settings.storey_mass_kg_m2 * (width_m * length_m)[owner]
    height_m = share * cases.height_m
    # A measured period already holds the ground's flexibility: it must not be added twice.
    is_measured = (cases.notes & Note.MEASURED.value) > 0
    fixed_s = np.where(is_measured, np.nan, cases.period_s)

    def on_springs(lengthwise: NDArray[np.bool_]) -> Floats:
        """Rows: the period, the sway spring and the rocking spring."""
        sides = np.where(
            lengthwise, [length_m[owner], width_m[owner]], [width_m[owner], length_m[owner]]
        )
        raft = Footing(sides[0], sides[1], settings.embedment_m)
        springs = raft.springs(modulus_pa[owner], settings.poisson_ratio)
        period_s = fixed_s * period_lengthening(fixed_s, mass_kg, height_m, springs)
        return np.stack([period_s, springs.sway_n_m, springs.rocking_n_m_rad])

    # Sway across the plan lengthens the period most. The other way counts if its risk is worse.
    across, along = (
        on_springs(cases.direction == ALONG_PLAN),
        on_springs(cases.direction != ACROSS_PLAN),
    )
    grades = [
        band.judge(way[0], site[0][owner], np.hypot(cases.sigma_ln, site[1][owner])).grade
        for way in (across, along)
    ]
    period_s, sway, rocking = np.where(grades[1] < grades[0], along, across)

    fixed, fixed_case = cases.judge(band, cases.period_s, *site)
    flexible, case = cases.judge(band, period_s, *site)
    ratio = stiffness_ratio(height_m[case], vs_m_s, fixed_s[case])
    shift = np.where(np.isnan(flexible.ratio), -1, 1 + flexible.in_band.astype(int) - fixed.in_band)
    causes = {
        "site_specific": ~np.isnan(ground.vs30_m_s) & np.isnan(reduction),
        "no_profile": ~is_near | np.isnan(ground.vs30_m_s),
        "no_footprint": np.isnan(width_m),
        "measured": is_measured[case],
        "no_period": np.isnan(fixed_s[case]),
        "matters": ratio > SIGNIFICANT_STIFFNESS_RATIO,
    }
    is_far = nearest.distance_m > context.record["surfaces"]["vs30"]["support_distance_m"]
    columns = {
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
        "interaction_note": _notes(context, causes, is_far & ~np.isnan(ground.vs30_m_s)),
    }
    _report(context, columns, shift, int(causes["site_specific"].sum()))
    return Sprung(period_s, columns)


def _raft_sides_m(geometries: NDArray[Any], settings: InteractionSettings) -> tuple[Floats, Floats]:
    """The rectangle with each footprint's area and proportions."""
    width_m, length_m = plan_sides_m(geometries)
    aspect = np.nan_to_num(length_m / width_m, nan=1.0)
    assumed_m2 = settings.assumed_footprint_m2 or np.nan
    area_m2 = np.where(np.isnan(width_m), assumed_m2, shapely.area(geometries))
    return np.sqrt(area_m2 / aspect), np.sqrt(area_m2 * aspect)


def _notes(
    context: RunContext, causes: dict[str, NDArray[np.bool_]], is_far: NDArray[np.bool_]
) -> Any:
    """The first cause that holds for each building."""
    names, language = [*causes, "slight"], context.settings.output.language

    def describe(cause: int, far: bool) -> str:
        said = [names[cause], "far"] if far else [names[cause]]
        return " ".join(phrase(f"interaction.{name}", language) for name in said)

    first = np.select(list(causes.values()), range(len(causes)), len(causes))
    return row_texts(describe, first, is_far)


def _report(
    context: RunContext, columns: NewColumns, shift: NDArray[np.int64], site_specific: int
) -> None:
    lengthening = columns["period_lengthening"][~np.isnan(columns["period_lengthening"])]
    context.record["interaction"] = {
        "assumptions": context.settings.interaction.model_dump(),
        "stiffness_ratio_limit": SIGNIFICANT_STIFFNESS_RATIO,
        "counts": {
            "computed": lengthening.size,
            "matters": int(columns["interaction_matters"].sum()),
            "into_band": int(np.count_nonzero(shift == _SHIFTS.index("into"))),
            "out_of_band": int(np.count_nonzero(shift == _SHIFTS.index("out_of"))),
            "site_specific": site_specific,
        },
        "median_lengthening": float(np.median(lengthening)) if lengthening.size else None,
    }
    if site_specific:
        cause = message("finding.buildings_site_specific", count=site_specific)
        context.findings.append(Finding("note", cause))
