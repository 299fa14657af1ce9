"""Spectra, strain with depth and transfer functions: of one site, and of a whole survey."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from microzone.model.arrays import Floats
from microzone.model.phrases import Language, phrase
from microzone.publish.figures.kit import BLUE, COLOURS, ORANGE, add_legend, finish

_MOST_LINES = 500


def site_figure(
    spectra: pd.DataFrame, layers: pd.DataFrame, transfer: pd.DataFrame, language: Language
) -> Figure:
    """One site's rows of the three tables: medians, with one standard deviation either side."""
    figure = Figure((11, 4.2), layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    figure.suptitle(spectra["site_id"].iloc[0], fontsize=11, parse_math=False)
    levels = zip(*(table.groupby("level_g") for table in (spectra, layers, transfer)), strict=True)
    for index, ((level_g, spectrum), (_, strain), (_, gain)) in enumerate(levels):
        colour = COLOURS[index % len(COLOURS)]
        flagged = spectrum["flagged_count"].iloc[0]
        key = "response.legend.level_flagged" if flagged else "response.legend.level"
        label = phrase(key, language, level=level_g, count=flagged)
        period_s = spectrum["oscillator_period_s"]
        left.plot(period_s, spectrum["sa_g"], color=colour, label=label)
        left.plot(period_s, spectrum["rock_sa_g"], ":", color=colour)
        band = _band(spectrum["sa_g"], spectrum["sa_sigma_ln"])
        left.fill_between(period_s, *band, color=colour, alpha=0.12, linewidth=0)
        middle.plot(strain["peak_strain_pct"], strain["middle_m"], ".-", color=colour, markersize=3)
        band = _band(strain["peak_strain_pct"], strain["peak_strain_sigma_ln"])
        middle.fill_betweenx(strain["middle_m"], *band, color=colour, alpha=0.12, linewidth=0)
        right.plot(gain["frequency_hz"], gain["softened"], color=colour)
    left.plot([], [], "k:", label=phrase("response.legend.rock", language))
    linear = phrase("response.legend.linear", language)
    right.plot(gain["frequency_hz"], gain["linear"], "k", linewidth=0.8, label=linear)
    right.set_ylim(bottom=0)
    finish(right, "frequency", "transfer", language, "x")
    add_legend(right, "best")
    _finish_spectra_and_strain(left, middle, layers, language)
    return figure


def survey_figure(
    sites: pd.DataFrame,
    spectra: pd.DataFrame,
    layers: pd.DataFrame,
    *,
    level_g: float,
    language: Language,
) -> Figure:
    """Every site's median spectrum and strain at one level; untrusted sites stand out."""
    sites, spectra, layers = (t[t["level_g"] == level_g] for t in (sites, spectra, layers))
    trusted = sites["trusted"].to_numpy(bool)
    figure = Figure((9, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    figure.suptitle(phrase("response.legend.level", language, level=level_g), fontsize=10)
    curves = spectra[["oscillator_period_s", "sa_g"]].to_numpy().reshape(len(sites), -1, 2)
    # Ids may repeat, so a site's rows are told by their starting again at the surface.
    starts = np.flatnonzero(layers["middle_m"] == layers["thickness_m"] / 2)
    strains = np.split(layers[["peak_strain_pct", "middle_m"]].to_numpy(), starts[1:])
    for key, members, colour in (("sites", trusted, "0.55"), ("untrusted", ~trusted, ORANGE)):
        if count := int(members.sum()):
            shown = np.flatnonzero(members)[:: -(-count // _MOST_LINES)]
            alpha = float(np.clip(4 / np.sqrt(shown.size), 0.2, 0.9))
            for axes, lines in ((left, curves), (right, strains)):
                segments = [lines[index] for index in shown]
                axes.add_collection(LineCollection(segments, colors=colour, lw=0.6, alpha=alpha))
            label = phrase(f"response.legend.{key}", language, count=count)
            left.plot([], [], color=colour, linewidth=0.8, label=label)
    period_s = curves[0, :, 0]
    if trusted.any():
        median_g = np.median(curves[trusted, :, 1], axis=0)
        label = phrase("response.legend.median", language)
        left.plot(period_s, median_g, color=BLUE, linewidth=2, label=label)
    rock = phrase("response.legend.rock", language)
    left.plot(period_s, spectra["rock_sa_g"].iloc[: period_s.size], "k:", label=rock)
    right.autoscale_view()
    _finish_spectra_and_strain(left, right, layers, language)
    return figure


def _band(median: pd.Series, sigma_ln: pd.Series) -> Floats:
    return np.array([median / np.exp(sigma_ln), median * np.exp(sigma_ln)])


def _finish_spectra_and_strain(
    spectra: Axes, strain: Axes, layers: pd.DataFrame, language: Language
) -> None:
    spectra.set_ylim(0, 1.3 * spectra.get_ylim()[1])  # Room for the legend.
    finish(spectra, "period", "sa", language, "x")
    add_legend(spectra, "upper left")
    strain.axvline(1, color="k", ls="--", lw=0.8, label=phrase("response.legend.limit", language))
    strain.set_ylim((layers["middle_m"] + layers["thickness_m"] / 2).max(), 0)
    finish(strain, "strain", "depth", language, "x")
    add_legend(strain, "lower left")
