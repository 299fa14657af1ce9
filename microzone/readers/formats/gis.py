"""GeoPackage and GeoParquet layers, and the only module that calls GDAL.

GDAL picks a driver by a file's content, and some drivers follow links. So it is handed only files
whose first bytes are those of a GeoPackage or a Shapefile.
"""

import re
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pyogrio
import pyogrio.errors
import shapely
from pyproj.exceptions import CRSError

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers import limits
from microzone.readers.formats.archives import damaged
from microzone.readers.tables.sheet import Sheet, sheet_from_frame

_REACHES_OUTSIDE = re.compile(r"(?i)virtual(?:ogr|shape|text|dbf|xl)|ogr_geocode")
_FAILURES = (
    pyogrio.errors.DataSourceError,
    pyogrio.errors.DataLayerError,
    pa.ArrowException,
    shapely.errors.ShapelyError,
    sqlite3.Error,
    CRSError,
    ValueError,
    LookupError,
    NotImplementedError,
    UnboundLocalError,  # What pyogrio raises for a CRS whose name is not UTF-8.
    OSError,
)


def _geopackage_layers(path: Path) -> list[str]:
    """The names of the layers, once it is certain that none reaches outside the file."""
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            schema = database.execute("SELECT sql FROM sqlite_master WHERE rootpage = 0").fetchall()
            names = database.execute(
                "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
            ).fetchall()
    except (sqlite3.Error, UnicodeError) as error:
        raise damaged(path, error) from error
    for (statement,) in schema:
        if _REACHES_OUTSIDE.search(str(statement)):
            raise InputError(message("reading.points_elsewhere"), Place(path.name))
    return [str(name) for (name,) in names if name != "layer_styles"]


def read_geopackage(path: Path, wanted: str | None) -> list[Sheet]:
    """Every layer, or only the `wanted` one if there is such a layer."""
    names = _geopackage_layers(path)
    chosen = [wanted] if wanted in names else names
    with plainly_named(path, ".gpkg", {}) as plain:
        return [
            read_with_gdal(path, plain, name if names[1:] else None, layer=name) for name in chosen
        ]


@contextmanager
def plainly_named(
    path: Path, suffix: str, parts: Mapping[str, Path], *, copy: bool = False
) -> Iterator[Path]:
    """The file, or a copy where pyogrio would take its name for an address or an archive."""
    if not copy and path.suffix.lower() == suffix and not set(str(path)) & set("!#?;"):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="microzone-") as folder:
        for ending, part in {**parts, suffix: path}.items():
            shutil.copyfile(part, Path(folder, f"layer{ending}"))
        yield Path(folder, f"layer{suffix}")


def read_with_gdal(path: Path, plain: Path, name: str | None, **options: Any) -> Sheet:
    try:
        with warnings.catch_warnings():
            # GDAL warns of measures that it drops and of rings that it closes.
            warnings.simplefilter("ignore")
            info = pyogrio.read_info(plain, **options)
            limits.check_shape(info["features"], len(info["fields"]), Place(path.name, name))
            frame = _read_features(plain, info["fid_column"], options)
    except _FAILURES as error:
        raise damaged(path, error) from error
    sheet = sheet_from_frame(path, frame, name)
    if sheet.crs and (sheet.crs.is_engineering or sheet.crs.name.lower().startswith("undefined")):
        sheet.crs = None
    return sheet


def _read_features(path: Path, key_column: str, options: Mapping[str, Any]) -> pd.DataFrame:
    common = {"on_invalid": "fix", "fid_as_index": True, **options}
    try:
        frame = pyogrio.read_dataframe(path, use_arrow=True, **common)
    except NotImplementedError:
        # Arcs, which CAD drawings have. Only the slower route turns them into lines.
        frame = pyogrio.read_dataframe(path, use_arrow=False, **common)
    only_counts = np.array_equal(frame.index, np.arange(1, len(frame) + 1))
    # The table's key is one of the user's columns, unless GDAL made it up.
    if key_column and key_column not in frame and not (key_column == "fid" and only_counts):
        frame.insert(0, key_column, frame.index)
    return frame


def read_parquet(path: Path) -> Sheet:
    place = Place(path.name)
    try:
        with path.open("rb") as stream:
            about = pyarrow.parquet.read_metadata(stream)
            limits.check_shape(about.num_rows, about.num_columns, place)
            size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
            limit = limits.MAX_GIS_BYTES / limits.MEGABYTE
            limits.check_limit("unpacked", size / limits.MEGABYTE, limit, place)
            if b"geo" in (about.metadata or {}):
                frame = gpd.read_parquet(stream)
            else:
                frame = pyarrow.parquet.read_table(stream).to_pandas()
    except (*_FAILURES, TypeError) as error:
        raise damaged(path, error) from error
    return sheet_from_frame(path, frame)
