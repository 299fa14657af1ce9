"""Every test's chain, from its reading to its factor of safety and its outcome."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from microzone.ground import descriptions
from microzone.ground.liquefaction.indices import (
    INDEX_DEPTH_M,
    cpt_volumetric_strain_pct,
    spt_volumetric_strain_pct,
)
from microzone.ground.liquefaction.logs import (
    Arrays,
    ConeLogs,
    Logs,
    Rules,
    SptLogs,
    sleeve_friction_kpa,
    stresses,
)
from microzone.ground.liquefaction.triggering import (
    UNIT_CN_KPA,
    Mask,
    Triggering,
    cone_c_sigma,
    cpt_triggering,
    spt_c_sigma,
    spt_triggering,
)
from microzone.ground.liquefaction.water_curves import Layers, WetTests
from microzone.ground.profiles import Floats
from microzone.ground.soil_kinds import soil_kind

# The rod lengths from which each factor holds. TBDY gives none under 3 m, where 0.75 is usual.
_ROD_FACTORS = {
    "tbdy": ((4, 6, 10), (0.75, 0.85, 0.95, 1.0)),
    "boulanger_idriss": ((3, 4, 6, 10), (0.75, 0.8, 0.85, 0.95, 1.0)),
}
_SILTY_CLAY = re.compile(r"(?i)\b(?:CL\W{1,3}ML|ML\W{1,3}CL)\b")
# What doubtful tests may really be. These values are this project's own.
_CLAY_FINES_PCT, _LOOSE_BLOWS = 35.0, 10.0


@dataclass(frozen=True)
class Chain:
    """The steps of each test, and for each input the tests at which its stand-in mattered."""

    steps: Arrays
    assumed: dict[str, Mask]
    wet: WetTests


def soil_kinds(logs: SptLogs) -> NDArray[np.str_]:
    # Silty clay of this group has a plasticity index of 4 to 7, so it can liquefy.
    return _of_soils(logs, lambda text: "" if _SILTY_CLAY.search(text) else soil_kind(text) or "")


def is_surely_plastic(description: str) -> bool:
    """Whether a name alone shows that the soil cannot liquefy."""
    return descriptions.describes_high_plasticity(description) or descriptions.describes_organic(
        description
    )


def doubtful_tests(logs: SptLogs) -> tuple[dict[str, Mask], SptLogs]:
    """The tests that pass only by an unsafe guess, by cause, and the logs without that guess."""
    kinds = soil_kinds(logs)
    by_name = (kinds == "clay") & np.isnan(logs.plasticity_index)
    by_name &= ~_of_soils(logs, is_surely_plastic)
    is_loose = _of_soils(logs, descriptions.describes_fill)
    is_loose |= _of_soils(logs, descriptions.describes_loose)
    is_blocked = is_loose & (logs.refusal | _of_soils(logs, descriptions.describes_stones))
    is_blocked &= kinds != "rock"
    most_blows = np.where(is_blocked, _LOOSE_BLOWS, np.inf)
    harsh = replace(
        logs,
        plasticity_index=np.where(by_name, 0.0, logs.plasticity_index),
        fines_pct=np.where(by_name & np.isnan(logs.fines_pct), _CLAY_FINES_PCT, logs.fines_pct),
        refusal=logs.refusal & ~is_blocked,
        **{name: np.minimum(getattr(logs, name), most_blows) for name in ("blows", "n60", "n1_60")},
    )
    return {"plasticity": by_name, "gravel": is_blocked & ~by_name}, harsh


def spt_chain(logs: SptLogs, rules: Rules) -> Chain:
    holes, z, kinds = logs.holes, logs.holes.depth_m, soil_kinds(logs)
    soil = {
        "rock": kinds == "rock",
        "refusal": logs.refusal,
        "plastic": logs.plasticity_index >= rules.plasticity_limit,
        "clay": (kinds == "clay") & np.isnan(logs.plasticity_index),
    }
    seals = np.cumsum(soil["plastic"] | soil["clay"])
    steps = stresses(logs, rules, seals > np.append(0, seals)[holes.first][holes.hole])
    is_normalised = np.broadcast_to(~np.isnan(logs.n1_60), z.shape)
    is_field = np.isnan(logs.n60) & ~is_normalised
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
    unit_kpa, test_day_kpa = UNIT_CN_KPA[rules.method], steps["test_day_stress_kpa"]
    options["test_day_stress_kpa"] = np.where(is_normalised, unit_kpa, test_day_kpa)
    blows = np.where(is_normalised, logs.n1_60, steps["n60"])
    result = spt_triggering(*arguments, blows, fines_pct, method=rules.method, **options)
    # A drive that starts at the water table is under water.
    is_dry = z < steps["design_water_depth_m"]
    top_m, bottom_m = holes.spt_layers()
    c_sigma = spt_c_sigma(result.clean_sand) * (rules.method != "tbdy")
    wet = _wet_tests(logs, steps, (top_m, bottom_m), result, soil, c_sigma)
    steps |= _outcomes(z, result, is_dry, soil, rules)
    # No test stands for the wet ground under dry sand. If the first wet test is in sand too, it
    # reaches up to the water; otherwise that ground counts as untested.
    water_m, is_sand = steps["design_water_depth_m"], ~np.any(list(soil.values()), axis=0)
    is_dry_sand = is_dry & is_sand & ~result.too_dense
    reaches_up = holes.above(np.where(is_dry_sand, bottom_m, np.nan), np.nan) == top_m
    reaches_up &= ~is_dry & is_sand
    steps["top_m"] = np.where(reaches_up, np.minimum(top_m, water_m), top_m)
    steps["bottom_m"] = np.where(is_dry_sand, np.minimum(bottom_m, water_m), bottom_m)
    steps["strain_pct"] = spt_volumetric_strain_pct(steps["factor_of_safety"], result.clean_sand)
    steps["n60"] = np.where(is_normalised, np.nan, steps["n60"])
    for name in ("n60", "normalised", "clean_sand"):
        steps[name] = np.where(logs.refusal, np.nan, steps[name])
    steps["cn"] = np.where(is_normalised, np.nan, steps["cn"])
    assessed = np.isfinite(steps["factor_of_safety"])
    may_be_plastic = np.isin(kinds, ("", "silt")) & ~(logs.fines_pct < _CLAY_FINES_PCT)
    assumed = {
        "fines": assessed & np.isnan(logs.fines_pct),
        "plasticity": assessed & may_be_plastic & np.isnan(logs.plasticity_index),
        "energy": assessed & is_field & np.isnan(logs.energy_ratio_pct),
        "unit_weight": assessed & np.isnan(logs.unit_weight_kn_m3),
    }
    return Chain(steps, assumed, wet)


def cone_chain(logs: ConeLogs, rules: Rules) -> Chain:
    steps = stresses(logs, rules) | {"fs_kpa": sleeve_friction_kpa(logs, rules)}
    arguments, options = _loading(logs, steps, rules)
    options |= {"fines_fit": rules.fines_fit, "clay_like_index": rules.clay_like_index}
    result = cpt_triggering(*arguments, logs.qc_kpa, steps["fs_kpa"], qt_kpa=logs.qt_kpa, **options)
    steps["top_m"], steps["bottom_m"] = layers_m = logs.holes.cone_layers()
    z, soil = logs.holes.depth_m, {"clay_like": result.clay_like}
    wet = _wet_tests(logs, steps, layers_m, result, soil, cone_c_sigma(result.clean_sand))
    steps |= _outcomes(z, result, z <= steps["design_water_depth_m"], soil, rules)
    steps["strain_pct"] = cpt_volumetric_strain_pct(steps["factor_of_safety"], result.clean_sand)
    assessed = np.isfinite(steps["factor_of_safety"])
    assumed = {
        "friction": np.isnan(logs.fs_kpa),
        "unit_weight": assessed & np.isnan(logs.unit_weight_kn_m3),
    }
    return Chain(steps, assumed, wet)


def _of_soils(logs: SptLogs, tell: Callable[[str], Any]) -> NDArray[Any]:
    told = {text: tell(text) for text in set(logs.soil)}
    return np.array([told[text] for text in logs.soil])


def _loading(
    logs: Logs, steps: Arrays, rules: Rules
) -> tuple[tuple[Floats, Floats, Floats], dict[str, Any]]:
    z = logs.holes.depth_m
    return (z, steps["total_stress_kpa"], steps["effective_stress_kpa"]), {
        "pga_g": logs.pga_g,
        "magnitude": rules.magnitude,
        "test_day_stress_kpa": steps["test_day_stress_kpa"],
        "saturated": True,  # Dry tests are judged too, for the day when the water rises.
    }


def _wet_tests(
    logs: Logs,
    steps: Arrays,
    layers_m: tuple[Floats, Floats],
    result: Triggering,
    soil: dict[str, Mask],
    c_sigma: Floats,
) -> WetTests:
    holes = logs.holes
    skipped = np.any([holes.depth_m > INDEX_DEPTH_M, *soil.values()], axis=0)
    return WetTests(
        Layers(holes.hole, *layers_m, holes.first.size),
        holes.depth_m,
        steps["total_stress_kpa"],
        steps["effective_stress_kpa"],
        np.where(skipped, np.inf, result.factor_of_safety),
        c_sigma,
    )


def _outcomes(
    depth_m: Floats, result: Triggering, is_dry: Mask, soil: dict[str, Mask], rules: Rules
) -> Arrays:
    """The steps, blank where a test is not assessed, and its `outcome`: the first reason why."""
    reasons = {"dry": is_dry, "too_deep": depth_m > INDEX_DEPTH_M, **soil}
    reasons["too_dense"] = result.too_dense
    skipped = np.any(list(reasons.values()), axis=0)
    steps = {name: values for name, values in vars(result).items() if values.dtype != bool}
    for name in ("crr", "magnitude_factor", "k_sigma", "rd", "csr", "probability"):
        steps[name] = np.where(skipped, np.nan, steps[name])
    steps["factor_of_safety"] = np.where(skipped, np.inf, result.factor_of_safety)
    reasons["liquefies"] = result.factor_of_safety < rules.safety_factor
    which = np.select(list(reasons.values()), list(range(len(reasons))), len(reasons))
    return steps | {"outcome": np.array([*reasons, "safe"], object)[which]}
