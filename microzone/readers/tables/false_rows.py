"""Rows that look like data and are not: cancelled ones, and averages without a label."""

import re

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Floats, Mask, Texts
from microzone.model.words import fold
from microzone.readers.tables.candidates import leading_numbers
from microzone.readers.tables.headers import Match
from microzone.readers.tables.sheet import Sheet
from microzone.readers.values.cells import as_flag, as_text, cell_text, distinct

_CANCELLED = re.compile(
    r"(?<![a-z])(?<!not )(?<!no )(?<!non )(?<!tidak )"
    r"(?:iptal(?! (?:edilme|degil))|gecersiz|cancell?ed|do not use|(?:di)?batal(?:kan)?"
    r"|anulad[oa]|cancelad[oa]|annullat[oa])(?![a-z])"
)
_LEADING_MARK = re.compile(rf"{_CANCELLED.pattern}(?: edildi| edilmistir)?")
# Quick to search for in a million cells, and part of each of the words above.
_MAY_BE_CANCELLED = r"(?i)ptal|ers.z|cancel|not use|batal|anul|annul"
_MEASURED = (fields.FREQUENCY, fields.PERIOD, fields.VS, fields.VS30, fields.SPT_N)
_LONGEST_MARK = 80
_MOST_BLOCKS = 3000
_FEWEST_AVERAGED = 3


def cancellations(sheet: Sheet, match: Match) -> Texts:
    """For each row its cell with a word such as İPTAL, or "". A tick under that word counts too."""
    marks = np.full(len(sheet.cells), "", object)
    # A word in one of these makes the row unusable in any case.
    vital = {
        match.columns.get(each.name)
        for each in (fields.VS, *fields.DEPTH_FIELDS, *fields.POSITION_FIELDS)
    }
    for header, (column, cells) in zip(sheet.headers, sheet.cells.items(), strict=False):
        is_list = bool(_CANCELLED.fullmatch(fold(header).strip("? ")))
        if column in vital or (pd.api.types.is_numeric_dtype(cells) and not is_list):
            continue
        texts = as_text(cells)
        likely = (texts != "" if is_list else texts.str.contains(_MAY_BE_CANCELLED)).to_numpy()
        if likely.any():
            codes, different = distinct(texts[likely])
            said = [(header if is_list else t) * _cancels(t, is_list) for t in different]
            marks[likely] = np.where(marks[likely] == "", np.array(said)[codes], marks[likely])
    if marks.any() and (column := match.columns.get(fields.REMARK.name)) is not None:
        # The reason may stand in the remarks, beside a bare mark.
        remarks = as_text(sheet.cells[column]).to_numpy(object)
        for row in np.flatnonzero((marks != "") & (remarks != "") & (remarks != marks)):
            if reason_in(marks[row]) == marks[row]:
                marks[row] = f"{marks[row]}: {remarks[row]}"
    return marks


def reason_in(mark: str) -> str:
    """What a cancellation says after its first word; all of it, if it says no more.

    >>> reason_in("İPTAL – trafik (kamyon)"), reason_in("Cancelled (wind)"), reason_in("İPTAL")
    ('trafik (kamyon)', 'wind', 'İPTAL')
    """
    parts = re.fullmatch(r"(?s)([^-–—:;,.(]+)(?:\((.+)\)|[-–—:;,.]+(.+))", mark.strip())
    if parts and _LEADING_MARK.fullmatch(fold(parts[1]).strip()):
        return (parts[2] or parts[3]).strip()
    return mark


def _cancels(text: str, is_list: bool) -> bool:
    if is_list and (as_flag(text) or text in ("x", "X", "✓", "+")):
        return True
    if reason_in(text) != text:
        return True
    # A long remark may tell of something else that was cancelled, and so may "in place of".
    folded = fold(text)
    replaces = re.search(r"yerine|edilen|instead|replac", folded)
    return len(text) <= _LONGEST_MARK and not replaces and bool(_CANCELLED.search(folded))


def unlabelled_averages(sheet: Sheet, match: Match, kept: Mask) -> list[int]:
    """The rows without a label that end a site or the table with the mean of the rows above."""
    if not {each.name for each in _MEASURED} & match.columns.keys():
        return []
    label = as_text(sheet.cells[match.columns.get(fields.SITE_ID.name, 0)])[kept]
    blank = (label == "").to_numpy()
    ends = np.flatnonzero(blank & np.append(~blank[1:], True))[-_MOST_BLOCKS:]
    if not ends.size or blank.all():
        return []
    cells, rows = sheet.cells[kept], np.flatnonzero(kept)
    values = {name: leading_numbers(cells[column]) for name, column in match.columns.items()}
    values = {name: each for name, each in values.items() if np.isfinite(each).any()}
    values.pop(fields.SITE_ID.name, None)
    labelled = np.flatnonzero(~blank)
    found = []
    for end in ends.tolist():
        start = int(labelled[np.searchsorted(labelled, end) - 1])
        tries = [(start, end)]
        if end == len(blank) - 1:
            # Under a table of one site a row, the mean may be followed by other statistics.
            tries += [(0, end), (0, start + 1)] if not blank[:start].any() else [(0, end)]
        for first, row in tries:
            if row - first >= _FEWEST_AVERAGED and _is_average(values, first, row, cells, match):
                found += rows[row : end + 1].tolist()
                break
    return found


def _is_average(
    values: dict[str, Floats], first: int, row: int, cells: pd.DataFrame, match: Match
) -> bool:
    is_mean = False
    for name, column in values.items():
        value, above = column[row], column[first:row]
        if np.isnan(value):
            continue
        if np.isfinite(above).sum() < 2:
            return False
        decimals = re.search(r"[.,](\d+)", cell_text(cells.iat[row, match.columns[name]]))
        rounding = 0.5001 * 10.0 ** -min(len(decimals[1]) if decimals else 0, 8)
        means = [float(np.nanmean(above))]
        if name == fields.VS.name and fields.THICKNESS.name in values:
            means += _velocity_means(above, values[fields.THICKNESS.name][first:row])
        if any(abs(value - mean) <= rounding for mean in means):
            # A whole number near the mean of values that hardly differ is no evidence.
            is_mean |= bool(np.nanmax(above) - np.nanmin(above) > 8 * rounding)
        elif name != fields.THICKNESS.name or abs(value - np.nansum(above)) > rounding:
            return False
    return is_mean


def _velocity_means(vs: Floats, thickness: Floats) -> list[float]:
    """The means by thickness and by travel time, and Vs30."""
    if not (np.all(vs > 0) and np.all(thickness[:-1] > 0)):
        return []
    known = np.nan_to_num(thickness)
    to_30 = np.diff(np.minimum(np.append(np.cumsum(known[:-1]), 30.0), 30.0), prepend=0.0)
    return [
        float(np.average(vs, weights=known)),
        float(known.sum() / (known / vs).sum()),
        float(30 / (to_30 / vs).sum()),
    ]
