import ezdxf
import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import LineString, MultiLineString, Polygon, box

from microzone import InputError
from microzone.readers.kinds.map_layers import geology_of
from tests.support.inputs import codes, read, write

ORIGIN = (523_000, 4_485_000)
WEST, EAST = box(0, 0, 100, 100), box(100, 0, 300, 100)


def layer(folder, shapes, name="layer.gpkg", /, **columns):
    moved = gpd.GeoSeries(shapes, crs=5254).translate(*ORIGIN)
    gpd.GeoDataFrame(columns, geometry=moved).to_file(folder / name)
    return folder / name


def areas(units):
    return dict(zip(units["unit"], units.area.round(), strict=True))


def test_the_polygons_of_a_unit_become_one_row_with_its_symbol_and_name(tmp_path):
    names = {"SIMGE": ["Qal", "Jkb", "Qal"], "FORMASYON": ["", "Kireçtaşı", "Alüvyon"]}
    survey = read(True, geology=layer(tmp_path, [WEST, EAST, box(0, 100, 50, 200)], **names))
    assert areas(survey.geology) == {"Qal": 15_000, "Jkb": 20_000}
    assert survey.geology["description"].tolist() == ["Alüvyon", "Kireçtaşı"]
    assert survey.geology["is_rock"].isna().all()
    assert survey.findings == ()


def test_a_fill_drawn_over_a_unit_is_at_the_surface_and_a_bow_tie_is_mended(tmp_path):
    bow_tie = Polygon([(0, 0), (100, 100), (100, 0), (0, 100)])
    shapes = [box(150, 0, 200, 50), EAST, bow_tie, box(0, 200, 9, 209)]
    survey = read(True, geology=layer(tmp_path, shapes, unit=["fill", "clay", "sand", None]))
    assert areas(survey.geology) == {"fill": 2500, "clay": 17_500, "sand": 5000}
    assert (codes(survey, "warning"), codes(survey, "set_aside")) == (["overlaps"], ["no_unit"])


@pytest.mark.parametrize("seed", range(5))
def test_units_cover_what_was_drawn_once_in_any_order(seed):
    random = np.random.default_rng(seed)
    shapes = shapely.buffer(
        shapely.points(random.uniform(0, 99, (15, 2))), random.uniform(5, 40, 15)
    )
    drawn = gpd.GeoDataFrame({"unit": random.choice(list("abcd"), 15)}, geometry=shapes)
    units = geology_of(drawn)
    assert units.is_valid.all()
    assert units.area.sum() == pytest.approx(drawn.union_all().area)
    assert areas(units) == areas(geology_of(drawn[::-1]))


def test_the_lists_of_rock_and_soil_outrank_the_column(tmp_path):
    columns = {"unit": list("abc"), "name": ["Marl", "Tuff", "Clay"], "is_rock": ["kaya", "no", ""]}
    path = layer(tmp_path, [WEST, EAST, box(0, 100, 50, 200)], **columns)
    stated = read(True, geology=path).geology["is_rock"]
    assert stated.astype("string").fillna("").tolist() == ["True", "False", ""]
    listed = read(True, geology={"path": path, "rock": ["tuff"], "soil": ["a", "c"]})
    assert listed.geology["is_rock"].tolist() == [False, True, False]
    with pytest.raises(InputError, match="Did you mean 'Marl'"):
        read(True, geology={"path": path, "rock": ["Marls"]})
    with pytest.raises(InputError, match="both rock and soil"):
        read(True, geology={"path": path, "rock": ["Marl"], "soil": ["a"]})


def test_the_column_of_units_is_asked_for_only_if_several_could_be_it(tmp_path):
    alone = layer(tmp_path, [WEST, EAST], OBJECTID=[1, 2], G1=["Qal", "Jkb"])
    assert list(areas(read(True, geology=alone).geology)) == ["Qal", "Jkb"]
    both = layer(tmp_path, [WEST, EAST], "b.gpkg", G1=["Qal", "Jkb"], G2=["young", "old"])
    with pytest.raises(InputError) as refusal:
        read(True, geology=both)
    assert refusal.value.question.choices[1].answer == {"columns.geology_unit": "G2"}
    named = read(True, geology={"path": both, "columns": {"geology_unit": "G2"}})
    assert list(areas(named.geology)) == ["young", "old"]


