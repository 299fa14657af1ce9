"""Judge every cell of each zone or district as a place is judged, and add the answers up."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from microzone.model.arrays import Floats, Indices, Mask
from microzone.model.ground_periods import PERIOD_KINDS
from microzone.model.settings.buildings import MAX_STOREYS
from microzone.pipeline.buildings.laws import Rules
from microzone.structures.ground_periods import GroundPeriods
from microzone.structures.resonance import RISKS
from microzone.surface.polygon_cells import Cells


class _Extremes:
    """The lowest and the highest value in each polygon; NaN where there was none."""

    def __init__(self, count: int) -> None:
        self.lowest, self.highest = np.full(count, np.nan), np.full(count, np.nan)

    def add(self, polygon: Indices, low: Floats, high: Floats | None = None) -> None:
        np.fmin.at(self.lowest, polygon, low)
        np.fmax.at(self.highest, polygon, low if high is None else high)


class _StoreyTally:
    """By count of storeys and by polygon, the weight of the cells that have it in a band."""

    def __init__(self, count: int) -> None:
        self._steps = np.zeros((2, count))

    def add(self, polygon: Indices, up_to: Floats, start: Floats, weight: Floats | int) -> None:
        """A band holds the counts between `up_to` and `start`, which have a row for each period."""
        # Sorting the two ends apart keeps the union, and lets overlaps be cut off in one step.
        first, stop = np.sort(np.nan_to_num([up_to + 1, start]).astype(np.intp), axis=1)
        first[1:] = np.maximum(first[1:], stop[:-1])
        if (missing := stop.max() + 1 - len(self._steps)) > 0:
            self._steps = np.pad(self._steps, ((0, missing), (0, 0)))
        steps, count = self._steps.reshape(-1), self._steps.shape[1]
        for low, high in zip(first, stop, strict=True):
            np.add.at(steps, low * count + polygon, 1.0 * weight)
            np.add.at(steps, high * count + polygon, -1.0 * weight)

    def totals(self) -> Floats:
        """A row for each polygon, and a column for 0, 1, 2 and more storeys. The last is zero."""
        return np.asarray(self._steps.cumsum(axis=0).round(9).T + 0.0)


@dataclass(frozen=True)
class PlanCheck:
    """One count of storeys in each polygon. The worst cell near a survey point gives the grade."""

    in_band_share: Floats
    probability: Floats
    in_band: Mask
    grade: Indices
    governing: Indices


class AreaGround:
    """What the main law makes of the ground of each polygon. Shares are of its whole area.

    Attributes
    ----------
    mapped_s, sigma_ln
        The range of the mapped period and of its sigma.
    every_period_s
        The range of all its periods.
    allowed, allowed_90
        The last count below every band, and the first that is cleared above them all.
    open_from
        The range of the first count that a lower bound leaves uncleared.
    in_band_share, is_in_band, is_unclear
        By polygon and count of storeys: how much of it is in a band, whether any of it is, and
        whether any of it is not clear of a band at 90 %.
    """

    def __init__(self, rules: Rules, count: int, planned: Floats | None = None) -> None:
        self._rules, self._planned = rules, planned
        self.mapped_s, self.sigma_ln = _Extremes(count), _Extremes(count)
        self.every_period_s, self.open_from = _Extremes(count), _Extremes(count)
        self.allowed, self.allowed_90 = _Extremes(count), _Extremes(count)
        self.mapped_share, self.unsupported_share = np.zeros(count), np.zeros(count)
        self.lower_bound_share, self.no_amplification_share = np.zeros(count), np.zeros(count)
        self.plan = PlanCheck(
            in_band_share=np.zeros(count),
            probability=np.full(count, np.nan),
            in_band=np.zeros(count, bool),
            grade=np.full(count, RISKS.index("unknown")),
            governing=np.full(count, -1),
        )
        self._worst = np.full(count, -np.inf)
        self._tallies = _StoreyTally(count), _StoreyTally(count), _StoreyTally(count)

    def add(self, cells: Cells, values: Mapping[str, Floats], ground: GroundPeriods) -> None:
        """Take in some mapped cells, with their values by raster."""
        self.mapped_s.add(cells.polygon, values["period"])
        self.sigma_ln.add(cells.polygon, values["period_sigma"])
        self._add_shares(cells, ground)
        self._add_limits(cells, ground)
        if self._planned is not None:
            self._add_plans(cells, ground, self._planned[cells.polygon])

    def finish(self) -> None:
        self.in_band_share, in_band, unclear = (tally.totals() for tally in self._tallies)
        self.is_in_band, self.is_unclear = in_band > 0, unclear > 0

    def _add_shares(self, cells: Cells, ground: GroundPeriods) -> None:
        for total, mask in (
            (self.mapped_share, True),
            (self.unsupported_share, ground.unsupported),
            (self.lower_bound_share, ground.is_lower_bound.any(axis=0)),
            (self.no_amplification_share, ground.no_amplification),
        ):
            np.add.at(total, cells.polygon, cells.share * mask)
        ends = (extreme.reduce(ground.period_s) for extreme in (np.fmin, np.fmax))
        self.every_period_s.add(cells.polygon, *ends)

    def _add_limits(self, cells: Cells, ground: GroundPeriods) -> None:
        limits = self._rules.limits(self._rules.main, ground)
        # Along a row, long runs of cells have the same limits: each run is counted once.
        facts = [cells.polygon, limits.up_to, limits.start, limits.up_to_90, limits.start_90]
        table = np.nan_to_num(np.vstack([*facts, limits.open_from]), nan=-1)
        runs = np.flatnonzero(np.r_[True, (table[:, 1:] != table[:, :-1]).any(axis=0)])
        limits = self._rules.limits(self._rules.main, ground.take(runs))
        polygon, share = cells.polygon[runs], np.add.reduceat(cells.share, runs)

        allowed = limits.allowed
        for extremes, (up_to, start) in (
            (self.allowed, allowed[:2]),
            (self.allowed_90, allowed[2:]),
        ):
            extremes.add(polygon, *np.where(start - up_to > 1, [up_to, start], np.nan))
        is_open = limits.open_from <= MAX_STOREYS
        self.open_from.add(polygon, np.where(is_open, limits.open_from, np.nan))
        shares, in_band, unclear = self._tallies
        shares.add(polygon, limits.up_to, limits.start, share)
        in_band.add(polygon, limits.up_to, limits.start, 1)
        unclear.add(polygon, limits.up_to_90, limits.start_90, 1)

    def _add_plans(self, cells: Cells, ground: GroundPeriods, storeys: Floats) -> None:
        has_plan = np.flatnonzero(~np.isnan(storeys))
        if not has_plan.size:
            return
        plan, polygon, ground = self.plan, cells.polygon[has_plan], ground.take(has_plan)
        verdict = self._rules.judge_storeys(storeys[has_plan], ground)
        np.add.at(plan.in_band_share, polygon, cells.share[has_plan] * verdict.in_band)
        np.fmax.at(plan.probability, polygon, verdict.probability)
        plan.in_band[polygon[verdict.in_band & ~ground.unsupported]] = True
        severity = np.where(ground.unsupported, np.nan, verdict.severity)
        np.fmax.at(self._worst, polygon, severity)
        worst = np.flatnonzero(severity == self._worst[polygon])
        kinds = np.array([PERIOD_KINDS.index(kind) for kind in ground.kinds])
        plan.grade[polygon[worst]] = verdict.grade[worst]
        plan.governing[polygon[worst]] = kinds[verdict.governing[worst]]
