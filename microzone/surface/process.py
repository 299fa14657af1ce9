"""The statistical model: what is believed of the ground and of each source before any data.

A measurement by source s is

    mean + offset_s + drift_s(x) + gain_s * (covariates' effect + field(x)) + noise_s,

where the reference source has no offset or drift and a gain of one (Kennedy & O'Hagan 2000).
The roughness multiplies the field's first structure and the noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from microzone.surface.arrays import Floats, Indices
from microzone.surface.covariance import SHAPES, isotropic
from microzone.surface.kernels import fill_covariance
from microzone.surface.observations import Observations
from microzone.surface.records import Structure
from microzone.surface.roughness import Roughness

DRIFT_MODEL = "matern32"


def term_table(structures: Sequence[Structure]) -> Floats:
    """A row of shape, 1 / scale and sill for each structure, as the compiled loops take them."""
    return np.array(
        [(SHAPES[s.model].code, SHAPES[s.model].rate / s.range_m, s.sill) for s in structures]
    )


@dataclass(frozen=True)
class Places:
    """Positions and amplitudes of the random field, laid out for `fill_covariance`.

    The table's rows are two isotropic coordinates, gain times roughness, and gain.
    """

    table: Floats

    def __len__(self) -> int:
        return int(self.table.shape[1])

    def __getitem__(self, chosen: Indices | slice) -> "Places":
        if isinstance(chosen, slice):
            return Places(self.table[:, chosen].copy())
        return Places(self.table.take(chosen, axis=1))

    @property
    def points(self) -> Floats:
        return self.table[:2].T

    @property
    def roughness(self) -> Floats:
        return np.asarray(self.table[2] / self.table[3])


@dataclass(frozen=True)
class Process:
    """`noise` (a variance), `gain` and `drift` have an entry for each source.

    `effect_variance` is the prior variance of each covariate column's coefficient.
    """

    structures: tuple[Structure, ...]
    noise: Floats
    gain: Floats
    drift: tuple[Structure | None, ...]
    effect_variance: Floats
    offset_variance: float
    roughness: Roughness | None = None

    def places(self, points: Floats, source: Indices | int = 0) -> Places:
        """The points' positions and amplitudes in the random field, for one source."""
        first = self.structures[0]
        table = np.empty((4, len(points)))
        table[:2] = isotropic(points, first.anisotropy_ratio, first.anisotropy_azimuth_deg).T
        table[2:] = self.gain[source]
        if self.roughness:
            table[2] *= self.roughness.at(points)
        return Places(table)

    def field_covariance(self, rows: Places, columns: Places, out: Floats | None = None) -> Floats:
        if out is None:
            out = np.empty((len(rows), len(columns)))
        fill_covariance(term_table(self.structures), rows.table, columns.table, out)
        return out

    def field_variance(self, places: Places) -> Floats:
        first, *others = self.structures
        return first.sill * places.roughness**2 + sum(other.sill for other in others)

    def nugget(self, places: Places) -> Floats:
        return np.asarray(self.noise[0] * places.roughness**2)

    def drift_covariance(self, source: int, rows: Places, columns: Places) -> Floats:
        drift = self.drift[source]
        if drift is None:
            return np.zeros((len(rows), len(columns)))
        distance = cdist(rows.points, columns.points)
        return drift.sill * SHAPES[drift.model].correlation(distance, drift.range_m)

    def covariance(self, observations: Observations, places: Places) -> Floats:
        """Covariance of the observations about their trend."""
        matrix = self.field_covariance(places, places)
        for source in range(1, len(self.gain)):
            own = np.flatnonzero(observations.source == source)
            matrix[np.ix_(own, own)] += self.drift_covariance(source, places[own], places[own])
        noise = self.noise[observations.source] * places.roughness**2 + observations.error
        matrix.flat[:: len(matrix) + 1] += noise
        return matrix

    def design(self, observations: Observations) -> Floats:
        """Columns of the trend: the mean, the covariates', and an offset for each other source."""
        source = observations.source[:, None]
        offsets = source == np.arange(1, len(self.gain))
        return np.hstack([np.ones(source.shape), self.gain[source] * observations.columns, offsets])

    def reference_design(self, columns: Floats) -> Floats:
        """The same columns for the reference source at new places."""
        count = len(columns)
        return np.hstack([np.ones((count, 1)), columns, np.zeros((count, len(self.gain) - 1))])

    @property
    def prior_precision(self) -> Floats:
        """Prior precision of the trend's coefficients; that of the mean is zero."""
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
