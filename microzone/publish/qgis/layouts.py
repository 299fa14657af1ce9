"""Print layouts: each map on the paper, and at the scale, that it has in `sheets.pdf`."""

from dataclasses import replace
from xml.etree.ElementTree import Element

from matplotlib.transforms import Bbox

from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.publish.cartography.legends import DRAFT_COLOUR, raster_title
from microzone.publish.cartography.overlays import LINES
from microzone.publish.cartography.themes import Theme, crs_name
from microzone.publish.print.page import line_height_mm, text_width_mm
from microzone.publish.print.panel import Panel
from microzone.publish.print.paper import Paper
from microzone.publish.print.series import tiled_themes
from microzone.publish.print.title_block import TitleBlock
from microzone.publish.print.view import View, round_up
from microzone.publish.qgis.contents import Contents, Layer
from microzone.publish.qgis.layout_items import Layout
from microzone.publish.xml_elements import inert

_STAMP_PT = 14


def add_layouts(parent: Element, study: Study, contents: Contents) -> None:
    paper, series, language = Paper.of(study), contents.series, study.settings.output.language
    title_block = TitleBlock.of(study, paper)
    for number, theme in enumerate(contents.themes.values(), start=1):
        # QGIS lists layouts by name, so the number keeps their order.
        layout = Layout(parent, f"{number:02} {inert(theme.title)}", paper)
        _compose(layout, study, contents, theme, paper.view(theme.bounds))
        _add_title_block(layout, title_block)
    if series and contents.sheet_index:
        tiled = tiled_themes(study, series, contents.themes)
        for number, theme in enumerate(tiled, start=len(contents.themes) + 1):
            name = phrase("series.atlas", language, title=inert(theme.title), scale=series.scale)
            layout = Layout(parent, f"{number:02} {name}", paper)
            layout.make_atlas(contents.sheet_index)
            _compose(layout, study, contents, theme, series.view(series.tiles[0]))
            _add_title_block(layout, title_block)


def _compose(layout: Layout, study: Study, contents: Contents, theme: Theme, view: View) -> None:
    language = study.settings.output.language
    layers, legend = _layers_and_legend(study, contents, theme)
    layout.add_map(view, layers, round_up(40 * view.metres_per_mm), bool(theme.stamp))
    if theme.stamp:
        width, height = text_width_mm(theme.stamp, _STAMP_PT, True), line_height_mm(_STAMP_PT)
        box = Bbox.from_bounds(view.frame.x0 + 1, view.frame.y1 - 1 - height, width + 1, height)
        layout.add_label("stamp", box, theme.stamp, _STAMP_PT, True, DRAFT_COLOUR, on_white=True)

    panel = Panel(study, layout.paper.panel, theme.title)
    panel.from_bottom("grid", phrase("print.grid", language, crs=crs_name(study)), 7)
    _add_scale(layout, study, panel.reserve(27 if layout.is_atlas else 21), view)
    panel.rule()
    panel.add_notes(replace(theme, note=theme.note))
    layout.add_frame("panel", panel.box)
    for number, y in enumerate(panel.rules):
        layout.add_frame(f"rule_{number}", Bbox([(panel.box.x0, y), (panel.box.x1, y)]), 0.15)
    for text in panel.texts:
        layout.add_text(text)
    layout.add_legend(panel.free(), legend)


def _add_scale(layout: Layout, study: Study, box: Bbox, view: View) -> None:
    output = study.settings.output

    def row(bottom: float) -> Bbox:
        return Bbox.from_bounds(box.x0, box.y0 + bottom, box.width - 13, 6)

    if layout.is_atlas:
        numbers = {"number": '[% "sheet" %]', "count": "[% @atlas_totalfeatures %]"}
        layout.add_label(
            "sheet", row(20), phrase("series.sheet", output.language, **numbers), 11, True
        )
    # An expression, so that the figure stays true when the user zooms the map.
    ratio = f"format_number(map_get(item_variables('map'), 'map_scale'), 0, '{output.language}')"
    layout.add_label("scale", row(13), f"1:[% {ratio} %] ({output.paper})", 12, True)
    layout.add_scale_bar(row(4.5), view)
    arrow = Bbox.from_bounds(box.x1 - 11, box.y0 + 3, 10, 16)
    layout.add_north_arrow(arrow, phrase("print.north", output.language))


def _add_title_block(layout: Layout, block: TitleBlock) -> None:
    for number, cell in enumerate(block.cells, 1):
        layout.add_frame(f"title_block_{number}", cell)
    for text in block.texts:
        layout.add_text(text)
    if block.logo:
        layout.add_logo(*block.logo)


def _layers_and_legend(
    study: Study, contents: Contents, theme: Theme
) -> tuple[list[Layer], list[tuple[Layer, str]]]:
    """The map's layers from the top down, and those that its legend explains, with headings."""
    language, ground = study.settings.output.language, contents.grounds[theme.name]
    shows_sites = theme.sites or "sites" in theme.overlays
    names = ["survey_suggestions", *(["excluded_sites"] if shows_sites else []), "sites"]
    overlays = contents.of(*(name for name in (*names, *reversed(LINES)) if name in theme.overlays))
    if theme.subject == "index" and contents.sheet_index:
        overlays.insert(0, contents.sheet_index)
    title = raster_title(study, theme.raster) if theme.raster else ground.colours.name
    legend = [(ground.colours, phrase("print.legend", language) if title == theme.title else title)]
    legend += [(layer, layer.name) for layer in (*ground.gaps, *ground.hatch)]
    sites = [*ground.sites, *(layer for layer in overlays if layer.key == "sites")]
    legend += [(layer, phrase("legend.symbols", language)) for layer in sites]
    legend += [(layer, layer.name) for layer in overlays if layer not in sites]
    over = [*ground.sites, *overlays]
    if theme.subject == "buildings":
        buildings = [layer for layer in contents.of(theme.name) if layer.shape]
        legend[:0] = [(layer, phrase(f"field.{theme.column}", language)) for layer in buildings[:1]]
        over = buildings + over
    # The mask trims a raster's edge cells, but the survey's cells are shown whole.
    return [*over, *(contents.mask if theme.raster else []), *ground.layers], legend
