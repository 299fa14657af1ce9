"""The range of a raster's values in each of many polygons, which may overlap or be tiny."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from numpy.typing import NDArray

from microzone.model.arrays import Floats
from microzone.model.rasters import BLOCK_CELLS

Indices = NDArray[np.intp]

# A border that follows the edge of a cell does not reach into the next one.
_GRAZE_CELLS = 1e-6
_TILE_COLUMNS = 16 * BLOCK_CELLS
_POLYGONS_AT_ONCE = 5000
_READ_CACHE_BYTES = 64 * 2**20


@dataclass(frozen=True)
class CellRange:
    """Extremes over the cells that each polygon touches, and the share of it that has values."""

    lowest: Floats
    highest: Floats
    mapped_share: Floats


@dataclass(frozen=True)
class _Runs:
    """Cells of one row, from `start` up to `stop`, that belong to polygon `owner`."""

    owner: Indices
    row: Indices
    start: Indices
    stop: Indices


def cell_ranges(paths: list[Path], polygons: NDArray[Any]) -> list[CellRange]:
    """For each of several rasters on one grid, read a tile at a time."""
    found = np.empty((len(paths), 3, len(polygons)))
    # From south to north, so that each batch reads only its own rows.
    order = np.argsort(shapely.bounds(polygons)[:, 1])
    for start in range(0, order.size, _POLYGONS_AT_ONCE):
        batch = order[start : start + _POLYGONS_AT_ONCE]
        found[:, :, batch] = _batch_ranges(paths, polygons[batch])
    return [CellRange(*rows) for rows in found]


def _batch_ranges(paths: list[Path], polygons: NDArray[Any]) -> list[tuple[Floats, Floats, Floats]]:
    with rasterio.open(paths[0]) as raster:
        transform, (height, width) = raster.transform, raster.shape
    origin, cell = (transform.c, transform.f), (transform.a, transform.e)
    shapes = shapely.transform(polygons, lambda coordinates: (coordinates - origin) / cell)
    whole_area = shapely.area(shapes)
    grid = shapely.box(0, 0, width, height)
    leaving = ~shapely.covers(grid, shapely.envelope(shapes))
    shapes[leaving] = shapely.intersection(shapes[leaving], grid)

    edges = _edges(shapes)
    inner, border = _inner_runs(*edges), _border_runs(*edges)
    runs = _Runs(
        *map(np.concatenate, zip(vars(inner).values(), vars(border).values(), strict=True))
    )
    count, cells = len(shapes), runs.stop - runs.start
    # Cells count by their centres; a polygon that holds no centre counts those that it touches.
    has_inner = np.bincount(inner.owner, minlength=count) > 0
    counted = (np.arange(cells.size) < inner.row.size) | ~has_inner[runs.owner]
    total = np.maximum(np.bincount(runs.owner, cells * counted, count), 1)
    on_grid = np.nan_to_num(shapely.area(shapes) / whole_area)

    ranges = []
    for path in paths:
        lowest, highest, mapped = _read_runs(path, runs, count)
        share = np.bincount(runs.owner, mapped * counted, count) / total * on_grid
        ranges.append((lowest, highest, share))
    return ranges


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
    return _Runs(owner[edge[enter]], row[enter], column[enter], column[leave])


def _border_runs(owner: Indices, upper: Floats, lower: Floats) -> _Runs:
    """Cells that an edge passes through."""
    edge, row = _spread(np.floor(upper[:, 1] + _GRAZE_CELLS), np.ceil(lower[:, 1] - _GRAZE_CELLS))
    upper, lower = upper[edge], lower[edge]
    top = np.where(row <= upper[:, 1], upper[:, 0], _column_at(upper, lower, row))
    bottom = np.where(row + 1 >= lower[:, 1], lower[:, 0], _column_at(upper, lower, row + 1))
    start = np.floor(np.minimum(top, bottom) + _GRAZE_CELLS).astype(np.intp)
    stop = np.ceil(np.maximum(top, bottom) - _GRAZE_CELLS).astype(np.intp)
    kept = stop > start
    return _Runs(owner[edge[kept]], row[kept], start[kept], stop[kept])


def _spread(starts: Floats, stops: Floats) -> tuple[Indices, Indices]:
    """Every whole number from each start up to its stop, after the index of that pair."""
    counts = np.maximum(stops - starts, 0).astype(np.intp)
    pair = np.repeat(np.arange(counts.size), counts)
    offsets = starts.astype(np.intp) - (np.cumsum(counts) - counts)
    return pair, offsets[pair] + np.arange(pair.size)


def _column_at(upper: Floats, lower: Floats, row: NDArray[Any]) -> Floats:
    run, fall = (lower - upper).T
    return np.asarray(upper[:, 0] + run * (row - upper[:, 1]) / np.where(fall > 0, fall, 1.0))


def _read_runs(path: Path, runs: _Runs, count: int) -> tuple[Floats, Floats, Floats]:
    """The lowest and highest value of each polygon, and the cells with a value in each run."""
    lowest, highest = np.full((2, count), np.nan)
    mapped = np.zeros(runs.row.size)
    with rasterio.Env(GDAL_CACHEMAX=_READ_CACHE_BYTES), rasterio.open(path) as raster:
        for top in np.unique(runs.row // BLOCK_CELLS) * BLOCK_CELLS:
            strip = np.flatnonzero((runs.row >= top) & (runs.row < top + BLOCK_CELLS))
            for left in range(0, raster.width, _TILE_COLUMNS):
                right = min(left + _TILE_COLUMNS, raster.width)
                here = strip[(runs.start[strip] < right) & (runs.stop[strip] > left)]
                if not here.size:
                    continue
                window = ((top, runs.row[here].max() + 1), (left, right))
                tile = raster.read(1, window=window, masked=True).filled(np.nan)
                cells = np.append(tile, np.float32("nan"))
                ends = np.column_stack([runs.start[here], runs.stop[here]]).clip(left, right) - left
                ends += ((runs.row[here] - top) * (right - left))[:, np.newaxis]
                # reduceat also walks the gaps between runs: in this order they make one tile.
                order = np.argsort(ends[:, 0])
                here, cuts = here[order], ends[order].ravel()
                for extreme, found in ((np.fmin, lowest), (np.fmax, highest)):
                    extreme.at(found, runs.owner[here], extreme.reduceat(cells, cuts)[::2])
                mapped[here] += np.add.reduceat(~np.isnan(cells), cuts, dtype=np.int32)[::2]
    return lowest, highest, mapped
