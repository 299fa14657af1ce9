"""The paper of a study's sheets and the map's place on it, for the PDF and for QGIS alike."""

from dataclasses import dataclass, replace

from matplotlib.transforms import Bbox

from microzone.model.settings.project import Settings
from microzone.model.settings.title_block import TitleBlockSettings
from microzone.model.study import Study
from microzone.publish.cartography.themes import Bounds
from microzone.publish.print.view import View

# Width and height, and the size of lettering and lines against that on A3.
_PAPERS = {
    "A4": (297, 210, 0.8),
    "A3": (420, 297, 1.0),
    "A2": (594, 420, 1.15),
    "A1": (841, 594, 1.35),
    "A0": (1189, 841, 1.6),
}
_MARGIN_MM = 10.0
_GRID_LABELS_MM = 5.0
_PANEL_MM = 82.0
_TITLE_STRIP_MM = 20.0
PADDING_MM = 4.0


@dataclass(frozen=True)
class Paper:
    """Lengths are in millimetres from the lower left corner, and print `zoom` times as large."""

    width: float
    height: float
    zoom: float
    has_title_block: bool = False

    @classmethod
    def of(cls, study: Study) -> "Paper":
        return cls.choose(study.settings, study.layer("map_area").total_bounds)

    @classmethod
    def choose(cls, settings: Settings, whole: Bounds) -> "Paper":
        """The paper of these settings, lying whichever way gives `whole` the larger scale."""
        long_mm, short_mm, zoom = _PAPERS[settings.output.paper]
        long, short = long_mm / zoom, short_mm / zoom
        is_titled = settings.title_block != TitleBlockSettings()
        ways = (cls(long, short, zoom, is_titled), cls(short, long, zoom, is_titled))
        return min(ways, key=lambda paper: paper.view(whole).scale)

    @property
    def frame(self) -> Bbox:
        corner, right = _MARGIN_MM + _GRID_LABELS_MM, self.width - _MARGIN_MM - _PANEL_MM
        bottom = corner + _TITLE_STRIP_MM * self.has_title_block
        return Bbox.from_extents(corner, bottom, right - PADDING_MM, self.height - _MARGIN_MM)

    @property
    def title_strip(self) -> Bbox:
        """Under the map and the panel, if there is a title block."""
        left, right = self.frame.x0, self.width - _MARGIN_MM
        return Bbox.from_extents(left, _MARGIN_MM - 1, right, _MARGIN_MM - 1 + _TITLE_STRIP_MM)

    @property
    def lying(self) -> "Paper":
        short, long = sorted((self.width, self.height))
        return replace(self, width=long, height=short)

    @property
    def panel(self) -> Bbox:
        """The column beside the map, for titles, legend and notes."""
        frame = self.frame
        return Bbox.from_bounds(frame.x1 + PADDING_MM, frame.y0, _PANEL_MM, frame.height)

    def view(self, bounds: Bounds) -> View:
        """All of `bounds`, at a round scale."""
        return View.fitting(bounds, self.frame).at_round_scale(self.zoom)
