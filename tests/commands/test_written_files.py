"""Every command writes whole or not at all, and never over a user's edit."""

import errno
import resource
import shutil
import subprocess
import sys

import geopandas as gpd
import pytest
import rasterio
import shapely

import microzone
from microzone.model import worker
from tests.support.surveys import run_tables, scattered, site_rows

EAST_M, NORTH_M = scattered(12)
HOLE = "site_id,depth,spt_n,water_depth\n" + "".join(f"SK-1,{z},8,1\n" for z in (1.5, 3, 4.5))
CONE = "site_id,depth,qc (MPa),fs (kPa),water_depth\n" + "".join(
    f"C-1,{z / 10},4,30,1\n" for z in range(1, 50)
)


def run(folder, period_s):
    run_tables(folder, hvsr=site_rows(EAST_M, NORTH_M, period_s=period_s * (1 + EAST_M / 5000)))
    return microzone.open_study(folder / "out")


def test_an_edited_workbook_is_kept_and_an_earlier_table_goes(cli, tmp_path):
    (tmp_path / "holes.csv").write_text(HOLE)
    (tmp_path / "cones.csv").write_text(CONE)
    out = tmp_path / "out"
    command = (
        "liquefaction",
        "--magnitude=7",
        "--pga=0.3",
        "--out",
        out,
        "--boreholes",
        tmp_path / "holes.csv",
    )
    assert cli(*command, "--cpt", tmp_path / "cones.csv").status == 0
    assert (out / "liquefaction_cpt.csv").exists()
    (out / "liquefaction.xlsx").write_text("mine")
    assert "liquefaction.kept-1.xlsx" in cli(*command).stderr
    assert (out / "liquefaction.kept-1.xlsx").read_text() == "mine"
    assert not list(out.glob("*cpt*"))
    assert "kept" not in cli(*command).stderr


def test_the_users_layer_outlives_publish_and_every_later_run(cli, tmp_path):
    path = run(tmp_path, 0.3).folder / "microzonation.gpkg"
    mine = gpd.GeoDataFrame({"ad": ["dere"]}, geometry=[shapely.Point(29, 40)], crs=4326)
    mine.to_file(path, layer="Derelerim")
    assert "kept" not in cli("publish", path.parent, "--set", "output.products=[qgis]").stderr
    for period_s in (0.4, 0.5):
        assert run(tmp_path, period_s).record["foreign_layers"] == ["Derelerim"]
        assert gpd.read_file(path, layer="Derelerim").equals(mine)
    assert [kept.name for kept in path.parent.glob("*.kept-*")] == ["microzonation.kept-1.gpkg"]


def test_statistics_do_not_outlive_their_raster(tmp_path):
    for period_s in (2, 0.3):
        study = run(tmp_path, period_s)
        with rasterio.open(study.raster_path("period")) as raster:
            assert raster.stats()[0].max == pytest.approx(study.rasters["period"].maximum)
        assert (study.folder / "rasters/period.tif.aux.xml").exists()


@pytest.mark.parametrize(
    "command", ["sites --out out/sites.csv", "liquefaction --magnitude 7 --pga 0.3 --out out"]
)
def test_a_write_that_fails_part_way_leaves_the_earlier_files(
    command, small_project, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    arguments = [
        *command.split(),
        "--boreholes",
        shutil.copy(small_project.parent / "boreholes.csv", "."),
        "--crs",
        "EPSG:5254",
    ]
    assert cli(*arguments).status == 0
    before = {path: path.read_bytes() for path in tmp_path.glob("out/*.*") if path.is_file()}
    done = subprocess.run(
        [sys.executable, "-B", "-m", "microzone", *arguments],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "takes no file this large" in done.stderr
    assert before == {
        path: path.read_bytes() for path in tmp_path.glob("out/*.*") if path.is_file()
    }


def test_a_full_temporary_folder_is_named(tmp_path):
    (tmp_path / "job").symlink_to("/dev/full")
    with pytest.raises(microzone.MicrozoneError, match="temporary folder") as raised:
        worker._save(bytes(10_000), tmp_path / "job")
    assert raised.value.__cause__.errno == errno.ENOSPC
