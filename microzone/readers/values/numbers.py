"""Numbers as people type them: decimal commas, thousands marks, stray spaces, `<0.1`, `yok`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from microzone.model.arrays import Floats, Mask
from microzone.readers.tables.headers import unit_named
from microzone.readers.values.cells import as_text, distinct, is_missing, unguard

DecimalMark = Literal["point", "comma"]

_MISSING_CODES = (-999.0, -9999.0, -99999.0, -999.25)
_POINT = r"^[+-]?(\d+\.?\d*|\.\d+|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)([eE][+-]?\d{1,3})?$"
_COMMA = r"^[+-]?(\d+,?\d*|,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)([eE][+-]?\d{1,3})?$"
_SPACE = "[\\s\u00a0\u2007\u2009\u202f\u200b]"
# A space may stand beside a mark or before three digits. `12 15` is two numbers.
_TWO_NUMBERS = rf"^[+-]?\d+{_SPACE}+(?:\d{{1,2}}|\d{{4,}})(?:[.,]\d*)?$"
_FEET_AND_INCHES = re.compile(r"(\d+(?:\.\d+)?) ?['′’][ -]?(?:(\d+(?:\.\d+)?) ?(?:[\"″”]|''))?")
# Not `1.250 ft`, whose mark could be either.
_WITH_UNIT = re.compile(r"((?:0[.,]\d+|\d+(?:[.,](?:\d{1,2}|\d{4,}))?)) ?([^\W\d]\S*)")
_CENSORED = re.compile(r"[<>≤≥]=?\s*[\d.,]+.*|[\d.,]+\s*\+")


class Fault(IntEnum):
    """Why a cell gives no number. The name is that of its finding."""

    NONE = 0
    MISSING_VALUE = 1
    NOT_A_NUMBER = 2
    CENSORED_VALUE = 3
    OUT_OF_RANGE = 4


@dataclass(frozen=True)
class Readings:
    """A column read with each decimal mark. They differ only for the likes of `1.234`."""

    point: Floats
    comma: Floats
    faults: NDArray[np.int8]
    proven: DecimalMark | None = None
    """The mark that the column's other cells use, if they agree."""

    @property
    def ambiguous(self) -> Mask:
        return np.asarray((self.point != self.comma) & (self.faults == Fault.NONE))


def read_numbers(cells: pd.Series, unit: str = "") -> Readings:
    """Read a column. A cell may repeat the column's `unit`, as in `350 m/s`."""
    if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells):
        values = cells.to_numpy(dtype=float, na_value=np.nan)
        return _finish(values, values, np.zeros(len(values), np.int8), None)
    return _finish(*_read_texts(cells, unit))


def _read_texts(
    cells: pd.Series, unit: str
) -> tuple[Floats, Floats, NDArray[np.int8], DecimalMark | None]:
    codes, different = pd.factorize(as_text(cells))
    texts = pd.Series(different, dtype="str")
    point, comma = _cast(texts, _POINT, ",", "."), _cast(texts, _COMMA, ".", ",")
    faults = np.zeros(len(texts), np.int8)
    odd = np.flatnonzero(np.isnan(point) & np.isnan(comma))
    if odd.size:
        tidy = _tidy(texts.iloc[odd], unit)
        point[odd], comma[odd] = _cast(tidy, _POINT, ",", "."), _cast(tidy, _COMMA, ".", ",")
        odd = odd[np.isnan(point[odd]) & np.isnan(comma[odd])]
        faults[odd] = [_fault(text) for text in texts.iloc[odd].tolist()]
    point, comma, faults = point[codes], comma[codes], faults[codes]
    typed = np.zeros(len(cells), bool)
    if cells.dtype == object:
        # A workbook's real numbers have no marks to misread, and prove nothing about its texts.
        typed = np.array([type(value) in (float, int) for value in cells], bool)
        typed &= np.isfinite(point)
        point[typed] = comma[typed] = cells[typed].to_numpy(dtype=float)
    by_point = (np.isnan(comma) & ~np.isnan(point) & ~typed).any()
    by_comma = (np.isnan(point) & ~np.isnan(comma) & ~typed).any()
    proven: DecimalMark | None = None if by_point == by_comma else "point" if by_point else "comma"
    point = np.where(np.isnan(point), comma, point)
    return point, np.where(np.isnan(comma), point, comma), faults, proven


