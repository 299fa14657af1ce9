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
_MOST_KEY_LINES = 3


def draw_legend(page: Page, groups: list[KeyGroup], box: Bbox, size_pt: float) -> None:
    """From the top of `box` down, in smaller type if it would not fit."""
    size_pt = fitting_size_pt(groups, box, size_pt)
    y, line_mm = box.y1, line_height_mm(size_pt)
    for group in groups:
        y = page.paragraph(box.x0, y, wrap(group.title, box.width, size_pt, True), size_pt, True)
        for key in group.keys:
            y -= (_ROW_LINES - 1) * line_mm
            swatch = Bbox.from_bounds(box.x0, y - 1.06 * line_mm, _SWATCH_MM, 1.13 * line_mm)
            _draw_symbol(page, key, swatch)
            y = page.paragraph(box.x0 + _INDENT_MM, y, _lines(key, box, size_pt), size_pt)
        y -= _GAP_LINES * line_mm


def fitting_size_pt(groups: list[KeyGroup], box: Bbox, size_pt: float) -> float:
    while size_pt > 1:
        lines = sum(len(wrap(group.title, box.width, size_pt, True)) for group in groups)
        keys = [key for group in groups for key in group.keys]
        lines += sum(len(_lines(key, box, size_pt)) for key in keys)
        gaps = (_ROW_LINES - 1) * len(keys) + _GAP_LINES * len(groups)
        if (lines + gaps) * line_height_mm(size_pt) <= box.height:
            break
        size_pt *= 0.94
    return size_pt


def _lines(key: Key, box: Bbox, size_pt: float) -> list[str]:
    return wrap(key.label, box.width - _INDENT_MM, size_pt, most_lines=_MOST_KEY_LINES) or [""]


def _draw_symbol(page: Page, key: Key, box: Bbox) -> None:
    x, y = middle(box)
    if key.symbol == "line":
        page.shape(segments_path([box.x0, y, box.x1, y]), line=key.line)
    elif key.symbol == "hatch":
        page.hatch(box_path(box))
    elif key.symbol == "dots":
        page.stipple(box_path(box))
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
