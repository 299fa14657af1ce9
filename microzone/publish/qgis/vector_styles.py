"""How each vector layer of a study is drawn and labelled."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Literal
from xml.etree.ElementTree import Element

from microzone.model.kinds import SOURCES
from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.model.verdict_words import MOST, NEARLY_ALL
from microzone.publish.cartography import legends
from microzone.publish.cartography.areas import AREA_LAYERS
from microzone.publish.cartography.overlays import district_line, naming_scale
from microzone.publish.qgis import ground_styles
from microzone.publish.qgis.markup import root
from microzone.publish.qgis.styles import (
    Placement,
    by_room,
    draw_alike,
    draw_by_code,
    draw_by_value,
    draw_outside,
    label,
    table_style,
)
from microzone.publish.qgis.symbols import (
    cased,
    dotted_when_small,
    fill,
    hatching,
    line,
    marker,
    stippling,
)
from microzone.publish.xml_elements import add

Shape = Literal["Point", "Line", "Polygon"]

_GEOMETRY_CODES = {"Point": 0, "Line": 1, "Polygon": 2, None: 4}
# The looks that are one symbol and no more, and the symbol of any other layer by its shape.
_SYMBOLS = {
    "map_area": fill(None, legends.BOUNDARY_LINE),
    "gaps": fill(legends.NO_VALUE_COLOUR),
    "unsupported": hatching(),
    "doubtful": stippling(),
    "contacts": fill(None, legends.CONTACT_LINE),
    "Point": marker("circle", legends.LABEL_COLOUR, 2),
    "Line": line(legends.CONTOUR_LINE),
    "Polygon": fill("#eaeef0"),
}


def vector_style(study: Study, table: str, shape: Shape | None, look: str = "") -> Element:
    """The style of one shape in a table: its usual look, or the one that is named."""
    style, look = table_style(study, table), look or table
    if shape and look in _LOOKS:
        _LOOKS[look](style, study, shape)
    elif shape:
        draw_alike(style, _SYMBOLS.get(look, _SYMBOLS[shape]))
    add(style, "layerGeometryType", _GEOMETRY_CODES[shape])
    return style


def sites_style(study: Study, sources: Collection[str]) -> Element:
    """The style of the sites, with only these sources in its legend."""
    style = table_style(study, "sites")
    _sites(style, study, "Point", sources)
    return style


def sheet_index_style(study: Study) -> Element:
    style = root()
    add(
        add(style, "aliases"),
        "alias",
        field="sheet",
        name=phrase("layer.sheet_index", study.settings.output.language),
    )
    draw_alike(style, fill(None, legends.TILE_LINE))
    label(
        style,
        '"sheet"',
        "inside",
        size_pt=12,
        colour=legends.TILE_LINE.colour,
        bold=True,
        priority=10,
    )
    return style


def _survey_grid(style: Element, study: Study, shape: Shape) -> None:
    language, edge = study.settings.output.language, legends.SURVEY_CELL_LINE
    classes = [
        (name, phrase(f"legend.cell_{name}", language), fill(colour, edge))
        for name, colour in legends.SURVEY_CELL_COLOURS.items()
    ]
    draw_by_code(style, """if("tests" > 0, 'tested', 'untested')""", classes)
    label(style, '"cell_id"', "inside", size_pt=7, priority=1, from_scale=15_000)


def _sites(style: Element, study: Study, shape: Shape, sources: Collection[str] = ()) -> None:
    language = study.settings.output.language
    classes = [
        (source, phrase(f"source.{source}", language), marker(kind.marker, kind.colour, 2.2))
        for source, kind in SOURCES.items()
        if source in (sources or study.record["counts"]["sites_by_source"])
    ]
    draw_by_code(style, "source", classes)
    label(style, '"site_id"', "around", size_pt=6, priority=7, from_scale=_sites_scale(study))


def _excluded_sites(style: Element, study: Study, shape: Shape) -> None:
    colour = legends.EXCLUDED_COLOUR
    draw_alike(style, marker("cross_fill", colour, 2.6, colour, angle_deg=45))
    label(
        style,
        '"site_id"',
        "around",
        size_pt=6,
        colour=colour,
        priority=7,
        from_scale=_sites_scale(study),
    )


def _sites_scale(study: Study) -> int:
    return max(5000, naming_scale(study, "sites", len(study.sites), 6))


def _buildings(column: str, style: Element, study: Study, shape: Shape) -> None:
    language, look, classes = study.settings.output.language, legends.BUILDING_LOOKS[column], []
    for code, colour in look.colours.items():
        # A dark outline would hide the colour of a footprint that is a few pixels wide.
        # White has no colour to hide, and shows by its outline alone.
        darker = "#" + bytes(level * 3 // 5 for level in bytes.fromhex(colour[1:])).hex()
        edge = legends.BUILDING_OUTLINE
        edge = edge if colour == "#ffffff" else replace(edge, colour=darker)
        footprint = dotted_when_small(fill(colour, edge), colour)
        symbol = marker("circle", colour, 1.4, edge.colour) if shape == "Point" else footprint
        classes.append((code, phrase(f"{look.phrases}.{code}", language), symbol))
    draw_by_code(style, column, classes)
    placement: Placement = "around" if shape == "Point" else "inside"
    label(style, '"building_label"', placement, size_pt=7, priority=2, from_scale=1000)


def _zones(style: Element, study: Study, shape: Shape) -> None:
    legend = legends.raster_legend(study, study.base_map)
    symbols = [fill(each.colour, legends.ZONE_LINE) for each in legend.classes]
    draw_by_value(style, "period_median_s", legend, symbols)
    label(style, _zone_label(study), "inside", size_pt=7.5, bold=True, priority=8, on_plate=True)


def _zone_outlines(style: Element, study: Study, shape: Shape) -> None:
    draw_alike(style, fill(None, legends.ZONE_LINE))
    label(style, _zone_label(study), "inside", bold=True, priority=8, on_plate=True)


def _zone_label(study: Study) -> str:
    """An expression for what `storey_labels.zone_label` gives."""
    if "action_label" in study.zones:
        whole = r""""zone_id" || '\n' || replace("action_label", '; ', '\n')"""
    else:
        whole = f'"zone_id" || {_advice(study)}{_storey_notes(study)}'
    return by_room(whole, otherwise='"zone_id"')


def _advice(study: Study) -> str:
    """An expression for a further line of a zone's label; empty if there is nothing to avoid."""
    first, last = '"avoid_from"', '"avoid_to"'
    wording = phrase("zone_label.avoid", study.settings.output.language, counts="\0")
    before, after = wording.replace("'", "''").split("\0")
    counts = f"{first} || if({last} > {first}, '–' || {last}, '')"
    if "avoid_storeys" in study.zones:
        counts = """nullif("avoid_storeys", '')"""
    return rf"coalesce('\n{before}' || {counts} || '{after}', '')"


