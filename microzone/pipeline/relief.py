"""The ground's heights and their contours, which the sections and the sheets draw."""

from copy import copy
from dataclasses import dataclass

import contourpy
import geopandas as gpd
import numpy as np
import shapely

from microzone.model.memory import remembered
from microzone.model.rasters import BLOCK_CELLS, Raster, RasterInfo, read_raster
from microzone.pipeline.surfaces.map_area import MapArea, cells_touching
from microzone.pipeline.surfaces.raster_writing import add_raster
from microzone.pipeline.workspace import StageResult, Workspace

_PARTS_OF_A_METRE = 32  # Heights that are rounded so take half the space.
_CONTOURED_CELLS = 250_000
_STEPS_M = (1, 2, 5, 10, 20, 25, 50, 100, 200, 500)
_MOST_LEVELS = 20
_SHORTEST_CELLS = 12  # A shorter ring is the elevation model's noise.


@dataclass(frozen=True, kw_only=True)
class Relief(StageResult):
    elevation: Raster | None = None


@remembered
def map_relief(workspace: Workspace, area: MapArea) -> Relief:
    """Write the raster `elevation` and the layer `relief`, if there is an elevation model."""
    if area.elevation is None:
        return Relief()
    outline = copy(area.outline)  # It gets prepared, and other maps are made at the same time.
    with add_raster(workspace, RasterInfo.of("elevation"), area.crs, area.grid) as writer:
        for row, column, tile in area.grid.tiles(BLOCK_CELLS):
            if (mapped := cells_touching(outline, tile)).any():
                heights_m = np.full(tile.shape, np.nan)
                heights_m[mapped] = area.elevation.at(*tile.centres(mapped))
                writer.write(
                    row, column, np.rint(heights_m * _PARTS_OF_A_METRE) / _PARTS_OF_A_METRE
                )
    raster = writer.raster
    layer = _contours(raster, outline).set_crs(area.crs)
    return Relief(
        rasters=(raster,), layers={"relief": layer} if len(layer) else {}, elevation=raster
    )


def _contours(raster: Raster, outline: shapely.Geometry) -> gpd.GeoDataFrame:
    heights_m, transform = read_raster(raster.content, max_cells=_CONTOURED_CELLS)
    low_m, high_m = raster.info.minimum or 0.0, raster.info.maximum or 0.0
    step_m = next((s for s in _STEPS_M if high_m - low_m <= _MOST_LEVELS * s), _STEPS_M[-1])
    found = []
    if min(heights_m.shape) > 1:
        eastings = transform.c + (np.arange(heights_m.shape[1]) + 0.5) * transform.a
        northings = transform.f + (np.arange(heights_m.shape[0]) + 0.5) * transform.e
        generator = contourpy.contour_generator(
            eastings, northings, heights_m, line_type="Separate"
        )
        found = [
            (float(level_m), shapely.LineString(points))
            for level_m in step_m * np.arange(low_m // step_m + 1, np.ceil(high_m / step_m))
            for points in generator.lines(level_m)
            if len(points) > _SHORTEST_CELLS
        ]
    lines = shapely.simplify(np.array([line for _, line in found], object), transform.a / 4)
    layer = gpd.GeoDataFrame(
        {"elevation_m": [level_m for level_m, _ in found]},
        geometry=shapely.intersection(lines, outline),
    ).explode(ignore_index=True)
    return layer[layer.length > 0].reset_index(drop=True)
