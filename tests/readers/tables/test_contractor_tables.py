"""Synthetic tables laid out as contractors keep them, each with a known right answer."""

import datetime
import math

import pytest

from microzone.model.errors import InputError
from microzone.readers.kinds.boreholes import parse_blows
from microzone.readers.values.storeys import parse_height_limit
from tests.support.inputs import account, codes, layers_of, read, write_workbook

LAYERS = [(5, 200), (10, 300), (math.inf, 500)]
DRIVEN = "SK-1;1,5;3;4;6\n;3;5;9;11\n;4,5;50;;\n"


@pytest.mark.parametrize(
    "text",
    [
        "Serim;Hız (km/s);;Kalınlık\n;Vp;Vs;\nS1;0,4;0,2;5\n;0,7;0,3;10\n;1,5;0,5;\n",
        "Serim;Vs (m/s);;;Kalınlık (m);\n;1;2;3;1;2\nS1;200;300;500;5;10\n",
        "Serim;Vs;;;Derinlik;\n;1. Tabaka;2. Tabaka;3. Tabaka;1. Tabaka;2. Tabaka\n"
        "S1;200;300;500;5;15\n",
        "Serim;Derinlik;;Vs\n;den;e;\nS1;0;5;200\n;5;15;300\n;15;;500\n",
        "Serim;h;Vs;To\nS1;5;200;0,4\n;10;300;\n;;500;\n",
        "Serim;h;Vs\nS1;5;200\n(Yeni Mah.);10;300\n;;500\nVs30;;340\n",
        "Serim;Vs1;Vs2;Vs3;Vs4;Vs10;Vs30;h1;h2;h3\nS1;200;300;500;0;240;340;5;10;0\n",
        "Serim;Tabaka;h;Vs\nS1;2. Tabaka;10;300\n;1. Tabaka;5;200\n;3. Tabaka;;500\n",
        "Serim;Tabaka;h;Vs\n1;2;3;4\nS1;1;5;200\n;2;10;300\n;3;;500\n",
    ],
)
def test_layouts_of_one_profile(read_text, text):
    survey = read_text("profiles", text)
    assert layers_of(survey) == {"S1": LAYERS}
    assert codes(survey) == codes(survey, "note")


@pytest.mark.parametrize(
    "header",
    [
        "Sondaj;Derinlik;N15;N30;N45",
        "Sondaj;Derinlik;N1;N2;N3",
        "Sondaj;Derinlik;15;30;45",
        "Sondaj;Derinlik;Darbe Sayısı;;\n;;15;30;45",
        "Sondaj;Derinlik;Darbe Sayısı;;\n;;15;15;15",
        "Sondaj No:;SK-1;;X:;4540000\nKot:;12;;Y:;412000\nSondaj;Derinlik;0-15;15-30;30-45",
    ],
)
def test_three_drives_give_the_sum_of_the_last_two(read_text, header):
    tests = read_text("boreholes", f"{header}\n{DRIVEN}").spt
    assert tests[["blows", "refusal"]].values.tolist() == [[10, False], [20, False], [50, True]]


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("boreholes", f"Sondaj;Derinlik;Darbe Sayısı;;\n{DRIVEN}", "over several columns"),
        ("hvsr", "Nokta;Periyot;;\nM1;0,3;0,45;0,68\n", "over several columns"),
        ("profiles", "Serim;h;Hız;\nS1;5;400;200\n;10;700;300\n", "over several columns"),
        ("boreholes", "Sondaj;SPT;Derinlik;N\nA;1;1;9\nA;2;3;9\nA;3;5;9\n", "numbers of the tests"),
        ("boreholes", "Sondaj;SPT;Derinlik;N\nA;SPT-1;1;9\n", "numbers of the tests"),
        ("boreholes", "Sondaj;SPT No;Derinlik\nA;1;1,5\nA;2;3\n", "No column holds spt_n"),
        ("hvsr", "Nokta;Sensör Frekansı\nM1;4,5\n", "No column holds frequency"),
        ("hvsr", "Nokta;T0;A0\nM1;0,4;2\n\nNo;Frekans;Genlik\nM9;4;3\n", "row 4: A second table"),
        (
            "profiles",
            "Serim;h;Vs\n;5;200\nS1;10;300\n;15;500\n",
            "row 2, column 'Serim': The first",
        ),
        ("profiles", "Serim;Tabaka;h;Vs\nA;1;5;200\n;2;9;300\n;1;5;100\n", "a layer 1 already"),
        (
            "profiles",
            "Serim;lon;lat;h;Vs\nA;29;41;5;200\n;29.1;41;9;300\n;;;;500\n",
            "changes from",
        ),
    ],
)
def test_what_would_give_a_plausible_wrong_value_is_refused(read_text, kind, text, cause):
    with pytest.raises(InputError, match=cause):
        read_text(kind, text)


def test_an_unknown_column_that_groups_the_rows_is_a_question_with_working_answers(read_text):
    text = "Etüt;h;Vs\nA;5;200\nA;10;300\nB;5;100\nB;10;150\n"
    with pytest.raises(InputError, match="--column site_id=Etüt"):
        read_text("profiles", text)
    assert list(layers_of(read_text("profiles", text, columns={"site_id": "Etüt"}))) == ["A", "B"]
    assert len(layers_of(read_text("profiles", text, columns={"site_id": ""}))["survey"]) == 4


