"""Tests down many holes at once: the ground that each stands for, and the stresses on it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from microzone.ground.profiles import Floats, Indices

WATER_KN_M3 = 9.81
# Peat can be as light as water, and the methods divide by the effective stress.
_LEAST_EFFECTIVE_SHARE = 0.02
# How far a borehole's first test reaches up, and its last one down.
_SPT_UP_M, _SPT_DOWN_M = 3.0, (0.45, 0.75)
_CONE_REACH_M = 0.25


class Contacts(NamedTuple):
    """For each test its logged layer, and how far like ground goes on around that; else NaN."""

    top_m: Floats
    bottom_m: Floats
    like_top_m: Floats
    like_bottom_m: Floats


@dataclass(frozen=True)
class Holes:
    """Tests in flat arrays, by hole and then by rising depth. Holes are numbered from 0."""

    hole: Indices
    depth_m: Floats
    contacts: Contacts | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        steps = np.diff(self.hole, prepend=-1)
        if not np.all((steps == 1) | ((steps == 0) & (np.diff(self.depth_m, prepend=np.inf) > 0))):
            raise ValueError("tests must come by hole, and then by rising depth")

    @cached_property
    def first(self) -> Indices:
        return np.flatnonzero(np.diff(self.hole, prepend=-1))

    @cached_property
    def last(self) -> Indices:
        return np.flatnonzero(np.diff(self.hole, append=-1))

    def total(self, values: Floats | NDArray[np.bool_]) -> Floats:
        """The sum over each hole's tests."""
        return np.bincount(self.hole, values, self.first.size).astype(float)

    def above(self, values: Floats, at_first: float | Floats) -> Floats:
        """For each test, the value of the one above it."""
        shifted = np.roll(values, 1)
        shifted[self.first] = at_first
        return shifted

    def below(self, values: Floats, at_last: float | Floats) -> Floats:
        """For each test, the value of the one below it."""
        shifted = np.roll(values, -1)
        shifted[self.last] = at_last
        return shifted

    def spt_layers(self) -> tuple[Floats, Floats]:
        """The top and bottom of the ground that each test stands for.

        It ends at a logged contact, else halfway to the next test. A layer of another soil
        between two tests is left as a gap.
        """
        z, first, last = self.depth_m, self.first, self.last
        top_m = (z + self.above(z, np.nan)) / 2
        end_m = z[last] + np.clip(np.nan_to_num(z - top_m)[last], *_SPT_DOWN_M)
        if logged := self.contacts:
            upper_m = self.above(logged.bottom_m, np.nan)
            top_m = np.fmax(top_m, np.where(upper_m <= z, upper_m, np.nan))
            top_m = np.fmin(top_m, np.where(logged.top_m > self.above(z, np.nan), logged.top_m, z))
        top_m[first] = np.maximum(z[first] - _SPT_UP_M, 0)
        bottom_m = self.below(top_m, end_m)
        if logged:
            top_m = np.fmax(top_m, logged.like_top_m)
            bottom_m = np.fmin(bottom_m, np.maximum(logged.like_bottom_m, z))
            # A log often ends where its last test starts.
            bottom_m[last] = np.maximum(bottom_m[last], z[last] + _SPT_DOWN_M[0])
        return top_m, bottom_m

    def cone_layers(self) -> tuple[Floats, Floats]:
        """Top and bottom of each cone reading's layer, never across a drilled or lost stretch."""
        z, first, last = self.depth_m, self.first, self.last
        step_m = (z[last] - z[first]) / np.maximum(last - first, 1)
        reach_m = np.maximum(step_m, _CONE_REACH_M)[self.hole]
        top_m = np.maximum((z + self.above(z, -np.inf)) / 2, np.maximum(z - reach_m, 0))
        return top_m, np.minimum((z + self.below(z, z[last] + step_m)) / 2, z + reach_m)

    def total_stress_kpa(
        self, water_m: Floats, given_kn_m3: Floats, usual_kn_m3: tuple[float, float]
    ) -> Floats:
        """Vertical stress at each test. `water_m` is the depth of the water at each.

        A given unit weight holds halfway to the next test, or to the water table between them.
        Where it is NaN, the usual weights above and below the water table are taken.
        """
        z = self.depth_m
        upper_m = self.above(z, 0.0)
        is_between = (upper_m < water_m) & (water_m <= z)
        change_m = np.where(is_between, water_m, (upper_m + z) / 2)

        def weight(top_m: Floats, bottom_m: Floats, kn_m3: Floats) -> Floats:
            wet_m = np.maximum(bottom_m - np.maximum(top_m, water_m), 0)
            usual = usual_kn_m3[0] * (bottom_m - top_m - wet_m) + usual_kn_m3[1] * wet_m
            return np.where(np.isnan(kn_m3), usual, kn_m3 * (bottom_m - top_m))

        upper_kn_m3 = self.above(given_kn_m3, given_kn_m3[self.first])
        steps = weight(upper_m, change_m, upper_kn_m3) + weight(change_m, z, given_kn_m3)
        # One running sum over all holes would make the rounding depend on their order.
        return np.concatenate([part.cumsum() for part in np.split(steps, self.first[1:])])


def effective_stress_kpa(depth_m: Floats, total_kpa: Floats, water_m: Floats | float) -> Floats:
    """Vertical effective stress, with hydrostatic water."""
    pore_kpa = WATER_KN_M3 * np.maximum(depth_m - water_m, 0)
    return np.maximum(total_kpa - pore_kpa, _LEAST_EFFECTIVE_SHARE * total_kpa)
