"""Names on a map, placed so that none covers another or a marker, and none leaves the frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike, NDArray

from microzone.publish.cartography.legends import LABEL_COLOUR
from microzone.publish.print.marks import Line
from microzone.publish.print.page import POINTS_PER_MM, Page, one_line, text_width_mm

_PLATE_COLOUR = "#ffffffc8"
_MARGIN_MM = np.array([0.35, 0.1])
_LINE_SPACING = 1.15
_LONGEST_NAME = 40
# Right, left, above and below a point, and then the corners.
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])


@dataclass(frozen=True)
class Lettering:
    size_pt: float
    bold: bool = False
    colour: str = LABEL_COLOUR

    @property
    def step_mm(self) -> float:
        return _LINE_SPACING * self.size_pt / POINTS_PER_MM

    def size_mm(self, lines: Sequence[str]) -> NDArray[np.float64]:
        width = max(text_width_mm(line, self.size_pt, self.bold) for line in _shown(lines))
        return np.asarray(2 * _MARGIN_MM + (width, len(lines) * self.step_mm))


class Labels:
    """Each stands on a pale plate, which reads on the darkest colour. The first placed wins.

    `boxes` has a row of left, bottom, right and top for each label.
    """

    def __init__(self, frame: Bbox) -> None:
        self._frame = frame.extents
        self.boxes = np.empty((0, 4))
        self._markers = np.empty((0, 4))
        self._lines: dict[Lettering, list[Line]] = {}

    def avoid(self, points_mm: ArrayLike, radius_mm: float) -> None:
        points = np.reshape(points_mm, (-1, 2))
        self._markers = np.vstack([self._markers, np.c_[points - radius_mm, points + radius_mm]])

    def place(self, lines: Sequence[str], places_mm: ArrayLike, lettering: Lettering) -> bool:
        """Centre the lines on the first free place, if there is one."""
        if not any(lines := _shown(lines)):
            return False
        places, half = np.reshape(places_mm, (-1, 2)), lettering.size_mm(lines) / 2
        low, high = places - half, places + half
        taken = np.vstack([self.boxes, self._markers])
        if len(places):  # Only what is near needs a look.
            taken = taken[((taken[:, 2:] > low.min(0)) & (taken[:, :2] < high.max(0))).all(axis=1)]
        covers = ((low[:, None] < taken[:, 2:]) & (high[:, None] > taken[:, :2])).all(axis=2)
        is_inside = ((low >= self._frame[:2]) & (high <= self._frame[2:])).all(axis=1)
        if not (free := np.flatnonzero(is_inside & ~covers.any(axis=1))).size:
            return False
        x, y = places[free[0]].tolist()
        self.boxes = np.vstack([self.boxes, [*low[free[0]], *high[free[0]]]])
        for row, line in enumerate(lines):
            left = x - text_width_mm(line, lettering.size_pt, lettering.bold) / 2
            baseline = y + (len(lines) / 2 - row - 0.8) * lettering.step_mm
            self._lines.setdefault(lettering, []).append(Line(left, baseline, line))
        return True

    def place_beside(
        self, text: str, points_mm: ArrayLike, gap_mm: float, lettering: Lettering
    ) -> bool:
        """Put one line on a free side of the first of these points that has one."""
        reach = _SIDES * (lettering.size_mm([text]) / 2 + gap_mm + 0.05)
        return self.place([text], np.reshape(points_mm, (-1, 1, 2)) + reach, lettering)

    def place_above(self, text: str, points_mm: ArrayLike, lettering: Lettering) -> bool:
        """Put one line just over, or else under, one of these points of a line."""
        rise = np.array([[0, 1], [0, -1]]) * (lettering.step_mm / 2 + 1)
        return self.place([text], np.reshape(points_mm, (-1, 1, 2)) + rise, lettering)

    def draw(self, page: Page) -> None:
        if len(self.boxes):
            corners = self.boxes[:, [0, 1, 2, 1, 2, 3, 0, 3]].reshape(-1, 4, 2)
            page.shape(Path.make_compound_path_from_polys(corners), _PLATE_COLOUR)
        for lettering, lines in self._lines.items():
            page.lines(lines, lettering.size_pt, lettering.bold, color=lettering.colour)


def _shown(lines: Sequence[str]) -> list[str]:
    return [_one_name(line) for line in lines]


@lru_cache(maxsize=4096)
def _one_name(text: str) -> str:
    text = one_line(text)
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"
