"""Print layouts: one sheet for each map, at a round scale."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np
from matplotlib.transforms import Bbox

from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.publish.cartography.legends import study_title
from microzone.publish.cartography.themes import Theme, crs_name, law_title, themes
from microzone.publish.print.view import View, round_up
from microzone.publish.qgis import layout_items as items
from microzone.publish.qgis.contents import Contents, Layer
from microzone.publish.qgis.layout_items import Box
from microzone.publish.xml_elements import add, inert

# Paper An has the sides n and n + 1. A4 has no room for the panel.
_PAPER_SIDES_MM = (1189, 841, 594, 420, 297)
_LEFT_MM, _TOP_MM, _BOTTOM_MM = 18, 32, 17
_PANEL_MM, _PANEL_GAP_MM, _RIGHT_MM = 77, 13, 10
_SURROUNDINGS_M = 100
_LETTER_MM_PER_POINT = 0.22

Fit = tuple[tuple[int, int], View]
"""A page's width and height, and the map on it."""


def add_layouts(parent: Element, study: Study, contents: Contents) -> None:
    whole = _fit(study, study.layer("map_area").total_bounds)
    for number, theme in enumerate(themes(study).values(), start=1):
        page_mm, view = _fit_buildings(study, whole) if theme.subject == "buildings" else whole
        # QGIS lists layouts by name, so the number keeps their order.
        name = f"{number:02} {inert(theme.title)}"
        layout = add(parent, "Layout", name=name, units="mm", printResolution=300)
        items.add_page(layout, *page_mm)
        _compose(layout, study, contents, theme, view)


def _fit(study: Study, bounds: Sequence[float]) -> Fit:
    """The paper lies whichever way gives the larger scale."""
    series = _paper_number(study)
    long_mm, short_mm = _PAPER_SIDES_MM[series : series + 2]
    fits = [
        (page_mm, View.fitting(bounds, _frame(*page_mm)).at_round_scale(zoom=1))
        for page_mm in ((long_mm, short_mm), (short_mm, long_mm))
    ]
    return min(fits, key=lambda fit: fit[1].scale)


def _fit_buildings(study: Study, whole: Fit) -> Fit:
    """Close in on the buildings if they fill only a corner of the map."""
    on_map = study.buildings.geometry[study.buildings["site_period_s"].notna()]
    if on_map.empty:
        return whole
    close = _fit(study, on_map.total_bounds + np.array([-1, -1, 1, 1]) * _SURROUNDINGS_M)
    return close if 2 * close[1].scale <= whole[1].scale else whole


def _paper_number(study: Study) -> int:
    return min(int(study.settings.output.paper[1:]), len(_PAPER_SIDES_MM) - 2)


def _frame(width_mm: float, height_mm: float) -> Bbox:
    """The map's place, with y counted down the page."""
    right_mm = width_mm - _RIGHT_MM - _PANEL_MM - _PANEL_GAP_MM
    return Bbox.from_extents(_LEFT_MM, _TOP_MM, right_mm, height_mm - _BOTTOM_MM)


def _compose(layout: Element, study: Study, contents: Contents, theme: Theme, view: View) -> None:
    language, frame = study.settings.output.language, view.frame
    left, bottom = frame.x1 + _PANEL_GAP_MM, frame.y1
    layers, legend = _layers_and_legend(study, contents, theme)
    grid_m = round_up(35 * view.metres_per_mm)
    items.add_map(layout, Box(*frame.bounds), view.centre, view.scale, layers, grid_m)

    across = left + _PANEL_MM - _LEFT_MM
    headings = (("title", theme.title, 9, 16), ("study", study_title(study), 18, 12))
    for name, text, top, largest_pt in headings:
        size_pt = max(min(largest_pt, across / (_LETTER_MM_PER_POINT * len(text))), 7)
        box = Box(_LEFT_MM, top, across, 8)
        items.add_label(layout, name, box, inert(text), size_pt, bold=name == "title")
    items.add_legend(layout, Box(left, _TOP_MM, _PANEL_MM, 140), legend)

    items.add_north_arrow(layout, Box(left, bottom - 92, 12, 20), phrase("print.north", language))
    # An expression, so that the figure stays true when the user zooms the map.
    ratio = f"format_number(map_get(item_variables('map'), 'map_scale'), 0, '{language}')"
    scale = f"1:[% {ratio} %] (A{_paper_number(study)})"
    items.add_label(layout, "scale", Box(left + 18, bottom - 88, 55, 6), scale, 10, True)
    segment_m = round_up(10 * view.metres_per_mm)
    items.add_scale_bar(layout, Box(left + 17, bottom - 80, 55, 8), segment_m, view.scale)

    notes = inert(_notes(study, theme))
    items.add_label(layout, "notes", Box(left, bottom - 67, _PANEL_MM, 76), notes, 8)


def _notes(study: Study, theme: Theme) -> str:
    language, record, note = study.settings.output.language, study.record, theme.note
    if theme.subject == "zones":
        law = law_title(study, record["resonance"]["main_law"])
        note = (
            phrase("zone_label.note", language) + " " + phrase("zone_label.law", language, law=law)
        )
    grid = phrase("print.grid", language, crs=crs_name(study))
    made = phrase("print.made", language, date=record["created"][:10], version=record["version"])
    return "\n\n".join(filter(None, [note, phrase("print.screening", language), f"{grid}\n{made}"]))


def _layers_and_legend(
    study: Study, contents: Contents, theme: Theme
) -> tuple[list[Layer], list[tuple[Layer, str]]]:
    """The map's layers from the top down, and those that its legend explains, with headings."""
    language, ground = study.settings.output.language, contents.ground(theme)
    lines = contents.of("map_area", "districts", *(["contours"] if theme.name == "period" else []))
    hatch = contents.hatches[theme.name if theme.subject == "raster" else "zones"]
    if theme.subject == "buildings":
        points = [layer for layer in contents.of("buildings") if layer.shape]
        first = [(layer, phrase("field.risk", language)) for layer in points[:1]]
        named = [*hatch, *lines]
    else:
        points = contents.of("sites") if theme.subject == "raster" else []
        colours, *gaps = ground[len(hatch) :]
        first = [(colours, contents.rasters[theme.raster].name)]
        named = [*gaps, *points, *hatch, *lines]
    legend = first + [(layer, layer.name) for layer in named]
    return [*points, *lines, *contents.mask, *ground], legend
