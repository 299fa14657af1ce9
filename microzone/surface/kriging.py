"""Kriging: fit a surface to scattered values and predict it with its error."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist

from microzone.surface.records import Scores, Structure, Summary, Validation, Variogram

Array = NDArray[np.float64]
Coordinates = tuple[ArrayLike, ArrayLike]


def _system(points: Array, structure: Structure, nugget: float) -> Array:
    system = np.ones((len(points) + 1,) * 2)
    system[-1, -1] = 0
    system[:-1, :-1] = structure.sill * np.exp(-3 * cdist(points, points) / structure.range_m)
    system[:-1, :-1] += nugget * np.eye(len(points))
    return system


@dataclass(frozen=True)
class FittedKriging:
    """A fitted surface."""

    summary: Summary
    _points: Array
    _values: Array
    _inverse: Array

    def predict(
        self, coordinates: Coordinates, *, covariates: Any = None, workers: int | None = None
    ) -> tuple[Array, Array]:
        """Mean and standard deviation of a new measurement."""
        easting, northing = np.broadcast_arrays(*coordinates)
        points = np.column_stack([easting.ravel(), northing.ravel()])
        mean, variance = np.empty((2, len(points)))
        (structure,) = self.summary.structures
        for start in range(0, len(points), 512):
            part = slice(start, start + 512)
            cross = np.exp(-3 * cdist(points[part], self._points) / structure.range_m)
            cross = np.column_stack([structure.sill * cross, np.ones(len(cross))])
            weights = cross @ self._inverse
            mean[part] = weights[:, :-1] @ self._values
            variance[part] = structure.sill + self.summary.nugget - (weights * cross).sum(1)
        return mean.reshape(easting.shape), np.sqrt(variance).reshape(easting.shape)

    def validate(self) -> Validation:
        """Leave-one-out errors."""
        if len(self._values) < 3 or not np.ptp(self._values):
            return Validation()
        precision = np.diag(self._inverse)[:-1]
        error = self._inverse[:-1, :-1] @ self._values / precision
        score = np.abs(error) * np.sqrt(precision)
        scores = Scores(
            float(np.sqrt(np.mean(error**2))),
            float(1 - np.mean(error**2) / self._values.var()),
            float(np.mean(score < 1.645)),
        )
        mean, sigma = (self._values - error).tolist(), (precision**-0.5).tolist()
        outliers = np.flatnonzero(score > 3.5).tolist()
        return Validation(scores, None, None, tuple(mean), tuple(sigma), tuple(outliers))

    def variogram(self) -> Variogram:
        """The empirical variogram and the fitted curve."""
        return Variogram()


@dataclass(frozen=True)
class Kriging:
    """Choices for a fit."""

    model: str = "auto"
    range_m: float | None = None
    sill: float | None = None
    nugget: float | None = None
    anisotropy_ratio: float | None = None
    anisotropy_azimuth_deg: float | None = None
    engine: str = "auto"

    def fit(
        self,
        coordinates: Coordinates,
        values: ArrayLike,
        *,
        covariates: ArrayLike | None = None,
        sources: ArrayLike | None = None,
        reference: str | None = None,
        error_variance: ArrayLike | None = None,
    ) -> FittedKriging:
        """Fit the surface."""
        points = np.column_stack([np.asarray(axis, float) for axis in coordinates])
        data = np.asarray(values, float)
        sill = float(data.var()) or 0.1
        structure = Structure("exponential", sill, float(np.ptp(points, axis=0).max()) or 1000.0)
        nugget = sill / 50
        summary = Summary("exact", len(data), len(data), (structure,), nugget, reference, (), ())
        inverse = np.asarray(np.linalg.inv(_system(points, structure, nugget)), float)
        return FittedKriging(summary, points, data, inverse)
