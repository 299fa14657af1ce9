"""Sites that say "at least", "at most" or "between", by expectation propagation (Minka 2001).

Each bound becomes an ordinary site, with the value and variance that cut the other sites'
prediction of it as the bound itself would. A bound that the others already satisfy gets no weight.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.special import log_ndtr

from microzone.surface.arrays import Floats, Indices
from microzone.surface.factors import inverse_factor
from microzone.surface.neighbours import compact_groups, with_surroundings
from microzone.surface.observations import Observations
from microzone.surface.overlap import surrounded
from microzone.surface.solved import Solved
from microzone.surface.support import support_distance_m

_MOST_SOLVED_WHOLE, _IN_A_GROUP, _SURROUNDINGS = 200, 64, 12
_MOST_ROUNDS, _DAMPING = 60, 0.5
_SETTLED_SIGMAS = 1e-3
_LEAST_VARIANCE = 1e-6  # of the prediction's, which rounding errors could turn negative
_LEAST_WEIGHT = 1e-4  # a site's precision times the variance of its prediction
_FAR = 1e4  # standard deviations that stand in for an open end
NOT_CONTRADICTED, _CLEARLY_MET = 0.05, 0.9


def as_sites(measured: Solved, bounds: Observations, lower: Floats, upper: Floats) -> Observations:
    """The observations that have the same effect on `measured` as the bounds."""
    tree = KDTree(bounds.points)
    values, precision, weight = np.zeros((3, len(bounds)))
    most = len(bounds) if len(bounds) <= _MOST_SOLVED_WHOLE else _IN_A_GROUP
    for group in compact_groups(bounds.points, most):
        rows = with_surroundings(tree, group, _SURROUNDINGS)
        mean, covariance = measured.predict_jointly(bounds[rows])
        own, shift = _propagate(covariance, lower[rows] - mean, upper[rows] - mean)
        inner = np.isin(rows, group)
        precision[rows[inner]] = own[inner]
        weight[rows[inner]] = (own * covariance.diagonal())[inner]
        values[rows[inner]] = (mean + shift / np.maximum(own, 1e-300))[inner]
    kept = np.flatnonzero(weight > _LEAST_WEIGHT)
    return replace(
        bounds[kept], values=values[kept], error=bounds.error[kept] + 1 / precision[kept]
    )


def unsettled(
    points: Floats,
    units: Indices,
    sources: np.ndarray,
    is_bound: NDArray[np.bool_],
    chances: Floats,
) -> NDArray[np.bool_]:
    """Which bounds no measured site of their unit settles, given `FittedKriging.bound_chances`.

    A site among the bounds settles those that do not contradict it. But if other sites of its
    source ended as bounds, it may stand where the value is low, so it must clear the bound.
    """
    is_open = is_bound.copy()
    if is_bound.all() or not is_bound.any():
        return is_open
    spacing_m = support_distance_m(points)
    reach_m = min(support_distance_m(points[~is_bound]), 2 * spacing_m)
    is_chosen = np.isin(sources, sources[is_bound])
    for unit in np.unique(units[is_bound]):
        asked = np.flatnonzero(is_bound & (units == unit))
        bounds, is_measured = points[asked], ~is_bound & (units == unit)
        distance_m, _ = KDTree(points[is_measured & is_chosen]).query(bounds)
        is_settled = (distance_m <= reach_m) & (chances[asked] >= _CLEARLY_MET)
        if len(others := points[is_measured & ~is_chosen]):
            distance_m, near = KDTree(others).query(bounds)
            is_near = distance_m <= reach_m
            # On the border of a district of bounds, a site outside may stand on quite other ground.
            is_border = KDTree(bounds[~is_near]).query(bounds)[0] <= 2 * spacing_m
            is_border &= ~surrounded(bounds, others, spacing_m) & (distance_m > spacing_m / 3)
            is_border &= ~surrounded(others, points[is_chosen], spacing_m)[near]
            is_settled |= is_near & ~is_border & (chances[asked] >= NOT_CONTRADICTED)
        is_open[asked[is_settled]] = False
    return is_open


def truncated_moments(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Mean and variance of a standard normal that is cut at both ends.

    >>> [round(float(each), 4) for each in truncated_moments(np.array(0.0), np.array(np.inf))]
    [0.7979, 0.3634]
    """
    lower, upper = np.clip(lower, -2 * _FAR, _FAR), np.clip(upper, -_FAR, 2 * _FAR)
    # Only the lower tail keeps its digits, so an interval in the upper one is mirrored.
    side = np.where(lower + upper > 0, -1.0, 1.0)
    low, high = np.minimum(side * lower, side * upper), np.maximum(side * lower, side * upper)
    low = np.minimum(low, high - 1e-4)
    ln_mass = log_ndtr(high) + np.log(-np.expm1(log_ndtr(low) - log_ndtr(high)))
    at_low, at_high = (np.exp(-(x**2) / 2 - ln_mass) / np.sqrt(2 * np.pi) for x in (low, high))
    mean = at_low - at_high
    variance = 1 + low * at_low - high * at_high - mean**2
    return side * mean, np.clip(variance, _LEAST_VARIANCE, 1)


def _propagate(covariance: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Each site's precision, and its value times that, for a normal vector of zero mean."""
    prior = np.maximum(covariance.diagonal(), 1e-12)
    precision, shift, mean = np.zeros((3, len(prior)))
    variance = prior
    for _ in range(_MOST_ROUNDS):
        # What all the other sites predict of each one.
        others = 1 / np.maximum(1 / variance - precision, 1 / prior)
        centre, sigma = others * (mean / variance - shift), np.sqrt(others)
        moved, left = truncated_moments((lower - centre) / sigma, (upper - centre) / sigma)
        wanted_mean, wanted = centre + sigma * moved, others * left
        if (
            abs(wanted_mean - mean) + abs(wanted**0.5 - variance**0.5) < _SETTLED_SIGMAS * sigma
        ).all():
            break
        precision += _DAMPING * (1 / wanted - 1 / others - precision)
        shift += _DAMPING * (wanted_mean / wanted - centre / others - shift)
        root = np.sqrt(precision)
        scaled = root[:, None] * covariance
        explained = inverse_factor(scaled * root + np.eye(len(root))) @ scaled
        variance = np.maximum(prior - (explained**2).sum(axis=0), 1e-9 * prior)
        mean = covariance @ shift - explained.T @ (explained @ shift)
    return precision, shift
