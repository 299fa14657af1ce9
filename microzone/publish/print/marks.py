"""What is on a page, in millimetres, handed straight to matplotlib's renderer.

An artist for each line of text would cost several times as much as drawing it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, TransformedPath
from numpy.typing import NDArray

from microzone.publish.cartography.stroke import Stroke


@dataclass(frozen=True)
class _Pen:
    """A renderer, its graphics context, and the scale from millimetres to its dots and points."""

    renderer: Any
    context: Any
    to_dots: Affine2D
    points_per_mm: float

    def stroke(self, line: Stroke | None) -> None:
        self.context.set_joinstyle("round")
        self.context.set_linewidth(line.width_mm * self.points_per_mm if line else 0)
        if line:
            self.context.set_foreground(line.colour)
            if line.dashes_mm:
                self.context.set_dashes(0, [mm * self.points_per_mm for mm in line.dashes_mm])


@dataclass(frozen=True)
class Shape:
    path: Path
    fill: str | None
    line: Stroke | None

    def draw(self, pen: _Pen) -> None:
        pen.stroke(self.line)
        pen.renderer.draw_path(
            pen.context, self.path, pen.to_dots, self.fill and to_rgba(self.fill)
        )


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
    """Rows of RGBA from the top down, which fill `box`."""

    pixels: NDArray[np.uint8]
    box: Bbox

    def draw(self, pen: _Pen) -> None:
        box, upwards = self.box.transformed(pen.to_dots), self.pixels[::-1]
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


@dataclass(frozen=True)
class Words:
    """One line of text, whose baseline starts at `x` and `y`."""

    x: float
    y: float
    text: str
    font: FontProperties
    angle_deg: float
    colour: str

    def draw(self, pen: _Pen) -> None:
        x, y = pen.to_dots.transform((self.x, self.y))
        if pen.renderer.flipy():
            y = pen.renderer.get_canvas_width_height()[1] - y
        pen.context.set_foreground(self.colour)
        if self.text:
            pen.renderer.draw_text(pen.context, x, y, self.text, self.font, self.angle_deg)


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
