"""The groups of an AGS 3 or AGS 4 file, and the holes that all of them refer to."""

import csv
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from microzone.model.fields import LENGTH
from microzone.readers.tables.headers import unit_named
from microzone.readers.values.cells import cell_text

_START = re.compile(r'^\s*(?:"?GROUP"?,\s*"?\w{4}"?|"\*\*\??\w{3,4}"),*\s*$', re.MULTILINE)
_RECORD = {
    3: re.compile(r'\s*"(?!,|\s*$)'),
    4: re.compile(r'\s*"?(?:GROUP|HEADING|UNIT|TYPE|DATA)"?,|\s*"\*\*'),
}
_NUMBER = re.compile(r"[-+]?(?:\d{1,9}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?")


class Row(dict[str, str]):
    """One record by heading, "" where it has none. LOCA_ and HOLE_ are cut from the headings."""

    def __init__(self, cells: Iterable[tuple[str, str]] = (), line: int = 0) -> None:
        super().__init__(cells)
        self.line = line
        self.units: Mapping[str, str] = {}
        self.misshapen = False

    def __missing__(self, heading: str) -> str:
        return ""

    def number(self, heading: str) -> float:
        """The value as it is written, or NaN. A # before it marks one that was assumed."""
        text = self[heading].removeprefix("#").replace(",", ".")
        return float(text) if _NUMBER.fullmatch(text) else math.nan

    def metres(self, heading: str, usual_unit: str = "m") -> float:
        """A length, by the unit that its group states or else the dictionary's."""
        unit = unit_named(self.units.get(heading, ""), LENGTH) or usual_unit
        return self.number(heading) * LENGTH[unit]

    def absorb(self, other: "Row") -> None:
        """Fill the empty cells from another record of the same thing."""
        new = [heading for heading, text in other.items() if text and not self[heading]]
        self.update({heading: other[heading] for heading in new})
        self.units = {**self.units, **{heading: other.units.get(heading, "") for heading in new}}


Groups = defaultdict[str, list[Row]]


def is_ags(text: str) -> bool:
    return bool(_START.search(text[:2000]))


def read_groups(text: str) -> Groups:
    """The rows of each group. A group that comes again adds rows, with their own units."""
    groups: Groups = defaultdict(list)
    rows: list[Row] = []
    headings: list[str] = []
    units: dict[str, str] = {}
    so_far: list[str] = []
    version_3 = False
    for number, line in _records(text):
        written = _cells(line, len(headings) + (not version_3))
        cells = [cell.strip() for cell in written]
        if not any(cells):
            continue
        tag = cells[0]
        if tag.startswith("**") or (tag == "GROUP" and cells[1:]):
            version_3 = tag != "GROUP"
            rows, headings, units = groups[(tag if version_3 else cells[1]).strip("*?")], [], {}
            continue
        values = cells if version_3 else cells[1:]
        if tag.startswith("*") if version_3 else tag == "HEADING":
            headings = (headings if version_3 else []) + [_heading(c) for c in values if c]
        elif tag == ("<UNITS>" if version_3 else "UNIT"):
            units.update(zip(headings, values, strict=False))
        elif tag == "<CONT>" and rows:
            # A text may be cut at a space, or within a word.
            so_far = [a + b for a, b in zip_longest(so_far, ["", *written[1:]], fillvalue="")]
            rows[-1].update(zip(headings, map(str.strip, so_far), strict=False))
        elif version_3 or tag == "DATA":
            rows.append(row := Row(zip(headings, values, strict=False), number))
            row.units, row.misshapen = units, any(values[len(headings) :])
            so_far = written[not version_3 :]
    return groups


def groups_of_sheets(grids: Mapping[str, Sequence[Sequence[Any]]]) -> Groups | None:
    """The groups of AGS 4 that was saved as a workbook, with a sheet for each; else None."""
    groups: Groups = defaultdict(list)
    for name, grid in grids.items():
        if not (grid and grid[0] and grid[0][0] == "HEADING"):
            continue
        headings, units = [_heading(cell_text(cell)) for cell in grid[0][1:]], dict[str, str]()
        for number, (tag, *cells) in enumerate(grid, 1):
            values = dict(zip(headings, map(cell_text, cells), strict=False))
            units = values if tag == "UNIT" else units
            if tag == "DATA":
                groups[name.strip().upper()].append(row := Row(values.items(), number))
                row.units = units
    return groups if groups["LOCA"] else None


def by_hole(*groups: Sequence[Row]) -> defaultdict[str, list[Row]]:
    """The rows of some groups by `hole_key`."""
    rows = defaultdict(list)
    for group in groups:
        for row in group:
            rows[hole_key(row)].append(row)
    return rows


def hole_key(row: Row) -> str:
    """A row's hole, whatever the case and the spaces of its id."""
    return "".join(row["ID"].upper().split())


def _records(text: str) -> Iterator[tuple[int, str]]:
    """Each record and its first line. A stray quote cannot swallow the records after it."""
    record, first, version = "", 0, 4
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        is_open = record.count('"') % 2 and not _RECORD[version].match(line)
        if is_open or (record.startswith('"<UNITS>"') and record.endswith('",') and _is_unit(line)):
            record += " " * bool(is_open) + line.strip()
            continue
        yield first, record
        record, first = line.strip(), number
        version = 3 if record.startswith('"**') else 4 if record.startswith('"GROUP"') else version
    yield first, record


def _is_unit(line: str) -> bool:
    """Whether a line goes on with AGS 3's units, which may be wrapped as its headings are."""
    return bool(line.strip()) and not re.search(r'"-?\d+\.?\d*"', line)


def _cells(line: str, expected: int) -> list[str]:
    try:
        cells = next(csv.reader([line], skipinitialspace=True), [])
    except csv.Error:
        cells = []
    # An inch mark that was not doubled, as in `6" casing`, shifts the cells after it.
    if len(cells) != expected and len(plain := line[1:-1].split('","')) == expected > 1:
        cells = plain
    return cells


def _heading(cell: str) -> str:
    return re.sub("^(HOLE|LOCA)_", "", cell.strip("*?").upper())
