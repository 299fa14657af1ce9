"""Accelerograms as plain columns, which must prove what they are or say it in their heading."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.words import fold, quoted
from microzone.readers.formats.workbooks import read_grids
from microzone.readers.motions.accelerograms import (
    FEWEST_SAMPLES,
    G_PER_UNIT,
    NUMBER,
    Motion,
    MotionFile,
    Row,
    as_float,
    is_oriented,
    is_vertical,
    printed_peak,
    read_samples,
    spaced_cells,
)
from microzone.readers.motions.headings import DELIMITER, Heading, column_unit, holds_other_quantity
from microzone.readers.values.cells import cell_text

_HEADING_LINES = 500
_NOT_A_VALUE = re.compile(r"nan|-?inf(inity)?|n/a|null|#(n/a|yok|\S+[!?])")
_DATA_LINE = re.compile(r"""[-+.,;|"'\s\d]*\d[-+.,;|"'\s\deEdD]*""")
_COUNT, _STEP = r"(?P<count>\d+)", r"(?P<step>0?\.\d+|\d\.\d+[eE]-0*[1-4])"
_SIZES = (rf"{_COUNT} {_STEP}(?: 0\.?0*)*", f"{_STEP} {_COUNT}")
# Changes along a line against those down a column, in mean square: for one series, and for several.
_WRAPPED_BELOW, _COMPONENTS_ABOVE = 0.8, 1.3


@dataclass(frozen=True)
class _Series:
    """Named columns of samples. `time` holds the times of one sample in every `stride`."""

    columns: list[tuple[str, Floats]]
    time: Floats | None = None
    stride: int = 1
    time_name: str = ""


def read_motion_columns(text: str, file: MotionFile) -> list[Motion]:
    """Each column of accelerations; or the one series of a file with many samples on a line."""
    lines = unicodedata.normalize("NFKC", text).replace("−", "-").split("\n")
    first = _first_row(lines, file)
    above = [line for line in lines[:first] if line.strip(' \t,;"')]
    rows = _rows(lines, first)
    heading = Heading([*_take_sizes(rows), *above])
    series = _untangle(rows, heading, file)
    if not series.columns or (heading.states_other_quantity and heading.scale == 1):
        raise file.is_other("not_acceleration")
    step_s = file.step_s(_stated_step_s(series, rows, heading, file))
    _check_count(series, heading.count, file)

    names = [name for name, _ in series.columns]
    several, stem = len(names) > 1, file.path.stem
    # A few columns are one recording, which has a vertical; many named ones are a suite.
    is_recording = several and (len(names) == 3 or not all(names))
    lacks_vertical = is_recording and not any(map(is_vertical, names))
    motions = []
    for number, (name, values) in enumerate(series.columns, 1):
        values = values * _scale(values, heading, file)
        factor = file.g_per_unit(_stated_unit(name, values, heading, file))
        peak = None if several else heading.peak
        label = name or (str(number) if several else "")
        motions.append(
            Motion(
                file.path,
                f"{stem} {label}" if several else stem,
                stem,
                label if several or is_oriented(label) else heading.direction or label,
                step_s,
                values * factor,
                stated_peak_g=peak and printed_peak(peak[0], G_PER_UNIT.get(peak[1] or "", factor)),
                may_be_vertical=lacks_vertical and not is_oriented(name),
            )
        )
    return motions


def _take_sizes(rows: list[Row]) -> list[str]:
    """Remove the number of samples and their step from the top, and word them as a heading.

    DEEPSOIL writes them on one line. Other programs swap them, or give each a line of its own.
    """
    for taken in (1, 2):
        opening = " ".join(cell for _, cells in rows[:taken] for cell in cells)
        for pattern in _SIZES:
            sizes = re.fullmatch(pattern, opening)
            if not sizes or (count := int(sizes["count"])) < FEWEST_SAMPLES:
                continue
            rest = [cells for _, cells in rows[taken:]]
            # A count that does not fit is a cut file's, unless whole numbers are usual there.
            is_cut = taken == 1 and pattern == _SIZES[0]
            if count in (len(rest), sum(map(len, rest))) or (
                is_cut and not all(cells[0].isdecimal() for cells in rest[:8])
            ):
                del rows[:taken]
                return [f"npts {count} dt {sizes['step']}"]
    if len(rows) > FEWEST_SAMPLES and rows[0][1] == [str(len(rows) - 1)]:
        del rows[0]
    return []


def _untangle(rows: list[Row], heading: Heading, file: MotionFile) -> _Series:
    """Tell times and line numbers from samples, and one wrapped series from several components."""
    width = len(rows[len(rows) // 2][1])
    for row, cells in rows:
        if len(cells) > width or (len(cells) < width and row != rows[-1][0]):
            raise file.error("ragged", row, count=len(cells), width=width)
    samples = read_samples(rows, file)
    table = samples[: samples.size // width * width].reshape(-1, width)
    rest = samples[table.size :]
    clocks = [index for index in range(width) if width > 1 and _rises(table[:, index])]
    # Pairs of time and value, unless each column of samples merely has its own times.
    in_pairs = width > 3 and clocks[: width // 2] == list(range(0, width - 1, 2))
    if in_pairs and np.all(table[:, 2] > table[:, 0]):
        pairs = np.append(table[:, : width // 2 * 2], rest[: rest.size // 2 * 2])
        return _Series([("", pairs[1::2])], pairs[::2])

    names = heading.column_names(width)
    kept = [index for index in range(width) if index not in clocks]
    # The samples or the lines may be numbered too, in whole numbers.
    times = [
        index
        for index in clocks
        if _is_in_ms(names[index]) or set(np.diff(table[:, index])) not in ({1}, {len(kept)})
    ]
    time = table[:, times[0]] if times else None
    time_name = names[times[0]] if times else ""
    if len(kept) > 1 and _is_wrapped(table[:, kept], rest.size > 0, names, heading, file):
        tail = rest[: -1 if width - 1 in clocks else None]
        tail = tail[[index for index in kept if index < tail.size]]
        return _Series([("", np.append(table[:, kept], tail))], time, len(kept), time_name)
    if rest.size:
        raise file.error("ragged", rows[-1][0], count=rest.size, width=width)
    columns = [
        (names[index], table[:, index])
        for index in kept
        if not (holds_other_quantity(names[index]) or _is_integral(table, index))
    ]
    return _Series(columns, time, 1, time_name)


def _is_wrapped(
    table: Floats, ends_short: bool, names: list[str], heading: Heading, file: MotionFile
) -> bool:
    """Whether the samples run along the lines. Neighbours in time differ less than any others."""
    series, width = table.ravel(), table.shape[1]
    changes = np.diff(series)[: (len(table) - 1) * width].reshape(-1, width)
    along, down = np.mean(changes**2, axis=0), np.mean(np.diff(table, axis=0) ** 2)
    if along.max() < _WRAPPED_BELOW * down and not any(map(is_vertical, names)):
        return True
    if along.mean() > _COMPONENTS_ABOVE * down or any(names) or heading.count == len(table):
        return False
    if ends_short or 0 <= series.size - (heading.count or np.inf) < width or not down:
        return True
    raise file.error("wrapped_or_not", width=width, count=series.size)


def _check_count(series: _Series, count: int | None, file: MotionFile) -> None:
    """Zeros may fill out the last line, and the sample at time zero may not be counted."""
    values = series.columns[0][1]
    if count is None or count == values.size * len(series.columns):
        return
    if values.size < count - 1 or values[count + 1 :].any():
        raise file.error("wrong_count", found=values.size, stated=count)


def _scale(values: Floats, heading: Heading, file: MotionFile) -> float:
    """The heading's factor, if the samples are counts; others may have been scaled already."""
    if heading.scale == 1:
        return 1.0
    if np.any(values % 1):
        file.tell("warning", message("finding.scale_not_applied", factor=heading.scale))
        return 1.0
    file.tell("note", message("finding.scale_applied", factor=heading.scale))
    return heading.scale


def _stated_unit(name: str, values: Floats, heading: Heading, file: MotionFile) -> str | None:
    """By the column's own name, by the heading, or by a stated peak that the samples reach."""
    if unit := column_unit(name):
        return unit
    if len({G_PER_UNIT[unit] for unit in heading.units}) > 1:
        if file.units and G_PER_UNIT[file.units] in map(G_PER_UNIT.get, heading.units):
            return file.units
        raise file.error("several_units", units=quoted(sorted(heading.units)))
    if heading.units or not heading.peak:
        return min(heading.units, default=None)
    printed, unit = heading.peak
    return unit if 0.5 < np.abs(values).max() / (abs(as_float(printed)) or np.inf) < 2 else None


def _stated_step_s(
    series: _Series, rows: list[Row], heading: Heading, file: MotionFile
) -> float | None:
    """By the times, which outrank the heading."""
    if (time := series.time) is None:
        return heading.step_s
    steps = np.diff(time)
    # Times are printed rounded, so they may stray from the grid by a part of a step.
    if np.abs(time - np.linspace(time[0], time[-1], time.size)).max() > 0.3 * abs(steps.mean()):
        odd = int(np.argmax(np.abs(steps - np.median(steps)))) + 1
        raise file.error("uneven_time", rows[odd // -(-time.size // len(rows))][0])
    in_ms = _is_in_ms(series.time_name or " ".join(heading.lines[-2:]))
    step_s = float(f"{steps.mean() / series.stride / (1000 if in_ms else 1):.9g}")
    if heading.step_s and not np.isclose(step_s, heading.step_s, rtol=0.01):
        file.tell("warning", message("finding.step_of_times", times=step_s, stated=heading.step_s))
    return step_s


def _is_in_ms(name: str) -> bool:
    return bool(re.search(r"[(\[_]ms(n|ec)?\b", fold(name)))


def _first_row(lines: list[str], file: MotionFile) -> int:
    """Where the data starts. A heading may hold a line or two of numbers, but not three."""
    filled = [index for index, line in enumerate(lines[:_HEADING_LINES]) if line.strip()]
    numeric = "".join("n" if _DATA_LINE.fullmatch(lines[index]) else " " for index in filled)
    start = numeric.find("nnn")
    if start < 0:
        raise file.is_other("unknown_format")
    sound = lines[filled[start]]
    while start and (not _is_text(line := lines[filled[start - 1]]) or _is_garbled(line, sound)):
        start -= 1
    return filled[start]


def _is_garbled(line: str, sound: str) -> bool:
    """Whether a line is a row like `sound` but for one cell: `O.0012`, or Fortran's asterisks."""
    cells, usual = (re.findall(r"[^\s,;|]+", " ".join(spaced_cells(t))) for t in (line, sound))
    bad = [cell for cell in cells if not re.fullmatch(NUMBER, cell)]
    if len(bad) != 1 or len(cells) != len(usual) or re.search("[=:#]", line):
        return False
    if re.fullmatch(r"\*{3,}", bad[0]):
        return len(cells) > 1
    is_number_like = "." in bad[0] and len(re.findall(r"[^-+.\deE]", bad[0])) <= 2
    return is_number_like and len(re.findall(r"\d", line)) >= 4


def _is_text(line: str) -> bool:
    """Words, as opposed to a row of data, which may have a damaged cell."""
    opening = re.match(r"""[\s"']*([^\s;,"']*)""", line)
    first_cell = opening[1] if opening else ""
    is_damaged = _NOT_A_VALUE.fullmatch(fold(first_cell)) or re.fullmatch(NUMBER, first_cell)
    return not (
        _DATA_LINE.fullmatch(line) or (is_damaged and not re.search(r"[a-zA-Z]{4}.* ", line))
    )


def _rows(lines: list[str], first: int) -> list[Row]:
    """The rows of data, with decimal points. No number holds a delimiter, so any parts them."""
    end = len(lines)
    while _is_text(lines[end - 1]):
        end -= 1
    comma_is_decimal = not re.search(r'\.|,[" ]', "\n".join(lines[first : min(end, first + 50)]))
    rows = []
    for number, line in enumerate(lines[first:end], first + 1):
        line = re.sub(r'"([^"]*)"', lambda quoted: quoted[1].replace(",", "."), line)
        if comma_is_decimal or re.search(r"[;|\t]", line):
            line = line.replace(",", ".")
        line = line.strip(" \t,;|")
        cells = DELIMITER.split(line) if DELIMITER.search(line) else spaced_cells(line)
        if line and not (line.startswith(("#", "//")) and _is_text(line)):
            rows.append((number, [cell.strip(" '") for cell in cells]))
    return rows


def _rises(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(steps.size and np.mean(steps >= 0) > 0.9 and np.mean(steps > 0) > 0.4)


def _is_integral(table: Floats, index: int) -> bool:
    """Whether a column is the velocity or displacement that follows from the one before it."""
    if index == 0:
        return False
    change, before = np.diff(table[:, index]), table[1:, index - 1] + table[:-1, index - 1]
    return bool(change @ before > 0.95 * np.linalg.norm(change) * np.linalg.norm(before))


def workbook_as_text(path: Path) -> str:
    """A workbook's record, as the tab-separated text that it would be saved as."""
    grids = [grid for grid in read_grids(path, None).values() if len(grid) >= FEWEST_SAMPLES]
    if len(grids) > 1:
        raise InputError(message("motion.several_sheets"), Place(path.name))
    return "\n".join("\t".join(map(cell_text, row)) for grid in grids for row in grid)
