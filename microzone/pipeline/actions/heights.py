"""Decide every cell of some areas for every count of storeys, and add the actions up."""

import numpy as np
from numpy.typing import ArrayLike

from microzone.model.actions import NOTABLE_SHARE
from microzone.model.arrays import Floats, Indices
from microzone.pipeline.actions.screening import ScreenedGround, Screening
from microzone.structures.actions import ACTION_OF_CAUSE, ACTIONS, CAUSE_NAMES

GROUNDS = ("liquefiable", "class_zf", "unsurveyed", "not_cleared", "may_be_zf")
"""Ground that needs an action whatever is built on it. A cell counts as the first that holds."""

_UNSURVEYED = [CAUSE_NAMES.index(name) for name in ("no_survey", "no_period")]
_CALM = CAUSE_NAMES.index("hardly_amplifies")
_ROUNDING = 1e-6
_SIGMA_STEP = 16  # Sigma varies little, and takes five times as long as the ratio.


class CodeShares:
    """For each area, the share of it that has each code, and whether any cell has it at all.

    A cell along the border has no share, but a place inside the area may still lie on it.
    """

    def __init__(self, areas: int, codes: int) -> None:
        self.share, self.occurs = np.zeros((areas, codes)), np.zeros((areas, codes), bool)

    def add(self, area: Indices, code: ArrayLike, share: Floats) -> None:
        index = area * self.share.shape[1] + np.asarray(code)
        np.add.at(self.share.reshape(-1), index, share)
        self.occurs.reshape(-1)[index] = True

    @property
    def highest(self) -> Indices:
        """The highest code anywhere in each area."""
        return np.asarray((self.occurs * np.arange(self.share.shape[1])).max(axis=1))


def notable_code(share: Floats) -> Indices:
    """Along the last axis, the highest code that, with those above it, has a notable share."""
    at_least = share[..., ::-1].cumsum(axis=-1)[..., ::-1]
    is_notable = (at_least >= (NOTABLE_SHARE - _ROUNDING) * at_least[..., :1]) & (at_least > 0)
    return np.asarray(is_notable[..., 1:].sum(axis=-1))


class AreaHeights:
    """The actions in each area. In each class of height, a cell takes that of its worst count.

    Attributes
    ----------
    actions
        By class of height. `any_height` is the same over all classes together.
    of_height
        By class, the actions that resonance and shaking alone call for. Ground that needs a study
        in any case, or that is unsurveyed, is left out.
    grounds
        The shares of the `GROUNDS`, and lastly of all other ground.
    plan
        The causes of the action for each area's planned height.
    """

    def __init__(self, screening: Screening, count: int, planned: Floats | None = None) -> None:
        self.screening, self._planned = screening, planned
        classes = len(screening.height_classes)
        self.actions, self.of_height = (
            [CodeShares(count, len(ACTIONS)) for _ in range(classes)] for _ in range(2)
        )
        self.any_height = CodeShares(count, len(ACTIONS))
        self.grounds = CodeShares(count, len(GROUNDS) + 1)
        self.plan = CodeShares(count, len(CAUSE_NAMES))
        self.amplifying_share = np.zeros(count)
        self.resonance_share = np.zeros((classes, count))
        self._ratios, self._sigmas = np.zeros((2, classes, 2, count))

    def add(self, area: Indices, share: Floats, ground: ScreenedGround) -> None:
        judged = [self._judge_class(n, area, share, ground) for n in range(len(self.actions))]
        causes, of_height = np.swapaxes(judged, 0, 1)
        site, is_unsurveyed = ground.conditions, np.isin(of_height, _UNSURVEYED).any(axis=0)
        holds = [site.liquefiable, site.class_zf, is_unsurveyed, site.not_cleared, site.may_be_zf]
        self.grounds.add(area, np.select(holds, range(len(GROUNDS)), len(GROUNDS)), share)
        self.any_height.add(area, ACTION_OF_CAUSE[causes.min(axis=0)], share)
        np.add.at(self.amplifying_share, area, share * (of_height != _CALM).any(axis=0))
        rest = np.flatnonzero(~(site.liquefiable | site.class_zf | is_unsurveyed))
        for number, (cause, own) in enumerate(zip(causes, of_height, strict=True)):
            self.actions[number].add(area, ACTION_OF_CAUSE[cause], share)
            self.of_height[number].add(area[rest], ACTION_OF_CAUSE[own[rest]], share[rest])
        if self._planned is not None and (rows := ~np.isnan(self._planned[area])).any():
            period_s = self.screening.period_s(self._planned[area[rows]])
            self.plan.add(area[rows], ground.take(rows).judge(period_s)[0].cause, share[rows])

    def add_sigmas(self, area: Indices, ground: ScreenedGround) -> None:
        is_taken = np.diff(area, prepend=-1) != 0
        is_taken[::_SIGMA_STEP] = True
        shaking = ground.take(is_taken).shaking
        for total, counts in zip(self._sigmas, self.screening.height_classes, strict=True):
            sigma_ln = shaking.sigma_ln(self.screening.period_s(np.mean(counts)))
            _add_to_mean(total, area[is_taken], sigma_ln, 1.0)

    def finish(self) -> None:
        """What no cell covered is off the maps, and so unsurveyed."""
        missing = 1 - self.grounds.share.sum(axis=1)
        area = np.flatnonzero(missing > _ROUNDING)
        self.grounds.add(area, GROUNDS.index("unsurveyed"), missing[area])
        self.plan.add(area, CAUSE_NAMES.index("no_survey"), missing[area])
        for each in (*self.actions, self.any_height):
            each.add(area, ACTIONS.index("measure"), missing[area])

    @property
    def plan_action(self) -> Indices:
        """The strictest action anywhere in each area, for its planned height."""
        return np.asarray((self.plan.occurs * ACTION_OF_CAUSE).max(axis=1), np.intp)

    @property
    def ratio(self) -> Floats:
        """By class and area: the largest ratio to rock of the class, averaged over the area."""
        return _mean(self._ratios)

    @property
    def sigma_ln(self) -> Floats:
        return _mean(self._sigmas)

    def _judge_class(
        self, number: int, area: Indices, share: Floats, ground: ScreenedGround
    ) -> Indices:
        """Two rows: each cell's strictest cause, and that without liquefaction and class ZF."""
        first, last = self.screening.height_classes[number]
        causes = np.full((2, area.size), _CALM, np.int8)
        largest, resonates = np.full(area.size, np.nan), np.zeros(area.size, bool)
        for period_s in self.screening.period_s(np.arange(first, last + 1)):
            decision, ratio = ground.judge(period_s)
            np.minimum(causes, [decision.cause, decision.cause_of_height], out=causes)
            np.fmax(largest, ratio, out=largest)
            resonates |= decision.resonates
        np.add.at(self.resonance_share[number], area, share * resonates)
        _add_to_mean(self._ratios[number], area, largest, share)
        return causes  # type: ignore[return-value]


def _add_to_mean(total: Floats, area: Indices, values: Floats, weight: Floats | float) -> None:
    np.add.at(total[0], area, weight * np.nan_to_num(values))
    np.add.at(total[1], area, weight * ~np.isnan(values))


def _mean(totals: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.asarray(totals[:, 0] / totals[:, 1])
