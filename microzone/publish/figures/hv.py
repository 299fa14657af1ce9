"""One site's H/V curve, its peaks and the SESAME criteria."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from microzone.model.phrases import Language, format_number, phrase
from microzone.publish.figures.kit import (
    BLUE,
    GREY,
    ORANGE,
    PALE,
    add_legend,
    finish,
    site_page,
    wording,
)

_MARKS = {True: ("✓", BLUE), False: ("✗", ORANGE), None: ("?", GREY)}
_RELIABILITY_CRITERIA = 3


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
) -> Figure:
    """`verdict` is clear, unclear or none; `criteria` begins with the three of reliability."""
    words = wording("field_figure", language)
    subtitle = words(f"verdict_{verdict}")
    if peak:
        f0 = peak.frequency_hz
        subtitle += words("peak_values", frequency=f0, period=1 / f0, amplitude=peak.amplitude)
    figure, (axes, side) = site_page(site_id, subtitle, (3, 1))
    axes.set_xscale("log")
    if window_amplitudes is not None:
        lines = [np.column_stack([frequency_hz, each]) for each in window_amplitudes]
        label = words("windows", count=len(lines))
        axes.add_collection(LineCollection(lines, color=PALE, linewidth=0.5, label=label))
    low, high = amplitude * np.exp(np.outer([-1, 1], sigma_ln))
    axes.plot(frequency_hz, amplitude, color=BLUE, linewidth=2, label=words("median"))
    axes.plot(frequency_hz, low, frequency_hz, high, color=BLUE, linewidth=0.9, linestyle="--")
    axes.axhline(2, color=GREY, linewidth=0.8, linestyle=":")
    for ends in ((frequency_hz[0], band_hz[0]), (band_hz[1], frequency_hz[-1])):
        if ends[0] < ends[1]:
            axes.axvspan(*ends, facecolor="none", edgecolor=PALE, hatch="//", linewidth=0)
    if peak:
        axes.plot(peak.frequency_hz, peak.amplitude, "o", color=ORANGE, label=words("fundamental"))
        if np.isfinite(peak.frequency_sigma_ln):
            scatter_hz = peak.frequency_hz * np.exp(
                [-peak.frequency_sigma_ln, peak.frequency_sigma_ln]
            )
            axes.axvspan(*scatter_hz, color=ORANGE, alpha=0.15, linewidth=0)
    for other in other_peaks:
        text = format_number(other.frequency_hz, language, ".3g")
        text += words("machine") if other.narrow else ""
        point = (other.frequency_hz, other.amplitude)
        axes.plot(*point, "x" if other.narrow else "v", color="black")
        axes.annotate(text, point, (0, 8), textcoords="offset points", ha="center", rotation=90)
    searched = (frequency_hz >= band_hz[0]) & (frequency_hz <= band_hz[1])
    tallest = max(amplitude[searched].max(initial=2.0), peak.amplitude if peak else 0)
    axes.set(xlim=(frequency_hz[0], frequency_hz[-1]), ylim=(0, 1.6 * tallest))
    finish(axes, "frequency", "ratio", language)
    on_the_left = not peak or peak.frequency_hz**2 < frequency_hz[0] * frequency_hz[-1]
    add_legend(axes, "upper right" if on_the_left else "upper left")
    side.set_axis_off()
    if peak:
        _list_criteria(side, criteria, language)
    return figure


def _list_criteria(axes: Axes, criteria: Mapping[str, bool | None], language: Language) -> None:
    headings = {0: "reliable_if", _RELIABILITY_CRITERIA: "clear_if"}
    height = 1.05
    for index, (name, holds) in enumerate(criteria.items()):
        if index in headings:
            height -= 0.1
            axes.text(-0.35, height, phrase(f"sesame.{headings[index]}", language), weight="bold")
        height -= 0.08
        mark, colour = _MARKS[holds]
        axes.text(-0.35, height, f"{mark} {phrase(f'sesame.{name}', language)}", color=colour)
