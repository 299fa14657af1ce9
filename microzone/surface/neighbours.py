"""Groups of points that lie together."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from microzone.surface.arrays import Floats, Indices

_AVERAGED = 8
_PROBE_STEP = 7


def compact_groups(points: Floats, most: int) -> list[Indices]:
    """Halve the points along their longer side until no group has more than `most`."""
    groups, pending = [], [np.arange(len(points))]
    while pending:
        group = pending.pop()
        if len(group) <= most:
            groups.append(group)
            continue
        members = points[group]
        order = np.argsort(members[:, np.ptp(members, axis=0).argmax()], kind="stable")
        pending += [group[order[len(group) // 2 :]], group[order[: len(group) // 2]]]
    return groups


def spread_sample(points: Floats, most: int) -> Indices:
    """Up to `most` of the points, from every part of the survey."""
    if len(points) <= most:
        return np.arange(len(points))
    return np.asarray(KDTree(points, leafsize=2).indices[evenly(len(points), most)], np.intp)


def evenly(length: int, most: int) -> Indices:
    """Up to `most` positions at equal steps through a sequence."""
    count = min(length, most)
    return ((np.arange(count) + 0.5) * length / max(count, 1)).astype(np.intp)


def nearest(tree: KDTree, points: Floats, count: int) -> tuple[Floats, Indices]:
    """Distances and indices of each point's `count` nearest, or of all if there are fewer."""
    count = min(count, tree.n)
    distance, index = tree.query(points, count)
    return distance.reshape(-1, count), index.reshape(-1, count)


def with_surroundings(tree: KDTree, group: Indices, count: int) -> Indices:
    """A group of the tree's points and the `count` nearest of each, in order of index."""
    return np.union1d(group, nearest(tree, tree.data[group], count)[1])


def spacing_m(points: Floats) -> float:
    """The usual distance from a place to its fourth neighbour; infinite for a single place."""
    places = np.unique(points, axis=0)
    if len(places) < 2:
        return np.inf
    return float(np.median(nearest(KDTree(places), places, 5)[0][:, -1]))


@dataclass(frozen=True)
class Territory:
    """The ground that is nearer to one set of sites than to another.

    A point belongs if its nearest member is at most `ratio` times as far as its nearest rival, and
    within `reach_m`.
    """

    members: KDTree
    rivals: KDTree
    ratio: float = 1.0
    reach_m: float = np.inf

    def holds(self, points: Floats) -> NDArray[np.bool_]:
        # Cells come in rows, and most are too far from a border to differ from one a few back.
        probe = np.arange(len(points)) // _PROBE_STEP * _PROBE_STEP + _PROBE_STEP // 2
        probes = points[np.minimum(probe, len(points) - 1)]
        own_m, rival_m = (
            np.repeat(each, _PROBE_STEP)[: len(points)]
            for each in self._distances_m(probes[::_PROBE_STEP])
        )
        doubt_m = np.hypot(*(points - probes).T) + 1e-6
        inside = self._is_inside(own_m + doubt_m, rival_m - doubt_m)
        unsure = inside != self._is_inside(own_m - doubt_m, rival_m + doubt_m)
        inside[unsure] = self._is_inside(*self._distances_m(points[unsure]))
        return inside

    def _distances_m(self, points: Floats) -> tuple[Floats, Floats]:
        """To the nearest member and the nearest rival; infinite where there is none."""
        return self.members.query(points)[0], self.rivals.query(points)[0]

    def _is_inside(self, own_m: Floats, rival_m: Floats) -> NDArray[np.bool_]:
        return (own_m <= self.reach_m) & (own_m <= self.ratio * rival_m)


class Territories:
    """The `Territory` of the sites that say yes against those that say no, within each unit."""

    def __init__(
        self,
        points: Floats,
        says_yes: ArrayLike,
        units: ArrayLike = 0,
        ratio: float = 1.0,
        reach_m: float = np.inf,
    ) -> None:
        yes, units = np.asarray(says_yes, bool), np.broadcast_to(units, len(points))
        self._by_unit = {
            unit: Territory(KDTree(points[own & yes]), KDTree(points[own & ~yes]), ratio, reach_m)
            for unit in np.unique(units[yes]).tolist()
            for own in [units == unit]
        }

    def __bool__(self) -> bool:
        return bool(self._by_unit)

    def holds(self, points: Floats, units: ArrayLike = 0) -> NDArray[np.bool_]:
        inside, units = np.zeros(len(points), bool), np.broadcast_to(units, len(points))
        for unit, ground in self._by_unit.items():
            if (own := units == unit).any():
                is_whole = not ground.rivals.n and np.isinf(ground.reach_m)
                inside[own] = is_whole or ground.holds(points[own])
        return inside


@dataclass(frozen=True)
class LocalAverage:
    """The sites' values, spread between them by inverse distance."""

    sites: KDTree
    values: Floats

    def at(self, points: Floats) -> Floats:
        if not np.ptp(self.values):
            return np.full(len(points), self.values[0])
        distance_m, near = nearest(self.sites, points, _AVERAGED)
        distance_m += 1e-6
        # The farthest has almost no weight, so the result has no seams where the neighbours change.
        weights = (1 / distance_m - 0.999 / distance_m[:, -1:]) ** 2
        return np.asarray(np.average(self.values[near], 1, weights))
