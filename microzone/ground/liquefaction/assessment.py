"""Whole boreholes and soundings: every test's chain, each hole's indices, and their error."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from microzone.ground.cones import CLAY_LIKE_INDEX
from microzone.ground.holes import Holes
from microzone.ground.liquefaction.indices import (
    INDEX_DEPTH_M,
    cpt_volumetric_strain_pct,
    depth_weight,
    liquefaction_indices,
    spt_volumetric_strain_pct,
)
from microzone.ground.liquefaction.triggering import (
    CPT_SIGMA_LN,
    SPT_SIGMA_LN,
    Mask,
    Method,
    Triggering,
    cpt_triggering,
    spt_triggering,
)
from microzone.ground.profiles import Floats
from microzone.ground.soil_kinds import soil_kind

Arrays = dict[str, NDArray[Any]]

# The rod lengths from which each factor holds. TBDY gives none under 3 m, where 0.75 is usual.
_ROD_FACTORS = {
    "tbdy": ((4, 6, 10), (0.75, 0.85, 0.95, 1.0)),
    "boulanger_idriss": ((3, 4, 6, 10), (0.75, 0.8, 0.85, 0.95, 1.0)),
}
_SILTY_CLAY = re.compile(r"(?i)\b(?:CL\W{1,3}ML|ML\W{1,3}CL)\b")

# These are this project's own weights and limits, not published ones.
_KIND_FINES_PCT, _KIND_ENERGY_PCT, _KIND_FRICTION_PCT, _KIND_DEEPER_WATER_M = 35.0, 75.0, 2.0, 4.0
_LEAST_UNTESTED_SEVERITY = 0.03
# A cone reads falsely low for some centimetres on entering or leaving any sand layer.
_THINNEST_CONE_LAYER_M = 0.3
_NEGLIGIBLE_LPI = 2.5
# Ground farther than this from its test may be another layer altogether.
_SURE_REACH_M = 1.5


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The method and its limits, and the values that stand in for those that a log lacks."""

    magnitude: float
    method: Method = "tbdy"
    safety_factor: float = 1.1
    water_depth_m: float = 0.0
    design_water_depth_m: float = np.inf
    water_rise_m: float = 0.0
    unit_weights_kn_m3: tuple[float, float] = (18.0, 18.0)
    fines_pct: float = 5.0
    energy_ratio_pct: float = 45.0
    friction_ratio_pct: float = 0.5
    rod_above_ground_m: float = 1.0
    borehole_factor: float = 1.0
    sampler_factor: float = 1.0
    plasticity_limit: float = 12.0
    clay_like_index: float = CLAY_LIKE_INDEX
    fines_fit: float = 0.0

    def kinder(self) -> "Rules":
        """These rules with the missing values as favourable as they could well be."""
        return replace(
            self,
            water_depth_m=self.water_depth_m + _KIND_DEEPER_WATER_M,
            fines_pct=max(self.fines_pct, _KIND_FINES_PCT),
            energy_ratio_pct=max(self.energy_ratio_pct, _KIND_ENERGY_PCT),
            friction_ratio_pct=max(self.friction_ratio_pct, _KIND_FRICTION_PCT),
        )


@dataclass(frozen=True, kw_only=True)
class Logs:
    """Tests, each with its hole's acceleration and water depth. NaN is a value that is missing."""

    holes: Holes
    pga_g: Floats
    water_depth_m: Floats
    unit_weight_kn_m3: Floats


@dataclass(frozen=True, kw_only=True)
class SptLogs(Logs):
    """`blows` are for a full drive. Where `n60` is given, it is taken as it is."""

    blows: Floats
    refusal: Mask
    n60: Floats
    energy_ratio_pct: Floats
    fines_pct: Floats
    plasticity_index: Floats
    soil: NDArray[np.object_]


@dataclass(frozen=True, kw_only=True)
class ConeLogs(Logs):
    qc_kpa: Floats
    qt_kpa: Floats
    fs_kpa: Floats


