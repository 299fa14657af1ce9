"""Boreholes with SPT: one test a row. A refusal is stiff ground, never a missing value."""

import math
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Floats, Mask
from microzone.model.fields import DEPTH, DRIVES, N60, SPT_N, THIRD_DRIVE, TOP
from microzone.model.phrases import Message, message
from microzone.model.words import shorten, squash
from microzone.readers.kinds.soil_tests import (
    STANDARD_ENERGY_PCT,
    read_energy_ratios,
    read_laboratory,
    read_water_depths,
)
from microzone.readers.places.site_rows import SiteRows, group_rows
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.values.blows import (
    STOPPING_BLOWS,
    TEST_DRIVE_MM,
    Blows,
    add_drives,
    from_remark,
    parse_blows,
)
from microzone.readers.values.cells import distinct, is_missing
from microzone.readers.values.depths import read_depth_ranges
from microzone.readers.values.samples import PROPERTIES, join_samples

_BARE_INCHES = r"(\b(?:[2-9]\d|\d{3}) ?/ ?(?:\d|1[0-2])(?:\.\d+)?)$"
_USUAL_DEPTHS_M = (0.0, 150.0)
# N60 over N and its energy factor: rods, liner and bore can explain this much, and no more.
_OTHER_CORRECTIONS = (0.7, 1.55)


def read_boreholes(table: FieldTable) -> SiteRows:
    sites = group_rows(table, one_row_each=False)
    depth_m, base_m = read_row_depths(table)
    table.check_not_merged(SPT_N)
    laboratory = read_laboratory(table)
    tests = _results(table, read_energy_ratios(sites), laboratory.notna().any(axis=1).to_numpy())
    tests = tests.join(laboratory).assign(site=sites.site, depth_m=depth_m)
    tests["soil"] = table.text(fields.SOIL)
    is_test = (tests["blows"].notna() | tests["refusal"]).to_numpy()
    reach_m = -sites.first_given(np.where(is_test, -depth_m, np.nan))
    sites.values["water_depth_m"] = read_water_depths(sites, reach_m)
    is_below = (depth_m > reach_m[sites.site]) & (tests["soil"] != "").to_numpy()
    sites.values["untested_top_m"] = sites.first_given(np.where(is_below, depth_m, np.nan))
    sites.values["untested_soils"] = tests[is_below].groupby("site")["soil"].agg("\n".join)
    if (is_sample := table.kept & ~is_test).any():
        rows = tests.assign(hole=sites.site, base_m=base_m)
        filled, used = join_samples(rows[is_test], rows[is_sample])
        tests.loc[is_test, PROPERTIES], is_used = filled, np.isin(np.arange(len(table)), used)
        table.report("set_aside", is_sample & ~is_used, message("finding.sample_without_test"))
        table.mark_joined(is_sample)
    softest_first = ["site", "depth_m", "refusal", "blows", "penetration_mm"]
    tests = tests[table.kept].sort_values([*softest_first, "soil", *PROPERTIES])
    _set_aside(table, tests.index[tests.duplicated(softest_first)], "repeated_row")
    tests = tests[table.kept[tests.index]]
    # The softer result stands, whichever came first.
    _set_aside(table, tests.index[tests.duplicated(["site", "depth_m"])], "test_twice")
    sites.parts = tests[table.kept[tests.index]].reset_index(drop=True)
    return sites


def read_row_depths(table: FieldTable) -> tuple[Floats, Floats]:
    """Where each test or sample starts, and where it ends if its cell is a range."""
    by_top = TOP.name in table.match.named or not table.match.offers(DEPTH)
    field = TOP if by_top and table.has(TOP) else DEPTH
    if not table.has(field):
        raise table.lacks([DEPTH])
    top_m, base_m, _ = read_depth_ranges(table, field)
    cause = message("finding.missing_value", field=DEPTH.label)
    table.report("set_aside", np.isnan(top_m), cause, table.column(field))
    table.report_unusual(top_m, replace(field, usual=_USUAL_DEPTHS_M), table.column(field))
    return top_m, base_m


def _set_aside(table: FieldTable, rows: pd.Index, key: str) -> None:
    table.report("set_aside", np.isin(np.arange(len(table)), rows), message(f"finding.{key}"))