def test_a_questioned_column_can_be_confirmed(read_text):
    text = "Sondaj;Derinlik;SPT;\nA;1;1;7\nA;3;2;7\nA;5;3;7\n"
    survey = read_text("boreholes", text, columns={"spt_n": "SPT"})
    assert survey.spt["blows"].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("kind", "text", "code", "row"),
    [
        ("profiles", "Serim;Tabaka;h;Vs\nA;1;5;200\n;3;9;500\n", "layer_skipped", 3),
        ("profiles", "Serim;h;Vs\nA;5;200\n;9;500\n\n;5;100\n;9;150\n", "profile_restarts", 5),
        ("profiles", "Serim;h;Vs\nA;5;200\n;9;500\nA;5;100\n;9;150\n", "profile_restarts", 4),
        ("boreholes", "Sondaj;Derinlik;0-15;15-30;30-45;N\nA;1;3;4;6;13\n", "drives_differ", 2),
        ("boreholes", "Sondaj;Derinlik;N\nA;300;10\n", "unusual_value", 2),
    ],
)
def test_doubts_are_warnings_at_their_row(read_text, kind, text, code, row):
    found = [f for f in read_text(kind, text).findings if f.severity == "warning"]
    assert [(finding.code, finding.place.row) for finding in found] == [(code, row)]


def test_blow_counts_that_became_dates_are_not_added_up(tmp_path):
    written = [datetime.date(2006, 4, 3), datetime.date(1950, 12, 1), "Ara.50", 20]
    rows = [["Sondaj", "Derinlik", "N"], *(["A", i + 1, n] for i, n in enumerate(written))]
    survey = read(boreholes=write_workbook(tmp_path / "log.xlsx", {"SPT": rows}))
    assert survey.spt["blows"].tolist() == [20]
    assert codes(survey) == ["date_for_number"] * 3


@pytest.mark.parametrize(
    ("text", "penetration_mm"),
    [("R+", math.nan), ("Refü (50/3)", 30), ("R 50/3", 30), ("50 / 10 cm.", 100)],
)
def test_more_ways_to_write_a_refusal(text, penetration_mm):
    assert parse_blows(text)[1:] == (pytest.approx(penetration_mm, nan_ok=True), True)


@pytest.mark.parametrize(
    "label", ["Min.", "MAKSİMUM", "En Küçük", "GENEL ORTALAMA", "Ortalama Değer", "Std. Sapma"]
)
def test_a_statistic_is_not_a_site(read_text, label):
    survey = read_text("hvsr", f"Nokta;T0\nM1;0,4\nM2;0,5\n{label};0,45\n")
    assert survey.sites["site_id"].tolist() == ["M1", "M2"]
    assert account(survey) == [(2, 0)]


def test_a_header_with_its_symbol_needs_no_confirming(read_text):
    survey = read_text("hvsr", "Nokta;Zemin Hakim Titreşim Periyodu To (sn)\nM1;0,4\n")
    assert (survey.sites["period_s"].tolist(), codes(survey)) == ([0.4], [])


@pytest.mark.parametrize(
    "text",
    [
        "lon;lat;ZEMINUSTUK;ZEMINALTIK;TOPLAM_KAT\n29,1;41,1;4;2;6\n",
        "lon;lat;Kat Adedi;\n;;Bodrum;Zemin Üstü Kat Sayısı\n29,1;41,1;2;4\n",
    ],
)
def test_basements_are_not_storeys(read_text, text):
    assert read_text("buildings", text).buildings.fields["storeys_max"].tolist() == [4]


@pytest.mark.parametrize("text", ["4 kat (12.50 m)", "12,50 / 4 Kat"])
def test_a_limit_in_storeys_and_metres(text):
    assert parse_height_limit(text) == (4, 12.5)


@pytest.mark.parametrize("top", ["Nokta;X (ED50);Y (ED50);T0", "ED-50, 3°\nNokta;X;Y;T0"])
@pytest.mark.parametrize(("crs", "warnings"), [("2320", []), ("5254", ["datum_differs"])])
def test_a_datum_that_the_table_names_is_compared(read_text, top, crs, warnings):
    survey = read_text("hvsr", f"{top}\nM1;4514000;491500;0,4\n", crs=crs)
    assert codes(survey, "warning") == warnings


def test_other_sheets_stop_nothing_but_their_lost_sites_are_named(tmp_path):
    sheets = {
        "Etap 1": [["Nokta", "lon", "lat", "T0"], ["M1", 29.1, 41.1, 0.4]],
        "Etap 2": [["Nokta", "T0"], ["M1", 0.4], ["M2", 0.5]],
        "Özet": [["Nokta", "Genlik"], ["M1", 2], [], ["Genlik", "Nokta"], [2, "M1"]],
    }
    survey = read(hvsr=write_workbook(tmp_path / "survey.xlsx", sheets))
    texts = {finding.code: finding.text("en") for finding in survey.findings}
    assert "only it lists 'M2'" in texts["sheet_unplaced"]
    assert "not from 'Özet', 'Etap 2'" in texts["sheets_read"]
