"""QGIS symbols. Sizes are in millimetres."""

from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from microzone.publish.qgis.markup import add_options, rgba
from microzone.publish.xml_elements import add


@dataclass(frozen=True)
class Stratum:
    """What QGIS calls a symbol layer."""

    kind: str
    properties: Mapping[str, object]
    inner: "Symbol | None" = None


@dataclass(frozen=True)
class Symbol:
    """A fill, line or marker, from the bottom up."""

    kind: str
    strata: tuple[Stratum, ...]


def fill(colour: str | None, edge: str | None, edge_mm: float = 0.1) -> Symbol:
    properties = {
        "color": rgba(colour or "#ffffff"),
        "style": "solid" if colour else "no",
        "outline_color": rgba(edge or "#000000"),
        "outline_style": "solid" if edge else "no",
        "outline_width": edge_mm,
        "joinstyle": "round",
    }
    return Symbol("fill", (Stratum("SimpleFill", properties),))


def line(colour: str, width_mm: float, style: str = "solid", kind: str = "line") -> Symbol:
    """A line, or with the kind "fill" a polygon's outline."""
    properties = {
        "line_color": rgba(colour),
        "line_width": width_mm,
        "line_style": style,
        "joinstyle": "round",
        "capstyle": "flat",
    }
    return Symbol(kind, (Stratum("SimpleLine", properties),))


def cased(top: Symbol, width_mm: float) -> Symbol:
    """A line on a white one, which shows on dark colours as well as on light ones."""
    return Symbol(top.kind, (*line("#ffffff", width_mm).strata, *top.strata))


def marker(shape: str, colour: str, size_mm: float, edge: str = "#ffffff") -> Symbol:
    properties = {
        "name": shape,
        "color": rgba(colour),
        "size": size_mm,
        "outline_color": rgba(edge),
        "outline_width": 0.2,
    }
    return Symbol("marker", (Stratum("SimpleMarker", properties),))


def hatching(colour: str) -> Symbol:
    pattern = {"angle": 45, "distance": 1.6, "distance_unit": "MM"}
    return Symbol("fill", (Stratum("LinePatternFill", pattern, line(colour, 0.2)),))


def add_symbol(parent: Element, symbol: Symbol, name: str, level: int = 0) -> None:
    """Where a renderer uses levels, a higher one is drawn later."""
    element = add(parent, "symbol", name=name, type=symbol.kind, alpha=1, clip_to_extent=True)
    for number, stratum in enumerate(symbol.strata):
        layer = add(element, "layer", class_=stratum.kind, enabled=True, pass_=level + number)
        add_options(layer, stratum.properties)
        if stratum.inner:
            add_symbol(layer, stratum.inner, f"@{name}@{number}")
