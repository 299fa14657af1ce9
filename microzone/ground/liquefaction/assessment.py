"""Whole boreholes and soundings: each hole's indices and verdict, and their error."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from microzone.ground.liquefaction.chains import (
    Chain,
    cone_chain,
    doubtful_tests,
    soil_kinds,
    spt_chain,
)
from microzone.ground.liquefaction.indices import INDEX_DEPTH_M, depth_weight, liquefaction_indices
from microzone.ground.liquefaction.logs import (
    Arrays,
    ConeLogs,
    Logs,
    Rules,
    SptLogs,
    shallowest_water_m,
)
from microzone.ground.liquefaction.triggering import CPT_SIGMA_LN, SPT_SIGMA_LN, Mask
from microzone.ground.liquefaction.water_curves import (
    DOUBTS,
    NEGLIGIBLE_LPI,
    WaterCurves,
    untested_lpi,
    untested_weight,
)
from microzone.ground.profiles import Floats

RANGE_Z = 1.645
"""The most that a doubt could add is taken as the top of the 90 % range."""

# These are this project's own weights and limits, not published ones.
_LEAST_UNTESTED_SEVERITY = 0.03
# A cone reads falsely low for some centimetres on entering or leaving any sand layer.
_THINNEST_CONE_LAYER_M = 0.3
# Ground farther than this from its test may be another layer altogether.
_SURE_REACH_M = 1.5
_VARIED = ("water", "fines", "energy", "friction")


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
    curves: WaterCurves


def assess_boreholes(logs: SptLogs, rules: Rules) -> Assessment:
    """Assess every test, and sum up each borehole."""
    holes, chain = logs.holes, spt_chain(logs, rules)
    doubtful, harsh_logs = doubtful_tests(logs)
    doubts = {}
    if any(tests.any() for tests in doubtful.values()):
        harsh = spt_chain(harsh_logs, rules).wet
        doubts = {
            name: harsh.curves(chosen=tests)[0] - chain.wet.curves(chosen=tests)[0]
            for name, tests in doubtful.items()
        }
    rock_m = np.where(soil_kinds(logs) == "rock", chain.wet.layers.top_m, np.inf)[holes.last]
    curves, untested = _curves(logs, rules, chain, 0.0, rock_m, doubts)
    return _assess(
        logs, rules, chain, partial(spt_chain, logs), curves, untested, SPT_SIGMA_LN, 0.0
    )


def assess_soundings(logs: ConeLogs, rules: Rules) -> Assessment:
    """Assess every reading, and sum up each sounding."""
    chain, thinnest_m = cone_chain(logs, rules), _THINNEST_CONE_LAYER_M
    curves, untested = _curves(logs, rules, chain, thinnest_m, np.inf, {})
    return _assess(
        logs, rules, chain, partial(cone_chain, logs), curves, untested, CPT_SIGMA_LN, thinnest_m
    )


def doubt_ln(lpi: Floats, doubt: Floats) -> Floats:
    """How far a doubt could lift ln(1 + LPI)."""
    return np.asarray(np.log1p(doubt / (1 + lpi)))


def _curves(
    logs: Logs,
    rules: Rules,
    chain: Chain,
    thinnest_m: float,
    rock_m: Floats | float,
    doubts: dict[str, Floats],
) -> tuple[WaterCurves, Floats]:
    """The holes' curves, and the most LPI that their untested ground could add today."""
    holes, known = logs.holes, chain.wet.layers.joined(logs.harmless)
    rock_m = np.fmin(rock_m, np.broadcast_to(logs.rock_m, holes.hole.shape)[holes.first])
    water_m = shallowest_water_m(logs, rules)[holes.first]
    lpi, critical_m = chain.wet.curves(rules.safety_factor, thinnest_m)
    doubts = doubts | {
        "depth": untested_lpi(known, rock_m, logs.pga_g[holes.first], rules.magnitude)
    }
    curves = WaterCurves(
        lpi,
        np.stack([doubts.get(name, np.zeros_like(lpi)) for name in DOUBTS], axis=2),
        water_m,
        critical_m,
    )
    assessed = replace(
        chain.wet.layers, top_m=chain.steps["top_m"], bottom_m=chain.steps["bottom_m"]
    )
    return curves, untested_weight(assessed.joined(logs.harmless), water_m, rock_m)


