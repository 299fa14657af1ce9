"""The logs of boreholes and soundings, the rules for judging them, and the stresses in them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from microzone.ground.cones import CLAY_LIKE_INDEX
from microzone.ground.holes import Holes, effective_stress_kpa
from microzone.ground.liquefaction.triggering import Mask, Method
from microzone.ground.liquefaction.water_curves import Layers
from microzone.ground.profiles import Floats

Arrays = dict[str, NDArray[Any]]

# These are this project's own values, not published ones.
_KIND_FINES_PCT, _KIND_ENERGY_PCT, _KIND_FRICTION_PCT, _KIND_DEEPER_WATER_M = 35.0, 75.0, 2.0, 4.0
_DRIVE_M = 0.45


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

    def design_depth_m(self, water_m: Floats) -> Floats:
        """Where the earthquake finds water that stood at this depth on the day of the test."""
        return np.clip(water_m - self.water_rise_m, 0, self.design_water_depth_m)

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
    """Tests, each with its hole's acceleration and water depth. NaN is a value that is missing.

    Attributes
    ----------
    water_depth_m, dry_to_m
        The first is infinite in a dry hole, whose water lies below the second.
    rock_m
        The top of the rock that the hole reached.
    harmless
        Logged layers that hold no test and cannot liquefy.
    """

    holes: Holes
    pga_g: Floats
    water_depth_m: Floats
    unit_weight_kn_m3: Floats
    dry_to_m: Floats | float = np.nan
    rock_m: Floats | float = np.nan
    harmless: Layers | None = None


@dataclass(frozen=True, kw_only=True)
class SptLogs(Logs):
    """`blows` are for a full drive. Where `n60` or `n1_60` is given, it is taken as it is."""

    blows: Floats
    refusal: Mask
    n60: Floats
    energy_ratio_pct: Floats
    fines_pct: Floats
    plasticity_index: Floats
    soil: NDArray[np.object_]
    n1_60: Floats | float = np.nan


@dataclass(frozen=True, kw_only=True)
class ConeLogs(Logs):
    qc_kpa: Floats
    qt_kpa: Floats
    fs_kpa: Floats


def stresses(logs: Logs, rules: Rules, is_sealed: Mask | bool = False) -> Arrays:
    """The two water levels at each test, and its stresses under each.

    Only ground that `is_sealed` by clay above it can hold a head above the surface.
    """
    holes = logs.holes
    water_m = np.where(np.isnan(logs.water_depth_m), rules.water_depth_m, logs.water_depth_m)
    water_m = np.where(is_sealed, water_m, np.maximum(water_m, 0))
    shallowest_m = shallowest_water_m(logs, rules)
    design_m = np.minimum(np.where(shallowest_m < dry_to_m(logs), shallowest_m, np.inf), water_m)
    total_kpa = holes.total_stress_kpa(water_m, logs.unit_weight_kn_m3, rules.unit_weights_kn_m3)
    return {
        "water_depth_m": water_m,
        "design_water_depth_m": design_m,
        "total_stress_kpa": total_kpa,
        # Drilling relieves a head, so it must not make the blows count for more.
        "test_day_stress_kpa": effective_stress_kpa(holes.depth_m, total_kpa, water_m.clip(0)),
        "effective_stress_kpa": effective_stress_kpa(holes.depth_m, total_kpa, design_m),
    }


def dry_to_m(logs: Logs) -> Floats:
    """For each test of a dry hole, how deep that is known to be dry; infinite in other holes."""
    holes = logs.holes
    known_m = np.fmax(logs.dry_to_m, holes.depth_m[holes.last][holes.hole] + _DRIVE_M)
    return np.where(np.isposinf(logs.water_depth_m), known_m, np.inf)


def shallowest_water_m(logs: Logs, rules: Rules) -> Floats:
    """The water's depth in the earthquake. Under a dry hole it may stand just below the end."""
    water_m = np.where(np.isnan(logs.water_depth_m), rules.water_depth_m, logs.water_depth_m)
    return rules.design_depth_m(np.minimum(water_m, dry_to_m(logs)))


def sleeve_friction_kpa(logs: ConeLogs, rules: Rules) -> Floats:
    assumed_kpa = logs.qc_kpa * rules.friction_ratio_pct / 100
    return np.where(np.isnan(logs.fs_kpa), assumed_kpa, logs.fs_kpa)
