"""Outlines of the ground on which a map's value is only a guess, for the products to mark."""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import shapely
from rasterio.features import shapes

from microzone.model.quantities import QUANTITIES
from microzone.model.rasters import Raster, read_raster
from microzone.pipeline.surfaces.map_area import MapArea
from microzone.pipeline.workspace import StageResult

_MOST_CELLS = 1_000_000
_MASKS = {quantity.doubtful_on for quantity in QUANTITIES.values()}


def outline_doubts(area: MapArea, rasters: Iterable[Raster]) -> StageResult:
    """The layer `doubtful`: a row for each mask that a quantity is `doubtful_on`, if it is set."""
    found = {}
    for raster in (each for each in rasters if each.info.name in _MASKS and each.info.maximum):
        values, transform = read_raster(raster.content, max_cells=_MOST_CELLS)
        patches = shapes(np.ones(values.shape, np.uint8), values == 1, transform=transform)
        whole = shapely.MultiPolygon([shapely.geometry.shape(patch) for patch, _ in patches])
        parts = shapely.get_parts(shapely.make_valid(whole).intersection(area.outline))
        if (parts := parts[shapely.area(parts) > 0]).size:
            found[raster.info.name] = shapely.multipolygons(shapely.get_parts(parts))
    layer = gpd.GeoDataFrame({"raster": list(found)}, geometry=list(found.values()), crs=area.crs)
    return StageResult(layers={"doubtful": layer} if found else {})
