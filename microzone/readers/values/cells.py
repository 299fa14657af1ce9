"""Cells as text, whatever type their file gave them."""

import datetime
import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from microzone.model.arrays import Indices
from microzone.model.words import fold

MISSING_MARKS = frozenset(
    (
        *("", "-", "--", "---", "–", "—", "?", "*", ".", "x", "#n/a", "#yok"),
        *("n/a", "n.a.", "na", "nan", "null", "none", "nil", "nd", "n.d.", "unknown"),
        *("no data", "nodata", "yok", "veri yok", "bos", "belirsiz", "bilinmiyor"),
        *("olculmedi", "olculemedi", "-999", "-9999", "-99999"),
    )
)
_YES = frozenset(("true", "yes", "y", "1", "evet", "e", "dogru", "var", "ok"))
_NO = frozenset(("false", "no", "n", "0", "hayir", "h", "yanlis", "yok"))
_UNSEEN = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f]")
_MONTH = "oca|sub|mar|nis|may|haz|tem|agu|eyl|eki|kas|ara|jan|feb|apr|jun|jul|aug|sep|oct|nov|dec"
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d(?:t.*)?|\d\d?([-./])\d\d?\1(?:19|20)\d\d|"
    rf"\d\d?[-. ](?:{_MONTH})|(?:{_MONTH})[-. ]\d\d"
)
_SPACES = " \t\n\u00a0\u2007\u2009\u202f\u200b\u200e\u200f"


def cell_text(value: Any) -> str:
    """One cell as a person sees it: a workbook's 7.0 is `7`."""
    if isinstance(value, str):
        return value.strip(_SPACES)
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.15g}"
    if isinstance(value, datetime.date | datetime.time):
        return "" if value is pd.NaT else value.isoformat()
    return "" if value is None or value is pd.NA else str(value)


def as_text(cells: pd.Series) -> pd.Series:
    """A column as trimmed text, with "" for what is empty."""
    if isinstance(cells.dtype, pd.StringDtype):
        texts = cells.fillna("") if cells.hasnans else cells
        return (texts if texts.dtype == "str" else texts.astype("str")).str.strip(_SPACES)
    if cells.dtype == object:
        return pd.Series([cell_text(value) for value in cells], cells.index, dtype="str")
    if pd.api.types.is_integer_dtype(cells):
        return cells.astype("int64[pyarrow]").astype("str").fillna("")
    codes, values = pd.factorize(cells)
    texts = pd.array([*map(cell_text, values), ""], dtype="str")
    return pd.Series(texts.take(codes), cells.index)


def tidy_names(texts: pd.Series) -> pd.Series:
    """Texts that look the same made the same: one form of each accent, and plain single spaces."""
    odd = texts.str.contains("[^!-~ ]|  ")
    if not odd.any():
        return texts
    codes, different = distinct(texts[odd])
    plain = (unicodedata.normalize("NFC", _UNSEEN.sub("", text)) for text in different)
    tidy = pd.array([" ".join(text.split()) for text in plain], dtype="str")
    return texts.mask(odd, pd.Series(tidy.take(codes), texts.index[odd]))


def unguard(texts: pd.Series) -> pd.Series:
    """Remove the marks that keep a spreadsheet from changing a text: `'=A1`, `'007` or `="007"`."""
    if not (texts.str.startswith("'").any() or texts.str.startswith('="').any()):
        return texts
    texts = texts.str.replace(r'^="(.*)"$', r"\1", regex=True)
    return texts.str.replace(r"^'('*[-=+@0-9])", r"\1", regex=True)


def without_zeros(cells: pd.Series) -> pd.Series:
    """Empty the zeros of a column in which 0 stands for an unknown number."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells.mask(cells == 0)
    return cells.mask(as_text(cells).str.fullmatch("0[.,]?0*"), "")


def is_missing(text: str) -> bool:
    return fold(text) in MISSING_MARKS


def is_date(text: str) -> bool:
    """Whether a spreadsheet took the cell for a date, as it does with `1.5`, `4-7` and `50/12`.

    >>> [is_date(text) for text in ("2024-05-01", "4.Tem", "Dec-50", "3/4/2006", "4-7-9")]
    [True, True, True, True, False]
    """
    return bool(_DATE.fullmatch(fold(text[:40])))


def as_flag(text: str) -> bool | None:
    word = fold(text)
    return True if word in _YES else False if word in _NO else None


def distinct(texts: pd.Series) -> tuple[Indices, list[str]]:
    """The different texts of a column, and which each cell is: parse a few, not a million."""
    codes, values = pd.factorize(texts)
    return codes, values.tolist()
