"""Cone soundings in every format: units, void values, water and positions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from microzone.model.errors import InputError
from microzone.model.settings.load import load_settings
from microzone.readers.survey import read_survey

GEF = """#GEFID= 1, 1, 0
#TESTID= S-7
#COLUMNINFO= 1, m, length, 1
#COLUMNINFO= 2, kPa, friction, local, 3
#COLUMNINFO= 3, MPa, cone, 2
#COLUMNINFO= 4, m, depth, 11
#COLUMNVOID= 2, 999
#COLUMNVOID= 3, 2.0
#XYID= 31000, 79578.38, 424838.97
#ZID= 31000, 1.0
#MEASUREMENTVAR= 13, 1.0, m, pre-excavated
#MEASUREMENTVAR= 14, -0.5, m, groundwater
#EOH=
0.5 10 1.0 0.5
2.0 30 5.0 2.0
2.5 999 6.0 2.4
3.0 40 2.0 2.9
3.5 50 7.0 3.3
4.0 50
"""


def read(path, **options):
    settings = load_settings(None, {("cpt",): [{"path": path, **options}]})
    return read_survey(settings, need_positions=False)


def written(tmp_path, text, name="cone.csv", **options):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read(tmp_path / name, **options)


def codes(survey):
    return {finding.code for finding in survey.findings}


@pytest.mark.parametrize(
    "text",
    [
        "depth,qc (MPa),fs (kPa)\n1,4.5,30\n2,6,45",
        "Depth [cm],Tip resistance [kN/m2],Sleeve friction [MPa]\n100,4500,0.03\n200,6000,0.045",
        "Derinlik;Uç direnci (kg/cm2);Çevre sürtünmesi (kg/cm2)\n1;45,89;0,3059\n2;61,18;0,4589",
        "depth,qc,fs\nft,tsf,tsf\n3.281,46.99,0.3133\n6.562,62.66,0.4699",
        "depth,qc,fs\n-2,6,0.045\n-1,4.5,0.03",
        "depth,qc,fs\n1,4.5,30\n2,6,45",
        "depth,qt,fs\n1,4500,30\n2,6000,45",
    ],
)
def test_every_spelling_gives_the_same_readings(tmp_path, text):
    readings = written(tmp_path, text).cpt[["depth_m", "qc_kpa", "fs_kpa"]]
    assert_allclose(readings, [[1, 4500, 30], [2, 6000, 45]], rtol=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "depth,qc,fs\n1,45,0.3\n2,60,0.45",
        "depth,qc (kPa),fs (kPa)\n1,4.5,0.03\n2,6,0.045",
        "depth,qc (MPa),fs (MPa)\n1,4.5,30\n2,6,45",
        "depth,qc (MPa),fs (kPa)\n1,4.5,0.03\n2,6,0.045",
    ],
)
def test_a_unit_that_cannot_be_known_or_cannot_be_right_is_asked_for(tmp_path, text):
    with pytest.raises(InputError, match=r"input\.units\.(qc|fs)"):
        written(tmp_path, text)


def test_a_guessed_unit_is_told_and_a_stated_one_outranks_it(tmp_path):
    text = "depth,qc,fs\n1,15,0.3\n2,20,0.45"
    assert "cone_unit_guessed" in codes(written(tmp_path, text))
    survey = written(tmp_path, text, units={"qc": "bar", "fs": "bar"})
    assert survey.cpt["qc_kpa"].tolist() == [1500, 2000]
    assert "cone_unit_guessed" not in codes(survey)


def test_void_readings_are_counted_and_never_filled_in(tmp_path):
    rows = "1,4,30,10\n2,-9999,30,20\n3,5,-32768,30\n-9999,5,30,0\n4,5,30,-9999\n5,9999,30,0\n"
    survey = written(tmp_path, "depth,qc (MPa),fs (kPa),u2 (kPa)\n" + rows)
    assert_allclose(survey.cpt[["depth_m", "u2_kpa"]], [[1, 10], [4, np.nan]])
    assert (survey.row_counts[0].used, survey.row_counts[0].set_aside) == (2, 4)
    assert {"void_readings", "void_friction"} <= codes(survey)


def test_gef_voids_belong_to_their_own_column(tmp_path):
    survey = written(tmp_path, GEF, "any name.txt")
    assert_allclose(survey.cpt[["depth_m", "qc_kpa", "fs_kpa"]], [[2, 5000, 30], [3.3, 7000, 50]])
    site = survey.sites.iloc[0]
    assert (site["site_id"], site["water_depth_m"]) == ("S-7", 1.5)
    assert (site["longitude"], site["latitude"]) == pytest.approx((4.29, 51.81), abs=0.01)
    assert survey.row_counts[0].set_aside == 4


def test_soundings_stacked_without_names_are_refused(tmp_path):
    rows = "".join(f"{depth / 2},5,40\n" for depth in range(1, 12))
    with pytest.raises(InputError, match="several soundings"):
        written(tmp_path, "depth,qc (MPa),fs (kPa)\n" + 2 * rows)


def test_a_folder_is_read_whole_and_says_what_it_left_out(tmp_path):
    (tmp_path / "more").mkdir()
    (tmp_path / "notes.txt").write_text("Pushed in March,\nby the second rig.")
    (tmp_path / "more/b.gef").write_text(GEF)
    (tmp_path / "a.csv").write_text("YASS: 2.5 m\n\ndepth,qc (MPa),fs (kPa)\n1,4.5,30\n2,6,45")
    survey = read(tmp_path)
    water_m = dict(zip(survey.sites["site_id"], survey.sites["water_depth_m"], strict=True))
    assert water_m == {"a": 2.5, "S-7": 1.5}
    assert [f.place.file for f in survey.findings if f.code == "file_left_out"] == ["notes.txt"]


@pytest.mark.parametrize(
    ("name", "reading", "water_m"),
    [
        ("cpt.gef", (0.05, 489, 9, 22), np.nan),
        ("borssele.ags", (10.06, 10612, 60.529, 102.2), np.nan),
        ("standard_1.csv", (0.05, 840, 0.01, -0.09), 0.94),
        ("CPT_6457.csv", (0.1, 9052, 21, -0.7), np.nan),
        ("cpt_voids.gef", (0.05, 2493, np.nan, np.nan), np.nan),
    ],
)
def test_real_files(reference_data, name, reading, water_m):
    survey = read(reference_data / "cpt" / name)
    readings = survey.cpt[["depth_m", "qc_kpa", "fs_kpa", "u2_kpa"]]
    assert_allclose(readings[np.isclose(readings["depth_m"], reading[0])], [reading])
    assert_allclose(survey.sites["water_depth_m"], [water_m])


def test_a_reading_in_the_dug_hole_is_not_used(reference_data):
    assert read(reference_data / "cpt/cpt_pre_excavated.gef").cpt["depth_m"].tolist() == [2.0]
