"""Kriging from all sites at once.

Across a small patch of the map, the covariance with a distant site is so smooth that a short
Chebyshev series gives it to eleven digits. All distant sites then act through the series' terms,
and each point costs as much as kriging from a few hundred sites, however many there are. This is
the interpolation of Fong & Darve (2009), with the error checked for every site in every patch.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from microzone.surface.arrays import Floats, Indices
from microzone.surface.factors import multiply_lower
from microzone.surface.process import Places
from microzone.surface.system import POINTS_IN_PRODUCT, System
from microzone.surface.threads import in_threads

_MOST_IN_PATCH = 6000
_LEAST_IN_PATCH = 800  # fewer points do not repay the preparation
_DEGREE = 14
_TOLERANCE = 1e-11
_WORST_CONDITION = 1e5  # the series squares the inverse factor, and so its rounding errors

_NODES = chebpts2(_DEGREE + 2)
_TO_SERIES = np.linalg.inv(chebvander(_NODES, _DEGREE + 1))
_KEPT = np.add.outer(np.arange(len(_NODES)), np.arange(len(_NODES))) <= _DEGREE
_FIRST_DEGREE, _SECOND_DEGREE = np.nonzero(_KEPT)


class ExactSolver:
    """Predicts from one system that holds every site."""

    def __init__(self, system: System) -> None:
        self.system, self.trend = system, system.trend
        sill = sum(structure.sill for structure in system.process.structures)
        precision = np.einsum("ij,ij->j", system.whitener, system.whitener)
        self._well_conditioned = precision.max() * sill < _WORST_CONDITION
        # How far an error in a site's covariance can move the mean or the variance.
        self._leverage = np.maximum(abs(system.residuals @ system.whitener) / sill**0.5, 1 / sill)
        # With a roughness map, the first structure and the rest each need a series.
        self._factors = [(1.0, 0.0), (0.0, 1.0)] if system.process.roughness else [(1.0, 1.0)]

    def predict(self, places: Places, design: Floats, workers: int | None) -> tuple[Floats, Floats]:
        patches = _patches(places.points)

        def solve(rows: Indices) -> tuple[Floats, Floats]:
            return self._predict_patch(places[rows], design[rows])

        mean, variance = np.empty((2, len(places)))
        for rows, result in zip(patches, in_threads(solve, patches, workers), strict=True):
            mean[rows], variance[rows] = result
        return mean, variance

    def _predict_patch(self, places: Places, design: Floats) -> tuple[Floats, Floats]:
        system = self.system
        room = 0.7 * len(system.places) - len(_FIRST_DEGREE) * len(self._factors)
        if room <= 0 or len(places) < _LEAST_IN_PATCH or not self._well_conditioned:
            return system.predict(places, design)
        low, high = places.points.min(axis=0), places.points.max(axis=0)
        centre, half = (low + high) / 2, np.maximum((high - low) / 2, 1e-6)
        series, near = self._expand(centre, half)
        if len(near) > room:
            return system.predict(places, design)

        multiply_lower(system.whitener, series)
        whitened = np.hstack([system.whitener[:, near], series])
        readout = system.readout @ whitened
        # A symmetric form needs only its lower triangle, doubled off the diagonal.
        form = whitened.T @ whitened
        form = np.tril(form) + np.tril(form, -1)

        first, second = (chebvander(a, _DEGREE).T for a in ((places.points - centre) / half).T)
        near_places = system.places[near]
        sums, explained = np.empty((len(readout), len(places))), np.empty(len(places))
        work = np.empty((2, len(form) * POINTS_IN_PRODUCT))
        for start in range(0, len(places), POINTS_IN_PRODUCT):
            part = slice(start, start + POINTS_IN_PRODUCT)
            targets = places[part]
            terms, product = (w[: len(form) * len(targets)].reshape(len(form), -1) for w in work)
            system.process.field_covariance(near_places, targets, terms[: len(near)])
            plain = terms[-len(_FIRST_DEGREE) :]
            np.multiply(first[_FIRST_DEGREE, part], second[_SECOND_DEGREE, part], out=plain)
            if system.process.roughness:
                np.multiply(plain, targets.roughness, out=terms[len(near) : -len(plain)])
            product[:] = terms
            multiply_lower(form, product)
            sums[:, part] = readout @ terms
            explained[part] = np.einsum("ij,ij->j", terms, product)
        return system.conclude(places, design, sums, explained)

    def _expand(self, centre: Floats, half: Floats) -> tuple[Floats, Indices]:
        """Each distant site's series over a patch, and the sites for which no series will do."""
        sites, process = self.system.places, self.system.process
        distance, radius = np.hypot(*(sites.points - centre).T), float(np.hypot(*half))
        # The nodes could miss a kink: every model has one at the site, the spherical at its range.
        near = distance < 1.5 * radius
        for structure in process.structures:
            if structure.model == "spherical":
                near |= abs(distance - structure.range_m) < radius
        nodes = np.empty((4, len(_NODES), len(_NODES)))
        nodes[0], nodes[1] = centre[0] + half[0] * _NODES[:, None], centre[1] + half[1] * _NODES
        kept = []
        for nodes[2], nodes[3] in self._factors:
            values = process.field_covariance(Places(nodes.reshape(4, -1)), sites)
            halfway = _TO_SERIES @ values.reshape(len(_NODES), -1)
            series = _TO_SERIES @ halfway.reshape(len(_NODES), len(_NODES), -1)
            near |= abs(series[~_KEPT]).max(axis=0) * self._leverage > _TOLERANCE
            kept.append(series[_KEPT])
        return np.where(near, 0, np.vstack(kept)).T.copy(), np.flatnonzero(near)


def _patches(points: Floats) -> list[Indices]:
    """Halve the points' bounding box across its longer side until every part is small enough."""
    axes = np.ascontiguousarray(points.T)
    patches, pending = [], [np.arange(len(points))]
    while pending:
        rows = pending.pop()
        if len(rows) <= _MOST_IN_PATCH:
            patches.append(rows)
            continue
        along = max((axis[rows] for axis in axes), key=np.ptp)
        lower = along < (along.min() + along.max()) / 2
        pending += [rows[lower], rows[~lower]] if lower.any() else np.array_split(rows, 2)
    return patches
