"""How each vector layer of a study is drawn and labelled."""

from collections.abc import Callable
from typing import Literal
from xml.etree.ElementTree import Element

from microzone.model.legends import RISK_COLOURS, SOURCE_COLOURS, SOURCE_SHAPES, raster_legend
from microzone.model.phrases import format_number, phrase
from microzone.model.study import Study
from microzone.publish.qgis.styles import (
    draw_alike,
    draw_by_code,
    draw_by_value,
    label,
    table_style,
)
from microzone.publish.qgis.symbols import cased, fill, hatching, line, marker
from microzone.publish.xml_elements import add

Shape = Literal["Point", "Line", "Polygon"]

_GEOMETRY_CODES = {"Point": 0, "Line": 1, "Polygon": 2, None: 4}


def vector_style(study: Study, table: str, shape: Shape | None, look: str = "") -> Element:
    """The style of one shape in a table: its usual look, or the one that is named."""
    style = table_style(study, table)
    if shape:
        _LOOKS.get(look or table, _plain)(style, study, shape)
    add(style, "layerGeometryType", _GEOMETRY_CODES[shape])
    return style


def _sites(style: Element, study: Study, shape: Shape) -> None:
    language, present = study.settings.output.language, set(study.sites["source"])
    classes = [
        (source, phrase(f"source.{source}", language), marker(SOURCE_SHAPES[source], colour, 2))
        for source, colour in SOURCE_COLOURS.items()
        if source in present
    ]
    draw_by_code(style, "source", classes)
    label(style, '"site_id"', "around", size_pt=7, priority=3, from_scale=5000)


def _buildings(style: Element, study: Study, shape: Shape) -> None:
    language, classes = study.settings.output.language, []
    for risk, colour in RISK_COLOURS.items():
        # A dark outline would hide a small footprint's colour, so each has its own, darkened.
        edge = "#" + bytes(level * 2 // 3 for level in bytes.fromhex(colour[1:])).hex()
        symbol = marker("circle", colour, 1.4, edge) if shape == "Point" else fill(colour, edge)
        classes.append((risk, phrase(f"risk.{risk}", language), symbol))
    draw_by_code(style, "risk", classes)
    placement: Literal["around", "inside"] = "around" if shape == "Point" else "inside"
    label(style, '"building_label"', placement, size_pt=7, priority=2, from_scale=1000)


def _zones(style: Element, study: Study, shape: Shape) -> None:
    legend = raster_legend(study, "period")
    symbols = [fill(each.colour, "#333333", 0.25) for each in legend.classes]
    draw_by_value(style, "period_median_s", legend, symbols)
    _label_zones(style, study)


def _zone_outlines(style: Element, study: Study, shape: Shape) -> None:
    draw_alike(style, fill(None, "#333333", 0.25))
    _label_zones(style, study)


def _label_zones(style: Element, study: Study) -> None:
    counts = """"avoid_from" || if("avoid_to" > "avoid_from", '–' || "avoid_to", '')"""
    before, after = phrase("qgis.avoid", study.settings.output.language, counts="\0").split("\0")
    # Joining to NULL gives NULL, so a zone with nothing to avoid shows its id alone.
    advice = rf"'\n{before}' || {counts} || '{after}'"
    label(style, f"\"zone_id\" || coalesce({advice}, '')", "inside", bold=True, priority=8)


def _contours(style: Element, study: Study, shape: Shape) -> None:
    draw_alike(style, line("#333333", 0.2))
    decimal_mark = format_number(0.5, study.settings.output.language)[1]
    text = f"""replace(to_string(round("period_s", 3)), '.', '{decimal_mark}') || ' s'"""
    label(style, text, "along", size_pt=7)


def _districts(style: Element, study: Study, shape: Shape) -> None:
    draw_alike(style, cased(line("#444444", 0.3, "dash", kind="fill"), 0.6))
    label(style, '"district_name"', "inside", size_pt=10, colour="#444444", priority=6)


def _suggestions(style: Element, study: Study, shape: Shape) -> None:
    draw_alike(style, marker("star", "#ffffff", 5, "#000000"))
    label(style, '"rank"', "around", size_pt=9, bold=True, priority=9)


def _map_area(style: Element, study: Study, shape: Shape) -> None:
    draw_alike(style, fill(None, "#000000", 0.35))


def _unsupported(style: Element, study: Study, shape: Shape) -> None:
    draw_alike(style, hatching("#4d4d4d"))


def _plain(style: Element, study: Study, shape: Shape) -> None:
    symbols = {
        "Point": marker("circle", "#333333", 2),
        "Line": line("#333333", 0.2),
        "Polygon": fill("#e6e6e6", None),
    }
    draw_alike(style, symbols[shape])


_LOOKS: dict[str, Callable[[Element, Study, Shape], None]] = {
    "sites": _sites,
    "buildings": _buildings,
    "zones": _zones,
    "zone_outlines": _zone_outlines,
    "contours": _contours,
    "districts": _districts,
    "survey_suggestions": _suggestions,
    "map_area": _map_area,
    "unsupported": _unsupported,
}
