"""`sheets.pdf`: every map of a study on a sheet of its own, then any plan sheets."""

from itertools import product

import numpy as np
from matplotlib.transforms import Bbox

from microzone.model.layers import PRODUCT_FILES
from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.model.worker import Worker
from microzone.publish.cartography.legends import NO_VALUE_COLOUR, study_title
from microzone.publish.cartography.themes import Theme, caveat_of, crs_name, themes
from microzone.publish.print.furniture import (
    FRAME_LINE,
    THIN_LINE,
    draw_grid,
    draw_north_arrow,
    draw_scale_bar,
)
from microzone.publish.print.keys import KeyGroup
from microzone.publish.print.legend import draw_legend
from microzone.publish.print.page import Page, box_path, line_height_mm, segments_path, wrap
from microzone.publish.print.painter import Painter
from microzone.publish.print.paper import PADDING_MM, Paper
from microzone.publish.print.rendering import open_pdf, plain_style
from microzone.publish.print.series import Series, index_theme, series_of, tiled_themes
from microzone.publish.print.view import middle

_SCALE_BLOCK_MM = 22.0
_NEIGHBOURS_MM = 21.0
_TEXT_PT = 8


def write_sheets(study: Study, worker: Worker | None = None) -> None:
    paper, maps = Paper.of(study), themes(study)
    series, language = series_of(study), study.settings.output.language
    about = {
        "Title": study_title(study),
        "Creator": f"microzone {study.record['version']}",
        "CreationDate": None,
    }
    path = study.folder / PRODUCT_FILES["sheets"]
    with plain_style(), open_pdf(worker or Worker(), path, about) as add_page:
        page = Page(paper.width, paper.height, paper.zoom)
        extents = {theme.bounds for theme in maps.values()}
        painters = {bounds: Painter(study, paper.view(bounds), _TEXT_PT) for bounds in extents}
        count = len(maps) + (series is not None)
        for number, theme in enumerate(maps.values(), 1):
            said = phrase("print.sheet", language, number=number, count=count)
            _draw_sheet(page, paper, painters[theme.bounds], theme, said)
            add_page(page.figure)
        if series:
            theme = index_theme(study, series, maps)
            said = phrase("print.sheet", language, number=count, count=count)
            painter = Painter(study, paper.view(theme.bounds), _TEXT_PT)
            _draw_sheet(page, paper, painter, theme, said, series)
            add_page(page.figure)
            tiles = [Painter(study, series.view(tile), _TEXT_PT, True) for tile in series.tiles]
            for theme, (number, painter) in product(tiled_themes(study, maps), enumerate(tiles, 1)):
                said = phrase("series.sheet", language, number=number, count=len(tiles))
                _draw_sheet(page, paper, painter, theme, said, series, number)
                add_page(page.figure)


def _draw_sheet(
    page: Page,
    paper: Paper,
    painter: Painter,
    theme: Theme,
    count: str,
    series: Series | None = None,
    tile_number: int = 0,
) -> None:
    """One map. With a series it is that tile of it, or without a number its index."""
    page.clear()
    legend = painter.draw(page, theme)
    if legend[0].title == theme.title:
        legend[0] = KeyGroup(phrase("print.legend", painter.language), legend[0].keys)
    if series and not tile_number:
        legend[-1].keys.append(painter.number_tiles(page, series.tiles))
    draw_grid(page, painter.view, 40, 7)

    panel = _Panel(page, paper.panel)
    panel.from_top(study_title(painter.study), 9.5, most_lines=3)
    panel.from_top(theme.title, 13, bold=True, most_lines=4)
    panel.rule_under_top()
    _title_block(panel, painter, count)
    if series and tile_number:
        _draw_neighbours(page, panel.reserve(_NEIGHBOURS_MM), series, tile_number)
        panel.rule_over_bottom()
    panel.from_bottom(caveat_of(painter.study, theme), 7.5, bold=True)
    panel.from_bottom(theme.note, 7.5)
    draw_legend(page, legend, panel.free(), 8.5)


