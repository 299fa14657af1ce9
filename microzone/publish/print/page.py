"""A sheet of paper to draw on, in millimetres from its lower left corner."""

import cmath
import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Bbox
from numpy.typing import ArrayLike, NDArray

from microzone.publish.cartography.legends import (
    DOT_MM,
    DOT_SPACING_MM,
    HALO_COLOUR,
    HATCH_LINE,
    HATCH_SPACING_MM,
    LABEL_COLOUR,
    Stroke,
)
from microzone.publish.cartography.lithology import (
    LITHOLOGY_COLOURS,
    PATTERN_LINE,
    lithology_pattern,
)
from microzone.publish.print.marks import Cells, Line, Mark, Marks, Shape, Symbols, Words

MM_PER_INCH = 25.4
POINTS_PER_MM = 72 / MM_PER_INCH

# Each with the size that makes it look as large as the others.
MARKERS = {
    "triangle": ("^", 1.1),
    "square": ("s", 0.85),
    "circle": ("o", 1.0),
    "diamond": ("D", 0.8),
    "star": ("*", 1.9),
    "cross": ("X", 1.1),
    "water": ("v", 1.0),
}

_LINE_SPACING = 1.3
_BASELINE_DROP_EM = {"baseline": 0, "center": 0.36, "top": 0.76}


def box_path(box: Bbox) -> Path:
    return Path([*box.corners()[[0, 2, 3, 1]], box.p0], closed=True)


