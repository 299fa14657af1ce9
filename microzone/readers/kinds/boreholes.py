"""Boreholes with SPT: one test a row. A refusal is stiff ground, never a missing value."""

import math
from functools import reduce

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Mask
from microzone.model.fields import DEPTH, DRIVES, N1_60, N60, N60_ENERGY, SPT_N, THIRD_DRIVE, TOP
from microzone.model.kinds import BOREHOLES, LOGS
from microzone.model.phrases import Message, message
from microzone.model.survey import INTERVAL_COLUMNS, LABORATORY_COLUMNS, SAMPLE_COLUMNS, no_rows
from microzone.model.words import quoted, shorten
from microzone.readers.holes.facts import read_energy_ratios, read_facts
from microzone.readers.holes.intervals import read_intervals, rows_are_layers
from microzone.readers.holes.laboratory import read_laboratory, samples_of
from microzone.readers.holes.samples import REACH_M, describe_tests
from microzone.readers.holes.soils import find_soil_columns, read_class_names, read_soils
from microzone.readers.kinds.blow_corrections import settle_count_columns, settle_counts
from microzone.readers.places.site_rows import SiteRows, group_rows
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.id_guards import question_mixed_sites
from microzone.readers.values.blows import (
    STOPPING_BLOWS,
    TEST_DRIVE_MM,
    Blows,
    add_drives,
    from_remark,
    parse_blows,
)
from microzone.readers.values.cells import distinct, is_missing
from microzone.readers.values.depths import read_row_depths

_BARE_INCHES = r"(\b(?:[2-9]\d|\d{3}) ?/ ?(?:\d|1[0-2])(?:\.\d+)?)$"
# A range that is longer than this is a layer, and its N stands for all of it.
_LONGEST_RUN_M = 2.0
_CORRECTED = (N60, N60_ENERGY, N1_60)
_COUNTS = ["blows", *(field.name for field in _CORRECTED)]


def read_boreholes(table: FieldTable) -> SiteRows:
    """The tests as their own table gives them. Their index is that of their rows."""
    find_soil_columns(table)
    settle_count_columns(table)
    sites = group_rows(table, one_row_each=False)
    if rows_are_layers(table):
        sites.intervals = read_intervals(sites, alone=False)
    laboratory = read_laboratory(table)
    is_sampled = laboratory.notna().any(axis=1).to_numpy()
    soil = read_soils(table, sites.site, is_sampled)
    is_layer = (soil != "").to_numpy() & (sites.intervals is not None)
    read_facts(sites)
    is_untested = is_layer & ~is_sampled & _is_blank(table, (*fields.BLOW_COUNTS, *DRIVES))
    depth_m, base_m = read_row_depths(table, exempt=is_untested)
    if (is_thick := is_layer & (base_m - depth_m > _LONGEST_RUN_M) & table.kept).any():
        table.tell("note", message("holes.blows_of_layers"))
        depth_m = np.where(is_thick, (depth_m + base_m) / 2, depth_m)
    table.check_not_merged(SPT_N)
    rows = laboratory.assign(site=sites.site, depth_m=depth_m, soil=soil)
    tests = _results(table, is_sampled | is_layer).join(rows)
    tests["energy_ratio_pct"] = read_energy_ratios(sites)
    is_test = (tests[_COUNTS].notna().any(axis=1) | tests["refusal"]).to_numpy() & (depth_m >= 0)
    if is_sampled.any():
        named = rows.assign(base_m=base_m, soil=read_class_names(table))
        sites.samples = samples_of(sites, named)[table.kept & is_sampled]
    is_below = depth_m > sites.greatest(np.where(is_test, depth_m, np.nan))[sites.site]
    _describe_untested(
        sites, rows[is_below].rename(columns={"depth_m": "top_m", "soil": "description"})
    )
    is_tested = np.bincount(sites.site, is_test & table.kept) > 0
    sites.values["source"] = np.where(is_tested, BOREHOLES.source, LOGS.source)
    table.mark_joined(~is_test & is_tested[sites.site])
    sites.parts = _one_at_each_depth(sites, tests[table.kept & is_test])
    return sites


def _one_at_each_depth(sites: SiteRows, tests: pd.DataFrame) -> pd.DataFrame:
    table = sites.table
    softest_first = ["site", "depth_m", "refusal", *_COUNTS, "penetration_mm"]
    tests = tests.sort_values([*softest_first, "soil", *LABORATORY_COLUMNS])
    _set_aside(table, tests.index[tests.duplicated(softest_first)], "repeated_row")
    tests = tests[table.kept[tests.index]]
    # The softer result stands, whichever came first.
    is_twice = tests.duplicated(["site", "depth_m"])
    question_mixed_sites(table, sites.site, is_twice)
    _set_aside(table, tests.index[is_twice], "test_twice")
    return tests[table.kept[tests.index]]


def finish_boreholes(sites: SiteRows, equipment: pd.DataFrame) -> None:
    """Complete the tests from their holes' layers, samples and hammers."""
    assert sites.parts is not None
    tests = sites.parts.copy()
    layers = no_rows(INTERVAL_COLUMNS) if sites.intervals is None else sites.intervals
    samples = no_rows(SAMPLE_COLUMNS) if sites.samples is None else sites.samples
    energy_pct = tests["site"].map(equipment["energy_ratio_pct"])
    tests["energy_ratio_pct"] = tests["energy_ratio_pct"].fillna(energy_pct)
    settle_counts(sites.table, tests, sites.values["water_depth_m"].to_numpy()[tests["site"]])
    tests = sites.parts = describe_tests(tests, layers, samples)
    if len(layers):
        last_m = tests.groupby("site")["depth_m"].max()
        _describe_untested(sites, layers[layers["top_m"] > layers["site"].map(last_m)])
    if len(samples):
        _warn_of_bare_tests(sites, tests, samples)


