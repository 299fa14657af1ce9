"""What users' machines do to a program: foreign PROJ data, a Turkish locale, scanners, no shell."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import rasterio
from affine import Affine

from microzone import MicrozoneError
from microzone.model.rasters import RasterInfo
from microzone.pipeline.geotiff import write_geotiff
from microzone.publish.store.swap import swap

CITY = Path(__file__).parent / "fixtures/format1"
# rasterio is loaded first, as it may be in a notebook.
RUN = """
import locale, os, sys, rasterio, microzone
def host():
    names = "PROJ_LIB", "PROJ_DATA", "GDAL_DATA"
    return [*map(os.environ.get, names), locale.setlocale(locale.LC_ALL)]
before, settings = host(), {"surface.cell_m": 100, "output.products": []}
microzone.run(sys.argv[1], out=sys.argv[2], settings=settings)
microzone.analyse(sys.argv[1], settings=settings).save(sys.argv[2] + "2").raster("period")
assert host() == before and "tr_TR" in before[-1] and all(before)
"""


def test_foreign_proj_data_and_a_turkish_locale_change_nothing(tmp_path):
    if not (shutil.which("localedef") and Path("/usr/share/i18n/locales/tr_TR").exists()):
        pytest.skip("the locales package is not installed")
    subprocess.check_call(["localedef", "-i", "tr_TR", "-f", "UTF-8", tmp_path / "tr_TR.UTF-8"])
    with closing(sqlite3.connect(tmp_path / "proj.db")) as database:
        database.execute("CREATE TABLE metadata (key, value)")
    foreign = dict.fromkeys(("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "LOCPATH"), str(tmp_path))
    done = subprocess.run(
        [sys.executable, "-c", RUN, CITY, tmp_path / "out"],
        env={**os.environ, **foreign, "LC_ALL": "tr_TR.UTF-8"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    for name in ("out", "out2"):
        with rasterio.open(tmp_path / name / "rasters/period.tif") as raster:
            assert raster.crs.to_epsg() == 5254


def test_a_raster_without_its_crs_is_never_passed_off(tmp_path):
    placing = Affine(10, 0, 400_000, 0, -10, 4_000_000)
    with (
        pytest.raises(MicrozoneError, match="without its CRS"),
        write_geotiff(
            tmp_path / "a.tif", RasterInfo.of("period"), None, placing, (2, 2), "float32"
        ),
    ):
        pass


def test_a_rename_that_is_refused_for_a_moment_is_tried_again(tmp_path, monkeypatch):
    rename, refusals = Path.rename, [PermissionError()] * 2

    def scanned(*paths):
        if refusals:
            raise refusals.pop()
        return rename(*paths)

    monkeypatch.setattr(Path, "rename", scanned)
    (tmp_path / ".microzone").mkdir()
    (tmp_path / "new").write_text("study")
    swap(tmp_path, [("new", "placed")])
    assert (tmp_path / "placed").read_text() == "study"


@pytest.mark.parametrize("kind", ["hvsr", "profiles", "boreholes"])
def test_wildcards_need_no_shell(cli, tmp_path, kind):
    header, *rows = (CITY / f"{kind}.csv").read_text("utf-8").splitlines()
    first = rows[0].partition(",")[0] + ","
    for name, wanted in (("a [1].csv", True), ("b.csv", False)):
        part = [row for row in rows if row.startswith(first) == wanted]
        (tmp_path / name).write_text("\n".join([header, *part]), "utf-8")
    whole, parts = (
        cli("sites", f"--{kind}", path, "--crs", "EPSG:5254").table()
        for path in (CITY / f"{kind}.csv", tmp_path / "*.csv")
    )
    assert parts["period_s"].tolist() == whole["period_s"].tolist()
