"""Ordinary studies that are easy to get wrong."""

import json
import shutil
import warnings

import geopandas as gpd
import numpy as np
import pytest
import shapely

import microzone
from microzone.publish.text.summary import summarise
from tests.support.surveys import CRS, SOUTH, WEST, codes, run_tables, scattered, site_rows
from tests.support.zone_checks import assert_adoptable

EAST_M, NORTH_M = scattered(25)
SURVEY = site_rows(EAST_M, NORTH_M, period_s=0.3 + EAST_M / 2000)


def buildings(east_m):
    return site_rows(east_m, [500] * len(east_m), storeys=5).rename(columns={"site_id": "name"})


def test_a_study_works_in_a_folder_named_like_an_address_and_after_a_move(tmp_path, cli):
    first, moved = tmp_path / "Çalışma! #1 %20 a;b", tmp_path / "SON!!"
    site = run_tables(first, hvsr=SURVEY).sites.iloc[0]
    shutil.move(first, moved)
    assert len(microzone.open_study(moved / "out").sites) == 25
    answer = cli("query", moved / "out", "--at", f"{site.longitude},{site.latitude}", "--json")
    assert json.loads(answer.stdout)["zone_id"].startswith("Z")
    assert cli("export", moved / "out", "-f", "shp,geojson").status == 0
    assert {"zones.shp", "zones.geojson"} <= {p.name for p in (moved / "out/export").iterdir()}


def test_zones_far_from_the_survey_say_so_and_cover_their_least_known_cell(tmp_path):
    town = shapely.box(WEST, SOUTH, WEST + 1000, SOUTH + 2000)
    island = shapely.box(WEST + 4000, SOUTH, WEST + 4300, SOUTH + 300)
    path = tmp_path / "boundary.gpkg"
    gpd.GeoDataFrame(geometry=[town | island], crs=CRS).to_file(path)
    noisy = SURVEY.assign(period_s=0.6 * np.exp(0.5 * np.sin(EAST_M / 150) * np.cos(NORTH_M / 150)))
    study = run_tables(tmp_path, {"boundary": [{"path": path}]}, hvsr=noisy)
    assert_adoptable(study)
    warned = study.zones["advice"].str.contains("period is unknown: measure it by H/V")
    assert warned[study.zones.intersects(island)].all()
    assert not warned.all()


@pytest.mark.parametrize(
    ("east_m", "expected"),
    [
        ([400, 500, 9000], "more data for 1 and a check in design for 2."),
        ([8000, 9000], "more data for 2."),
    ],
)
def test_the_summary_asks_for_data_where_a_building_was_not_judged(tmp_path, east_m, expected):
    lines = summarise(run_tables(tmp_path, hvsr=SURVEY, buildings=buildings(east_m)))
    assert f"Of the {len(east_m)} buildings, the ground calls for {expected}" in lines


@pytest.mark.parametrize(("cell_m", "is_warned"), [(100, False), (2000, True)])
def test_cells_wider_than_the_survey_spacing_get_a_warning(tmp_path, cell_m, is_warned):
    study = run_tables(tmp_path, {"surface.cell_m": cell_m}, hvsr=SURVEY)
    assert ("coarse_cell" in codes(study)) == is_warned


def test_a_survey_on_rock_says_why_its_map_is_flat(tmp_path):
    rock = site_rows(EAST_M[:4], NORTH_M[:4], thickness_m=40, vs_m_s=[900, 1000, 1200, 1600])
    study = run_tables(tmp_path, {"period.depth": "bedrock"}, profiles=rock)
    said = study.findings.set_index("code")["message"]["period_floor"]
    assert said.endswith("is mapped as 0.04 s: 4.")


def test_an_infinite_value_is_exported_as_null_without_a_warning(tmp_path, cli):
    points = shapely.points([WEST + 400, WEST + 500], SOUTH + 500)
    path = tmp_path / "buildings.gpkg"
    gpd.GeoDataFrame({"storeys": 5, "ratio": [np.inf, 1.5]}, geometry=points, crs=CRS).to_file(path)
    study = run_tables(tmp_path, {"buildings": [{"path": path}]}, hvsr=SURVEY)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", RuntimeWarning)
        assert cli("export", study.folder, "-f", "geojson").status == 0
    assert not [each for each in raised if each.category is RuntimeWarning]
    written = json.loads((study.folder / "export/buildings.geojson").read_text(encoding="utf-8"))
    assert [feature["properties"]["ratio"] for feature in written["features"]] == [None, 1.5]


def test_a_study_damaged_by_a_crash_can_be_run_again(tmp_path):
    out = run_tables(tmp_path, hvsr=SURVEY).folder
    (out / "microzonation.gpkg").write_bytes(b"damaged " * 1000)
    (out / "microzonation.gpkg-shm").write_bytes(b"")
    assert len(run_tables(tmp_path, hvsr=SURVEY).sites) == 25
    assert (out / "microzonation.kept-1.gpkg").read_bytes().startswith(b"damaged")


def test_query_titles_maps_as_the_legends_do(tmp_path, cli):
    study = run_tables(tmp_path, {"output.language": "tr"}, hvsr=SURVEY.assign(amplitude=3))
    site = study.sites.iloc[0]
    said = cli("query", study.folder, "--at", f"{site.longitude},{site.latitude}").stdout
    assert "\n0,15 g için kayma deformasyonu (%): " in said
