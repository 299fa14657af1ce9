"""What each hole would give with the water at any depth, and what its doubtful ground could add."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from microzone.ground.holes import effective_stress_kpa
from microzone.ground.liquefaction.indices import INDEX_DEPTH_M, depth_weight
from microzone.ground.liquefaction.triggering import Mask, overburden_factor
from microzone.ground.profiles import Floats, Indices

_STEP_M, _DROPPED_BELOW = 0.5, 0.8
WATER_DEPTHS_M = np.arange(0, INDEX_DEPTH_M + _STEP_M, _STEP_M)
DOUBTS = ("depth", "plasticity", "gravel")

# These limits are this project's own. A hole in strong shaking passes if it is tested to 18 m.
NEGLIGIBLE_LPI = 1.0
# No borehole is tested above this depth, and cones are drilled through it.
_FIRST_TEST_M = 1.5
# Untested ground may be clean sand of about 8 blows, in which half of the stress is the water's.
_LOOSE_SAND_CRR, _LOOSE_SAND_CSR_PER_G = 0.1, 1.3


@dataclass(frozen=True)
class Layers:
    """Ground in `count` holes. `hole` gives each layer's."""

    hole: Indices
    top_m: Floats
    bottom_m: Floats
    count: int

    def joined(self, other: "Layers | None") -> "Layers":
        if other is None:
            return self
        names = ("hole", "top_m", "bottom_m")
        hole, top_m, bottom_m = (np.append(getattr(self, n), getattr(other, n)) for n in names)
        return Layers(hole, top_m, bottom_m, self.count)

    def merged(self) -> "Layers":
        """The same ground in fewer layers, where one begins at the end of the last."""
        begins = np.flatnonzero(
            (np.diff(self.hole, prepend=-1) != 0) | (self.top_m != np.roll(self.bottom_m, 1))
        )
        bottom_m = self.bottom_m[np.roll(begins, -1) - 1]
        return Layers(self.hole[begins], self.top_m[begins], bottom_m, self.count)

    def weight_below(self, depth_m: Floats) -> Floats:
        """The most LPI that each hole's layers could give below its own `depth_m`."""
        weight = depth_weight(np.maximum(self.top_m, depth_m[self.hole]), self.bottom_m)
        return np.bincount(self.hole, weight, self.count).astype(float)


@dataclass(frozen=True)
class WetTests:
    """Tests, with the factor of safety that each has if it counts as wet at `effective_kpa`."""

    layers: Layers
    depth_m: Floats
    total_kpa: Floats
    effective_kpa: Floats
    factor_of_safety: Floats
    c_sigma: Floats

    def curves(
        self, safety_factor: float = 1.0, thinnest_m: float = 0.0, chosen: Mask | bool = True
    ) -> tuple[Floats, Floats]:
        """Each hole's index from the `chosen` tests, with a column for each depth of water.

        Also the depth of water above which `thinnest_m` of it fails; -inf if that never does.
        """
        count, layers = self.layers.count, self.layers
        lpi, critical_m = np.zeros((count, WATER_DEPTHS_M.size)), np.full(count, -np.inf)
        rows = np.flatnonzero(np.isfinite(self.factor_of_safety) & chosen)
        per_kpa = self.factor_of_safety[rows] / _strength(
            self.effective_kpa[rows], self.c_sigma[rows]
        )
        given = (layers.top_m, layers.bottom_m, self.depth_m, self.total_kpa, self.c_sigma)
        hole, tests = layers.hole[rows], np.array([per_kpa, *(each[rows] for each in given)])
        tests[1:3] = np.minimum(tests[1:3], INDEX_DEPTH_M)
        for level, water_m in enumerate(WATER_DEPTHS_M):
            per_kpa, top_m, bottom_m, depth_m, total_kpa, c_sigma = tests
            factor = per_kpa * _strength(effective_stress_kpa(depth_m, total_kpa, water_m), c_sigma)
            fails = (factor < safety_factor) & (bottom_m > water_m)
            wet_m = (bottom_m - np.maximum(top_m, water_m)) * fails
            if not fails.any():
                break
            first = np.flatnonzero(np.diff(hole, prepend=-1))
            parts = wet_m * (10 - bottom_m / 2 + wet_m / 4) * np.maximum(1 - factor, 0)
            lpi[hole[first], level] = np.add.reduceat(parts, first)
            is_thick = np.add.reduceat(wet_m, first) >= max(thinnest_m - 1e-9, 1e-9)
            deepest_m = np.minimum(np.maximum.reduceat(bottom_m * fails, first), water_m + _STEP_M)
            critical_m[hole[first][is_thick]] = deepest_m[is_thick]
            # Deeper water only makes a test safer, so those that have passed can be dropped.
            if fails.mean() < _DROPPED_BELOW:
                hole, tests = hole[fails], tests.compress(fails, axis=1)
        return lpi, critical_m


