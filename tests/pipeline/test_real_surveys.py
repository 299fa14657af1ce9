"""The main job on other people's surveys, as typed at the command line."""

import json

import geopandas as gpd
import numpy as np
import pytest

import microzone
from microzone.model.rasters import sample_raster
from tests.support.zone_checks import assert_adoptable


def test_jakarta_profiles_and_buildings(cli, reference_data, tmp_path):
    jakarta = reference_data / "jakarta"
    inputs = ["--profiles", jakarta / "profiles.csv", "--buildings", jakarta / "buildings.gpkg"]
    outcome = cli("run", *inputs, "--out", tmp_path)
    assert outcome.status == 0, outcome.stderr
    study = microzone.open_study(tmp_path)
    period_s = study.sites.set_index("site_id")["period_s"]
    assert len(period_s) == 442
    assert period_s["LJK001"] == pytest.approx(0.5853, abs=5e-5)
    assert period_s.min() == pytest.approx(0.257, abs=5e-4)
    assert period_s.max() == pytest.approx(4 * 50 / 243.8)  # LJK021 is uniform down to 100 m.
    assert study.crs.to_epsg() == 32748

    # The 50 m rule gives 0.58 s here, and alone would clear the tower.
    tower = json.loads(
        cli("query", tmp_path, "--at", "106.82,-6.17", "--storeys", 20, "--json").stdout
    )
    assert (tower["governing_period"], tower["period_is_lower_bound"]) == ("fundamental", True)
    assert (tower["risk"], tower["action"]) == ("possible", "measure")
    assert tower["governing_period_s"] == pytest.approx(3.25, rel=0.1)
    # Of these profiles, 420 end in soil at 300 m. They must not lift the maps far past themselves.
    assert study.rasters["bedrock_depth"].maximum < 1.1 * 300
    assert (
        study.rasters["period_fundamental"].maximum
        < 1.1 * study.sites["period_fundamental_s"].max()
    )

    given = gpd.read_file(jakarta / "buildings.gpkg")
    assert len(study.buildings) == 7689
    assert study.buildings["LEVELS"].fillna("").tolist() == given["LEVELS"].fillna("").tolist()
    assert (study.buildings["risk"] != "unknown").sum() == 1015 + 190
    assert study.buildings["reason"].str.len().min() > 0
    assert (study.buildings["action"][study.buildings["risk"] == "unknown"] == "measure").all()
    assert "Of the 7,689 buildings, the ground calls for more data for 6,485," in outcome.stdout
    assert_adoptable(study)
    for name in ("microzonation.qgz", "map.html", "report.html", "sheets.pdf"):
        assert (tmp_path / name).stat().st_size > 1000


def test_brussels_hv_points(cli, reference_data, tmp_path):
    inputs = ["--hvsr", reference_data / "brussels/survey.csv", "--column", "frequency=f0_ip"]
    outcome = cli("run", *inputs, "--out", tmp_path, "--set", "output.products=[]")
    assert outcome.status == 0, outcome.stderr
    study = microzone.open_study(tmp_path)
    sites = study.sites
    assert len(sites) == 404
    assert sites["kg"][0] == pytest.approx(10.47**2 / 0.85)
    assert {"storeys_flexible", "strain_015g", "strain_025g"} < set(study.rasters)
    assert "vs30" not in study.rasters
    assert study.rasters["period_fundamental"].is_copy
    for name, column in {"period": "period_s", "kg": "kg", "strain_020g": "strain_pct"}.items():
        mapped = sample_raster(study.raster_path(name), sites.geometry.x, sites.geometry.y)
        assert np.corrcoef(np.log(mapped), np.log(sites[column]))[0, 1] > 0.8
        assert np.median(mapped / sites[column]) == pytest.approx(1, abs=0.05)
    assert_adoptable(study)
