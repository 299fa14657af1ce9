"""The user's own columns, under names and in types that a GeoPackage can hold."""

import json
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from microzone.model.phrases import message
from microzone.model.words import shorten
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.values.cells import as_text, cell_text

_OF_GEOPACKAGE = ("fid", "geom", "geometry")
# Not `007`, nor an id too long for a float: those stay text.
_WHOLE = r"(?:-?[1-9]\d{0,14}|0)?"
_DECIMAL = r"(?:-?(?:[1-9]\d{0,14}|0)(?:\.\d+)?)?"


def own_columns(tables: Sequence[FieldTable], reserved: Iterable[str]) -> pd.DataFrame:
    """The rows of all `tables` in order. Columns of one name, in any case, are one column."""
    taken = {name.casefold() for name in (*reserved, *_OF_GEOPACKAGE)}
    spelling: dict[str, str] = {}
    frames = []
    for table in tables:
        columns = {}
        for position, name in _free_names(table, taken).items():
            cells = table.sheet.cells[position]
            typed = _from_text(cells) if table.sheet.delimiter else _storable(cells)
            columns[spelling.setdefault(name.casefold(), name)] = typed
        frames.append(pd.DataFrame(columns, table.sheet.cells.index))
    if len(frames) == 1:
        return frames[0]
    joined = pd.concat(frames, ignore_index=True)
    return pd.DataFrame({name: _storable(cells) for name, cells in joined.items()}, joined.index)


def _free_names(table: FieldTable, reserved: set[str]) -> dict[int, str]:
    headers = [shorten(header, 200).strip() for header in table.sheet.headers]
    used, spoken_for = set(reserved), {header.casefold() for header in headers}
    names = {}
    for position, header in enumerate(headers):
        if not header and (as_text(table.sheet.cells[position]) == "").all():
            continue
        name = header or f"column_{position + 1}"
        stem, attempt = name, 1
        while name.casefold() in used or (name != header and name.casefold() in spoken_for):
            name = f"{stem}_input" if attempt == 1 else f"{stem}_input_{attempt}"
            attempt += 1
        if header and name != header:
            table.tell("note", message("finding.column_renamed", name=name), position)
        used.add(name.casefold())
        names[position] = name
    return names


def _from_text(cells: pd.Series) -> pd.Series:
    """Numbers where a whole column plainly holds them, so that QGIS can classify it."""
    texts = as_text(cells)
    given = texts.mask(texts == "")
    if given.notna().any():
        if texts.str.fullmatch(_WHOLE).all():
            return given.astype("int64[pyarrow]").astype("Int64")
        if texts.str.fullmatch(_DECIMAL).all():
            return given.astype("float64[pyarrow]").astype(float)
    return given


def _storable(cells: pd.Series) -> pd.Series:
    if cells.dtype.kind in "ibM" or isinstance(cells.dtype, pd.StringDtype):
        return cells
    if cells.dtype.kind == "f":
        return cells.astype(float)
    if cells.dtype.kind == "u" and not cells.max() > np.iinfo(np.int64).max:
        return cells.astype("Int64")
    cells = cells.astype(object)
    cells = cells.mask([isinstance(value, str) and not value for value in cells], None)
    kind = pd.api.types.infer_dtype(cells)
    if kind == "boolean":
        return cells.astype("boolean")
    if (
        kind in ("integer", "floating", "mixed-integer-float")
        and cells.dropna().abs().max() < 2**53
    ):
        numbers = cells.astype(float)
        return numbers.astype("Int64") if (numbers.dropna() % 1 == 0).all() else numbers
    return pd.Series([_as_stored_text(value) for value in cells], cells.index, dtype="str")


def _as_stored_text(value: object) -> str | None:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return value.hex() if isinstance(value, bytes) else cell_text(value) or None
