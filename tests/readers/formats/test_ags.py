import csv
from math import inf, nan
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

from microzone.ground.soil_kinds import soil_kind
from microzone.model.settings.project import Settings
from microzone.pipeline.sites import compute_sites
from microzone.readers.formats.ags_groups import read_groups
from microzone.readers.formats.ags_spt import judge_tests
from tests.support.inputs import codes, read

CASES = Path(__file__).parents[2] / "cases/tables"


def group(name, headings, *rows, units=None):
    lines = [["GROUP", name], ["HEADING", *headings.split()]]
    lines += [["UNIT", *units.split("|")]] if units else []
    lines += [["DATA", *row.split("|")] for row in rows]
    return "".join(",".join(f'"{cell}"' for cell in line) + "\n" for line in lines) + "\n"


def judged(units=None, **cells):
    """The verdict on one test. INC and PEN are lists, with commas."""
    for name in {"INC", "PEN"} & set(cells):
        cells |= {f"{name}{n}": text for n, text in enumerate(cells.pop(name).split(","), 1)}
    headings = " ".join(f"ISPT_{name}" for name in cells)
    text = group("ISPT", headings, "|".join(map(str, cells.values())), units=units)
    return judge_tests(read_groups(text)["ISPT"])[0]


@pytest.mark.parametrize(
    ("name", "last_tests", "found"),
    [
        ("nval_zero", [[50, 110, 1]], ["hidden_refusals"]),
        ("nval_50", [[50, 60, 1]], ["hidden_refusals"]),
        ("refusal_texts", [[25, 40, 1], [50, nan, 1], [25, 70, 1], [60, 100, 1], [62, 80, 1]], []),
        ("long_drive", [[2 / 3, nan, 0], [1.2, nan, 0], [20, nan, 0], [31, nan, 0]], []),
        ("zero_for", [[31, nan, 0]], ["empty_drive", "not_a_blow_count"]),
        ("hole_twice", [[9, nan, 0], [21, nan, 0]], []),
        ("dms_linebreak", [[8, nan, 0], [14, nan, 0], [20, nan, 0]], []),
        ("datum_and_n60", [[20, nan, 0], [50, 75, 1], [20, nan, 0]], ["hidden_refusals"]),
    ],
)
def test_synthetic_cases(name, last_tests, found):
    survey = read(boreholes=CASES / f"{name}.ags", need_positions=True, shared={"crs": "27700"})
    tests = survey.spt[["blows", "penetration_mm", "refusal"]].to_numpy(float)
    np.testing.assert_allclose(tests[-len(last_tests) :], last_tests, rtol=1e-5)
    assert codes(survey) == found


@pytest.mark.parametrize("name", ["nval_zero", "nval_zero_right", "nval_50", "nval_50_right"])
def test_a_refusal_is_stiff_ground_whatever_its_n_says(name):
    site = compute_sites(read(boreholes=CASES / f"{name}.ags"), Settings()).table.iloc[0]
    assert round(site["vs30_m_s"]) == 384


def test_the_stated_datum_is_honoured():
    site = read(boreholes=CASES / "datum_and_n60.ags").sites.iloc[0]
    expected = Transformer.from_crs(4230, 4326, always_xy=True).transform(29 + 7 / 60, 40 + 26 / 60)
    np.testing.assert_allclose([site["longitude"], site["latitude"]], expected, atol=1e-7)
    assert abs(site["latitude"] - (40 + 26 / 60)) > 0.0009


