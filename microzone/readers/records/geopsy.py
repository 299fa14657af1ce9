"""Geopsy's results: H/V curves (`.hv`) and Dinver's layered models."""

import re
from dataclasses import dataclass, replace

import numpy as np

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.fields import VS
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.words import shorten
from microzone.readers.formats.encodings import decode_text
from microzone.readers.records.channels import stated_position
from microzone.readers.records.files import RecordFile
from microzone.readers.records.site_names import Identity

_MIN_CURVE_POINTS = 10


@dataclass(frozen=True)
class GeopsyCurve:
    """A `.hv` file, and what the `.log` beside it adds. What is not stated is None or NaN.

    `peak_hz` is the mean and standard deviation of the windows' peak frequency, and `picked_hz`
    the peak that Geopsy's user chose.
    """

    identity: Identity
    frequency_hz: Floats
    amplitude: Floats
    sigma_ln: Floats
    window_count: int | None
    peak_hz: tuple[float, float] | None
    window_s: float | None
    smoothing: float | None
    picked_hz: float | None


@dataclass(frozen=True)
class DinverModel:
    """One layered model; its last thickness is infinite."""

    misfit: float
    thickness_m: Floats
    vs_m_s: Floats
    density_kg_m3: Floats


def read_hv(file: RecordFile) -> GeopsyCurve:
    text = decode_text(file.path)
    # Geopsy writes its amplitude spectra in the same layout.
    if file.origin.suffix.lower() == ".spec":
        raise InputError(message("finding.hv_is_spectrum"), file.place)
    rows = [
        [*_numbers(line, replace(file.place, row=row), 2), np.nan, np.nan][:4]
        for row, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t;"') and not line.lstrip(' \t"').startswith("#")
    ]
    table = np.array(rows).reshape(-1, 4)
    # The point at the Nyquist frequency may be 0 or nan.
    table = table[np.all(np.isfinite(table[:, :2]) & (table[:, :2] > 0), axis=1)]
    table = table[np.unique(table[:, 0], return_index=True)[1]]
    if len(table) < _MIN_CURVE_POINTS:
        raise InputError(message("finding.hv_no_curve"), file.place)
    frequency_hz, amplitude, low, high = table.T
    with np.errstate(divide="ignore", invalid="ignore"):
        sigma_ln = np.where((low > 0) & (high >= low), np.log(high / low) / 2, np.nan)

    count, peak, picked, place = (
        _stated(text, rf"# *{key}")
        for key in (r"Number of windows *=", "f0 from windows", "f0 from average", "Position")
    )
    log_path = file.path.with_suffix(".log")
    log = log_path.read_text(encoding="latin-1") if log_path.is_file() else ""
    window_s = _stated(log, r"WINDOW[ _]MIN[ _]LENGTH *\(s\) *=")
    smoothing = _stated(log, r"SMOOTHING[ _]CONSTANT *=")
    # Geopsy's positions are Cartesian.
    position = stated_position(*place[:2], in_degrees=False) if place[1:] else None
    return GeopsyCurve(
        Identity((file,), file.stem, (), position),
        frequency_hz,
        amplitude,
        sigma_ln,
        window_count=int(count[0]) if count and count[0] >= 1 else None,
        peak_hz=(peak[0], (peak[2] - peak[1]) / 2) if peak[2:] and peak[2] > peak[1] else None,
        window_s=window_s[0] if window_s and window_s[0] > 0 else None,
        smoothing=smoothing[0] if smoothing and smoothing[0] > 0 else None,
        picked_hz=picked[0] if picked and picked[0] > 0 else None,
    )


def read_dinver(file: RecordFile) -> list[DinverModel]:
    """The models of a file that `gpdcreport` wrote, best first."""
    lines = [(row, line.strip()) for row, line in enumerate(decode_text(file.path).split("\n"), 1)]
    lines = [(row, line) for row, line in lines if line]
    models = []
    for index, (row, line) in enumerate(lines):
        if misfit := _stated(line, r"# Layered model \d+: value="):
            count = lines[index + 1][1] if lines[index + 1 :] else ""
            layers = lines[index + 2 : index + 2 + int(count)] if count.isdecimal() else []
            if not layers or len(layers) < int(count):
                raise InputError(message("finding.dinver_broken"), replace(file.place, row=row))
            values = [_numbers(text, replace(file.place, row=at), 4)[:4] for at, text in layers]
            thickness_m, _, vs_m_s, density_kg_m3 = np.array(values).T
            thickness_m[-1] = np.inf
            if not np.all((thickness_m > 0) & (vs_m_s >= VS.valid[0]) & (vs_m_s <= VS.valid[1])):
                raise InputError(message("finding.dinver_broken"), replace(file.place, row=row))
            models.append(DinverModel(misfit[0], thickness_m, vs_m_s, density_kg_m3))
    if not models:
        raise InputError(message("finding.dinver_broken"), file.place)
    return sorted(models, key=lambda model: model.misfit)


def _numbers(line: str, place: Place, least: int) -> list[float]:
    try:
        # Windows builds write nan as -1.#IND or -nan(ind).
        cells = re.sub(r"\S*(#IND|#QNAN|nan)\S*", "nan", line).replace(";", " ").split()
        values = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        values = []
    if len(values) < least:
        raise InputError(message("finding.record_bad_line", text=shorten(line)), place)
    return values


def _stated(text: str, key: str) -> list[float]:
    """The numbers that follow `key` on its line."""
    found = re.search(rf"(?mi)^[ \t]*{key}(.*)$", text)
    numbers = re.findall(r"-?\d+(?:[.,]\d*)?(?:e[-+]?\d+)?", found[1]) if found else []
    return [float(number.replace(",", ".")) for number in numbers]
