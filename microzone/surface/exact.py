"""Kriging from all sites at once."""

import numpy as np

from microzone.surface.covariance import Array
from microzone.surface.process import Places
from microzone.surface.system import System
from microzone.surface.threads import in_threads


class ExactSolver:
    def __init__(self, system: System) -> None:
        self.system, self.trend = system, system.trend

    def predict(self, places: Places, design: Array, workers: int | None) -> tuple[Array, Array]:
        parts = [slice(start, start + 4096) for start in range(0, len(places), 4096)]
        results = in_threads(lambda p: self.system.predict(places[p], design[p]), parts, workers)
        mean, variance = np.concatenate(list(results), axis=1)
        return mean, variance
