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
from microzone.model.fields import LENGTH
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.limits import check_shape
from microzone.readers.places.reference_systems import parse_crs
from microzone.readers.tables.headers import unit_named
from microzone.readers.tables.sheet import Sheet, sheet_from_frame

_MEMBERS = ("featureMember", "featureMembers", "member", "cityObjectMember")
_AREAS = ("Polygon", "PolygonPatch")
_LINES = ("LineString", "Curve")
_LISTS = ("posList", "pos", "coordinates", "coord")
_GEOMETRY = re.compile(
    r"(?:Multi|Composite)?(?:Point|LineString|Curve|Polygon|Surface|Solid)|MultiGeometry"
)
_NOT_VALUES = re.compile(f"{_GEOMETRY.pattern}|boundedBy|Envelope|appearance")
_PART = "BuildingPart"
# The metres that one unit of each measure of a building's size stands for.
_SIZES_M = {
    **dict.fromkeys(("measuredHeight", "heightAboveGround", "height"), 1.0),
    **dict.fromkeys(("storeysAboveGround", "numberOfFloorsAboveGround"), 3.0),
}
_TALLEST_M = 1000.0
# Elements that only hold the value of the property that they are in.
_NAMELESS = ("value", "beginning", "anyPoint", "end")
# The names of the German surveying authorities, which all put east first.
_NAMED_SYSTEMS = {r"ETRS89_UTM(3[23])": 25800, r"DE_DHDN_3GK([2-5])": 31464}


