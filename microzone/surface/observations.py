"""The caller's points, checked, put in a fixed order and combined where they coincide."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from microzone.surface.arrays import Floats, Indices
from microzone.surface.covariates import Covariates
from microzone.surface.neighbours import spread_sample

FEW_PLACES = 10
# What is assumed of ln values where the data cannot say, and how many points that is worth.
ASSUMED_SIGMA = 0.5
_ASSUMED_WEIGHT = 2
_ASSUMED_EXTENT_M = 1000.0
_SAME_PLACE = 1e-7  # of the survey's extent: a millimetre in ten kilometres
_LINE_WIDTH = 0.02  # of its length


@dataclass(frozen=True)
class Given:
    """The points of a fit, as the caller gave them.

    Each value lies from `lower` to `upper`, which are equal where it was measured. `source` is an
    index into `labels`, which are in order of preference as the reference.
    """

    labels: tuple[str, ...]
    points: Floats
    lower: Floats
    upper: Floats
    error: Floats
    source: Indices
    table: Floats

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Indices) -> "Given":
        labels, *fields = vars(self).values()
        return Given(labels, *(field[rows] for field in fields))

    def __add__(self, other: "Given") -> "Given":
        _, *pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Given(self.labels, *map(np.concatenate, pairs))


@dataclass(frozen=True)
class Observations:
    """One row for each source at each place. Source 0 is the reference.

    `error` is a known variance on top of the fitted noise, and `columns` are the covariates'.
    """

    points: Floats
    values: Floats
    error: Floats
    source: Indices
    place: Indices
    columns: Floats

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Indices) -> "Observations":
        return Observations(*(field[rows] for field in vars(self).values()))

    def __add__(self, other: "Observations") -> "Observations":
        other = replace(other, place=other.place + self.place.max() + 1)
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Observations(*map(np.concatenate, pairs))


@dataclass(frozen=True)
class Dataset:
    """The observations, their scales, and the observation that each input point went into.

    Coordinates are measured from `origin`. `row` is the observation that each point went into.
    """

    observations: Observations
    origin: Floats
    covariates: Covariates
    labels: tuple[str, ...]
    row: Indices
    input_values: Floats
    input_error: Floats
    variance: float
    constant: bool

    @property
    def sources(self) -> int:
        return max(1, len(self.labels))

    @property
    def places(self) -> int:
        return int(self.observations.place.max()) + 1

    @cached_property
    def extent_m(self) -> float:
        """Side of the square that evenly spread sites would fill."""
        if self.places == 1:
            return _ASSUMED_EXTENT_M
        data = self.observations
        extent_m = float(np.sqrt(12 * data.points.var(axis=0).mean()))
        if self.places < FEW_PLACES:
            return extent_m
        # A stray site or a second town must not set the scale. In an even survey, a quarter of
        # the sites lie within a third of the extent, so this limit is far from binding there.
        points = data.points[np.unique(data.place, return_index=True)[1]]
        sample = points[spread_sample(points, 200)]
        quarter_m = np.median(np.quantile(cdist(sample, sample), 0.25, axis=1))
        return min(extent_m, 10 * float(quarter_m))

    @property
    def collinear(self) -> bool:
        if self.places < 3:
            return False
        across = np.linalg.eigvalsh(np.cov(self.observations.points.T, bias=True))[0]
        along = self.extent_m**2 / 6
        return bool(across < _LINE_WIDTH**2 * along)

    @property
    def judged(self) -> Indices:
        """The observations that scores are taken on: the reference's, unless they are few."""
        reference = np.flatnonzero(self.observations.source == 0)
        return reference if len(reference) >= FEW_PLACES else np.arange(len(self.observations))

    def observe(self, given: Given, values: Floats) -> Observations:
        """More points as observations by the reference source, each at a place of its own."""
        points, count = given.points - self.origin, len(given)
        columns, error = _regressors(self.covariates, points, given.table, self.variance)
        return Observations(
            points, values, given.error + error, np.zeros(count, np.intp), np.arange(count), columns
        )


def check(
    coordinates: tuple[ArrayLike, ArrayLike],
    values: ArrayLike,
    covariates: ArrayLike | None = None,
    sources: ArrayLike | None = None,
    reference: str | Sequence[str] | None = None,
    error_variance: ArrayLike | None = None,
    at_least: ArrayLike | None = None,
    at_most: ArrayLike | None = None,
) -> Given:
    """Check the arguments of a fit."""
    count = np.size(values)
    if not count:
        raise ValueError("Kriging needs at least one point.")
    lower, upper = _ends(np.array(values, float).ravel(), at_least, at_most)
    easting, northing = coordinates
    points = np.column_stack(
        [_finite("easting", easting, count), _finite("northing", northing, count)]
    )
    error = np.zeros(count)
    if error_variance is not None:
        error = _finite("error_variance", error_variance, count)
        if error.min() < 0:
            raise ValueError("error_variance cannot be negative.")
    table = covariate_table(covariates, count)
    labels, source = _number_sources(sources, reference, count)
    return Given(labels, points, lower, upper, error, source, table)


