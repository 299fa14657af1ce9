"""An array's layout, its coherencies and its dispersion curve."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from scipy.special import j0

from microzone.model.phrases import Language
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


def array_figure(
    site_id: str,
    language: Language,
    *,
    stations: tuple[Sequence[str], np.ndarray, np.ndarray],
    curve: tuple[np.ndarray, np.ndarray, np.ndarray],
    resolved: np.ndarray,
    wavelength_range_m: tuple[float, float],
    distance_m: np.ndarray,
    coherency: np.ndarray,
) -> Figure:
    """`stations` is names, eastings and northings; `curve`, frequency, velocity and its scatter."""
    words = wording("field_figure", language)
    frequency_hz, velocity_m_s, sigma_m_s = (values[resolved] for values in curve)
    subtitle = words("no_band")
    if resolved.any():
        subtitle = words("band", low=frequency_hz[0], high=frequency_hz[-1])
    figure, (plan, fit, axes) = site_page(site_id, subtitle, (2, 2, 3))
    figure.subplots_adjust(wspace=0.35)

    names, easting, northing = stations
    across_m, up_m = easting - easting.mean(), northing - northing.mean()
    plan.plot(across_m, up_m, "^", color=BLUE)
    for name, point in zip(names, zip(across_m, up_m, strict=True), strict=True):
        plan.text(*point, f"{name[:12]}\n", ha="center", size=7, parse_math=False)
    plan.set_aspect("equal", adjustable="datalim")
    plan.margins(0.2)
    finish(plan, "across", "along", language)

    phase = 2 * np.pi * np.outer(distance_m, frequency_hz / velocity_m_s)
    fit.plot(phase.ravel(), coherency[:, resolved].ravel(), ".", color=GREY, markersize=2)
    span = np.linspace(0, phase.max(initial=8.0), 300)
    fit.plot(span, j0(span), color=ORANGE, label="J₀")
    add_legend(fit, "upper right")
    finish(fit, "phase", "coherency", language)

    axes.set_xscale("log")
    axes.plot(curve[0][~resolved], curve[1][~resolved], "o", color=PALE, label=words("unresolved"))
    axes.errorbar(frequency_hz, velocity_m_s, sigma_m_s, fmt="o", color=BLUE, label=words("kept"))
    for wavelength_m, label in zip(wavelength_range_m, (words("limits"), None), strict=True):
        axes.plot(curve[0], wavelength_m * curve[0], "--", color=GREY, linewidth=1, label=label)
    shown_hz, shown_m_s = (frequency_hz, velocity_m_s) if resolved.any() else curve[:2]
    axes.set(xlim=(shown_hz[0] / 2, shown_hz[-1] * 2), ylim=(0, 1.8 * shown_m_s.max()))
    add_legend(axes, "lower left")
    finish(axes, "frequency", "phase_velocity", language)
    return figure
