"""`sheets.pdf`: the main maps, the sections, the maps of uncertainty, and any plan sheets."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
from matplotlib.transforms import Bbox

from microzone.model.layers import PRODUCT_FILES
from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.model.worker import Worker
from microzone.publish.cartography.legends import NO_VALUE_COLOUR, study_title
from microzone.publish.cartography.themes import Bounds, Theme, crs_name, themes
from microzone.publish.print.furniture import THIN_LINE, Grid, draw_north_arrow, draw_scale_bar
from microzone.publish.print.keys import KeyGroup
from microzone.publish.print.legend import draw_legend
from microzone.publish.print.page import Page, box_path
from microzone.publish.print.painter import Detail, Painter
from microzone.publish.print.panel import Panel
from microzone.publish.print.paper import Paper
from microzone.publish.print.rendering import open_pdf, plain_style
from microzone.publish.print.series import Series, index_theme, series_of, tiled_themes
from microzone.publish.print.title_block import TitleBlock
from microzone.publish.print.view import View, middle
from microzone.publish.sections import stored_sections
from microzone.publish.sections.sheet import section_sheet

_SCALE_BLOCK_MM = 22.0
_NEIGHBOURS_MM = 21.0
_TEXT_PT = 8


def write_sheets(study: Study, worker: Worker | None = None) -> None:
    about = {
        "Title": study_title(study),
        "Creator": f"microzone {study.record['version']}",
        "CreationDate": None,
    }
    path = study.folder / PRODUCT_FILES["sheets"]
    with plain_style(), open_pdf(worker or Worker(), path, about) as add_page:
        for page in _Sheets(study).pages():
            add_page(page.figure)


class _Sheets:
    def __init__(self, study: Study) -> None:
        self.study, self.language = study, study.settings.output.language
        self.paper = paper = Paper.of(study)
        self.page = Page(paper.width, paper.height, paper.zoom)
        self.title_block = TitleBlock.of(study, paper)
        self._painters: dict[Bounds, Painter] = {}

    def pages(self) -> Iterator[Page]:
        """Each is drawn over the one before."""
        study, maps, series = self.study, themes(self.study), series_of(self.study)
        main, uncertain = (
            [partial(self._overview, each) for each in maps.values() if each.is_uncertainty == last]
            for last in (False, True)
        )
        sections = [partial(section_sheet, study, each) for each in stored_sections(study)]
        sheets: list[Callable[[str], Page]] = [*main, *sections, *uncertain]
        if series:
            sheets.append(partial(self._overview, index_theme(study, series, maps), series=series))
        for number, draw in enumerate(sheets, 1):
            yield draw(phrase("print.sheet", self.language, number=number, count=len(sheets)))
        if series:
            tiles = [self._painter(series.view(tile), "tile") for tile in series.tiles]
            chosen = tiled_themes(study, series, maps)
            for theme, (number, painter) in product(chosen, enumerate(tiles, 1)):
                said = phrase("series.sheet", self.language, number=number, count=len(tiles))
                yield self._map(painter, theme, said, series, number)

    def _painter(self, view: View, detail: Detail) -> Painter:
        return Painter(self.study, view, _TEXT_PT, detail, Grid(view, 40, 7))

    def _overview(self, theme: Theme, count: str, series: Series | None = None) -> Page:
        if theme.bounds not in self._painters:
            self._painters[theme.bounds] = self._painter(self.paper.view(theme.bounds), "sheet")
        return self._map(self._painters[theme.bounds], theme, count, series)

    def _map(
        self,
        painter: Painter,
        theme: Theme,
        count: str,
        series: Series | None,
        tile_number: int = 0,
    ) -> Page:
        """One map. With a series it is that tile of it, or without a number its index."""
        page, language = self.page, self.language
        page.clear()
        legend = painter.draw(page, theme)
        if legend[0].title == theme.title:
            legend[0] = KeyGroup(phrase("print.legend", language), legend[0].keys)
        if series and not tile_number:
            legend[-1].keys.append(painter.number_tiles(page, series.tiles))

        panel = Panel(self.study, self.paper.panel, theme.title, count)
        north = phrase("print.true_north", language, degrees=round(painter.north_deg, 1) + 0)
        grid = phrase("print.grid", language, crs=crs_name(self.study))
        panel.from_bottom("grid", f"{grid} {north}", 7)
        _draw_scale(page, panel.reserve(_SCALE_BLOCK_MM), painter)
        panel.rule()
        if series and tile_number:
            _draw_neighbours(page, panel.reserve(_NEIGHBOURS_MM), series, tile_number)
            panel.rule()
        panel.add_notes(theme)
        panel.draw(page)
        draw_legend(page, legend, panel.free(), 8.5)
        self.title_block.draw(page)
        return page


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


def _draw_scale(page: Page, box: Bbox, painter: Painter) -> None:
    language, paper = painter.language, painter.study.settings.output.paper
    scale = phrase("print.scale", language, scale=painter.view.scale / page.zoom)
    page.text(box.x0, box.y0 + 16, scale, 12, True)
    page.text(box.x0, box.y0 + 12, phrase("print.paper", language, paper=paper), 7)
    draw_scale_bar(page, painter.view, (box.x0 + 1, box.y0 + 3), 60, language)
    draw_north_arrow(page, (box.x1 - 6, box.y0 + 13), 14, painter.north_deg, language)
