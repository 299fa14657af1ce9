"""A legend drawn on paper."""

import io
from dataclasses import replace
from functools import lru_cache

from matplotlib.transforms import Bbox

from microzone.publish.cartography.lithology import LITHOLOGY_COLOURS
from microzone.publish.print.furniture import THIN_LINE
from microzone.publish.print.keys import Key, KeyGroup
from microzone.publish.print.page import Page, box_path, line_height_mm, segments_path, wrap
from microzone.publish.print.rendering import plain_style
from microzone.publish.print.view import middle

_SWATCH_MM = 9.0
_INDENT_MM = 12.0
_ROW_LINES = 1.45
_GAP_LINES = 0.9


def draw_legend(page: Page, groups: list[KeyGroup], box: Bbox, size_pt: float) -> None:
    """From the top of `box` down, in smaller type if it would not fit."""
    needed = sum(
        len(wrap(group.title, box.width, size_pt, True)) + _ROW_LINES * len(group.keys) + _GAP_LINES
        for group in groups
    )
    size_pt *= min(1, box.height / (needed * line_height_mm(size_pt)))
    y, row_mm = box.y1, _ROW_LINES * line_height_mm(size_pt)
    for group in groups:
        y = page.paragraph(box.x0, y, wrap(group.title, box.width, size_pt, True), size_pt, True)
        for key in group.keys:
            y -= row_mm
            _draw_symbol(page, key, Bbox.from_bounds(box.x0, y, _SWATCH_MM, 0.78 * row_mm))
            (label,) = wrap(key.label, box.width - _INDENT_MM, size_pt, most_lines=1)
            page.text(box.x0 + _INDENT_MM, y + 0.2 * row_mm, label, size_pt)
        y -= _GAP_LINES * line_height_mm(size_pt)


def _draw_symbol(page: Page, key: Key, box: Bbox) -> None:
    x, y = middle(box)
    if key.symbol == "line":
        page.shape(segments_path([box.x0, y, box.x1, y]), line=key.line)
    elif key.symbol == "hatch":
        page.hatch(box_path(box))
    elif key.symbol in LITHOLOGY_COLOURS:
        page.lithology(box, key.symbol)
    elif key.symbol == "area":
        page.shape(box_path(box), key.colour, THIN_LINE)
    elif key.colour:
        page.markers([x, y], key.symbol, key.colour, 2.4)


@lru_cache(maxsize=256)
def _symbol_png(key: Key) -> bytes:
    page = Page(_SWATCH_MM, 4.4)
    _draw_symbol(page, key, Bbox.from_bounds(0.2, 0.2, _SWATCH_MM - 0.4, 4))
    file = io.BytesIO()
    with plain_style():
        page.figure.savefig(file, format="png", dpi=200)
    return file.getvalue()


def symbol_png(key: Key) -> bytes:
    """A key's symbol alone, 9 by 4.4 mm, for a legend that is set as text."""
    return _symbol_png(replace(key, label=""))
