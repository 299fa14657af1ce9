"""Depth cells, which may hold a range: `1,50-1,95`, `30+`, `>30`."""

import numpy as np
import pandas as pd

from microzone.model.arrays import Floats, Mask
from microzone.model.fields import Field
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.values.cells import as_text

_NUMBER = r"\d[\d.,]*"
_RANGE = rf"^({_NUMBER})\s*m?\s*(?:-|–|—|~|to|ile)\s*(.*)$"
_OPEN_RANGE = rf"^(?:[>≥]\s*({_NUMBER})|({_NUMBER})\s*\+)\s*m?$"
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
    texts = as_text(cells).str.replace(_OPEN_RANGE, r"\1\2-", regex=True)
    # A cell that a spreadsheet turned into a date is no range.
    ranged = texts.str.match(_RANGE) & ~texts.str.match(r"\d+-\d+-\d+")
    if not ranged.any():
        return read_depths(table, field, column), np.full(len(cells), np.nan), ranged.to_numpy()
    starts = cells.mask(ranged, texts.str.replace(_RANGE, r"\1", regex=True))
    ends = texts.str.replace(_RANGE, r"\2", regex=True).where(ranged, "")
    start, end = (read_depths(table, field, column, part) for part in (starts, ends))
    return start, end, ranged.to_numpy()
