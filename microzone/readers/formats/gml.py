"""GML 2 and 3 features. Schemas and links are never fetched, which GDAL's reader may do."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.limits import check_shape
from microzone.readers.places.reference_systems import parse_crs
from microzone.readers.tables.sheet import Sheet, sheet_from_frame

_MEMBERS = ("featureMember", "featureMembers", "member", "cityObjectMember")
_AREAS = ("Polygon", "PolygonPatch")
_LINES = ("LineString", "Curve")
_LISTS = ("posList", "pos", "coordinates", "coord")
_GEOMETRY = re.compile(
    r"(?:Multi|Composite)?(?:Point|LineString|Curve|Polygon|Surface|Solid)|MultiGeometry"
)
_NOT_VALUES = re.compile(f"{_GEOMETRY.pattern}|boundedBy|Envelope")


def read_gml(path: Path, root: Element) -> list[Sheet]:
    """One layer for each type of feature; none if the document is not GML."""
    by_type = defaultdict(list)
    for feature in _features(root):
        by_type[_name(feature)].append(feature)
    shared = _system_name(root)
    return [
        _layer(path, name if len(by_type) > 1 else None, features, shared)
        for name, features in by_type.items()
    ]


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _features(collection: Element) -> Iterator[Element]:
    pending = [collection]
    while pending:
        for feature in (f for member in pending.pop() if _name(member) in _MEMBERS for f in member):
            if any(_name(child) in _MEMBERS for child in feature):
                pending.append(feature)
            else:
                yield feature


def _system_name(element: Element) -> str:
    return next(filter(None, (each.get("srsName") for each in element.iter())), "")


def _layer(path: Path, name: str | None, features: list[Element], shared: str) -> Sheet:
    place = Place(path.name, name)
    rows = [_values(feature) for feature in features]
    check_shape(len(rows), len({header for row in rows for header in row}), place)
    sheet = sheet_from_frame(path, pd.DataFrame(rows, range(len(rows)), dtype="str"), name)
    systems = {text: _system(text, place) for text in set(map(_system_name, features)) - {""}}
    if len(set(systems.values())) > 1:
        raise InputError(message("reading.several_systems"), place)
    sheet.crs, north_first = next(iter(systems.values()), None) or _system(shared, place)
    shapes = np.array([_shape(feature) for feature in features], object)
    sheet.geometry = shapely.transform(shapes, lambda xy: xy[:, ::-1]) if north_first else shapes
    sheet.delimiter = ","
    return sheet


def _system(name: str, place: Place) -> tuple[CRS | None, bool]:
    """The CRS, and whether north comes first: URNs and OGC addresses mean EPSG's own order."""
    if "CRS84" in name:
        return parse_crs("4326"), False
    if not (code := re.search(r"(?i)epsg\b(?:[:/][\d.]*(?=[:/]))?\D*(\d{4,6})", name)):
        return None, False
    crs = parse_crs(code[1], place)
    is_official = name.lower().startswith("urn:") or "/def/crs" in name
    return crs, is_official and crs.axis_info[0].direction == "north"


def _values(feature: Element) -> dict[str, str]:
    """The text of each element without children, however deep, by its own name."""
    values: dict[str, str] = {}
    pending = list(feature)[::-1]
    while pending:
        element = pending.pop()
        if len(element):
            pending += [] if _NOT_VALUES.fullmatch(_name(element)) else list(element)[::-1]
        elif text := (element.text or "").strip():
            values.setdefault(element.get("name") or _name(element), text)
    return values


def _shape(feature: Element) -> shapely.Geometry | None:
    """A feature's areas, else its lines, else its points. Heights are dropped."""
    stated = next(filter(None, (each.get("srsDimension") for each in feature.iter())), "2")

    def each(kinds: tuple[str, ...], within: Element = feature) -> list[Element]:
        return [element for element in within.iter() if _name(element) in kinds]

    def corners(element: Element) -> Floats:
        return np.concatenate([_numbers(part, int(stated)) for part in each(_LISTS, element)])

    try:
        if areas := each(_AREAS):
            rings = [[corners(ring) for ring in each(("LinearRing", "Ring"), a)] for a in areas]
            parts = [shapely.Polygon(outer, holes) for outer, *holes in rings]
            return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
        if lines := each(_LINES):
            return shapely.MultiLineString([corners(line) for line in lines])
        points = [corners(point)[0] for point in each(("Point",))]
        return shapely.MultiPoint(points) if points[1:] else shapely.Point(points[0])
    except (shapely.errors.ShapelyError, IndexError, ValueError):
        return None


def _numbers(element: Element, dimension: int) -> Floats:
    text, kind = element.text or "", _name(element)
    if kind == "coord":
        return np.array([[float(axis.text or "") for axis in element][:2]])
    if kind == "coordinates":
        tuples = text.split(element.get("ts", "").strip() or None)
        mark, comma = element.get("decimal", "."), element.get("cs", ",").strip() or None
        return np.array([[n.replace(mark, ".") for n in t.split(comma)[:2]] for t in tuples], float)
    numbers = np.array(text.split(), float)
    width = len(numbers) if kind == "pos" else int(element.get("srsDimension", dimension))
    return numbers.reshape(-1, width)[:, :2]
