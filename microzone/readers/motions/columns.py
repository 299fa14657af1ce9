"""Accelerograms as plain columns: a time column or a stated step, and stated units."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.words import fold
from microzone.readers.formats.workbooks import read_grids
from microzone.readers.motions.accelerograms import (
    FEWEST_SAMPLES,
    G_PER_UNIT,
    NUMBER,
    Motion,
    MotionFile,
    Row,
    acceleration_unit,
    read_samples,
    spaced_cells,
)
from microzone.readers.values.cells import cell_text

_MOST_COMPONENTS = 3
_HEADING_LINES = 500
_NOT_A_VALUE = re.compile(r"nan|-?inf(inity)?|n/a|null|#(n/a|yok|\S+[!?])")
_DELIMITER = re.compile(r"[,;|\t]")
_DATA_LINE = re.compile(r"""[-+.,;|"'\s\d]*\d[-+.,;|"'\s\deEdD]*""")
_STATED_STEP = re.compile(
    r"(?:\bdt|time ?step|delta ?t|sampling interval|zaman (?:adimi|araligi))"
    rf"""(?: ?[(\[]s\w*[)\]])?[\s=:;,"]+({NUMBER})(?![\d,.]| ?ms)"""
)
_UNIT_TEXT = re.compile(r"[(\[]([^)\]]*)[)\]]|(?:units?(?: of)?|birimi?)[\s=:]+([^\s,;]+)")
_UNIT_SUFFIX = re.compile(r"(?:^|[_ ])(g|mg|gal|c?m[_/]s\S?2)$")
_OTHER_QUANTITY = re.compile(r"vel|disp|hiz|deplas|yer ?deg|[(\[]c?m(/s|/sn|/sec)?[)\]]")


def read_motion_columns(text: str, file: MotionFile) -> list[Motion]:
    """Each column of accelerations; or the one series of a file with many samples on a line."""
    path = file.path
    lines = unicodedata.normalize("NFKC", text).replace("−", "-").split("\n")
    first = _first_row(lines, path)
    heading = [line for line in lines[:first] if line.strip(' \t,;"')]
    rows = _rows(lines, first)
    if len(rows[0][1]) == 2 and rows[0][1][0] == str(len(rows) - 1):
        # DEEPSOIL opens with the number of samples and their step.
        heading.append(f"dt {rows.pop(0)[1][1]}")

    width = len(rows[len(rows) // 2][1])
    for row, cells in rows[:-1]:
        if len(cells) != width:
            cause = message("motion.ragged", count=len(cells), width=width)
            raise InputError(cause, Place(path.name, row=row))
    samples = read_samples(rows, path)
    table = samples[: samples.size // width * width].reshape(-1, width)
    names = _column_names(heading, width)
    # The samples may be numbered too; time is the column that rises more slowly.
    clocks = [index for index in range(width) if width > 1 and _rises(table[:, index])]
    time_s = min((table[:, index] for index in clocks), key=np.ptp, default=None)
    step_s = _time_step_s(time_s, rows, heading, file)

    if width > _MOST_COMPONENTS and not clocks and not any(names):
        columns = [("", samples)]
    elif len(rows[-1][1]) != width:
        cause = message("motion.ragged", count=len(rows[-1][1]), width=width)
        raise InputError(cause, Place(path.name, row=rows[-1][0]))
    else:
        columns = [
            (names[index] or (str(index + 1) if width > 1 + len(clocks) else ""), table[:, index])
            for index in range(width)
            if not (_OTHER_QUANTITY.search(fold(names[index])) or _is_integral(table, index))
            and index not in clocks
        ]
    if not columns:
        raise InputError(message("motion.not_acceleration"), Place(path.name))
    return [
        Motion(
            path,
            f"{path.stem} {name}" if len(columns) > 1 else path.stem,
            path.stem,
            name,
            step_s,
            values * G_PER_UNIT[_unit(name, heading, file)],
        )
        for name, values in columns
    ]


def _first_row(lines: list[str], path: Path) -> int:
    """Where the data starts. A heading may hold a line or two of numbers, but not three."""
    filled = [index for index, line in enumerate(lines[:_HEADING_LINES]) if line.strip()]
    numeric = "".join("n" if _DATA_LINE.fullmatch(lines[index]) else " " for index in filled)
    start = numeric.find("nnn")
    if start < 0:
        raise InputError(message("motion.unknown_format"), Place(path.name))
    while start and not _is_text(lines[filled[start - 1]]):
        start -= 1
    return filled[start]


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
        cells = _DELIMITER.split(line) if _DELIMITER.search(line) else spaced_cells(line)
        if line and not (line.startswith(("#", "//")) and _is_text(line)):
            rows.append((number, [cell.strip(" '") for cell in cells]))
    return rows


def _column_names(heading: list[str], width: int) -> list[str]:
    """The last line of the heading, with the one above it if the last holds only units."""

    def cells(line: str) -> list[str]:
        found = _DELIMITER.split(line := line.strip(" \t#,;|"))
        found = found if len(found) == width > 1 else re.findall(r"\S+(?: [(\[].*?[)\]])?", line)
        return [cell.strip(' "') for cell in found]

    above, last = map(cells, ["", "", *heading][-2:])
    if len(last) != width or any(re.fullmatch(NUMBER, cell) for cell in last):
        return [""] * width
    if len(above) == width and any(acceleration_unit(cell.strip("()[]")) for cell in last):
        return [f"{name} ({unit.strip('()[]')})" for name, unit in zip(above, last, strict=True)]
    return last


def _rises(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(steps.size and np.mean(steps >= 0) > 0.9 and np.mean(steps > 0) > 0.4)


def _is_integral(table: Floats, index: int) -> bool:
    """Whether a column is the velocity or displacement that follows from the one before it."""
    if index == 0:
        return False
    change, before = np.diff(table[:, index]), table[1:, index - 1] + table[:-1, index - 1]
    return bool(change @ before > 0.95 * np.linalg.norm(change) * np.linalg.norm(before))


def _time_step_s(
    time_s: Floats | None, rows: list[Row], heading: list[str], file: MotionFile
) -> float:
    if time_s is not None:
        steps = np.diff(time_s)
        step_s = float(f"{steps.mean():.9g}")
        # Times are printed rounded, so they may stray from the grid by a part of a step.
        if np.abs(time_s - time_s[0] - step_s * np.arange(time_s.size)).max() > 0.3 * abs(step_s):
            row = rows[int(np.argmax(np.abs(steps - np.median(steps)))) + 1][0]
            raise InputError(message("motion.uneven_time"), Place(file.path.name, row=row))
        if re.search(r"[(\[_]ms(n|ec)?\b", fold(" ".join(heading[-2:]))):
            return step_s / 1000
        if step_s != 1:  # A step of one numbers the samples.
            return step_s
    stated = _STATED_STEP.search(re.sub(r"\b0,(?=\d)", "0.", fold("\n".join(heading))))
    if stated:
        return float(stated[1])
    if file.time_step_s is not None:
        return file.time_step_s
    raise InputError(message("motion.no_time_step"), Place(file.path.name))


def _unit(name: str, heading: list[str], file: MotionFile) -> str:
    """By the column's own header, the user's word, or else the one unit that the heading names."""
    suffix = _UNIT_SUFFIX.search(fold(name))
    own = _units_named(name) or {suffix and acceleration_unit(suffix[1].replace("_", "/"))}
    for units in (own, {file.units}, _units_named("\n".join(heading))):
        if len(units) == 1 and (unit := units.pop()):
            return unit
    raise InputError(message("motion.no_units"), Place(file.path.name))


def _units_named(text: str) -> set[str | None]:
    found = _UNIT_TEXT.findall(fold(text))
    return {acceleration_unit(bracketed or stated) for bracketed, stated in found} - {None}


def workbook_as_text(path: Path) -> str:
    """A workbook's record, as the tab-separated text that it would be saved as."""
    grids = [grid for grid in read_grids(path, None).values() if len(grid) >= FEWEST_SAMPLES]
    if len(grids) > 1:
        raise InputError(message("motion.several_sheets"), Place(path.name))
    return "\n".join("\t".join(map(cell_text, row)) for grid in grids for row in grid)
