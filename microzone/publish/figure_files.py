"""Save a figure where the user asks."""

from pathlib import Path

from matplotlib.figure import Figure

from microzone.model.errors import InputError
from microzone.model.findings import Place

_SUFFIXES = (".png", ".svg", ".pdf")


def save_figure(figure: Figure, path: Path) -> None:
    """Write a PNG, SVG or PDF. Any other name is refused, so that no input can be overwritten."""
    place = Place(str(path))
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"A figure's name must end in {', '.join(_SUFFIXES)}.", place)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=150)
    except OSError as error:
        remedy = "Close it in other programs, or choose another place."
        raise InputError(f"It cannot be written: {error.strerror}. {remedy}", place) from None
