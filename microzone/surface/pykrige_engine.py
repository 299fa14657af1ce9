"""The fitted process, solved by PyKrige."""

from typing import Any

import numpy as np

from microzone.surface.arrays import Floats
from microzone.surface.process import Places
from microzone.surface.system import System

_PYKRIGE_MODELS = ("exponential", "spherical", "gaussian")
_ELEMENTS_PER_CALL = 2**22


class PyKrigeSolver:
    """Ordinary kriging by PyKrige of what the covariates and offsets leave unexplained.

    The mean equals the exact solver's. The variance lacks the uncertainty of those coefficients.
    """

    def __init__(self, system: System) -> None:
        self.system, self.trend = system, system.trend
        process, data = system.process, system.observations
        # PyKrige's own variograms have one structure, and one nugget for all sites.
        self._has_model = (
            len(process.structures) == len(process.gain) == 1
            and process.structures[0].model in _PYKRIGE_MODELS
            and not np.ptp(data.error)
        )

    def predict(self, places: Places, design: Floats, workers: int | None) -> tuple[Floats, Floats]:
        """PyKrige has no threads of its own, so `workers` is not used."""
        step = max(1, _ELEMENTS_PER_CALL // len(self.system.places))
        solve = self._by_own_variogram if self._has_model else self._by_custom_variogram
        parts = [solve(places[start : start + step]) for start in range(0, len(places), step)]
        mean, variance = np.hstack(parts)
        return mean + design[:, 1:] @ self.trend.coefficients[1:], np.maximum(variance, 0)

    def _by_own_variogram(self, targets: Places) -> Floats:
        (structure,) = self.system.process.structures
        nugget = self.system.process.noise[0] + self.system.observations.error[0]
        parameters = {"psill": structure.sill, "range": structure.range_m, "nugget": nugget}
        mean, variance = self._krige(targets, structure.model, parameters)
        return np.array([mean, variance - nugget])

    def _by_custom_variogram(self, targets: Places) -> Floats:
        """Semivariances depend on each site's error and roughness too, so they are looked up."""
        process, sites, count = self.system.process, self.system.places, len(targets)
        if count == len(sites):  # PyKrige's two requests are told apart by their size.
            targets = targets[np.r_[:count, 0]]
        covariance = process.covariance(self.system.observations, sites)
        half = covariance.diagonal() / 2
        among_sites = half[:, None] + half - covariance
        to_targets = process.field_variance(targets)[:, None] / 2 + half
        to_targets -= process.field_covariance(targets, sites)

        def semivariance(_parameters: object, distances: Floats) -> Floats:
            return np.asarray(among_sites if len(distances) == len(sites) else to_targets)

        return self._krige(targets, "custom", [], semivariance)[:, :count]

    def _krige(self, targets: Places, *variogram: Any) -> Floats:
        from pykrige.ok import OrdinaryKriging

        system, data = self.system, self.system.observations
        rest = data.values - system.process.design(data)[:, 1:] @ self.trend.coefficients[1:]
        solver = OrdinaryKriging(*system.places.points.T, rest, *variogram, exact_values=False)
        return np.array(solver.execute("points", *targets.points.T))
