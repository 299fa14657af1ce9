"""Ground that has several periods, and the verdict of a building against the worst of them.

The web map repeats this module in `resonance.js`, and a test holds the two together.
"""

from dataclasses import dataclass, fields, replace
from enum import IntFlag, auto
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.structures.checks import Floats
from microzone.structures.resonance import RISKS, ResonanceBand, Verdict

Mask = NDArray[np.bool_]

CRACKED_LENGTHENING = 1.5
"""Cracking lengthens a period about this much: EN 1998-1 halves the stiffness, which gives √2."""

_POSSIBLE, _LOW, _UNKNOWN = (np.int8(RISKS.index(risk)) for risk in ("possible", "low", "unknown"))
_TIE_BREAK = 1e-9
# The softened period is the mapped one lengthened, so both are periods of the same column.
_OF_THE_COLUMN = ("mapped", "softened")


class Remark(IntFlag):
    """What qualifies a verdict, in the order in which it is said."""

    UNSUPPORTED = auto()
    LOWER_BOUND = auto()
    ROCK_NOT_REACHED = auto()
    MAY_BE_TALLER = auto()
    PROBABILITY_UNKNOWN = auto()
    NO_AMPLIFICATION = auto()
    MOSTLY_ROCK = auto()
    CRACKING = auto()


def flag_names(flags: IntFlag) -> list[str]:
    """The flags that are set, as they are written in answers."""
    return [str(flag.name).lower() for flag in flags]


@dataclass(frozen=True, kw_only=True)
class GroundVerdict(Verdict):
    """Each building's worst verdict, and the period that gave it.

    `governing` is a row of the `GroundPeriods`. On unsupported ground the grade is unknown but
    the numbers stay.
    """

    governing: NDArray[np.intp]
    governing_period_s: Floats
    governing_sigma_ln: Floats
    remarks: NDArray[np.int32]

    @property
    def is_open(self) -> Mask:
        """Where the probability only stands in for one that cannot be computed."""
        return np.asarray(self.remarks & Remark.PROBABILITY_UNKNOWN.value, bool)

    @property
    def severity(self) -> Floats:
        """A sort key, larger for worse. Within a capped grade, being in the band is worse."""
        return np.asarray(np.nan_to_num(self.probability) + 1.5 * self.in_band - 3.0 * self.grade)

    def take(self, index: Any) -> Self:
        return replace(self, **{name: values[index] for name, values in vars(self).items()})


@dataclass(frozen=True)
class StoreyLimits:
    """The last count below each period's band and the first above it, with one row a period.

    Both are NaN where a place lacks that period. Counts from `open_from` up cannot be cleared,
    since the ground's period is only a lower bound, whose band holds no count; elsewhere that is
    one more than `most`.
    """

    up_to: Floats
    start: Floats
    up_to_90: Floats
    start_90: Floats
    open_from: Floats
    most: int

    @property
    def allowed(self) -> Floats:
        """Four rows: the last count below all bands and the first above all, then both at 90 %."""
        is_open, rows = self.open_from <= self.most, []
        for up_to, start in ((self.up_to, self.start), (self.up_to_90, self.start_90)):
            # A band that holds no count must not widen what the other bands hold.
            holds = start - up_to > 1
            lowest = np.fmin.reduce(np.where(holds, up_to, np.nan))
            highest = np.fmax.reduce(np.where(holds, start, np.nan))
            lowest = np.where(is_open, np.fmin(lowest, self.open_from - 1), lowest)
            lowest = np.where(np.isnan(lowest), np.fmin.reduce(up_to), lowest)
            rows += [lowest, np.where(is_open, self.most + 1, np.fmax(highest, lowest + 1))]
        return np.stack(rows)

    def in_band(self, storeys: ArrayLike) -> Mask:
        """Whether a count, or one count a place, is in the band of any period."""
        return _in_any(self.up_to, self.start, storeys)

    def clear_at_90(self, storeys: ArrayLike) -> Mask:
        """Whether a storey count is clear of each band with a probability of 90 % or more."""
        is_known = ~np.isnan(self.up_to).all(axis=0) & np.less(storeys, self.open_from)
        return np.asarray(is_known & ~_in_any(self.up_to_90, self.start_90, storeys))


