"""A Vs profile beside the dispersion curve or the picks that it was fitted to."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from microzone.model.phrases import Language, phrase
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

_MAX_MODELS_DRAWN = 200
_LEAST_DEPTH_SHOWN_M = 30.0


def inversion_figure(
    site_id: str,
    language: Language,
    *,
    observed: tuple[np.ndarray, np.ndarray, np.ndarray],
    love: np.ndarray,
    fitted_m_s: np.ndarray,
    top_m: Sequence[np.ndarray],
    vs_m_s: Sequence[np.ndarray],
    summary: Mapping[str, float],
) -> Figure:
    """`observed` is frequency, velocity and error; `summary`, a row of the command's table."""
    is_shallow = summary["resolved_depth_m"] < _LEAST_DEPTH_SHOWN_M
    subtitle = phrase(f"field_figure.inversion{'_shallow' * is_shallow}", language, **summary)
    figure, (axes, profile) = site_page(site_id, subtitle, (3, 2))
    axes.set_xscale("log")
    measured, fitted = (phrase(f"field_figure.{key}", language) for key in ("measured", "best"))
    for wave, points, marker, colour in (
        ("Rayleigh", ~love, "o", BLUE),
        ("Love", love, "s", ORANGE),
    ):
        if points.any():
            frequency_hz, *curve = (values[points] for values in observed)
            axes.errorbar(
                frequency_hz,
                curve[0],
                curve[1],
                fmt=marker,
                color=GREY,
                markersize=4,
                label=f"{wave}: {measured}",
            )
            axes.plot(frequency_hz, fitted_m_s[points], color=colour, linewidth=2, label=fitted)
    add_legend(axes, "upper right")
    finish(axes, "frequency", "phase_velocity", language)
    resolved_m = summary["resolved_depth_m"]
    label = phrase("field_figure.resolved_depth", language)
    profile.axhline(resolved_m, color=ORANGE, linestyle="--", label=label)
    depth_m = 1.15 * max(resolved_m, _LEAST_DEPTH_SHOWN_M)
    _draw_models(profile, top_m, vs_m_s, depth_m, language, resolved_m)
    return figure


def models_figure(
    site_id: str, language: Language, top_m: Sequence[np.ndarray], vs_m_s: Sequence[np.ndarray]
) -> Figure:
    """Models that another program found, the best first."""
    figure, (profile, spare) = site_page(site_id, phrase("field_figure.dinver", language), (1, 1))
    spare.set_axis_off()
    depth_m = max(1.15 * max(tops[-1] for tops in top_m), _LEAST_DEPTH_SHOWN_M)
    _draw_models(profile, top_m, vs_m_s, depth_m, language)
    return figure


def travel_time_figure(
    site_id: str,
    language: Language,
    *,
    along: str,
    picks: tuple[np.ndarray, np.ndarray],
    used: np.ndarray,
    line: tuple[np.ndarray, np.ndarray],
    layers: np.ndarray,
) -> Figure:
    """`picks` and `line` are metres of `along` (depth or offset) and seconds.

    Each row of `layers` is a top, a bottom, a velocity and the error of its logarithm.
    """
    words = wording("field_figure", language)

    def points(distance_m: np.ndarray, time_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (1000 * time_s, distance_m) if along == "depth" else (distance_m, 1000 * time_s)

    figure, (axes, profile) = site_page(site_id, words(f"picks_by_{along}"), (3, 2))
    across, up = points(*picks)
    axes.plot(*points(*line), color=BLUE, label=words("fitted_layers"))
    axes.plot(across[used], up[used], "o", color="black", markersize=4, label=words("picks"))
    if not used.all():
        axes.plot(across[~used], up[~used], "X", color=ORANGE, markersize=9, label=words("unused"))
    top_m, bottom_m, vs_m_s, sigma_ln = layers.T
    depth_m = bottom_m[-1] if np.isfinite(bottom_m[-1]) else max(1.4 * top_m[-1], 5.0)
    if along == "depth":
        axes.set(xlim=0, ylim=(1.05 * max(depth_m, up.max()), 0))
        finish(axes, "vertical_time", "depth", language)
    else:
        axes.set(xlim=0, ylim=0)
        finish(axes, "distance", "first_arrival", language)
    add_legend(axes, "upper right" if along == "depth" else "lower right")

    steps = _steps(top_m, vs_m_s, depth_m)
    low, high = steps[:, 0] * np.exp(np.outer([-1, 1], np.repeat(sigma_ln, 2)))
    profile.fill_betweenx(steps[:, 1], low, high, color=BLUE, alpha=0.2, linewidth=0)
    profile.plot(*steps.T, color=BLUE, linewidth=2)
    profile.set(xlim=(0, 1.25 * vs_m_s.max()), ylim=(1.05 * depth_m, 0))
    finish(profile, "vs", "depth", language)
    return figure


def _steps(top_m: np.ndarray, vs_m_s: np.ndarray, depth_m: float) -> np.ndarray:
    """The corners of a profile's staircase, as velocity and depth."""
    depths_m = np.repeat(np.minimum(np.append(top_m, depth_m), depth_m), 2)[1:-1]
    return np.column_stack([np.repeat(vs_m_s, 2), depths_m])


def _draw_models(
    axes: Axes,
    top_m: Sequence[np.ndarray],
    vs_m_s: Sequence[np.ndarray],
    depth_m: float,
    language: Language,
    resolved_m: float = np.inf,
) -> None:
    """The best model ends where its profile in the table does."""
    kept = top_m[0] < resolved_m
    best = _steps(top_m[0][kept], vs_m_s[0][kept], min(depth_m, resolved_m))
    others = [_steps(*model, depth_m) for model in zip(top_m[1:], vs_m_s[1:], strict=True)]
    shown = others[:: len(others) // _MAX_MODELS_DRAWN + 1]
    label = phrase("field_figure.acceptable", language)
    axes.add_collection(LineCollection(shown, color=PALE, linewidth=0.6, label=label, zorder=1))
    axes.plot(*best.T, color=BLUE, linewidth=2, label=phrase("field_figure.best", language))
    fastest_m_s = np.percentile([steps[:, 0].max() for steps in (best, *shown)], 90)
    axes.set(xlim=(0, 1.25 * max(fastest_m_s, best[:, 0].max())), ylim=(depth_m, 0))
    add_legend(axes, "lower left")
    finish(axes, "vs", "depth", language)
