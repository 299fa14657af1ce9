"""The figure of one building: mode shapes and response up its height, on both bases."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from microzone.model.phrases import Language, format_number, phrase
from microzone.publish.figures.kit import BLUE, ORANGE, number_axes
from microzone.publish.text.building import bases_of

_STYLES: dict[str, dict[str, Any]] = {
    "fixed_base": {"color": BLUE},
    "flexible_base": {"color": ORANGE, "linestyle": "--"},
}
_PANELS_IN_A_ROW = 4


def building_figure(results: Mapping[str, Any], language: Language) -> Figure:
    """The first modes, and under them the forces and displacements if there is a spectrum."""
    bases, levels_m = bases_of(results), np.array([0.0, *results["storeys"]["level_m"]])
    rows = 2 if results["spectrum"] else 1
    figure = Figure(figsize=(10, 0.8 + 3.6 * rows), layout="constrained")
    figure.suptitle(results["name"], parse_math=False)
    grid = figure.subplots(rows, _PANELS_IN_A_ROW, sharey=True, squeeze=False)
    for axes in grid.flat:
        axes.axvline(0, color="0.7", linewidth=0.8)
        axes.set_ylim(0, 1.03 * levels_m[-1])
        axes.xaxis.set_major_locator(MaxNLocator(4))
        number_axes(axes, language)
    for axes in grid[:, 0]:
        axes.set_ylabel(phrase("building.level_m", language))

    for mode, axes in enumerate(grid[0]):
        if mode >= levels_m.size - 1:
            axes.set_visible(False)
            continue
        axes.set_title(phrase("building.shape", language, number=mode + 1), fontsize="medium")
        for name, base in bases.items():
            period = format_number(base["modes"]["period_s"][mode], language, ".3f")
            _plot_floors(axes, name, base["modes"]["shape"][mode], levels_m, f"T = {period} s")
        axes.legend(
            loc="upper center", bbox_to_anchor=(0.5, -0.08), frameon=False, fontsize="small"
        )
    if results["spectrum"]:
        _plot_response(grid[1], bases, levels_m, language)
    labels = [phrase(f"building.{name}_long", language) for name in bases]
    handles = grid[0, 0].get_legend_handles_labels()[0]
    figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _plot_floors(
    axes: Axes, base: str, values: list[float], levels_m: Any, label: str = ""
) -> None:
    """Values at the floors; only a fixed base is known to stay at zero."""
    foot = 0.0 if base == "fixed_base" else np.nan
    axes.plot([foot, *values], levels_m, marker="o", markersize=3, label=label, **_STYLES[base])


def _plot_response(row: Any, bases: Mapping[str, Any], levels_m: Any, language: Language) -> None:
    keys = ("force_kn", "shear_kn", "overturning_knm", "displacement_mm")
    for name, base in bases.items():
        force, shear, moment, displacement = (base["response"][key] for key in keys)
        row[0].plot(force, levels_m[1:], marker="o", markersize=3, **_STYLES[name])
        row[1].plot(np.repeat(shear, 2), np.repeat(levels_m, 2)[1:-1], **_STYLES[name])
        row[2].plot(np.append(moment, 0.0) / 1e3, levels_m, **_STYLES[name])
        _plot_floors(row[3], name, displacement, levels_m)
    for axes, key in zip(row, keys, strict=True):
        axes.set_xlabel(phrase(f"building.{key.replace('knm', 'mnm')}", language))
        axes.set_xlim(left=0)
