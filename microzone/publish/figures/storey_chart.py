"""The chart of storeys to avoid against the ground's period."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from microzone.model.phrases import Language, phrase
from microzone.model.verdict_words import law_name
from microzone.publish.figures.kit import number_axes

_COLOURS = {"margin": "#fee8c8", "band": "#fc8d59", "high": "#b30000"}
_GROUND_COLOUR = "#0b4f8a"
_DASHES = {"fundamental": "--", "other_peak": ":", "softened": "-."}
_FEWEST_STOREYS_SHOWN = 8


def storey_chart(
    resonance: Mapping[str, Any],
    language: Language,
    *,
    law: str | None = None,
    site_period_s: float | None = None,
    site_sigma_ln: float = 0.0,
    storeys: int | None = None,
    ground_periods: Sequence[Mapping[str, Any]] = (),
    period_range_s: tuple[float, float] | None = None,
) -> Figure:
    """One bar for each count of storeys, over the ground periods that it resonates with.

    `resonance` is that part of a run's record. The chart may mark one place, with its
    `ground_periods` and a building on it, or the range of periods on a map.
    """
    name = law or resonance["main_law"]
    chosen = resonance["laws"][name]
    periods_s = np.array(chosen["periods_s"])
    low, high = resonance["band"]
    margin = np.exp(resonance["confidence_z"] * np.hypot(chosen["sigma_ln"], site_sigma_ln))
    further = [
        each
        for each in ground_periods
        if each["period_s"] != site_period_s or each["is_lower_bound"]
    ]
    marked_s = [
        site_period_s or 0,
        *(each["period_s"] for each in further),
        *(period_range_s or ()),
    ]
    if storeys and any(each["is_lower_bound"] for each in further):
        marked_s.append(periods_s[storeys - 1] / high)  # Show the ground that it would meet.
    longest_s = max(marked_s) or 1.0
    needed = int(np.searchsorted(periods_s, longest_s * high * margin)) + 2
    shown = min(max(needed, (storeys or 0) + 1, _FEWEST_STOREYS_SHOWN), periods_s.size)
    counts, periods_s = np.arange(1, shown + 1), periods_s[:shown]

    def label(key: str) -> str:
        return phrase(
            f"storey_chart.{key}", language, law=law_name(name), formula=chosen["formula"]
        )

    figure = Figure(figsize=(7.2, 4.8), layout="constrained")
    axes = figure.subplots()
    ratios = {
        "margin": (low / margin, high * margin),
        "band": (low, high),
        "high": np.clip(resonance["high_risk_band"], low, high),
    }
    for key, (least, most) in ratios.items():
        left, right = periods_s / most, periods_s / least
        axes.barh(counts, right - left, 0.8, left, color=_COLOURS[key], label=label(key))
    if period_range_s:
        style: dict[str, Any] = {"fill": False, "edgecolor": _GROUND_COLOUR, "linewidth": 1.5}
        axes.axvspan(*period_range_s, label=label("mapped"), **style)
    if site_period_s:
        axes.axvline(site_period_s, color=_GROUND_COLOUR, label=label("here"))
        for each in further:
            title, at_s = phrase(f"ground_period.{each['kind']}", language), each["period_s"]
            if each["is_lower_bound"]:
                title = phrase("storey_chart.at_least", language, name=title)
                axes.axvspan(at_s, 2 * longest_s, color=_GROUND_COLOUR, alpha=0.12, label=title)
            else:
                axes.axvline(
                    at_s, color=_GROUND_COLOUR, linestyle=_DASHES[each["kind"]], label=title
                )
        if storeys:
            dot: dict[str, Any] = {"color": "white", "edgecolor": "black", "zorder": 3, "s": 55}
            across_s = [site_period_s, *(each["period_s"] for each in further)]
            axes.scatter(across_s, [storeys] * len(across_s), label=label("building"), **dot)
    if (limit := chosen["stated_up_to_storeys"]) and limit < shown:
        axes.axhline(limit + 0.5, color="0.3", linestyle=":", label=label("limit"))

    axes.set_xlim(0, longest_s * (1.6 if site_period_s else 1.25))
    axes.set_ylim(0.4, shown + 0.6)
    axes.set(xlabel=label("period"), ylabel=label("storeys"))
    axes.set_title(label("title"), parse_math=False)
    axes.yaxis.set_major_locator(MaxNLocator(20, integer=True, steps=[1, 2, 5, 10]))
    number_axes(axes, language)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    return figure
