import errno
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from microzone.commands.export import export_study, parse_formats
from microzone.publish.export import geojson


@pytest.fixture
def out(small_study, tmp_path):
    return shutil.copytree(small_study.folder, tmp_path / "out")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_files_go_to_export_and_are_listed_on_stdout(cli, out):
    done = cli("export", out, "--format", "Excel", "-f", "OQ")
    assert done.status == 0
    listed = [Path(line) for line in done.stdout.splitlines()]
    assert {path.name for path in listed} == set(contents(out / "export"))
    assert listed[0] == out / "export" / "microzonation.xlsx"
    assert cli("export", out, "--format", "xlsx").status == 0


def test_a_format_of_one_file_can_be_given_its_name(cli, out, tmp_path):
    for name in ("a.xlsx", "b.XLSX"):
        assert cli("export", out, "-f", "xlsx", "--out", tmp_path / "new" / name).status == 0
    assert set(contents(tmp_path / "new")) == {"a.xlsx", "b.XLSX"}


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["-f", "shapfile"], "Did you mean shapefile?"),
        (["-f", "dwg"], "CAD programs open dxf"),
        (["-f", "xlsx,nonsense"], "no format 'nonsense'"),
        (["-f", "xlsx", "--out", "a.dxf"], "ends in .xlsx"),
        (["-f", "shp", "--out", "a.shp"], "several files"),
        (["-f", "shp", "--out", "settings.toml/a"], "where a folder is needed"),
    ],
)
def test_bad_requests_are_explained_and_write_nothing(cli, out, monkeypatch, arguments, said):
    monkeypatch.chdir(out)
    before = set(out.iterdir())
    done = cli("export", out, *arguments)
    assert (done.status, done.stdout) == (2, "")
    assert said in done.stderr
    assert set(out.iterdir()) == before


def test_a_file_that_no_export_wrote_is_never_replaced(cli, out, tmp_path):
    (tmp_path / "zones.geojson").write_bytes(b"mine")
    done = cli("export", out, "-f", "geojson", "--out", tmp_path)
    assert done.status == 2
    assert "zones.geojson" in done.stderr and "no export wrote it" in done.stderr
    assert {path.name for path in tmp_path.iterdir()} == {"out", "zones.geojson"}
    assert contents(tmp_path) == {"zones.geojson": b"mine"}


@pytest.mark.parametrize(
    ("name", "said"), [("zones.dbf", "was changed"), ("zones.qix", "no export")]
)
def test_an_edited_export_is_kept(cli, out, name, said):
    cli("export", out, "-f", "shp")
    (out / "export" / name).write_bytes(b"edited")
    before = contents(out / "export")
    done = cli("export", out, "-f", "shp")
    assert done.status == 2 and said in done.stderr
    assert contents(out / "export") == before


def change_record(out, change):
    record = json.loads((out / "run.json").read_text(encoding="utf-8"))
    change(record)
    (out / "run.json").write_text(json.dumps(record), encoding="utf-8")


def test_an_export_that_became_an_input_is_kept(cli, out):
    cli("export", out, "-f", "geojson")
    change_record(out, lambda record: record["input_hashes"].update({"export/zones.geojson": ""}))
    assert "is an input" in cli("export", out, "-f", "geojson").stderr


def test_a_layer_that_the_study_no_longer_has_is_taken_away(cli, out):
    cli("export", out, "-f", "geojson,xlsx")
    before = set(contents(out / "export"))
    change_record(out, lambda record: record["layers"].update(districts=0))
    assert cli("export", out, "-f", "geojson").status == 0
    assert before - set(contents(out / "export")) == {"districts.geojson"}


def test_a_failure_halfway_leaves_the_earlier_export_whole(cli, out, monkeypatch):
    def fail(study, folder, advance):
        (folder / "zones.geojson").write_bytes(b"half")
        raise OSError(errno.ENOSPC, "full")

    cli("export", out, "-f", "geojson")
    before = contents(out / "export")
    monkeypatch.setattr(geojson, "write_geojson", fail)
    for place in ("export", "new/deeper"):
        done = cli("export", out, "-f", "geojson", "--out", out / place)
        assert done.status == 1 and "disk is full" in done.stderr
    assert contents(out / "export") == before
    assert not (out / "new").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on file size to set")
def test_no_writer_passes_off_a_file_that_was_cut_short(out):
    script = """
import resource, sys
import microzone
from microzone.model.errors import MicrozoneError
from microzone.commands.export import FORMATS, export_study
resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
for each in FORMATS:
    try:
        export_study(microzone.open_study(sys.argv[1]), each)
    except MicrozoneError as error:
        print(error)
"""
    done = subprocess.run([sys.executable, "-B", "-c", script, out], capture_output=True, text=True)
    assert done.stdout.count("disk is full") == 6, done.stderr
    assert not (out / "export").exists()


@pytest.mark.parametrize("name", ["kmz", "dxf", "xlsx"])
def test_slow_formats_tell_their_progress(odd_study, tmp_path, name):
    shares = []
    export_study(
        odd_study, *parse_formats([name]), tmp_path, lambda _, done, of: shares.append(done / of)
    )
    assert shares == sorted(shares) and len(set(shares)) > 2 and shares[-1] <= 1