def _assess(
    logs: Logs,
    rules: Rules,
    chain: Chain,
    chain_under: Callable[[Rules], Chain],
    curves: WaterCurves,
    untested: Floats,
    model_sigma_ln: float,
    thinnest_m: float,
) -> Assessment:
    holes, tests = logs.holes, chain.steps
    assumed = chain.assumed | {"water": np.isnan(logs.water_depth_m)}
    factor = tests["factor_of_safety"]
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
    if any(tests.any() for name, tests in assumed.items() if name in _VARIED):
        kinder = chain_under(rules.kinder()).steps
        kinder_ln = ln_lpi(depth_weight(*_wet_layers(kinder)), kinder["factor_of_safety"])
        guessed_ln = np.abs(np.log1p(sums["lpi"]) - kinder_ln) / 2
    # Between sparse tests the ground may be safe, or as bad as the hole's worst.
    near_m = (holes.depth_m - _SURE_REACH_M, holes.depth_m + _SURE_REACH_M)
    near = depth_weight(np.maximum(top_m, near_m[0]), np.minimum(bottom_m, near_m[1]))
    worst = np.maximum(1 - np.minimum.reduceat(factor, holes.first), _LEAST_UNTESTED_SEVERITY)
    sure_lpi = holes.total(near * np.maximum(1 - factor, 0))
    sparse_ln = np.log1p(worst * holes.total(weight - near) / (1 + sure_lpi)) / 2
    failing_m = (factor < rules.safety_factor) * (np.minimum(bottom_m, INDEX_DEPTH_M) - top_m)
    failing_m, least = holes.total(failing_m), np.minimum.reduceat(factor, holes.first)
    liquefiable = (least < rules.safety_factor) & (failing_m >= thinnest_m - 1e-9)
    every, water_m = np.arange(holes.first.size), curves.water_m
    # A dry test is not assessed, so the wet part of its layer is untested ground.
    sliver = np.maximum(curves.lpi_at(every, water_m) - sums["lpi"], 0) * ~liquefiable
    doubts = curves.doubts_at(every, water_m)
    doubts[DOUBTS.index("depth")] += sliver
    doubt = doubts.sum(axis=0) * (doubts.sum(axis=0) > NEGLIGIBLE_LPI)
    errors_ln = (model_ln, guessed_ln, sparse_ln, doubt_ln(sums["lpi"], doubt) / RANGE_Z)
    critical_m = np.where(
        liquefiable, np.maximum(curves.critical_m, water_m + 1e-3), curves.critical_m
    )
    critical_m = np.where(liquefiable | (doubt > 0), critical_m, np.minimum(critical_m, water_m))
    summary = {
        "lpi_sigma": np.linalg.norm(errors_ln, axis=0),
        "lpi_model_sigma": model_ln,
        "lpi_is_lower_bound": doubt > 0,
        "lpi_at_most": sums["lpi"] + doubt,
        "lpi_untested": untested,
        "least_factor_of_safety": least,
        "liquefiable_m": failing_m,
        "liquefiable": liquefiable,
        "liquefaction_missing": np.where(
            (doubt > 0) & ~liquefiable, np.take(DOUBTS, doubts.argmax(axis=0)), ""
        ),
    }
    return Assessment(
        tests | parts, sums | summary, assumed, replace(curves, critical_m=critical_m)
    )


def _wet_layers(steps: Arrays) -> tuple[Floats, Floats]:
    """The part of each test's layer that lies under the water table."""
    bottom_m = steps["bottom_m"]
    return np.minimum(np.maximum(steps["top_m"], steps["design_water_depth_m"]), bottom_m), bottom_m
