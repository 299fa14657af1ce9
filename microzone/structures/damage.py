"""Shares of damaged buildings, with intervals that allow for neighbours faring alike."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_Z = NormalDist().inv_cdf(0.95)


class Estimate(NamedTuple):
    """A value and the ends of its 90 % interval."""

    value: float
    low: float
    high: float


def neighbour_correlation(damaged: NDArray[np.bool_], block: NDArray[np.intp]) -> float:
    """How alike two buildings of one block fare, from 0 to 1: the one-way ANOVA estimate.

    Blocks are numbered from 0 without gaps.
    """
    sizes, count = np.bincount(block), damaged.size
    if not 1 < sizes.size < count or damaged.all() or not damaged.any():
        return 0.0
    shares = np.bincount(block, damaged) / sizes
    between = sizes @ (shares - damaged.mean()) ** 2 / (sizes.size - 1)
    within = sizes @ (shares * (1 - shares)) / (count - sizes.size)
    usual_size = (count - sizes @ sizes / count) / (sizes.size - 1)
    return float(max((between - within) / (between + (usual_size - 1) * within), 0))


def damaged_share(
    damaged: NDArray[np.bool_], block: NDArray[np.intp], correlation: float
) -> Estimate:
    """The damaged share and Wilson's interval, at Kish's effective sample size."""
    sizes, share = np.bincount(block), float(damaged.mean())
    count = damaged.size / (1 + (sizes @ sizes / damaged.size - 1) * correlation)
    middle = (share * count + _Z**2 / 2) / (count + _Z**2)
    reach = _Z * math.sqrt(count * share * (1 - share) + _Z**2 / 4) / (count + _Z**2)
    return Estimate(share, max(middle - reach, 0.0), min(middle + reach, 1.0))


def share_difference(first: Estimate, second: Estimate) -> Estimate:
    """The first share less the second, by Newcombe's combination of their intervals."""
    value = first.value - second.value
    below = math.hypot(first.value - first.low, second.high - second.value)
    above = math.hypot(first.high - first.value, second.value - second.low)
    return Estimate(value, value - below, value + above)
