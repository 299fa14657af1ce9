"""AGS 4 and AGS 3 borehole files, as tables of tests, strata, samples and untested holes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from microzone.model.errors import InputError
from microzone.model.fields import PRESSURE, QC, SPT_N, UNIT_WEIGHT
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.formats.ags_cones import has_cones, read_ags_cones
from microzone.readers.formats.ags_groups import Groups, Row, hole_key, read_groups
from microzone.readers.formats.ags_holes import Holes, as_cell, sheet_of, with_water
from microzone.readers.formats.ags_spt import Verdict, judge_tests
from microzone.readers.limits import MAX_ROWS, check_limit
from microzone.readers.tables.headers import unit_named
from microzone.readers.tables.sheet import MAX_FINDINGS_OF_A_KIND, Sheet, Vocabulary

# The sieves that stand for the limit of fines: 0.063 mm in Europe, and No. 200.
_FINES_SIEVES_MM = (0.06, 0.08)
_LONGEST_DESCRIPTION = 500


def read_ags(path: Path, text: str, vocabulary: Vocabulary) -> Sheet:
    check_limit("rows", text.count("\n"), MAX_ROWS, Place(path.name))
    return ags_sheet(path, read_groups(text), vocabulary)


def ags_sheet(path: Path, groups: Groups, vocabulary: Vocabulary) -> Sheet:
    """The soundings or the boreholes, whichever the vocabulary asks for."""
    # Asked for both, as when a folder is looked through, a file with SPT is one of boreholes.
    only_cones = not groups["ISPT"] and has_cones(groups)
    if QC in vocabulary.fields and (only_cones or SPT_N not in vocabulary.fields):
        return read_ags_cones(path, groups)
    return _boreholes(path, groups)


def _boreholes(path: Path, groups: Groups) -> Sheet:
    """One row for each SPT. Its companions have the other holes, the strata and the samples."""
    tests, strata, results = _merged_tests(groups["ISPT"]), groups["GEOL"], list(_results(groups))
    if not (tests or strata):
        raise InputError(message("reading.no_spt"), Place(path.name))
    listed = [*groups["LOCA"], *groups["HOLE"]]
    logged = [*tests, *strata, *(row for row, _ in results)]
    holes = Holes(path, groups, [*logged, *with_water(groups, listed)])
    sheets = [_tests_sheet(holes, tests)] if tests else []
    tested = set(map(hole_key, tests))
    if untested := [row for key, row in holes.rows.items() if key not in tested]:
        sheets.append(holes.sheet(untested, {}))
    sheets += [_strata_sheet(path, strata)] if strata else []
    sheets += [_samples_sheet(path, results)] if results else []
    if empty := len((every := set(map(hole_key, listed))) - holes.rows.keys()):
        sheets[0].tell("note", message("finding.holes_without_spt", count=empty, total=len(every)))
    sheets[0].companions = sheets[1:]
    return sheets[0]


def _tests_sheet(holes: Holes, tests: Sequence[Row]) -> Sheet:
    verdicts = judge_tests(tests)
    columns = {
        "depth (m)": [as_cell(test.metres("ISPT_TOP")) or test["ISPT_TOP"] for test in tests],
        "spt_n": [
            str(verdict.result) or test["ISPT_NVAL"] or test["ISPT_REP"]
            for test, verdict in zip(tests, verdicts, strict=True)
        ],
        # By the dictionary, it is corrected by the energy ratio and by nothing else.
        "n60_energy": [test["ISPT_N60"] for test in tests],
        "energy_ratio": [test["ISPT_ERAT"] for test in tests],
        "remark": [test["ISPT_REM"] for test in tests],
    }
    sheet = holes.sheet(tests, columns)
    _report_conflicts(sheet, tests, verdicts)
    return sheet


def _strata_sheet(path: Path, strata: Sequence[Row]) -> Sheet:
    columns = {
        "top (m)": [as_cell(row.metres("GEOL_TOP")) for row in strata],
        "bottom (m)": [as_cell(row.metres("GEOL_BASE")) for row in strata],
        # The whole description: `completely decomposed GRANITE` is no rock.
        "soil": [row["GEOL_DESC"][:_LONGEST_DESCRIPTION] for row in strata],
        "formation": [row["GEOL_FORM"] or row["GEOL_GEOL"] for row in strata],
    }
    return sheet_of(path, strata, columns)


def _samples_sheet(path: Path, results: Sequence[tuple[Row, dict[str, float]]]) -> Sheet:
    rows = [row for row, _ in results]
    headers = dict.fromkeys(header for _, values in results for header in values)
    columns = {
        "depth (m)": [as_cell(_sample_depth_m(row)) for row in rows],
        "sample_id": [row["SAMP_ID"] or row["SAMP_TYPE"] + row["SAMP_REF"] for row in rows],
        **{
            name: [as_cell(values.get(name, math.nan)) for _, values in results] for name in headers
        },
    }
    return sheet_of(path, rows, columns)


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


def _sample_depth_m(row: Row) -> float:
    top_m = row.metres("SAMP_TOP")
    return top_m if top_m >= 0 else row.metres("SPEC_DPTH")


def _results(groups: Groups) -> Iterator[tuple[Row, dict[str, float]]]:
    """Each row with laboratory results, and those by the header of their field."""
    for row, values in (*_index_tests(groups), *_gradings(groups)):
        known = {header: value for header, value in values.items() if value >= 0}
        if known and _sample_depth_m(row) >= 0:
            yield row, known


def _in_si(row: Row, heading: str, units: Mapping[str, float], usual: str) -> float:
    """NaN for a zero too, which programs write for an empty cell."""
    unit = unit_named(row.units.get(heading, ""), units) or usual
    return row.number(heading) * units[unit] or math.nan


def _index_tests(groups: Groups) -> Iterator[tuple[Row, dict[str, float]]]:
    for group in ("LLPL", "LDEN", "LNMC", "CLSS", "TRIT", "TRIX"):
        for row in groups[group]:
            limits = [f"{group}_{name}" for name in ("PI", "LL", "PL")]
            index, liquid, plastic = map(row.number, limits)
            if any(row[name].upper().replace(".", "") == "NP" for name in limits):
                index = 0.0
            is_triaxial = group.startswith("TRI")
            density = "" if is_triaxial else f"{group}_BDEN"
            yield (
                row,
                {
                    "pi": index if index >= 0 else liquid - plastic,
                    "ll": liquid or math.nan,
                    "pl": plastic or math.nan,
                    "water_content": row.number("CLSS_NMC" if group == "CLSS" else "LNMC_MC"),
                    "unit_weight (kN/m3)": _in_si(row, density, UNIT_WEIGHT.units, "t/m3"),
                    "cu (kPa)": _in_si(row, f"{group}_CU", PRESSURE, "kPa"),
                },
            )


def _gradings(groups: Groups) -> Iterator[tuple[Row, dict[str, float]]]:
    summarised = set()
    for row in groups["GRAG"]:
        fines, clay = row.number("GRAG_FINE"), row.number("GRAG_CLAY")
        fines = fines if fines >= 0 else row.number("GRAG_SILT") + clay
        summarised |= {(hole_key(row), _sample_depth_m(row))} if fines >= 0 else set()
        yield row, {"fines": fines, "clay": clay, "gravel": row.number("GRAG_GRAV")}
    sieved = defaultdict(list)
    for group in ("GRAT", "GRAD"):
        for row in groups[group]:
            passing = row.number(f"{group}_PERP")
            is_limit = _FINES_SIEVES_MM[0] <= row.number(f"{group}_SIZE") <= _FINES_SIEVES_MM[1]
            if is_limit and passing >= 0:
                sieved[hole_key(row), _sample_depth_m(row)].append((passing, row))
    for sample, found in sieved.items():
        if sample not in summarised:
            yield found[0][1], {"fines": min(passing for passing, _ in found)}
