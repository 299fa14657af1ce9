from math import inf, nan

import numpy as np
import pytest

from microzone.model.errors import InputError
from tests.support.inputs import account, codes, read, write, write_workbook

LOG = "site,lon,lat,depth,N\nSK-1,29,41,1.5,8\nSK-1,29,41,3,12\nSK-2,29.01,41,3,20\n"


@pytest.mark.parametrize(
    ("cell", "depth_m", "found"),
    [
        ("2,5", 2.5, []),
        ("KURU", inf, []),
        ("Suya rastlanmadı", inf, []),
        ("YAS gözlenmemiştir", inf, []),
        ("Not encountered", inf, []),
        (">15", inf, []),
        (">4", 4, []),
        ("artezyen", 0, []),
        ("", nan, []),
        ("ölçülemedi", nan, []),
        ("yok", nan, ["water_vague"]),
        ("-2,6", -2.6, ["water_taken_above"]),
        ("-8,5", 8.5, ["water_taken_below"]),
        ("42,5", 42.5, ["water_below_holes"]),
        ("112,5", nan, ["water_below_holes"]),
    ],
)
def test_water_on_the_first_row_of_a_hole(read_text, cell, depth_m, found):
    survey = read_text("boreholes", f"Sondaj No;Derinlik;SPT;YASS (m)\nA;3;9;{cell}\n;9;14;\n")
    np.testing.assert_equal(survey.sites["water_depth_m"][0], depth_m)
    assert codes(survey) == found


def test_a_turkish_log_with_its_laboratory_columns(read_text):
    survey = read_text(
        "boreholes",
        "Kuyu No;Derinlik (m);SPT-N;İnce Dane Oranı (%);LL;PL;Doğal Birim Hacim Ağırlık;CE\n"
        "SK-1;1,50-1,95;8;%35;42;20;;0,75\n;2,50-3,00;UD;;;;1,90;\n;3,00-3,45;12;8;NP;NP;;\n"
        ";7,00-7,50;UD;90;;;;\n",
    )
    names = ["fines_pct", "plasticity_index", "unit_weight_kn_m3", "energy_ratio_pct"]
    np.testing.assert_allclose(survey.spt[names], [[35, 22, nan, 45], [8, 0, 18.632635, 45]])
    assert survey.samples["depth_m"].tolist() == [1.5, 2.5, 3, 7]
    assert account(survey) == [(4, 0)]


def test_excels_percent_cells(read_text):
    text = "site,depth,N,Fines (%),ER\nA,2,9,0.35,0.72\nA,4,7,0.08,\nA,6,9,0.5,\n"
    survey = read_text("boreholes", text)
    np.testing.assert_allclose(survey.spt["fines_pct"], [35, 8, 50])
    np.testing.assert_allclose(survey.spt["energy_ratio_pct"], 72)
    assert codes(survey) == ["shares_as_percent"] * 2
    assert read_text("boreholes", text, units={"fines": "%"}).spt["fines_pct"][0] == 0.35


def test_n60_alone_is_not_corrected_twice(read_text):
    survey = read_text("boreholes", "site,depth,SPT N60,Energy ratio\nA,2,30,90\nB,2,15,\nB,4,R,\n")
    np.testing.assert_equal(
        survey.spt[["blows", "n60"]].to_numpy(), [[20, 30], [15, 15], [nan, nan]]
    )
    assert survey.spt["refusal"][2]


def test_a_workbook_of_holes_logs_and_samples(tmp_path):
    sheets = {
        "Kuyular": [
            ["Sondaj No", "Boylam", "Enlem", "YAS"],
            ["SK-1", 29, 41, 2.5],
            ["SK-2", 29.01, 41, "kuru"],
            ["W1", 29, 41.01, 7],
        ],
        "SPT": [
            ["Sondaj No", "Derinlik", "SPT"],
            ["SK-1", 1.5, 8],
            ["SK-1", 3, 12],
            ["SK-2", 3, 20],
        ],
        "Lab": [
            ["Sondaj No", "Derinlik", "No.200", "PI"],
            ["sk 1", "3,00-3,45", 14, "NP"],
            ["SK-2", 9, 80, 30],
            ["SK-9", 3, 5, None],
        ],
        "MASW": [["Sondaj No", "Derinlik", "Vs", "Yoğunluk"], ["SK-1", 3, 200, 1.7]],
    }
    survey = read(boreholes=write_workbook(tmp_path / "a.xlsx", sheets), need_positions=True)
    assert survey.sites[["site_id", "source", "water_depth_m"]].values.tolist() == [
        ["SK-1", "borehole", 2.5],
        ["SK-2", "borehole", inf],
        ["W1", "well", 7],
    ]
    np.testing.assert_equal(survey.spt["fines_pct"].to_numpy(), [nan, 14, nan])
    assert survey.spt["unit_weight_kn_m3"].isna().all()
    assert codes(survey, "set_aside") == ["no_such_hole"]
    assert account(survey) == [(8, 1)]


def test_tables_of_their_own_in_any_order_and_through_init(tmp_path, cli):
    files = [
        write(tmp_path, "Borehole,Water depth (ft)\nSK1,10\nSK2,dry\n", "a_water.csv"),
        write(tmp_path, "Borehole,From,To,FC\nSK-2,3.2,3.6,25\n", "b_lab.csv"),
        write(tmp_path, LOG, "c_logs.csv"),
    ]
    survey = read(boreholes=files, need_positions=True)
    assert survey.sites["water_depth_m"].tolist() == [3.048, inf]
    assert (survey.spt["fines_pct"][2], codes(survey)) == (25, [])
    listed = [word for file in files for word in ("boreholes", file.name)]
    assert cli("init", tmp_path).stdout.split() == listed


def test_a_well_that_shares_a_holes_id_but_not_its_place_stays_apart(tmp_path):
    wells = write(tmp_path, "id,lon,lat,GWD\nSK-1,29.02,41,9\nSK-2,29.01,41,4\n", "wells.csv")
    survey = read(boreholes=[write(tmp_path, LOG), wells])
    np.testing.assert_equal(survey.sites["water_depth_m"].to_numpy(), [nan, 4, 9])
    assert codes(survey) == ["hole_elsewhere"]


@pytest.mark.parametrize("extra", ["YASS", "Fines"])
def test_a_log_whose_blows_are_not_recognised_is_no_side_table(read_text, extra):
    with pytest.raises(InputError, match="spt_n"):
        read_text("boreholes", f"site,lon,lat,depth,Qwe,{extra}\nA,29,41,2,9,3\nA,29,41,4,14,3\n")


def test_christchurchs_water_depths(reference_data):
    path = reference_data / "christchurch/water_depth.csv"
    sites = read(boreholes=path, need_positions=True, shared={"crs": "2193"}).sites
    published = np.loadtxt(path, delimiter=",", skiprows=1, usecols=3)
    np.testing.assert_allclose(sites["water_depth_m"], published)
    assert set(sites["source"]) == {"well"}


def test_an_age_is_no_water_depth_and_bounded_fines_count_for_their_least(read_text):
    survey = read_text("boreholes", "Kuyu,Derinlik,N,Yaş,FC\nA,2,9,Neojen,<5\nA,4,7,Eosen,>50\n")
    assert (survey.spt["fines_pct"].tolist(), codes(survey)) == ([0, 50], [])