def _finish(
    point: Floats, comma: Floats, faults: NDArray[np.int8], proven: DecimalMark | None
) -> Readings:
    absent = (faults == Fault.NONE) & (~np.isfinite(point) | np.isin(point, _MISSING_CODES))
    faults[absent] = Fault.MISSING_VALUE
    return Readings(
        np.where(absent, np.nan, point), np.where(absent, np.nan, comma), faults, proven
    )


def _cast(texts: pd.Series, pattern: str, thousands: str, decimal: str) -> Floats:
    array = pa.array(texts, pa.large_string())
    array = pc.if_else(pc.match_substring_regex(array, pattern), array, None)
    array = pc.replace_substring(pc.replace_substring(array, thousands, ""), decimal, ".")
    return np.array(pc.cast(array, pa.float64()).to_numpy(zero_copy_only=False), dtype=float)


def _tidy(texts: pd.Series, unit: str) -> pd.Series:
    texts = unguard(texts.str.normalize("NFKC")).str.replace("^[−–]", "-", regex=True)
    if unit:
        suffix = texts.str.extract(r"[\d\s]([^\W\d].{0,12})$", expand=False).dropna()
        for spelling in suffix.unique()[:50]:
            if unit_named(spelling, (unit,)):
                texts = texts.str.removesuffix(spelling).str.strip()
    joined = texts.str.replace(_SPACE, "", regex=True)
    swiss = joined.str.fullmatch(r"\d{1,3}(?:['’]\d{3})+(?:[.,]\d*)?")
    joined = joined.mask(swiss, joined.str.replace("['’]", "", regex=True))
    return joined.mask(texts.str.match(_TWO_NUMBERS), texts)


def with_own_units(cells: pd.Series, units: Mapping[str, float]) -> Floats:
    """In the first of `units`, cells that state another: `60 ft`, `40'`, `7'4"`. Else NaN."""
    codes, texts = distinct(as_text(cells))
    return np.array([_with_own_unit(text[:40], units) for text in texts], float)[codes]


def _with_own_unit(text: str, units: Mapping[str, float]) -> float:
    if "ft" in units and (found := _FEET_AND_INCHES.fullmatch(text)):
        return (float(found[1]) + float(found[2] or 0) / 12) * units["ft"]
    found = _WITH_UNIT.fullmatch(text)
    unit = found and unit_named(found[2], units)
    return float(found[1].replace(",", ".")) * units[unit] if found and unit else np.nan


def _fault(text: str) -> Fault:
    if is_missing(text):
        return Fault.MISSING_VALUE
    return Fault.CENSORED_VALUE if _CENSORED.fullmatch(text) else Fault.NOT_A_NUMBER


def choose_mark(
    readings: Readings,
    valid: tuple[float, float],
    usual: tuple[float, float],
    mark_of_file: Callable[[], DecimalMark | None],
) -> DecimalMark | None:
    """How to read a column's `1.234`: as its other cells, its range or its file imply."""
    ambiguous = readings.ambiguous
    if not ambiguous.any():
        return "point"

    def by_range(low: float, high: float) -> DecimalMark | None:
        point, comma = (
            np.count_nonzero((values[ambiguous] >= low) & (values[ambiguous] <= high))
            for values in (readings.point, readings.comma)
        )
        return None if point == comma else "point" if point > comma else "comma"

    if mark := readings.proven or by_range(*valid):
        return mark
    hints = {mark_of_file(), by_range(*usual)} - {None}
    return hints.pop() if len(hints) == 1 else None