def _storey_notes(study: Study) -> str:
    """The last lines of a zone's label, as `storey_labels.storey_notes` has them."""
    if "uncleared_from" not in study.zones:
        return ""
    far, weak, uncleared = (
        phrase(f"zone_label.{key}", study.settings.output.language, percent="\0").replace("'", "''")
        for key in ("unsupported", "no_amplification", "uncleared_part")
    )
    uncleared = uncleared.replace("\0", """' || max(round(100 * "lower_bound_share"), 1) || '""")
    return (
        rf""" || if("unsupported_share" > {MOST}, '\n{far}', '')"""
        rf""" || if("no_amplification_share" >= {NEARLY_ALL}, '\n{weak}', '')"""
        rf""" || if("uncleared_from" is null, '', '\n{uncleared}')"""
    )


def _contours(style: Element, study: Study, shape: Shape) -> None:
    draw_alike(style, line(legends.CONTOUR_LINE))
    decimal_mark = phrase("number.decimal_mark", study.settings.output.language)
    text = f"""replace(to_string(round("period_s", 3)), '.', '{decimal_mark}') || ' s'"""
    label(style, text, "along", size_pt=7)


def _districts(style: Element, study: Study, shape: Shape) -> None:
    # Each casing covers the neighbour's dashes, which would else fill the gaps of a shared border.
    stroke, colour = district_line(study), legends.DISTRICT_NAME_COLOUR
    draw_alike(style, line(*(cased(stroke) if stroke.dashes_mm else [stroke]), kind="fill"))
    scale = naming_scale(study, "districts", len(study.districts), 8)
    size_pt = 10 if stroke.dashes_mm else 7
    label(
        style,
        '"district_name"',
        "inside",
        size_pt=size_pt,
        colour=colour,
        priority=2,
        from_scale=scale,
    )


def _suggestions(style: Element, study: Study, shape: Shape) -> None:
    draw_alike(style, marker("star", legends.SUGGESTION_COLOUR, 5))
    label(style, '"rank"', "around", size_pt=9, bold=True, priority=9)


def _mask(style: Element, study: Study, shape: Shape) -> None:
    draw_outside(style, fill("#ffffff"))


_LOOKS: dict[str, Callable[[Element, Study, Shape], None]] = {
    "sites": _sites,
    "excluded_sites": _excluded_sites,
    "buildings": partial(_buildings, "risk"),
    "actions": partial(_buildings, "action"),
    **{layer: partial(ground_styles.areas, layer) for layer in AREA_LAYERS},
    "faults": ground_styles.faults,
    "relief": ground_styles.relief,
    "sections": ground_styles.sections,
    "zones": _zones,
    "zone_outlines": _zone_outlines,
    "contours": _contours,
    "districts": _districts,
    "survey_suggestions": _suggestions,
    "survey_grid": _survey_grid,
    "mask": _mask,
}
