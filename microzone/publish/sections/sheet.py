"""A section on a sheet of its own, with its scales, a key map and the title block."""

from matplotlib.transforms import Bbox

from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.publish.cartography import legends
from microzone.publish.cartography.areas import area_legend
from microzone.publish.cartography.themes import crs_name
from microzone.publish.print import names
from microzone.publish.print.furniture import FRAME_LINE
from microzone.publish.print.labels import Labels
from microzone.publish.print.legend import draw_legend
from microzone.publish.print.page import Page, box_path
from microzone.publish.print.panel import Panel
from microzone.publish.print.paper import PADDING_MM, Paper
from microzone.publish.print.title_block import TitleBlock
from microzone.publish.print.view import View
from microzone.publish.sections.drawing import Drawing
from microzone.publish.sections.ground import Section

_TEXT_PT = 8
_KEY_MAP_MM = 40.0


def section_sheet(study: Study, section: Section, count: str = "") -> Page:
    """On the study's paper, lying. `count` says which sheet of how many it is."""
    paper, language = Paper.of(study).lying, study.settings.output.language
    page, room = Page(paper.width, paper.height, paper.zoom), paper.frame.padded(-1, -PADDING_MM)
    spare_mm = room.height - Drawing(study, section, room, _TEXT_PT, paper.zoom).height_mm
    drawing = Drawing(study, section, room.translated(0, spare_mm / 2), _TEXT_PT, paper.zoom)
    page.shape(box_path(paper.frame), line=FRAME_LINE)
    legend = drawing.draw(page)

    panel, scale = Panel(study, paper.panel, drawing.title, count), drawing.scale / paper.zoom
    panel.from_bottom("grid", phrase("print.grid", language, crs=crs_name(study)), 7)
    panel.from_bottom(
        "paper", phrase("print.paper", language, paper=study.settings.output.paper), 7
    )
    upright = phrase("section.vertical", language, scale=scale / drawing.exaggeration)
    panel.from_bottom("vertical", upright, 10, bold=True)
    panel.from_bottom("scale", phrase("section.horizontal", language, scale=scale), 10, bold=True)
    panel.rule()
    _draw_key_map(page, panel.reserve(_KEY_MAP_MM), study, drawing)
    panel.rule()
    panel.from_bottom("notes", drawing.note, 7)
    panel.draw(page)
    draw_legend(page, legend, panel.free(), 8)
    TitleBlock.of(study, paper).draw(page)
    return page


def _draw_key_map(page: Page, box: Bbox, study: Study, drawing: Drawing) -> None:
    """Where the line runs, since one that was just drawn is on no other map."""
    area, section = study.layer("map_area"), drawing.section
    view = View.fitting(area.total_bounds, box.padded(-1))
    if study.record["layers"].get("geology"):
        units = study.layer("geology")
        for each in area_legend(study, "geology").classes:
            page.shape(view.area_path(units.geometry[units["unit"] == each.code]), each.colour)
    page.shape(view.area_path(area.geometry), line=legends.ZONE_LINE)
    page.shape(view.line_path([section.line]), line=legends.BOUNDARY_LINE)
    labels = Labels(box.padded(1))
    names.name_sections(labels, view, [(section.name, section.line)], 7)
    labels.draw(page)