def segments_path(ends: ArrayLike) -> Path:
    """Straight lines, each given as x0, y0, x1, y1."""
    points = np.reshape(ends, (-1, 2))
    return Path(points, np.tile([Path.MOVETO, Path.LINETO], len(points) // 2))


class Page:
    """Things are drawn in the order they are given, and only inside `window` while it is set.

    The paper, and all that is on it, comes out `zoom` times as large as the millimetres say.
    """

    def __init__(self, width_mm: float, height_mm: float, zoom: float = 1.0) -> None:
        self.zoom = zoom
        self.figure = Figure((zoom * width_mm / MM_PER_INCH, zoom * height_mm / MM_PER_INCH))
        self._marks = Marks(zoom * POINTS_PER_MM)
        self.figure.add_artist(self._marks)
        self.window: Bbox | None = None

    def clear(self) -> None:
        """Far quicker than a new page."""
        self._marks.entries.clear()

    def shape(
        self,
        path: Path,
        fill: str | None = None,
        line: Stroke | None = None,
        *,
        is_repeated: bool = False,
    ) -> None:
        self._add(Shape(path, fill, line, is_repeated))

    def hatch(self, path: Path) -> None:
        (left, bottom), (right, top) = np.min(path.vertices, 0), np.max(path.vertices, 0)
        rise = top - bottom
        starts = np.arange(left - rise, right, HATCH_SPACING_MM * 2**0.5)
        ends = np.column_stack(np.broadcast_arrays(starts, bottom, starts + rise, top))
        # Pale under dark, so that it shows on any colour.
        for line in (Stroke(HALO_COLOUR, 1.8 * HATCH_LINE.width_mm), HATCH_LINE):
            self._add(Shape(segments_path(ends), None, line), within=path)

    def stipple(self, path: Path) -> None:
        """Dark dots on pale ones, so that they show on any colour."""
        low, high = np.min(path.vertices, 0), np.max(path.vertices, 0)
        levels = np.arange(low[1] + DOT_SPACING_MM / 4, high[1], DOT_SPACING_MM)
        # A dot is a dash as long as it is wide, so a row of them costs one line.
        for colour, size_mm in ((HALO_COLOUR, 1.7 * DOT_MM), (HATCH_LINE.colour, DOT_MM)):
            left = low[0] + DOT_SPACING_MM / 4 - size_mm / 2
            ends = np.column_stack(np.broadcast_arrays(left, levels, high[0], levels))
            dots = Stroke(colour, size_mm, (size_mm, DOT_SPACING_MM - size_mm))
            self._add(Shape(segments_path(ends), None, dots), within=path)

    def lithology(self, box: Bbox, kind: str) -> None:
        """One interval of a log, in the colour and pattern of its kind."""
        outline = box_path(box)
        self.shape(outline, LITHOLOGY_COLOURS.get(kind, LITHOLOGY_COLOURS["unknown"]))
        self._add(Shape(lithology_pattern(kind, box), None, PATTERN_LINE), within=outline)
        self.shape(outline, line=PATTERN_LINE)

    def markers(self, points_mm: ArrayLike, shape: str, colour: str, size_mm: float) -> None:
        marker, factor = MARKERS[shape]
        style = MarkerStyle(marker)
        outline = style.get_path().transformed(
            style.get_transform() + Affine2D().scale(size_mm * factor)
        )
        symbol = Shape(outline, colour, Stroke(HALO_COLOUR, size_mm / 9))
        self._add(Symbols(symbol, Path(np.reshape(points_mm, (-1, 2)))))

    def image(
        self, pixels: NDArray[np.uint8], box: Bbox, within: Path | None = None, name: str = ""
    ) -> None:
        """Rows of RGBA from the top down, never blended with their neighbours."""
        self._add(Cells(pixels, box, name), within)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size_pt: float,
        bold: bool = False,
        *,
        ha: Literal["left", "center", "right"] = "left",
        va: Literal["baseline", "center", "top"] = "baseline",
        rotation: float = 0,
        color: str = LABEL_COLOUR,
    ) -> None:
        """One line, standing on `y` unless `va` says otherwise."""
        width_em = sum(_width_em(letter, bold) for letter in text) if ha != "left" else 0
        shift_em = complex(width_em / (2 if ha == "center" else 1), _BASELINE_DROP_EM[va])
        shift = shift_em * cmath.rect(size_pt / POINTS_PER_MM, math.radians(rotation))
        line = Line(x - shift.real, y - shift.imag, text)
        self._add(Words((line,), font(self.zoom * size_pt, bold), rotation, color))

    def lines(
        self, lines: Iterable[Line], size_pt: float, bold: bool = False, color: str = LABEL_COLOUR
    ) -> None:
        """Many texts in one lettering, which is quicker than one at a time."""
        self._add(Words(tuple(lines), font(self.zoom * size_pt, bold), 0, color))

    def paragraph(
        self,
        x: float,
        top: float,
        lines: list[str],
        size_pt: float,
        bold: bool = False,
        color: str = LABEL_COLOUR,
    ) -> float:
        """Write lines down from `top`, and return the level under them."""
        step = line_height_mm(size_pt)
        placed = (Line(x, top - (row + 0.75) * step, line) for row, line in enumerate(lines))
        self.lines(placed, size_pt, bold, color)
        return top - len(lines) * step

    def _add(self, mark: Mark, within: Path | None = None) -> None:
        self._marks.entries.append((mark, self.window, within))


@lru_cache
def font(size_pt: float, bold: bool = False) -> FontProperties:
    return FontProperties(family=["DejaVu Sans"], size=size_pt, weight="bold" if bold else "normal")


def line_height_mm(size_pt: float) -> float:
    return _LINE_SPACING * size_pt / POINTS_PER_MM


@lru_cache(maxsize=4096)
def text_width_mm(text: str, size_pt: float, bold: bool = False) -> float:
    return sum(_width_em(letter, bold) for letter in text) * size_pt / POINTS_PER_MM


def wrap(
    text: str, width_mm: float, size_pt: float, bold: bool = False, most_lines: int = 12
) -> list[str]:
    """Break text into lines that fit; what does not fit in `most_lines` gives way to dots."""
    room = width_mm * POINTS_PER_MM / size_pt
    rest, lines = one_line(text), list[str]()
    while rest and len(lines) < most_lines:
        widths = np.cumsum([_width_em(letter, bold) for letter in rest[:400]])
        end = max(int(np.searchsorted(widths, room, side="right")), 1)
        if end < len(rest) and len(lines) == most_lines - 1:
            return [*lines, rest[: end - 2] + "…"]
        if end < len(rest) and " " in rest[: end + 1]:
            end = rest.rindex(" ", 0, end + 1)
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return lines


def one_line(text: str) -> str:
    """Without line ends and control characters."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text)
    return keep_percent(" ".join(shown.split()))


def keep_percent(text: str) -> str:
    """Forbid a line break between a number and its per cent sign."""
    return re.sub(r"(?<=\d) %(?!\d)", "\N{NO-BREAK SPACE}%", text)


@lru_cache(maxsize=4096)
def _width_em(letter: str, bold: bool) -> float:
    def width(text: str) -> float:
        return text_to_path.get_text_width_height_descent(text, font(1, bold), ismath=False)[0]

    # Between two bars, since a space or a side bearing alone has no ink to measure.
    return width(f"|{letter}|") - width("||")
