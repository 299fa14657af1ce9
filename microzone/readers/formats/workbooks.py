"""XLSX, XLS and ODS. Cells keep their types, so a number is never misread as text."""

import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers import limits
from microzone.readers.formats.ags import ags_sheet
from microzone.readers.formats.ags_groups import groups_of_sheets
from microzone.readers.formats.archives import damaged, open_archive
from microzone.readers.tables.non_data import drop_non_data
from microzone.readers.tables.sheet import HEADER_SEARCH_ROWS, Sheet, Vocabulary, find_heading
from microzone.readers.tables.turned import is_turned, turned_sheet

# A cell with content; one that is only formatted closes its own tag.
_XLSX_CELL = re.compile(
    rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]{1,9})(\d{1,12})["'][^>]*(?<!/)>(?!</)"""
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*)?>")
_ODS_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,18})""")


def read_workbook(path: Path, vocabulary: Vocabulary, wanted: str | None) -> list[Sheet]:
    """Every visible sheet that holds anything, and the `wanted` one even if it is hidden."""
    sheets, grids = [], read_grids(path, wanted)
    if groups := groups_of_sheets(grids):
        return [ags_sheet(path, groups, vocabulary)]
    for name, grid in grids.items():
        limits.check_shape(len(grid), len(grid[0]) if grid else 0, Place(path.name, name))
        heading = find_heading(grid, vocabulary)
        across = is_turned(grid[:HEADER_SEARCH_ROWS], heading, vocabulary)
        if across and (turned := turned_sheet(path, name, grid, vocabulary)):
            sheets.append(turned)
        elif heading.headers:
            cells = pd.DataFrame(grid[heading.end :], columns=range(len(grid[0])), dtype=object)
            rows = np.arange(heading.end, len(grid)) + 1
            sheet = Sheet(path, name, heading.headers, cells, rows, caption=heading.caption)
            sheets.append(drop_non_data(sheet, vocabulary))
    return sheets


def read_grids(path: Path, wanted: str | None) -> dict[str, list[list[Any]]]:
    """The cells of each sheet, from A1, by the sheet's name."""
    limits.check_file(path)
    if zipfile.is_zipfile(path):
        with open_archive(path) as archive:
            _check_extents(archive, Place(path.name))
    try:
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as workbook:
            return {
                about.name: workbook.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
                for about in workbook.sheets_metadata
                if about.typ == SheetTypeEnum.WorkSheet
                and (about.visible == SheetVisibleEnum.Visible or about.name == wanted)
            }
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in the library is not an Exception.
        raise damaged(path, error) from error


def _check_extents(archive: zipfile.ZipFile, place: Place) -> None:
    """Refuse a sheet with a far-off cell, since the library lays each sheet out in full."""
    for name in archive.namelist():
        if name.lower().endswith("workbook.bin"):
            raise InputError(message("reading.not_text"), place)
        if name.lower().endswith(".xml"):
            measure = _ods_extent if name == "content.xml" else _xlsx_extent
            rows, columns = measure(archive.read(name))
            limit = limits.MAX_WORKBOOK_CELLS
            if rows * columns > limit:
                cause = message("reading.sheet_too_large", rows=rows, columns=columns, limit=limit)
                raise InputError(cause, place)


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    rows, letters = 0, set()
    for cell in _XLSX_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    columns = (
        sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(name.upper()[::-1]))
        for name in letters
    )
    return rows, max(columns, default=0)


def _ods_extent(xml: bytes) -> tuple[int, int]:
    row = column = rows = columns = 0
    for tag in _ODS_TAG.finditer(xml):
        attributes = tag[2] or b""
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
        if tag[1] == b"table":
            row = 0
        elif tag[1] == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value" in attributes or b"formula" in attributes:
                rows, columns = max(rows, row), max(columns, column)
    return rows, columns
