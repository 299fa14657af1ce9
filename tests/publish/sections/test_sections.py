import re
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.transforms import Bbox

import microzone
from microzone.model.errors import InputError
from microzone.model.sections import mapped_span
from microzone.publish.print.page import Page
from microzone.publish.sections import cut_section, section_figures, stored_sections
from microzone.publish.sections.drawing import Drawing
from tests.support.drilled_town import LAYERS, WATER_M
from tests.support.printed import Sheet, page_texts, variant
from tests.support.signed_town import (
    CONTACT,
    FAULT,
    FAULT_NORTHING,
    FIRM,
    SIDE_M,
    SOUTH,
    UNIT,
    WEST,
    height_m,
)

ROOM = Bbox.from_bounds(0, 0, 170, 120)
FORMAT_1 = Path(__file__).parents[2] / "fixtures/format1/study"


def eastwards(northing):
    return shapely.LineString([(WEST, northing), (WEST + SIDE_M, northing)])


def labels(study, section):
    legend = Drawing(study, section, ROOM, 7.5).draw(Page(170, 120))
    return [key.label for group in legend for key in group.keys]


def test_the_surface_the_units_and_the_fault_are_where_the_inputs_put_them(signed_study):
    line = shapely.LineString([(WEST + 50, SOUTH + 50), (WEST + 650, SOUTH + 500)])
    section = cut_section(signed_study, line)
    assert section.surface_m == pytest.approx(height_m(WEST + 50 + 0.8 * section.along_m), abs=0.03)
    to_contact_m = (CONTACT - WEST - 50) / 0.8
    assert section.units[0] == pytest.approx((0, to_contact_m, UNIT))
    assert section.faults == [pytest.approx(((FAULT_NORTHING - SOUTH - 50) / 0.6, FAULT))]
    assert np.isnan(np.interp(to_contact_m, section.along_m, section.bedrock.depth_m))


def test_a_log_is_the_hole_s_own_and_a_dry_hole_shows_no_water(signed_study):
    logs = cut_section(signed_study, eastwards(SOUTH + 350), within_m=400).logs
    logs = {log.name: log for log in logs}
    assert logs["SK-2"].intervals["bottom_m"].tolist() == [layer[0] for layer in LAYERS]
    assert logs["SK-2"].intervals["kind"].tolist() == ["fill", "clay", "sand", "gravel"]
    assert (logs["SK-2"].water_m, logs["SK-2"].depth_m) == (WATER_M, 20)
    assert np.isnan(logs["SK-1"].water_m)
    hole = signed_study.sites.set_index("site_id").geometry["SK-2"]
    assert (logs["SK-2"].along_m, logs["SK-2"].offset_m) == (
        hole.x - WEST,
        abs(hole.y - SOUTH - 350),
    )


def test_no_hole_is_brought_across_a_contact(signed_study):
    line = shapely.LineString([(CONTACT - 5, SOUTH), (CONTACT - 5, SOUTH + SIDE_M)])
    drawn = {log.name for log in cut_section(signed_study, line, within_m=1000).logs}
    holes = signed_study.sites.query("hole_depth_m > 0")
    assert drawn == set(holes["site_id"][holes.geometry.x < CONTACT]) != set(holes["site_id"])


def test_nothing_is_drawn_far_from_the_survey_or_over_a_mere_bound(signed_study, tmp_path):
    east = shapely.box(WEST + 300, SOUTH, WEST + SIDE_M, SOUTH + SIDE_M)
    far = gpd.GeoDataFrame(
        {"raster": [signed_study.rasters["water_depth"].origin]}, geometry=[east]
    )
    study = variant(signed_study, tmp_path, layers={"unsupported": far})
    study.record["rasters"]["bedrock_lower_bound"] = {"kind": "bedrock_lower_bound"}
    with rasterio.open(study.raster_path("bedrock_depth")) as raster:
        profile, shape = raster.profile, raster.shape
    with rasterio.open(study.raster_path("bedrock_lower_bound"), "w", **profile) as mask:
        mask.write(np.ones(shape, "float32"), 1)
    section = cut_section(study, eastwards(SOUTH + 350))
    assert np.isnan(section.water.depth_m[section.along_m > 300]).all()
    assert np.isfinite(section.water.depth_m[section.along_m < 300]).any()
    assert "Bedrock" not in labels(study, section)
    assert "Bedrock" in labels(signed_study, cut_section(signed_study, section.line))


