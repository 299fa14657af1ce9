from math import nan

import numpy as np
import pytest

from microzone.ground.soil_kinds import soil_kind
from microzone.model.errors import InputError
from microzone.readers.values.blows import parse_blows
from tests.support.inputs import account, codes


def results_of(survey):
    return survey.spt[["depth_m", "blows", "penetration_mm", "refusal"]].to_numpy(float)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0", (0, nan, False)),
        ("N=12", (12, nan, False)),
        ("R", (nan, nan, True)),
        ("REFÜ", (nan, nan, True)),
        ("50+", (50, nan, True)),
        (">50", (50, nan, True)),
        ("50/12", (50, 120, True)),
        ("50/205mm", (50, 205, True)),
        ("50/205", (50, 205, True)),
        ('50/3"', (50, 3 * 25.4, True)),
        ("50/0", (50, nan, True)),
        ("42/30cm", (42, nan, False)),
        ("5/7/9", (16, nan, False)),
        ("12-30-50/10", (80, 250, True)),
        ("12-50/10", (50, 100, True)),
        ("7/9", (nan, nan, False)),
        ("UD", (nan, nan, False)),
        ("-5", (nan, nan, False)),
    ],
)
def test_blow_counts(text, expected):
    np.testing.assert_equal(tuple(parse_blows(text)), expected)


def test_a_turkish_log(read_text):
    survey = read_text(
        "boreholes",
        "Sondaj No;Derinlik (m);SPT-N;Açıklama\nSK-1;3,00-3,45;50/12;\n;1,50-1,95;8;\n"
        ";4,50-4,95;;Refü\n;6,00-6,50;UD;\n;7,50;;\n;1,50-1,95;8;\n",
    )
    expected = [[1.5, 8, nan, 0], [3, 50, 120, 1], [4.5, nan, nan, 1]]
    np.testing.assert_equal(results_of(survey), expected)
    assert codes(survey) == ["not_a_blow_count", "missing_value", "repeated_row"]
    assert account(survey) == [(3, 3)]


def test_n_from_the_three_drives(read_text):
    survey = read_text(
        "boreholes", "Kuyu,Derinlik,0-15,15-30,30-45\nA,1.5,3,4,6\nA,3,20,50/8,\nA,4.5,50/5,,\n"
    )
    np.testing.assert_equal(
        results_of(survey), [[1.5, 10, nan, 0], [3, 50, 80, 1], [4.5, 50, 50, 1]]
    )


@pytest.mark.parametrize("rows", ["A,3,9\nA,3,30\n", "A,3,30\nA,3,9\n"])
def test_of_two_tests_at_one_depth_the_softer_stands(read_text, rows):
    survey = read_text("boreholes", "site,depth,N\n" + rows)
    assert (survey.spt["blows"].tolist(), codes(survey)) == ([9], ["test_twice"])


AGS4 = """\
"GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_NATE","LOCA_NATN","LOCA_GREF"
"UNIT","","m","m",""
"DATA","BH1","530000","180000","OSGB"
"DATA","TP1","530010","180000","OSGB"

"GROUP","GEOL"
"HEADING","LOCA_ID","GEOL_TOP","GEOL_BASE","GEOL_DESC"
"DATA","BH1","0","2","Soft sandy CLAY with ""roots"", wet"

"GROUP","ISPT"
"HEADING","LOCA_ID","ISPT_TOP","ISPT_NVAL","ISPT_REP","ISPT_REM"
"UNIT","","m","","",""
"DATA","BH1","1.5","7","N=7",""
"DATA","BH1","3.0","","N=50 (9,12/50 for 205mm)",""
"DATA","BH1","4.5","","","Refusal on a boulder"
"DATA","BH9","1.5","7","",""
"""
AGS3 = """\
"**HOLE"
"*HOLE_ID","*HOLE_NATE",
"*HOLE_NATN"
"<UNITS>","m","m"
"BH1","530000",""
"<CONT>","","180000"

"**ISPT"
"*HOLE_ID","*ISPT_TOP","*ISPT_NVAL","*ISPT_INC3","*ISPT_INC4","*ISPT_PEN3","*ISPT_PEN4"
"BH1","1.5","","89","111","75","55"
"""


def test_ags4(read_text):
    survey = read_text("boreholes", AGS4, need_positions=True)
    expected = [[1.5, 7, nan, 0], [3, 50, 205, 1], [4.5, nan, nan, 1]]
    np.testing.assert_equal(results_of(survey), expected)
    assert [soil_kind(text) for text in survey.spt["soil"]] == ["clay", None, None]
    assert survey.crs.to_epsg() == 27700
    assert [(found.code, found.place.row) for found in survey.findings] == [
        ("holes_without_spt", None),
        ("no_position", 17),
    ]


def test_ags3(read_text):
    survey = read_text("boreholes", AGS3, need_positions=True, crs="27700")
    assert results_of(survey).tolist() == [[1.5, 200, 130, 1]]
    assert survey.sites.geometry[0].coords[0] == (530000, 180000)


def test_ags_without_spt(read_text):
    with pytest.raises(InputError, match="no SPT results"):
        read_text("boreholes", AGS3.partition('"**ISPT"')[0])


@pytest.mark.parametrize(
    ("row", "expected", "found"),
    [
        ("50,20,50/10,,", [50, 100, 1], []),
        ("0,20,50/10,,", [50, 100, 1], []),
        ("R,20,30,50/10,", [80, 250, 1], []),
        ("50,,,,Refü", [50, nan, 1], []),
        ("50,,,,no refusal", [50, nan, 0], []),
        ("23,,,,Refü", [23, nan, 0], ["refusal_differs"]),
        ("23,4,5,6,", [23, nan, 0], ["drives_differ"]),
        ("1/45cm,,,,", [2 / 3, nan, 0], []),
        ("3/225mm,,,,", [3, nan, 0], ["soft_short_drive"]),
    ],
)
def test_n_the_drives_and_the_remark_are_read_together(read_text, row, expected, found):
    survey = read_text("boreholes", f"site,depth,N,0-15,15-30,30-45,remark\nA,3,{row}\n")
    np.testing.assert_allclose(results_of(survey)[0, 1:], expected)
    assert codes(survey) == found


def test_a_log_in_feet_gives_its_penetrations_in_inches(read_text):
    survey = read_text("boreholes", "site,depth (ft),N\nA,5,50/5\nA,10,5/7/9\n")
    np.testing.assert_allclose(results_of(survey)[:, 1:3], [[50, 127], [16, nan]])
