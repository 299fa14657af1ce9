"""The fitted process, solved by PyKrige."""

import numpy as np

from microzone.surface.covariance import Array
from microzone.surface.process import Places
from microzone.surface.system import System

_ELEMENTS_PER_CALL = 2**22


class PyKrigeSolver:
    """Ordinary kriging by PyKrige of what the covariates and offsets leave unexplained.

    The mean equals the exact solver's. The variance lacks the uncertainty of those coefficients.
    """

    def __init__(self, system: System) -> None:
        self.system, self.trend = system, system.trend

    def predict(self, places: Places, design: Array, workers: int | None) -> tuple[Array, Array]:
        """PyKrige has no threads of its own, so `workers` is not used."""
        from pykrige.ok import OrdinaryKriging

        system, process = self.system, self.system.process
        data, rest = system.observations, self.trend.coefficients[1:]
        covariance = process.covariance(data, system.places)
        half = covariance.diagonal() / 2
        among_sites = half[:, None] + half - covariance
        to_targets = np.empty((0, len(data)))

        # Our semivariances depend on each site's error and roughness as well as on distance, so
        # PyKrige's custom variogram looks them up, and tells its two requests apart by size.
        def semivariance(_parameters: object, distances: Array) -> Array:
            return among_sites if len(distances) == len(data) else to_targets

        solver = OrdinaryKriging(
            *system.places.points.T,
            data.values - process.design(data)[:, 1:] @ rest,
            variogram_model="custom",
            variogram_parameters=[],
            variogram_function=semivariance,
            exact_values=False,
        )
        mean, variance = np.empty((2, len(places)))
        step = max(1, _ELEMENTS_PER_CALL // len(data))
        for start in range(0, len(places), step):
            rows = np.arange(start, min(start + step, len(places)))
            if len(rows) == len(data):
                rows = np.append(rows, start)
            part = places[rows]
            to_targets = process.field_variance(part)[:, None] / 2 + half
            to_targets -= process.field_covariance(part, system.places)
            mean[rows], variance[rows] = solver.execute("points", *part.points.T)
        return mean + design[:, 1:] @ rest, np.maximum(variance, 0)
