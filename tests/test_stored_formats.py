"""Synthetic projects and studies as 1.0.0 and 1.1.0 stored them. Never regenerate these files."""

import json
import shutil
from pathlib import Path

import pytest

import microzone
from microzone.model.layers import PRODUCT_FILES
from microzone.model.rasters import read_raster
from microzone.model.settings.load import load_settings


@pytest.fixture
def city(tmp_path):
    return shutil.copytree(Path(__file__).parent / "fixtures/format1", tmp_path / "city")


def test_the_study_opens_whole(city):
    study = microzone.open_study(city / "study")
    assert study.record["format"] == 1
    assert study.settings.name == "Örnek (yapay veri)"
    assert study.crs.to_epsg() == 5254
    assert {name: len(study.layer(name)) for name in study.record["layers"]} == study.record[
        "layers"
    ]
    assert (len(study.sites), len(study.buildings), len(study.districts)) == (33, 40, 9)
    assert study.sites["period_s"][0] == pytest.approx(1 / 1.627)
    assert study.buildings["risk"].value_counts().to_dict() == {
        "moderate": 17,
        "high": 12,
        "low": 6,
        "possible": 4,
        "unknown": 1,
    }
    for name, info in study.rasters.items():
        cells, _ = read_raster(study.raster_path(name))
        assert cells[cells == cells].max() == info.maximum


def test_the_study_can_be_queried_exported_and_published(city, cli):
    answer = cli("query", city / "study", "--at", "29.1147,40.4253", "--storeys", 5, "--json")
    assert json.loads(answer.stdout)["site_period_s"] == pytest.approx(0.11351, rel=1e-4)
    assert json.loads(answer.stdout)["governing_period"] == "mapped"
    assert "microzone 1.0.0 ile yapıldı" in json.loads(answer.stdout)["caveat"]
    assert cli("export", city / "study", "--format", "xlsx").status == 0
    for survey in city.glob("*.csv"):
        survey.unlink()
    assert cli("publish", city / "study").status == 0
    for name in set(PRODUCT_FILES.values()) - {"report.docx"}:
        assert (city / "study" / name).stat().st_size > 1000
    test_the_study_opens_whole(city)


def test_both_project_files_load_and_a_new_run_replaces_the_study(city):
    assert load_settings(city / "study/settings.toml") == load_settings(city)
    stored = microzone.open_study(city / "study").sites
    again = microzone.run(city)
    assert again.sites["period_s"].tolist() == pytest.approx(stored["period_s"].tolist())
    assert list((city / "study").rglob("*kept*")) == []


def test_format_2_opens_whole_and_answers(tmp_path, cli):
    city = shutil.copytree(Path(__file__).parent / "fixtures/format2", tmp_path / "city")
    assert load_settings(city / "study/settings.toml") == load_settings(city)
    assert cli("publish", city / "study", "--set", "output.products=[map,qgis]").status == 0
    study = microzone.open_study(city / "study")
    assert (study.record["format"], study.record["version"]) == (2, "1.1.0")
    assert {name: len(study.layer(name)) for name in study.record["layers"]} == study.record[
        "layers"
    ]
    risks = {"moderate": 16, "high": 15, "possible": 5, "low": 3, "unknown": 1}
    assert study.buildings["risk"].value_counts().to_dict() == risks
    assert len(study.rasters) == 26
    for name, info in study.rasters.items():
        cells, _ = read_raster(study.raster_path(name))
        assert cells[cells == cells].max() == info.maximum
    answer = json.loads(cli("query", city / "study", "--at", "29.1059,40.4245", "--json").stdout)
    periods_s = {each["kind"]: each["period_s"] for each in answer["ground_periods"]}
    assert periods_s == pytest.approx({"mapped": 0.5915465, "fundamental": 0.5920132})
    assert cli("export", city / "study", "--format", "xlsx").status == 0
