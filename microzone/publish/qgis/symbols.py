"""QGIS symbols. Sizes are in millimetres."""

from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from microzone.publish.cartography.legends import (
    DOT_MM,
    DOT_SPACING_MM,
    HALO_COLOUR,
    HATCH_LINE,
    HATCH_SPACING_MM,
    Stroke,
)
from microzone.publish.qgis.markup import add_options, rgba
from microzone.publish.xml_elements import add

_BY_EXPRESSION = 3


@dataclass(frozen=True)
class SymbolLayer:
    kind: str
    properties: Mapping[str, object]
    inner: "Symbol | None" = None
    only_if: str = ""


@dataclass(frozen=True)
class Symbol:
    """A fill, line or marker, from the bottom up."""

    kind: str
    layers: tuple[SymbolLayer, ...]


def fill(colour: str | None, edge: Stroke | None = None) -> Symbol:
    properties = {
        "color": rgba(colour or "#ffffff"),
        "style": "solid" if colour else "no",
        "outline_style": "solid" if edge else "no",
        "joinstyle": "round",
    }
    outline = {"outline_color": rgba(edge.colour), "outline_width": edge.width_mm} if edge else {}
    return Symbol("fill", (SymbolLayer("SimpleFill", properties | outline),))


def line(*strokes: Stroke, kind: str = "line") -> Symbol:
    """A line, or with the kind "fill" a polygon's outline."""
    layers = []
    for stroke in strokes:
        properties = {
            "line_color": rgba(stroke.colour),
            "line_width": stroke.width_mm,
            "use_custom_dash": bool(stroke.dashes_mm),
            "customdash": ";".join(map(str, stroke.dashes_mm or (1, 1))),
            "customdash_unit": "MM",
            "joinstyle": "round",
            "capstyle": "flat",
        }
        layers.append(SymbolLayer("SimpleLine", properties))
    return Symbol(kind, tuple(layers))


def cased(stroke: Stroke) -> tuple[Stroke, Stroke]:
    """A line on a pale one, which shows on dark colours as well as on light ones."""
    return Stroke(HALO_COLOUR, 2.2 * stroke.width_mm), stroke


def marker(
    shape: str, colour: str, size_mm: float, edge: str = HALO_COLOUR, angle_deg: float = 0
) -> Symbol:
    properties = {
        "angle": angle_deg,
        "name": shape,
        "color": rgba(colour),
        "size": size_mm,
        "outline_color": rgba(edge),
        "outline_width": size_mm / 10,
    }
    return Symbol("marker", (SymbolLayer("SimpleMarker", properties),))


def dotted_when_small(area: Symbol, colour: str) -> Symbol:
    """A footprint with a dot under it at scales where it would be too small to see."""
    dot = marker("square", colour, 0.5, edge=colour)
    options = {"point_on_surface": True, "point_on_all_parts": False}
    return Symbol(
        "fill", (SymbolLayer("CentroidFill", options, dot, "@map_scale > 30000"), *area.layers)
    )


def hatching() -> Symbol:
    pattern = {"angle": 45, "distance": HATCH_SPACING_MM, "distance_unit": "MM"}
    layers = (SymbolLayer("LinePatternFill", pattern, line(stroke)) for stroke in cased(HATCH_LINE))
    return Symbol("fill", tuple(layers))


def stippling() -> Symbol:
    pattern = {f"distance_{axis}": DOT_SPACING_MM for axis in "xy"}
    dot = marker("square", HATCH_LINE.colour, 1.3 * DOT_MM)
    return Symbol("fill", (SymbolLayer("PointPatternFill", pattern, dot),))


def add_symbol(parent: Element, symbol: Symbol, name: str, level: int = 0) -> None:
    """Where a renderer uses levels, a higher one is drawn later."""
    element = add(parent, "symbol", name=name, type=symbol.kind, alpha=1, clip_to_extent=True)
    for number, part in enumerate(symbol.layers):
        layer = add(element, "layer", class_=part.kind, enabled=True, pass_=level)
        add_options(layer, part.properties)
        if part.only_if:
            rule = {"active": "true", "expression": part.only_if, "type": _BY_EXPRESSION}
            rules = {"name": "", "type": "collection", "properties": {"enabled": rule}}
            add_options(add(layer, "data_defined_properties"), rules)
        if part.inner:
            add_symbol(layer, part.inner, f"@{name}@{number}")
