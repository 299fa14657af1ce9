"""Print layouts: one A3 sheet for each map, at a round scale."""

from xml.etree.ElementTree import Element

import numpy as np
from matplotlib.transforms import Bbox

from microzone.model.legends import study_title
from microzone.model.phrases import phrase
from microzone.model.rasters import read_raster
from microzone.model.study import Study
from microzone.publish.maps.themes import Theme, crs_name, law_title, themes
from microzone.publish.maps.view import View, round_up
from microzone.publish.qgis import layout_items as items
from microzone.publish.qgis.contents import Contents, Layer
from microzone.publish.qgis.layout_items import Box
from microzone.publish.xml_elements import add, inert

_PAGES_MM = ((420, 297), (297, 420))
_LEFT_MM, _TOP_MM, _BOTTOM_MM = 18, 32, 17
_PANEL_MM, _PANEL_GAP_MM, _RIGHT_MM = 77, 13, 10
_GAP_SEARCH_CELLS = 250_000


def add_layouts(parent: Element, study: Study, contents: Contents) -> None:
    bounds = study.layer("map_area").total_bounds
    views = {page: View.fitting(bounds, _frame(*page)).at_round_scale() for page in _PAGES_MM}
    page_mm = min(views, key=lambda page: views[page].scale)
    for number, theme in enumerate(themes(study).values(), start=1):
        # QGIS lists layouts by name, so the number keeps their order.
        name = f"{number:02} {inert(theme.title)}"
        layout = add(parent, "Layout", name=name, units="mm", printResolution=300)
        items.add_page(layout, *page_mm)
        _compose(layout, study, contents, theme, views[page_mm])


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
    items.add_label(layout, "title", Box(_LEFT_MM, 9, across, 9), inert(theme.title), 16, bold=True)
    items.add_label(layout, "study", Box(_LEFT_MM, 18, across, 6), inert(study_title(study)), 12)
    items.add_legend(layout, Box(left, _TOP_MM, _PANEL_MM, 140), legend)

    items.add_north_arrow(layout, Box(left, bottom - 92, 12, 20), phrase("print.north", language))
    # An expression, so that the figure stays true when the user zooms the map.
    ratio = f"format_number(map_get(item_variables('map'), 'map_scale'), 0, '{language}')"
    items.add_label(
        layout, "scale", Box(left + 18, bottom - 88, 55, 6), f"1:[% {ratio} %] (A3)", 10, True
    )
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
    if theme.subject == "buildings":
        points = [layer for layer in contents.of("buildings") if layer.shape]
        first = [(layer, phrase("field.risk", language)) for layer in points[:1]]
        named = [*ground, *lines]
    else:
        points = contents.of("sites") if theme.subject == "raster" else []
        first = [(ground[-1], contents.rasters[theme.raster].name)]
        named = [*points, *ground[:-1], *lines]
    legend = first + [(layer, layer.name) for layer in named]
    if theme.subject == "raster" and _has_gaps(study, theme.raster):
        legend += [(layer, phrase("print.no_value", language)) for layer in contents.backdrop]
    return [*points, *lines, *contents.mask, *ground, *contents.backdrop], legend


def _has_gaps(study: Study, name: str) -> bool:
    """Whether the backdrop shows through a raster."""
    own, period = (
        np.isnan(read_raster(study.raster_path(each), max_cells=_GAP_SEARCH_CELLS)[0])
        for each in (name, "period")
    )
    return bool((own & ~period).any())