@dataclass(frozen=True)
class GroundPeriods:
    """The periods of the ground at some places: one row a period, and one column a place.

    Attributes
    ----------
    kinds
        What each row is: "mapped", "fundamental", "other_peak" or "softened".
    period_s, sigma_ln
        NaN where a place lacks that period.
    is_lower_bound
        Where the true period may be any longer one, because no rock was reached.
    no_amplification, mostly_rock, unsupported
        One value a place: the ground hardly amplifies; the column that gives the mapped period
        is mostly rock; no survey point is near.
    """

    kinds: tuple[str, ...]
    period_s: Floats
    sigma_ln: Floats
    is_lower_bound: Mask
    no_amplification: Mask
    mostly_rock: Mask
    unsupported: Mask

    @property
    def of_column(self) -> Mask:
        """Which rows are periods of the column that the depth rule cuts out."""
        return np.isin(self.kinds, _OF_THE_COLUMN)

    def take(self, places: Any) -> Self:
        """The same ground at some of its places."""
        arrays = (each.name for each in fields(self) if each.name != "kinds")
        return replace(self, **{name: getattr(self, name)[..., places] for name in arrays})

    def judge(
        self,
        band: ResonanceBand,
        building_s: ArrayLike,
        building_sigma_ln: ArrayLike,
        *,
        may_be_taller: ArrayLike = False,
    ) -> GroundVerdict:
        """Judge one building a place against each period. The worst decides; the first, in a tie.

        A lower bound has no band: it can clear a building below it, and no other. Nor can a
        building below a band be cleared when it `may_be_taller`. Both are graded possible, and
        counted with the least probability of that grade.
        """
        each = band.judge(building_s, self.period_s, np.hypot(building_sigma_ln, self.sigma_ln))
        is_below = ~each.in_band & (each.ratio < band.limits[0])
        is_unbounded = self.is_lower_bound & (each.grade != _UNKNOWN) & ~is_below
        is_open = is_unbounded | (is_below & np.asarray(may_be_taller) & (each.grade == _LOW))
        each = replace(
            each,
            in_band=each.in_band & ~is_open,
            probability=np.where(is_open, band.possible_probability, each.probability),
            grade=np.where(is_open, _POSSIBLE, each.grade),
        )
        # Far from every band all probabilities are zero, and the nearest period is named.
        distance = np.nan_to_num(np.abs(np.log(each.ratio)))
        governing = (each.severity - _TIE_BREAK * distance).argmax(axis=0)
        chosen = governing, np.arange(governing.size)
        grade, in_band = each.grade[chosen], each.in_band[chosen]
        is_judged = (grade != _UNKNOWN) & ~self.unsupported

        agrees = np.where(in_band, each.in_band, each.grade <= _POSSIBLE)
        seconded = agrees[~self.of_column].any(axis=0)
        would_crack = is_below & (each.ratio * CRACKED_LENGTHENING >= band.limits[0])
        over_bound = is_unbounded.any(axis=0) & ~in_band
        is_flagged = grade <= _POSSIBLE
        remarks = {
            Remark.LOWER_BOUND: over_bound,
            Remark.ROCK_NOT_REACHED: self.is_lower_bound.any(axis=0) & is_flagged & ~over_bound,
            Remark.MAY_BE_TALLER: is_below.any(axis=0) & np.asarray(may_be_taller) & ~in_band,
            Remark.PROBABILITY_UNKNOWN: is_open[chosen],
            Remark.NO_AMPLIFICATION: self.no_amplification & is_flagged,
            Remark.MOSTLY_ROCK: self.mostly_rock & is_flagged & ~seconded,
            Remark.CRACKING: would_crack.any(axis=0) & ~in_band,
        }
        flags = sum((mask & is_judged) * np.int32(remark) for remark, mask in remarks.items())
        is_far = self.unsupported & ~np.isnan(self.period_s).all(axis=0)
        # A depth rule that runs on through rock gives a period that the ground does not have.
        is_false = remarks[Remark.MOSTLY_ROCK] & (each.grade[~self.of_column] != _UNKNOWN).any(
            axis=0
        )
        grade = np.where(self.no_amplification | is_false, np.maximum(grade, _POSSIBLE), grade)
        return GroundVerdict(
            each.ratio[chosen],
            in_band,
            each.probability[chosen],
            np.where(is_judged, grade, _UNKNOWN),
            governing=governing,
            governing_period_s=np.where(np.isnan(each.ratio), np.nan, self.period_s)[chosen],
            governing_sigma_ln=np.where(np.isnan(each.ratio), np.nan, self.sigma_ln)[chosen],
            remarks=np.asarray(flags | is_far * np.int32(Remark.UNSUPPORTED), np.int32),
        )

    def storey_limits(
        self, band: ResonanceBand, storey_periods_s: Floats, law_sigma_ln: float
    ) -> StoreyLimits:
        """Where each period's band lies among the periods of 1, 2, 3 and more storeys."""
        most, sigma_ln = storey_periods_s.size, np.hypot(self.sigma_ln, law_sigma_ln)
        up_to, start = band.allowed_storeys(storey_periods_s, self.period_s)
        up_to_90, start_90 = band.allowed_storeys(storey_periods_s, self.period_s, sigma_ln)
        is_bound = self.is_lower_bound
        open_from = np.fmin.reduce(np.where(is_bound, up_to + 1, np.nan), initial=most + 1)
        start, start_90 = np.where(is_bound, up_to + 1, [start, start_90])
        return StoreyLimits(up_to, start, up_to_90, start_90, open_from, most)

    @property
    def span_s(self) -> tuple[Floats, Floats]:
        """The shortest and the longest period of each place; above a lower bound, NaN."""
        longest = np.where(self.is_lower_bound.any(axis=0), np.nan, np.fmax.reduce(self.period_s))
        return np.fmin.reduce(self.period_s), longest


def _in_any(up_to: Floats, start: Floats, storeys: ArrayLike) -> Mask:
    return np.asarray((np.greater(storeys, up_to) & np.less(storeys, start)).any(axis=0))
