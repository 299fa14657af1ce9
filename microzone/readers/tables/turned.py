"""Tables that run the other way: one site a column, or one depth a column."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.phrases import message
from microzone.readers.tables.candidates import leading_numbers
from microzone.readers.tables.headers import Match, unit_named
from microzone.readers.tables.sheet import Heading, Sheet, Vocabulary, count_numbers
from microzone.readers.values.cells import cell_text, is_missing

Grid = Sequence[Sequence[Any]]

_DEPTH_LABEL = re.compile(r"[>≥]?\d[\d.,]* ?m?(?: ?[-–] ?\d[\d.,]* ?m?|\+)?")
_MOST_LABELS = 80
# No ground is this slow in m/s or this fast in km/s.
_FASTEST_KM_S = 6.0


def is_turned(top: Grid, heading: Heading, vocabulary: Vocabulary) -> bool:
    """Whether the first rows of a file show one of these layouts."""
    has_depths = count_numbers(heading.headers) >= 3 and not vocabulary.match(
        heading.headers
    ).offers(fields.THIRD_DRIVE)
    if (heading.score >= 2 and not has_depths) or vocabulary.layout == "rows":
        return False
    return _lines(top, vocabulary) is not None


def turned_sheet(path: Path, name: str | None, grid: Grid, vocabulary: Vocabulary) -> Sheet | None:
    """The table with one site, or one depth of a site, a row."""
    if (lines := _lines(grid, vocabulary)) is None:
        return None
    lines[0][0] = cell_text(lines[0][0]) or fields.SITE_ID.name
    labelled, by_depth = _split(lines)
    depth_header, value_header = fields.DEPTH.name, _value_name(vocabulary)
    if by_depth and (line := _depth_line(labelled, vocabulary)):
        labelled.remove(line)
        depth_header = cell_text(line[0])
        if not vocabulary.match([cell_text(each[0]) for each in labelled]).offers(fields.SITE_ID):
            labelled.insert(0, [fields.SITE_ID.name, *line[1:]])
        elif stated := cell_text(line[1]):
            value_header = (
                f"{value_header} ({stated.strip('()')})" if unit_named(stated) else stated
            )
    headers = [cell_text(line[0]) for line in labelled]
    sites = [[line[n] for line in labelled] for n in range(1, len(lines[0]))]
    if not by_depth:
        rows = [site for site in sites if any(map(cell_text, site))]
    else:
        rows = [
            [*site, line[0], line[n]]
            for n, site in enumerate(sites, 1)
            for line in _down_to_last_value(by_depth, n)
        ]
        headers += [depth_header, str(value_header)]
    cells = pd.DataFrame(rows, columns=range(len(headers)), dtype=object)
    sheet = Sheet(path, name, headers, cells, np.arange(1, len(rows) + 1), is_turned=True)
    if not by_depth:
        sheet.tell("note", message("finding.site_columns"))
    elif value_header == fields.VS.name and _can_only_be_km_s(cells):
        headers[-1] += " (km/s)"
        sheet.tell("warning", message("finding.grid_of_values", name=headers[-1]))
    else:
        sheet.tell("warning", message("finding.grid_of_values", name=value_header))
    return sheet


def _lines(grid: Grid, vocabulary: Vocabulary) -> list[list[Any]] | None:
    """The table as lines that each start with a field's name or a depth, if it is such a one."""
    rows = [row for row in grid if sum(bool(cell_text(cell)) for cell in row[:50]) > 1]
    if len(rows) < 2:
        return None
    columns = [list(each) for each in zip_longest(*rows, fillvalue="") if any(map(cell_text, each))]
    lines = [list(line) for line in zip(*columns, strict=True)]
    if _fits(lines, vocabulary, forced=vocabulary.layout == "site_columns"):
        return lines
    by_depth = _split(columns)[1]
    depths = leading_numbers(pd.Series([line[0] for line in by_depth], dtype=object))
    has_depth_columns = len(depths) >= 3 and (np.diff(depths) > 0).all()
    return columns if has_depth_columns and _fits(columns, vocabulary, forced=False) else None


def _fits(lines: list[list[Any]], vocabulary: Vocabulary, *, forced: bool) -> bool:
    labelled, by_depth = _split(lines)
    if not 0 < len(labelled) <= _MOST_LABELS or (by_depth and not _value_name(vocabulary)):
        return False
    if forced:
        return True
    down = vocabulary.match([cell_text(line[0]) for line in labelled])
    across = vocabulary.match([cell_text(cell) for cell in lines[0][1:_MOST_LABELS]])
    # Sites may be called A, N or T, which are headers of last resort.
    if down.score < 2 or _plain_fields(down) <= _plain_fields(across):
        return False
    # The head of a form names fields too, but is narrower than the table under it.
    filled = [sum(bool(cell_text(cell)) for cell in line[1:]) for line in lines]
    if max(filled[: len(labelled)]) < max(filled) or filled[0] < max(filled) / 2:
        return False
    line = _depth_line(labelled, vocabulary) if by_depth else None
    if line is None or line is labelled[0]:
        return True
    # Under `Depth`, the columns must not be headed as something else, such as Vp.
    beside = {cell_text(cell) for cell in line[1:]} - {""}
    name = _value_name(vocabulary)
    return all(unit_named(text) or name in vocabulary.match([text]).columns for text in beside)


def _plain_fields(match: Match) -> int:
    return len({*match.columns, *match.rivals} - match.vague - {fields.SITE_ID.name}) + len(
        match.layers
    )


def _split(lines: list[list[Any]]) -> tuple[list[list[Any]], list[list[Any]]]:
    """The lines that start with a name, and those after them that start with a depth."""
    is_depth = [bool(_DEPTH_LABEL.fullmatch(cell_text(line[0])[:40])) for line in lines]
    first = is_depth.index(True) if any(is_depth) else len(lines)
    return lines[:first], [line for line, deep in zip(lines, is_depth, strict=True) if deep]


def _depth_line(labelled: list[list[Any]], vocabulary: Vocabulary) -> list[Any] | None:
    """The line whose label says what the numbers under it are."""
    match = vocabulary.match([cell_text(labelled[-1][0])])
    return labelled[-1] if any(map(match.offers, fields.DEPTH_FIELDS)) else None


def _value_name(vocabulary: Vocabulary) -> str | None:
    return next(
        (each.name for each in (fields.VS, fields.SPT_N) if each in vocabulary.fields), None
    )


def _down_to_last_value(by_depth: list[list[Any]], column: int) -> list[list[Any]]:
    """A site's lines as far down as it has values: sites end at different depths."""
    given = [n for n, line in enumerate(by_depth) if not is_missing(cell_text(line[column]))]
    return by_depth[: given[-1] + 1] if given else []


def _can_only_be_km_s(cells: pd.DataFrame) -> bool:
    """Small numbers by depth. Curves and spectra, which look alike, do not run from 0 to 20."""
    depths, values = (leading_numbers(cells[column]) for column in cells.columns[-2:])
    if not np.isfinite(values).any():
        return False
    return bool(
        np.nanmin(depths) == 0 and np.nanmax(depths) >= 20 and np.nanmax(values) < _FASTEST_KM_S
    )
