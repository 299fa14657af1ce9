"""Lists, layers, tests and samples, joined by hole and depth."""

import random
from math import inf, nan

import numpy as np
import pandas as pd
import pytest

from microzone.model.errors import InputError
from tests.readers.formats.test_ags import group
from tests.support.inputs import account, answer_first, as_csv, codes, read, write, write_workbook

TABLES = {
    "Kuyular": [
        ["Sondaj No", "Boylam", "Enlem", "Kot (m)", "Kuyu Derinliği (m)", "YASS (m)"],
        ["SK-1", 29, 41, 80.5, 10, "Kuru"],
        ["SK-2", 29.01, 41, 81, 12, 2.5],
        ["AÇ-1", 29.02, 41, 82, 3, ""],
    ],
    "SPT": [
        ["Sondaj No", "Derinlik", "SPT-N"],
        ["SK-1", 1.5, 30],
        *(["SK-2", depth, blows] for depth, blows in [(1.5, 8), (3, 6), (4.5, 9), (6, 7), (9, 12)]),
    ],
    "Litoloji": [
        ["Sondaj No", "Başlangıç (m)", "Bitiş (m)", "Litoloji", "Formasyon"],
        ["SK-1", 0, 2, "Killi çakıl", "Qym"],
        ["SK-1", 2, 10, "Kireçtaşı", "Jkb"],
        ["sk 2", 0, 3.2, "Siltli kil", "Qal"],
        ["sk 2", 3.2, 12, "Siltli kum", "Qal"],
        ["AÇ-1", 0, 3, "Dolgu", "Yd"],
    ],
    "Lab": [
        [
            "Sondaj No",
            "Numune No",
            "Derinlik",
            "wn (%)",
            "No.200 Geçen",
            "LL",
            "PL",
            "Zemin Sınıfı",
        ],
        ["SK-2", "SPT-1", "1,50-1,95", 25, 80, 41, 20, "CL"],
        ["SK-2", "SPT-3", "4,50-4,95", 20, 15, "-", "NP", "SM"],
        ["SK-2", "UD-1", "8,00-8,40", 35, 90, 50, 22, "CH"],
    ],
}
BY_DEPTH = ("spt", "intervals", "samples")


def as_files(folder, tables):
    return [write(folder, as_csv(rows, ";"), f"{name}.csv") for name, rows in tables.items()]


def logs(tmp_path, **texts):
    return read(boreholes=[write(tmp_path, text, f"{name}.csv") for name, text in texts.items()])


def test_a_firms_workbook(tmp_path):
    survey = read(True, boreholes=write_workbook(tmp_path / "a.xlsx", TABLES))
    names = ["ground_level_m", "hole_depth_m", "water_depth_m", "dry_to_m", "untested_top_m"]
    expected = [[80.5, 10, inf, 10, 2], [81, 12, 2.5, nan, nan], [82, 3, nan, nan, nan]]
    np.testing.assert_equal(survey.sites[names].to_numpy(), expected)
    assert survey.sites["source"].tolist() == ["borehole", "borehole", "log"]
    assert survey.sites["site_class"].tolist() == [""] * 3
    assert survey.intervals.values.tolist()[-1] == [2, 0, 3, "Dolgu", "Yd"]
    assert survey.samples["soil"].tolist() == ["CL", "SM", "CH"]
    tests = survey.spt[1:]
    # The test at 3 m is nearer to no sample of its own clay, and the clay at 8 m is a lens.
    assert tests["plasticity_index"].tolist() == [21, 21, 0, 0, 0]
    assert tests["fines_from"].tolist() == ["test", "layer", "test", "layer", "layer"]
    assert (account(survey), codes(survey, "warning")) == ([(17, 0)], [])


@pytest.mark.parametrize("seed", range(2))
def test_the_order_of_files_and_rows_does_not_matter(tmp_path, seed):
    whole, rng = (
        read(True, boreholes=write_workbook(tmp_path / "a.xlsx", TABLES)),
        random.Random(seed),
    )
    tables = {
        name: rows if name == "SPT" else [rows[0], *rng.sample(rows[1:], len(rows) - 1)]
        for name, rows in rng.sample(sorted(TABLES.items()), len(TABLES))
    }
    apart = read(True, boreholes=as_files(tmp_path, tables))
    for name in BY_DEPTH:
        pd.testing.assert_frame_equal(getattr(apart, name), getattr(whole, name))
    assert apart.sites.drop(columns="file").equals(whole.sites.drop(columns="file"))


