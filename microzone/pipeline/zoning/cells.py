"""Judge the ground of many polygons, a piece at a time."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack

import numpy as np
import rasterio

from microzone.model.actions import CONDITIONS
from microzone.model.arrays import Floats, Indices, Mask
from microzone.model.rasters import read_window
from microzone.pipeline.actions.heights import AreaHeights
from microzone.pipeline.actions.maps import ShakingMaps
from microzone.pipeline.actions.screening import ScreenedGround, Screening
from microzone.pipeline.surfaces.raster_writing import grid_of
from microzone.pipeline.zoning.areas import AreaGround
from microzone.surface.contours import Geometries
from microzone.surface.polygon_cells import Cells, polygon_cells

_READ_CACHE_BYTES = 64 * 2**20
_JUDGED_AT_ONCE = 32_768  # Their verdicts then stay in the cache.


def judge_areas(
    maps: ShakingMaps, polygons: Geometries, planned: Floats | None = None, *, are_zones: bool
) -> tuple[AreaGround, AreaHeights]:
    """The resonance and the actions of each polygon, from every cell that it touches.

    Zones meet along contours, so their periods come only from the cells whose centres they hold.
    """
    pieces = _pieces(maps, polygons)
    return add_up(maps.screening, pieces, len(polygons), planned, are_zones=are_zones)


def add_up(
    screening: Screening,
    pieces: Iterable[tuple[Cells, ScreenedGround]],
    count: int,
    planned: Floats | None,
    *,
    are_zones: bool,
) -> tuple[AreaGround, AreaHeights]:
    resonance = AreaGround(screening.rules, count, planned)
    heights = AreaHeights(screening, count, planned)
    for cells, ground in pieces:
        heights.add(cells.polygon, cells.share, ground)
        if are_zones:
            heights.add_sigmas(cells.polygon, ground)
        if "period" in ground.values:
            kept = ~np.isnan(ground.values["period"]) & ((cells.share > 0) | (not are_zones))
            if kept.any():
                ground = ground.take(kept)
                resonance.add(_take(cells, kept), ground.values, ground.conditions.periods)
    resonance.finish()
    heights.finish()
    return resonance, heights


def _pieces(maps: ShakingMaps, polygons: Geometries) -> Iterator[tuple[Cells, ScreenedGround]]:
    with rasterio.Env(GDAL_CACHEMAX=_READ_CACHE_BYTES), ExitStack() as stack:
        rasters = {name: stack.enter_context(each.open()) for name, each in maps.judged.items()}
        for piece in polygon_cells(polygons, grid_of(rasters[CONDITIONS])):
            window = tuple((axis.min(), axis.max() + 1) for axis in (piece.row, piece.column))
            within = (piece.row - window[0][0], piece.column - window[1][0])
            read = {name: read_window(raster, window)[within] for name, raster in rasters.items()}
            wanted = np.flatnonzero(~np.isnan(read[CONDITIONS]))
            for start in range(0, wanted.size, _JUDGED_AT_ONCE):
                kept = wanted[start : start + _JUDGED_AT_ONCE]
                values = {name: each[kept].astype(float) for name, each in read.items()}
                yield _take(piece, kept), maps.screening.ground(values)


def _take(cells: Cells, kept: Indices | Mask) -> Cells:
    return Cells(*(each[kept] for each in vars(cells).values()))
