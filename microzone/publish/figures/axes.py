"""The look that these figures share."""

from typing import Literal

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from microzone.model.phrases import Language, format_number, phrase

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
FLAG_COLOUR = COLOURS[-1]

_MOST_DECADES_WITH_STEPS = 2.2


def finish(
    axes: Axes, x: str, y: str, language: Language, log: Literal["", "x", "y", "xy"] = ""
) -> None:
    """Label drawn axes with the phrases `response.axis.<x>` and `<y>`, in plain numbers."""
    axes.set(xscale="log" if "x" in log else "linear", yscale="log" if "y" in log else "linear")
    for axis, key in ((axes.xaxis, x), (axes.yaxis, y)):
        axis.set_label_text(phrase(f"response.axis.{key}", language) if key else "", fontsize=9)
        if axis.get_scale() == "log":
            low, high = sorted(axis.get_view_interval())
            is_narrow = high < low * 10**_MOST_DECADES_WITH_STEPS
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if is_narrow else (1,)))
        axis.set_major_formatter(
            FuncFormatter(lambda at, _: format_number(round(at, 12) + 0, language))
        )
        axis.set_minor_formatter(NullFormatter())
    axes.tick_params(labelsize=8)
    axes.grid(color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def add_legend(axes: Axes, where: Literal["best", "upper left", "lower left"] = "best") -> None:
    legend = axes.legend(fontsize=8, loc=where, framealpha=0.85, edgecolor="none")
    for text in legend.get_texts():
        text.set_parse_math(False)