def read_gml(path: Path, root: Element) -> list[Sheet]:
    """One layer for each type of feature; none if the document is not GML."""
    by_type = defaultdict(list)
    for feature in _features(root):
        by_type[_name(feature)].append(feature)
    shared = _system_name(root)
    envelope = root.find("{*}boundedBy/{*}Envelope")
    dimension = 3 if envelope is not None and envelope.get("srsDimension") == "3" else 2
    return [
        _layer(path, name if len(by_type) > 1 else None, features, shared, dimension)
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


def _layer(
    path: Path, name: str | None, features: list[Element], shared: str, dimension: int
) -> Sheet:
    place = Place(path.name, name)
    rows = [_values(feature) for feature in features]
    check_shape(len(rows), len({header for row in rows for header in row}), place)
    sheet = sheet_from_frame(path, pd.DataFrame(rows, range(len(rows)), dtype="str"), name)
    systems = {text: named_system(text, place) for text in set(map(_system_name, features)) - {""}}
    if len(set(systems.values())) > 1:
        raise InputError(message("reading.several_systems"), place)
    sheet.crs, north_first = next(iter(systems.values()), None) or named_system(shared, place)
    shapes = np.array([_shape(feature, dimension) for feature in features], object)
    sheet.geometry = shapely.transform(shapes, lambda xy: xy[:, ::-1]) if north_first else shapes
    sheet.delimiter = ","
    return sheet


def named_system(name: str, place: Place) -> tuple[CRS | None, bool]:
    """The CRS, and whether north comes first: URNs and OGC addresses mean EPSG's own order."""
    if "CRS84" in name:
        return parse_crs("4326"), False
    for pattern, first_code in _NAMED_SYSTEMS.items():
        if zone := re.search(pattern, name):
            return parse_crs(str(first_code + int(zone[1]))), False
    if not (code := re.search(r"(?i)epsg\b(?:[:/][\d.]*(?=[:/]))?\D*(\d{4,6})", name)):
        return None, False
    crs = parse_crs(code[1], place)
    is_official = name.lower().startswith("urn:") or "/def/crs" in name
    return crs, is_official and crs.axis_info[0].direction == "north"


def _values(feature: Element) -> dict[str, str]:
    """A feature's values. A building in several parts has the size of the tallest."""
    values = _own_values(feature)
    if parts := [_own_values(each) for each in feature.iter() if _name(each) == _PART]:
        sizes = [_sizes_m(each) for each in (values, *parts)]
        tallest_m = max((m for each in sizes for m in each.values()), default=0)
        merged = {k: v for each in (*parts[::-1], values) for k, v in each.items()}
        merged = {name: text for name, text in merged.items() if name not in _SIZES_M}
        # A porch's one storey must not stand beside the height of a tower that gives no storeys.
        ranked = [
            (metres, name, each[name])
            for each, size in zip((values, *parts), sizes, strict=True)
            for name, metres in size.items()
            if max(size.values()) > tallest_m * 2 / 3
        ]
        values = merged | {name: text for _, name, text in sorted(ranked)}
    if name := next((text for key, text in feature.items() if key.endswith("}id")), None):
        values.setdefault("gml_id", name)
    return values


def _sizes_m(values: dict[str, str]) -> dict[str, float]:
    stated = [name for name in _SIZES_M if re.fullmatch(r"\d+(?:\.\d*)?", values.get(name, ""))]
    sizes_m = {name: float(values[name]) * _SIZES_M[name] for name in stated}
    return {name: metres for name, metres in sizes_m.items() if metres < _TALLEST_M}


def _own_values(feature: Element) -> dict[str, str]:
    """The text of each element without children, however deep, but not of a building's parts."""
    values: dict[str, str] = {}
    pending = [(element, _name(element)) for element in feature][::-1]
    while pending:
        element, holder = pending.pop()
        name = _name(element)
        if not len(element):
            if text := (element.text or "").strip():
                header = element.get("name") or (holder if name in _NAMELESS else name)
                is_size = _SIZES_M.get(header) == 1
                values.setdefault(header, _in_metres(text, element) if is_size else text)
        elif name != _PART and not _NOT_VALUES.fullmatch(name):
            # CityGML's free attributes give their name in an attribute, or in an element.
            is_free = name.endswith("Attribute") and element.find("{*}value") is not None
            holder = (
                (element.get("name") or element.findtext("{*}name") or "") if is_free else holder
            )
            children = element.findall("{*}value") if is_free else list(element)
            pending += [(child, holder) for child in children[::-1]]
    return values


def _in_metres(text: str, element: Element) -> str:
    unit = unit_named(re.split("[:#/]", element.get("uom", ""))[-1].removesuffix("_i]"), LENGTH)
    is_number = re.fullmatch(r"\d+(?:\.\d*)?", text)
    return f"{float(text) * LENGTH[unit]:g}" if unit and unit != "m" and is_number else text


def _shape(feature: Element, dimension: int) -> shapely.Geometry | None:
    """A feature's areas, else its lines, else its points. Heights are dropped."""
    given = (each.get("srsDimension") for each in feature.iter())
    stated = next(filter(None, given), None) or _dimension_of_ring(feature) or dimension

    def each(kinds: tuple[str, ...], within: Element = feature) -> list[Element]:
        return [element for element in within.iter() if _name(element) in kinds]

    def corners(element: Element) -> Floats:
        return np.concatenate([_numbers(part, int(stated)) for part in each(_LISTS, element)])

    try:
        floors = [area for floor in each(("GroundSurface",)) for area in each(_AREAS, floor)]
        if areas := floors or each(_AREAS):
            rings = [[corners(ring) for ring in each(("LinearRing", "Ring"), a)] for a in areas]
            parts = [shapely.Polygon(outer, holes) for outer, *holes in rings]
            if len(parts) > 1 and int(stated) == 3:
                # Seen from above, walls are lines, and roofs lie on floors.
                flat = shapely.make_valid(parts, method="structure", keep_collapsed=False)
                return shapely.union_all(flat[shapely.area(flat) > 0])
            return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
        if lines := each(_LINES):
            return shapely.MultiLineString([corners(line) for line in lines])
        points = [corners(point)[0] for point in each(("Point",))]
        return shapely.MultiPoint(points) if points[1:] else shapely.Point(points[0])
    except (shapely.errors.ShapelyError, IndexError, ValueError):
        return None


def _dimension_of_ring(feature: Element) -> int | None:
    """Two or three, whichever makes the first ring end where it starts."""
    numbers = (feature.findtext(".//{*}LinearRing/{*}posList") or "").split()
    return next((n for n in (3, 2) if numbers and numbers[:n] == numbers[-n:]), None)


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
