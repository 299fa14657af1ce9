"""The report's own charts."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from microzone.model.arrays import Floats
from microzone.model.kinds import SOURCES
from microzone.model.phrases import Language, phrase
from microzone.model.record import VariogramRecord
from microzone.publish.cartography.legends import RISK_COLOURS
from microzone.publish.figures.kit import number_axes
from microzone.publish.print.page import MARKERS, one_line, wrap

_WIDTH_IN = 7.0
_INK, _BAND = "#225ea8", "#fde3d0"
_TALLEST_SHOWN, _TALLEST_CHARTED = 30, 45
_SHARES = LinearSegmentedColormap.from_list("", ["#ffffff", "#fdae6b", "#a63603"])
_MOST_POINTS = 3000


def risk_by_storeys(storeys: pd.Series, risks: pd.Series, language: Language) -> Figure:
    figure, (axes,) = _figure(2.6)
    counts = np.clip(np.rint(storeys.to_numpy(float)), 1, _TALLEST_SHOWN).astype(int)
    tallest = max(counts.max(), 6)
    below = np.zeros(tallest, int)
    for grade, colour in RISK_COLOURS.items():
        heights = np.bincount(counts[(risks == grade).to_numpy()], minlength=tallest + 1)[1:]
        if (some := np.flatnonzero(heights)).size:
            style: dict[str, Any] = {"color": colour, "edgecolor": "0.2", "linewidth": 0.4}
            axes.bar(
                some + 1,
                heights[some],
                bottom=below[some],
                label=phrase(f"risk_key.{grade}", language),
                **style,
            )
            below += heights
    _finish(axes, language, "storeys", "buildings")
    ticks = range(1, tallest + 1) if tallest <= 20 else [1, *range(5, tallest + 1, 5)]
    axes.set_xticks(ticks, [f"{n}+" if n == _TALLEST_SHOWN else str(n) for n in ticks])
    axes.set(xlim=(0.4, tallest + 0.6), ylim=(0, below.max() * 1.05))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.grid(False, axis="x")
    figure.legend(loc="outside right upper", fontsize=8, frameon=False)
    return figure


def district_shares(
    names: Sequence[str],
    shares: pd.DataFrame,
    planned: Floats,
    uncleared: Floats,
    language: Language,
) -> Figure:
    """`shares` has a row for each district, and a column for each count that is in a band."""
    wanted = np.nanmax([shares.columns.max() + 1, *planned, *uncleared, 8])
    counts = np.arange(1, min(int(wanted), _TALLEST_CHARTED) + 1)
    percents = 100 * shares.reindex(columns=counts).fillna(0).to_numpy()
    figure, (axes,) = _figure(0.75 + 0.26 * len(names))
    edges = np.arange(len(counts) + 1) + 0.5, np.arange(len(names) + 1) - 0.5
    axes.pcolormesh(*edges, percents, cmap=_SHARES, vmin=0, vmax=100, ec="0.88", linewidth=0.3)
    size_pt = min(7.5, 180 / len(counts))
    for (row, column), share in np.ndenumerate(percents):
        is_open = counts[column] >= uncleared[row]
        text = f"{share:.0f}" if share >= 0.5 else "?" if is_open else "<1" if share else ""
        style: dict[str, Any] = {"color": "white" if share > 70 else "black", "size": size_pt}
        axes.text(column + 1, row, text, ha="center", va="center_baseline", **style)
    for row, storeys in enumerate(planned):
        if storeys <= counts[-1]:
            axes.add_patch(Rectangle((storeys - 0.5, row - 0.5), 1, 1, fill=False, lw=1.6))
    _finish(axes, language, "storeys", "")
    axes.set_xticks(counts if len(counts) <= 30 else counts[1::2])
    axes.set_yticks(range(len(names)), [one_line(name) for name in names], parse_math=False)
    axes.invert_yaxis()
    axes.grid(False)
    return figure


def damage_shares(
    labels: Sequence[str], shares: Sequence[Any], in_band: Sequence[bool], language: Language
) -> Figure:
    """Each share comes with the ends of its interval."""
    figure, (axes,) = _figure(2.4)
    share, low, high = 100 * np.transpose(shares)
    places = np.arange(len(labels))
    for place in places[list(in_band)]:
        axes.axvspan(place - 0.5, place + 0.5, color=_BAND, linewidth=0)
    axes.vlines(places, low, high, color=_INK, linewidth=1.5)
    axes.plot(places, share, "o", color=_INK, clip_on=False)
    axes.set(ylim=(0, None), xlim=(-0.5, len(labels) - 0.5))
    _finish(axes, language, "period_ratio", "damaged")
    axes.set_xticks(places, labels)
    axes.grid(False, axis="x")
    return figure


def method_differences(names: Sequence[str], differences: Floats, language: Language) -> Figure:
    """One column of `differences` for each method, as shares of the exact period."""
    figure, (axes,) = _figure(2.3)
    low, lower, median, upper, high = 100 * np.percentile(differences, [5, 25, 50, 75, 95], axis=0)
    rows = np.arange(len(names))
    axes.axvline(0, color="0.2", linewidth=0.9)
    axes.hlines(rows, low, high, color=_INK, linewidth=1)
    axes.hlines(rows, lower, upper, color=_INK, linewidth=8)
    axes.plot(median, rows, "o", color="white", markeredgecolor="black", markersize=5.5)
    _finish(axes, language, "difference", "")
    axes.set_xlim(min(low.min(), -2) * 1.1, max(high.max(), 2) * 1.1)
    axes.set_yticks(rows, names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(False, axis="y")
    return figure


def source_pairs(pairs: pd.DataFrame, reference: str, language: Language) -> Figure:
    figure, (axes,) = _figure(3.2)
    _against(axes, pairs, "reference_s", "period_s", language)
    _finish(axes, language, "", "other_period")
    axes.set_xlabel(phrase("report.axis.reference", language, source=reference), fontsize=8.5)
    axes.legend(loc="upper left", bbox_to_anchor=(1.03, 1), fontsize=8, frameon=False)
    return figure


def left_out(sites: pd.DataFrame, language: Language) -> Figure:
    """Each site against its prediction from the others, and how often each range holds."""
    figure, (scatter, coverage) = _figure(3.5, columns=2)
    _against(scatter, sites, "neighbours_period_s", "period_s", language)
    _finish(scatter, language, "predicted", "measured")

    coverage.plot([0, 100], [0, 100], color="0.3", linewidth=0.9, linestyle="--")
    errors = np.abs(np.log(sites["period_s"] / sites["neighbours_period_s"]))
    stated = np.linspace(0, 0.99, 100)
    for source, scores in (errors / sites["neighbours_sigma_ln"]).groupby(sites["source"]):
        held = np.searchsorted(np.sort(scores), ndtri(0.5 + stated / 2)) / scores.size
        marker = MARKERS[SOURCES[source].marker][0]
        style: dict[str, Any] = {"marker": marker, "markevery": 10, "markersize": 4}
        coverage.plot(
            100 * stated, 100 * held, color=SOURCES[source].colour, linewidth=1.3, **style
        )
    coverage.set(xlim=(0, 100), ylim=(0, 100), box_aspect=1)
    _finish(coverage, language, "stated", "held")
    figure.legend(loc="outside lower center", ncols=4, fontsize=8, frameon=False)
    return figure


def variograms(fitted: Mapping[str, VariogramRecord], language: Language) -> Figure:
    rows = math.ceil(len(fitted) / 2)
    figure = Figure(figsize=(_WIDTH_IN, 2.2 * rows))
    # Fixed margins draw in half the time of automatic ones.
    edges = {"left": 0.1, "right": 0.98, "bottom": 0.2 / rows, "top": 1 - 0.12 / rows}
    grid = figure.add_gridspec(rows, min(len(fitted), 2), wspace=0.28, hspace=0.5, **edges)
    panels = [figure.add_subplot(grid[number]) for number in range(len(fitted))]
    for axes, (title, variogram) in zip(panels, fitted.items(), strict=True):
        sizes = 6 + 30 * np.array(variogram["pairs"]) / max(variogram["pairs"])
        axes.scatter(variogram["distance_m"], variogram["semivariance"], sizes, "0.15", zorder=3)
        axes.plot(variogram["curve_distance_m"], variogram["curve_semivariance"], color=_INK)
        axes.set(xlim=(0, None), ylim=(0, None))
        axes.set_title(wrap(title, 75, 9, most_lines=1)[0], fontsize=9, y=1, parse_math=False)
        _finish(axes, language, "distance", "semivariance")
    return figure


def _figure(height_in: float, columns: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(_WIDTH_IN, height_in), layout="constrained")
    return figure, list(figure.subplots(1, columns, squeeze=False).flat)


def _against(axes: Axes, sites: pd.DataFrame, x: str, y: str, language: Language) -> None:
    """Two periods of each site on equal logarithmic axes, with the line on which they agree."""
    low, high = sites[[x, y]].min(axis=None) / 1.25, sites[[x, y]].max(axis=None) * 1.25
    equal = phrase("report.axis.equal", language)
    axes.plot([low, high], [low, high], color="0.3", linewidth=0.9, linestyle="--", label=equal)
    for source, kind in SOURCES.items():
        own = sites[sites["source"] == source]
        if len(own):
            label = phrase(
                "print.counted", language, name=phrase(f"source.{source}", language), count=len(own)
            )
            own = own.sample(min(len(own), _MOST_POINTS), random_state=0)
            marker, size = MARKERS[kind.marker]
            size *= 4.5 if len(sites) < 500 else 2.5
            style: dict[str, Any] = {"markersize": size, "markeredgewidth": 0, "alpha": 0.7}
            axes.plot(own[x], own[y], marker, color=kind.colour, label=label, **style)
    axes.set(xscale="log", yscale="log", xlim=(low, high), ylim=(low, high), box_aspect=1)


def _finish(axes: Axes, language: Language, x: str, y: str) -> None:
    for axis, key in ((axes.xaxis, x), (axes.yaxis, y)):
        axis.set_label_text(key and phrase(f"report.axis.{key}", language), fontsize=8.5)
        if axis.get_scale() == "linear":
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    number_axes(axes, language, ",.8g")
    axes.tick_params(labelsize=8)
    axes.grid(color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)
