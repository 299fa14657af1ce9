"""Kriging: fit a surface to scattered values, and predict it with its error."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from microzone.surface.arrays import Floats
from microzone.surface.covariance import SHAPES
from microzone.surface.exact import ExactSolver
from microzone.surface.fitting import Fit, blocks_of, fit_process
from microzone.surface.local import LocalSolver
from microzone.surface.observations import FEW_PLACES, Dataset, covariate_table, prepare
from microzone.surface.offsets import describe_sources
from microzone.surface.parameters import Fixed
from microzone.surface.pykrige_engine import PyKrigeSolver
from microzone.surface.records import Condition, Summary, Validation, Variogram
from microzone.surface.system import System
from microzone.surface.threads import serial_blas
from microzone.surface.validation import cross_validate, shows_pattern
from microzone.surface.variogram import describe_variogram

Coordinates = tuple[ArrayLike, ArrayLike]

MODELS = ("auto", *SHAPES)
ENGINES = ("auto", "exact", "local", "pykrige")

# The most observations that engine="auto" solves exactly. The default model costs twice as much
# as a named one, and there is no other program's answer for it to equal.
_EXACT_DEFAULT_MODEL = 500
_EXACT_NAMED_MODEL = 2000
_MOST_IN_ONE_SYSTEM = 12_000  # building it takes about 6 GB
_POINTS_AT_ONCE = 2**18


class FittedKriging:
    """A fitted surface, from `Kriging.fit`. It can be pickled and shared between threads."""

    def __init__(self, dataset: Dataset, fit: Fit, engine: str) -> None:
        self._dataset, self._fit, self._engine = dataset, fit, engine
        self._whole: System | None = None
        self._solver: ExactSolver | LocalSolver | PyKrigeSolver
        if engine == "local":
            self._solver = LocalSolver(fit.process, dataset.observations, blocks_of(dataset))
        else:
            self._whole = System(fit.process, dataset.observations)
            self._solver = (ExactSolver if engine == "exact" else PyKrigeSolver)(self._whole)

    def predict(
        self,
        coordinates: Coordinates,
        *,
        covariates: ArrayLike | None = None,
        workers: int | None = None,
    ) -> tuple[Floats, Floats]:
        """Predict the surface.

        Parameters
        ----------
        coordinates
            Easting and northing, in metres, as arrays of any shape that broadcast together.
        covariates
            Those of the fit, along a last axis. NaN means unknown, and widens sigma.
        workers
            Threads to use; by default one for each core. The result does not depend on it.

        Returns
        -------
        mean : ndarray
            The expected value of a new measurement by the reference source, in the unit of the
            fitted values. NaN where a coordinate is not finite.
        sigma : ndarray
            Its standard deviation, which includes the nugget.
        """
        if workers is not None and workers < 1:
            raise ValueError(f"workers must be at least 1, not {workers}.")
        easting, northing = np.broadcast_arrays(*(np.asarray(axis, float) for axis in coordinates))
        mean, sigma = np.full((2, easting.size), np.nan)
        table = covariate_table(covariates, easting.size)
        expected = self._dataset.covariates.count
        if easting.size and table.shape[1] != expected:
            raise ValueError(f"The fit had {expected} covariates, but {table.shape[1]} were given.")
        with serial_blas():
            for start in range(0, easting.size, _POINTS_AT_ONCE):
                part = slice(start, start + _POINTS_AT_ONCE)
                points = np.column_stack([easting.flat[part], northing.flat[part]])
                known = np.isfinite(points[:, 0]) & np.isfinite(points[:, 1])
                if known.any():
                    rows = slice(None) if known.all() else known
                    mean[part][rows], sigma[part][rows] = self._predict(
                        points[rows] - self._dataset.origin, table[part][rows], workers
                    )
        return mean.reshape(easting.shape), sigma.reshape(easting.shape)

    def _predict(self, points: Floats, table: Floats, workers: int | None) -> tuple[Floats, Floats]:
        process = self._fit.process
        places = process.places(points)
        columns, guess_variance = self._dataset.covariates.columns(points, table)
        mean, variance = self._solver.predict(places, process.reference_design(columns), workers)
        effects = self._solver.trend.coefficients[1 : 1 + columns.shape[1]]
        return mean, np.sqrt(variance + process.nugget(places) + guess_variance @ effects**2)

    def validate(self) -> Validation:
        """Predict each site from the others, with the fitted covariance kept.

        Returns
        -------
        Validation
            Leave-one-out and spatially blocked errors.
        """
        return self._validation

    def variogram(self) -> Variogram:
        """Compare the empirical variogram with the fitted one.

        Returns
        -------
        Variogram
            Of the values less their trend, as far as a typical site's twelve nearest neighbours.
        """
        with serial_blas():
            coefficients = self._solver.trend.coefficients
            return describe_variogram(self._dataset, self._fit.process, coefficients)

    @cached_property
    def _validation(self) -> Validation:
        with serial_blas():
            return cross_validate(self._dataset, self._fit, self._whole)

    @cached_property
    def summary(self) -> Summary:
        """The fitted model, the sources' offsets, and conditions that a user should hear of."""
        dataset, process = self._dataset, self._fit.process
        with serial_blas():
            sources = describe_sources(dataset, process, self._whole)
        few = dataset.places < FEW_PLACES
        scores = None if few else self.validate().leave_one_out
        conditions: dict[Condition, bool] = {
            "constant": dataset.constant and len(dataset.row) > dataset.sources,
            "too_few": few,
            "collinear": dataset.collinear,
            "no_pattern": scores is not None and not shows_pattern(scores, len(dataset.judged)),
            "large_offset": any(source.large_offset for source in sources),
        }
        return Summary(
            engine=self._engine,
            count=len(dataset.row),
            places=dataset.places,
            structures=process.structures,
            nugget=float(process.noise[0]),
            reference=dataset.labels[0] if dataset.labels else None,
            sources=sources,
            conditions=tuple(name for name, holds in conditions.items() if holds),
        )


