"""CSV, TSV and TXT: which mark parts the cells, and the cells themselves, all as text."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from microzone.model.arrays import Indices
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.formats.fixed_width import with_tabs
from microzone.readers.limits import MAX_COLUMNS, check_limit, check_shape
from microzone.readers.tables.non_data import drop_non_data, note_merge_markers
from microzone.readers.tables.sheet import (
    HEADER_SEARCH_ROWS,
    MAX_FINDINGS_OF_A_KIND,
    Heading,
    Sheet,
    Vocabulary,
    find_heading,
)
from microzone.readers.tables.turned import is_turned, turned_sheet

_DELIMITERS = ("\t", ";", ",", "|", "  ", " ")
_TOP_CHARACTERS = 500_000
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: +[(\[][^\s)\]]*[)\]])?)')
_ALIGNED_CELL = re.compile(r"\S+(?: \S+)*")

# An outline in WKT is longer than the module's default limit on a cell.
csv.field_size_limit(max(csv.field_size_limit(), 100_000_000))

Record = tuple[int, list[str]]
"""The number of a row's first line, from 1, and its cells."""


def read_delimited(path: Path, text: str, vocabulary: Vocabulary) -> Sheet:
    place = Place(path.name)
    text = text.rstrip("\n")
    delimiter, heading, top = _choose_delimiter(text, vocabulary, place)
    if tabbed := _by_position(text, delimiter, heading, top, vocabulary):
        text = tabbed
        delimiter, heading, top = _choose_delimiter(text, vocabulary, place)
    if is_turned([row for _, row in top], heading, vocabulary):
        check_shape(text.count("\n") + 1, max(len(row) for _, row in top), place)
        grid = [row for _, row in _records(text, delimiter)]
        if turned := turned_sheet(path, None, grid, vocabulary):
            return turned
    if not heading.headers:
        raise InputError(message("reading.no_header"), place)
    start = top[heading.end][0] if heading.end < len(top) else text.count("\n") + 2
    body = "".join(text.split("\n", start - 1)[start - 1 :])
    headers = heading.headers
    check_shape(body.count("\n") + 1, len(headers), place)
    cells = _read_regular(body, delimiter, len(headers))
    if cells is None:
        cells, rows, widths = _read_ragged(body, delimiter, len(headers))
    else:
        rows, widths = np.arange(1, len(cells) + 1), np.full(len(cells), len(headers))
    # Between spaces an empty cell leaves no trace, so the rest may have shifted.
    misshapen = widths != len(headers) if " " in delimiter else widths > len(headers)
    if delimiter == "," and not headers[-1]:
        # An unquoted decimal comma pushes a cell into the empty column that some exports end with.
        spilled = (cells[len(headers) - 1].str.fullmatch(r"[\d.]+")).to_numpy()
        misshapen = misshapen | spilled
    sheet = Sheet(path, None, headers, cells, rows + start - 1, [], 0, misshapen, delimiter[0])
    note_merge_markers(sheet, [(number, row) for number, row in top if number < start])
    short = sheet.rows[(widths < len(headers)) & ~misshapen]
    sheet.caption = heading.caption
    sheet = drop_non_data(sheet, vocabulary)
    short = short[np.isin(short, sheet.rows)]
    for row in short[:MAX_FINDINGS_OF_A_KIND] if 2 * len(short) < len(sheet.rows) else ():
        sheet.tell("warning", message("finding.short_row"), row)
    return sheet


def _choose_delimiter(
    text: str, vocabulary: Vocabulary, place: Place
) -> tuple[str, Heading, list[Record]]:
    """The mark that gives the best header, and then most rows as wide as that header."""
    start = "\n".join(text[:_TOP_CHARACTERS].split("\n")[: HEADER_SEARCH_ROWS + 3])
    stated = re.match(r'"?sep=(.)', start, re.IGNORECASE)
    marks = [stated[1]] if stated else [mark for mark in _DELIMITERS if mark in start + "\t"]
    trials: list[tuple[tuple[float, int], str, Heading, list[Record]]] = []
    for mark in marks:
        if any(score >= (2 if mark == "  " else 3) and aligned for (score, aligned), *_ in trials):
            break
        top = list(_records(start, mark if mark not in '"\n' else ","))
        check_limit("columns", max((len(row) for _, row in top), default=0), MAX_COLUMNS, place)
        heading = find_heading([row for _, row in top], vocabulary)
        width = len(heading.headers)
        aligned = sum(len(row) == width > 1 for _, row in top[heading.end :])
        score = heading.score if width > 1 and (aligned or " " not in mark) else 0.0
        trials.append(((score, aligned), mark, heading, top))
    return max(trials, key=lambda trial: trial[0])[1:]


