"""Other layouts, languages and code pages. All tables are synthetic, but for the last."""

from math import inf

import numpy as np
import pytest

from microzone.model.errors import InputError
from microzone.readers.formats.encodings import decode_text
from microzone.readers.values.degrees import parse_angle
from microzone.readers.values.storeys import parse_storeys
from microzone.readers.values.taxonomy import parse_taxonomy
from microzone.structures.systems import structural_system
from tests.support.inputs import CASES, answer_first, codes, layers_of, read, write, write_workbook

TWO_PROFILES = {"S1": [(5, 200), (10, 300), (inf, 500)], "S2": [(5, 180), (inf, 260)]}


def places_of(survey):
    return survey.sites[["longitude", "latitude"]].to_numpy()


def test_points_with_a_vs30_alone(cli):
    table = cli("sites", "--profiles", CASES / "vs30_points.csv").table()
    assert table[["source", "vs30_m_s", "site_class"]].values.tolist() == [
        ["vs30", 150, "ZE"],
        ["vs30", 210, "ZD"],
        ["vs30", 260, "ZD"],
    ]


def test_layers_that_repeat_their_vs30_are_not_points(read_text):
    with pytest.raises(InputError, match="--column vs=Speed"):
        read_text("profiles", "site,Vs30,depth,Speed\nA,300,3,180\nA,300,9,280\nA,300,30,400\n")


def test_one_site_a_column():
    survey = read(True, profiles=CASES / "transposed.csv")
    assert layers_of(survey)["Q2"] == [(10, 250), (10, 310), (inf, 400)]
    assert places_of(survey)[1].tolist() == [106.72, -6.21]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    "text",
    [
        "Serim;S1;S2|Enlem;41.1;41.11|Boylam;29.1;29.11|0;200;180|5;300;260|15;500;",
        "Hız profilleri|;S1;S2|Lat;41.1;41.11|Lon;29.1;29.11|Derinlik (m);Vs;Vs"
        "|0;200;180|5;300;260|15;500;-",
        "Serim;S1;S2|Enlem;41.1;41.11|Boylam;29.1;29.11|h1;5;5|Vs1;200;180|h2;10;|Vs2;300;260|Vs3;500;",
        "site;lon;lat;0;5;15|S1;29.1;41.1;200;300;500|S2;29.11;41.11;180;260;",
    ],
)  # fmt: skip
def test_tables_that_run_the_other_way(tmp_path, text, suffix):
    rows = [[cell or None for cell in line.split(";")] for line in text.split("|")]
    if suffix == ".csv":
        path = write(tmp_path, text.replace("|", "\n"))
    else:
        path = write_workbook(tmp_path / "a.xlsx", {"Vs": rows})
    survey = read(True, profiles=path)
    assert layers_of(survey) == TWO_PROFILES
    assert places_of(survey).tolist() == [[29.1, 41.1], [29.11, 41.11]]


def test_columns_beside_depths_are_sites_only_if_the_user_says_so(tmp_path):
    file = {"path": write(tmp_path, "Depth,S1,S2\n0,200,180\n5,300,260\n15,500,\n")}
    with pytest.raises(InputError, match="layout=site_columns"):
        read(profiles=file)
    assert layers_of(answer_first("profiles", file)) == TWO_PROFILES


def test_tables_side_by_side_are_named_as_unsupported(read_text):
    with pytest.raises(InputError, match="not supported"):
        read_text("profiles", "S1,,S2,\nDepth,Vs,Depth,Vs\n0,200,0,180\n5,300,4,350\n")


def test_columns_without_a_header_go_by_number():
    expected = {"noheader": [(3, 140), (9, 220), (inf, 900)]}
    file = {"path": CASES / "noheader.txt"}
    assert (
        layers_of(read(profiles=file, shared={"columns": {"thickness": "1", "vs": "2"}}))
        == expected
    )
    assert layers_of(answer_first("profiles", file)) == expected


@pytest.mark.parametrize(
    ("name", "place", "period_s", "amplitude"),
    [
        ("indo", [110.363889, -7.802778], 1 / 1.25, 3.1),
        ("spanish", [-70.655556, -33.436111], 1 / 1.2, 3),
        ("two_peaks", [-117.1, 34.1], 1 / 0.8, 3.1),
    ],
)
def test_headers_and_hemispheres_of_other_languages(name, place, period_s, amplitude):
    survey = read(True, hvsr=CASES / f"{name}.csv")
    first = survey.sites.loc[0, ["longitude", "latitude", "period_s", "amplitude"]].tolist()
    assert first == pytest.approx([*place, period_s, amplitude], abs=1e-6)
    assert codes(survey, "warning") == []


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("3°30' LU", 3.5),
        ("70,5 BB", -70.5),
        ("33.5 Sur", -33.5),
        ("O 3 30", -3.5),
        ("41o30'", 41.5),
        ("41d30m00s", 41.5),
    ],
)
def test_angles(text, degrees):
    assert parse_angle(text) == degrees


