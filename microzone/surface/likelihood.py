"""Restricted likelihood of a process and its gradient (Patterson & Thompson 1971)."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist, squareform

from microzone.surface.arrays import Floats
from microzone.surface.covariance import SHAPES, isotropic
from microzone.surface.observations import Observations
from microzone.surface.process import Process
from microzone.surface.system import inverse_factor


@dataclass(frozen=True)
class Gradient:
    """Derivatives by the logarithm of each parameter, and by the azimuth in radians."""

    sill: Floats
    range: Floats
    ratio: Floats
    azimuth: Floats
    noise: Floats
    gain: Floats
    drift_sill: Floats
    drift_range: Floats
    effect: Floats


class Block:
    """Observations whose likelihood is taken together. Pairs are held once, as `pdist` does."""

    def __init__(self, observations: Observations, roughness: Floats) -> None:
        self._observations = observations
        self._roughness = roughness
        self._first, self._second = np.triu_indices(len(observations), 1)
        self._pair_roughness = roughness[self._first] * roughness[self._second]
        self._pair_sources = observations.source[self._first], observations.source[self._second]
        one, other = self._pair_sources
        self._own_pairs = {
            source: np.flatnonzero((one == source) & (other == source))
            for source in np.unique(observations.source[observations.source > 0])
        }

    def cost(self, process: Process, *, directional: bool) -> tuple[float, Gradient]:
        """Negative log likelihood, less a constant. Only `directional` has anisotropy's slopes."""
        data, first = self._observations, process.structures[0]
        points = isotropic(data.points, first.anisotropy_ratio, first.anisotropy_azimuth_deg)
        distance = pdist(points)
        gain = process.gain[data.source]
        sources = len(process.gain)

        # Each term: its covariance and that's slope by ln range in pairs, and its diagonal.
        terms = []
        pair_gain = gain[self._first] * gain[self._second] if sources > 1 else 1.0
        for number, structure in enumerate(process.structures):
            size = structure.sill * pair_gain * (1.0 if number else self._pair_roughness)
            diagonal = structure.sill * (gain * (1.0 if number else self._roughness)) ** 2
            terms.append((*_term(structure.model, structure.range_m, size, distance), diagonal))
        field = sum(term[0] for term in terms)
        field_diagonal = sum(term[2] for term in terms)
        noise = process.noise[data.source] * self._roughness**2
        pairs, diagonal = np.array(field), field_diagonal + noise + data.error
        drifts = {}
        for source, own in self._own_pairs.items():
            if drift := process.drift[source]:
                own_diagonal = drift.sill * (data.source == source)
                term = _term(drift.model, drift.range_m, drift.sill, distance[own])
                drifts[source] = (own, *term, own_diagonal)
                pairs[own] += term[0]
                diagonal = diagonal + own_diagonal
        matrix = squareform(pairs, checks=False)
        np.fill_diagonal(matrix, diagonal)

        design = process.design(data)
        cost, slope = _restricted(matrix, design, process.prior_precision, data.values)
        cost += np.log(process.effect_variance).sum() / 2
        by_pair, by_site = 2 * squareform(slope, checks=False), slope.diagonal()

        drift_sill, drift_range = np.zeros((2, sources))
        stretch = np.asarray(sum(term[1] for term in terms))
        for source, (own, covariance, own_stretch, own_diagonal) in drifts.items():
            drift_sill[source] = by_pair[own] @ covariance + by_site @ own_diagonal
            drift_range[source] = by_pair[own] @ own_stretch
            stretch[own] += own_stretch
        columns = design[:, 1 : 1 + len(process.effect_variance)]
        effect = (slope @ columns) * columns * process.effect_variance
        by_gain = np.bincount(data.source, 2 * (by_site * field_diagonal + effect.sum(1)), sources)
        if sources > 1:
            for side in self._pair_sources:
                by_gain += np.bincount(side, by_pair * field, sources)
        ratio, azimuth = np.zeros((2, 1))
        if directional:
            along, across = (axis[self._first] - axis[self._second] for axis in points.T)
            pull = across * by_pair * stretch / np.maximum(distance**2, 1e-300)
            ratio[0] = -pull @ across
            azimuth[0] = pull @ along * (first.anisotropy_ratio - 1 / first.anisotropy_ratio)
        return cost, Gradient(
            sill=np.array([by_pair @ term[0] + by_site @ term[2] for term in terms]),
            range=np.array([by_pair @ term[1] for term in terms]),
            ratio=ratio,
            azimuth=azimuth,
            noise=np.bincount(data.source, by_site * noise, sources).astype(float),
            gain=by_gain[1:].astype(float),
            drift_sill=drift_sill[1:],
            drift_range=drift_range[1:],
            effect=effect.sum(axis=0),
        )


def _term(
    model: str, range_m: float, size: Floats | float, distance: Floats
) -> tuple[Floats, Floats]:
    shape = SHAPES[model]
    correlation = shape.correlation(distance, range_m)
    return size * correlation, size * shape.stretch(distance * (shape.rate / range_m), correlation)


def _restricted(
    matrix: Floats, design: Floats, prior: Floats, values: Floats
) -> tuple[float, Floats]:
    """The cost with the trend integrated out, and its derivative by each entry of the matrix."""
    whitener = inverse_factor(matrix)
    white_design = whitener @ design
    root = inverse_factor(white_design.T @ white_design + prior)
    of_trend = root @ white_design.T @ whitener
    centred = values - values.mean()
    weights = whitener.T @ (whitener @ centred) - of_trend.T @ (of_trend @ centred)
    cost = weights @ centred / 2 - np.log(whitener.diagonal()).sum() - np.log(root.diagonal()).sum()
    low_rank = np.vstack([of_trend, weights])
    slope = whitener.T @ whitener
    slope -= low_rank.T @ low_rank
    slope /= 2
    return float(cost), slope