@pytest.mark.parametrize(
    ("reported", "expected"),
    [
        ("N=25 (3,4/5,6,7,7)", "25"),
        ("25 (3,4/5,6,7,7)", "25"),
        ("6,8/8,9,9,9 N=35", "35"),
        ("25,30/40,40,40,40 N=160", "160"),
        ("3,4/5,6,7,7", "25"),
        ("N=48 (25 for 100mm/10,12,12,14)", "48"),
        ("N=0 (0,0/0,0,0,0)", "0"),
        ("N=50 (9,12/50 for 205mm)", "50/205mm"),
        ("50 (25 for 75mm/50 for 20mm)", "50/20mm"),
        ("50 (9,12/14,16,20 for 50mm)", "50/200mm"),
        ("(9,12,14,16,20/50mm)", "50/200mm"),
        ("50/205mm (9,12,14,16,20/55mm)", "50/205mm"),
        ("25*/40 50/30", "50/30mm"),
        ("50/25", "50/25mm"),
        ("50/0.21m", "50/210mm"),
        ("N=50/225", "50/225mm"),
        ("50,89,61/30mm", "200/180mm"),
        ("N>50", "50+"),
        ("Refusal", "R"),
        ("U100", ""),
    ],
)
def test_reported_results(reported, expected):
    assert str(judged(REP=reported).result) == expected


@pytest.mark.parametrize(
    ("cells", "expected", "against"),
    [
        ("MAIN=50 NPEN=0.21 NVAL=50 units=|m|", "50/60mm", []),
        ("MAIN=50 NPEN=21 NVAL=50 units=|cm|", "50/60mm", []),
        ("MAIN=20 NPEN=450 NVAL=20 units=|m|", "20", []),
        ("MAIN=20 NPEN=0.45 NVAL=20 units=|mm|", "20", []),
        ("MAIN=20 NPEN=300 NVAL=20", "20", []),
        ("MAIN=12 NPEN=45 NVAL=12", "12", []),
        ("NPEN=260 NVAL=50", "50/110mm", []),
        ("MAIN=50 NPEN=280 NVAL=115", "50/130mm", []),
        ("MAIN=50 NPEN=280 NVAL=23", "50/130mm", ["ISPT_NVAL"]),
        ("MAIN=50 NPEN=450 NVAL=50", "50", []),
        ("MAIN=0 NPEN=450 NVAL=0 SEAT=0", "0", []),
        ("MAIN=0 NPEN=0 NVAL=18 SEAT=0", "18", []),
        ("SEAT=25 MAIN=0 NPEN=40 NVAL=0", "25/40mm", []),
        ("SEAT=25 NPEN=40 NVAL=50", "50+", []),
        ("NVAL=52 MAIN=25 INC=3,4,5,6,7,7", "25", ["ISPT_NVAL"]),
        (
            "NVAL=25 MAIN=25 NPEN=450 INC=3,4,5,6,7, PEN=75,75,75,75,75,",
            "25",
            ["ISPT_INC"],
        ),
        ("INC=3,4,6 PEN=150,150,150", "10", []),
        ("INC=3,4,5,6,7,7 PEN=75,150,225,300,375,450", "25", []),
        ("INC=9,12,20,30,0,0 PEN=75,75,75,40,75,75 NVAL=50", "50/115mm", []),
        ("INC=9,12,20,30 LAST=40", "50/115mm", []),
        ("INC=9,12,12,12,13,13 PEN=75,75,75,75,75,75 REP=50/275mm", "50/275mm", []),
        (
            "SEAT=25 MAIN=60 NPEN=400 INC=20,5,15,15,15,15 PEN=75,25,75,75,75,75",
            "60",
            [],
        ),
    ],
)
def test_a_test_is_worked_out_from_its_whole_row(cells, expected, against):
    verdict = judged(**dict(cell.split("=") for cell in cells.split()))
    assert (str(verdict.result), list(verdict.conflicts)) == (expected, against)


@given(st.lists(st.integers(0, 49), min_size=4, max_size=4), st.integers(5, 70), st.data())
def test_every_way_of_writing_one_drive_gives_that_drive(counts, last_mm, data):
    done = np.cumsum(counts)
    stops = done[-1] >= 50
    if stops:
        whole = int(np.argmax(done >= 50))
        counts = [*counts[:whole], 50 - sum(counts[:whole])]
    lengths = [75] * (len(counts) - 1) + [last_mm if stops else 75]
    blows, length = sum(counts), sum(lengths)
    listed = ",".join(map(str, counts))
    ways = [
        {"INC": f"3,4,{listed}", "PEN": ",".join(map(str, [75, 75, *lengths]))},
        {"SEAT": 7, "MAIN": blows, "NPEN": 150 + length},
        {"REP": f"N=50 (3,4/50 for {length}mm)" if stops else f"N={blows} (3,4/{listed})"},
    ]
    chosen = data.draw(st.sets(st.sampled_from(range(3)), min_size=1))
    cells = {name: text for way in chosen for name, text in ways[way].items()}
    verdict = judged(NVAL=data.draw(st.sampled_from(["", 0, blows])), **cells)
    assert str(verdict.result) == (f"50/{length}mm" if stops else str(blows))
    assert not verdict.conflicts


