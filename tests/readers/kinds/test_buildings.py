import json
from math import inf, nan

import geopandas as gpd
import numpy as np
import pytest
import shapely

from microzone.readers.values.storeys import parse_storeys
from tests.support.inputs import account, codes, read, write

SQUARE = "POLYGON ((29 41, 29.01 41, 29.01 41.01, 29 41))"


@pytest.mark.parametrize(
    ("texts", "storeys"),
    [
        (["3", "3,0", "3.00", " 3 Katlı", "Z+2", "3 storeys"], (3, 3)),
        (["Z+4", "B+Z+4", "2B + Z + 4N", "Bodrum+Zemin+4 Kat", "G+4"], (5, 5)),
        (["Z+4+Ç", "5.5", "5;6", "B+5"], (5, 6)),
        (["4-7", "4 – 7 kat", "7-4"], (4, 7)),
        (["10+", ">9", "≥10", "10 ve üzeri"], (10, inf)),
        (["<3"], (1, 2)),
        (["0", "-2", "3+1", "fix me", "1998", "2024-07-04", "B", "Z+", "Z+4+X"], (nan, nan)),
    ],
)
def test_storeys(texts, storeys):
    np.testing.assert_equal([parse_storeys(text) for text in texts], [storeys] * len(texts))


def test_no_building_is_dropped(read_text):
    text = (
        "id,lon,lat,Kat Adedi,Yükseklik,Ölçülen Periyot\n"
        "007,29,41,Z+4,15,0.4\n007,29,41,Z+4,15,0.4\n"
        "c,0,0,3,0,\nd,,,çok,,\ne,29,41,3,5,9,0.2\nf,29,41,2,112,\n,29,41,,,\n"
    )
    survey = read_text("buildings", text, need_positions=True, strict=True)
    features, fields = survey.buildings.features, survey.buildings.fields
    assert account(survey) == [(7, 0)]
    assert fields["building_id"].tolist() == ["007", "007", "c", "d", "e", "f", "7"]
    assert features.geometry.isna().tolist() == [False, False, True, True, True, False, False]
    np.testing.assert_equal(fields["storeys_min"].tolist(), [5, 5, 3, nan, nan, 2, nan])
    assert fields["storeys_text"].tolist() == ["", "", "", "çok", "", "", ""]
    assert fields["measured_period_s"][0] == 0.4
    assert set(codes(survey)) == {
        "no_geometry",
        "unread_storeys",
        "misshapen_row",
        "height_and_storeys",
    }


def test_shapes_become_valid_and_flat(tmp_path):
    shapes = shapely.from_wkt(
        [
            "POLYGON ((0 0, 10 10, 10 0, 0 10, 0 0))",
            "POLYGON Z ((0 0 5, 10 0 5, 10 10 5, 0 0 5))",
            "MULTIPOLYGON (((0 0, 10 0, 10 5, 0 0)), ((20 0, 30 0, 30 5, 20 0)))",
            "GEOMETRYCOLLECTION (POLYGON ((0 0, 10 0, 10 10, 0 0)), POINT (50 50))",
            "POLYGON ((0 0, 5 0, 10 0, 0 0))",
            "POLYGON EMPTY",
            None,
        ]
    )
    placed = gpd.GeoSeries(shapes, crs=5254).translate(415000, 4540000)
    gpd.GeoDataFrame({"kat": [3] * 7}, geometry=placed).to_file(tmp_path / "a.gpkg")
    geometry = read(True, buildings=tmp_path / "a.gpkg").buildings.features.geometry
    np.testing.assert_equal(geometry.area.tolist(), [50, 50, 50, 50, 0, nan, nan])
    assert geometry[:5].is_valid.all()
    assert not geometry.has_z.any()


def test_own_columns_survive_a_geopackage(tmp_path):
    first = write(
        tmp_path,
        "lon,lat,kat,RISK,risk_input,Fid,geom,Ad,AD,,no\n29,41,3,a,b,x,y,c,d,e,007\n",
        "a.csv",
    )
    properties = {"KAT": "Z+4", "tags": ["x", 1], "Geometry": {"a": 1}, "big": 2**70, "ok": True}
    feature = {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": "Point", "coordinates": [29, 41]},
    }
    survey = read(buildings=[first, write(tmp_path, json.dumps(feature), "b.geojson")])
    survey.buildings.features.assign(risk="low").to_file(tmp_path / "out.gpkg")
    stored = gpd.read_file(tmp_path / "out.gpkg")
    names = [
        "RISK_input_2",
        "risk_input",
        "Fid_input",
        "geom_input",
        "Ad",
        "AD_input",
        "column_10",
        "no",
    ]
    assert stored.loc[0, names].tolist() == ["a", "b", "x", "y", "c", "d", "e", "007"]
    assert stored["kat"].tolist() == ["3", "Z+4"]
    assert stored.loc[1, ["tags", "Geometry_input", "big"]].tolist() == [
        '["x", 1]',
        '{"a": 1}',
        str(2**70),
    ]
    assert codes(survey).count("column_renamed") == 5


def test_buildings_of_another_town_or_without_storeys_are_flagged(tmp_path):
    peaks = write(tmp_path, "lon,lat,f0\n29,41,2\n", "a.csv")
    survey = read(True, hvsr=peaks, buildings=write(tmp_path, "lon,lat,use\n32,41,shop\n"))
    assert codes(survey) == ["no_storeys_column", "far_layer"]


@pytest.mark.parametrize(
    ("header", "text", "storeys", "metres"),
    [
        ("Yençok", "15.50", nan, 15.5),
        ("Yençok", "Yençok: 12,50 m", nan, 12.5),
        ("Yençok", "5 kat", 5, nan),
        ("Yençok", "Z+4", 5, nan),
        ("Yençok", "SERBEST", nan, nan),
        ("Yençok (m)", "12", nan, 12),
        ("Yençok (kat)", "2", 2, nan),
        ("Hmax", "12", nan, 12),
        ("Kat", "A-4", 4, nan),
    ],
)
def test_planned_heights(read_text, header, text, storeys, metres):
    survey = read_text("districts", f"Mahalle;{header};WKT\nMerkez;{text};{SQUARE}\n")
    np.testing.assert_equal(survey.districts.fields.values.tolist(), [["Merkez", storeys, metres]])
    assert codes(survey) == []


def test_a_bare_limit_is_neither_metres_nor_storeys(read_text):
    survey = read_text("districts", f"Yençok;WKT\n5;{SQUARE}\n")
    assert survey.districts.fields[["planned_storeys", "height_limit_m"]].isna().all(axis=None)
    assert codes(survey) == ["limit_ambiguous"]
