"""The elements of KML 2.2, with their children in the order that its schema sets."""

from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

import pandas as pd
import shapely

from microzone.model.columns import column_of, is_ours
from microzone.model.phrases import Language, format_number, phrase
from microzone.publish.cartography.column_titles import column_title, value_labels
from microzone.publish.cartography.legends import Stroke
from microzone.publish.export.features import attribute_columns, verdict_columns
from microzone.publish.export.short_names import short_names
from microzone.publish.xml_elements import add, inert

_PIXELS_PER_MM = 6
_OVERLAY_ALPHA = 200
# Readers such as GDAL give these names to a placemark's own parts.
_TAKEN_NAMES = ("name", "description", "timestamp", "begin", "end", "icon", "visibility", "id")

Record = Sequence[tuple[str, str, str]]
"""Each value's field, title and text."""


def records(layer: str, rows: pd.DataFrame, language: Language) -> Iterator[Record]:
    """The rows as the balloons show them: under their titles, in words, rounded."""
    columns = verdict_columns(rows) if layer == "buildings" else attribute_columns(rows)
    shorts = short_names(layer, columns).values()
    fields = [f"{short}_input" if short.lower() in _TAKEN_NAMES else short for short in shorts]
    titles = [inert(column_title(layer, column, language)) for column in columns]
    for cells in zip(*(_texts(layer, c, rows[c], language) for c in columns), strict=True):
        yield [each for each in zip(fields, titles, cells, strict=True) if each[2]]


def _texts(layer: str, column: str, cells: pd.Series, language: Language) -> Iterator[str]:
    ours, declared = is_ours(layer, column), column_of(layer, column).format
    words: dict[object, str] = dict(value_labels(layer, column, language).items())
    if cells.dtype.kind == "b":
        words = {True: phrase("export.yes", language), False: phrase("export.no", language)}
    for value in cells.to_numpy(object, na_value=None):
        if ours and isinstance(value, float):
            usual = ".0f" if abs(value) >= 100 else ".3g"
            yield format_number(value, language, declared if declared.endswith("f") else usual)
        else:
            yield "" if value is None else words.get(value) or inert(str(value))


def colour_code(colour: str, alpha: int = 255) -> str:
    """KML's order is alpha, blue, green, red.

    >>> colour_code("#102030")
    'ff302010'
    """
    return bytes([alpha, *reversed(bytes.fromhex(colour[1:]))]).hex()


def style(
    name: str, line: Stroke | None = None, colour: str = "", alpha: int = 255, icon: str = ""
) -> Element:
    """`colour` fills polygons and tints the icon. Icons carry no label, which would crowd them."""
    element = Element("Style", id=name)
    if icon:
        icon_style = add(element, "IconStyle")
        add(icon_style, "color", colour_code(colour))
        add(icon_style, "scale", 0.5)
        add(add(icon_style, "Icon"), "href", icon)
        add(add(element, "LabelStyle"), "scale", 0)
    if line:
        line_style, area_style = add(element, "LineStyle"), add(element, "PolyStyle")
        add(line_style, "color", colour_code(line.colour))
        add(line_style, "width", round(max(1, line.width_mm * _PIXELS_PER_MM), 1))
        add(area_style, "color", colour_code(colour or "#ffffff", alpha if colour else 0))
        add(area_style, "fill", bool(colour))
    return element


def label_style(name: str) -> Element:
    element = Element("Style", id=name)
    icon_style = add(element, "IconStyle")
    add(icon_style, "scale", 0)
    add(icon_style, "Icon")
    add(add(element, "LabelStyle"), "scale", 0.8)
    return element


def feature(tag: str, name: str, visible: bool) -> Element:
    element = Element(tag)
    add(element, "name", inert(name))
    if not visible:
        add(element, "visibility", False)
    return element


def placemark(
    name: str,
    style_name: str,
    shape: shapely.Geometry | None,
    record: Record,
    visible: bool,
) -> Element:
    element = feature("Placemark", name, visible)
    add(element, "styleUrl", f"#{style_name}")
    if record:
        data = add(element, "ExtendedData")
        for field, title, text in record:
            entry = add(data, "Data", name=field)
            add(entry, "displayName", title)
            add(entry, "value", text)
    if shape is not None:
        _add_shape(element, shape)
    return element


def ground_overlay(name: str, picture: str, bounds: Sequence[float], visible: bool) -> Element:
    element = feature("GroundOverlay", name, visible)
    add(element, "color", colour_code("#ffffff", _OVERLAY_ALPHA))
    add(add(element, "Icon"), "href", picture)
    west, south, east, north = bounds
    box = add(element, "LatLonBox")
    for edge, degrees in {"north": north, "south": south, "east": east, "west": west}.items():
        add(box, edge, degrees)
    return element


def screen_overlay(name: str, picture: str, visible: bool, top: bool) -> Element:
    """A picture at the left of the screen, at its top or near its bottom."""
    element = feature("ScreenOverlay", name, visible)
    add(add(element, "Icon"), "href", picture)
    units = {"xunits": "fraction", "yunits": "fraction"}
    add(element, "overlayXY", x=0, y=int(top), **units)
    add(element, "screenXY", x=0.01, y=0.98 if top else 0.08, **units)
    return element


def _add_shape(parent: Element, shape: shapely.Geometry) -> None:
    if hasattr(shape, "geoms"):
        several = add(parent, "MultiGeometry")
        for part in shape.geoms:
            _add_shape(several, part)
    elif isinstance(shape, shapely.Polygon):
        polygon = add(parent, "Polygon")
        for number, ring in enumerate(shapely.get_rings(shape)):
            boundary = add(polygon, "innerBoundaryIs" if number else "outerBoundaryIs")
            _add_coordinates(add(boundary, "LinearRing"), ring)
    else:
        element = add(parent, shape.geom_type)
        if isinstance(shape, shapely.LineString):
            add(element, "tessellate", True)
        _add_coordinates(element, shape)


def _add_coordinates(parent: Element, shape: shapely.Geometry) -> None:
    corners = shapely.get_coordinates(shape).tolist()
    add(parent, "coordinates", " ".join(f"{east:.8f},{north:.8f}" for east, north in corners))
