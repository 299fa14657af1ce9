"""How much rougher than usual the ground is from place to place.

A basin's edge varies far more between neighbouring sites than its floor does. Squared
leave-one-out errors, averaged over the nearest sites, show where.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from microzone.surface.arrays import Floats, Indices
from microzone.surface.neighbours import nearest

_NEIGHBOURS = 48
_USUAL_WEIGHT = 6.0  # the usual roughness counts as this many sites; the neighbours as about 16
_NODES_PER_SIDE = (24, 160)


@dataclass(frozen=True)
class Roughness:
    """A factor on standard deviations, interpolated between the nodes of a lattice."""

    eastings: Floats
    northings: Floats
    factor: Floats

    def at(self, points: Floats) -> Floats:
        column, east = _locate(self.eastings, points[:, 0])
        row, north = _locate(self.northings, points[:, 1])
        south_side = self.factor[row, column] * (1 - east) + self.factor[row, column + 1] * east
        row += 1
        north_side = self.factor[row, column] * (1 - east) + self.factor[row, column + 1] * east
        return np.asarray(south_side * (1 - north) + north_side * north)


class RoughnessMapper:
    """Makes roughness maps from squared errors at one set of sites."""

    def __init__(self, points: Floats) -> None:
        side = int(np.clip(2 * np.sqrt(len(points)), *_NODES_PER_SIDE))
        margin = 0.05 * np.ptp(points, axis=0).max()
        self._axes = [_nodes(axis, side, margin) for axis in points.T]
        nodes = np.column_stack([axis.ravel() for axis in np.meshgrid(*self._axes)])
        self._tree = KDTree(points)
        self._weights, self._index = self._weigh(nodes)

    def map(self, squares: Floats) -> Roughness:
        """The map, from squared standardised errors with a mean of one."""
        total = _USUAL_WEIGHT + (self._weights * squares[self._index]).sum(axis=1)
        factor = np.sqrt(total / (_USUAL_WEIGHT + self._weights.sum(axis=1)))
        eastings, northings = self._axes
        return Roughness(eastings, northings, factor.reshape(len(northings), len(eastings)))

    def without_own_error(self, squares: Floats) -> Floats:
        """What each site's factor is multiplied by if its own error is left out of the map."""
        weights, index = self._weigh(self._tree.data)
        total = _USUAL_WEIGHT + (weights * squares[index]).sum(axis=1)
        weight = _USUAL_WEIGHT + weights.sum(axis=1)
        return np.asarray(np.sqrt((total - squares) / (weight - 1) * weight / total))

    def _weigh(self, points: Floats) -> tuple[Floats, Indices]:
        distance, index = nearest(self._tree, points, _NEIGHBOURS)
        reach = distance[:, -1:] * np.sqrt(_NEIGHBOURS / index.shape[1])
        return (1 - (distance / reach) ** 2) ** 2, index


def _nodes(coordinates: Floats, count: int, margin: float) -> Floats:
    """Nodes along one axis: half of them spread evenly, and half where the sites are."""
    low, high = coordinates.min() - margin, coordinates.max() + margin
    knots = np.concatenate([[low], np.sort(coordinates), [high]])
    share = (knots - low) / (high - low) + np.linspace(0, 1, len(knots))
    return np.unique(np.interp(np.linspace(0, 2, count), share, knots))


def _locate(nodes: Floats, coordinates: Floats) -> tuple[Indices, Floats]:
    position = np.interp(coordinates, nodes, np.arange(len(nodes)))
    cell = np.minimum(position.astype(np.intp), len(nodes) - 2)
    return cell, position - cell
