"""A stored H/V curve beside its SESAME criteria, small enough for three to a page."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from microzone.model.phrases import Language, phrase
from microzone.publish.cartography.stroke import Stroke
from microzone.publish.figures.kit import BLUE, GREY, ORANGE
from microzone.publish.figures.logs import titled_page
from microzone.publish.figures.panels import TEXT_PT, Panel, Scale

_MARKS = {True: ("✓", BLUE), False: ("✗", ORANGE), None: ("?", GREY)}
_HEADINGS = {0: "reliable_if", 3: "clear_if"}
_TICKS_HZ = np.outer(10.0 ** np.arange(-3, 4), (1, 2, 5)).ravel()
_HEIGHT_MM, _ROW_MM = 58.0, 3.9


def hv_plot(
    name: str,
    curve: pd.DataFrame,
    peak: tuple[float, float],
    criteria: Mapping[str, bool | None],
    language: Language,
) -> Figure:
    """`peak` is a frequency and an amplitude, or NaN. `criteria` begins with reliability's."""
    page, curve = titled_page(name, _HEIGHT_MM), curve[curve["frequency_hz"] > 0]
    frequency_hz, amplitude = curve["frequency_hz"], curve["amplitude"]
    first, last = frequency_hz.min(), frequency_hz.max()
    ticks = tuple(_TICKS_HZ[(first <= _TICKS_HZ) & (last >= _TICKS_HZ)])
    # Wind can lift the lowest frequencies far above the peak that counts.
    top = np.fmin(1.3 * amplitude.max(), 3 * peak[1])
    box = Bbox.from_extents(10, 8, 112 if criteria else 163, _HEIGHT_MM - 6)
    panel = Panel(page, box, Scale(first, last, ticks, True), Scale.covering([top, 3], 5), language)
    panel.frame(phrase("axis.frequency", language), phrase("axis.ratio", language), True)
    panel.level(2, Stroke(GREY, 0.15, (0.5, 0.7)))
    for sign in (-1, 1):
        spread = amplitude * np.exp(sign * curve["sigma_ln"])
        panel.line(frequency_hz, spread, Stroke(BLUE, 0.2, (1.2, 0.8)))
    panel.line(frequency_hz, amplitude, Stroke(BLUE, 0.5))
    if np.isfinite(peak[0]):
        panel.upright(peak[0], Stroke(ORANGE, 0.2))
        panel.dots([peak[0]], [peak[1]], ORANGE)
    y = box.y1 + 1.5
    for row, (criterion, holds) in enumerate(criteria.items()):
        if row in _HEADINGS:
            y -= _ROW_MM
            page.text(116, y, phrase(f"sesame.{_HEADINGS[row]}", language), TEXT_PT, True)
        y -= _ROW_MM
        mark, colour = _MARKS[holds]
        page.text(116, y, mark, TEXT_PT + 1, True, color=colour)
        page.text(120, y, phrase(f"sesame.{criterion}", language), TEXT_PT)
    return page.figure
