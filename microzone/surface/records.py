"""What a fitted surface says about itself: plain data, ready for JSON."""

from dataclasses import dataclass
from typing import Literal

Condition = Literal["constant", "too_few", "collinear", "no_pattern", "large_offset"]


@dataclass(frozen=True)
class Structure:
    """One term of a fitted covariance.

    Attributes
    ----------
    model
        Its shape, such as "exponential".
    sill
        Its partial sill: a variance.
    range_m
        Its range along the long axis.
    anisotropy_ratio, anisotropy_azimuth_deg
        Long range over short range, and the long range's direction, clockwise from north.
    """

    model: str
    sill: float
    range_m: float
    anisotropy_ratio: float = 1.0
    anisotropy_azimuth_deg: float = 0.0


@dataclass(frozen=True)
class SourceSummary:
    """How one kind of measurement relates to the reference, in the units of the values.

    Attributes
    ----------
    source, count
        Its label, and how many points it gave.
    offset, offset_error
        Mean of this source minus the reference, and the standard error of that mean.
    offset_spread
        Standard deviation of the offset from place to place.
    error
        Standard deviation of one measurement.
    large_offset
        Whether the offset exceeds both ln 1.25 and two standard errors.
    """

    source: str
    count: int
    offset: float
    offset_error: float
    offset_spread: float
    error: float
    large_offset: bool


@dataclass(frozen=True)
class Summary:
    """The fitted model of a surface, from `FittedKriging.summary`.

    Attributes
    ----------
    engine
        "exact", "local" or "pykrige".
    count, places
        How many values were measured, and at how many different places.
    structures, nugget
        The terms of the covariance, and the variance of the reference source's own noise.
    reference, sources
        The source that the surface stands for, and how each source relates to it.
    conditions
        Any of "constant" (values), "too_few" (places), "collinear" (places on one line),
        "no_pattern" (no better than the mean) and "large_offset" (of a source).
    """

    engine: str
    count: int
    places: int
    structures: tuple[Structure, ...]
    nugget: float
    reference: str | None
    sources: tuple[SourceSummary, ...]
    conditions: tuple[Condition, ...]


@dataclass(frozen=True)
class Scores:
    """Errors at held-out sites.

    Attributes
    ----------
    rmse
        Root-mean-square error, in the unit of the values.
    skill
        1 - (squared error) / (squared error of the plain mean): 1 is perfect, and 0 is no better
        than the mean.
    coverage_90
        The share of values inside their 90 % interval.
    """

    rmse: float
    skill: float
    coverage_90: float


@dataclass(frozen=True)
class Validation:
    """How well a surface predicts sites it has not seen, from `FittedKriging.validate`.

    With under three places or constant values, the scores are None and the rest is empty.

    Attributes
    ----------
    leave_one_out, blocked
        Errors when one place is left out at a time, and when a block of up to 16 is.
    block_size_m
        Median width of those blocks.
    mean, sigma
        The prediction of each input point, on its own source's scale, from all other places.
        NaN for a bound, and in a unit that has too few places.
    outliers
        Indices of the points that disagree with that prediction.
    """

    leave_one_out: Scores | None = None
    blocked: Scores | None = None
    block_size_m: float | None = None
    mean: tuple[float, ...] = ()
    sigma: tuple[float, ...] = ()
    outliers: tuple[int, ...] = ()


@dataclass(frozen=True)
class Variogram:
    """The empirical and the fitted variogram, from `FittedKriging.variogram`.

    Attributes
    ----------
    distance_m, semivariance, pairs
        For each bin: its mean distance, half its mean squared difference, and its count of pairs.
    curve_distance_m, curve_semivariance
        The fitted curve, averaged over all directions.
    """

    distance_m: tuple[float, ...] = ()
    semivariance: tuple[float, ...] = ()
    pairs: tuple[int, ...] = ()
    curve_distance_m: tuple[float, ...] = ()
    curve_semivariance: tuple[float, ...] = ()


@dataclass(frozen=True)
class Suggestion:
    """A place to measure next, from `suggest_sites`.

    Attributes
    ----------
    index
        Its index among the candidates.
    easting, northing
        Its position, in metres.
    gain
        The number of wrong verdicts that the measurement is expected to put right or, without
        buildings, the share of variance that it removes.
    """

    index: int
    easting: float
    northing: float
    gain: float
