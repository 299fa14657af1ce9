"""Save a figure where the user asks."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from matplotlib.figure import Figure

from microzone.model.errors import InputError
from microzone.model.findings import Place

_SUFFIXES = (".png", ".svg", ".pdf")
_MAX_NAME_LENGTH = 100
_WINDOWS_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")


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
