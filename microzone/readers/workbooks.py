"""XLSX, XLS and ODS. Cells keep their types, so a number is never misread as text."""

from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from microzone.model.findings import Place
from microzone.readers.archives import damaged, open_archive
from microzone.readers.limits import check_file, check_shape
from microzone.readers.sheet import Sheet, Vocabulary, drop_non_data, find_heading


def read_workbook(path: Path, vocabulary: Vocabulary, wanted: str | None) -> list[Sheet]:
    """Every visible sheet that holds anything, and the `wanted` one even if it is hidden."""
    check_file(path)
    with path.open("rb") as stream:
        zipped = stream.read(2) == b"PK"
    if zipped:
        with open_archive(path):
            pass
    try:
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as workbook:
            grids = {
                about.name: workbook.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
                for about in workbook.sheets_metadata
                if about.typ == SheetTypeEnum.WorkSheet
                and (about.visible == SheetVisibleEnum.Visible or about.name == wanted)
            }
    except CalamineError as error:
        raise damaged(path, error) from error
    sheets = []
    for name, grid in grids.items():
        heading = find_heading(grid, vocabulary)
        if heading.headers:
            check_shape(len(grid), len(grid[0]), Place(path.name, name))
            cells = pd.DataFrame(grid[heading.end :], columns=range(len(grid[0])), dtype=object)
            rows = np.arange(heading.end, len(grid)) + 1
            sheets.append(drop_non_data(Sheet(path, name, heading.headers, cells, rows)))
    return sheets
