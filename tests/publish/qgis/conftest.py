"""Studies as real, headless QGIS sees them after their folder was moved."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import microzone
from microzone.publish.qgis import write_qgis_project

collect_ignore = ["inspect_project.py"]

_FEW_RASTERS = {"period", "shaking_01_05"}
_QGIS_PYTHON = os.environ.get("MICROZONE_QGIS_PYTHON", "/usr/bin/python3")


def _open_in_qgis(study, folder, *printed, whole=True):
    if not shutil.which(_QGIS_PYTHON):
        pytest.skip("QGIS is not installed; MICROZONE_QGIS_PYTHON can name its Python")
    written = shutil.copytree(study.folder, folder / "written")
    copied = microzone.open_study(written)
    if not whole:  # QGIS takes its time over each raster.
        copied.record["rasters"] = {name: copied.record["rasters"][name] for name in _FEW_RASTERS}
        for name in study.rasters.keys() - _FEW_RASTERS:
            copied.raster_path(name).unlink()
    copied.settings = study.settings
    write_qgis_project(copied)
    moved = written.rename(folder / "taşınmış klasör")
    done = subprocess.run(
        [_QGIS_PYTHON, Path(__file__).with_name("inspect_project.py"), moved, folder, *printed],
        env={**os.environ, "QT_QPA_PLATFORM": "offscreen", "LC_ALL": "C.UTF-8"},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if "No module named 'qgis'" in done.stderr:
        pytest.skip("QGIS is not installed; MICROZONE_QGIS_PYTHON can name its Python")
    assert done.returncode == 0, done.stderr
    assert "partially supported" not in done.stderr
    return json.loads((folder / "seen.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def seen(small_study, tmp_path_factory):
    return _open_in_qgis(small_study, tmp_path_factory.mktemp("qgis"), "Vs30 (m/s)")


@pytest.fixture(scope="session")
def seen_odd(odd_study, tmp_path_factory):
    return _open_in_qgis(odd_study, tmp_path_factory.mktemp("qgis"), "Zemin hâkim periyodu (s)")


@pytest.fixture(scope="session")
def seen_signed(signed_study, tmp_path_factory):
    printed = ("Geology and survey points", "Suitability for settlement: a draft")
    return _open_in_qgis(signed_study, tmp_path_factory.mktemp("qgis"), *printed, whole=False)
