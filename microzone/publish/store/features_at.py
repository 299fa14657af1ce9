"""The features of a stored layer under one point, read without loading GDAL's tables or pandas."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import shapely

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message

_NEAR_M = 0.001
# A GeoPackage geometry is WKB after 8 bytes and an envelope, whose size a code in byte 3 gives.
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


def features_at(path: Path, layer: str, easting: float, northing: float) -> list[dict[str, Any]]:
    """The columns of each feature of one of our own layers that holds the point."""
    damaged = InputError(message("store.layer_damaged", name=layer), Place(str(path)))
    if not path.is_file():  # Connecting would make an empty one.
        raise damaged
    point = shapely.Point(easting, northing)
    try:
        with closing(sqlite3.connect(path)) as package:
            package.row_factory = sqlite3.Row
            ask = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?"
            (geometry,) = package.execute(ask, (layer,)).fetchone()
            rows = package.execute(f'SELECT * FROM "{layer}"')
            return [
                dict(row) for row in rows if shapely.dwithin(_shape(row[geometry]), point, _NEAR_M)
            ]
    except (sqlite3.Error, TypeError, IndexError, shapely.errors.GEOSException) as error:
        raise damaged from error


def _shape(blob: bytes | None) -> shapely.Geometry | None:
    return shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]) if blob else None
