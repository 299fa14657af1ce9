"""What the nearest sites of a place's own geological unit say about it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from microzone.surface.arrays import Floats, Indices

_HEARD = 8


@dataclass(frozen=True)
class Nearby:
    """The nearest sites of some places, a row for each place.

    Attributes
    ----------
    rows, distance_m
        The sites, nearest first. Where a unit has too few, the rest are infinitely far.
    weights
        By inverse distance. They sum to 1, or are NaN in a unit without sites.
    closeness
        From 1 at the place to 0 at the first site that is not heard.
    """

    rows: Indices
    distance_m: Floats
    weights: Floats
    closeness: Floats
    places: Floats
    sites: Floats

    def mean(self, values: ArrayLike) -> Floats:
        """The weighted mean of one value for each site, or of an array in the shape of `rows`."""
        given = np.asarray(values, float)
        if not given.size:
            return np.full(len(self.rows), np.nan)
        heard = given[self.rows] if given.ndim == 1 else given
        return np.asarray(np.einsum("ij,ij->i", self.weights, heard))

    def median(self, values: Floats) -> Floats:
        """The highest value that sites with half of the weight reach."""
        if not values.size:
            return np.full(len(self.rows), np.nan)
        order = np.argsort(-values[self.rows], axis=1)
        reached = np.take_along_axis(self.weights, order, 1).cumsum(axis=1) >= 0.5
        places = np.arange(len(order))
        middle = values[self.rows[places, order[places, reached.argmax(axis=1)]]]
        return np.where(reached.any(axis=1), middle, np.nan)

    def offsets_m(self) -> tuple[Floats, Floats]:
        """How far east and how far north of its place each site lies."""
        east_m, north_m = (self.sites[self.rows, axis] - self.places[:, [axis]] for axis in (0, 1))
        return east_m, north_m


class Witnesses:
    """Sites that speak for the ground around them, each within its own unit.

    >>> sites = Witnesses(np.array([[0, 0], [100, 0], [60, 0]]), [0, 0, 1])
    >>> nearby = sites.near(np.array([[0, 0], [50, 0], [0, 0], [0, 0]]), [0, 0, 1, 2])
    >>> nearby.mean([True, False, False]).round(2).tolist()
    [1.0, 0.5, 0.0, nan]
    """

    def __init__(self, points: Floats, units: ArrayLike = 0) -> None:
        codes = np.broadcast_to(units, len(points))
        self._points = points
        self._members = {int(code): np.flatnonzero(codes == code) for code in np.unique(codes)}
        self._trees = {code: KDTree(points[rows]) for code, rows in self._members.items()}

    def near(self, points: Floats, units: ArrayLike = 0) -> Nearby:
        codes = np.broadcast_to(units, len(points))
        rows = np.zeros((len(points), _HEARD + 1), np.intp)
        distance_m = np.full(rows.shape, np.inf)
        for code, tree in self._trees.items():
            inside, count = codes == code, min(_HEARD + 1, tree.n)
            found_m, found = tree.query(points[inside], list(range(1, count + 1)))
            distance_m[inside, :count], rows[inside, :count] = found_m, self._members[code][found]
        # A site's weight is gone when it drops out, so maps have no seams where neighbours change.
        heard_m, edge_m = distance_m[:, :-1] + 1e-3, 1.001 * (distance_m[:, -1:] + 1e-3)
        with np.errstate(invalid="ignore"):
            closeness = np.nan_to_num(1 - heard_m / edge_m)
            weights = (closeness / heard_m) ** 2
            weights /= weights.sum(axis=1, keepdims=True)
        return Nearby(rows[:, :-1], distance_m[:, :-1], weights, closeness, points, self._points)
