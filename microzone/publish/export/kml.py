"""The elements of KML 2.2, with their children in the order that its schema sets."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from microzone.model.columns import column_of, is_ours
from microzone.model.phrases import Language, format_number, phrase
from microzone.publish.cartography.column_titles import column_title, value_labels
from microzone.publish.cartography.legends import Stroke
from microzone.publish.export.features import attribute_columns, verdict_columns
from microzone.publish.export.short_names import short_names
from microzone.publish.xml_elements import add, escaped, inert

_PIXELS_PER_MM = 6
_OVERLAY_ALPHA = 200
# Readers such as GDAL give these names to a placemark's own parts.
_TAKEN_NAMES = ("name", "description", "timestamp", "begin", "end", "icon", "visibility", "id")


def balloons(layer: str, rows: pd.DataFrame, language: Language) -> Iterator[str]:
    """Each row's `ExtendedData`: its values under their titles, in words, rounded."""
    columns = verdict_columns(rows) if layer == "buildings" else attribute_columns(rows)
    entries = []
    for column, short in short_names(layer, columns).items():
        field = escaped(f"{short}_input" if short.lower() in _TAKEN_NAMES else short)
        title = escaped(inert(column_title(layer, column, language)))
        head = f'<Data name="{field}"><displayName>{title}</displayName><value>'
        codes, values = pd.factorize(rows[column], use_na_sentinel=False)
        texts = _texts(layer, column, pd.Series(values), language)
        distinct = [text and f"{head}{escaped(text)}</value></Data>" for text in texts]
        entries.append(np.array(distinct, object)[codes])
    for row in zip(*entries, strict=True):
        yield f"<ExtendedData>{data}</ExtendedData>" if (data := "".join(row)) else ""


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
    name: str, style_name: str, shape: Mapping[str, Any] | None, balloon: str, visible: bool
) -> str:
    """As text, since a city has too many to build each as an element. `shape` is GeoJSON's."""
    hidden = "" if visible else "<visibility>0</visibility>"
    return (
        f"<Placemark><name>{escaped(inert(name))}</name>{hidden}<styleUrl>#{style_name}</styleUrl>"
        f"{balloon}{_shape(shape) if shape else ''}</Placemark>\n"
    )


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


def _shape(shape: Mapping[str, Any]) -> str:
    kind, corners = shape["type"], shape.get("coordinates", [])
    if kind == "Point":
        return f"<Point>{_coordinates([corners])}</Point>"
    if kind == "LineString":
        return f"<LineString><tessellate>1</tessellate>{_coordinates(corners)}</LineString>"
    if kind == "Polygon":
        shell, *holes = (f"<LinearRing>{_coordinates(ring)}</LinearRing>" for ring in corners)
        inner = "".join(f"<innerBoundaryIs>{hole}</innerBoundaryIs>" for hole in holes)
        return f"<Polygon><outerBoundaryIs>{shell}</outerBoundaryIs>{inner}</Polygon>"
    parts = [{"type": kind.removeprefix("Multi"), "coordinates": part} for part in corners]
    return f"<MultiGeometry>{''.join(map(_shape, shape.get('geometries', parts)))}</MultiGeometry>"


def _coordinates(corners: list[list[float]]) -> str:
    pairs = " ".join([f"{east:.8f},{north:.8f}" for east, north in filter(None, corners)])
    return f"<coordinates>{pairs}</coordinates>"