@pytest.mark.parametrize(
    "text",
    [
        "hole,top,bottom,soil\nA,2,5,sand\nA,0,2,clay",
        "hole,depth,description\nA,0-2,clay\n,2-5,sand",
        "hole,depth,lithology\nA,2,clay\nA,5,sand",
        "hole,depth,lithology,total depth\nA,0,clay,5\nA,2,sand,",
        "hole,thickness,lithology\nA,2,clay\nA,3,sand",
        "hole,depth from (cm),depth to (cm),Açıklama\nA,0,200,clay\nA,200,500,sand",
        "hole,top,bottom,soil\nA,0,2.5,clay\nA,2,5,sand\nA,2,5,sand",
    ],
)
def test_every_way_of_writing_layers(tmp_path, text):
    survey = logs(tmp_path, tests="hole,depth,N\nA,1,5\nA,3,9", layers=text)
    assert survey.intervals.values.tolist() == [[0, 0, 2, "clay", ""], [0, 2, 5, "sand", ""]]
    assert survey.spt["soil"].tolist() == ["clay", "sand"]
    assert codes(survey, "warning") == ["layers_overlap"] * ("2.5" in text)


def test_one_table_of_layers_with_their_tests(read_text):
    text = "hole,from,to,soil,N\nA,0,1.5,Fill,\nA,1.5,3,SAND,8\nA,3,4.5,SAND,9\nA,4.5,9,GRANITE,\n"
    survey = read_text("boreholes", text)
    assert survey.intervals["bottom_m"].tolist() == [1.5, 4.5, 9]
    assert (survey.sites["untested_soils"][0], account(survey)) == ("GRANITE", [(4, 0)])


def test_formations_on_a_table_of_their_own(tmp_path):
    survey = logs(
        tmp_path,
        a="hole,from,to,formation\nA,0,4,Qal\nA,4,9,Tm",
        b="hole,from,to,description,USCS\nA,0,2,Brown clay,CL\nA,2,4,Sand,SP\nA,4,9,Marl,",
        c="hole,depth,N\nA,1,5\nA,3,9",
    )
    assert survey.intervals["formation"].tolist() == ["Qal", "Qal", "Tm"]


def test_tests_of_one_description_are_a_layer_and_others_are_told_of(read_text):
    rows = "A,1.5,5,{0},30\nA,3,7,{0},\nA,4.5,6,{1},\nA,6,9,{0},\n"
    survey = read_text("boreholes", "hole,depth,N,soil,PI\n" + rows.format("silt", "sand"))
    np.testing.assert_equal(survey.spt["plasticity_index"].to_numpy(), [30, 30, nan, nan])
    survey = read_text("boreholes", "hole,depth,N,soil,PI\n" + rows.format("", ""))
    assert (survey.spt["plasticity_index"].count(), codes(survey)) == (1, ["tests_between_samples"])


def test_two_firms_each_have_their_own_first_hole(tmp_path):
    files = []
    for firm, (longitude, fines) in {"a": (29, 10), "b": (29.05, 40)}.items():
        (tmp_path / firm).mkdir()
        texts = {
            "spt": f"hole,depth,N\nSK-1,3,{fines}",
            "list": f"hole,lon,lat\nSK-1,{longitude},41",
            "lab": f"hole,depth,FC\nSK-1,3,{fines}",
        }
        files += [write(tmp_path / firm, text, f"{name}.csv") for name, text in texts.items()]
    survey = read(True, boreholes=files)
    assert survey.sites["longitude"].tolist() == [29, 29.05]
    assert survey.spt["fines_pct"].tolist() == [10, 40]


def test_a_laboratory_table_may_repeat_the_blows(tmp_path):
    tests = "hole,depth,N\n" + "".join(
        f"A,{depth},{blows}\n" for depth, blows in enumerate((9, 5, 14, 8), 1)
    )
    survey = logs(tmp_path, lab="hole,depth,N,FC\nA,1,9,10\nA,2,5,20\nA,4,8,30", tests=tests)
    np.testing.assert_equal(survey.spt["fines_pct"].to_numpy(), [10, 20, nan, 30])
    assert len(survey.sites) == 1


