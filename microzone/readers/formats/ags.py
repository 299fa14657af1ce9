"""AGS 4 and AGS 3 borehole files, as one table of SPT results."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from microzone.model.errors import InputError
from microzone.model.fields import UNIT_WEIGHT
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.formats.ags_groups import Groups, Row, by_hole, hole_key, read_groups
from microzone.readers.formats.ags_holes import as_cell, sheet_of
from microzone.readers.formats.ags_spt import Verdict, judge_tests
from microzone.readers.limits import MAX_ROWS, check_limit
from microzone.readers.tables.headers import unit_named
from microzone.readers.tables.sheet import MAX_FINDINGS_OF_A_KIND, Sheet
from microzone.readers.values.samples import PROPERTIES, join_samples

# The sieves that stand for the limit of fines: 0.063 mm in Europe, and No. 200.
_FINES_SIEVES_MM = (0.06, 0.08)
_LONGEST_DESCRIPTION = 500


def read_ags(path: Path, text: str) -> Sheet:
    """One row for each SPT, with its hole, the soil at its depth and the nearest sample."""
    check_limit("rows", text.count("\n"), MAX_ROWS, Place(path.name))
    groups = read_groups(text)
    tests = _merged_tests(groups["ISPT"])
    if not tests:
        raise InputError(message("reading.no_spt"), Place(path.name))
    verdicts, strata = judge_tests(tests), by_hole(groups["GEOL"])
    laboratory = _laboratory(tests, groups, strata)
    columns = {
        "depth (m)": [as_cell(test.metres("ISPT_TOP")) or test["ISPT_TOP"] for test in tests],
        "spt_n": [
            str(verdict.result) or test["ISPT_NVAL"] or test["ISPT_REP"]
            for test, verdict in zip(tests, verdicts, strict=True)
        ],
        "n60": [test["ISPT_N60"] for test in tests],
        "energy_ratio": [test["ISPT_ERAT"] for test in tests],
        "remark": [test["ISPT_REM"] for test in tests],
        "soil": [_soil(_stratum(test, test.metres("ISPT_TOP"), strata)) for test in tests],
        **{
            header: [as_cell(value) for value in laboratory[name]]
            for header, name in zip(("fines", "pi", "unit_weight"), PROPERTIES, strict=True)
        },
    }
    sheet = sheet_of(path, groups, tests, columns)
    _report_conflicts(sheet, tests, verdicts)
    holes = by_hole(groups["LOCA"], groups["HOLE"])
    if untested := len(holes.keys() - set(map(hole_key, tests))):
        sheet.tell("note", message("finding.holes_without_spt", count=untested, total=len(holes)))
    return sheet


def _merged_tests(rows: Sequence[Row]) -> list[Row]:
    """A repeated group may add headings to tests that an earlier one has listed."""
    tests: list[Row] = []
    first: dict[tuple[str, float], Row] = {}
    for row in rows:
        earlier = first.setdefault((hole_key(row), row.metres("ISPT_TOP")), row)
        shared = (row.keys() & earlier.keys()) - {"ID", "ISPT_TOP"}
        differs = any(row[name] and earlier[name] not in ("", row[name]) for name in shared)
        if earlier.units is row.units or differs:
            tests.append(row)
        else:
            earlier.absorb(row)
    return tests


def _report_conflicts(sheet: Sheet, tests: Sequence[Row], verdicts: Sequence[Verdict]) -> None:
    pairs = list(zip(tests, verdicts, strict=True))
    for test, verdict in [pair for pair in pairs if pair[1].conflicts][:MAX_FINDINGS_OF_A_KIND]:
        others = ", ".join(f"{name} = {result}" for name, result in verdict.conflicts.items())
        cause = message("finding.test_conflicts", used=str(verdict.result), others=others)
        sheet.tell("warning", cause, test.line)
    if hidden := [test.line for test, verdict in pairs if verdict.hidden_refusal]:
        sheet.tell("warning", message("finding.hidden_refusals", count=len(hidden)), hidden[0])


def _stratum(row: Row, depth_m: float, strata: dict[str, list[Row]]) -> Row:
    for stratum in strata[hole_key(row)]:
        if stratum.metres("GEOL_TOP") <= depth_m < stratum.metres("GEOL_BASE"):
            return stratum
    return Row()


def _soil(stratum: Row) -> str:
    """The whole description: `completely decomposed GRANITE` is no rock."""
    return stratum["GEOL_DESC"][:_LONGEST_DESCRIPTION]


def _laboratory(tests: Sequence[Row], groups: Groups, strata: dict[str, list[Row]]) -> pd.DataFrame:
    """The properties of each test, from samples of its own stratum."""

    def located(row: Row, depth_m: float) -> dict[str, object]:
        stratum = _stratum(row, depth_m, strata)
        return {"hole": f"{hole_key(row)} {stratum.line}", "depth_m": depth_m}

    columns = ["hole", "depth_m", "base_m", *PROPERTIES]
    samples = [
        {**located(row, _sample_depth_m(row)), name: value}
        for row, name, value in _results(groups)
        if value >= 0
    ]
    places = [located(test, test.metres("ISPT_TOP")) for test in tests]
    types = {"hole": "str"} | dict.fromkeys(columns[1:], "float64")
    frames = [pd.DataFrame(rows, columns=columns).astype(types) for rows in (places, samples)]
    return join_samples(*frames)[0]


def _sample_depth_m(row: Row) -> float:
    top_m = row.metres("SAMP_TOP")
    return top_m if top_m >= 0 else row.metres("SPEC_DPTH")


def _results(groups: Groups) -> Iterator[tuple[Row, str, float]]:
    """Each laboratory result: its row, the property, and its value or NaN."""
    for group in ("LLPL", "CLSS"):
        for row in groups[group]:
            limits = [f"{group}_{name}" for name in ("PI", "LL", "PL")]
            index, liquid, plastic = map(row.number, limits)
            if any(row[name].upper().replace(".", "") == "NP" for name in limits):
                index = 0.0
            yield row, "plasticity_index", index if index >= 0 else liquid - plastic
    for group in ("LDEN", "CLSS"):
        for row in groups[group]:
            unit = unit_named(row.units.get(f"{group}_BDEN", ""), UNIT_WEIGHT.units) or "t/m3"
            yield (
                row,
                "unit_weight_kn_m3",
                row.number(f"{group}_BDEN") * UNIT_WEIGHT.units[unit] or math.nan,
            )
    summarised = set()
    for row in groups["GRAG"]:
        fines = row.number("GRAG_FINE")
        fines = fines if fines >= 0 else row.number("GRAG_SILT") + row.number("GRAG_CLAY")
        summarised |= {(hole_key(row), _sample_depth_m(row))} if fines >= 0 else set()
        yield row, "fines_pct", fines
    sieved = defaultdict(list)
    for group in ("GRAT", "GRAD"):
        for row in groups[group]:
            if _FINES_SIEVES_MM[0] <= row.number(f"{group}_SIZE") <= _FINES_SIEVES_MM[1]:
                sieved[hole_key(row), _sample_depth_m(row)].append((row, f"{group}_PERP"))
    for sample in sieved.keys() - summarised:
        passing = [row.number(heading) for row, heading in sieved[sample]]
        yield sieved[sample][0][0], "fines_pct", float(np.fmin.reduce(passing))
