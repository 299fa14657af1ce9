"""One process solved for one set of sites: the surface of a single unit, without bounds."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from microzone.surface.arrays import Floats
from microzone.surface.exact import ExactSolver
from microzone.surface.fitting import Fit, blocks_of
from microzone.surface.local import LocalSolver
from microzone.surface.neighbours import nearest
from microzone.surface.observations import Dataset, Observations
from microzone.surface.offsets import describe_sources
from microzone.surface.pykrige_engine import PyKrigeSolver
from microzone.surface.records import SourceSummary, Validation, Variogram
from microzone.surface.system import System
from microzone.surface.validation import cross_validate
from microzone.surface.variogram import describe_variogram

_SURROUNDINGS = 24


class Solved:
    """Points are in the caller's coordinates, and observations in the dataset's."""

    def __init__(self, dataset: Dataset, fit: Fit, engine: str) -> None:
        self.dataset, self.fit, self.engine = dataset, fit, engine
        self._whole: System | None = None
        self._solver: ExactSolver | LocalSolver | PyKrigeSolver
        if engine == "local":
            self._solver = LocalSolver(fit.process, dataset.observations, blocks_of(dataset))
        else:
            self._whole = System(fit.process, dataset.observations)
            self._solver = (ExactSolver if engine == "exact" else PyKrigeSolver)(self._whole)

    def predict(self, points: Floats, table: Floats, workers: int | None) -> tuple[Floats, Floats]:
        """Mean and standard deviation of a new measurement by the reference source."""
        process, points = self.fit.process, points - self.dataset.origin
        places = process.places(points)
        columns, guess_variance = self.dataset.covariates.columns(points, table)
        mean, variance = self._solver.predict(places, process.reference_design(columns), workers)
        effects = self._solver.trend.coefficients[1 : 1 + columns.shape[1]]
        return mean, np.sqrt(variance + process.nugget(places) + guess_variance @ effects**2)

    def predict_jointly(self, new: Observations) -> tuple[Floats, Floats]:
        """Mean and covariance of measurements by the reference source that lie together."""
        process, data = self.fit.process, self.dataset.observations
        system = self._whole or System(
            process,
            data[np.unique(nearest(self._tree, new.points, _SURROUNDINGS)[1])],
            self._solver.trend,
        )
        places = process.places(new.points)
        cross = process.field_covariance(system.places, places)
        return system.posterior(cross, process.covariance(new, places), process.design(new))

    def with_sites(self, more: Observations, engine: str) -> "Solved":
        """The same process with more observations. It only predicts."""
        merged = self.dataset.observations + more
        return Solved(replace(self.dataset, observations=merged), self.fit, engine)

    def variogram(self) -> Variogram:
        return describe_variogram(self.dataset, self.fit.process, self._solver.trend.coefficients)

    @cached_property
    def validation(self) -> Validation:
        return cross_validate(self.dataset, self.fit, self._whole)

    @cached_property
    def sources(self) -> tuple[SourceSummary, ...]:
        return describe_sources(self.dataset, self.fit.process, self._whole)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.dataset.observations.points)
