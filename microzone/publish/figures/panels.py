"""Small graphs drawn straight onto a page. An annex has hundreds, and matplotlib's axes take ten
times as long."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from microzone.model.arrays import Floats
from microzone.model.phrases import Language, format_number
from microzone.publish.cartography.stroke import Stroke
from microzone.publish.figures.kit import BLUE
from microzone.publish.print.page import Page, box_path, line_height_mm, segments_path, wrap
from microzone.publish.print.view import round_up

TEXT_PT = 6.5
RULE, WATER = Stroke("#1a1a1a", 0.2), Stroke(BLUE, 0.3, (1.6, 0.8))
_GRID = Stroke("#d9d9d9", 0.12)


@dataclass(frozen=True)
class Scale:
    """From the left or the foot of a panel to its other side."""

    start: float
    end: float
    ticks: tuple[float, ...] = ()
    is_log: bool = False

    @classmethod
    def covering(cls, values: ArrayLike, steps: int = 4) -> "Scale":
        """Round steps that hold zero and every finite value."""
        finite = np.append(np.asarray(values, float)[np.isfinite(values)], 0)
        step = round_up(max(np.ptp(finite), 1e-6) / steps)
        first = math.floor(finite.min() / step)
        last = max(math.ceil(finite.max() / step), first + 1)
        return cls(first * step, last * step, tuple(step * np.arange(first, last + 1)))

    @classmethod
    def of_depth(cls, top_m: float, bottom_m: float, height_mm: float) -> "Scale":
        step = round_up((bottom_m - top_m) * 5 / height_mm)
        steps = np.arange(math.ceil(top_m / step), math.floor(bottom_m / step + 1e-9) + 1)
        return cls(bottom_m, top_m, tuple(step * steps))

    def share(self, values: ArrayLike) -> Floats:
        turn = np.log if self.is_log else np.positive
        start, end = turn(self.start), turn(self.end)
        return np.asarray((turn(np.asarray(values, float)) - start) / (end - start))


@dataclass(frozen=True)
class Panel:
    page: Page
    box: Bbox
    across: Scale
    up: Scale
    language: Language

    def x(self, values: ArrayLike) -> Floats:
        return np.asarray(self.box.x0 + self.box.width * self.across.share(values))

    def y(self, values: ArrayLike) -> Floats:
        return np.asarray(self.box.y0 + self.box.height * self.up.share(values))

    def frame(self, title: str, side_title: str = "", is_titled_below: bool = False) -> None:
        """The grid and its numbers. Those at the side come with a `side_title`."""
        page, box = self.page, self.box
        xs, ys = self.x(self.across.ticks), self.y(self.up.ticks)
        lines = [(x, box.y0, x, box.y1) for x in xs]
        lines += [(box.x0, y, box.x1, y) for y in ys if len(xs)]
        if lines:
            page.shape(segments_path(lines), line=_GRID)
        page.shape(box_path(box), line=RULE)
        level = box.y0 - 3 if is_titled_below else box.y1 + 1
        for x, tick in zip(xs, self.across.ticks, strict=True):
            label = self._number(tick)
            inset = 0.6 * len(label) + 0.7  # Clear of the next panel's first number.
            page.text(min(max(x, box.x0 + inset), box.x1 - inset), level, label, 6, ha="center")
        rows = wrap(title, box.width - 1, TEXT_PT, True, most_lines=2)
        first = level - 3.5 if is_titled_below else level + 3.2 + 2.8 * (len(rows) - 1)
        for number, row in enumerate(rows):
            page.text(box.x0 + box.width / 2, first - 2.8 * number, row, TEXT_PT, True, ha="center")
        if side_title:
            for y, tick in zip(ys, self.up.ticks, strict=True):
                page.text(box.x0 - 3, y, self._number(tick), 6, ha="center", va="center")
            middle = box.y0 + box.height / 2
            page.text(box.x0 - 7, middle, side_title, TEXT_PT, True, ha="center", rotation=90)

    def line(self, across: ArrayLike, up: ArrayLike, stroke: Stroke) -> None:
        """Broken where a value is missing."""
        self.page.window = self.box
        self.page.shape(Path(np.column_stack([self.x(across), self.y(up)])), line=stroke)
        self.page.window = None

    def level(self, up: float, stroke: Stroke) -> None:
        self.line([self.across.start, self.across.end], [up, up], stroke)

    def upright(self, across: float, stroke: Stroke) -> None:
        self.line([across, across], [self.up.start, self.up.end], stroke)

    def dots(
        self,
        across: ArrayLike,
        up: ArrayLike,
        colour: str,
        shape: str = "circle",
        size_mm: float = 1.9,
    ) -> None:
        """A value beyond the scale stands on its edge."""
        points = np.column_stack([self.x(across).clip(*self.box.intervalx), self.y(up)])
        if len(points := points[np.isfinite(points).all(axis=1)]):
            self.page.markers(points, shape, colour, size_mm)

    def notes(self, levels: ArrayLike, texts: list[str], size_pt: float = TEXT_PT) -> None:
        """Text beside each level, from the top down. Crowded notes move apart, and point back."""
        page, box, wanted = self.page, self.box, self.y(levels)
        for most_lines in (30, 10, 6, 4, 2, 1):
            rows = [wrap(text, box.width - 3.5, size_pt, most_lines=most_lines) for text in texts]
            counts = np.array([len(each) + 0.15 for each in rows])
            if counts.sum() * line_height_mm(size_pt) <= box.height:
                break
        size_pt *= min(1, box.height / max(counts.sum() * line_height_mm(size_pt), 1e-9))
        heights = counts * line_height_mm(size_pt)
        tops = spread(wanted + heights / 2, heights, box.y0, box.y1)
        for top, height, level, lines in zip(tops, heights, wanted, rows, strict=True):
            if lines:
                page.paragraph(box.x0 + 2.5, top, lines, size_pt)
                pointer = [box.x0, level, box.x0 + 2, top - height / 2]
                page.shape(segments_path(pointer), line=Stroke(RULE.colour, 0.12))

    def _number(self, value: float) -> str:
        return format_number(round(value, 9) + 0, self.language)


def spread(tops: Floats, heights: Floats, foot: float, head: float) -> Floats:
    """The tops of boxes, listed downwards, moved so that none covers another or leaves the column.

    >>> spread(np.array([9.0, 8.5, 1.0]), np.array([2.0, 2.0, 2.0]), 0, 10).tolist()
    [9.0, 7.0, 2.0]
    """
    above = np.cumsum(heights) - heights
    pushed_down = np.minimum.accumulate(np.minimum(tops + above, head))
    return np.asarray(np.maximum(pushed_down, foot + heights.sum()) - above)
