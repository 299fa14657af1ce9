"""The tiles of the plan sheets as a layer, which drives the atlases.

It has a file of its own, since `publish` may change the scale and leaves the results alone.
"""

import geopandas as gpd
import pyogrio
import shapely

from microzone.model.gdal_paths import plain_route
from microzone.model.study import Study
from microzone.publish.print.series import Series

SHEET_INDEX = "sheet_index.gpkg"


def write_sheet_index(study: Study, series: Series) -> None:
    tiles = [shapely.box(*tile.extents) for tile in series.tiles]
    layer = gpd.GeoDataFrame({"sheet": range(1, len(tiles) + 1)}, geometry=tiles, crs=study.crs)
    with plain_route(study.folder) as folder:
        (folder / SHEET_INDEX).unlink(missing_ok=True)
        pyogrio.write_dataframe(layer, folder / SHEET_INDEX, dataset_options={"VERSION": "1.3"})