SAMPLE = "LOCA_ID SAMP_TOP "


def test_water_samples_and_energy(read_text):
    text = (
        group("LOCA", "LOCA_ID LOCA_REM", "A|", "B|", "C|", "D|No groundwater encountered", "E|")
        + group("GEOL", "LOCA_ID GEOL_TOP GEOL_BASE GEOL_DESC", "A|0|4.8|SAND", "A|4.8|9|CLAY")
        + group(
            "ISPT",
            "LOCA_ID ISPT_TOP ISPT_NVAL ISPT_ERAT ISPT_WAT",
            *("A|3|9|72|", "A|4.5|9||", "A|6|9||", "B|3|9|0|", "C|3|9||Dry", "D|3|9||", "E|3|9||0"),
        )
        + group("WSTG", "LOCA_ID WSTG_DPTH", "A|1.0", "B|6.0")
        + group("WSTD", "LOCA_ID WSTG_DPTH WSTD_POST", "B|6.0|4.5", "B|6.0|4.2")
        + group("MOND", "LOCA_ID MOND_TYPE MOND_RDNG", "A|WDEP|2.5", "A|WDEP|2.2", "A|TEMP|0.5")
        + group("GRAG", SAMPLE + "GRAG_FINE", "A|3.0|12")
        + group("GRAT", SAMPLE + "GRAT_SIZE GRAT_PERP", "A|6|0.063|85", "A|6|2|99", "A|3|0.063|50")
        + group("LLPL", SAMPLE + "LLPL_LL LLPL_PL", "A|3.0||NP", "A|4.9|60|20", "A|6.0|45|20")
        + group("LDEN", SAMPLE + "LDEN_BDEN", "A|6.4|2.00", units="|m|Mg/m3")
    )
    survey = read_text("boreholes", text)
    np.testing.assert_equal(survey.sites["water_depth_m"].to_numpy(), [2.2, 4.2, inf, inf, nan])
    names = ["fines_pct", "plasticity_index", "unit_weight_kn_m3", "energy_ratio_pct"]
    # The clay at 4.9 m is within reach of the test at 4.5 m, but that is in the sand.
    expected = [[12, 0, nan, 72], [12, 0, nan, 72], [85, 25, 19.6133, 72], [nan] * 4]
    np.testing.assert_allclose(survey.spt[names][:4], expected)


def test_repeated_groups_keep_their_own_units_and_add_to_earlier_rows(read_text):
    text = (
        group("ISPT", "LOCA_ID ISPT_TOP ISPT_NVAL", "A|1.500|9", units="|m|")
        + group("ISPT", "LOCA_ID ISPT_NVAL ISPT_TOP", "a|20|10", units="||ft")
        + group("ISPT", "LOCA_ID ISPT_TOP ISPT_N60 ISPT_REM", 'A|1.5|10|6" casing, then "B"')
    )
    survey = read_text("boreholes", text)
    np.testing.assert_equal(
        survey.spt[["site", "depth_m", "blows", "energy_ratio_pct"]].to_numpy().round(3),
        [[0, 1.5, 9, 66.667], [0, 3.048, 20, 66.667]],
    )
    assert codes(survey) == ["no_position"]


