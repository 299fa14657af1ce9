"""A recorded ground motion, and what the readers of its formats share."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.constants import g as GRAVITY_M_S2

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place, Severity
from microzone.model.phrases import Message, message
from microzone.model.words import fold, shorten
from microzone.readers.records.files import RecordFile

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"

FEWEST_SAMPLES = 20

_METRES = {"m": 1, "cm": 0.01, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "ft": 0.3048, "in": 0.0254}
G_PER_UNIT: dict[str, float] = {
    "g": 1.0,
    "%g": 0.01,
    "g/10": 0.1,
    "mg": 1e-3,
    "ug": 1e-6,
    "gal": 0.01 / GRAVITY_M_S2,
    "mgal": 1e-5 / GRAVITY_M_S2,
    **{f"{length}/s2": metres / GRAVITY_M_S2 for length, metres in _METRES.items()},
}

_VERTICAL = re.compile(
    r"u|up|u-?d|d-u|dwn|down|z|v|[bcdehsx][ghlnpx]z|ver|vrt|vert(ical)?|dusey|acc?([uvz]|ud|up)|az"
)
_HORIZONTAL = re.compile(
    r"[nsewxyltrh]|[nsewkgdb]-?[nsewkgdb]|[bcdehsx][ghlnpx][ne]|north|south|east|west|kuzey|dogu"
    r"|lon(g\w*)?|tra(n\w*)?|radial|hor(iz\w*)?|yatay|f[np]|acc?([nexy]|ns|ew)|a[xy]"
)
_RUN_TOGETHER = re.compile(r"(?<=\d)-")

Row = tuple[int, list[str]]
"""The number of a line, from 1, and its cells."""


class NoAccelerogramError(InputError):
    """The file is sound, but something else: a folder or a download may hold it."""

    comes_with_records = False
    """Archives send such files along with their accelerograms."""
    is_record = False
    """It is an accelerogram after all, in a format that is not read."""


@dataclass(frozen=True, eq=False)
class Motion:
    """One component. The components of one recording share `recording`.

    Attributes
    ----------
    stated_peak_g
        What the header says of the peak, with half a unit of its last digit.
    may_be_vertical
        The file has several components, and does not say which way this one points.
    """

    path: Path
    name: str
    recording: str
    component: str
    time_step_s: float
    acceleration_g: Floats
    station_vs30_m_s: float | None = None
    stated_peak_g: tuple[float, float] | None = None
    may_be_vertical: bool = False
    in_borehole: bool = False

    @property
    def is_vertical(self) -> bool:
        return is_vertical(self.component)

    @property
    def pga_g(self) -> float:
        return float(np.abs(self.acceleration_g).max())


@dataclass(frozen=True)
class MotionFile:
    """A file, what the user says of it in case it does not describe itself, and what was found."""

    source: RecordFile
    units: str | None = None
    time_step_s: float | None = None
    findings: list[Finding] = field(default_factory=list)

    @property
    def path(self) -> Path:
        return self.source.origin

    def error(self, key: str, row: int | None = None, /, **values: object) -> InputError:
        return InputError(message(f"motion.{key}", **values), Place(self.source.label, row=row))

    def is_other(self, key: str, /, **values: object) -> NoAccelerogramError:
        error = NoAccelerogramError(message(f"motion.{key}", **values), self.source.place)
        error.comes_with_records = key in ("not_acceleration", "search_table")
        error.is_record = key in ("other_format", "counts")
        return error

    def tell(self, severity: Severity, said: Message) -> None:
        if (finding := Finding(severity, said, self.source.place)) not in self.findings:
            self.findings.append(finding)

    def g_per_unit(self, stated: str | None) -> float:
        """The factor of the file's own unit, or else of the user's."""
        if not (unit := stated or self.units):
            raise self.error("no_units")
        if self.units and G_PER_UNIT[self.units] != G_PER_UNIT[unit]:
            self.tell("warning", message("finding.units_stated", stated=unit, given=self.units))
        return G_PER_UNIT[unit]

    def step_s(self, stated_s: float | None) -> float:
        """The file's own time step, or else the user's."""
        if (step_s := self.time_step_s if stated_s is None else stated_s) is None:
            raise self.error("no_time_step")
        if self.time_step_s and not np.isclose(step_s, self.time_step_s, rtol=1e-3):
            said = message("finding.step_stated", stated=step_s, given=self.time_step_s)
            self.tell("warning", said)
        return step_s


def is_vertical(label: str) -> bool:
    """Whether a component's label says so.

    >>> [is_vertical(label) for label in ("U-D", "HNZ (g)", "UD2", "Düşey", "090", "Caz")]
    [True, True, True, True, False, False]
    """
    return any(map(_VERTICAL.fullmatch, _label_words(label)))


def is_oriented(label: str) -> bool:
    """Whether a label names a direction, vertical or horizontal."""
    is_azimuth = bool(re.search(r"(?<![\d.])\d{3}(?![\d.])|^(0|\d\d)$", label))
    return is_azimuth or is_vertical(label) or any(map(_HORIZONTAL.fullmatch, _label_words(label)))


def _label_words(label: str) -> list[str]:
    without_units = re.sub(r"[a-z]+/[a-z/]+", " ", fold(label))
    return re.findall(r"\b[a-z]-[a-z]\b|[a-z]+", without_units.replace("_", " "))


def acceleration_unit(text: str) -> str | None:
    """The key of `G_PER_UNIT` that `text` spells.

    >>> [acceleration_unit(text) for text in ("cm/s^2", "m/sn²", "CM/SEC/SEC", "cm/s")]
    ['cm/s2', 'm/s2', 'cm/s2', None]
    """
    plain = re.sub(r"[\s^*']|\.$", "", fold(text)).replace("μ", "u").replace("milli-", "m")
    plain = re.sub(r"sec|sn", "s", plain).replace("inch", "in")
    plain = re.sub(r"/s/s$|/ss$|[.·]?s[-−]2$", "/s2", plain)
    plain = {"gals": "gal", "gs": "g"}.get(plain, plain)
    return plain if plain in G_PER_UNIT else None


def printed_peak(text: str, g_per_unit: float) -> tuple[float, float] | None:
    """A header's peak in g, and how far its rounding may put it off; None if it gives none."""
    if not re.fullmatch(NUMBER, text) or not (size := abs(as_float(text))):
        return None
    digits = re.sub(r"\D", "", re.split("[eEdD]", text)[0])
    return size * g_per_unit, 0.5 * size / int(digits) * g_per_unit


def spaced_cells(line: str) -> list[str]:
    """The numbers of a fixed-width line, in which a minus sign may leave no space before it."""
    return _RUN_TOGETHER.sub(" -", line).split()


def read_samples(rows: list[Row], file: MotionFile) -> Floats:
    """All cells in reading order. No sample can be skipped, so any bad one is an error."""
    try:
        values = np.array([as_float(cell) for _, cells in rows for cell in cells])
        if np.isfinite(values).all():
            return values
    except ValueError:
        pass
    row, text = next(
        (row, cell)
        for row, cells in rows
        for cell in cells
        if not (re.fullmatch(NUMBER, cell) and np.isfinite(as_float(cell)))
    )
    raise file.error("bad_sample", row, text=shorten(text))


def as_float(cell: str) -> float:
    # Fortran writes 1.5D-03.
    return float(cell.replace("D", "E").replace("d", "e"))