@dataclass(frozen=True)
class Kriging:
    """Kriging that fits whatever is left unset.

    Parameters
    ----------
    model
        `auto`, `exponential`, `spherical`, `gaussian`, `matern32` or `matern52`.
    range_m, sill, nugget
        As in PyKrige, except that `sill` is the partial sill. Sill and nugget are variances.
    anisotropy_ratio, anisotropy_azimuth_deg
        Long range over short range, and the long range's direction, clockwise from north.
    engine
        `exact`, `local`, `pykrige`, or `auto` to choose between the first two by size.

    References
    ----------
    Chilès, J.-P. & Delfiner, P. (2012). Geostatistics: Modeling Spatial Uncertainty. Wiley.

    Examples
    --------
    >>> kriging = Kriging("spherical", range_m=100, sill=1, nugget=0)
    >>> surface = kriging.fit(([0, 200], [0, 0]), [1.0, 3.0])
    >>> mean, sigma = surface.predict(([0, 100], [0, 0]))
    >>> mean.round(3).tolist(), (sigma**2).round(3).tolist()
    ([1.0, 2.0], [0.0, 1.5])
    """

    model: str = "auto"
    range_m: float | None = None
    sill: float | None = None
    nugget: float | None = None
    anisotropy_ratio: float | None = None
    anisotropy_azimuth_deg: float | None = None
    engine: str = "auto"

    def __post_init__(self) -> None:
        for name, valid in (("model", MODELS), ("engine", ENGINES)):
            if (choice := getattr(self, name)) not in valid:
                raise ValueError(f"Unknown {name} {choice!r}. Choose from: {', '.join(valid)}.")
        for name, least, wanted in (
            ("range_m", math.ulp(0), "a number above 0"),
            ("sill", math.ulp(0), "a number above 0"),
            ("nugget", 0, "0 or more"),
            ("anisotropy_ratio", 1, "1 or more"),
            ("anisotropy_azimuth_deg", -math.inf, "a finite number"),
        ):
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and value >= least):
                raise ValueError(f"{name} must be {wanted}, not {value}.")
        if self.anisotropy_ratio == 1 and self.anisotropy_azimuth_deg:
            raise ValueError(
                "An anisotropy_ratio of 1 has no direction. Raise it, or leave out "
                "anisotropy_azimuth_deg."
            )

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
        """Fit a surface.

        Parameters
        ----------
        coordinates
            Easting and northing, in metres.
        values
            Logarithms of a positive quantity, or other values with roughly normal errors.
        covariates
            A column for each: a measure such as elevation, or 0 and 1 for a class. NaN is unknown.
        sources
            A label for each point. Each source gets its own error and offset.
        reference
            The source that the surface stands for; by default the most numerous.
        error_variance
            A variance for each point, on top of its source's fitted error.

        Returns
        -------
        FittedKriging
            It predicts, validates and describes itself.
        """
        fixed = Fixed(
            self.range_m, self.sill, self.nugget, self.anisotropy_ratio, self.anisotropy_azimuth_deg
        )
        with serial_blas():
            dataset = prepare(coordinates, values, covariates, sources, reference, error_variance)
            engine = self._engine_for(len(dataset.observations))
            return FittedKriging(dataset, fit_process(dataset, self.model, fixed), engine)

    def _engine_for(self, count: int) -> str:
        if self.engine == "auto":
            most = _EXACT_DEFAULT_MODEL if self.model == "auto" else _EXACT_NAMED_MODEL
            return "exact" if count <= most else "local"
        if self.engine == "pykrige" and count == 1:  # which PyKrige cannot take
            return "exact"
        if self.engine != "local" and count > _MOST_IN_ONE_SYSTEM:
            raise ValueError(
                f"The {self.engine} engine takes up to {_MOST_IN_ONE_SYSTEM} sites, and there are "
                f"{count}. Use the engine auto or local."
            )
        return self.engine