@pytest.mark.parametrize("header", ["Latitud Sur,Longitud Oeste", "lat (S),lon (W)"])
def test_a_header_may_give_the_hemisphere(read_text, header):
    survey = read_text("hvsr", f"site,{header},f0\nA,33.44,70.65,2\n", need_positions=True)
    assert places_of(survey).tolist() == [[-70.65, -33.44]]


def test_an_o_that_could_be_east_is_flagged(read_text):
    assert codes(read_text("hvsr", "site,lat,lon,f0\nA,52.5 N,13.4 O,2\n")) == ["o_is_west"]


def test_japanese_gets_its_characters_and_questions():
    sites = answer_first("hvsr", {"path": CASES / "japan.csv"}, need_positions=True).sites
    assert sites.loc[0, ["longitude", "latitude", "period_s"]].tolist() == [139.6, 35.6, 0.42]


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "Точка,Широта,Долгота,Период\nЦентр,43.2,76.9,0.4\n"),
        ("cp1253", "Θέση;Πλάτος;Μήκος;Συχνότητα\nΑθήνα;38;23;3\n"),
        ("cp1253", "site,f0\nΝέα Σμύρνη,1\nΒόλος,2\n"),
        ("cp1253", "site,f0\nΑΘΗΝΑ,1\nΒΟΛΟΣ,2\n"),
        ("cp1251", "site,f0\nМосква,1\nСочи,2\n"),
        ("gb18030", "site,f0\n北京站,1\n成都东,2\n"),
        ("cp949", "site,f0\n서울역,1\n부산항,2\n"),
        ("gb18030", "测点,纬度,经度,卓越周期(s)\n北京,39,116,3\n"),
        ("cp950", "測站,緯度,經度,卓越週期(s)\n台北,25,121,3\n"),
        ("cp949", "지점,위도,경도,고유주기(s)\n서울,37,127,3\n"),
        ("cp1254", "Ölçü;Düşüğü\nÇĞİÖŞÜ;1\n"),
        ("cp1252", "Estación;Año;Nº\nÑuñoa;Profondità;1\n"),
    ],
)
def test_code_pages(tmp_path, encoding, text):
    assert decode_text(write(tmp_path, text, encoding=encoding)) == text


@pytest.mark.parametrize("header", ["Depth (feet bgs)", "Depth, ft bgs", "Depth (ft below ground)"])
def test_feet_below_the_ground(tmp_path, header):
    text = (CASES / "ft_paren.csv").read_text().replace("Depth (feet bgs)", f'"{header}"')
    tests = read(boreholes=write(tmp_path, text)).spt
    assert tests["depth_m"].tolist() == pytest.approx([1.524, 3.048, 4.572, 6.096])


def test_openstreetmap_feet_and_lists():
    fields = read(buildings=CASES / "osm.csv").buildings.fields
    assert fields["height_m"][2:5].tolist() == pytest.approx([22, 12.192, 18.288])
    ranges = fields[["storeys_min", "storeys_max"]].iloc[[0, 1, 7, 8]]
    assert ranges.values.tolist() == [[3, 4], [2, 6], [3, 12], [2, 5]]
    assert [parse_storeys(text) for text in ("5,5", "3,00")] == [(5, 6), (3, 3)]


@pytest.mark.parametrize(
    ("name", "storeys"),
    [
        ("gem", [[4, 4], [2, 2], [6, 9]]),
        ("numberfloo", [[5, 5], [3, 3]]),
        ("num_story", [[5, 5], [3, 3]]),
    ],
)
def test_other_inventories(name, storeys):
    fields = read(buildings=CASES / f"{name}.csv").buildings.fields
    assert fields[["storeys_min", "storeys_max"]].values.tolist() == storeys


@pytest.mark.parametrize(
    ("text", "storeys", "system"),
    [
        ("DX /MUR+MOCL /LWAL /DY /MUR /YBET:1975,1990 /HBET:2,1+HBEX:3 /RES", (1, 2), "masonry"),
        ("CR/LDUAL+CDH+LFC:13.0/HBET:7-", (7, inf), "concrete_wall"),
        ("CR+CIP/LFINF/HEX:5", (5, 5), "concrete"),
        ("S/LFM/HBEX:2", (np.nan, np.nan), "steel"),
        ("MAT99/H:3", (3, 3), None),
    ],
)
def test_taxonomy(text, storeys, system):
    stated = parse_taxonomy(text)
    assert stated[:2] == pytest.approx(storeys, nan_ok=True)
    assert structural_system(stated.structure) == system


def test_christchurch_vs30_points(reference_data):
    sites = read(True, profiles=reference_data / "christchurch/vs30.csv").sites
    assert (len(sites), sites["vs30_m_s"][0]) == (7402, 179.045489)
