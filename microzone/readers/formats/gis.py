"""GeoPackage, SpatiaLite, geodatabase, FlatGeobuf and GeoParquet layers. Only this calls GDAL.

GDAL picks a driver by a file's content, and some drivers follow links. So it is handed only files
whose first bytes are certainly those of one harmless format.
"""

import re
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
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
from microzone.readers.formats.unsupported import unsupported
from microzone.readers.tables.sheet import Sheet, sheet_from_frame

GEODATABASE_PART = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")

_LISTINGS = {
    "gpkg_contents": (
        ".gpkg",
        "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')",
    ),
    "geometry_columns": (".sqlite", "SELECT DISTINCT f_table_name FROM geometry_columns"),
}
_REACHES_OUTSIDE = re.compile(
    # SpatiaLite's own views name the modules, but only a table can use one.
    r"(?is)^(?!create (?:view|trigger) ).*virtual(?:ogr|shape|text|dbf|xl|geojson|postgres)"
    r"|ogr_geocode"
)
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


def sqlite_address(path: PurePath) -> str:
    """A read-only address. SQLite refuses `file://server/`, but takes the share as a path."""
    return re.sub("^file://(?!/)", "file:////", path.as_uri()) + "?mode=ro"


def _database_layers(path: Path) -> tuple[str, list[str]]:
    """The suffix of its format and its layers, once it is certain that none reaches outside."""
    try:
        with closing(sqlite3.connect(sqlite_address(path.resolve()), uri=True)) as database:
            schema = database.execute("SELECT name, rootpage, sql FROM sqlite_master").fetchall()
            tables = {str(name).lower() for name, _, _ in schema}
            listing = next((each for each in _LISTINGS if each in tables), None)
            suffix, query = _LISTINGS[listing] if listing else ("", "SELECT 1 WHERE 0")
            names = [str(name) for (name,) in database.execute(query) if name != "layer_styles"]
    except (sqlite3.Error, UnicodeError) as error:
        raise damaged(path, error) from error
    if any(not page and _REACHES_OUTSIDE.search(str(sql)) for _, page, sql in schema):
        raise InputError(message("reading.points_elsewhere"), Place(path.name))
    if not listing:
        raise unsupported(path, "SQLite", "database")
    if not names:
        raise InputError(message("reading.no_features"), Place(path.name))
    return suffix, names


def read_database(path: Path, wanted: str | None) -> list[Sheet]:
    """The layers of a GeoPackage or a SpatiaLite file."""
    suffix, names = _database_layers(path)
    with plainly_named(path, suffix, {}) as plain:
        return _read_layers(path, plain, names, wanted)


def is_geodatabase(path: Path) -> bool:
    return path.is_dir() and (path / "a00000001.gdbtable").is_file()


def is_plain_folder(path: Path) -> bool:
    return path.is_dir() and not is_geodatabase(path)


def read_geodatabase(path: Path, wanted: str | None) -> list[Sheet]:
    """The layers of a file geodatabase, from a copy of its tables: GDAL would try other files."""
    tables = [file for file in path.iterdir() if GEODATABASE_PART.fullmatch(file.name)]
    megabytes = sum(file.stat().st_size for file in tables) / limits.MEGABYTE
    limit = limits.MAX_GIS_BYTES / limits.MEGABYTE
    limits.check_limit("megabytes", megabytes, limit, Place(path.name))
    with tempfile.TemporaryDirectory(prefix="microzone-", suffix=".gdb") as folder:
        for file in tables:
            shutil.copyfile(file, Path(folder, file.name))
        try:
            with warnings.catch_warnings(action="ignore"):
                names = [str(name) for name, _ in pyogrio.list_layers(folder)]
        except _FAILURES as error:
            raise damaged(path, error) from error
        if not names:
            raise InputError(message("reading.no_features"), Place(path.name))
        return _read_layers(path, Path(folder), names, wanted)


def read_flatgeobuf(path: Path) -> Sheet:
    with plainly_named(path, ".fgb", {}) as plain:
        return read_with_gdal(path, plain, None)


def _read_layers(path: Path, plain: Path, names: list[str], wanted: str | None) -> list[Sheet]:
    """Every layer, or only the `wanted` one if there is such a layer."""
    chosen = [wanted] if wanted in names else names
    return [read_with_gdal(path, plain, name if names[1:] else None, layer=name) for name in chosen]


def parts_of(path: Path, suffixes: Collection[str]) -> dict[str, Path]:
    """The files of the same name beside it that have these suffixes, in any letter case."""
    return {
        other.suffix.lower(): other
        for other in path.parent.iterdir()
        if other.stem == path.stem and other.suffix.lower() in suffixes and other.is_file()
    }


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


def read_with_gdal(
    path: Path, plain: Path, name: str | None, *, as_bytes: bool = False, **options: Any
) -> Sheet:
    """One layer of `plain`, a safe name or copy of `path`. Text `as_bytes` comes as Latin-1."""
    options |= {"encoding": "ISO-8859-1"} if as_bytes else {}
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
        # Through Arrow, MapInfo takes no encoding, and a damaged FlatGeobuf ends the process.
        use_arrow = path.suffix.lower() not in (".tab", ".mif", ".fgb")
        frame = pyogrio.read_dataframe(path, use_arrow=use_arrow, **common)
    except NotImplementedError:
        # Arcs, which CAD drawings have. Only the slower route turns them into lines.
        frame = pyogrio.read_dataframe(path, use_arrow=False, **common)
    only_counts = np.array_equal(frame.index, np.arange(1, len(frame) + 1))
    # The table's key is one of the user's columns, unless GDAL made it up.
    if (
        key_column
        and key_column not in frame
        and not (key_column in ("fid", "ogc_fid") and only_counts)
    ):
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
