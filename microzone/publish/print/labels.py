"""Names on a map, placed so that none covers another."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from microzone.publish.cartography.legends import HALO_COLOUR, LABEL_COLOUR, Stroke
from microzone.publish.print.page import (
    POINTS_PER_MM,
    Page,
    box_path,
    font,
    line_height_mm,
    one_line,
)
from microzone.publish.print.view import middle

_HALO = Stroke(HALO_COLOUR, 0.8)
_GAP_MM = 0.4
_LONGEST_NAME = 28


class Labels:
    """Outlines of letters: they take a halo, and cost little to draw on page after page.

    `on_plates` sets each on a white box instead, which reads on the darkest colour.
    """

    def __init__(self, frame: Bbox, on_plates: bool = False) -> None:
        self._frame, self._on_plates = frame, on_plates
        self._paths: list[Path] = []
        self._taken: list[Bbox] = []

    def place(
        self,
        lines: Sequence[str],
        places_mm: Iterable[NDArray[np.float64]],
        size_pt: float,
        bold: bool = False,
    ) -> bool:
        """Centre the lines on the first free place, if there is one."""
        drawn = [
            _outline(line, size_pt, bold, -row * line_height_mm(size_pt))
            for row, line in enumerate(lines)
        ]
        path = Path.make_compound_path(*drawn)
        if not len(path):
            return False
        points = np.asarray(path.vertices)
        inked = points[path.codes != Path.CLOSEPOLY]
        box = Bbox([inked.min(axis=0), inked.max(axis=0)]).padded(_GAP_MM)
        for place in places_mm:
            shift = place - middle(box)
            moved = box.translated(*shift)
            inside = self._frame.contains(*moved.p0) and self._frame.contains(*moved.p1)
            if inside and not moved.count_overlaps(self._taken):
                self._taken.append(moved)
                self._paths.append(Path(points + shift, path.codes))
                return True
        return False

    def draw(self, page: Page) -> None:
        if self._paths:
            path = Path.make_compound_path(*self._paths)
            if self._on_plates:
                page.shape(Path.make_compound_path(*map(box_path, self._taken)), HALO_COLOUR, _HALO)
            else:
                page.shape(path, line=_HALO)
            page.shape(path, LABEL_COLOUR)


def _outline(text: str, size_pt: float, bold: bool, baseline_mm: float) -> Path:
    text = one_line(text)
    if len(text) > _LONGEST_NAME:
        text = text[: _LONGEST_NAME - 1] + "…"
    vertices, codes = text_to_path.get_text_path(font(size_pt, bold), text)
    points = np.reshape(vertices, (-1, 2)) * size_pt / text_to_path.FONT_SCALE / POINTS_PER_MM
    inked = points[np.array(codes) != Path.CLOSEPOLY, 0]
    if not inked.size:
        return Path(np.empty((0, 2)))
    return Path(points + np.array([-(inked.min() + inked.max()) / 2, baseline_mm]), codes)
