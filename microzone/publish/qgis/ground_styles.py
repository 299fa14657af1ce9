"""How QGIS draws the ground: units, suitability, faults, relief and the lines of sections."""

from xml.etree.ElementTree import Element

from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.publish.cartography import legends
from microzone.publish.cartography.areas import area_legend
from microzone.publish.cartography.overlays import section_ends
from microzone.publish.qgis.styles import (
    by_room,
    draw_alike,
    draw_by_code,
    label,
    label_ends,
    quoted,
)
from microzone.publish.qgis.symbols import fill, line
from microzone.publish.xml_elements import inert


def areas(layer: str, style: Element, study: Study, shape: str) -> None:
    legend = area_legend(study, layer)
    classes = [(e.code, inert(e.label), fill(e.colour, legend.edge)) for e in legend.classes]
    draw_by_code(style, legend.column, classes)
    text = '"unit"'
    if layer == "suitability":
        text = by_room(r"""replace("codes", ', ', '\n')""", '"codes"')
    label(style, text, "inside", size_pt=7.5, bold=True, priority=8, on_plate=True, each_part=True)


def faults(style: Element, study: Study, shape: str) -> None:
    draw_alike(style, line(*_cased(legends.FAULT_LINE)))
    colour = legends.FAULT_LINE.colour
    label(style, '"name"', "above", size_pt=7, colour=colour, bold=True, priority=7)


def relief(style: Element, study: Study, shape: str) -> None:
    draw_alike(style, line(legends.RELIEF_LINE))
    mark = phrase("number.decimal_mark", study.settings.output.language)
    text = f"""replace(to_string("elevation_m"), '.', '{mark}')"""
    label(style, text, "along", size_pt=5.5, colour=legends.RELIEF_LINE.colour, priority=0)


def sections(style: Element, study: Study, shape: str) -> None:
    draw_alike(style, line(*_cased(legends.SECTION_LINE)))
    ends = {name: section_ends(name) for name in study.layer("sections")["name"]}
    # A line that the user adds later is named by its own attribute.
    start, end = (
        "CASE "
        + " ".join(
            f'WHEN "name" = {quoted(name)} THEN {quoted(both[side])}' for name, both in ends.items()
        )
        + ' ELSE "name" END'
        for side in (0, 1)
    )
    label_ends(style, start, end, size_pt=9)


def _cased(stroke: legends.Stroke) -> tuple[legends.Stroke, legends.Stroke]:
    return legends.Stroke(legends.HALO_COLOUR, stroke.width_mm + 0.25), stroke
