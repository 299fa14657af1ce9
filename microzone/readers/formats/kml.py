"""KML placemarks."""

import html
import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import shapely

from microzone.model.arrays import Floats
from microzone.model.findings import Place
from microzone.readers.limits import check_shape
from microzone.readers.places.reference_systems import WGS84
from microzone.readers.tables.sheet import Sheet, sheet_from_frame

# ArcGIS writes attributes as an HTML table in the description; people write `name: value` lines.
_TABLE_ROW = re.compile(r"(?i)<t[dh][^<>]*>([^<]*)</t[dh]>\s*<td[^<>]*>([^<]*)</td>\s*</tr>")
_NAMED_LINE = re.compile(r"^([^:=\n]{1,40})[:=]([^\n]+)$", re.MULTILINE)


def read_kml(path: Path, placemarks: list[Element]) -> Sheet:
    rows = [_attributes(placemark) for placemark in placemarks]
    check_shape(len(rows), len({name for row in rows for name in row}), Place(path.name))
    sheet = sheet_from_frame(path, pd.DataFrame(rows, dtype="str"))
    sheet.geometry = np.array([_shape(placemark) for placemark in placemarks], object)
    sheet.crs, sheet.delimiter = WGS84, ","
    return sheet


def _attributes(placemark: Element) -> dict[str, str]:
    values = {
        data.get("name", ""): data.findtext("{*}value") or data.text or ""
        for tag in ("Data", "SimpleData")
        for data in placemark.iterfind(f".//{{*}}{tag}")
    }
    description = placemark.findtext("{*}description") or ""
    if not values:
        lines = re.sub(r"<[^<>]*>", "", re.sub(r"(?i)<br\s*/?>", "\n", description))
        pairs = _TABLE_ROW.findall(description) or _NAMED_LINE.findall(lines)
        values = {html.unescape(name).strip(): html.unescape(value) for name, value in pairs}
    own = {"name": placemark.findtext("{*}name"), "description": not values and description}
    given = {name.casefold() for name in values}
    return {name: text for name, text in own.items() if text and name not in given} | values


def _corners(element: Element) -> Floats:
    text = re.sub(r" ?, ?", ",", " ".join((element.findtext(".//{*}coordinates") or "").split()))
    return np.array([corner.split(",")[:2] for corner in text.split()], float).reshape(-1, 2)


def _shape(placemark: Element) -> shapely.Geometry | None:
    """A placemark's areas, else its lines, else its points, which may only anchor a label."""
    try:
        if polygons := placemark.findall(".//{*}Polygon"):
            parts = []
            for polygon in polygons:
                rings = [_corners(ring) for ring in polygon.iterfind(".//{*}LinearRing")]
                parts.append(shapely.Polygon(rings[0], rings[1:]))
            return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
        lines = placemark.findall(".//{*}LineString") + placemark.findall(".//{*}LinearRing")
        if lines:
            return shapely.MultiLineString([_corners(line) for line in lines])
        points = [_corners(point)[0] for point in placemark.iterfind(".//{*}Point")]
        return shapely.Point(points[0]) if len(points) == 1 else shapely.MultiPoint(points)
    except (shapely.errors.ShapelyError, IndexError, ValueError):
        return None
