"""A shot as plain columns of text, one for each geophone, under a few header lines."""

import re
from collections import Counter

import numpy as np

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.words import shorten, without_accents
from microzone.readers.formats.encodings import decode_text
from microzone.readers.records.files import RecordFile
from microzone.readers.records.shots import Shot

_LEAST_COLUMNS, _LEAST_ROWS = 6, 100
# Times in milliseconds do not step by less, nor times in seconds by more.
_LONGEST_STEP_S = 0.01
_LENGTHS, _TIMES = {"m": 1.0, "cm": 0.01, "ft": 0.3048}, {"s": 1.0, "ms": 1e-3, "us": 1e-6}
_STATEMENTS = {
    "rate": (
        r"(?:sampl\w+|measuring|recording) (?:rate|frequency)|fs|ornekleme (?:frekansi|hizi)",
        {"hz": 1.0, "khz": 1000.0, "sps": 1.0, "": 1.0},
    ),
    "interval": (r"sampl\w+ (?:interval|rate)|dt|ornekleme araligi", _TIMES),
    "delay": (r"delay|gecikme", _TIMES),
    "spacing": (r"spacing|(?:geophone|receiver) interval|dx|jeofon araligi", _LENGTHS | {"": 1.0}),
    "offset": (r"(?:source|shot) offset|^\W*offset|x1|ofset", _LENGTHS | {"": 1.0}),
}


def looks_like_columns(head: bytes) -> bool:
    """Whether a file begins as a shot does. A table of sites may be all numbers too."""
    text = head.replace(b"\0", b"").decode("ascii", "ignore")
    wide = sum(len(_numbers(line)) >= _LEAST_COLUMNS for line in text.splitlines())
    return wide >= _LEAST_ROWS // 4 and not re.search(r"(?i)site.?id|longitude|boylam", text)


def read_text_shot(file: RecordFile) -> Shot | None:
    """The shot, or None if the file is no long table of numbers."""
    try:
        lines = decode_text(file.path).splitlines()
    except InputError:
        return None
    rows = {number: _numbers(line) for number, line in enumerate(lines, 1) if line.strip()}
    width, count = [*Counter(map(len, rows.values())).most_common(1), (0, 0)][0]
    if width < _LEAST_COLUMNS or count < _LEAST_ROWS:
        return None
    full = [number for number, row in rows.items() if len(row) == width]
    # A row that numbers the channels, or gives their positions, is still the header.
    first = next((number for number in full if not _is_even(np.array(rows[number]))), full[0])
    header = without_accents("\n".join(lines[: first - 1])).lower().replace("_", " ")
    for number, row in rows.items():
        if first < number < full[-1] and len(row) != width:
            cause = message("finding.record_bad_line", text=shorten(lines[number - 1]))
            raise InputError(cause, Place(file.label, row=number))
    columns = np.array([rows[number] for number in full if number >= first]).T
    stated = {name: _stated(header, *how) for name, how in _STATEMENTS.items()}
    interval_s, delay_s = stated["interval"], stated["delay"]
    # Sample numbers and times come before the geophones.
    while len(columns) > 1 and _is_even(axis := columns[0]):
        columns, step = columns[1:], np.ptp(axis) / (axis.size - 1)
        in_ms = step != 1 and re.search(r"(?:time|zaman|\bt)\W*ms\b", header)
        if unit_s := 1.0 if step <= _LONGEST_STEP_S else 1e-3 if in_ms else None:
            interval_s, delay_s = unit_s * step, unit_s * axis[0]
    rate_hz = 1 / interval_s if interval_s and interval_s > 0 else stated["rate"]
    offset_m = stated["offset"] and abs(stated["offset"])
    return Shot(
        file.label,
        columns.astype(np.float32),
        rate_hz if rate_hz and rate_hz > 0 else None,
        delay_s or 0.0,
        spacing_m=stated["spacing"] or None,
        offset_m=offset_m or None,
    )


def _numbers(line: str) -> list[float]:
    """A comma is a decimal mark, unless it is all that parts the numbers."""
    spaced = line.replace(";", " ").strip()
    is_separator = "." in spaced or ", " in spaced or len(spaced.split()) == 1
    try:
        return list(map(float, spaced.replace(",", " " if is_separator else ".").split()))
    except ValueError:
        return []


def _is_even(values: np.ndarray) -> bool:
    """Whether they rise in equal steps, but for rounding."""
    step = (values[-1] - values[0]) / max(values.size - 1, 1)
    return bool(
        step > 0 and np.abs(values - values[0] - step * np.arange(values.size)).max() < step
    )


def _stated(header: str, labels: str, units: dict[str, float]) -> float | None:
    """The number after a label, if its unit is a known one: `dx = 2 m`, `Spacing (m): 2`."""
    pattern = (
        rf"(?m)(?<![a-z])(?:{labels}) *(?:[(\[](\w+)[)\]])? *[:=\t ][:=\t ]*"
        r"(-?\d+(?:[.,]\d+)?(?:e-?\d+)?) *([a-zµμ]*)"
    )
    for before, number, after in re.findall(pattern, header):
        unit = re.sub("[µμ]", "u", before or after).removesuffix("ec")
        if unit in units:
            return float(number.replace(",", ".")) * units[unit]
    return None
