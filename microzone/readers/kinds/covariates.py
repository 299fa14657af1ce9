"""Maps that help the interpolation: polygons of a class, such as geology, and GeoTIFFs."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import shapely
from pyproj import CRS

from microzone.model.errors import InputError
from microzone.model.fields import Field
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.readers.formats.archives import damaged
from microzone.readers.kinds.features import read_areas
from microzone.readers.limits import check_file
from microzone.readers.places.geometry import project_shapes
from microzone.readers.source import Source
from microzone.readers.tables.opening import only_table, open_tables

if TYPE_CHECKING:
    from rasterio import DatasetReader

_CLASS = Field("class", kind="text")
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# A raster is read window by window, so its size costs no memory.
_MAX_RASTER_BYTES = 10**12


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


def is_geotiff(path: Path) -> bool:
    check_file(path, _MAX_RASTER_BYTES)
    with path.open("rb") as stream:
        return stream.read(4) in _TIFF_MARKS


@contextmanager
def open_geotiff(path: Path) -> Iterator["DatasetReader"]:
    """A georeferenced TIFF, alone: no sidecar or overview is opened, as it may point elsewhere."""
    import rasterio  # Slow to import, and most projects have no raster to read.

    place = Place(path.name)
    if not is_geotiff(path):
        raise InputError(message("reading.not_geotiff"), place)
    try:
        with (
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO"),
            warnings.catch_warnings(
                action="ignore", category=rasterio.errors.NotGeoreferencedWarning
            ),
            rasterio.open(
                path.resolve(), driver="GTiff", GEOREF_SOURCES="INTERNAL", OVERVIEW_LEVEL="NONE"
            ) as raster,
        ):
            if raster.crs is None or raster.transform.is_identity:
                raise InputError(message("reading.not_georeferenced"), place)
            yield raster
    except rasterio.errors.RasterioIOError as error:
        raise damaged(path, error) from error