def prepare(
    given: Given, data: Floats, assumed_sigma: float = ASSUMED_SIGMA, frame: Dataset | None = None
) -> Dataset:
    """The dataset of these values. It can share the origin and covariates of another `frame`."""
    points, error, table = given.points, given.error, given.table
    present, source = np.unique(given.source, return_inverse=True)
    labels = tuple(given.labels[number] for number in present) if given.labels else ()

    origin = frame.origin if frame else (points.min(axis=0) + points.max(axis=0)) / 2
    points = points - origin
    cells = np.round(points / (_SAME_PLACE * np.ptp(points, axis=0).max() or 1)).astype(np.int64)
    place = np.unique(cells[:, 0] * 2**32 + cells[:, 1], return_inverse=True)[1]
    row = np.unique(place * max(1, len(labels)) + source, return_inverse=True)[1]
    # Sums taken in this order come out the same however the caller's rows were ordered.
    order = np.lexsort((*table.T, *points.T, error, data, row))

    variance, constant = _variance(data[order], source[order], int(place.max()) + 1, assumed_sigma)
    learnt = frame.covariates if frame else Covariates.learn(points[order], table[order])
    columns, guessed = _regressors(learnt, points[order], table[order], variance)
    each = Observations(
        points[order], data[order], error[order] + guessed, source[order], place[order], columns
    )
    combined = _combine(each, row[order], variance)
    return Dataset(combined, origin, learnt, labels, row, data, error, variance, constant)


def _regressors(
    covariates: Covariates, points: Floats, table: Floats, variance: float
) -> tuple[Floats, Floats]:
    """The covariates' columns, and the error variance that guessing the missing ones adds."""
    columns, guess_variance = covariates.columns(points, table)
    return columns, variance * guess_variance.sum(axis=1) / max(1, covariates.count)


def covariate_table(covariates: ArrayLike | None, count: int) -> Floats:
    """Covariates with a row for each point; a lone covariate needs no axis of its own."""
    if covariates is None:
        return np.empty((count, 0))
    table = np.asarray(covariates, float)
    if table.size == count:
        return table.reshape(count, 1)
    if not table.ndim or np.prod(table.shape[:-1]) != count:
        raise ValueError(f"covariates need a row for each of {count} points, not {table.shape}.")
    return table.reshape(count, table.shape[-1])


def one_each(name: str, values: ArrayLike, count: int) -> np.ndarray:
    array = np.ravel(values)
    if len(array) != count:
        raise ValueError(f"{name} has {len(array)} entries, but there are {count} values.")
    return array


def _ends(
    values: Floats, at_least: ArrayLike | None, at_most: ArrayLike | None
) -> tuple[Floats, Floats]:
    lower, upper = (
        np.full(len(values), np.nan)
        if ends is None
        else one_each(name, ends, len(values)).astype(float)
        for name, ends in (("at_least", at_least), ("at_most", at_most))
    )
    is_bound = np.isnan(values) & (np.isfinite(lower) | np.isfinite(upper))
    _finite("values", np.where(is_bound, 0, values), len(values))
    lower = np.where(is_bound, np.fmax(lower, -np.inf), values)
    upper = np.where(is_bound, np.fmin(upper, np.inf), values)
    if len(bad := np.flatnonzero(lower > upper)):
        raise ValueError(f"at_least exceeds at_most at entry {bad[0]}.")
    return lower, upper


def _finite(name: str, values: ArrayLike, count: int) -> Floats:
    array = one_each(name, np.array(values, float), count)
    bad = np.flatnonzero(~np.isfinite(array))
    if len(bad):
        raise ValueError(f"{name} must be finite, but entry {bad[0]} is {array[bad[0]]}.")
    return array


def _number_sources(
    sources: ArrayLike | None, reference: str | Sequence[str] | None, count: int
) -> tuple[tuple[str, ...], Indices]:
    if sources is None:
        if reference is not None:
            raise ValueError("A reference needs sources: one label for each point.")
        return (), np.zeros(count, np.intp)
    given = one_each("sources", np.asarray(sources).astype(str), count)
    unique, inverse, counts = np.unique(given, return_inverse=True, return_counts=True)
    names: list[str] = unique.tolist()
    wanted = (
        [names[counts.argmax()]] if reference is None else np.ravel(reference).astype(str).tolist()
    )
    if missing := [name for name in wanted if name not in names]:
        raise ValueError(
            f"The reference {missing[0]!r} is not among the sources: {', '.join(names)}."
        )
    labels = tuple(dict.fromkeys([*wanted, *names]))
    return labels, np.array([labels.index(name) for name in names], np.intp)[inverse]


def _variance(
    values: Floats, source: Indices, places: int, assumed_sigma: float
) -> tuple[float, bool]:
    """Variance about each source's mean, and whether there is none."""
    means = np.bincount(source, values) / np.bincount(source)
    deviations = values - means[source]
    constant = bool(np.abs(deviations).max() <= 1e-9 * max(np.abs(values).max(), 1e-3))
    squares, freedom = float(deviations @ deviations), len(values) - len(means)
    if constant or places < FEW_PLACES:
        squares += _ASSUMED_WEIGHT * assumed_sigma**2
        freedom += _ASSUMED_WEIGHT
    return squares / freedom, constant


def _combine(each: Observations, row: Indices, variance: float) -> Observations:
    """Average the points of each row. Repeats share their nugget, so they earn no extra trust."""
    repeats = np.bincount(row)
    if repeats.max() == 1:
        return each
    starts = np.cumsum(repeats) - repeats
    weights = 1 / (each.error + 0.1 * variance)
    weights /= np.bincount(row, weights)[row]
    values = np.bincount(row, weights * each.values).astype(float)
    scatter = np.bincount(row, weights * (each.values - values[row]) ** 2)
    error = np.bincount(row, weights * each.error) + scatter / np.maximum(repeats - 1, 1)
    columns = np.add.reduceat(weights[:, None] * each.columns, starts)
    first = each[starts]
    return Observations(first.points, values, error, first.source, first.place, columns)
