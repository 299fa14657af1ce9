"""A survey's tests and the settings, in the form that the science takes."""

from typing import Any

import numpy as np
import pandas as pd

from microzone.ground import full_drive_blows
from microzone.ground.holes import Holes
from microzone.ground.liquefaction.assessment import ConeLogs, Rules, SptLogs
from microzone.model.settings.parts import SitePart
from microzone.model.survey import Survey

_SAME_NAME = {
    "method", "water_depth_m", "water_rise_m", "fines_pct", "energy_ratio_pct",
    "rod_above_ground_m", "borehole_factor", "sampler_factor", "plasticity_limit",
}  # fmt: skip
_TBDY_SAFETY_FACTOR = 1.1


def rules_of(settings: SitePart) -> Rules:
    """Without a magnitude, the rules still serve for the stresses in the ground."""
    own, cone = settings.liquefaction, settings.cone
    design_m, weight = own.design_water_depth_m, own.unit_weight_kn_m3
    return Rules(
        magnitude=own.magnitude or np.nan,
        safety_factor=own.safety_factor or (_TBDY_SAFETY_FACTOR if own.method == "tbdy" else 1.0),
        design_water_depth_m=np.inf if design_m is None else design_m,
        unit_weights_kn_m3=(weight, own.saturated_unit_weight_kn_m3 or weight),
        **own.model_dump(include=_SAME_NAME),
        **cone.model_dump(include={"friction_ratio_pct", "clay_like_index", "fines_fit"}),
    )


def spt_logs(survey: Survey, settings: SitePart, pga_g: pd.Series) -> SptLogs:
    """`pga_g` has a value for each site."""
    tests, most = survey.spt, settings.spt.max_blows
    refusal = tests["refusal"].to_numpy(bool)
    given = ("unit_weight_kn_m3", "n60", "energy_ratio_pct", "fines_pct", "plasticity_index")
    return SptLogs(
        blows=full_drive_blows(tests["blows"], tests["penetration_mm"], refusal, (0, most)),
        refusal=refusal,
        soil=tests["soil"].fillna("").to_numpy(object),
        **{name: tests[name].to_numpy(float) for name in given},
        **_of_holes(survey, tests, pga_g),
    )


def cone_logs(survey: Survey, settings: SitePart, pga_g: pd.Series | None = None) -> ConeLogs:
    readings = survey.cpt
    qc_kpa = readings["qc_kpa"].to_numpy(float)
    unshielded = 1 - readings["area_ratio"].fillna(settings.cone.area_ratio)
    qt_kpa = qc_kpa + (unshielded * readings["u2_kpa"].fillna(0)).to_numpy(float)
    return ConeLogs(
        qc_kpa=qc_kpa,
        qt_kpa=np.where(qt_kpa > 0, qt_kpa, qc_kpa),
        fs_kpa=readings["fs_kpa"].to_numpy(float),
        unit_weight_kn_m3=np.full(qc_kpa.size, np.nan),
        **_of_holes(survey, readings, pga_g),
    )


def _of_holes(survey: Survey, tests: pd.DataFrame, pga_g: pd.Series | None) -> dict[str, Any]:
    site = tests["site"].to_numpy(np.intp)
    return {
        "holes": Holes(pd.factorize(site)[0], tests["depth_m"].to_numpy(float)),
        "pga_g": np.full(site.size, np.nan) if pga_g is None else pga_g.to_numpy(float)[site],
        "water_depth_m": survey.sites["water_depth_m"].to_numpy(float)[site],
    }
