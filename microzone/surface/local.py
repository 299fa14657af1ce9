"""Kriging of large surveys from overlapping neighbourhoods.

The plane is cut into boxes of a few dozen sites. Each box has one small system, and where boxes
overlap their answers are blended with weights that fall smoothly to zero, so there are no seams.
The boxes depend on the sites alone, never on the points asked for.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from microzone.surface.arrays import Floats, Indices
from microzone.surface.neighbours import nearest, spread_sample
from microzone.surface.observations import Observations
from microzone.surface.process import Places, Process
from microzone.surface.system import System, Trend
from microzone.surface.threads import in_threads

_SITES_IN_BOX = 48
_OVERLAP = 0.08  # of a box's side, beyond each edge
_DEEPEST = 60
_PROBE_STEPS = np.linspace(0, 1, 4)
_PROBES = np.stack(np.meshgrid(_PROBE_STEPS, _PROBE_STEPS), axis=-1).reshape(-1, 2)
_NEAR_EACH_PROBE = 24
_THINNING = 8
_DISTANT_SITES = 12


@dataclass(frozen=True)
class _Box:
    """`low` and `high` include the overlap. A box has two halves, cut along `axis`, or none."""

    low: Floats
    high: Floats
    axis: int
    halves: tuple["_Box", ...]

    def weights(self, axes: Floats) -> Floats:
        low, high = self.low[:, None], self.high[:, None]
        ramp = (high - low) * 2 * _OVERLAP / (1 + 2 * _OVERLAP)
        inside = np.clip(np.minimum(axes - low, high - axes) / ramp, 0, 1)
        smooth = inside * inside * (3 - 2 * inside)
        return np.asarray(smooth[0] * smooth[1])


class LocalSolver:
    """Predicts from the sites around each box, about one trend for the whole survey."""

    def __init__(self, process: Process, observations: Observations, blocks: list[Indices]) -> None:
        self._process, self._observations = process, observations
        information, score = process.prior_precision, np.zeros(len(process.prior_precision))
        for block in blocks:
            system = System(process, observations[block])
            information, score = information + system.information, score + system.score
        self.trend = Trend.solve(information, score)

        points = process.places(observations.points).points
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        half_side = np.ptp(points, axis=0).max() / 2 or 1.0
        self._limits = centre - half_side, centre + half_side
        self._root = _divide(*self._limits, points, 0)
        self._tree = KDTree(points)
        # A few sites from ever thinner samples carry the long distances; a few from each source
        # tie a sparse reference to the others.
        samples, count = [], len(points) // _THINNING
        while count > _DISTANT_SITES / 2:
            samples.append(spread_sample(points, count))
            count //= _THINNING
        if len(process.gain) > 1:
            samples += [np.flatnonzero(observations.source == s) for s in range(len(process.gain))]
        self._samples = [(sample, KDTree(points[sample])) for sample in samples]

    def predict(self, places: Places, design: Floats, workers: int | None) -> tuple[Floats, Floats]:
        # The outer boxes serve all that lies beyond.
        axes = np.ascontiguousarray(np.clip(places.points, *self._limits).T)
        boxes, shares = zip(*_share_out(self._root, axes), strict=True)
        tasks = list(zip(boxes, shares, self._sites(boxes), strict=True))

        def solve(task: tuple[_Box, Indices, Indices]) -> tuple[Indices, Floats]:
            box, rows, sites = task
            system = System(self._process, self._observations[sites], self.trend)
            mean, variance = system.predict(places[rows], design[rows])
            weights = box.weights(axes.take(rows, axis=1))
            return rows, np.array([weights * mean, weights * variance, weights])

        totals = np.zeros((3, len(places)))
        for rows, weighted in in_threads(solve, tasks, workers):
            for total, part in zip(totals, weighted, strict=True):
                np.add.at(total, rows, part)
        return totals[0] / totals[2], totals[1] / totals[2]

    def _sites(self, boxes: Sequence[_Box]) -> list[Indices]:
        """The sites of each box's system. A search costs little more for all boxes than for one."""
        low, high = np.array([box.low for box in boxes]), np.array([box.high for box in boxes])
        centres, sides = (low + high) / 2, high - low
        probes = (low[:, None] + _PROBES * sides[:, None]).reshape(-1, 2)
        found = [
            nearest(self._tree, probes, _NEAR_EACH_PROBE)[1].reshape(len(boxes), -1),
            self._tree.query_ball_point(centres, sides.min(axis=1) / 2),
            *(sample[nearest(tree, centres, _DISTANT_SITES)[1]] for sample, tree in self._samples),
        ]
        return [np.unique(np.concatenate(own)).astype(np.intp) for own in zip(*found, strict=True)]


def _divide(low: Floats, high: Floats, points: Floats, depth: int) -> _Box:
    overlap = _OVERLAP * (high - low)
    outer_low, outer_high = low - overlap, high + overlap
    points = points[((points >= outer_low) & (points <= outer_high)).all(axis=1)]
    axis = depth % 2
    if len(points) <= _SITES_IN_BOX or depth == _DEEPEST:
        return _Box(outer_low, outer_high, axis, ())
    middle = np.where(np.arange(2) == axis, (low + high) / 2, np.nan)
    halves = (
        _divide(low, np.fmin(high, middle), points, depth + 1),
        _divide(np.fmax(low, middle), high, points, depth + 1),
    )
    return _Box(outer_low, outer_high, axis, halves)


def _share_out(root: _Box, axes: Floats) -> list[tuple[_Box, Indices]]:
    """Each undivided box that holds any of the points, with their rows. `axes` has two rows."""
    tasks, pending = [], [(root, np.arange(axes.shape[1]))]
    while pending:
        box, rows = pending.pop()
        if not len(rows):
            continue
        if not box.halves:
            tasks.append((box, rows))
            continue
        along, (lower, upper) = axes[box.axis][rows], box.halves
        pending.append((lower, rows[along < lower.high[box.axis]]))
        pending.append((upper, rows[along > upper.low[box.axis]]))
    return tasks