def _draw_neighbours(page: Page, box: Bbox, series: Series, own_number: int) -> None:
    """The number of this sheet among those of the sheets that adjoin it."""
    own, size = series.tiles[own_number - 1], np.array([13, box.height / 3])
    for number, tile in enumerate(series.tiles, 1):
        steps = np.rint((tile.p0 - own.p0) / own.size)
        if np.abs(steps).max() <= 1:
            x, y = centre = middle(box) + steps * size
            square, is_own = Bbox([centre - size / 2, centre + size / 2]), number == own_number
            page.shape(box_path(square), NO_VALUE_COLOUR if is_own else None, THIN_LINE)
            page.text(x, y, str(number), 11 if is_own else 8, is_own, ha="center", va="center")


def _title_block(panel: "_Panel", painter: Painter, count: str) -> None:
    """From the foot of the panel up."""
    record, language = painter.study.record, painter.language
    made = phrase("print.made", language, date=record["created"][:10], version=record["version"])
    panel.from_bottom(f"{count} · {made}", 7)
    panel.rule_over_bottom()
    panel.from_bottom(phrase("print.screening", language), 7.5, bold=True)
    panel.rule_over_bottom()
    north = phrase("print.true_north", language, degrees=round(painter.north_deg, 1) + 0)
    grid = phrase("print.grid", language, crs=crs_name(painter.study))
    panel.from_bottom(f"{grid} {north}", 7, most_lines=5)

    block, page = panel.reserve(_SCALE_BLOCK_MM), panel.page
    page.text(
        block.x0,
        block.y0 + 16,
        phrase("print.scale", language, scale=painter.view.scale / page.zoom),
        12,
        True,
    )
    page.text(
        block.x0,
        block.y0 + 12,
        phrase("print.paper", language, paper=painter.study.settings.output.paper),
        7,
    )
    draw_scale_bar(page, painter.view, (block.x0 + 1, block.y0 + 3), 60, language)
    draw_north_arrow(page, (block.x1 - 6, block.y0 + 13), 14, painter.north_deg, language)
    panel.rule_over_bottom()


class _Panel:
    """The column beside the map, filled from both ends towards the legend."""

    def __init__(self, page: Page, box: Bbox) -> None:
        self.page, self._box = page, box
        inner = box.padded(-PADDING_MM)
        self._left, self._width = inner.x0, inner.width
        self._top, self._bottom = inner.y1, inner.y0 - 1
        page.shape(box_path(box), line=FRAME_LINE)

    def from_top(self, text: str, size_pt: float, most_lines: int, bold: bool = False) -> None:
        lines = wrap(text, self._width, size_pt, bold, most_lines)
        self._top = self.page.paragraph(self._left, self._top, lines, size_pt, bold) - 2

    def from_bottom(
        self, text: str, size_pt: float, most_lines: int = 14, bold: bool = False
    ) -> None:
        lines = wrap(text, self._width, size_pt, bold, most_lines)
        block = self.reserve(len(lines) * line_height_mm(size_pt))
        self.page.paragraph(self._left, block.y1, lines, size_pt, bold)

    def reserve(self, height_mm: float) -> Bbox:
        self._bottom += height_mm
        return Bbox.from_bounds(self._left, self._bottom - height_mm, self._width, height_mm)

    def rule_under_top(self) -> None:
        self._rule(self._top - 1)
        self._top -= 5

    def rule_over_bottom(self) -> None:
        self._rule(self.reserve(5).y0 + 2.5)

    def free(self) -> Bbox:
        return Bbox.from_extents(self._left, self._bottom + 2, self._left + self._width, self._top)

    def _rule(self, y: float) -> None:
        self.page.shape(segments_path([self._box.x0, y, self._box.x1, y]), line=THIN_LINE)
