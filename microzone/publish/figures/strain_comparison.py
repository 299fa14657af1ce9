"""Strain estimated from H/V peaks, against that from site response."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from microzone.model.phrases import Language, phrase
from microzone.publish.figures.kit import BLUE, COLOURS, ORANGE, add_legend, finish


def comparison_figure(comparison: Mapping[str, Any], language: Language) -> Figure:
    """The record's pairs, with the published relation and the refitted one.

    Nakamura's strain is proportional to the relations' argument, so both are straight lines here.
    """
    pairs = pd.DataFrame(comparison["pairs"]).sort_values("nakamura_pct")
    figure = Figure((6.4, 5), layout="constrained")
    axes = figure.subplots()
    for key, members, marker, colour in (
        ("pairs", pairs[pairs["trusted"]], "o", BLUE),
        ("untrusted", pairs[~pairs["trusted"]], "x", ORANGE),
    ):
        if len(members):
            label = phrase(f"response.legend.{key}", language, count=len(members))
            points = (members["nakamura_pct"], members["computed_pct"])
            axes.plot(*points, marker, color=colour, markersize=4, alpha=0.7, label=label)
    nakamura_pct = pairs["nakamura_pct"]
    equal = phrase("response.legend.equal", language)
    axes.plot(nakamura_pct, nakamura_pct, ":", color="0.4", label=equal)
    for key, line, colour in (("published", "--", COLOURS[1]), ("refit", "-", "k")):
        if relation := comparison[key]:
            label = phrase(f"response.legend.{key}", language, **relation)
            axes.plot(nakamura_pct, pairs[f"{key}_pct"], line, color=colour, label=label)
    axes.set_title(phrase(f"response.unit.{comparison['unit']}", language), loc="right", fontsize=8)
    finish(axes, "nakamura", "computed", language, "xy")
    add_legend(axes, "best")
    return figure
