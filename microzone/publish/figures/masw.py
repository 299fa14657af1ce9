"""A line's dispersion curve, above each of its gathers and their dispersion images."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from microzone.model.phrases import Language
from microzone.model.words import shorten
from microzone.publish.figures.kit import (
    COLOURS,
    GREY,
    ORANGE,
    PAGE_INCHES,
    add_legend,
    finish,
    wording,
)

_Curve = tuple[np.ndarray, np.ndarray, np.ndarray]
_Range = tuple[float, float]

_HEAD_INCHES, _ROW_INCHES, _PANEL_INCHES = 0.75, 3.5, 2.7
_IMAGE_POINTS, _MOST_SAMPLES_DRAWN, _MOST_NAMED = 260, 900, 8
_BLANK_RANGES = (4.0, 100.0), (60.0, 1000.0)


@dataclass(frozen=True)
class DrawnGather:
    """`image` takes frequencies and velocities; `picks` is frequency, velocity and error."""

    labels: Sequence[str]
    traces: np.ndarray
    rate_hz: float
    offsets_m: np.ndarray
    channels: np.ndarray
    used: np.ndarray
    reversed: np.ndarray
    image: Callable[[np.ndarray, np.ndarray], np.ndarray]
    picks: _Curve
    unused: tuple[np.ndarray, np.ndarray]
    wavelength_range_m: _Range
    is_outvoted: bool


def masw_figure(
    site_id: str,
    language: Language,
    *,
    gathers: Sequence[DrawnGather],
    shown: range,
    curve: _Curve,
    depth_m: float,
) -> Figure:
    """The curve with the picks of all `gathers`, and a row for each one in `shown`."""
    words = wording("masw.figure", language)
    height = _HEAD_INCHES + _ROW_INCHES * (1 + len(shown))
    figure = Figure(figsize=(PAGE_INCHES[0], height))

    def row(number: int) -> tuple[Axes, Axes]:
        bottom = 1 - (_HEAD_INCHES + _ROW_INCHES * number + _PANEL_INCHES + 0.25) / height
        left, right = (
            figure.add_axes((start, bottom, width, _PANEL_INCHES / height))
            for start, width in ((0.07, 0.37), (0.51, 0.47))
        )
        return left, right

    subtitle = words("no_curve")
    if curve[0].size:
        subtitle = words("band", low=curve[0][0], high=curve[0][-1], depth=depth_m)
    figure.text(
        0.07, 1 - 0.35 / height, shorten(site_id, 70), size=14, weight="bold", parse_math=False
    )
    figure.text(0.07, 1 - 0.65 / height, subtitle, size=11)
    _draw_curves(*row(0), gathers, curve, language)
    ranges = _ranges(gathers)
    for number, index in enumerate(shown, 1):
        gather, (traces, image) = gathers[index], row(number)
        names = ", ".join(gather.labels if len(gather.labels) < 3 else gather.labels[:1])
        names += f" … {gather.labels[-1]}" * (len(gather.labels) > 2)
        title = f"{index + 1}. {_source(gather, language)}: {shorten(names, 70)}"
        title += f" ({words('outvoted')})" * bool(gather.is_outvoted)
        traces.set_title(title, loc="left", size=10, weight="bold", parse_math=False)
        _draw_traces(traces, gather, language)
        _draw_image(image, gather, *ranges, language)
    return figure


def _source(gather: DrawnGather, language: Language) -> str:
    words = wording("masw.figure", language)
    return words("source", offset=gather.offsets_m[0], channel=int(gather.channels[0]))


def _ranges(gathers: Sequence[DrawnGather]) -> tuple[_Range, _Range]:
    """Frequencies and velocities for all images, with room to see what was not picked."""
    f, c, _ = np.hstack([each.picks for each in gathers])
    if not f.size:
        return _BLANK_RANGES
    return (max(f.min() / 2.5, 2.0), 1.8 * f.max()), (0.55 * c.min(), 2.8 * c.max())


def _draw_curves(
    left: Axes, right: Axes, gathers: Sequence[DrawnGather], curve: _Curve, language: Language
) -> None:
    words = wording("masw.figure", language)
    for index, gather in enumerate(gathers):
        f, c, _ = gather.picks
        if f.size:
            label = f"{index + 1}. {_source(gather, language)}" if index < _MOST_NAMED else None
            marker, colour = "x" if gather.is_outvoted else ".", COLOURS[index % len(COLOURS)]
            left.plot(c, c / f, marker, color=colour, markersize=3)
            right.plot(f, c, marker, color=colour, markersize=3, label=label)
    if not right.lines:
        left.remove()
        right.remove()
        return
    f, c, sigma = curve
    if f.size:
        left.errorbar(c, c / f, xerr=sigma, fmt="ko", markersize=3, linewidth=0.7)
        right.errorbar(f, c, sigma, fmt="ko", markersize=3, linewidth=0.7, label=words("curve"))
    low, high = right.get_ylim()
    right.set_ylim(0.85 * low, 1.25 * high)
    left.set(xlim=(0.85 * low, 1.1 * high), ylim=(left.get_ylim()[1], 0))
    add_legend(right, "upper right")
    finish(left, "phase_velocity", "wavelength", language)
    finish(right, "frequency", "phase_velocity", language, "x")


def _draw_traces(axes: Axes, gather: DrawnGather, language: Language) -> None:
    """Each trace to its own scale, with its positive side filled."""
    words = wording("masw.figure", language)
    step = gather.traces.shape[1] // _MOST_SAMPLES_DRAWN + 1
    traces = gather.traces[:, ::step]
    time_s = np.arange(traces.shape[1]) * step / gather.rate_hz
    peaks = np.abs(traces).max(axis=1, keepdims=True)
    swings = np.median(np.diff(gather.offsets_m)) * traces / np.where(peaks > 0, peaks, 1)
    kinds = (
        (gather.used & ~gather.reversed, "black", None),
        (gather.used & gather.reversed, COLOURS[0], words("reversed")),
        (~gather.used, ORANGE, words("unused_trace")),
    )
    for rows, colour, label in kinds:
        for number, (x, swing) in enumerate(zip(gather.offsets_m[rows], swings[rows], strict=True)):
            axes.plot(
                x + swing, time_s, color=colour, linewidth=0.4, label=None if number else label
            )
            axes.fill(np.r_[x, x + swing.clip(0), x], np.r_[0, time_s, time_s[-1]], colour, lw=0)
    axes.set(ylim=(time_s[-1], 0), xmargin=0.01)
    if any(rows.any() for rows, _, label in kinds if label):
        add_legend(axes, "lower left")
    finish(axes, "distance", "time", language)
    axes.grid(False)


def _draw_image(
    axes: Axes, gather: DrawnGather, band_hz: _Range, range_m_s: _Range, language: Language
) -> None:
    words = wording("masw.figure", language)
    band_hz = band_hz[0], min(band_hz[1], 0.49 * gather.rate_hz)
    f, c = (np.geomspace(*ends, _IMAGE_POINTS) for ends in (band_hz, range_m_s))
    # Laid over the frame, since its even steps are those of the logarithmic axes.
    axes.imshow(
        gather.image(f, c).T,
        cmap="YlGnBu",
        vmin=0,
        vmax=1.35,
        origin="lower",
        aspect="auto",
        extent=(0, 1, 0, 1),
        transform=axes.transAxes,
    )
    axes.plot(*gather.unused, ".", color=GREY, markersize=2, label=words("unused"))
    axes.plot(*gather.picks[:2], ".", color=ORANGE, markersize=4, label=words("picks"))
    for wavelength_m, label in zip(gather.wavelength_range_m, (words("limits"), None), strict=True):
        axes.plot(f, wavelength_m * f, "--", color="black", linewidth=0.8, label=label)
    axes.set(xlim=band_hz, ylim=range_m_s)
    add_legend(axes, "lower left")
    finish(axes, "frequency", "phase_velocity", language, "xy")
    axes.grid(False)
