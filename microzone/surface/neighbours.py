"""Groups of points that lie together."""

import numpy as np
from scipy.spatial import KDTree

from microzone.surface.arrays import Floats, Indices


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
