"""What a fitted surface says about itself: plain data, ready for JSON."""

from dataclasses import dataclass
from typing import Literal

Condition = Literal["constant", "too_few", "collinear", "no_pattern", "large_offset"]


@dataclass(frozen=True)
class Structure:
    """One term of a covariance. `sill` is partial, and `range_m` lies along the long axis."""

    model: str
    sill: float
    range_m: float
    anisotropy_ratio: float = 1.0
    anisotropy_azimuth_deg: float = 0.0


@dataclass(frozen=True)
class SourceSummary:
    """How one kind of measurement relates to the reference, in the units of the values.

    `offset` is the mean of this source minus the reference, and `offset_error` its standard
    error. `offset_spread` is the standard deviation of the offset from place to place, and
    `error` that of one measurement.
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
    """The fitted model. `places` is `count` after points at one place are combined."""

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

    `skill` is 1 - (squared error) / (squared error of the plain mean): 1 is perfect, and 0 is no
    better than the mean. `coverage_90` is the share of values inside their 90 % interval.
    """

    rmse: float
    skill: float
    coverage_90: float


@dataclass(frozen=True)
class Validation:
    """How well the surface predicts sites it has not seen.

    `mean` and `sigma` predict each input point, on its own source's scale, from all other places;
    `outliers` are the positions of the points that disagree with them. With too few places or
    constant values, the scores are None and the rest is empty.
    """

    leave_one_out: Scores | None = None
    blocked: Scores | None = None
    block_size_m: float | None = None
    mean: tuple[float, ...] = ()
    sigma: tuple[float, ...] = ()
    outliers: tuple[int, ...] = ()


@dataclass(frozen=True)
class Variogram:
    """Half the mean squared difference by distance, and the fitted curve over all directions."""

    distance_m: tuple[float, ...] = ()
    semivariance: tuple[float, ...] = ()
    pairs: tuple[int, ...] = ()
    curve_distance_m: tuple[float, ...] = ()
    curve_semivariance: tuple[float, ...] = ()


@dataclass(frozen=True)
class Suggestion:
    """A place to measure next.

    `index` is its position among the candidates. `gain` is the number of wrong verdicts that the
    measurement is expected to put right or, without buildings, the share of variance it removes.
    """

    index: int
    easting: float
    northing: float
    gain: float