def test_a_hole_cancelled_in_the_list_takes_its_other_tables_with_it(tmp_path):
    holes = [
        [*row, mark] for row, mark in zip(TABLES["Kuyular"], ["Not", "", "İPTAL", ""], strict=True)
    ]
    survey = read(True, boreholes=write_workbook(tmp_path / "a.xlsx", TABLES | {"Kuyular": holes}))
    assert survey.sites["site_id"].tolist() == ["SK-1", "AÇ-1"]
    assert (survey.excluded["site_id"].tolist(), len(survey.samples)) == (["SK-2"], 0)
    assert codes(survey, "set_aside") == ["cancelled"]


def test_tests_that_no_table_places_ask_for_positions(tmp_path):
    files = as_files(tmp_path, {name: TABLES[name] for name in ("Lab", "SPT")})
    with pytest.raises(InputError, match=r"SPT\.csv") as error:
        read(True, boreholes=files)
    assert (error.value.question.setting, error.value.question.number) == ("positions", 2)


def test_a_list_may_call_its_northing_n_and_its_level_z(tmp_path):
    holes = "BH,E,N,Z,Depth,YAS Kotu\nA,424500,4477300,52,15,49.5"
    files = [write(tmp_path, holes, "a.csv"), write(tmp_path, "BH,depth,SPT\nA,3,9", "b.csv")]
    site = read(True, boreholes=files, shared={"crs": "5254"}).sites.iloc[0]
    assert site[["ground_level_m", "hole_depth_m", "water_depth_m"]].tolist() == [52, 15, 2.5]


def test_a_form_for_each_hole(tmp_path):
    tests = [["Derinlik", "SPT", "Zemin"], [1.5, 9, "Kil"], [3, 8], [4.5, 7, "Kum"], [6, 12]]
    sheets = {
        name: [
            ["Sondaj logu (ER = %72)"],
            ["Enlem:", 41, "Boylam:", longitude],
            ["YASS (m):", water, "Kot: 12,5"],
            *tests,
        ]
        for name, longitude, water in [("SK-1", 29, "2,40"), ("SK-2", 29.01, "Kuru")]
    }
    survey = read(True, boreholes=write_workbook(tmp_path / "a.xlsx", sheets))
    names = ["longitude", "ground_level_m", "water_depth_m"]
    assert survey.sites[names].values.tolist() == [[29, 12.5, 2.4], [29.01, 12.5, inf]]
    assert set(survey.spt["energy_ratio_pct"]) == {72}
    assert survey.spt["soil"].tolist() == ["Kil", "Kil", "Kum", "Kum"] * 2


def test_feet_hold_for_the_whole_file_and_are_a_question_in_another(tmp_path):
    tests, holes = [["hole", "depth (ft)", "N"], ["A", 15, 9]], [["hole", "GWL"], ["A", 10]]
    survey = read(boreholes=write_workbook(tmp_path / "a.xlsx", {"SPT": tests, "Holes": holes}))
    assert survey.sites["water_depth_m"][0] == 3.048
    assert codes(survey, "warning") == ["feet_as_the_rest"]
    survey = logs(tmp_path, tests=as_csv(tests), holes=as_csv(holes))
    assert (survey.sites["water_depth_m"][0], codes(survey)) == (10, ["metres_beside_feet"])


def test_a_count_for_a_whole_layer_stands_at_its_middle(read_text):
    survey = read_text("boreholes", "hole,depth,soil,N\nA,0-4,sand,8\nA,4-12,clay,15\n")
    assert survey.spt["depth_m"].tolist() == [2, 8]


@pytest.mark.parametrize(
    ("cells", "expected", "answered"),
    [
        ("-2.6 -1.5", [-2.6, -1.5], [2.6, 1.5]),
        ("-7.5 +0.5", [7.5, -0.5], [7.5, -0.5]),
        ("3 -0.5", [3, -0.5], [3, -0.5]),
        ("3 +0.5", [3, -0.5], [3, -0.5]),
    ],
)
def test_the_sign_of_the_water(tmp_path, cells, expected, answered):
    path = write(tmp_path, "hole,depth,N,GWL\nA,9,8,{}\nB,9,7,{}\n".format(*cells.split()))
    survey = read(boreholes=path)
    assert (survey.sites["water_depth_m"].tolist(), len(codes(survey, "warning"))) == (expected, 1)
    assert answer_first("boreholes", {"path": path}).sites["water_depth_m"].tolist() == answered