@dataclass(frozen=True)
class Assessment:
    """Named arrays: the steps of each test, and the results of each hole.

    Attributes
    ----------
    assumed
        For each input that can be missing, the tests at which its stand-in mattered.
    """

    tests: Arrays
    holes: Arrays
    assumed: dict[str, Mask]


def assess_boreholes(logs: SptLogs, rules: Rules) -> Assessment:
    """Assess every test, and sum up each borehole."""
    kinds = np.array([soil_kind(text) or "" for text in logs.soil])
    # Silty clay of this group has a plasticity index of 4 to 7, so it can liquefy.
    kinds[[bool(_SILTY_CLAY.search(text)) for text in logs.soil]] = ""
    chain = partial(_spt_chain, logs, kinds)
    on_rock = ((kinds == "rock") | logs.refusal)[logs.holes.last]
    return _assess(logs, rules, chain, SPT_SIGMA_LN, 0.0, on_rock)


def assess_soundings(logs: ConeLogs, rules: Rules) -> Assessment:
    """Assess every reading, and sum up each sounding."""
    chain = partial(_cone_chain, logs)
    on_rock = np.zeros(logs.holes.first.size, bool)
    return _assess(logs, rules, chain, CPT_SIGMA_LN, _THINNEST_CONE_LAYER_M, on_rock)


def stresses(logs: Logs, rules: Rules) -> Arrays:
    """The two water levels at each test, and its stresses under each."""
    water_m = np.where(np.isnan(logs.water_depth_m), rules.water_depth_m, logs.water_depth_m)
    water_m = np.maximum(water_m, 0)
    design_m = np.clip(water_m - rules.water_rise_m, 0, rules.design_water_depth_m)
    holes = logs.holes
    total_kpa = holes.total_stress_kpa(water_m, logs.unit_weight_kn_m3, rules.unit_weights_kn_m3)
    return {
        "water_depth_m": water_m,
        "design_water_depth_m": design_m,
        "total_stress_kpa": total_kpa,
        "test_day_stress_kpa": holes.effective_stress_kpa(total_kpa, water_m),
        "effective_stress_kpa": holes.effective_stress_kpa(total_kpa, design_m),
    }


def sleeve_friction_kpa(logs: ConeLogs, rules: Rules) -> Floats:
    assumed_kpa = logs.qc_kpa * rules.friction_ratio_pct / 100
    return np.where(np.isnan(logs.fs_kpa), assumed_kpa, logs.fs_kpa)


def _spt_chain(
    logs: SptLogs, kinds: NDArray[np.str_], rules: Rules
) -> tuple[Arrays, dict[str, Mask]]:
    holes, z, is_field = logs.holes, logs.holes.depth_m, np.isnan(logs.n60)
    steps = stresses(logs, rules)
    lengths_m, rod_factors = _ROD_FACTORS[rules.method]
    factors: dict[str, Floats | float] = {
        "ce": np.nan_to_num(logs.energy_ratio_pct, nan=rules.energy_ratio_pct) / 60,
        "cb": rules.borehole_factor,
        "cs": rules.sampler_factor,
        "cr": np.take(rod_factors, np.digitize(z + rules.rod_above_ground_m + 1e-9, lengths_m)),
    }
    steps |= {name: np.where(is_field, factor, np.nan) for name, factor in factors.items()}
    corrected = logs.blows * steps["ce"] * steps["cb"] * steps["cs"] * steps["cr"]
    steps["n60"] = np.where(is_field, corrected, logs.n60)
    fines_pct = np.nan_to_num(logs.fines_pct, nan=rules.fines_pct)
    arguments, options = _loading(logs, steps, rules)
    # A drive that starts at the water table is under water.
    options["saturated"] = z >= steps["design_water_depth_m"]
    result = spt_triggering(*arguments, steps["n60"], fines_pct, method=rules.method, **options)
    soil = {
        "rock": kinds == "rock",
        "refusal": logs.refusal,
        "plastic": logs.plasticity_index >= rules.plasticity_limit,
        "clay": (kinds == "clay") & np.isnan(logs.plasticity_index),
    }
    steps |= _outcomes(z, result, soil, rules)
    # No test stands for the wet ground under dry sand. If the first wet test is in sand too, it
    # reaches up to the water; otherwise that ground counts as untested.
    top_m, bottom_m = holes.spt_layers()
    water_m, is_sand = steps["design_water_depth_m"], ~np.any(list(soil.values()), axis=0)
    is_dry_sand = result.dry & is_sand & ~result.too_dense
    reaches_up = (holes.above(is_dry_sand * 1.0, 0.0) == 1) & ~result.dry & is_sand
    top_m = np.where(reaches_up, np.minimum(top_m, water_m), top_m)
    bottom_m = holes.below(top_m, bottom_m[holes.last])
    steps["top_m"] = top_m
    steps["bottom_m"] = np.where(is_dry_sand, np.minimum(bottom_m, water_m), bottom_m)
    steps["strain_pct"] = spt_volumetric_strain_pct(steps["factor_of_safety"], result.clean_sand)
    for name in ("n60", "normalised", "clean_sand"):
        steps[name] = np.where(logs.refusal, np.nan, steps[name])
    assessed = np.isfinite(steps["factor_of_safety"])
    return steps, {
        "fines": assessed & np.isnan(logs.fines_pct),
        "energy": assessed & is_field & np.isnan(logs.energy_ratio_pct),
        "unit_weight": assessed & np.isnan(logs.unit_weight_kn_m3),
    }


