"""A map as a picture on its own, for a page whose size is not known."""

from matplotlib.transforms import Bbox

from microzone.model.study import Study
from microzone.publish.cartography.themes import Bounds, Theme
from microzone.publish.print.furniture import Grid, draw_north_arrow, draw_scale_bar
from microzone.publish.print.keys import KeyGroup
from microzone.publish.print.page import Page
from microzone.publish.print.painter import Painter
from microzone.publish.print.view import View

_LEFT_MM, _BELOW_MM, _EDGE_MM = 5.0, 14.0, 1.5
_HEIGHT_OVER_WIDTH = (0.4, 0.95)


class MapPictures:
    """Maps of one width and extent, with a grid, and a scale bar and north arrow under the frame.

    `beside_mm` more of the page is left empty on the right.
    """

    def __init__(
        self, study: Study, bounds: Bounds, width_mm: float, text_pt: float, beside_mm: float = 0
    ) -> None:
        west, south, east, north = bounds
        least, most = _HEIGHT_OVER_WIDTH
        shape = min(max((north - south) / (east - west), least), most)
        inner_mm = width_mm - _LEFT_MM - _EDGE_MM
        frame = Bbox.from_bounds(_LEFT_MM, _BELOW_MM, inner_mm, inner_mm * shape)
        self.height_mm = frame.y1 + _EDGE_MM
        self.page = Page(width_mm + beside_mm, self.height_mm)
        view = View.fitting(bounds, frame)
        grid = Grid(view, 3 * (text_pt - 1.5), text_pt - 1.5)
        self._painter = Painter(study, view, text_pt, "figure", grid)

    def draw(self, theme: Theme) -> list[KeyGroup]:
        """Replace what is on `page` with one map, and return its legend."""
        page, painter, view = self.page, self._painter, self._painter.view
        page.clear()
        legend = painter.draw(page, theme)
        draw_scale_bar(page, view, (_LEFT_MM, 2), 55, painter.language, painter.text_pt - 1)
        draw_north_arrow(page, (view.frame.x1 - 5, 5), 9, painter.north_deg, painter.language)
        return legend