def _by_position(
    text: str, delimiter: str, heading: Heading, top: list[Record], vocabulary: Vocabulary
) -> str | None:
    """The text with tabs, if it is a table of fixed width that splitting would get wrong."""
    is_spaced = " " in delimiter
    if "\t" in text or (not is_spaced and len(heading.headers) > 1 and heading.score >= 1):
        return None
    width = len(heading.headers)
    rows = (row for _, row in _records(text, delimiter) if any(row))
    if is_spaced and all(len(row) == width and not row[0].endswith(",") for row in rows):
        return None
    lines = text.replace("\xa0", " ").split("\n")
    trials = []
    for mark, cell in (("  ", _ALIGNED_CELL), (" ", _SPACED_CELL)):
        cells = [row for _, row in _records("\n".join(lines[: len(top)]), mark)]
        end = find_heading(cells, vocabulary).end
        for line in range(max(end - 3, 0), end):
            trials.append((vocabulary.match(cells[line]).score, line, cell))
    best = max([1.0, *(trial[0] for trial in trials)])
    tabbed = (with_tabs(lines, line, cell) for score, line, cell in trials if score >= best)
    return next(filter(None, tabbed), None)


def _read_regular(body: str, delimiter: str, width: int) -> pd.DataFrame | None:
    """Fast, for a table with one line a row and every row as wide as the header."""
    if " " in delimiter or not delimiter.isascii() or f'{delimiter} "' in body:
        return None
    names = [str(column) for column in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode("utf-8", "replace")),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowException:
        return None
    if table.num_rows != body.count("\n") + 1:
        return None
    return table.to_pandas().set_axis(range(width), axis="columns")


def _read_ragged(body: str, delimiter: str, width: int) -> tuple[pd.DataFrame, Indices, Indices]:
    """The cells, and each row's line number and count of cells, not counting empty extra ones."""
    numbers, widths = [], []
    cells: list[str] = []
    for number, row in _records(body, delimiter):
        numbers.append(number)
        widths.append(len(row) if any(map(str.strip, row[width:])) else min(len(row), width))
        cells += row if len(row) == width else (row + [""] * width)[:width]
    columns = {column: pd.array(cells[column::width], dtype="str") for column in range(width)}
    return pd.DataFrame(columns), np.array(numbers, np.intp), np.array(widths, np.intp)


def _records(text: str, delimiter: str) -> Iterator[Record]:
    lines = text.split("\n")
    if delimiter == " ":
        for number, line in enumerate(lines, 1):
            yield number, [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
        return
    if delimiter == "  ":
        # Aligned columns, whose headers and names may hold single spaces.
        for number, line in enumerate(lines, 1):
            yield number, re.split(r"\s{2,}|\t", line.strip())
        return
    index = 0
    while index < len(lines):
        line = lines[index]
        if '"' not in line:
            cells, span = line.split(delimiter), 1
        else:
            cells, span = _quoted_record(lines, index, delimiter)
        yield index + 1, cells
        index += span


def _quoted_record(lines: list[str], index: int, delimiter: str) -> tuple[list[str], int]:
    """The cells of a row, and its count of lines. A stray quote must not swallow later rows."""
    span, quotes = 1, lines[index].count('"')
    opens = re.search(rf'(^|{re.escape(delimiter)}) *"', lines[index])
    while opens and quotes % 2 and span < 50 and index + span < len(lines):
        quotes += lines[index + span].count('"')
        span += 1
    marks = [line.count(delimiter) for line in lines[index : index + span]]
    whole_rows = span > 1 and min(marks) == max(marks) > 1
    if not (opens and quotes % 2) and not whole_rows:
        record = io.StringIO("\n".join(lines[index : index + span]))
        rows = list(csv.reader(record, delimiter=delimiter, skipinitialspace=True))
        if len(rows) == 1:
            return rows[0], span
    return [cell.strip('"') for cell in lines[index].split(delimiter)], 1
