"""The one rule that turns resonance, shaking and liquefaction into an action.

Buildings, places, zones and plan blocks are all judged by `decide`. The rule is this project's own.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.structures.checks import Floats
from microzone.structures.ground_periods import GroundPeriods, Mask
from microzone.structures.resonance import TOLERANCE, ResonanceBand

ACTIONS = ("none", "check", "measure", "study")
"""From the mildest to the strictest. What must be measured may turn out to need a study."""

CAUSES = {
    "liquefiable": "study",
    "class_zf": "study",
    "strong_resonance": "study",
    "no_survey": "measure",
    "no_period": "measure",
    "no_size": "measure",
    "lower_bound": "measure",
    "not_cleared": "measure",
    "may_be_zf": "measure",
    "resonance": "check",
    "shaking": "check",
    "little_shaking": "none",
    "hardly_amplifies": "none",
}
"""Each cause and its action. The first that holds decides, so a smaller index is never milder."""

CAUSE_NAMES = tuple(CAUSES)
ACTION_OF_CAUSE = np.array([ACTIONS.index(action) for action in CAUSES.values()], np.int8)


class Limits(NamedTuple):
    """The ratios to rock from which shaking needs a check, and with resonance a study."""

    check_ratio: float = 1.3
    study_ratio: float = 2.0


@dataclass(frozen=True)
class SiteConditions:
    """What holds at each place whatever is built there.

    Attributes
    ----------
    is_guess
        No survey point stands behind the place's ratio to rock.
    liquefiable, not_cleared
        Both are false where liquefaction was ruled out, or was not assessed at all.
    may_be_zf
        Clay is logged that would make the ground ZF, but it was not tested.
    """

    periods: GroundPeriods
    is_guess: Mask
    liquefiable: Mask
    not_cleared: Mask
    class_zf: Mask
    may_be_zf: Mask


class Decision(NamedTuple):
    """Causes are indices into `CAUSE_NAMES`. `resonates` is true only where that is known.

    `cause_of_height` is what would be left without liquefaction and class ZF.
    """

    cause: NDArray[np.int8]
    cause_of_height: NDArray[np.int8]
    resonates: Mask

    @property
    def action(self) -> NDArray[np.int8]:
        """An index into `ACTIONS`."""
        return ACTION_OF_CAUSE[self.cause]


def decide(
    limits: Limits,
    band: ResonanceBand,
    site: SiteConditions,
    building_s: ArrayLike,
    ratio: Floats,
    weak_ratio: Floats,
) -> Decision:
    """Choose the action for buildings of these periods, which broadcast against the places.

    `ratio` is the shaking relative to rock at the building's period in the design earthquake, and
    `weak_ratio` that in weak motion. Soft soil that yields can bring the first down to 1, so it is
    the second that tells whether the ground can resonate at all.
    """
    periods = site.periods
    amplifies = np.fmax(ratio, weak_ratio) >= limits.check_ratio
    is_unknown = periods.unsupported | np.isnan(periods.period_s).all(axis=0)
    in_band, is_open = _against_periods(band, periods, np.asarray(building_s, float))
    resonates = in_band & amplifies & ~(is_open | is_unknown)
    of_ground = _first_cause(
        liquefiable=site.liquefiable,
        class_zf=site.class_zf,
        not_cleared=site.not_cleared,
        may_be_zf=site.may_be_zf,
    )
    holds = {
        "strong_resonance": resonates & (ratio >= limits.study_ratio),
        "no_survey": is_unknown & site.is_guess,
        "no_period": is_unknown & amplifies,
        # Above a bound the ground may have the building's own period, and would then amplify.
        "lower_bound": is_open & (amplifies | site.is_guess | ~periods.no_amplification),
        "resonance": resonates,
        "shaking": ratio >= limits.check_ratio,
        "little_shaking": amplifies,
    }
    of_height = _first_cause(**holds)
    return Decision(np.minimum(of_ground, of_height), of_height, resonates)


def decide_without_size(of_each_height: Iterable[Decision]) -> NDArray[np.int8]:
    """The cause for buildings that may have any of some heights.

    Their storeys must be counted only if some height needs an action, and the ground is known.
    """
    cause, of_height = reduce(np.minimum, (np.array(each[:2]) for each in of_each_height))
    is_known = ~np.isin(of_height, [CAUSE_NAMES.index(n) for n in ("no_survey", "no_period")])
    is_ground = cause <= CAUSE_NAMES.index("class_zf")
    matters = (ACTION_OF_CAUSE[of_height] > 0) & is_known & ~is_ground
    return np.asarray(np.where(matters, CAUSE_NAMES.index("no_size"), cause), np.int8)


def _first_cause(**holds: Mask) -> NDArray[np.int8]:
    """The first of these causes that holds, or else the last of all."""
    last = np.int8(len(CAUSE_NAMES) - 1)
    steps = (mask * (last - CAUSE_NAMES.index(name)) for name, mask in holds.items())
    return np.asarray(last - reduce(np.maximum, steps), np.int8)


def _against_periods(
    band: ResonanceBand, periods: GroundPeriods, building_s: Floats
) -> tuple[Mask, Mask]:
    """Whether each building is in the band of a real period, and whether a bound leaves it open."""
    low, high = band.limits[0] * (1 - TOLERANCE), band.limits[1] * (1 + TOLERANCE)
    shape = np.broadcast_shapes(building_s.shape, periods.unsupported.shape)
    in_band, is_open = np.zeros((2, *shape), bool)
    rows = periods.of_column, periods.period_s, periods.is_lower_bound
    # A depth rule that runs on through rock gives a period that the ground does not have.
    is_false = periods.mostly_rock & ~np.isnan(periods.period_s[~periods.of_column]).all(axis=0)
    for of_column, period_s, is_bound in zip(*rows, strict=True):
        reaches = building_s >= low * period_s
        is_open |= reaches & is_bound
        is_real = ~(periods.no_amplification | (of_column & is_false))
        in_band |= reaches & (building_s <= high * period_s) & is_real
    return in_band, is_open


def height_classes(ends: tuple[int, ...], most: int) -> list[tuple[int, int]]:
    """The first and last count of each class of height, up to `most` storeys.

    >>> height_classes((3, 7, 12, 20), 15), height_classes((3, 7), 3)
    ([(1, 3), (4, 7), (8, 12), (13, 15)], [(1, 3)])
    """
    lasts = [*sorted({end for end in ends if end < most}), most]
    return [(before + 1, last) for before, last in zip([0, *lasts], lasts, strict=False)]
