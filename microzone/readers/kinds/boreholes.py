"""Boreholes with SPT: one test a row. A refusal is stiff ground, never a missing value."""

import math
import re
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.fields import DEPTH, DRIVES, SPT_N, THIRD_DRIVE, TOP
from microzone.model.phrases import Message, message
from microzone.model.words import fold, shorten, squash
from microzone.readers.kinds.profiles import read_plasticity
from microzone.readers.places.site_rows import SiteRows, group_rows
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.values.cells import distinct, is_date, is_missing
from microzone.readers.values.depths import read_depth_ranges

_TEST_DRIVE_MM = 300.0
_INCREMENT_MM = 150.0
_USUAL_DEPTHS_M = (0.0, 150.0)
_COUNT = r"(\d{1,4}(?:[.,]\d+)?)"
_REFUSAL_WORD = r"r|ref\.?|refu|refusal|refused|red|ret"
_STOPPED_SHORT = re.compile(rf"{_COUNT}\s*(?:blows\s*)?(?:/|for)\s*{_COUNT}\s*(mm|cm|in|\"|'')?")
_REMARKED = re.compile(r"\b(?:refu|refusal|refused)\b|^r$|>\s*50|\b50\s*\+")


class Blows(NamedTuple):
    """One test's result. NaN blows without a refusal is a cell that could not be read."""

    blows: float = math.nan
    penetration_mm: float = math.nan
    refusal: bool = False


def parse_blows(text: str) -> Blows:
    """Read N as logs write it. A bare penetration is in centimetres up to 30, else millimetres.

    >>> parse_blows("50/12")
    Blows(blows=50.0, penetration_mm=120.0, refusal=True)
    >>> parse_blows("4-7-9").blows, parse_blows(">50").refusal
    (16.0, True)
    """
    text = " ".join(fold(text[:100]).split()).removeprefix("n=").removeprefix("n =").strip()
    if is_date(text):
        return Blows()
    if re.fullmatch(_COUNT, text):
        return Blows(_number(text)) if _number(text) <= SPT_N.valid[1] else Blows()
    if found := re.fullmatch(rf"(?:{_REFUSAL_WORD})\+?(?: ?\(?([>\d][^()]*)\)?)?", text):
        detail = parse_blows(found[1] or "")
        return detail if detail.refusal else Blows(refusal=True)
    if re.fullmatch(r"wo[hr]", text):  # The rods sank under their own weight or the hammer's.
        return Blows(0.0)
    if found := re.fullmatch(rf"[>≥]=? ?{_COUNT}|{_COUNT} ?(?:\+|\(?r\)?)", text):
        return Blows(_number(found[1] or found[2]), refusal=True)
    if found := _STOPPED_SHORT.fullmatch(text.strip(" ().")):
        blows, length = _number(found[1]), _number(found[2])
        scale = {"mm": 1, "cm": 10, None: 10 if length <= 30 else 1}.get(found[3], 25.4)
        if abs(length * scale - _TEST_DRIVE_MM) < 5:
            return Blows(blows)
        # Nobody stops a test after a few blows: `7/9` is two increments, or a date.
        if length * scale < _TEST_DRIVE_MM and (found[3] or blows >= 25):
            return Blows(blows, length * scale or math.nan, True)
    drives = re.split(r" ?[-,;+] ?| " if re.search(r"[-,;+ ]", text) else "/", text)
    if len(drives) == 3 and drives[0].isdigit():
        return _add_drives(*drives)
    if len(drives) == 2 and drives[0].isdigit() and (last := parse_blows(drives[1])).refusal:
        return last
    return Blows()


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _add_drives(first: str, second: str, third: str) -> Blows:
    """N from the second and third 15 cm of the drive."""
    seating, middle, end = parse_blows(first), parse_blows(second), parse_blows(third)
    if seating.refusal or middle.refusal:
        return middle if middle.refusal else seating
    if is_missing(second) and is_missing(third) and seating.blows >= 50:
        return Blows(seating.blows, refusal=True)
    if is_missing(third) and middle.blows >= 50:
        return Blows(middle.blows, refusal=True)
    if end.refusal and math.isnan(end.penetration_mm):
        return Blows(refusal=True)
    return Blows(middle.blows + end.blows, _INCREMENT_MM + end.penetration_mm, end.refusal)


