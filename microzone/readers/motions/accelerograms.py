"""A recorded ground motion, and what the readers of its formats share."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.constants import g as GRAVITY_M_S2

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.words import fold, shorten

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"

FEWEST_SAMPLES = 20

G_PER_UNIT = {
    "g": 1.0,
    "mg": 0.001,
    "gal": 0.01 / GRAVITY_M_S2,
    "cm/s2": 0.01 / GRAVITY_M_S2,
    "m/s2": 1 / GRAVITY_M_S2,
}

_VERTICAL = re.compile(r"u|up|u-?d|dwn|down|z|v|[a-z]{2}z|ver|vrt|vert(ical)?|dusey")
_RUN_TOGETHER = re.compile(r"(?<=\d)-")

Row = tuple[int, list[str]]
"""The number of a line, from 1, and its cells."""


@dataclass(frozen=True)
class MotionFile:
    """A file, and what the user says of it in case it does not describe itself."""

    path: Path
    units: str | None = None
    time_step_s: float | None = None


@dataclass(frozen=True, eq=False)
class Motion:
    """One component. The components of one recording share `recording`."""

    path: Path
    name: str
    recording: str
    component: str
    time_step_s: float
    acceleration_g: Floats
    station_vs30_m_s: float | None = None

    @property
    def is_vertical(self) -> bool:
        names = re.findall(r"[a-z]+(?:-[a-z]\b)?", fold(self.component))
        return any(map(_VERTICAL.fullmatch, names))

    @property
    def pga_g(self) -> float:
        return float(np.abs(self.acceleration_g).max())


def acceleration_unit(text: str) -> str | None:
    """The key of `G_PER_UNIT` that `text` spells.

    >>> [acceleration_unit(text) for text in ("cm/s^2", "m/sn²", "CM/SEC/SEC", "cm/s")]
    ['cm/s2', 'm/s2', 'cm/s2', None]
    """
    plain = re.sub(r"[\s^*]", "", fold(text))
    plain = re.sub(r"sec|sn", "s", plain).replace("/s/s", "/s2").replace("gals", "gal")
    return plain if plain in G_PER_UNIT else None


def spaced_cells(line: str) -> list[str]:
    """The numbers of a fixed-width line, in which a minus sign may leave no space before it."""
    return _RUN_TOGETHER.sub(" -", line).split()


def read_samples(rows: list[Row], path: Path) -> Floats:
    """All cells in reading order. No sample can be skipped, so any bad one is an error."""
    try:
        values = np.array([_as_float(cell) for _, cells in rows for cell in cells])
        if np.isfinite(values).all():
            return values
    except ValueError:
        pass
    row, text = next(
        (row, cell)
        for row, cells in rows
        for cell in cells
        if not (re.fullmatch(NUMBER, cell) and np.isfinite(_as_float(cell)))
    )
    raise InputError(message("motion.bad_sample", text=shorten(text)), Place(path.name, row=row))


def _as_float(cell: str) -> float:
    # Fortran writes 1.5D-03.
    return float(cell.replace("D", "E").replace("d", "e"))
