"""The ground of many polygons, a piece at a time."""

from collections.abc import Iterator
from contextlib import ExitStack
from copy import copy

import numpy as np
import rasterio
import shapely

from microzone.model.arrays import Floats
from microzone.model.rasters import read_window
from microzone.pipeline.buildings.laws import Rules
from microzone.pipeline.surfaces.ground_maps import GroundMaps
from microzone.pipeline.surfaces.raster_writing import grid_of
from microzone.structures.ground_periods import GroundPeriods
from microzone.surface.contours import Geometries
from microzone.surface.polygon_cells import Cells, polygon_cells

_READ_CACHE_BYTES = 64 * 2**20
_JUDGED_AT_ONCE = 32_768  # Their verdicts then stay in the cache.

Piece = tuple[Cells, dict[str, Floats], GroundPeriods]
"""Some mapped cells of the polygons, their values by raster, and their periods."""


def ground_cells(
    rules: Rules, maps: GroundMaps, polygons: Geometries, *, with_border: bool
) -> Iterator[Piece]:
    """The cells whose centre is in each polygon and, `with_border`, all others that it touches."""
    if not maps.period:
        return
    unsupported = copy(maps.period.coverage.unsupported)  # Other threads read it meanwhile.
    shapely.prepare(unsupported)
    is_partly_far = shapely.intersects(unsupported, polygons)
    with rasterio.Env(GDAL_CACHEMAX=_READ_CACHE_BYTES), ExitStack() as stack:
        rasters = {name: stack.enter_context(each.open()) for name, each in maps.judged.items()}
        grid = grid_of(rasters["period"])
        for piece in polygon_cells(polygons, grid):
            window = tuple((axis.min(), axis.max() + 1) for axis in (piece.row, piece.column))
            within = (piece.row - window[0][0], piece.column - window[1][0])
            read = {name: read_window(raster, window)[within] for name, raster in rasters.items()}
            wanted = np.flatnonzero(~np.isnan(read["period"]) & (with_border | (piece.share > 0)))
            for start in range(0, wanted.size, _JUDGED_AT_ONCE):
                kept = wanted[start : start + _JUDGED_AT_ONCE]
                values = {name: each[kept].astype(float) for name, each in read.items()}
                cells = Cells(*(each[kept] for each in vars(piece).values()))
                is_far = is_partly_far[cells.polygon]
                easting = grid.west + (cells.column[is_far] + 0.5) * grid.cell_m
                northing = grid.north - (cells.row[is_far] + 0.5) * grid.cell_m
                is_far[is_far] = shapely.intersects_xy(unsupported, easting, northing)
                yield cells, values, rules.ground(values, is_far)
