"""Restricted likelihood of a process and its gradient (Patterson & Thompson 1971)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from microzone.surface.arrays import Floats, Indices
from microzone.surface.covariance import isotropic
from microzone.surface.likelihood_loops import block_cost
from microzone.surface.observations import Observations
from microzone.surface.process import Process, term_table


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


class Blocks:
    """Groups of observations. Each group's likelihood is taken apart from the others'."""

    def __init__(
        self, observations: Observations, roughness: Floats, groups: Sequence[Indices]
    ) -> None:
        rows = np.concatenate(groups)
        self._observations, self._roughness = observations[rows], roughness[rows]
        values = observations.values
        self._centred = np.concatenate([values[group] - values[group].mean() for group in groups])
        self._ends = np.cumsum([0, *map(len, groups)]).tolist()
        self._largest = max(map(len, groups))
        self._work = np.empty(0)  # Kept, since fresh memory costs more than filling it does.

    def cost(self, process: Process, *, directional: bool) -> tuple[float, Gradient]:
        """Negative log likelihood, less a constant. Only `directional` has anisotropy's slopes."""
        data, first = self._observations, process.structures[0]
        sources, fields = len(process.gain), len(process.structures)
        points = isotropic(data.points, first.anisotropy_ratio, first.anisotropy_azimuth_deg)
        gain, noise = process.gain[data.source], process.noise[data.source] * self._roughness**2
        # A source's drift is one more structure, with no amplitude at the other sources' sites.
        terms = term_table((*process.structures, *filter(None, process.drift)))
        amplitudes = [gain * self._roughness, *[gain] * (fields - 1)]
        amplitudes += [data.source == source for source in range(1, sources)]
        design, effects = process.design(data).T, len(process.effect_variance)
        sites = np.vstack([points.T, noise + data.error, *amplitudes, design, self._centred])

        prior = process.prior_precision
        by_site = np.zeros((1 + len(terms) + effects, len(data)))
        by_range, by_direction = np.zeros(len(terms)), np.zeros(2)
        cost = (len(self._ends) - 1) * np.log(process.effect_variance).sum() / 2
        matrices = 1 + 2 * len(terms)
        if self._work.size < (room := matrices * self._largest**2):
            self._work = np.empty(room)
        for start, stop in pairwise(self._ends):
            own, count = sites[:, start:stop].copy(), stop - start
            work = self._work[: matrices * count**2].reshape(matrices, count, count)
            cost += block_cost(
                terms, own, prior, directional, work, by_site, start, by_range, by_direction
            )

        by_noise, by_term, by_column = np.split(by_site, [1, 1 + len(terms)])
        effect = by_column * design[1 : 1 + effects] * process.effect_variance[:, None]
        by_gain = 2 * (by_term[:fields].sum(axis=0) + effect.sum(axis=0))
        by_sill = by_term.sum(axis=1)
        return float(cost), Gradient(
            sill=by_sill[:fields],
            range=by_range[:fields],
            ratio=-by_direction[:1],
            azimuth=by_direction[1:] * (first.anisotropy_ratio - 1 / first.anisotropy_ratio),
            noise=np.bincount(data.source, by_noise[0] * noise, sources).astype(float),
            gain=np.bincount(data.source, by_gain, sources)[1:].astype(float),
            drift_sill=by_sill[fields:],
            drift_range=by_range[fields:],
            effect=effect.sum(axis=1),
        )
