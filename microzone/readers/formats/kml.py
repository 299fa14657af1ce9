"""KML placemarks. Entities are refused, and links are never followed."""

import html
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
import shapely
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.formats.archives import damaged
from microzone.readers.limits import check_shape
from microzone.readers.places.reference_systems import WGS84
from microzone.readers.tables.sheet import Sheet, sheet_from_frame

# ArcGIS writes attributes as an HTML table in the description; people write `name: value` lines.
_TABLE_ROW = re.compile(r"(?i)<t[dh][^<>]*>([^<]*)</t[dh]>\s*<td[^<>]*>([^<]*)</td>\s*</tr>")
_NAMED_LINE = re.compile(r"^([^:=\n]{1,40})[:=]([^\n]+)$", re.MULTILINE)


def read_kml(path: Path, text: str) -> Sheet:
    place = Place(path.name)
    try:
        root = fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except DefusedXmlException as error:
        raise InputError(message("reading.points_elsewhere"), place) from error
    except ParseError as error:
        raise damaged(path, error) from error
    placemarks = root.findall(".//{*}Placemark")
    if not placemarks:
        linked = root.find(".//{*}NetworkLink") is not None or "VRT" in root.tag
        raise InputError(message(f"reading.{'points_elsewhere' if linked else 'not_text'}"), place)
    rows = [_attributes(placemark) for placemark in placemarks]
    check_shape(len(rows), len({name for row in rows for name in row}), place)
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
