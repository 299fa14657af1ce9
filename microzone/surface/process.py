"""The statistical model: what is believed of the ground and of each source before any data.

A measurement by source s is

    mean + offset_s + drift_s(x) + gain_s * (covariates' effect + field(x)) + noise_s,

where the reference source has no offset or drift and a gain of one (Kennedy & O'Hagan 2000).
The roughness multiplies the field's first structure and the noise.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from microzone.surface.covariance import SHAPES, Array, isotropic
from microzone.surface.observations import Observations
from microzone.surface.records import Structure
from microzone.surface.roughness import Roughness

DRIFT_MODEL = "matern32"


@dataclass(frozen=True)
class Places:
    """Points in isotropic coordinates, with their roughness."""

    points: Array
    roughness: Array

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: object) -> "Places":
        return Places(self.points[rows], self.roughness[rows])  # type: ignore[call-overload]


@dataclass(frozen=True)
class Process:
    """`noise` (a variance), `gain` and `drift` have an entry for each source.

    `effect_variance` is the prior variance of each covariate column's coefficient.
    """

    structures: tuple[Structure, ...]
    noise: Array
    gain: Array
    drift: tuple[Structure | None, ...]
    effect_variance: Array
    offset_variance: float
    roughness: Roughness | None = None

    def places(self, points: Array) -> Places:
        first = self.structures[0]
        return Places(
            isotropic(points, first.anisotropy_ratio, first.anisotropy_azimuth_deg),
            self.roughness.at(points) if self.roughness else np.ones(len(points)),
        )

    def field_covariance(self, rows: Places, columns: Places, work: Array | None = None) -> Array:
        """Covariance of the field. Given `work`, the result lies in it and nothing is allocated."""
        shape = (4, len(rows), len(columns))
        buffers = np.empty(shape) if work is None else work[: np.prod(shape)].reshape(shape)
        total, distance, scaled, term = buffers
        cdist(rows.points, columns.points, out=distance)
        for number, structure in enumerate(self.structures):
            model = SHAPES[structure.model]
            t = distance if number == len(self.structures) - 1 else scaled
            np.multiply(distance, model.rate / structure.range_m, out=t)
            model.fill(t, term if number else total)
            if number:
                term *= structure.sill
                total += term
            elif self.roughness:
                total *= structure.sill * rows.roughness[:, None]
                total *= columns.roughness
            else:
                total *= structure.sill
        return np.asarray(total.copy() if work is None else total)

    def field_variance(self, places: Places) -> Array:
        first, *others = self.structures
        return first.sill * places.roughness**2 + sum(other.sill for other in others)

    def nugget(self, places: Places) -> Array:
        return np.asarray(self.noise[0] * places.roughness**2)

    def drift_covariance(self, source: int, rows: Places, columns: Places) -> Array:
        drift = self.drift[source]
        if drift is None:
            return np.zeros((len(rows), len(columns)))
        distance = cdist(rows.points, columns.points)
        return drift.sill * SHAPES[drift.model].correlation(distance, drift.range_m)

    def covariance(self, observations: Observations, places: Places) -> Array:
        """Covariance of the observations about their trend."""
        matrix = self.field_covariance(places, places)
        if len(self.gain) > 1:
            gain = self.gain[observations.source]
            matrix *= np.outer(gain, gain)
        for source in range(1, len(self.gain)):
            own = np.flatnonzero(observations.source == source)
            matrix[np.ix_(own, own)] += self.drift_covariance(source, places[own], places[own])
        noise = self.noise[observations.source] * places.roughness**2 + observations.error
        matrix.flat[:: len(matrix) + 1] += noise
        return matrix

    def design(self, observations: Observations) -> Array:
        """Columns of the trend: the mean, the covariates', and an offset for each other source."""
        source = observations.source[:, None]
        offsets = source == np.arange(1, len(self.gain))
        return np.hstack([np.ones(source.shape), self.gain[source] * observations.columns, offsets])

    def reference_design(self, columns: Array) -> Array:
        """The same columns for the reference source at new places."""
        count = len(columns)
        return np.hstack([np.ones((count, 1)), columns, np.zeros((count, len(self.gain) - 1))])

    @property
    def prior_precision(self) -> Array:
        """Of the trend's coefficients. Nothing is assumed of the mean."""
        offsets = np.full(len(self.gain) - 1, 1 / self.offset_variance)
        return np.diag(np.concatenate([[0], 1 / self.effect_variance, offsets]))

    def widened(self, factor: float) -> "Process":
        """The same process with every variance multiplied by `factor`."""
        return replace(
            self,
            structures=tuple(replace(s, sill=s.sill * factor) for s in self.structures),
            noise=self.noise * factor,
            drift=tuple(d and replace(d, sill=d.sill * factor) for d in self.drift),
            effect_variance=self.effect_variance * factor,
        )
