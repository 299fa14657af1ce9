"""GeoJSON, read here because GDAL would fetch a CRS that the file names by its address."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.formats.archives import damaged
from microzone.readers.limits import check_shape
from microzone.readers.places.reference_systems import parse_crs
from microzone.readers.tables.sheet import Sheet, sheet_from_frame


def read_geojson(path: Path, text: str) -> Sheet:
    place = Place(path.name)
    try:
        document = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise damaged(path, error) from error
    features = _features(document)
    if features is None:
        raise InputError(message("reading.not_geojson"), place)
    properties = [_mapping(feature.get("properties")) for feature in features]
    names = list(dict.fromkeys(name for row in properties for name in row))
    check_shape(len(features), len(names), place)
    columns = {name: [row.get(name) for row in properties] for name in names}
    if "id" not in columns and any("id" in feature for feature in features):
        columns["id"] = [feature.get("id") for feature in features]
    # JSON can spell half of a surrogate pair, which no file can store.
    mend = _whole_characters if re.search(r"\\u[dD]", text) else lambda value: value
    typed = {mend(name): pd.Series(list(map(mend, v)), dtype=object) for name, v in columns.items()}
    sheet = sheet_from_frame(path, pd.DataFrame(typed, range(len(features))))
    shapes = np.array([json.dumps(feature.get("geometry")) for feature in features], object)
    with np.errstate(invalid="ignore"):
        sheet.geometry = shapely.from_geojson(shapes, on_invalid="ignore")
    for index in np.flatnonzero(shapely.is_missing(sheet.geometry)):
        sheet.geometry[index] = _lenient_shape(features[index].get("geometry"))
    sheet.crs = _stated_crs(document, place)
    return sheet


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _whole_characters(value: Any) -> Any:
    if isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False)
    return value.encode("utf-8", "replace").decode() if isinstance(value, str) else value


def _features(document: Any) -> list[dict[str, Any]] | None:
    document = _mapping(document)
    if isinstance(document.get("features"), list):
        return [_mapping(feature) for feature in document["features"]]
    if document.get("type") == "Feature":
        return [document]
    return [{"geometry": document}] if "coordinates" in document else None


def _lenient_shape(geometry: Any) -> shapely.Geometry | None:
    """Read a geometry that GEOS refuses, such as an unclosed ring or numbers in quotes."""
    try:
        return shapely.geometry.shape(geometry)
    except (
        shapely.errors.ShapelyError,
        ArithmeticError,
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
    ):
        return None


def _stated_crs(document: dict[str, Any], place: Place) -> CRS | None:
    """The EPSG code of the 2008 format. Without one, degrees are WGS 84."""
    stated = json.dumps(document.get("crs"))
    code = re.search(r"(?i)epsg\W+(?:[\d.]+[:/])?(\d{4,6})\b", stated)
    return parse_crs(code[1], place) if code else None
