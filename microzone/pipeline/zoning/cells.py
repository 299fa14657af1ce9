"""The ground of many polygons, a piece at a time."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import rasterio
import shapely

from microzone.model.arrays import Floats
from microzone.model.ground_periods import ground_rasters
from microzone.model.rasters import raster_path
from microzone.pipeline.buildings.laws import Rules
from microzone.pipeline.workspace import StageResult
from microzone.structures.ground_periods import GroundPeriods
from microzone.surface.contours import Geometries
from microzone.surface.grid import Grid
from microzone.surface.polygon_cells import Cells, polygon_cells

_READ_CACHE_BYTES = 64 * 2**20

Piece = tuple[Cells, dict[str, Floats], GroundPeriods]
"""Some mapped cells of the polygons, their values by raster, and their periods."""


def ground_cells(
    folder: Path, rules: Rules, maps: StageResult, polygons: Geometries, *, with_border: bool
) -> Iterator[Piece]:
    """The cells whose centre is in each polygon and, `with_border`, all others that it touches."""
    names = ground_rasters([info.name for info in maps.rasters])
    if not maps.has_raster("period"):
        return
    unsupported = maps.coverage["period"].unsupported
    shapely.prepare(unsupported)
    is_partly_far = shapely.intersects(unsupported, polygons)
    with rasterio.Env(GDAL_CACHEMAX=_READ_CACHE_BYTES), ExitStack() as stack:
        rasters = {n: stack.enter_context(rasterio.open(raster_path(folder, n))) for n in names}
        first = rasters["period"]
        grid = Grid(first.bounds.left, first.bounds.top, first.res[0], *first.shape)
        for cells in polygon_cells(polygons, grid):
            window = tuple((axis.min(), axis.max() + 1) for axis in (cells.row, cells.column))
            within = (cells.row - window[0][0], cells.column - window[1][0])
            read = {n: r.read(1, window=window, masked=True)[within] for n, r in rasters.items()}
            kept = ~np.ma.getmaskarray(read["period"]) & (with_border | (cells.share > 0))
            if not kept.any():
                continue
            values = {name: each[kept].astype(float).filled(np.nan) for name, each in read.items()}
            cells = replace(cells, **{name: each[kept] for name, each in vars(cells).items()})
            is_far = is_partly_far[cells.polygon]
            easting = grid.west + (cells.column[is_far] + 0.5) * grid.cell_m
            northing = grid.north - (cells.row[is_far] + 0.5) * grid.cell_m
            is_far[is_far] = shapely.intersects_xy(unsupported, easting, northing)
            yield cells, values, rules.ground(values, is_far)
