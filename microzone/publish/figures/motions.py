"""Accelerograms, with their spectra."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from microzone.model.arrays import Floats
from microzone.model.phrases import Language, phrase
from microzone.publish.figures.kit import COLOURS, add_legend, finish

_LINE_STYLES = ("-", "-.", ":")
_FOURIER_RANGE = 1e3


@dataclass(frozen=True)
class Trace:
    """One record, and its rows of the tables of spectra."""

    name: str
    time_step_s: float
    acceleration_g: Floats
    intensity_m_s: Floats
    spectrum: pd.DataFrame
    fourier: pd.DataFrame


def motion_figure(traces: Sequence[Trace], language: Language) -> Figure:
    """Each record in a row of its own, over panels that compare them."""
    rows = len(traces)
    figure = Figure((11, 4.2 + 1.2 * rows), layout="constrained")
    grid = figure.add_gridspec(rows + 1, 3, height_ratios=[1] * rows + [3])
    build_up, response, fourier = (figure.add_subplot(grid[rows, column]) for column in range(3))
    for row, trace in enumerate(traces):
        colour = COLOURS[row % len(COLOURS)]
        line = _LINE_STYLES[row // len(COLOURS) % len(_LINE_STYLES)]
        time_s = trace.time_step_s * np.arange(trace.acceleration_g.size)
        history = figure.add_subplot(grid[row, :])
        history.plot(time_s, trace.acceleration_g, color=colour, linewidth=0.5)
        history.set_title(trace.name, loc="left", fontsize=9, parse_math=False)
        history.margins(x=0)
        key = history.plot([], [], line, color=colour)
        history.legend(key, [""], loc="lower right", bbox_to_anchor=(1, 0.9), frameon=False)
        finish(history, "time" if row == rows - 1 else "", "acceleration", language)

        share_pct = 100 * trace.intensity_m_s / trace.intensity_m_s[-1]
        build_up.plot(time_s, share_pct, line, color=colour)
        response.plot(trace.spectrum["period_s"], trace.spectrum["sa_g"], line, color=colour)
        frequency_hz = trace.fourier["frequency_hz"]
        fourier.plot(frequency_hz, trace.fourier["fourier_m_s"], line, color=colour, linewidth=1)
        fourier.plot(frequency_hz, trace.fourier["smoothed_m_s"], "--", color=colour, linewidth=1)

    peaks = [trace.fourier["fourier_m_s"].max() for trace in traces]
    fourier.set_ylim(min(peaks) / _FOURIER_RANGE, 2 * max(peaks))
    fourier.plot([], [], "k--", linewidth=1, label=phrase("response.legend.arias", language))
    add_legend(fourier, "lower left")
    response.set_ylim(bottom=0)
    finish(build_up, "time", "intensity", language)
    finish(response, "period", "sa", language, "x")
    finish(fourier, "frequency", "fourier", language, "xy")
    return figure
