"""A study without a folder."""

import os
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio

import microzone

FIXTURES = Path(__file__).parents[1] / "fixtures"
COARSE = {"surface.cell_m": 100}


def points(count=12, **columns):
    rng = np.random.default_rng(1)
    east, north = rng.uniform(0, 1000, (2, count))
    table = {"site_id": [f"MT-{n}" for n in range(count)], "f0": 1 + east / 500, **columns}
    return gpd.GeoDataFrame(
        table, geometry=gpd.points_from_xy(east + 42e4, north + 448e4), crs=5254
    )


def assert_same_study(one, other):
    assert one.rasters == other.rasters and one.record["layers"] == other.record["layers"]
    for name in one.rasters:
        assert one.raster_path(name).read_bytes() == other.raster_path(name).read_bytes(), name
    for name in one.record["layers"]:
        pd.testing.assert_frame_equal(one.layer(name), other.layer(name), check_exact=True)


def test_it_writes_nothing_and_once_saved_equals_a_run(small_project, small_study, tmp_path):
    before = sorted(small_project.parent.rglob("*"))
    study = microzone.analyse(small_project, settings={"surface.cell_m": 20, "output.products": []})
    assert sorted(small_project.parent.rglob("*")) == before
    with pytest.raises(microzone.MicrozoneError, match="only in memory"):
        study.raster_path("period")
    assert study.buildings["reason"].equals(small_study.buildings["reason"])
    for name in ("period", "storeys_flexible"):
        with rasterio.open(small_study.raster_path(name)) as raster:
            stored = raster.read(masked=True).astype(float).filled(np.nan).squeeze()
            for values, transform in (study.raster(name), small_study.raster(name)):
                np.testing.assert_array_equal(values, stored)
                assert transform == raster.transform

    study.save(tmp_path / "saved")
    saved = microzone.open_study(tmp_path / "saved")
    assert_same_study(saved, small_study)
    assert saved.settings.hvsr == small_study.settings.hvsr
    paths = {"settings", "input_hashes", "rows", "files", "created", "timings_s"}
    for key in small_study.record.keys() - paths:
        assert saved.record[key] == small_study.record[key], key
    assert all((saved.folder / path).is_file() for path in saved.record["input_hashes"])


@pytest.mark.parametrize("release", ["format1", "format2"])
def test_a_study_of_an_earlier_release_is_saved_elsewhere_as_it_is(release, tmp_path):
    old = microzone.open_study(next((FIXTURES / release).rglob("run.json")))
    copy = microzone.open_study(old.save(tmp_path / "copy").folder)
    assert_same_study(copy, old)
    assert copy.record["settings"].keys() == old.record["settings"].keys()
    assert copy.settings.hvsr == old.settings.hvsr and copy.record["format"] == old.record["format"]


def test_a_frame_gets_the_checks_of_a_file(tmp_path):
    frame = points(note=[""] * 11 + ["İPTAL"])
    frame.loc[2, "f0"] = -4
    frame.loc[3, "geometry"] = None
    frame.loc[4, "geometry"] = gpd.points_from_xy([9e5], [448e4])[0]
    frame.to_file(tmp_path / "hvsr.gpkg")
    studies = [
        microzone.analyse(hvsr=given, settings=COARSE)
        for given in (frame.set_index("site_id"), tmp_path / "hvsr.gpkg")
    ]
    said, of_file = (study.findings[["severity", "code", "row"]] for study in studies)
    pd.testing.assert_frame_equal(said, of_file)
    assert {3, 4, 5} <= set(said["row"].dropna())
    assert studies[0].sites["site_id"].tolist() == studies[1].sites["site_id"].tolist()
    np.testing.assert_array_equal(*(study.raster("period")[0] for study in studies))


def test_a_frame_in_the_wrong_unit_is_questioned():
    layers = pd.DataFrame({"site_id": "P1", "thickness": [5, 25], "vs": [0.18, 0.42]})
    with pytest.raises(microzone.InputError, match=r"profiles \(table 1\)"):
        microzone.analyse(profiles=layers.assign(longitude=29.1, latitude=40.4))


def test_run_takes_frames_in_any_crs(tmp_path):
    frame = points()
    boundary = gpd.GeoSeries([frame.union_all().convex_hull], crs=5254).to_crs(4326)
    settings = COARSE | {"output.products": []}
    study = microzone.run(
        hvsr=[frame[:5], frame[5:]], boundary=boundary, out=tmp_path, settings=settings
    )
    assert len(study.sites) == 12 and study.layer("map_area")["is_boundary"].all()
    with pytest.raises(TypeError, match="the inputs are hvsr"):
        microzone.run(hsvr=frame)


def test_a_grid_too_large_for_memory_is_refused():
    with pytest.raises(microzone.InputError, match=r"microzone\.run"):
        microzone.analyse(hvsr=points(), settings={"surface.cell_m": 0.2})


def test_importing_changes_nothing_in_the_process():
    code = """
import locale, os
before = dict(os.environ), locale.setlocale(locale.LC_ALL)
import microzone
assert (dict(os.environ), locale.setlocale(locale.LC_ALL)) == before
"""
    foreign = dict.fromkeys(("PROJ_LIB", "PROJ_DATA", "GDAL_DATA"), "/elsewhere")
    environment = {k: v for k, v in os.environ.items() if "ARROW" not in k} | foreign
    subprocess.run([sys.executable, "-c", code], env=environment, check=True)
