"""What is on a page, in millimetres, handed straight to matplotlib's renderer.

An artist for each line of text would cost several times as much as drawing it.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, TransformedPath
from numpy.typing import NDArray

from microzone.publish.cartography.stroke import Stroke
from microzone.publish.print import pdf_reuse


@dataclass(frozen=True)
class _Pen:
    """A renderer, its graphics context, and the scale from millimetres to its dots and points."""

    renderer: Any
    context: Any
    to_dots: Affine2D
    points_per_mm: float

    @property
    def is_pdf(self) -> bool:
        return hasattr(self.renderer, "check_gc")

    def stroke(self, line: Stroke | None) -> None:
        self.context.set_joinstyle("round")
        self.context.set_linewidth(line.width_mm * self.points_per_mm if line else 0)
        if line:
            self.context.set_foreground(line.colour)
            if line.dashes_mm:
                self.context.set_dashes(0, [mm * self.points_per_mm for mm in line.dashes_mm])


@dataclass(frozen=True)
class Shape:
    """One that `is_repeated` on many pages is stored in a PDF only once."""

    path: Path
    fill: str | None
    line: Stroke | None
    is_repeated: bool = False

    def draw(self, pen: _Pen) -> None:
        pen.stroke(self.line)
        fill = self.fill and to_rgba(self.fill)
        if self.is_repeated and pen.is_pdf:
            pdf_reuse.draw_path(pen.renderer, pen.context, self.path, pen.to_dots, fill)
        else:
            pen.renderer.draw_path(pen.context, self.path, pen.to_dots, fill)


@dataclass(frozen=True)
class Symbols:
    """One small shape, at each point of `places`."""

    symbol: Shape
    places: Path

    def draw(self, pen: _Pen) -> None:
        pen.stroke(self.symbol.line)
        path, fill = self.symbol.path, to_rgba(self.symbol.fill or "none")
        pen.renderer.draw_markers(pen.context, path, pen.to_dots, self.places, pen.to_dots, fill)


@dataclass(frozen=True)
class Cells:
    """Rows of RGBA from the top down, which fill `box`. A PDF stores those of one `name` once."""

    pixels: NDArray[np.uint8]
    box: Bbox
    name: str = ""

    def draw(self, pen: _Pen) -> None:
        box, upwards = self.box.transformed(pen.to_dots), self.pixels[::-1]
        if self.name and pen.is_pdf:
            upwards = pdf_reuse.same_image(pen.renderer, self.name, upwards)
        if pen.renderer.option_scale_image():
            pen.renderer.draw_image(pen.context, *box.p0, upwards, Affine2D().scale(*box.size))
            return
        size = pen.renderer.get_canvas_width_height()
        low, high = (np.rint(corner).clip(0, size).astype(int) for corner in (box.p0, box.p1))
        # Each dot shows the cell under its centre.
        columns, rows = (
            ((np.arange(first, stop) + 0.5 - start) * count / length).astype(int)
            for first, stop, start, length, count in zip(
                low, high, box.p0, box.size, upwards.shape[1::-1], strict=True
            )
        )
        dots = upwards.take(columns, 1, mode="clip").take(rows, 0, mode="clip")
        if dots.size:
            pen.renderer.draw_image(pen.context, *low, dots)


class Line(NamedTuple):
    """Text whose baseline starts at `x` and `y`."""

    x: float
    y: float
    text: str


@dataclass(frozen=True)
class Words:
    lines: tuple[Line, ...]
    font: FontProperties
    angle_deg: float
    colour: str

    def draw(self, pen: _Pen) -> None:
        scale = pen.to_dots.get_matrix()[0, 0]
        lines = [(scale * x, scale * y, text) for x, y, text in self.lines if text]
        pen.context.set_foreground(self.colour)
        if pen.is_pdf:
            pdf_reuse.draw_text(pen.renderer, pen.context, lines, self.font, self.angle_deg)
            return
        height = pen.renderer.get_canvas_width_height()[1]
        for x, y, text in lines:
            level = height - y if pen.renderer.flipy() else y
            pen.renderer.draw_text(pen.context, x, level, text, self.font, self.angle_deg)


Mark = Shape | Symbols | Cells | Words


class Marks(Artist):
    """`entries` are the marks in order, each with the box and the outline that it stays within."""

    def __init__(self, points_per_mm: float) -> None:
        super().__init__()
        self.entries: list[tuple[Mark, Bbox | None, Path | None]] = []
        self._points_per_mm = points_per_mm

    def draw(self, renderer: Any) -> None:
        to_dots = Affine2D().scale(renderer.points_to_pixels(self._points_per_mm))
        for mark, window, within in self.entries:
            context = renderer.new_gc()
            context.set_snap(False)
            if window is not None:
                context.set_clip_rectangle(window.transformed(to_dots))
            if within is not None:
                context.set_clip_path(TransformedPath(within, to_dots))
            mark.draw(_Pen(renderer, context, to_dots, self._points_per_mm))
            context.restore()
