"""One site's H/V curve, its peaks and the SESAME criteria.

A survey has hundreds of these. Axes and text take most of the time to draw and seldom differ, so
they are drawn once, and each site's curves are painted over a copy of their pixels.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from microzone.model.phrases import Language, format_number, phrase
from microzone.model.words import shorten
from microzone.publish.figures.kit import (
    BLUE,
    DPI,
    GREY,
    ORANGE,
    PAGE_INCHES,
    PALE,
    Pixels,
    finish,
    site_page,
    wording,
)

_MARKS = {True: ("✓", BLUE), False: ("✗", ORANGE), None: ("?", GREY)}
_RELIABILITY_CRITERIA = 3
_AXIS_TOPS = (4, 6, 8, 12, 16, 24, 40, 60, 100)
_KEY_INCHES = 2.9
_STYLES: dict[str, dict[str, Any]] = {
    "windows": {"color": PALE, "linewidth": 0.5},
    "median": {"color": BLUE, "linewidth": 2},
    "fundamental": {"color": ORANGE, "marker": "o", "linestyle": ""},
}


class PeakMark(Protocol):
    @property
    def frequency_hz(self) -> float: ...
    @property
    def amplitude(self) -> float: ...
    @property
    def frequency_sigma_ln(self) -> float: ...
    @property
    def narrow(self) -> bool: ...


def hv_figure(
    site_id: str,
    language: Language,
    *,
    frequency_hz: np.ndarray,
    amplitude: np.ndarray,
    sigma_ln: np.ndarray,
    window_amplitudes: np.ndarray | None,
    band_hz: tuple[float, float],
    peak: PeakMark | None,
    other_peaks: Sequence[PeakMark],
    verdict: str,
    criteria: Mapping[str, bool | None],
) -> Pixels:
    """`verdict` is clear, unclear or none; `criteria` begins with the three of reliability."""
    words = wording("field_figure", language)
    searched = (frequency_hz >= band_hz[0]) & (frequency_hz <= band_hz[1])
    needed = 1.4 * max(amplitude[searched].max(initial=2.0), peak.amplitude if peak else 0)
    top = next((top for top in _AXIS_TOPS if top >= needed), needed)
    canvas, axes, blank = _page(language, (frequency_hz[0], frequency_hz[-1]), top, band_hz)
    canvas.restore_region(blank)

    title, subtitle = axes.figure.texts
    title.set_text(shorten(site_id, 50))
    subtitle.set_text(words(f"verdict_{verdict}"))
    drawn: list[Any] = []
    if window_amplitudes is not None:
        lines = [np.column_stack([frequency_hz, each]) for each in window_amplitudes]
        drawn.append(axes.add_collection(LineCollection(lines, **_STYLES["windows"]), False))
    low, high = amplitude * np.exp(np.outer([-1, 1], sigma_ln))
    drawn += axes.plot(frequency_hz, amplitude, **_STYLES["median"])
    drawn += axes.plot(frequency_hz, low, frequency_hz, high, color=BLUE, linewidth=0.9, ls="--")
    if peak:
        f0 = peak.frequency_hz
        values = words("peak_values", frequency=f0, period=1 / f0, amplitude=peak.amplitude)
        subtitle.set_text(subtitle.get_text() + values)
        if np.isfinite(peak.frequency_sigma_ln):
            scatter_hz = f0 * np.exp(np.array([-1, 1]) * peak.frequency_sigma_ln)
            drawn.append(axes.axvspan(*scatter_hz, color=ORANGE, alpha=0.15, linewidth=0))
        drawn += axes.plot(f0, peak.amplitude, **_STYLES["fundamental"])
    if window_amplitudes is not None:
        count = words("windows", count=len(window_amplitudes))
        subtitle.set_text(f"{subtitle.get_text()} ({count})")
    for other in other_peaks:
        text = format_number(other.frequency_hz, language, ".3g")
        text += words("machine") if other.narrow else ""
        point = (other.frequency_hz, other.amplitude)
        drawn += axes.plot(*point, "x" if other.narrow else "v", color="black")
        where: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "rotation": 90}
        drawn.append(axes.annotate(text, point, (0, 8), **where))
    for artist in (*drawn, title, subtitle):
        axes.draw_artist(artist)
    for artist in drawn:
        artist.remove()

    pixels = np.array(canvas.buffer_rgba())
    key = _key(language, tuple(criteria.items()) if peak else ())
    pixels[:, -key.shape[1] :] = key
    return pixels


@lru_cache(maxsize=8)
def _page(
    language: Language, range_hz: tuple[float, float], top: float, band_hz: tuple[float, float]
) -> tuple[Any, Axes, Any]:
    """A canvas, its axes, and its pixels before any site is drawn."""
    figure, (axes,) = site_page("", "", (1,))
    axes.set_position((0.07, 0.11, 0.91 - _KEY_INCHES / PAGE_INCHES[0], 0.74))
    axes.set(xscale="log", xlim=range_hz, ylim=(0, top))
    axes.axhline(2, color=GREY, linewidth=0.8, linestyle=":")
    for ends in ((range_hz[0], band_hz[0]), (band_hz[1], range_hz[1])):
        if ends[0] < ends[1]:
            axes.axvspan(*ends, facecolor="none", edgecolor=PALE, hatch="//", linewidth=0)
    finish(axes, "frequency", "ratio", language)
    canvas = _drawn(figure)
    return canvas, axes, canvas.copy_from_bbox(figure.bbox)


@lru_cache(maxsize=64)
def _key(language: Language, criteria: tuple[tuple[str, bool | None], ...]) -> Pixels:
    """The strip at the right: which criteria hold, and what the lines mean."""
    figure = Figure((_KEY_INCHES, PAGE_INCHES[1]))
    headings = {0: "reliable_if", _RELIABILITY_CRITERIA: "clear_if"}
    height = 0.9
    for index, (name, holds) in enumerate(criteria):
        if index in headings:
            height -= 0.07
            figure.text(0.02, height, phrase(f"sesame.{headings[index]}", language), weight="bold")
        height -= 0.052
        mark, colour = _MARKS[holds]
        figure.text(0.02, height, f"{mark} {phrase(f'sesame.{name}', language)}", color=colour)
    handles = [Line2D([], [], **style) for style in _STYLES.values()]
    names = ("each_window", "median", "fundamental")
    labels = [phrase(f"field_figure.{name}", language) for name in names]
    figure.legend(handles, labels, loc=(0.01, 0.1), fontsize=9, frameon=False)
    return np.array(_drawn(figure).buffer_rgba())


def _drawn(figure: Figure) -> Any:
    figure.set_dpi(DPI)
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    return canvas
