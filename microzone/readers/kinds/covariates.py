"""Polygons of a class, which help the interpolation."""

from pathlib import Path

import geopandas as gpd
import shapely
from pyproj import CRS

from microzone.model.fields import Field
from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.readers.kinds.features import read_areas
from microzone.readers.places.geometry import project_shapes
from microzone.readers.source import Source
from microzone.readers.tables.opening import only_table, open_tables

_CLASS = Field("class", kind="text")


def read_class_polygons(
    path: Path,
    column: str,
    crs: CRS,
    *,
    layer: str | None = None,
    options: InputSettings | None = None,
) -> gpd.GeoDataFrame:
    """Valid polygons in `crs`, with `column` as the text `class`. Unclassed ones are left out."""
    file = InputFile(path=path, layer=layer, columns={_CLASS.name: column})
    source = Source(file, options or InputSettings(), need_positions=True)
    table = only_table(open_tables(source, [_CLASS], [[_CLASS]]))
    shapes = project_shapes(table, read_areas(table).positions, crs)
    classes = table.text(_CLASS)
    polygons = gpd.GeoDataFrame({_CLASS.name: classes}, geometry=shapes, crs=crs)
    return polygons[(classes != "") & (shapely.area(shapes) > 0)].reset_index(drop=True)
