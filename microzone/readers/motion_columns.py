"""Accelerograms as plain columns: a time column or a stated step, and stated units."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from microzone.model.errors import InputError
from microzone.model.fields import Field
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.accelerograms import (
    G_PER_UNIT,
    NUMBER,
    Motion,
    MotionFile,
    Row,
    acceleration_unit,
    read_samples,
    spaced_cells,
)
from microzone.readers.cells import cell_text
from microzone.readers.headers import fold
from microzone.readers.sheet import Vocabulary
from microzone.readers.workbooks import read_workbook

_MOST_COMPONENTS = 3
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
    lines = text.replace("−", "-").split("\n")
    numeric = [index for index, line in enumerate(lines) if _DATA_LINE.fullmatch(line)]
    if len(numeric) < 2:
        raise InputError(message("motion.unknown_format"), Place(path.name))
    # Numbers above the last of the opening lines of text are part of the heading.
    opening = range(min(100, numeric[len(numeric) // 2]))
    titles = [index for index in opening if _is_title(lines[index])]
    first = next(index for index in numeric if index > max(titles, default=-1))
    heading = [line for line in lines[:first] if line.strip(' \t,;"')]
    rows, delimiter = _split(lines, first)
    if len(rows[0][1]) == 2 and rows[0][1][0] == str(len(rows) - 1):
        # DEEPSOIL opens with the number of samples and their step.
        heading.append(f"dt {rows.pop(0)[1][1]}")

    width = len(rows[0][1])
    for row, cells in rows[:-1]:
        if len(cells) != width:
            cause = message("motion.ragged", count=len(cells), width=width)
            raise InputError(cause, Place(path.name, row=row))
    samples = read_samples(rows, path)
    table = samples[: samples.size // width * width].reshape(-1, width)
    names = _column_names(heading, delimiter, width)
    timed = width > 1 and _rises(table[:, 0])
    step_s = _time_step_s(table[:, 0] if timed else None, rows, heading, file)

    if width > _MOST_COMPONENTS and not timed and not any(names):
        columns = [("", samples)]
    elif len(rows[-1][1]) != width:
        cause = message("motion.ragged", count=len(rows[-1][1]), width=width)
        raise InputError(cause, Place(path.name, row=rows[-1][0]))
    else:
        columns = [
            (names[index] or (str(index + 1) if width > 1 + timed else ""), table[:, index])
            for index in range(timed, width)
            if not (_OTHER_QUANTITY.search(fold(names[index])) or _is_integral(table, index))
            and not _rises(table[:, index])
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


def _is_title(line: str) -> bool:
    """Words, as opposed to a row of data with a damaged cell."""
    opens_with_number = re.match(r"""[\s"']*[-+.]*\d[-+.,\deE]*(?:[\s;,"']|$)""", line)
    return (
        not opens_with_number
        and bool(re.search(r"[^\W\d_]{2}|[^\W\d_eEdD]", line))
        and (fold(line).strip() not in ("nan", "n/a", "#n/a", "inf", "null", "#yok"))
    )


def _split(lines: list[str], first: int) -> tuple[list[Row], str | None]:
    """The rows of data with decimal points, and the mark between cells; None for spaces."""
    end = len(lines)
    while _is_title(lines[end - 1]) or not lines[end - 1].strip():
        end -= 1
    sample = "\n".join(lines[first : min(end, first + 50)])
    comma_delimits = "." in sample or '","' in sample or ',"' in sample or ", " in sample
    marks = [";", "\t", "|", *([","] if comma_delimits else [])]
    delimiter = next((mark for mark in marks if mark in sample), None)
    rows = []
    for number, line in enumerate(lines[first:end], first + 1):
        line = re.sub(r'"([^"]*)"', lambda quoted: quoted[1].replace(",", "."), line)
        if delimiter != ",":
            line = line.replace(",", ".")
        line = line.strip(f" \t\u00a0{delimiter or ''}")
        cells = line.split(delimiter) if delimiter else spaced_cells(line)
        if line and not re.match(r"#(?![NY])|//", line):
            rows.append((number, [cell.strip(" \t\u00a0'") for cell in cells]))
    return rows, delimiter


def _column_names(heading: list[str], delimiter: str | None, width: int) -> list[str]:
    """The last line of the heading, with the one above it if the last holds only units."""

    def cells(line: str) -> list[str]:
        line = line.strip(f" \t#{delimiter or ''}")
        found = line.split(delimiter) if delimiter else re.findall(r"\S+(?: [(\[].*?[)\]])?", line)
        return [cell.strip(' \t"') for cell in found]

    above, last = map(cells, ["", "", *heading][-2:])
    if len(last) != width or any(re.fullmatch(NUMBER, cell) for cell in last):
        return [""] * width
    if len(above) == width and any(acceleration_unit(cell.strip("()[]")) for cell in last):
        return [f"{name} ({unit.strip('()[]')})" for name, unit in zip(above, last, strict=True)]
    return last


def _rises(values: NDArray[np.float64]) -> bool:
    steps = np.diff(values)
    return bool(steps.size and np.mean(steps >= 0) > 0.9 and np.mean(steps > 0) > 0.4)


def _is_integral(table: NDArray[np.float64], index: int) -> bool:
    """Whether a column is the velocity or displacement that follows from the one before it."""
    if index == 0:
        return False
    change, before = np.diff(table[:, index]), table[1:, index - 1] + table[:-1, index - 1]
    return bool(change @ before > 0.95 * np.linalg.norm(change) * np.linalg.norm(before))


def _time_step_s(
    time_s: NDArray[np.float64] | None, rows: list[Row], heading: list[str], file: MotionFile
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
    """The first sheet of a workbook, as the tab-separated text that it would be saved as."""
    fields = (Field("time", keywords="time, zaman"), Field("value", keywords="acceleration, ivme"))
    sheets = read_workbook(path, Vocabulary(fields, {}, fields), None)
    if not sheets:
        return ""
    lines = [""] * int(sheets[0].rows.max(initial=1))
    lines[max(int(sheets[0].rows.min(initial=2)) - 2, 0)] = "\t".join(sheets[0].headers)
    for row, cells in zip(sheets[0].rows, sheets[0].cells.to_numpy(object), strict=True):
        lines[row - 1] = "\t".join(map(cell_text, cells))
    return "\n".join(lines)
