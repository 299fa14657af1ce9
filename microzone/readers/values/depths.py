"""Depth cells, which may hold a range: `1,50-1,95`, `30+`, `>30`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from microzone.model.arrays import Floats, Mask
from microzone.model.fields import BOTTOM, DEPTH, TOP, Field
from microzone.model.phrases import message
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.values.cells import as_text

_NUMBER = r"\d[\d.,]*"
RANGE = rf"^({_NUMBER})\s*m?\s*(?:-|–|—|~|to|ile)\s*(.*)$"
_OPEN_RANGE = rf"^(?:[>≥]\s*({_NUMBER})|({_NUMBER})\s*\+)\s*m?$"
_USUAL_IN_HOLES_M = (0.0, 150.0)
_ENDLESS = (
    r"(?i)\+?(?:∞|inf(?:init[yeo]|\.)?|half[- ]?space|hs|semi[- ]?(?:spazio|espacio|infinit[eo])"
    r"|(?:yar[ıiI] ?)?sonsuz(?: ortam)?|\.{2,}|…)"
)


def read_depths(
    table: FieldTable, field: Field, column: int, cells: pd.Series | None = None
) -> Floats:
    """A thickness or depth in metres; NaN where it is empty or says that the layer has no end."""
    cells = table.sheet.cells[column] if cells is None else cells
    if not pd.api.types.is_numeric_dtype(cells):
        cells = cells.mask(as_text(cells).str.fullmatch(_ENDLESS), "")
    return table.numbers(field, bad="set_aside", column=column, tidy=lambda _: cells)


def read_depth_ranges(table: FieldTable, field: Field) -> tuple[Floats, Floats, Mask]:
    """The start (or only value) and end of each cell, and which cells are ranges."""
    column = table.column(field)
    cells = table.sheet.cells[column]
    if pd.api.types.is_numeric_dtype(cells) or not as_text(cells).str.contains(r"[^\d.,]").any():
        return read_depths(table, field, column), table.no_numbers(), np.zeros(len(cells), bool)
    texts = as_text(cells).str.replace(_OPEN_RANGE, r"\1\2-", regex=True)
    # A cell that a spreadsheet turned into a date is no range.
    ranged = texts.str.match(RANGE) & ~texts.str.match(r"\d+-\d+-\d+")
    if not ranged.any():
        return read_depths(table, field, column), np.full(len(cells), np.nan), ranged.to_numpy()
    starts = cells.mask(ranged, texts.str.replace(RANGE, r"\1", regex=True))
    ends = texts.str.replace(RANGE, r"\2", regex=True).where(ranged, "")
    start, end = (read_depths(table, field, column, part) for part in (starts, ends))
    return start, end, ranged.to_numpy()


def read_row_depths(table: FieldTable, exempt: Mask | None = None) -> tuple[Floats, Floats]:
    """Where each test or sample of a hole starts, and where it ends if that is given.

    A row without a depth is set aside, unless it is `exempt`.
    """
    by_top = TOP.name in table.match.named or not table.match.offers(DEPTH)
    field = TOP if by_top and table.has(TOP) else DEPTH
    if not table.has(field):
        raise table.lacks([DEPTH])
    top_m, base_m, _ = read_depth_ranges(table, field)
    if field is TOP and table.holds_numbers(BOTTOM):
        base_m = np.fmin(base_m, table.parse(BOTTOM, table.column(BOTTOM))[0])
    cause = message("finding.missing_value", field=DEPTH.label)
    is_lost = np.isnan(top_m) if exempt is None else np.isnan(top_m) & ~exempt
    table.report("set_aside", is_lost, cause, table.column(field))
    table.report_unusual(top_m, replace(field, usual=_USUAL_IN_HOLES_M), table.column(field))
    return top_m, np.where(base_m > top_m, base_m, np.nan)
