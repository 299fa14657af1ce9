"""Whatever goes wrong in a run, the earlier study stays whole and nothing of the user's is lost."""

import errno
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import microzone
from microzone import InputError, MicrozoneError
from microzone.publish.store.output_folder import claim_output
from tests.support.surveys import run_tables, scattered, site_rows

EAST_M, NORTH_M = scattered(25)
SURVEY = site_rows(EAST_M, NORTH_M, period_s=0.3 + EAST_M / 2000, amplitude=3 + NORTH_M / 1000)

# Dies as under `kill -9`, with no clean-up, on reaching a step or just before the nth rename.
DYING_RUN = """
import os, sys
from pathlib import Path
from microzone.model.settings.load import load_settings
from microzone.commands.run import run_study

project, moment = sys.argv[1:]
rename, renames = Path.rename, iter(range(1, 1000))
Path.rename = lambda *paths: os._exit(9) if moment == str(next(renames)) else rename(*paths)
changes = {("surface", "cell_m"): 50, ("output", "products"): ["qgis"]}
settings = load_settings(Path(project), changes)
run_study(settings, lambda step, done, total: str(step).startswith(moment) and os._exit(9))
"""


def contents(folder):
    files = (
        path for path in folder.rglob("*") if path.is_file() and ".microzone" not in path.parts
    )
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("earlier")
    run_tables(folder, hvsr=SURVEY)
    return folder


@pytest.fixture
def out(original, tmp_path):
    """An earlier study, with a file of the user's in it and its input beside it."""
    out = shutil.copytree(original, tmp_path / "city") / "out"
    (out / "rasters/mine.tif").write_text("mine")
    return out


def rerun(out, settings=None):
    return microzone.run(out / "settings.toml", settings={"surface.cell_m": 50, **(settings or {})})


@pytest.mark.parametrize(
    "moment",
    ["Reading", "Computing", "Mapping", "Drawing", "Checking", "Storing", "Publishing", "2", "20"],
)
def test_a_killed_run_leaves_the_earlier_study(out, moment):
    before = contents(out)
    died = subprocess.run(
        [sys.executable, "-c", DYING_RUN, out / "settings.toml", moment], check=False
    )
    assert died.returncode == 9
    assert len(microzone.open_study(out).sites) == 25
    assert contents(out) == before
    assert rerun(out).record["grid"]["cell_m"] == 50
    assert contents(out).keys() == before.keys()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on file size to set")
@pytest.mark.parametrize("most_bytes", [2000, 300_000])
def test_writes_that_fail_part_way_end_in_a_clear_message(out, most_bytes):
    import resource

    before = contents(out)
    outcome = subprocess.run(
        [sys.executable, "-B", "-m", "microzone", "run", out / "settings.toml"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes)),
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert outcome.returncode == 1
    assert "earlier study there is unchanged" in outcome.stderr
    assert contents(out) == before


@pytest.mark.parametrize(
    ("code", "expected"), [(errno.ENOSPC, "disk is full"), (errno.EACCES, "read-only, or open in")]
)
@pytest.mark.parametrize("refused", ["microzonation.gpkg", "period.tif"])
def test_a_swap_that_the_system_refuses_is_undone(out, monkeypatch, code, expected, refused):
    before, rename = contents(out), Path.rename

    def refuse(source, target):
        if source.name == refused and "new" in source.parts:
            raise OSError(code, os.strerror(code), str(target))
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", refuse)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    with pytest.raises(MicrozoneError, match=expected):
        rerun(out)
    assert contents(out) == before
    assert not (out / ".microzone/new").exists()


def test_a_geopackage_held_open_stops_the_run_until_it_is_closed(out):
    with closing(sqlite3.connect(out / "microzonation.gpkg")) as qgis:
        qgis.execute("PRAGMA journal_mode = WAL")
        qgis.execute("SELECT count(*) FROM sites").fetchall()
        with pytest.raises(MicrozoneError, match="open in another program"):
            rerun(out)
        assert microzone.open_study(out).record["grid"]["cell_m"] == 20
    assert rerun(out).record["grid"]["cell_m"] == 50


def test_a_second_run_on_one_folder_is_turned_away(out, cli):
    with claim_output(out) as first:
        (first.staging / "half-written").touch()
        outcome = cli("run", out / "settings.toml")
        assert (first.staging / "half-written").exists()
    assert outcome.status == 1
    assert "another run" in outcome.stderr


def test_the_output_folder_may_hold_the_inputs_and_files_with_our_names(tmp_path):
    (tmp_path / "out").mkdir()
    mine = {"run.json": b"[1]", "settings.toml": b"a = 1", "report.html": b"mine"}
    for name, content in mine.items():
        (tmp_path / "out" / name).write_bytes(content)
    SURVEY.to_csv(tmp_path / "out/survey.csv", index=False)
    for _ in range(2):
        run_tables(tmp_path, {"hvsr": [{"path": tmp_path / "out/survey.csv"}]})
    after = contents(tmp_path / "out")
    assert [after[name] for name in ("run.kept-1.json", "settings.kept-1.toml", "report.html")] == [
        *mine.values()
    ]
    assert "survey.csv" in after
    assert sum("kept" in name for name in after) == 2


def test_stale_outputs_go_and_edited_ones_are_kept(out):
    with closing(sqlite3.connect(out / "microzonation.gpkg")) as database:
        database.execute("CREATE TABLE my_notes (text)")
    edited = (out / "microzonation.gpkg").read_bytes()
    rerun(out, {"strain.base_accelerations_g": [0.2]})
    assert (out / "microzonation.kept-1.gpkg").read_bytes() == edited
    assert not (out / "rasters/strain_015g.tif").exists()
    assert (out / "rasters/mine.tif").read_text() == "mine"


def test_an_input_is_never_replaced(out):
    before = contents(out)
    with pytest.raises(InputError, match="would be replaced"):
        rerun(out, {"surface.covariates": [{"path": out / "rasters/kg.tif"}]})
    assert contents(out) == before


def test_a_record_has_no_say_over_files_outside_its_folder(out):
    record = json.loads((out / "run.json").read_text("utf-8"))
    record["files"]["../hvsr.csv"] = record["input_hashes"]["../hvsr.csv"]
    (out / "run.json").write_text(json.dumps(record))
    (out.parent / "other.csv").write_bytes((out.parent / "hvsr.csv").read_bytes())
    rerun(out, {"hvsr": [{"path": out.parent / "other.csv"}]})
    assert (out.parent / "hvsr.csv").exists()


def test_a_newer_study_is_neither_opened_nor_replaced(out):
    (out / "run.json").write_text('{"program": "microzone", "format": 99, "version": "9.0"}')
    for action in (microzone.open_study, rerun):
        with pytest.raises(InputError, match="Install a newer microzone"):
            action(out)
