"""What a study's rasters hold in each of many polygons."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio

from microzone.model.arrays import Floats
from microzone.surface.contours import Geometries
from microzone.surface.grid import Grid
from microzone.surface.polygon_cells import Cells, polygon_cells

_READ_CACHE_BYTES = 64 * 2**20


@dataclass(frozen=True)
class CellRange:
    """Extremes over the cells that each polygon touches, and the share of it that has values."""

    lowest: Floats
    highest: Floats
    mapped_share: Floats


def read_cells(paths: Sequence[Path], polygons: Geometries) -> Iterator[tuple[Cells, list[Floats]]]:
    """The polygons' cells a piece at a time, with their values in several rasters on one grid."""
    with rasterio.Env(GDAL_CACHEMAX=_READ_CACHE_BYTES), ExitStack() as stack:
        first, *_ = rasters = [stack.enter_context(rasterio.open(path)) for path in paths]
        grid = Grid(first.bounds.left, first.bounds.top, first.res[0], *first.shape)
        for cells in polygon_cells(polygons, grid):
            window = tuple((axis.min(), axis.max() + 1) for axis in (cells.row, cells.column))
            within = (cells.row - window[0][0], cells.column - window[1][0])
            tiles = (raster.read(1, window=window, masked=True) for raster in rasters)
            yield cells, [tile.filled(np.nan)[within].astype(float) for tile in tiles]


def cell_ranges(paths: Sequence[Path], polygons: Geometries) -> list[CellRange]:
    """The range of each raster in each polygon."""
    count, empty = len(polygons), np.full(len(polygons), np.nan)
    ranges = [CellRange(empty.copy(), empty.copy(), np.zeros(count)) for _ in paths]
    for cells, rasters in read_cells(paths, polygons):
        for found, values in zip(ranges, rasters, strict=True):
            np.fmin.at(found.lowest, cells.polygon, values)
            np.fmax.at(found.highest, cells.polygon, values)
            np.add.at(found.mapped_share, cells.polygon, cells.share * ~np.isnan(values))
    return ranges
