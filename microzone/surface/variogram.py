"""The empirical variogram beside the fitted one."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from microzone.surface.arrays import Floats
from microzone.surface.covariance import SHAPES
from microzone.surface.observations import Dataset
from microzone.surface.process import Process
from microzone.surface.records import Variogram

_MOST_SITES = 1500
_NEIGHBOURS = 12
_MOST_BINS = 15
_PAIRS_PER_BIN = 20
_CURVE_POINTS = 60
_DIRECTIONS = np.linspace(0, np.pi, 18, endpoint=False)


def describe_variogram(dataset: Dataset, process: Process, coefficients: Floats) -> Variogram:
    """Of the values less their trend, over the distances that decide a prediction.

    That is as far as a typical site's nearest dozen lie. They screen off the rest, so the fit
    is not meant to match beyond.
    """
    if dataset.constant or dataset.places < 3:
        return Variogram()
    # Unlike an even sample, a random one keeps its share of close pairs.
    data = dataset.observations[np.random.default_rng(0).permutation(dataset.judged)[:_MOST_SITES]]
    residuals = data.values - process.design(data) @ coefficients
    distance, half_squares = pdist(data.points), pdist(residuals[:, None], "sqeuclidean") / 2
    places = np.unique(data.points, axis=0)
    to_neighbour, _ = KDTree(places).query(places, [min(_NEIGHBOURS + 1, len(places))])
    half_way = max(distance.max() / 2, np.quantile(distance, 0.5))
    reach = min(np.median(to_neighbour), half_way)
    kept = distance <= reach
    bins = int(np.clip(kept.sum() / _PAIRS_PER_BIN, 2, _MOST_BINS))
    # Bins are narrower at short distances, which matter most.
    number = np.minimum((distance[kept] / reach) ** (2 / 3) * bins, bins - 1).astype(np.intp)
    pairs = np.bincount(number)
    filled = pairs > 0

    def bin_means(values: Floats) -> tuple[float, ...]:
        return tuple((np.bincount(number, values[kept])[filled] / pairs[filled]).tolist())

    lags = reach * np.linspace(0, 1, _CURVE_POINTS) ** 1.5
    roughness = float(np.mean(process.places(data.points).roughness ** 2))
    curve = np.full(len(lags), process.noise[0] * roughness + data.error.mean())
    for rank, structure in enumerate(process.structures):
        stretch = np.hypot(np.cos(_DIRECTIONS), structure.anisotropy_ratio * np.sin(_DIRECTIONS))
        correlation = SHAPES[structure.model].correlation(
            np.outer(lags, stretch), structure.range_m
        )
        curve += structure.sill * (1 if rank else roughness) * (1 - correlation.mean(axis=1))
    return Variogram(
        distance_m=bin_means(distance),
        semivariance=bin_means(half_squares),
        pairs=tuple(pairs[filled].tolist()),
        curve_distance_m=tuple(lags.tolist()),
        curve_semivariance=tuple(curve.tolist()),
    )