def test_the_two_default_lines_cross_at_right_angles_and_pass_holes(signed_study):
    first, second = stored_sections(signed_study)
    ways = [np.diff(each.line.coords, axis=0)[0] for each in (first, second)]
    assert ways[0] @ ways[1] == pytest.approx(0, abs=1e-3)
    assert min(len(first.logs), len(second.logs)) >= 2
    assert [each.title for each in section_figures(signed_study, 100, 9)] == [
        "Section A–A′",
        "Section B–B′",
    ]


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.integers(-300, 1000), st.integers(-300, 1000)), min_size=2, max_size=4)
)
def test_any_line_is_refused_or_fits_its_room_without_one_log_on_another(signed_study, corners):
    line = shapely.LineString(np.add(corners, (WEST, SOUTH)))
    if mapped_span(line, signed_study.layer("map_area").geometry[0]) is None:
        with pytest.raises(InputError, match="does not cross the mapped area"):
            cut_section(signed_study, line)
        return
    section = cut_section(signed_study, line, within_m=300)
    drawing = Drawing(signed_study, section, ROOM, 7.5, zoom=1)
    drawing.draw(Page(170, 120))
    assert drawing.height_mm <= ROOM.height + 1e-6 and drawing.frame.x1 <= ROOM.x1
    assert (np.diff(np.sort(drawing.x_mm([log.along_m for log in drawing.logs]))) > 3.6).all()
    assert (len(drawing.logs) < len(section.logs)) == ("left out" in drawing.note)


def test_the_command_s_sheet_has_the_scales_that_it_states(cli, signed_study, tmp_path):
    at = ("--at", f"{WEST - 900},{SOUTH + 350}", "--at", f"{WEST + SIDE_M},{SOUTH + 350}")
    path = tmp_path / "kesit.pdf"
    done = cli("section", signed_study.folder, *at, "--crs", "EPSG:5254", "--figure", path)
    assert done.status == 0, done.stderr
    (text,), words = page_texts(path), Sheet(path, 1).words
    assert FIRM in text and f"from {WEST} E" in text and "A (west)" in text
    across, up = (
        float(re.search(rf"{way} scale 1:([\d,]+)", text)[1].replace(",", ""))
        for way in ("Horizontal", "Vertical")
    )
    assert f"Vertical exaggeration ×{across / up:g}" in text
    numbers = [(float(t), (x0 + x1) / 2, y0, x1) for t, x0, y0, x1, _ in words if t.isdigit()]
    distances = np.array([n for n in numbers if n[0] in (200, 400, 600) and n[1] < 320])
    assert 1000 / np.polyfit(*distances.T[:2], 1)[0] == pytest.approx(across, rel=2e-3)
    edge = min(n[3] for n in numbers)
    heights = np.array([n for n in numbers if abs(n[3] - edge) < 0.3 and n[0] > 0])
    assert -1000 / np.polyfit(*heights.T[[0, 2]], 1)[0] == pytest.approx(up, rel=2e-3)


@pytest.mark.parametrize(
    "points, more, said",
    [
        (["29.1,40.4"], [], "two different points"),
        (["10,10", "10.1,10"], [], "does not cross"),
        ([f"{WEST},{SOUTH}", f"{WEST + 99},{SOUTH + 99}"], [], "with --crs"),
        ([f"{SOUTH},{WEST}", f"{SOUTH + 99},{WEST + 99}"], ["--crs", "EPSG:5254"], "swapped"),
        (["1,2", "3,4"], ["--crs", "TM30"], "not a known CRS"),
    ],
)
def test_a_line_that_cannot_be_drawn_is_explained(cli, signed_study, tmp_path, points, more, said):
    at = [word for point in points for word in ("--at", point)]
    done = cli("section", signed_study.folder, *at, *more, "--figure", tmp_path / "a.png")
    assert done.status == 2 and said in done.stderr
    assert not (tmp_path / "a.png").exists()


def test_a_study_of_an_earlier_release_has_a_level_section_and_says_so(tmp_path):
    study = microzone.open_study(shutil.copytree(FORMAT_1, tmp_path / "out"))
    west, south, east, north = study.layer("map_area").total_bounds
    section = cut_section(study, shapely.LineString([(west, south), (east, north)]))
    assert section_figures(study, 100) == [] == labels(study, section)
    assert "yüzey düz çizilmiştir" in Drawing(study, section, ROOM, 7.5).note