def test_sections_are_unbroken_lines_that_keep_their_direction(tmp_path):
    joined = MultiLineString([[(90, 0), (50, 0)], [(50, 0), (0, 0)]])
    broken = MultiLineString([[(0, 9), (9, 9)], [(20, 9), (40, 9)]])
    path = layer(tmp_path, [joined, broken, WEST], KESIT=["", "K", "area"])
    survey = read(True, sections=path, faults=path)
    assert survey.sections["name"].tolist() == ["A-A'", "K", "K (2)"]
    assert survey.sections.geometry[0].coords[0] == (ORIGIN[0] + 90, ORIGIN[1])
    assert survey.faults.length.tolist() == [90, 29]
    assert codes(survey, "set_aside") == ["not_a_line"] * 2


def test_a_table_of_end_points_gives_sections(tmp_path):
    text = "Kesit;Y;X\n1-1';523000;4485000\n;523300;4485400\n2-2';523000;4485100\n;523000;4485000"
    sections = read(True, shared={"crs": "5254"}, sections=write(tmp_path, text)).sections
    assert (sections["name"].tolist(), sections.length.tolist()) == (["1-1'", "2-2'"], [500, 100])


def test_a_drawing_gives_lines_and_may_have_a_layer_for_each_unit(tmp_path):
    drawing, path = ezdxf.new(), tmp_path / "a.dxf"
    for name, shape in [("Qal", WEST.exterior), ("Jkb", EAST.exterior)]:
        drawing.modelspace().add_lwpolyline(
            shapely.get_coordinates(shape) + ORIGIN, dxfattribs={"layer": name}
        )
    for ends in ([(0, 0), (30, 40)], [(30, 40), (30, 50)]):
        drawing.modelspace().add_line(*(np.add(ends, ORIGIN).tolist()), dxfattribs={"layer": "FAY"})
    drawing.saveas(path)
    units = [{"path": path, "layer": name} for name in ("Qal", "Jkb")]
    survey = read(True, shared={"crs": "5254"}, geology=units, faults=path)
    assert areas(survey.geology) == {"Qal": 10_000, "Jkb": 20_000}
    assert survey.faults.length.tolist() == [60]


def test_each_kind_finds_its_layer_in_one_geopackage(tmp_path):
    path = tmp_path / "all.gpkg"
    for name, shape, columns in [
        ("jeoloji", WEST, {"simge": ["Qal"]}),
        ("uygunluk", EAST, {"kod": ["ÖA-3"], "gerekçe": ["Taşkın"]}),
        ("diri_fay", LineString([(0, 0), (3, 4)]), {"adi": ["KAF"]}),
        ("kesitler", LineString([(0, 0), (0, 7)]), {"adi": ["B"]}),
    ]:
        moved = gpd.GeoSeries([shape], crs=5254).translate(*ORIGIN)
        gpd.GeoDataFrame(columns, geometry=moved).to_file(path, layer=name)
    survey = read(True, geology=path, faults=path, sections=path, suitability=path)
    assert survey.suitability[["code", "reason"]].to_numpy().tolist() == [["ÖA-3", "Taşkın"]]
    assert [*survey.geology["unit"], *survey.faults["name"], *survey.sections["name"]] == [
        "Qal",
        "KAF",
        "B",
    ]


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("hvsr", "site,f0,Depth to bedrock (ft)\nA,2,100\nB,3,"),
        ("profiles", "site,depth,vs,Anakaya Derinliği (m)\nA,3,200,30.48\nA,9,300,\nB,5,250,"),
    ],
)
def test_any_site_may_state_its_depth_to_bedrock(read_text, kind, text):
    depths_m = read_text(kind, text).sites["bedrock_depth_m"]
    np.testing.assert_allclose(depths_m, [30.48, np.nan])