@pytest.mark.parametrize(
    ("holes", "found"),
    [
        (["A|530000|180000|OSGB|||", "B||||51:30:30|-0:07:30|WGS84"], []),
        (["A|530000|180000|British National Grid|||", "B|530100|180000||0:00:00|0:00:00|"], []),
        (["A|530000|180000|OSGB|51.51|-0.128|", "B||||51.5|-0.12|"], ["two_positions"]),
        (["A||||51.5|-0.12|Mars", "B||||51.51|-0.12|"], ["datum_unknown"]),
    ],
)
def test_holes_placed_in_different_ways(read_text, holes, found):
    headings = "LOCA_ID LOCA_NATE LOCA_NATN LOCA_GREF LOCA_LAT LOCA_LON LOCA_LLZ"
    tests = group("ISPT", "LOCA_ID ISPT_TOP ISPT_NVAL", "A|2|9", "B|2|9")
    survey = read_text("boreholes", group("LOCA", headings, *holes) + tests, need_positions=True)
    np.testing.assert_allclose(
        survey.sites[["longitude", "latitude"]], [[-0.125, 51.505]] * 2, atol=0.01
    )
    assert codes(survey) == found


@pytest.mark.parametrize("name", ["kai_tak", "london_city_airport"])
def test_every_test_of_a_real_file_is_the_sum_of_its_increments(reference_data, name):
    """Read here by position alone: both files end their rows of ISPT with INC1-6 and PEN1-6."""
    path = reference_data / f"boreholes/{name}.ags"
    text = path.read_text("latin-1")
    is_ags3 = '"**ISPT"' in text
    block = text.split('"**ISPT"\n' if is_ags3 else '"GROUP","ISPT"\n')[1].split("\n\n")[0]
    expected = {}
    for row in list(csv.reader(block.splitlines()))[3:]:
        hole, top, cells = (*row[:2], row[11:23]) if is_ags3 else (*row[1:3], row[14:26])
        numbers = np.array([float(cell or 0) for cell in cells])
        blows, length = numbers[2:6].sum(), numbers[8:].sum()
        if not blows:
            blows, length = numbers[:2].sum(), numbers[6:8].sum()
        # A handful of blows over a short drive is an increment that was not written down.
        expected[hole, float(top)] = (blows, length if length < 295 and blows > 4 else 300)
    survey = read(boreholes=path)
    tests = survey.spt.assign(hole=survey.sites["site_id"][survey.spt["site"]].to_numpy())
    length = tests["penetration_mm"].fillna(300 * ~tests["refusal"])
    found = zip(tests["hole"], tests["depth_m"], tests["blows"], length, strict=True)
    assert {(hole, depth): tuple(result) for hole, depth, *result in found} == expected


def test_the_soil_is_judged_by_its_whole_description(read_text):
    kinds = {
        "'DENSE' brown sandy GRAVEL": "gravel",
        "MADE GROUND: Soft grey CLAY with brick": "clay",
        "Extremely weak, completely decomposed GRANITE. (Silty fine SAND)": "sand",
        "Completely decomposed, medium grained GRANITE. (Firm sandy SILT)": "silt",
        "BOULDER of strong GRANITE": "gravel",
        "Strong, slightly decomposed GRANITE": "rock",
    }
    strata = [f"A|{n}|{n + 1}|{text}" for n, text in enumerate(kinds)]
    text = group("GEOL", "LOCA_ID GEOL_TOP GEOL_BASE GEOL_DESC", *strata)
    text += group("ISPT", "LOCA_ID ISPT_TOP ISPT_NVAL", *(f"A|{n}.5|20" for n in range(6)))
    assert list(map(soil_kind, read_text("boreholes", text).spt["soil"])) == list(kinds.values())


def test_a_continued_text_keeps_the_space_at_which_it_was_cut():
    text = '"**GEOL"\n"*HOLE_ID","*GEOL_DESC"\n"A","Soft "\n"<CONT>","bro"\n"<CONT>","wn"\n'
    (row,) = read_groups(text + '"<CONT>"," PEAT "\n')["GEOL"]
    assert row == {"ID": "A", "GEOL_DESC": "Soft brown PEAT"}


@pytest.mark.parametrize(
    ("reported", "expected"),
    [("(25)", "25+"), ("(12,50)", "50+"), ("50/NP", "50+"), ("50 blows for 3in", "50/76.2mm")],
)
def test_a_refusal_that_only_the_report_tells_of(reported, expected):
    assert str(judged(REP=reported).result) == expected
