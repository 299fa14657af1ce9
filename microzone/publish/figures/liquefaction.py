"""The liquefaction log of one borehole or sounding."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from microzone.model.phrases import Language, phrase
from microzone.model.record import Section
from microzone.publish.figures.kit import (
    BLUE,
    GREY,
    ORANGE,
    finish,
    site_page,
    wording,
)

_DEPTH_M, _MOST_FACTOR = 20.0, 2.0


def log_figure(hole: pd.Series, tests: pd.DataFrame, rules: Section, language: Language) -> Figure:
    """Resistance, stress ratios, factor of safety, LPI and settlement, side by side with depth."""
    say, is_cone = wording("liquefaction.figure", language), "qc_kpa" in tests
    method = "boulanger_idriss" if is_cone else rules["method"]
    subtitle = say(
        "bound" if hole["lpi_is_lower_bound"] else "results",
        **hole[["lpi", "lsn", "settlement_cm", "surface_pga_g"]],
        magnitude=rules["magnitude"],
        method=phrase(f"liquefaction.method.{method}", language),
    )
    figure, panels = site_page(str(hole["site_id"]), subtitle, [1] * 5)
    measured, ratios, safety, index, settlement = panels
    tests = tests[tests["depth_m"] <= _DEPTH_M]
    depth_m = tests["depth_m"]
    style = {"linewidth": 0.9} if is_cone else {"linestyle": "", "marker": "o", "markersize": 4}

    def draw(axes: Axes, values: pd.Series, colour: str, key: str = "") -> None:
        axes.plot(values, depth_m, color=colour, label=key and say(key), clip_on=False, **style)

    if is_cone:
        draw(measured, tests["qc_kpa"] / 1000, "black")
    else:
        draw(measured, tests["spt_n"], GREY, "blows")
        draw(measured, tests["n1_60f"], BLUE, "clean_blows")
    most_ratio = max(0.6, 1.3 * np.nan_to_num(tests["csr"].max()))
    crr = tests["resistance_kpa"] / tests["effective_stress_kpa"]
    draw(ratios, tests["csr"], ORANGE, "demand")
    draw(ratios, crr.clip(upper=most_ratio), BLUE, "resistance")
    draw(safety, tests["factor_of_safety"].clip(upper=_MOST_FACTOR), "black")
    failing = tests[tests["outcome"] == "liquefies"]
    height_m = failing["bottom_m"] - failing["top_m"]
    safety.barh(failing["top_m"], _MOST_FACTOR, height_m, align="edge", color="#f2cfb3", lw=0)
    safety.axvline(rules["safety_factor"], color=ORANGE, linewidth=1)
    for test in () if is_cone else tests[tests["factor_of_safety"].isna()].itertuples():
        reason = phrase(f"liquefaction.outcome.{test.outcome}", language)
        safety.text(0.05, test.depth_m, reason.partition(": ")[2], size=7, color=GREY, va="center")
    for axes, column in ((index, "lpi_part"), (settlement, "settlement_cm_part")):
        # Summed from the bottom up, so that the curve reaches the hole's total at the surface.
        below = tests[column][::-1].cumsum()[::-1]
        edges_m = [0, *tests[["top_m", "bottom_m"]].to_numpy().ravel()]
        sums = np.column_stack([below, below - tests[column]]).ravel()
        axes.plot([tests[column].sum(), *sums], edges_m, color="black", linewidth=1.2)
        axes.set_xlim(0, max(5, 1.1 * tests[column].sum()))
    measured.set_xlim(left=0)
    ratios.set_xlim(0, most_ratio)
    safety.set_xlim(0, _MOST_FACTOR)
    titles = ("tip" if is_cone else "blows", "stress_ratio", "safety", "lpi", "settlement")
    for axes, title in zip(panels, titles, strict=True):
        label = say("water") if axes is measured else ""
        if (water_m := hole["design_water_depth_m"]) < _DEPTH_M:
            axes.axhline(water_m, color=BLUE, linestyle="--", linewidth=0.9, label=label)
        axes.set_ylim(_DEPTH_M, 0)
        axes.set_yticks(range(0, 21, 2))
        finish(axes, title, "depth" if axes is measured else "", language)
        if axes.get_legend_handles_labels()[0]:
            # Inside the panel, its markers would hide tests or pass for them.
            axes.legend(
                fontsize=8,
                ncols=2,
                frameon=False,
                loc="upper center",
                bbox_to_anchor=(0.5, -0.15),
                columnspacing=0.6,
                handletextpad=0.2,
            )
    for axes in panels:
        box = axes.get_position()
        axes.set_position((box.x0, 0.25, box.width, box.y1 - 0.25))
    figure.text(0.07, 0.02, hole["liquefaction_note"], size=8, color=GREY, wrap=True)
    return figure