def _from_remark(remark: str) -> Blows:
    text = fold(remark[:500])
    found = _STOPPED_SHORT.search(text)
    if found and (result := parse_blows(found[0])).refusal:
        return result
    return Blows(refusal=bool(_REMARKED.search(text)))


def read_boreholes(table: FieldTable) -> SiteRows:
    sites = group_rows(table, one_row_each=False)
    by_top = TOP.name in table.match.named or not table.match.offers(DEPTH)
    field = TOP if by_top and table.has(TOP) else DEPTH
    if not table.has(field):
        raise table.lacks([DEPTH])
    depth = read_depth_ranges(table, field)[0]
    cause = message("finding.missing_value", field=DEPTH.name)
    table.report("set_aside", np.isnan(depth), cause, table.column(field))
    table.report_unusual(depth, replace(field, usual=_USUAL_DEPTHS_M), table.column(field))
    table.check_not_merged(SPT_N)
    tests = _results(table).assign(site=sites.site, depth_m=depth)
    _question_serial_numbers(table, tests)
    tests["soil"] = table.text(fields.SOIL)
    tests["plasticity_index"] = read_plasticity(table)
    softest_first = ["site", "depth_m", "refusal", "blows", "penetration_mm"]
    tests = tests[table.kept].sort_values([*softest_first, "soil", "plasticity_index"])
    _set_aside(table, tests.index[tests.duplicated(softest_first)], "repeated_row")
    tests = tests[table.kept[tests.index]]
    # The softer result stands, whichever came first.
    _set_aside(table, tests.index[tests.duplicated(["site", "depth_m"])], "test_twice")
    order = ["site", "depth_m", *Blows._fields, "soil", "plasticity_index"]
    sites.parts = tests.loc[table.kept[tests.index], order].reset_index(drop=True)
    return sites


def _question_serial_numbers(table: FieldTable, tests: pd.DataFrame) -> None:
    """Refuse blow counts that read 1, 2, 3 down every hole: they number the tests."""
    if not table.has(SPT_N) or SPT_N.name in table.match.named:
        return
    given = tests[tests["blows"].notna()]
    serial = given["blows"] == given.groupby("site").cumcount() + 1
    labels = table.text(SPT_N).str.fullmatch(r"(?i)spt[- ]?\d+")
    if (serial.all() and given["blows"].max() >= 3) or labels.mean() > 0.5:
        raise table.error("reading.counts_tests", table.column(SPT_N), header=table.header(SPT_N))


def _set_aside(table: FieldTable, rows: pd.Index, key: str) -> None:
    table.report("set_aside", np.isin(np.arange(len(table)), rows), message(f"finding.{key}"))


def _results(table: FieldTable) -> pd.DataFrame:
    parts = [table.text(field) for field in (SPT_N, *DRIVES, fields.REMARK)]
    codes, cases = distinct(reduce(lambda left, right: left + "\0" + right, parts))
    results = pd.DataFrame([_result(*case.split("\0", 4)) for case in cases]).iloc[codes]
    results = results.reset_index(drop=True)
    column = table.column(SPT_N if table.has(SPT_N) else THIRD_DRIVE)
    if "60" in squash(table.sheet.headers[column]):
        table.tell("note", message("finding.corrected_blows"), column)

    def cause(index: int) -> Message:
        if is_missing(text := parts[0].iat[index]):
            return message("finding.missing_value", field=SPT_N.name)
        return message("finding.not_a_blow_count", text=shorten(text))

    table.report(
        "set_aside", (results["blows"].isna() & ~results["refusal"]).to_numpy(), cause, column
    )
    driven = np.array([_driven_blows(*case.split("\0", 4)[1:4]) for case in cases])[codes]
    blows = results["blows"].to_numpy()
    differ = (np.abs(blows - driven) > 0.5) & ~results["refusal"].to_numpy()
    conflict = message("finding.drives_differ", blows=blows, driven=driven)
    table.report("warning", differ, conflict, column)
    return results


def _driven_blows(first: str, second: str, third: str) -> float:
    driven = _add_drives(first, second, third)
    return math.nan if driven.refusal else driven.blows


def _result(count: str, first: str, second: str, third: str, remark: str) -> Blows:
    if not is_missing(count):
        return parse_blows(count)
    driven = _add_drives(first, second, third)
    return driven if driven.refusal or not math.isnan(driven.blows) else _from_remark(remark)
