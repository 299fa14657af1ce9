"""The same inputs give the same study, however and wherever it is computed."""

import os
import shutil
import threading

import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster

import microzone
from microzone.commands.run import run_study
from microzone.model.rasters import read_raster
from microzone.model.settings.load import load_settings


def assert_same_rasters(one, other):
    assert one.rasters.keys() == other.rasters.keys()
    for name in one.rasters:
        cells = [read_raster(study.raster_path(name))[0] for study in (one, other)]
        np.testing.assert_array_equal(*cells, err_msg=name)


def test_the_saved_settings_repeat_the_run(small_study, tmp_path):
    again = microzone.run(small_study.folder / "settings.toml", out=tmp_path)
    assert_same_rasters(small_study, again)
    assert list(again.record["input_hashes"].values()) == list(
        small_study.record["input_hashes"].values()
    )


def test_row_order_and_number_of_workers_change_nothing(small_project, small_study, tmp_path):
    city = shutil.copytree(
        small_project.parent, tmp_path / "city", ignore=shutil.ignore_patterns("out")
    )
    for name in ("hvsr.csv", "boreholes.csv"):
        pd.read_csv(city / name).sample(frac=1, random_state=0).to_csv(city / name, index=False)
    profiles = pd.read_csv(city / "profiles.csv")
    profiles.sort_values("northing", kind="stable").to_csv(city / "profiles.csv", index=False)
    again = microzone.run(
        city, settings={"surface.cell_m": 20, "output.products": [], "compute.workers": 5}
    )
    assert_same_rasters(small_study, again)
    for name in ("buildings", "zones", "districts", "survey_suggestions"):
        pd.testing.assert_frame_equal(small_study.layer(name), again.layer(name))


@pytest.fixture
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        yield client


def test_dask_gives_the_same_rasters_when_a_worker_is_killed(small_project, tmp_path, cluster):
    def settings(name, **compute):
        overrides = {
            ("hvsr",): [{"path": small_project.parent / "hvsr.csv"}],
            ("input", "crs"): "EPSG:5254",
            ("surface",): {"cell_m": 2, "suggestions": 0},
            ("output",): {"products": [], "folder": tmp_path / name},
            ("compute",): compute,
        }
        return load_settings(None, overrides)

    victim = psutil.Process(min(cluster.run(os.getpid).values()))
    killed = threading.Event()

    def kill_a_worker(step, done, total):
        if str(step) == "Mapping period" and done == 2:
            assert total > 12
            victim.kill()
            killed.set()

    shared = run_study(settings("dask", scheduler=cluster.scheduler.address), kill_a_worker).study
    assert killed.is_set()
    assert not victim.is_running()
    assert sum(cluster.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 12
    assert_same_rasters(shared, run_study(settings("local")).study)
