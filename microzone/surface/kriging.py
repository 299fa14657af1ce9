"""Kriging: fit a surface to scattered values, and predict it with its error."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from microzone.surface.arrays import Floats, Indices
from microzone.surface.covariance import SHAPES
from microzone.surface.fitting import fit_process
from microzone.surface.observations import (
    ASSUMED_SIGMA,
    FEW_PLACES,
    check,
    covariate_table,
    one_each,
)
from microzone.surface.parameters import Fixed
from microzone.surface.records import Condition, SourceSummary, Summary, Validation, Variogram
from microzone.surface.threads import serial_blas
from microzone.surface.units import UnitSurface, fit_unit
from microzone.surface.validation import pool, shows_pattern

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

    def __init__(
        self, by_unit: Mapping[Any, UnitSurface], count: int, labels: tuple[str, ...]
    ) -> None:
        """A fit without units has the one key None. `labels` are the sources, by preference."""
        self._by_unit, self._count, self._labels = by_unit, count, labels
        every = (surface.plain for surface in by_unit.values())
        self._largest = max(every, key=lambda own: (not own.dataset.constant, len(own.dataset.row)))

    def predict(
        self,
        coordinates: Coordinates,
        *,
        covariates: ArrayLike | None = None,
        workers: int | None = None,
        units: ArrayLike | None = None,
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
        units
            The unit of each point, if the fit had units.

        Returns
        -------
        mean : ndarray
            The expected value of a new measurement by the reference source, in the unit of the
            fitted values. NaN where a coordinate is not finite, and in a unit without sites.
        sigma : ndarray
            Its standard deviation, which includes the nugget.
        """
        if workers is not None and workers < 1:
            raise ValueError(f"workers must be at least 1, not {workers}.")
        easting, northing = np.broadcast_arrays(*(np.asarray(axis, float) for axis in coordinates))
        mean, sigma = np.full((2, easting.size), np.nan)
        table = covariate_table(covariates, easting.size)
        expected = self._largest.dataset.covariates.count
        if easting.size and table.shape[1] != expected:
            raise ValueError(f"The fit had {expected} covariates, but {table.shape[1]} were given.")
        if units is not None:
            units = np.broadcast_to(units, easting.shape).ravel()
        with serial_blas():
            for start in range(0, easting.size, _POINTS_AT_ONCE):
                part = slice(start, start + _POINTS_AT_ONCE)
                points = np.column_stack([easting.flat[part], northing.flat[part]])
                known = np.isfinite(points[:, 0]) & np.isfinite(points[:, 1])
                own_units = None if units is None else np.asarray(units)[part]
                for surface, inside in self._share_out(known, own_units):
                    rows = slice(None) if len(inside) == len(points) else inside
                    mean[part][rows], sigma[part][rows] = surface.predict(
                        points[rows], table[part][rows], workers
                    )
        return mean.reshape(easting.shape), sigma.reshape(easting.shape)

    def _share_out(
        self, wanted: np.ndarray, units: ArrayLike | None
    ) -> Iterator[tuple[UnitSurface, Indices]]:
        """Each unit's surface, with the wanted points that lie in it."""
        if (units is None) != (None in self._by_unit):
            raise ValueError("Give units both to the fit and here, or to neither.")
        for unit, surface in self._by_unit.items():
            if len(
                rows := np.flatnonzero(
                    wanted if units is None else wanted & (np.asarray(units) == unit)
                )
            ):
                yield surface, rows

    @cached_property
    def by_unit(self) -> Mapping[Any, "FittedKriging"]:
        """The surface of each unit that has sites. It predicts without `units`."""
        return {
            unit: FittedKriging({None: surface}, self._count, self._labels)
            for unit, surface in self._by_unit.items()
        }

    @property
    def bound_chances(self) -> Floats:
        """For each input point, the chance that the measured values alone give its bounds.

        NaN for a measured value, and in a unit that has none.
        """
        chances = np.full(self._count, np.nan)
        for surface in self._by_unit.values():
            chances[surface.bound_rows] = surface.chances
        return chances

    def validate(self) -> Validation:
        """Predict each site from the others, with the fitted covariance kept.

        Returns
        -------
        Validation
            Leave-one-out and spatially blocked errors, of the measured values.
        """
        return self._validation

    def variogram(self) -> Variogram:
        """Compare the empirical variogram with the fitted one.

        Returns
        -------
        Variogram
            Of the values less their trend, as far as a typical site's twelve nearest neighbours.
            With units, it is that of the unit with the most sites.
        """
        with serial_blas():
            return self._largest.variogram()

    @cached_property
    def _validation(self) -> Validation:
        with serial_blas():
            parts = [(s.plain.dataset, s.plain.validation, s.rows) for s in self._by_unit.values()]
        return pool(parts, self._count)

    @cached_property
    def summary(self) -> Summary:
        """The fitted model, the sources' offsets, and conditions that a user should hear of.

        With units, the model is that of the unit with the most sites.
        """
        datasets = [surface.plain.dataset for surface in self._by_unit.values()]
        largest, process = self._largest.dataset, self._largest.fit.process
        places, sources = sum(each.places for each in datasets), self._sources()
        scores = None if places < FEW_PLACES else self.validate().leave_one_out
        judged = sum(len(each.judged) for each in datasets)
        is_level = not np.ptp([each.input_values[0] for each in datasets])
        conditions: dict[Condition, bool] = {
            "constant": is_level
            and all(each.constant for each in datasets)
            and len(largest.row) > largest.sources,
            "too_few": places < FEW_PLACES,
            "collinear": largest.collinear,
            "no_pattern": scores is not None and not shows_pattern(scores, judged),
            "large_offset": any(source.large_offset for source in sources),
        }
        return Summary(
            engine=self._largest.engine,
            count=sum(len(each.row) for each in datasets),
            places=places,
            structures=process.structures,
            nugget=float(process.noise[0]),
            reference=sources[0].source if sources else None,
            sources=sources,
            conditions=tuple(name for name, holds in conditions.items() if holds),
        )

    def _sources(self) -> tuple[SourceSummary, ...]:
        """Each source as the unit sees it where most of its sites meet the reference."""
        with serial_blas():
            seen = [each for s in self._by_unit.values() if (each := s.plain.sources)]
        if not seen:
            return ()
        reference = min((each[0].source for each in seen), key=self._labels.index)
        shown: dict[str, SourceSummary] = {}
        for own in (source for each in seen if each[0].source == reference for source in each):
            if own.source not in shown or own.count > shown[own.source].count:
                shown[own.source] = own
        return tuple(
            replace(own, count=sum(s.count for each in seen for s in each if s.source == name))
            for name, own in shown.items()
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
        reference: str | Sequence[str] | None = None,
        error_variance: ArrayLike | None = None,
        at_least: ArrayLike | None = None,
        at_most: ArrayLike | None = None,
        units: ArrayLike | None = None,
        assumed_sigma: float = ASSUMED_SIGMA,
        lift_past_data: bool = True,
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
            The source that the surface stands for; by default the most numerous. Of several, each
            unit takes the first that it has.
        error_variance
            A variance for each point, on top of its source's fitted error.
        at_least, at_most
            For each point whose value is NaN, what is known of the value that the reference would
            measure. NaN leaves an end open. Lower bounds alone never lower the surface, or the top
            of its 90 % range. Without any measured value, the surface is that of the lower ends.
        units
            A label for each point, such as its geological unit. Each unit is fitted and predicted
            from its own points alone.
        assumed_sigma
            How much the values are taken to vary where under ten places must show it.
        lift_past_data
            Whether lower bounds may lift the surface above the highest value or bound of its unit.
            Where nearly all points are bounds, they can lift it many times as high.

        Returns
        -------
        FittedKriging
            It predicts, validates and describes itself.
        """
        fixed = Fixed(
            self.range_m, self.sill, self.nugget, self.anisotropy_ratio, self.anisotropy_azimuth_deg
        )
        if not 0 < assumed_sigma < math.inf:
            raise ValueError(f"assumed_sigma must be a number above 0, not {assumed_sigma}.")
        given = check(
            coordinates, values, covariates, sources, reference, error_variance, at_least, at_most
        )
        rows: dict[Any, Indices] = {None: np.arange(len(given))}
        if units is not None:
            labels = one_each("units", units, len(given))
            rows = {unit: np.flatnonzero(labels == unit) for unit in np.unique(labels).tolist()}
            if not all(map(len, rows.values())):
                raise ValueError("units cannot be NaN. Give the points outside all units a label.")
        fit = partial(fit_process, model=self.model, fixed=fixed)
        with serial_blas():
            by_unit = {
                unit: fit_unit(given, own, assumed_sigma, fit, self._engine_for, lift_past_data)
                for unit, own in rows.items()
            }
        return FittedKriging(by_unit, len(given), given.labels)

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
