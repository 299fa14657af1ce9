"""The cells of a grid that lie in each of many polygons, which may overlap or be tiny."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from microzone.surface.arrays import Floats
from microzone.surface.grid import Grid

Indices = NDArray[np.intp]
_Runs = NDArray[np.intp]
"""Stretches of cells along rows. Its four lines: polygon, row, first column, column after last."""

# A border that follows the edge of a cell does not reach into the next one.
_GRAZE_CELLS = 1e-6
_STRIP_ROWS = 256
_POLYGONS_AT_ONCE = 5000
_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Cells:
    """Pairs of a polygon and a cell that it touches; a pair may occur twice.

    `share` is the part of the polygon's area that the pair stands for. Cells count by their
    centres, so it is zero along the border, unless the polygon holds no centre at all.
    """

    polygon: Indices
    row: Indices
    column: Indices
    share: Floats


def polygon_cells(polygons: NDArray[Any], grid: Grid) -> Iterator[Cells]:
    """Every cell that each polygon touches, in pieces of bounded size and few rows."""
    # From south to north, so that each batch covers only its own rows.
    order = np.argsort(shapely.bounds(polygons)[:, 1])
    for first in range(0, order.size, _POLYGONS_AT_ONCE):
        batch = order[first : first + _POLYGONS_AT_ONCE]
        (owner, row, start, stop), share = _runs(polygons[batch], grid)
        by_row = np.argsort(row, kind="stable")
        piece = row[by_row] // _STRIP_ROWS + np.cumsum((stop - start)[by_row]) // _CELLS_AT_ONCE
        for runs in np.split(by_row, np.flatnonzero(np.diff(piece)) + 1) if row.size else ():
            which, column = _spread(start[runs], stop[runs])
            run = runs[which]
            yield Cells(batch[owner[run]], row[run], column, share[run])


def _runs(polygons: NDArray[Any], grid: Grid) -> tuple[_Runs, Floats]:
    """The runs of all polygons, and the share of its polygon that one cell of each stands for."""
    origin, cell = (grid.west, grid.north), (grid.cell_m, -grid.cell_m)
    shapes = shapely.transform(polygons, lambda coordinates: (coordinates - origin) / cell)
    whole_area = shapely.area(shapes)
    frame = shapely.box(0, 0, grid.columns, grid.rows)
    leaving = ~shapely.covers(frame, shapely.envelope(shapes))
    shapes[leaving] = shapely.intersection(shapes[leaving], frame)

    edges = _edges(shapes)
    inner = _inner_runs(*edges)
    owner, _, start, stop = runs = np.hstack([inner, _border_runs(*edges)])
    counted = (np.arange(owner.size) < inner.shape[1]) | ~np.isin(owner, inner[0])
    total = np.bincount(owner, (stop - start) * counted)[owner]
    return runs, counted / total * shapely.area(shapes)[owner] / whole_area[owner]


def _edges(shapes: NDArray[Any]) -> tuple[Indices, Floats, Floats]:
    """The owner of each edge, then its end in the upper row and its other end, as (column, row)."""
    parts, part_owner = shapely.get_parts(shapes, return_index=True)
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    first = np.flatnonzero(ring[:-1] == ring[1:])
    rises = corners[first + 1, 1] < corners[first, 1]
    return part_owner[ring_part[ring[first]]], corners[first + rises], corners[first + ~rises]


def _inner_runs(owner: Indices, upper: Floats, lower: Floats) -> _Runs:
    """Cells whose centres are inside: along each row's centre line, between pairs of edges."""
    edge, row = _spread(np.ceil(upper[:, 1] - 0.5), np.ceil(lower[:, 1] - 0.5))
    column = np.ceil(_column_at(upper[edge], lower[edge], row + 0.5) - 0.5).astype(np.intp)
    order = np.lexsort((column, row, owner[edge]))
    enter, leave = order[0::2], order[1::2]
    kept = column[leave] > column[enter]
    enter, leave = enter[kept], leave[kept]
    return np.stack([owner[edge[enter]], row[enter], column[enter], column[leave]])


def _border_runs(owner: Indices, upper: Floats, lower: Floats) -> _Runs:
    """Cells that an edge passes through."""
    edge, row = _spread(np.floor(upper[:, 1] + _GRAZE_CELLS), np.ceil(lower[:, 1] - _GRAZE_CELLS))
    upper, lower = upper[edge], lower[edge]
    top = np.where(row <= upper[:, 1], upper[:, 0], _column_at(upper, lower, row))
    bottom = np.where(row + 1 >= lower[:, 1], lower[:, 0], _column_at(upper, lower, row + 1))
    start = np.floor(np.minimum(top, bottom) + _GRAZE_CELLS).astype(np.intp)
    stop = np.ceil(np.maximum(top, bottom) - _GRAZE_CELLS).astype(np.intp)
    kept = stop > start
    return np.stack([owner[edge[kept]], row[kept], start[kept], stop[kept]])


def _spread(starts: NDArray[Any], stops: NDArray[Any]) -> tuple[Indices, Indices]:
    """Every whole number from each start up to its stop, after the index of that pair."""
    counts = np.maximum(stops - starts, 0).astype(np.intp)
    pair = np.repeat(np.arange(counts.size), counts)
    offsets = starts.astype(np.intp) - (np.cumsum(counts) - counts)
    return pair, offsets[pair] + np.arange(pair.size)


def _column_at(upper: Floats, lower: Floats, row: NDArray[Any]) -> Floats:
    run, fall = (lower - upper).T
    return np.asarray(upper[:, 0] + run * (row - upper[:, 1]) / np.where(fall > 0, fall, 1.0))