def _warn_of_bare_tests(sites: SiteRows, tests: pd.DataFrame, samples: pd.DataFrame) -> None:
    is_bare = (tests["soil"] == "") & tests[["fines_pct", "plasticity_index"]].isna().all(axis=1)
    classified = samples.dropna(subset=["fines_pct", "plasticity_index"], how="all")
    if len(bare := tests[is_bare & tests["site"].isin(classified["site"])]):
        ids = quoted(sites.values["site_id"][bare["site"].unique()], 5)
        cause = message("holes.tests_between_samples", count=len(bare), ids=ids, reach=REACH_M)
        sites.table.tell("warning", cause)


def _describe_untested(sites: SiteRows, layers: pd.DataFrame) -> None:
    """Note the ground that is logged below each hole's last test."""
    if layers.empty:
        return
    by_site = layers[layers["description"] != ""].sort_values("top_m").groupby("site")
    found = {
        "untested_top_m": by_site["top_m"].min(),
        "untested_soils": by_site["description"].agg("\n".join),
    }
    for name, values in found.items():
        earlier = sites.values.get(name)
        sites.values[name] = (
            values if earlier is None else earlier.mask(earlier.index.isin(values.index), values)
        )


def _is_blank(table: FieldTable, group: tuple[fields.Field, ...]) -> Mask:
    """The rows that have nothing in any of these fields."""
    is_blank = np.ones(len(table), bool)
    for field in filter(table.has, group):
        codes, texts = distinct(table.text(field))
        is_blank &= np.array([is_missing(text) for text in texts])[codes]
    return is_blank


def _set_aside(table: FieldTable, rows: pd.Index, key: str) -> None:
    table.report("set_aside", np.isin(np.arange(len(table)), rows), message(f"finding.{key}"))


def _results(table: FieldTable, has_more: Mask) -> pd.DataFrame:
    """Each row's result. One without any is set aside, unless it `has_more` to tell."""
    parts = [table.text(field) for field in (SPT_N, *DRIVES, fields.REMARK)]
    if any(table.unit(f, table.column(f)) == "ft" for f in (DEPTH, TOP) if table.has(f)):
        # Logs in feet give a bare penetration in inches: `50/5`.
        parts[:4] = [part.str.replace(_BARE_INCHES, r"\1in", regex=True) for part in parts[:4]]
    # A formula gives 0 where the cells that it adds up are empty.
    if table.has(THIRD_DRIVE) and (undriven := _is_blank(table, DRIVES)).mean() < 0.5:
        parts[0] = parts[0].mask(undriven & (parts[0] == "0"), "")
    codes, cases = distinct(reduce(lambda left, right: left + "\0" + right, parts))
    settled = [_settle(*case.split("\0", 4)) for case in cases]
    results = pd.DataFrame([result for result, _ in settled]).iloc[codes].reset_index(drop=True)
    is_counted = results["blows"].notna().any()
    for field in _CORRECTED:
        results[field.name] = _corrected(table, field, results, beside_counts=is_counted)
    field = next(filter(table.has, (SPT_N, THIRD_DRIVE, *_CORRECTED)))
    column, written = table.column(field), table.text(field)
    blows, length_mm = (results[name].to_numpy() for name in ("blows", "penetration_mm"))
    is_soft = (blows > 0) & (blows * TEST_DRIVE_MM / length_mm < STOPPING_BLOWS / 2)
    too_few = message("finding.soft_short_drive", blows=blows, length=length_mm)
    table.report("warning", is_soft, too_few, column)
    results.loc[is_soft, ["penetration_mm", "refusal"]] = [math.nan, False]

    def cause(index: int) -> Message:
        if is_missing(text := written.iat[index]):
            return message("finding.missing_value", field=SPT_N.label)
        return message("finding.not_a_blow_count", text=shorten(text))

    is_empty = np.array([result.is_empty_drive for result, _ in settled])[codes]
    table.report("warning", is_empty, message("finding.empty_drive"), column)
    unread = (results[_COUNTS].isna().all(axis=1) & ~results["refusal"]).to_numpy()
    table.report("set_aside", is_empty | (unread & ~has_more), cause, column)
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


def _corrected(
    table: FieldTable, field: fields.Field, results: pd.DataFrame, *, beside_counts: bool
) -> pd.Series | float:
    """A column of corrected counts. A refusal in it goes into `results`, if they have nothing."""
    if field.name not in table.match.columns:
        return math.nan
    codes, texts = distinct(table.text(field))
    given = pd.DataFrame([parse_blows(text) for text in texts]).iloc[codes].reset_index(drop=True)
    is_stopped = given["refusal"] & results["blows"].isna() & ~results["refusal"]
    results.loc[is_stopped, given.columns] = given[is_stopped]
    # Beside a count or a blank, a zero is what a formula gives for a cell that nobody filled in.
    is_unfilled = (given["blows"] == 0) & (results["blows"] != 0) & beside_counts
    return given["blows"].mask(results["refusal"] | given["refusal"] | is_unfilled)
