"""What all figures share: the colours, the page, the axes and the files that they are saved in."""

import re
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from numpy.typing import NDArray

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import Language, format_number, message, phrase

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
BLUE, ORANGE, GREY, PALE = COLOURS[0], COLOURS[-1], "#666666", "#c8c8c8"

DPI, PAGE_INCHES = 150, (11, 5)
Pixels = NDArray[np.uint8]
"""A drawn figure: rows of red, green, blue and alpha."""

_SUFFIXES = (".png", ".svg", ".pdf")
_MAX_TITLE, _MAX_NAME_LENGTH = 70, 100
_WINDOWS_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")


def wording(table: str, language: Language) -> Callable[..., str]:
    """A function that gives the phrases of one table by their short keys."""
    return lambda key, **values: phrase(f"{table}.{key}", language, **values)


def site_page(title: str, subtitle: str, widths: Sequence[float]) -> tuple[Figure, list[Axes]]:
    """Panels side by side under a title. Fixed margins draw in half the time of automatic ones."""
    figure = Figure(figsize=PAGE_INCHES)
    margins = {"left": 0.07, "right": 0.98, "bottom": 0.11, "top": 0.85, "wspace": 0.25}
    figure.subplots(1, len(widths), width_ratios=widths, gridspec_kw=margins)
    figure.text(0.07, 0.94, title[:_MAX_TITLE], size=14, weight="bold", parse_math=False)
    figure.text(0.07, 0.885, subtitle, size=11, parse_math=False)
    return figure, figure.axes


def finish(
    axes: Axes, x: str, y: str, language: Language, log: Literal["", "x", "y", "xy"] = ""
) -> None:
    """Title drawn axes with the phrases `axis.<x>` and `axis.<y>`, and give them a grid."""
    axes.set(**{f"{name}scale": "log" for name in log})
    for axis, key in ((axes.xaxis, x), (axes.yaxis, y)):
        axis.set_label_text(key and phrase(f"axis.{key}", language), fontsize=9)
    number_axes(axes, language)
    axes.tick_params(labelsize=8)
    axes.grid(color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)


def number_axes(axes: Axes, language: Language, spec: str = ".10g") -> None:
    """Write the ticks as plain numbers of the language, and open the frame."""
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            low, high = sorted(axis.get_view_interval())
            steps = (1, 2, 5) if high > 10 * low else (1, 1.5, 2, 3, 4, 5, 6, 8)
            axis.set_major_locator(LogLocator(subs=steps if high < 600 * low else (1,)))
            axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(partial(_tick_label, language, spec)))
    axes.spines[["top", "right"]].set_visible(False)


def _tick_label(language: Language, spec: str, at: float, _position: int) -> str:
    return format_number(round(at, 12) + 0, language, spec)


def add_legend(
    axes: Axes, where: Literal["best", "upper left", "upper right", "lower left", "lower right"]
) -> None:
    legend = axes.legend(fontsize=8, loc=where, framealpha=0.85, edgecolor="none")
    for text in legend.get_texts():
        text.set_parse_math(False)


def save_figure(figure: Figure | Pixels, path: Path) -> None:
    """Write a PNG, SVG or PDF. Any other name is refused, so that no input can be overwritten."""
    place = Place(str(path))
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(message("figure.suffix", suffixes=", ".join(_SUFFIXES)), place)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(figure, Figure):
            figure.savefig(path, dpi=DPI)
        else:
            path.write_bytes(_as_png(figure))
    except OSError as error:
        raise InputError(message("figure.unwritable", cause=error.strerror), place) from None


def _as_png(pixels: Pixels) -> bytes:
    """Unfiltered, since a chart is mostly white: Pillow's filters take longer than drawing does."""
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0),
        b"IDAT" + zlib.compress(rows.data, 2),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def figure_names(site_ids: Iterable[str]) -> Iterator[str]:
    """A PNG's name for each site, safe and distinct on every system.

    >>> list(figure_names(["SK/1", "sk 1", "NUL"]))
    ['SK_1.png', 'sk_1_2.png', '_NUL.png']
    """
    taken: set[str] = set()
    for site_id in site_ids:
        stem = re.sub(r"[^\w.()-]+", "_", site_id)[:_MAX_NAME_LENGTH].strip(".") or "site"
        name = stem = f"_{stem}" if _WINDOWS_DEVICES.match(stem) else stem
        repeat = 1
        while name.casefold() in taken:
            repeat += 1
            name = f"{stem}_{repeat}"
        taken.add(name.casefold())
        yield f"{name}.png"
