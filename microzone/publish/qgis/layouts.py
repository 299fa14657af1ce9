"""Print layouts: one A3 sheet for each map, at a round scale."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.publish.qgis import layout_items as items
from microzone.publish.qgis.contents import Contents, Layer
from microzone.publish.qgis.layout_items import Box
from microzone.publish.qgis.markup import inert
from microzone.publish.qgis.tree import rasters_in_order
from microzone.publish.xml_elements import add

_PAGE_MM = (420, 297)
_MAP = Box(18, 32, 302, 248)
_PANEL_LEFT_MM, _PANEL_WIDTH_MM = 333, 77
_SCALE_STEPS = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5)
_LENGTH_STEPS = (1, 2, 5)


@dataclass(frozen=True)
class _Sheet:
    """`layers` run from the top down; `legend` gives each explained layer its heading."""

    title: str
    layers: Sequence[Layer]
    legend: Sequence[tuple[Layer, str]]
    note: str = ""


def add_layouts(parent: Element, study: Study, contents: Contents, study_title: str) -> None:
    for number, sheet in enumerate(_sheets(study, contents), start=1):
        # QGIS lists layouts by name, so the number keeps their order.
        layout = add(
            parent, "Layout", name=f"{number:02} {sheet.title}", units="mm", printResolution=300
        )
        _compose(layout, study, sheet, study_title)


def _sheets(study: Study, contents: Contents) -> Iterator[_Sheet]:
    language = study.settings.output.language
    borders = contents.of("districts", "map_area")

    def named(*groups: Sequence[Layer]) -> list[tuple[Layer, str]]:
        return [(layer, layer.name) for group in groups for layer in group]

    zones = contents.of("zones")
    yield _Sheet(
        phrase("qgis.zoning", language),
        [*borders, *contents.zone_hatch, *zones],
        [(layer, contents.rasters["period"].name) for layer in zones]
        + named(contents.zone_hatch, borders),
        phrase("qgis.note.zoning", language),
    )
    if buildings := [layer for layer in contents.of("buildings") if layer.shape]:
        yield _Sheet(
            phrase("qgis.risk_map", language),
            [*buildings, *borders, *contents.zone_hatch, *contents.backdrop],
            [(buildings[0], phrase("field.risk", language)), *named(contents.zone_hatch, borders)],
        )
    for name in rasters_in_order(study):
        raster, hatch, sites = contents.rasters[name], contents.hatches[name], contents.of("sites")
        contours = contents.of("contours") if name == "period" else []
        is_sigma = study.rasters[name].kind == "sigma"
        yield _Sheet(
            raster.name,
            [*sites, *borders, *contours, *hatch, raster],
            named([raster], sites, hatch, contours, borders),
            phrase("qgis.note.sigma", language) if is_sigma else "",
        )


def _compose(layout: Element, study: Study, sheet: _Sheet, study_title: str) -> None:
    language = study.settings.output.language
    west, south, east, north = study.layer("map_area").total_bounds
    fitting = 1040 * max((east - west) / _MAP.width, (north - south) / _MAP.height)
    scale = _round_up(fitting, _SCALE_STEPS)
    centre = ((west + east) / 2, (south + north) / 2)
    credit = phrase(
        "qgis.credit",
        language,
        crs=inert(study.crs.name),
        version=study.record["version"],
        date=study.record["created"][:10],
    )
    notes = "\n\n".join(filter(None, [sheet.note, phrase("summary.screening", language), credit]))

    def panel(top: float, height: float, indent: float = 0) -> Box:
        return Box(_PANEL_LEFT_MM + indent, top, _PANEL_WIDTH_MM - indent, height)

    across = _PAGE_MM[0] - 2 * _MAP.left
    items.add_page(layout, *_PAGE_MM)
    grid_m = _round_up(scale * 0.035, _LENGTH_STEPS)
    items.add_map(layout, _MAP, centre, scale, sheet.layers, grid_m)
    items.add_label(layout, "title", Box(_MAP.left, 9, across, 9), sheet.title, 18, bold=True)
    items.add_label(layout, "study", Box(_MAP.left, 18, across, 7), study_title, 12)
    items.add_legend(layout, panel(_MAP.top, 150), sheet.legend)
    items.add_north_arrow(layout, Box(_PANEL_LEFT_MM, 208, 12, 20), phrase("qgis.north", language))
    # Our own expression, so that the figure stays true when the user zooms the map.
    ratio = f"format_number(map_get(item_variables('map'), 'map_scale'), 0, '{language}')"
    items.add_label(layout, "scale", panel(212, 6, 18), f"1:[% {ratio} %] (A3)", 10, bold=True)
    segment_m = _round_up(scale * 0.01, _LENGTH_STEPS)
    items.add_scale_bar(layout, panel(220, 8, 17), segment_m, scale)
    items.add_label(layout, "notes", panel(234, 53), notes, 8)


def _round_up(value: float, steps: Sequence[float]) -> float:
    """
    >>> _round_up(13_400, _SCALE_STEPS), _round_up(510, _LENGTH_STEPS)
    (15000.0, 1000.0)
    """
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (*steps, 10) if step * decade >= value)