def _strength(effective_kpa: Floats, c_sigma: Floats) -> Floats:
    """The part of a factor of safety that changes with the water."""
    effective_kpa = np.maximum(effective_kpa, 1e-6)
    return effective_kpa * overburden_factor(effective_kpa, c_sigma)


def untested_lpi(known: Layers, rock_m: Floats, pga_g: Floats, magnitude: float) -> Floats:
    """What loose sand would add, if it filled all that is not `known` above each hole's rock."""
    resistance = _LOOSE_SAND_CRR * 10**2.24 / magnitude**2.56
    severity = np.maximum(1 - resistance / (_LOOSE_SAND_CSR_PER_G * pga_g), 0)
    known = known.merged()
    weights = [
        untested_weight(known, np.full(known.count, max(water_m, _FIRST_TEST_M)), rock_m)
        for water_m in WATER_DEPTHS_M
    ]
    return np.asarray(severity[:, None] * np.column_stack(weights))


def untested_weight(known: Layers, water_m: Floats, rock_m: Floats) -> Floats:
    """The most LPI that the ground between the water and the rock could add to what is `known`."""
    base_m = np.maximum(rock_m, water_m)
    covered = known.weight_below(water_m) - known.weight_below(base_m)
    return np.asarray(np.maximum(depth_weight(water_m, base_m) - covered, 0).round(6))


@dataclass(frozen=True)
class WaterCurves:
    """A row for each hole, and a column for each of `WATER_DEPTHS_M`.

    Attributes
    ----------
    lpi
        The index of the ground that was tested.
    doubts
        What could be added to it, with a last axis for each cause in `DOUBTS`.
    water_m, critical_m
        The hole's own design water depth, and that above which it liquefies.
    """

    lpi: Floats
    doubts: Floats
    water_m: Floats
    critical_m: Floats

    def __getitem__(self, rows: Indices | Mask) -> "WaterCurves":
        return WaterCurves(
            self.lpi[rows], self.doubts[rows], self.water_m[rows], self.critical_m[rows]
        )

    @classmethod
    def joined(cls, parts: "list[WaterCurves]") -> "WaterCurves":
        names = ("lpi", "doubts", "water_m", "critical_m")
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @classmethod
    def of_rock(cls, count: int) -> "WaterCurves":
        lpi = np.zeros((count, WATER_DEPTHS_M.size))
        doubts = np.zeros((*lpi.shape, len(DOUBTS)))
        return cls(lpi, doubts, np.full(count, INDEX_DEPTH_M), np.full(count, -np.inf))

    def lpi_at(self, rows: Indices, water_m: ArrayLike) -> Floats:
        return _along(self.lpi, rows, water_m) * self.liquefies(rows, water_m)

    def liquefies(self, rows: Indices, water_m: ArrayLike) -> Mask:
        return np.asarray(np.maximum(water_m, 0) < self.critical_m[rows])

    def doubt_at(self, rows: Indices, water_m: ArrayLike) -> Floats:
        """The index that all causes together could add; 0 where that is negligible."""
        doubt = _along(self._doubt, rows, water_m)
        return np.asarray(doubt * (doubt > NEGLIGIBLE_LPI))

    def doubts_at(self, rows: Indices, water_m: ArrayLike) -> Floats:
        """The same by cause, along a first axis."""
        return np.array([_along(each, rows, water_m) for each in np.moveaxis(self.doubts, 2, 0)])

    @cached_property
    def _doubt(self) -> Floats:
        return np.asarray(self.doubts.sum(axis=2))


def _along(curves: Floats, rows: Indices, water_m: ArrayLike) -> Floats:
    steps = np.clip(water_m, 0, INDEX_DEPTH_M) / _STEP_M
    level = np.minimum(steps.astype(np.intp), WATER_DEPTHS_M.size - 2)
    upper = curves[rows, level]
    return np.asarray(upper + (steps - level) * (curves[rows, level + 1] - upper))
