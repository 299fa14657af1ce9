import subprocess
import sys

import pytest

HEAVY = {"geopandas", "shapely", "pyogrio", "pyproj", "rasterio", "folium", "matplotlib", "numba"}


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"], ["storeys", "--period", "1"]])
def test_quick_commands_do_not_load_the_gis_stack(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "microzone", *arguments]
    log = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in loaded
    assert loaded & HEAVY == set()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["run"], "microzone init"),
        (["run", "nothing.toml"], "no such project"),
        (["sites", "--hvsr", "nothing.csv"], "nothing.csv"),
        (["sites", "--hvsr", "a.csv", "--column", "frequency"], "FIELD=HEADER"),
        (["sites", "--hvsr", "a.csv", "--set", "period"], "SECTION.KEY=VALUE"),
        (["run", "--hvsr", "a.csv", "--cell", "0"], "greater than 0"),
        (["run", "--hvsr", "a.csv", "--set", "surface.model=sperical"], "spherical"),
        (["query", ".", "--at", "29,41"], "no study here"),
    ],
)
def test_unusable_input_exits_with_2_and_writes_nothing(
    cli, tmp_path, monkeypatch, arguments, expected
):
    monkeypatch.chdir(tmp_path)
    outcome = cli(*arguments)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert expected in outcome.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_fault_of_ours_shows_its_traceback_only_with_debug(cli, monkeypatch):
    monkeypatch.setattr("microzone.commands.sites.site_table", lambda *arguments: 1 / 0)
    outcome = cli("sites", "--hvsr", "a.csv")
    assert outcome.status == 1
    assert "--debug" in outcome.stderr
    with pytest.raises(ZeroDivisionError):
        cli("sites", "--hvsr", "a.csv", "--debug")
