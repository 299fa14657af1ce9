"""What the field figures share: the page, the colours and the axes."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from microzone.model.phrases import Language, format_number, phrase

# From Okabe and Ito's palette.
BLUE, ORANGE, GREY, PALE = "#0072b2", "#d55e00", "#666666", "#c8c8c8"

_MAX_TITLE = 70


def new_figure(
    title: str, subtitle: str, width_ratios: Sequence[float]
) -> tuple[Figure, list[Axes]]:
    """Panels side by side. Fixed margins draw in half the time of an automatic layout."""
    figure = Figure(figsize=(11, 5))
    margins = {"left": 0.07, "right": 0.98, "bottom": 0.11, "top": 0.85, "wspace": 0.25}
    panels = figure.subplots(1, len(width_ratios), width_ratios=width_ratios, gridspec_kw=margins)
    figure.text(0.07, 0.94, title[:_MAX_TITLE], size=14, weight="bold", parse_math=False)
    figure.text(0.07, 0.885, subtitle, size=11, parse_math=False)
    return figure, list(panels)


def label_axes(axes: Axes, across: str, up: str, language: Language) -> None:
    """Title the axes with the phrases `field_figure.<name>`, and number them in the language."""
    for axis, name in ((axes.xaxis, across), (axes.yaxis, up)):
        axis.set_label_text(phrase(f"field_figure.{name}", language))
        _number(axis, language)
    axes.grid(color="#e6e6e6")
    axes.set_axisbelow(True)


def _number(axis: Axis, language: Language) -> None:
    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        steps = (1, 2, 5) if high > 10 * low else (1, 1.5, 2, 3, 4, 5, 6, 8)
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: format_number(value, language)))