def test_what_was_not_read_is_a_warning_only_where_it_is_missed(tmp_path):
    tests = [["hole", "depth", "N", "Perched water"], ["A", 3, 9, 1.5]]
    sheets = {"SPT": tests, "Notes": [["Ref", "Level", "Kind"], ["x", 2, "CLAY"], ["y", 4, "SAND"]]}
    path = write_workbook(tmp_path / "a.xlsx", sheets)
    assert sorted(codes(read(boreholes=path), "warning")) == ["unused_column", "unused_sheet"]
    assert answer_first("boreholes", {"path": path}).sites["water_depth_m"].tolist() == [1.5]
    sheets["SPT"] = [[*tests[0], "GWL", "soil"], [*tests[1], 2, "sand"]]
    assert codes(read(boreholes=write_workbook(path, sheets)), "warning") == []


def test_ags_strata_below_the_last_test_and_holes_without_tests(read_text):
    holes = ["A|12.5|4.2|530000|180000|27700", "P|3|4|530010|180000|27700"]
    text = (
        group("LOCA", "LOCA_ID LOCA_FDEP LOCA_GL LOCA_NATE LOCA_NATN LOCA_NSRI", *holes)
        + group("ISPT", "LOCA_ID ISPT_TOP ISPT_NVAL", "A|3|9")
        + group(
            "GEOL",
            "LOCA_ID GEOL_TOP GEOL_BASE GEOL_DESC GEOL_GEOL",
            *("A|0|4|SAND|ALV", "A|4|12.5|Strong GRANITE|GR", "P|0|3|MADE GROUND|MG"),
        )
        + group("LNMC", "LOCA_ID SAMP_TOP LNMC_MC", "A|2|31")
        + group("TRIT", "LOCA_ID SAMP_TOP TRIT_CU", "A|2|18")
    )
    survey = read_text("boreholes", text, need_positions=True)
    names = ["source", "hole_depth_m", "ground_level_m"]
    assert survey.sites[names].values.tolist() == [["borehole", 12.5, 4.2], ["log", 3, 4]]
    assert survey.sites["untested_soils"][0] == "Strong GRANITE"
    assert survey.intervals["formation"].tolist() == ["ALV", "GR", "MG"]
    assert survey.samples[["water_content_pct", "undrained_strength_kpa"]].values.tolist() == [
        [31, 18]
    ]
    assert (survey.crs.to_epsg(), codes(survey)) == (27700, [])


def test_ags_that_was_saved_as_a_workbook(tmp_path):
    sheets = {
        "LOCA": [["HEADING", "LOCA_ID", "LOCA_FDEP"], ["UNIT", "", "ft"], ["DATA", "A", 30]],
        "ISPT": [
            ["HEADING", "LOCA_ID", "ISPT_TOP", "ISPT_REP"],
            ["TYPE", "ID", "2DP", "X"],
            ["DATA", "A", 3, "N=50 (9,12/50 for 205mm)"],
        ],
    }
    survey = read(boreholes=write_workbook(tmp_path / "a.xlsx", sheets))
    assert (survey.sites["hole_depth_m"][0], survey.spt["penetration_mm"][0]) == (9.144, 205)


def test_the_files_of_a_single_hole_need_no_ids(tmp_path):
    survey = logs(tmp_path, tests="depth,N\n1,5\n3,9", layers="from,to,soil\n0,2,clay\n2,5,sand")
    assert survey.spt["soil"].tolist() == ["clay", "sand"]


def test_a_hole_without_blows_among_those_with_them_is_a_site(read_text):
    text = (
        "hole,from,to,soil,test depth,N\nA,0,2,Fill,,\nA,2,6,Sand,3,8\nB,0,1,Fill,,\nB,1,9,Rock,,\n"
    )
    survey = read_text("boreholes", text)
    assert survey.sites[["source", "hole_depth_m"]].values.tolist() == [["borehole", 6], ["log", 9]]
    assert (account(survey), survey.spt["depth_m"].tolist()) == ([(4, 0)], [3])


def test_an_empty_column_of_blows_leaves_a_table_of_samples(tmp_path):
    survey = logs(tmp_path, lab="hole,depth,SPT,FC\nA,3,,20", tests="hole,depth,N\nA,3,9")
    assert (len(survey.sites), survey.spt["fines_pct"].tolist()) == (1, [20])


def test_samples_alone_say_what_they_lack(read_text):
    with pytest.raises(InputError, match="neither their tests nor their positions"):
        read_text("boreholes", "hole,depth,FC\nA,3,20\nA,6,25\n")
