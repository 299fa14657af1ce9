"""The parts of a QGIS style: renderers, labels and field aliases."""

import math
from collections.abc import Sequence
from typing import Any, Literal
from xml.etree.ElementTree import Element

from microzone.model.columns import is_ours
from microzone.model.study import Study
from microzone.publish.cartography.column_titles import column_title, value_labels
from microzone.publish.cartography.legends import HALO_COLOUR, LABEL_COLOUR, Legend
from microzone.publish.qgis.markup import add_options, add_text_style, rgba, root
from microzone.publish.qgis.symbols import Symbol, add_symbol
from microzone.publish.xml_elements import add, inert, set_attributes

Placement = Literal["around", "along", "above", "inside"]

_PLACEMENTS = {"around": 0, "along": 2, "above": 2, "inside": 4}
_ON_LINE, _BESIDE_LINE = 1, 2 | 4 | 8
_LABEL_GAPS_MM = {"around": 1.2, "above": 0.6}
_NAMING_COLUMNS = ("building_label", "district_name", "zone_id", "site_id", "rank", "message")
_LINE_MM = 2.8
_BEYOND_ANY_VALUE = 1e30


def raster_style(legend: Legend) -> Element:
    style = root()
    renderer = add(
        add(style, "pipe"),
        "rasterrenderer",
        type="singlebandpseudocolor",
        band=legend.band,
        opacity=1,
        alphaBand=-1,
    )
    shader = add(add(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", clip=0)
    for each in legend.classes:
        add(shader, "item", value=each.upper, color=each.colour, label=inert(each.label), alpha=255)
    add(shader, "rampLegendSettings", useContinuousLegend=False)
    return style


def table_style(study: Study, table: str) -> Element:
    """Aliases for our columns, and words for their codes. Users' columns need no mention."""
    language, style = study.settings.output.language, root()
    stored = study.layer(table).dtypes.items()
    columns = [name for name, kind in stored if is_ours(table, name) and kind.name != "geometry"]
    aliases, widgets = add(style, "aliases"), add(style, "fieldConfiguration")
    for column in columns:
        add(aliases, "alias", field=column, name=column_title(table, column, language))
        if labels := value_labels(table, column, language):
            widget = add(add(widgets, "field", name=column), "editWidget", type="ValueMap")
            words = [{label: code} for code, label in labels.items()]
            add_options(add(widget, "config"), {"map": words})
    if naming := next((name for name in _NAMING_COLUMNS if name in columns), None):
        add(style, "previewExpression", f'"{naming}"')
    return style


def draw_alike(style: Element, symbol: Symbol) -> None:
    renderer = add(style, "renderer-v2", type="singleSymbol")
    add_symbol(add(renderer, "symbols"), symbol, "0")


def draw_outside(style: Element, symbol: Symbol) -> None:
    draw_alike(add(style, "renderer-v2", type="invertedPolygonRenderer", preprocessing=0), symbol)


def draw_by_code(style: Element, column: str, classes: Sequence[tuple[str, str, Symbol]]) -> None:
    """Classes of code, label and symbol. The first is drawn on top."""
    renderer = add(style, "renderer-v2", type="categorizedSymbol", attr=column, symbollevels=True)
    categories, symbols = add(renderer, "categories"), add(renderer, "symbols")
    for number, (code, label, symbol) in enumerate(classes):
        add(categories, "category", value=code, label=label, symbol=number, render="true")
        add_symbol(symbols, symbol, str(number), level=len(classes) - number)


def draw_by_value(style: Element, column: str, legend: Legend, symbols: Sequence[Symbol]) -> None:
    renderer = add(style, "renderer-v2", type="graduatedSymbol", attr=column)
    ranges, drawn = add(renderer, "ranges"), add(renderer, "symbols")
    lower = 0.0
    for number, (each, symbol) in enumerate(zip(legend.classes, symbols, strict=True)):
        upper = each.upper if math.isfinite(each.upper) else _BEYOND_ANY_VALUE
        add(
            ranges,
            "range",
            lower=lower,
            upper=upper,
            label=each.label,
            symbol=number,
            render="true",
        )
        add_symbol(drawn, symbol, str(number))
        lower = upper


def quoted(text: str) -> str:
    r"""Any text, as a string in an expression.

    >>> print(quoted("A-A' \\"))
    'A-A'' \\'
    """
    return "'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def by_room(*texts: str, otherwise: str = "''") -> str:
    """The first expression for whose lines a polygon is high enough on paper."""
    across_mm = "2000 * area($geometry) / perimeter($geometry) / coalesce(@map_scale, 1)"
    cases = (
        rf"WHEN {across_mm} > {_LINE_MM} * array_length(string_to_array({text}, '\n')) THEN {text}"
        for text in texts
    )
    return f"CASE {' '.join(cases)} ELSE {otherwise} END"


def label(style: Element, expression: str, placement: Placement, **look: Any) -> None:
    style.set("labelsEnabled", "1")
    _add_settings(add(style, "labeling", type="simple"), expression, placement, **look)


def label_ends(style: Element, start: str, end: str, size_pt: float) -> None:
    """Write one expression at the start of each line, and another at its end."""
    style.set("labelsEnabled", "1")
    rules = add(add(style, "labeling", type="rule-based"), "rules", key="ends")
    for side, expression in (("start", start), ("end", end)):
        rule = add(rules, "rule", key=side)
        placed = _add_settings(rule, expression, "around", size_pt=size_pt, bold=True, priority=10)
        point = {"geometryGenerator": f"{side}_point($geometry)", "geometryGeneratorEnabled": True}
        set_attributes(placed, geometryGeneratorType="PointGeometry", **point)


def _add_settings(
    parent: Element,
    expression: str,
    placement: Placement,
    *,
    size_pt: float = 8,
    colour: str = LABEL_COLOUR,
    bold: bool = False,
    priority: int = 5,
    from_scale: int | None = None,
    on_plate: bool = False,
    each_part: bool = False,
) -> Element:
    """Label the features; with `from_scale`, only at 1:`from_scale` and closer.

    A white plate keeps a label readable on dark colours. Returns the element `placement`.
    """
    settings = add(parent, "settings")
    text = add_text_style(settings, size_pt, colour, bold, fieldName=expression, isExpression=True)
    add(
        text,
        "text-buffer",
        bufferDraw=True,
        bufferSize=0.6,
        bufferSizeUnits="MM",
        bufferColor=rgba(HALO_COLOUR),
        bufferOpacity=0.9,
        bufferJoinStyle=128,
    )
    if on_plate:
        # QGIS keeps the letters of two labels apart, but not their plates.
        margin = {"shapeSizeX": 0.2, "shapeSizeY": 0, "shapeSizeUnit": "MM"}
        plate = {"shapeFillColor": rgba(HALO_COLOUR), "shapeOpacity": 0.9, "shapeBorderWidth": 0}
        add(text, "background", shapeDraw=True, shapeType=0, shapeSizeType=0, **margin, **plate)
    add(settings, "text-format", multilineAlign=1)
    placed = add(
        settings,
        "placement",
        placement=_PLACEMENTS[placement],
        placementFlags=_BESIDE_LINE if placement == "above" else _ON_LINE,
        polygonPlacementFlags=2,
        dist=_LABEL_GAPS_MM.get(placement, 0),
        distUnits="MM",
        priority=priority,
    )
    # QGIS's "scaleMax" is the largest denominator.
    add(
        settings,
        "rendering",
        drawLabels=True,
        obstacle=placement == "around",
        obstacleFactor=2,
        labelPerPart=each_part,
        minFeatureSize={"along": 30, "above": 30, "inside": 3.5 * on_plate}.get(placement, 0),
        scaleVisibility=from_scale is not None,
        scaleMin=0,
        scaleMax=from_scale or 0,
    )
    return placed
