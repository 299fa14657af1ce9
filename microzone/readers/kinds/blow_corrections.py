"""Bring every kind of blow count to what the assessment takes: N with its energy, or N60."""

import numpy as np
import pandas as pd

from microzone.model.fields import N1_60, N1_60_CLEAN, N60, N60_ENERGY, SPT_N, THIRD_DRIVE
from microzone.model.phrases import message
from microzone.model.questions import Choice, Question
from microzone.readers.holes.facts import STANDARD_ENERGY_PCT
from microzone.readers.tables.candidates import column_choice, which_column
from microzone.readers.tables.corrections import corrected_count, says_corrected
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.meaning import is_open_to_question

# N60 over N and its energy factor: rods, liner and bore can explain this much, and no more.
_OTHER_CORRECTIONS = (0.7, 1.55)
# The rods' factor is about 0.75 above the first depth, and 0.95 or more below the second.
_SHORT_RODS_M, _LONG_RODS_M = 3.0, 6.0
_ENOUGH_BLOWS = 15
_USUAL_WEIGHT_KN_M3, _WATER_KN_M3 = 18.0, 9.81


def settle_count_columns(table: FieldTable) -> None:
    """Refuse a count that cannot be worked back, and ask of one that is only called corrected."""
    if not any(map(table.has, (SPT_N, THIRD_DRIVE, N60, N60_ENERGY, N1_60))):
        column = table.column(N1_60_CLEAN)
        raise table.error("holes.only_clean_sand", column, which_column(table, [SPT_N]))
    if not table.has(SPT_N) or SPT_N.name in table.match.named:
        return
    header, column = table.header(SPT_N), table.match.columns[SPT_N.name]
    if says_corrected(header) and not corrected_count(header) and is_open_to_question(table, SPT_N):
        offers = (column_choice(table, each, column) for each in (N60, N1_60, N60_ENERGY, SPT_N))
        choices = tuple(Choice(each.label, each.answer) for each in offers)
        question = Question(message("holes.which_correction"), "columns.n60", choices)
        table.match.move(SPT_N, None if table.has(N60) else N60)
        table.tell("warning", message("holes.corrected_somehow"), column, question)


def settle_counts(table: FieldTable, tests: pd.DataFrame, water_m: np.ndarray) -> None:
    """Give every test `blows`, and leave `n60` and `n1_60` only where they are to be used.

    `tests` has the table's rows as its index, and `water_m` a depth for each.
    """
    if not any(map(table.has, (N60, N60_ENERGY, N1_60))):
        return
    blows = tests["blows"]
    if _lacks_rod_factor(tests) and is_open_to_question(table, N60):
        table.tell("note", message("holes.n60_is_energy_alone"), table.column(N60))
        tests["n60_energy"], tests["n60"] = tests["n60_energy"].fillna(tests["n60"]), np.nan
    factor = tests["energy_ratio_pct"] / STANDARD_ENERGY_PCT
    for field, (least, most) in ((N60, _OTHER_CORRECTIONS), (N60_ENERGY, (0.95, 1.05))):
        given = tests[field.name]
        differs = (given < blows * factor * least - 1) | (given > blows * factor * most + 1)
        if differs.any():
            rows = tests.assign(n60=given, differs=differs).reindex(range(len(table)))
            values = {name: rows[name].to_numpy() for name in ("n60", "blows", "energy_ratio_pct")}
            cause = message("finding.n60_differs", **values)
            table.report("warning", (rows["differs"] == 1).to_numpy(), cause, table.column(field))
    # Where N stands beside it, a count that is corrected for energy tells the hammer's.
    both = tests[(blows > 0) & (tests["n60_energy"] > 0)].groupby("site")[["n60_energy", "blows"]]
    implied = both.sum().eval("n60_energy / blows").clip(1 / 3, 5 / 3)
    factor = factor.fillna(tests["site"].map(implied))
    factor = factor.mask(factor.isna() & tests["n60_energy"].notna(), 1.0)
    tests["energy_ratio_pct"] = tests["energy_ratio_pct"].fillna(STANDARD_ENERGY_PCT * factor)
    blows = blows.fillna(tests["n60_energy"] / factor)
    tests["n1_60"] = tests["n1_60"].where(blows.isna() & tests["n60"].isna())
    if tests["n1_60"].notna().any():
        table.tell("note", message("holes.normalised_blows"), table.column(N1_60))
        blows = blows.fillna(tests["n1_60"] / _overburden_factor(tests, water_m) / factor.fillna(1))
    if (blows.isna() & tests["n60"].notna() & factor.isna()).any():
        table.tell("note", message("finding.corrected_blows"), table.column(N60))
    tests["blows"] = blows.fillna(tests["n60"] / factor.fillna(1))


def _lacks_rod_factor(tests: pd.DataFrame) -> bool:
    """Whether N60 is the same share of N near the surface as further down, in most holes."""
    known = tests[(tests["blows"] > 0) & (tests["n60"] > 0)]
    if known.empty:
        return False
    shallow, deep = (
        known[rows].groupby("site")[["n60", "blows"]].sum()
        for rows in (known["depth_m"] < _SHORT_RODS_M, known["depth_m"] >= _LONG_RODS_M)
    )
    ratios = (shallow["n60"] / shallow["blows"] / (deep["n60"] / deep["blows"])).dropna()
    blows = shallow["blows"][ratios.index]
    return bool(blows.sum() >= _ENOUGH_BLOWS and 0.95 < np.average(ratios, weights=blows) < 1.05)


def _overburden_factor(tests: pd.DataFrame, water_m: np.ndarray) -> pd.Series:
    """CN of Liao & Whitman (1986) in usual ground: enough for a Vs, and not for liquefaction."""
    wet_m = (tests["depth_m"] - np.nan_to_num(water_m, posinf=1e6).clip(min=0)).clip(lower=0)
    stress_kpa = _USUAL_WEIGHT_KN_M3 * tests["depth_m"] - _WATER_KN_M3 * wet_m
    return (9.78 / stress_kpa**0.5).clip(upper=1.7)