def _cone_chain(logs: ConeLogs, rules: Rules) -> tuple[Arrays, dict[str, Mask]]:
    steps = stresses(logs, rules) | {"fs_kpa": sleeve_friction_kpa(logs, rules)}
    arguments, options = _loading(logs, steps, rules)
    options |= {"fines_fit": rules.fines_fit, "clay_like_index": rules.clay_like_index}
    result = cpt_triggering(*arguments, logs.qc_kpa, steps["fs_kpa"], qt_kpa=logs.qt_kpa, **options)
    steps["top_m"], steps["bottom_m"] = logs.holes.cone_layers()
    steps |= _outcomes(logs.holes.depth_m, result, {"clay_like": result.clay_like}, rules)
    steps["strain_pct"] = cpt_volumetric_strain_pct(steps["factor_of_safety"], result.clean_sand)
    assessed = np.isfinite(steps["factor_of_safety"])
    return steps, {
        "friction": np.isnan(logs.fs_kpa),
        "unit_weight": assessed & np.isnan(logs.unit_weight_kn_m3),
    }


def _loading(
    logs: Logs, steps: Arrays, rules: Rules
) -> tuple[tuple[Floats, Floats, Floats], dict[str, Any]]:
    z = logs.holes.depth_m
    return (z, steps["total_stress_kpa"], steps["effective_stress_kpa"]), {
        "pga_g": logs.pga_g,
        "magnitude": rules.magnitude,
        "test_day_stress_kpa": steps["test_day_stress_kpa"],
    }


def _outcomes(depth_m: Floats, result: Triggering, soil: dict[str, Mask], rules: Rules) -> Arrays:
    """The steps, blank where a test is not assessed, and its `outcome`: the first reason why."""
    reasons = {"dry": result.dry, "too_deep": depth_m > INDEX_DEPTH_M, **soil}
    reasons["too_dense"] = result.too_dense
    skipped = np.any(list(reasons.values()), axis=0)
    steps = {name: values for name, values in vars(result).items() if values.dtype != bool}
    for name in ("crr", "magnitude_factor", "k_sigma", "rd", "csr", "probability"):
        steps[name] = np.where(skipped, np.nan, steps[name])
    steps["factor_of_safety"] = np.where(skipped, np.inf, result.factor_of_safety)
    reasons["liquefies"] = result.factor_of_safety < rules.safety_factor
    which = np.select(list(reasons.values()), list(range(len(reasons))), len(reasons))
    return steps | {"outcome": np.array([*reasons, "safe"], object)[which]}