def _results(table: FieldTable, energy_pct: Floats, is_sampled: Mask) -> pd.DataFrame:
    """Each row's result. One without any is set aside, unless it `is_sampled`."""
    parts = [table.text(field) for field in (SPT_N, *DRIVES, fields.REMARK, N60)]
    if any(table.unit(f, table.column(f)) == "ft" for f in (DEPTH, TOP) if table.has(f)):
        # Logs in feet give a bare penetration in inches: `50/5`.
        parts[:4] = [part.str.replace(_BARE_INCHES, r"\1in", regex=True) for part in parts[:4]]
    codes, cases = distinct(reduce(lambda left, right: left + "\0" + right, parts))
    settled = [_settle(*case.split("\0", 5)[:5]) for case in cases]
    corrected = [parse_blows(case.rpartition("\0")[2]) for case in cases]
    results = pd.DataFrame(
        [
            each[0] if each[0].known or not n60.refusal else n60
            for each, n60 in zip(settled, corrected, strict=True)
        ]
    ).iloc[codes]
    results = results.reset_index(drop=True).assign(energy_ratio_pct=energy_pct)
    results["n60"] = np.array([math.nan if each.refusal else each.blows for each in corrected])[
        codes
    ]
    field = next(filter(table.has, (SPT_N, THIRD_DRIVE, N60)))
    column, written = table.column(field), table.text(field)
    blows, length_mm = (results[name].to_numpy() for name in ("blows", "penetration_mm"))
    is_soft = (blows > 0) & (blows * TEST_DRIVE_MM / length_mm < STOPPING_BLOWS / 2)
    too_few = message("finding.soft_short_drive", blows=blows, length=length_mm)
    table.report("warning", is_soft, too_few, column)
    results.loc[is_soft, ["penetration_mm", "refusal"]] = [math.nan, False]
    if field is SPT_N and "60" in squash(table.header(SPT_N)):
        table.tell("note", message("finding.corrected_blows"), column)
        results["n60"] = results["n60"].fillna(results["blows"])
    else:
        _use_corrected_blows(table, results)

    def cause(index: int) -> Message:
        if is_missing(text := written.iat[index]):
            return message("finding.missing_value", field=SPT_N.label)
        return message("finding.not_a_blow_count", text=shorten(text))

    is_empty = np.array([result.is_empty_drive for result, _ in settled])[codes]
    table.report("warning", is_empty, message("finding.empty_drive"), column)
    unread = (results["blows"].isna() & ~results["refusal"]).to_numpy()
    table.report("set_aside", is_empty | (unread & ~is_sampled), cause, column)
    differs = np.array([conflict is not None for _, conflict in settled])[codes]
    table.report("warning", differs, lambda index: settled[codes[index]][1] or cause(index), column)
    return results


def _settle(
    count: str, first: str, second: str, third: str, remark: str
) -> tuple[Blows, Message | None]:
    """The result that N, the three drives and the remark give together, and any conflict."""
    stated, driven, remarked = (
        parse_blows(count),
        add_drives(first, second, third),
        from_remark(remark),
    )
    if is_missing(count) or (not stated.known and driven.known):
        return driven if driven.known else remarked, None
    stopped = driven if driven.refusal else remarked if not driven.known else Blows()
    if stated.refusal:
        return (
            stopped if stopped.penetration_mm > 0 and not stated.penetration_mm > 0 else stated,
            None,
        )
    # For a stopped drive, logs write N as 0, as 50, or as the blows so far.
    if stopped.refusal and (stated.blows in (0, stopped.blows) or stated.blows >= STOPPING_BLOWS):
        return stopped if stopped.blows > 0 or not stated.blows else Blows(
            stated.blows, refusal=True
        ), None
    if stated.known and stopped.refusal:
        return stated, message("finding.refusal_differs", blows=stated.blows)
    if abs(stated.blows - driven.blows) > 0.5:
        return stated, message("finding.drives_differ", blows=stated.blows, driven=driven.blows)
    return stated, None


def _use_corrected_blows(table: FieldTable, results: pd.DataFrame) -> None:
    """Work N back from N60 where only that is given, and compare them where both are."""
    if not table.has(N60):
        return
    factor = results["energy_ratio_pct"] / STANDARD_ENERGY_PCT
    # Beside a count, a zero is a cell that nobody filled in; a refusal's N60 is no measurement.
    results["n60"] = results["n60"].mask(
        results["refusal"] | ((results["n60"] == 0) & (results["blows"] > 0))
    )
    low, high = (results["blows"] * factor * end for end in _OTHER_CORRECTIONS)
    differs = (results["n60"] < low - 1) | (results["n60"] > high + 1)
    values = {name: results[name].to_numpy() for name in ("n60", "blows", "energy_ratio_pct")}
    table.report(
        "warning", differs.to_numpy(), message("finding.n60_differs", **values), table.column(N60)
    )
    only_corrected = results["blows"].isna() & results["n60"].notna()
    if (only_corrected & factor.isna()).any():
        table.tell("note", message("finding.corrected_blows"), table.column(N60))
    results["blows"] = results["blows"].mask(only_corrected, results["n60"] / factor.fillna(1))
