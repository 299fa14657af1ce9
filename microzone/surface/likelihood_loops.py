"""The restricted likelihood of one block, compiled so that several maps can be fitted at once.

Symmetric matrices hold their lower triangle alone. S is the derivative of the cost by each entry
of the covariance matrix.
"""

import math
from functools import partial

import numpy as np

from microzone.surface.arrays import Floats
from microzone.surface.factors import inverse_factor, square_factor
from microzone.surface.kernels import compiled, correlate, stretch

# Lets a sum run on whole vectors. Its order is still the same in every run.
_summing = partial(compiled, liberties=("contract", "reassoc"))


@_summing
def block_cost(
    terms: Floats,
    sites: Floats,
    prior: Floats,
    directional: bool,
    work: Floats,
    by_site: Floats,
    start: int,
    by_range: Floats,
    by_direction: Floats,
) -> float:
    """The cost, with the trend integrated out. Its slopes are added to the `by_` arrays.

    `terms` has a row of shape, 1 / scale and sill for each structure. The rows of `sites` are two
    coordinates, the noise, each term's amplitude, the trend's columns and the centred values.
    From column `start` on, the rows of `by_site` get S's diagonal, the row sums of S times each
    term, and S times each of the trend's columns after the first. `work` has room for two
    matrices for each term, and one more.
    """
    count, trend = sites.shape[1], sites[3 + len(terms) :]
    matrix, covariances, stretches = work[0], work[1:], work[1 + len(terms) :]
    _fill(terms, sites, matrix, covariances, stretches)
    slope = inverse_factor(matrix)
    cost = _restrict(slope, trend, prior)
    for i in range(count):
        row = slope[i, : i + 1]
        by_site[0, start + i] = row[i]
        for k in range(len(terms)):
            if sites[3 + k, i]:
                sums, own, total = by_site[1 + k, start:], covariances[k, i], 0.0
                for j in range(i):
                    sums[j] += row[j] * own[j]
                    total += row[j] * own[j]
                sums[i] += total + row[i] * own[i]
                by_range[k] += 2 * _dot(row, stretches[k, i])
                if directional:
                    _pull(row, stretches[k, i], sites[0], sites[1], by_direction)
        for c in range(1, len(by_site) - len(terms)):
            sums = by_site[len(terms) + c, start:]
            _add(trend[c, i], row[:i], sums)
            sums[i] += _dot(row, trend[c])
    return cost


@compiled
def _fill(
    terms: Floats, sites: Floats, matrix: Floats, covariances: Floats, stretches: Floats
) -> None:
    """The whole matrix, each term of it, and each term's derivative by ln range."""
    count = sites.shape[1]
    distance, t = np.empty(count), np.empty(count)
    along, across = sites[0], sites[1]
    for i in range(count):
        total, own_along, own_across = matrix[i], along[i], across[i]
        for j in range(i + 1):
            one, other = along[j] - own_along, across[j] - own_across
            distance[j] = math.sqrt(one * one + other * other)
            total[j] = 0.0
        for k in range(len(terms)):
            shape, rate, amplitude = int(terms[k, 0]), terms[k, 1], sites[3 + k]
            size = terms[k, 2] * amplitude[i]
            if size:
                own, own_stretch = covariances[k, i], stretches[k, i]
                for j in range(i + 1):
                    t[j] = distance[j] * rate
                correlate(shape, t[: i + 1], own)
                stretch(shape, t[: i + 1], own, own_stretch)
                for j in range(i + 1):
                    own[j] *= size * amplitude[j]
                    own_stretch[j] *= size * amplitude[j]
                    total[j] += own[j]
        total[i] += sites[2, i]


@compiled
def _restrict(whitener: Floats, trend: Floats, prior: Floats) -> float:
    """The cost. `whitener`, the inverse factor, is overwritten with S."""
    count, columns, cost = len(whitener), len(prior), 0.0
    white, solved = np.empty(trend.shape), np.zeros(trend.shape)
    for i in range(count):
        cost -= math.log(whitener[i, i])
        for c in range(len(trend)):
            white[c, i] = _dot(whitener[i, : i + 1], trend[c])
            _add(white[c, i], whitener[i, : i + 1], solved[c])
    information = np.empty(prior.shape)
    for c in range(columns):
        for other in range(c + 1):
            information[c, other] = prior[c, other] + _dot(white[c], white[other])
    root = inverse_factor(information)
    # The last row is the kriging weights of the values; the others take out the trend.
    low_rank = np.zeros(trend.shape)
    _add(1.0, solved[columns], low_rank[columns])
    for c in range(columns):
        cost -= math.log(root[c, c])
        for other in range(c + 1):
            _add(root[c, other], solved[other], low_rank[c])
        _add(-_dot(low_rank[c], trend[columns]), low_rank[c], low_rank[columns])
    square_factor(whitener)
    for i in range(count):
        row = whitener[i]
        for c in range(len(low_rank)):
            _add(-low_rank[c, i], low_rank[c, : i + 1], row)
        for j in range(i + 1):
            row[j] *= 0.5
    return cost + _dot(low_rank[columns], trend[columns]) / 2


@_summing
def _pull(slope: Floats, stretches: Floats, along: Floats, across: Floats, out: Floats) -> None:
    """What the pairs of one row add to the slopes by the anisotropy's ratio and azimuth."""
    i, by_ratio, by_azimuth = len(slope) - 1, 0.0, 0.0
    for j in range(i):
        one, other = along[j] - along[i], across[j] - across[i]
        pull = 2 * other * slope[j] * stretches[j] / (one * one + other * other + 1e-300)
        by_ratio += pull * other
        by_azimuth += pull * one
    out[0] += by_ratio
    out[1] += by_azimuth


@_summing
def _dot(one: Floats, other: Floats) -> float:
    """Over the length of `one`."""
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total


@compiled
def _add(factor: float, values: Floats, out: Floats) -> None:
    for i in range(len(values)):
        out[i] += factor * values[i]