def _assess(
    logs: Logs,
    rules: Rules,
    chain: Callable[[Rules], tuple[Arrays, dict[str, Mask]]],
    model_sigma_ln: float,
    thinnest_m: float,
    on_rock: Mask,
) -> Assessment:
    holes = logs.holes
    tests, assumed = chain(rules)
    assumed["water"] = np.isnan(logs.water_depth_m)
    factor, end_m = tests["factor_of_safety"], tests["bottom_m"][holes.last]
    top_m, bottom_m = tests["top_m"], tests["bottom_m"] = _wet_layers(tests)
    parts = vars(liquefaction_indices(top_m, bottom_m, factor, tests["strain_pct"]))
    sums = {name: holes.total(values) for name, values in parts.items()}
    weight = depth_weight(top_m, bottom_m)

    def ln_lpi(weight: Floats, factor: Floats) -> Floats:
        return np.log1p(holes.total(weight * np.maximum(1 - factor, 0)))

    # The model errs alike at all depths of one hole.
    spread = np.exp(model_sigma_ln)
    model_ln = (ln_lpi(weight, factor / spread) - ln_lpi(weight, factor * spread)) / 2
    guessed_ln = np.zeros(holes.first.size)
    if any(tests.any() for name, tests in assumed.items() if name != "unit_weight"):
        kinder = chain(rules.kinder())[0]
        kinder_ln = ln_lpi(depth_weight(*_wet_layers(kinder)), kinder["factor_of_safety"])
        guessed_ln = np.abs(np.log1p(sums["lpi"]) - kinder_ln) / 2
    # Under a dry hole the water may stand just below its end.
    water_m = np.minimum(tests["design_water_depth_m"][holes.first], end_m)
    tested = holes.total(weight)
    untested = np.maximum(depth_weight(water_m, INDEX_DEPTH_M) - tested, 0).round(6)
    severity = np.maximum(sums["lpi"] / np.maximum(tested, 1e-9), _LEAST_UNTESTED_SEVERITY)
    soil_untested = np.maximum(untested - on_rock * depth_weight(end_m, INDEX_DEPTH_M), 0)
    untested_ln = np.log1p(sums["lpi"] + severity * soil_untested) - np.log1p(sums["lpi"])
    # Between sparse tests the ground may be safe, or as bad as the hole's worst.
    near_m = (holes.depth_m - _SURE_REACH_M, holes.depth_m + _SURE_REACH_M)
    near = depth_weight(np.maximum(top_m, near_m[0]), np.minimum(bottom_m, near_m[1]))
    worst = np.maximum(1 - np.minimum.reduceat(factor, holes.first), _LEAST_UNTESTED_SEVERITY)
    sure_lpi = holes.total(near * np.maximum(1 - factor, 0))
    sparse_ln = np.log1p(worst * holes.total(weight - near) / (1 + sure_lpi)) / 2
    failing_m = (factor < rules.safety_factor) * (np.minimum(bottom_m, INDEX_DEPTH_M) - top_m)
    failing_m, least = holes.total(failing_m), np.minimum.reduceat(factor, holes.first)
    summary = {
        "lpi_sigma": np.sqrt(model_ln**2 + guessed_ln**2 + untested_ln**2 + sparse_ln**2),
        "lpi_model_sigma": model_ln,
        "lpi_is_lower_bound": (end_m < INDEX_DEPTH_M - 1e-6) | (untested > _NEGLIGIBLE_LPI),
        "lpi_untested": untested,
        "least_factor_of_safety": least,
        "liquefiable_m": failing_m,
        "liquefiable": (least < rules.safety_factor) & (failing_m >= thinnest_m - 1e-9),
    }
    return Assessment(tests | parts, sums | summary, assumed)


def _wet_layers(steps: Arrays) -> tuple[Floats, Floats]:
    """The part of each test's layer that lies under the water table."""
    bottom_m = steps["bottom_m"]
    return np.minimum(np.maximum(steps["top_m"], steps["design_water_depth_m"]), bottom_m), bottom_m
