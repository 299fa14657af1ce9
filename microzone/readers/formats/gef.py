"""A cone sounding in the Dutch Geotechnical Exchange Format, as a table of readings."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS
from pyproj.exceptions import CRSError

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.formats.dutch_cones import Column, Quantity, cone_columns
from microzone.readers.limits import MAX_ROWS, check_limit
from microzone.readers.tables.sheet import Sheet

_AREA_RATIO, _PREDRILLED, _GROUNDWATER = 3, 13, 14
# The format's own codes of grids. Other programs write an EPSG code there.
_GRIDS = {1: 4326, 31000: 28992, 32000: 31370}
_LOCAL_GRID = 0
_LARGEST_LOCAL_M = 10_000

Entries = dict[str, list[list[str]]]


def is_gef(text: str) -> bool:
    return text[:200].lstrip().upper().startswith("#GEFID")


def read_gef(path: Path, text: str) -> Sheet:
    """One row a reading. Each column's own void value becomes an empty cell."""
    place = Place(path.name)
    check_limit("rows", text.count("\n"), MAX_ROWS, place)
    end = re.search(r"(?im)^#EOH.*$", text)
    head = text[: end.start()] if end else ""
    entries: Entries = defaultdict(list)
    for key, values in re.findall(r"(?m)^\s*#(\w+)\s*=(.*)$", head):
        entries[key.upper()].append([part.strip() for part in values.split(",")])
    # A column's name may hold commas, so its quantity is counted from the end.
    columns = {_number(info[-1]): info for info in entries["COLUMNINFO"] if len(info) >= 4}
    kinds = " ".join(part for code in entries["REPORTCODE"] for part in code).upper()
    if not end or "BORE" in kinds or not columns.keys() & {Quantity.QC, Quantity.QT}:
        raise InputError(message("cone.not_a_sounding"), place)

    readings, lines, counts = _readings(text[end.end() :], entries)
    if readings.empty:
        raise InputError(message("reading.no_rows"), place)
    voids = {_number(void[0]): _number(void[-1]) for void in entries["COLUMNVOID"]}
    table: dict[str, object] = {"site_id": ", ".join(_first(entries, "TESTID")) or path.stem}
    given: dict[int, Column] = {}
    for quantity in filter(columns.get, Quantity):
        number, unit = _number(columns[quantity][0]), columns[quantity][1]
        cells = readings.get(number - 1, pd.Series("", readings.index, dtype="str"))
        is_void = pd.to_numeric(cells, errors="coerce") == voids.get(number)
        # The registry spells each unit out: `MPa (megaPascal)`.
        given[quantity] = (
            unit.partition("(")[0].strip() or unit.strip("()"),
            cells.mask(is_void, ""),
        )
    table |= cone_columns(given)
    stated = {_number(var[0]): _number(var[1]) for var in entries["MEASUREMENTVAR"] if var[1:]}
    table["area_ratio"] = stated.get(_AREA_RATIO) or np.nan
    table["predrilled_depth (m)"] = stated.get(_PREDRILLED, np.nan)
    table["ground_level (m)"] = ground_m = _number([*_first(entries, "ZID"), "", ""][1])
    table["water_depth (m)"] = water_m = _water_depth_m(stated.get(_GROUNDWATER), ground_m)
    grid, east, north = (*map(_number, _first(entries, "XYID")), np.nan, np.nan, np.nan)[:3]
    crs = _crs(grid)
    is_placed = np.isfinite(east + north) and bool(east or north)
    # Surveyors also write 0 for a national grid that has no code, but its numbers are large.
    is_local = max(abs(east), abs(north)) < (_LARGEST_LOCAL_M if grid == _LOCAL_GRID else 360)
    is_local &= grid == _LOCAL_GRID or bool(crs and crs.is_projected)
    if is_placed and not is_local:
        table |= {"easting": east, "northing": north}
    cells = pd.DataFrame(dict(enumerate(table.values())), readings.index)
    rows = lines + head.count("\n") + 1
    sheet = Sheet(path, None, list(table), cells, rows, crs=crs, delimiter=",")
    sheet.misshapen = counts != np.bincount(counts).argmax()
    if is_placed and is_local:
        sheet.tell("note", message("finding.gef_local", x=east, y=north))
    if np.isfinite(water_m):
        sheet.tell("warning", message("finding.gef_water", depth=water_m))
    return sheet


def _readings(body: str, entries: Entries) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """The cells of each record, its line within `body`, and how many cells it has."""
    between, after = (
        ",".join(_first(entries, f"{name}SEPARATOR")) for name in ("COLUMN", "RECORD")
    )
    records, lines = [], []
    for number, line in enumerate(body.split("\n")):
        for record in line.split(after) if after else [line]:
            if record := record.strip().removesuffix(between):
                records.append([cell.strip() for cell in record.split(between or None)])
                lines.append(number)
    counts = np.array([len(record) for record in records], np.intp)
    width = counts.max(initial=0)
    padded = [record + [""] * (width - len(record)) for record in records]
    return pd.DataFrame(padded, dtype="str"), np.array(lines, np.intp), counts


def _first(entries: Entries, key: str) -> list[str]:
    return entries[key][0] if entries[key] else []


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _water_depth_m(stated: float | None, ground_m: float) -> float:
    """Programs write a depth here, or a level, or zero for nothing. Take the shallower reading."""
    if not stated:
        return np.nan
    return min((m for m in (stated, ground_m - stated) if 0 <= m < 100), default=np.nan)


def _crs(code: float) -> CRS | None:
    if not (code in _GRIDS or 2000 <= code <= 32767):
        return None
    try:
        return CRS.from_epsg(_GRIDS.get(int(code), int(code)))
    except CRSError:
        return None
