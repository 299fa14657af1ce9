"""Questions as data: their choices, `check --json`, `answer`, and `init` in a terminal."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest
from pyproj import Transformer

from microzone.model.errors import InputError
from tests.support.inputs import CASES, answer_first, layers_of, read, write, write_workbook

# In TUREF / TM30, X north: beside the points of NEAR.
GRID = "Nokta;X;Y;T0\nE1;4540000;415000;0,5\nE2;4540300;415200;0,6\n"
NEAR = "site,lon,lat,f0\nA,28.99,41.0,2\nB,28.995,41.004,1.25\n"


def offered(kind, path, **options):
    with pytest.raises(InputError) as raised:
        read(True, **{kind: path}, **options)
    return raised.value.question.choices


@pytest.mark.parametrize(
    ("name", "answers"),
    [
        ("period_named", [{"columns.period": "T_median"}]),
        ("rate_first", [{"columns.frequency": "f0_win"}, {"columns.frequency": "f0_ip"}]),
    ],
)
def test_only_columns_that_would_serve_are_offered(name, answers):
    choices = offered("hvsr", CASES / f"{name}.csv")
    assert [choice.answer for choice in choices] == answers
    assert choices[0].samples[0] in ("0.25", "0.91")


@pytest.mark.parametrize(
    "text",
    [
        "site,p,q,vs|A,0,2,180|A,2,6,260|A,6,12,420|A,12,20,640",
        "site,q,vs|A,2,180|A,6,260|A,12,420|A,20,640",
    ],
)
def test_depths_are_never_offered_as_thicknesses(tmp_path, text):
    file = {"path": write(tmp_path, text.replace("|", "\n"))}
    assert not any("columns.thickness" in each.answer for each in offered("profiles", file))
    layers = layers_of(answer_first("profiles", file))
    assert layers == {"A": [(2, 180), (4, 260), (6, 420), (8, 640)]}


def test_the_printed_flags_lead_to_the_right_value(cli):
    command = ["sites", "--profiles", CASES / "depth_km.csv"]
    for _ in ("the unit of Vs", "the unit of the depths"):
        first = next(line for line in cli(*command).stderr.splitlines() if line.startswith("  --"))
        command += shlex.split(first.strip().split("    ")[0])
    assert cli(*command).table()["vs30_m_s"].round().tolist() == [285]


def test_the_column_that_tells_holes_apart_is_offered_not_their_project(tmp_path):
    text = (CASES / "spt_group.csv").read_text().replace("lubang", "zzz")
    sites = answer_first("boreholes", {"path": write(tmp_path, text)}).sites
    assert sites["site_id"].tolist() == ["L1", "L2", "L3"]


def test_each_system_is_offered_with_the_place_that_it_would_mean(tmp_path):
    choices = offered("hvsr", write(tmp_path, GRID))
    assert "İstanbul" in str(choices[0].label)
    assert {"EPSG:5254", "EPSG:2320", "EPSG:32635"} <= {each.answer["crs"] for each in choices}
    for choice in choices[::5]:
        to_degrees = Transformer.from_crs(choice.answer["crs"], 4326, always_xy=True)
        shown = [float(part[:-2]) for part in choice.samples[0].split()]
        assert shown[::-1] == pytest.approx(to_degrees.transform(415000, 4540000), abs=0.01)


def test_another_file_narrows_the_systems(tmp_path):
    choices = offered("hvsr", [write(tmp_path, GRID), write(tmp_path, NEAR, "near.csv")])
    assert {each.answer["crs"] for each in choices[:2]} == {"EPSG:5254", "EPSG:2320"}
    assert "EPSG:5255" not in {each.answer["crs"] for each in choices}


def test_a_thousand_alike_rows_are_one_line_with_their_places(cli, tmp_path):
    path = write(tmp_path, NEAR + "".join(f"C{n},29,41.002,fast\n" for n in range(1500)))
    lines = cli("check", "--hvsr", path).stderr.splitlines()
    assert [line.endswith("(1,500 rows in all: 4-1003, …)") for line in lines].count(True) == 1
    assert len(lines) < 6
    findings = json.loads(cli("check", "--hvsr", path, "--json").stdout)["findings"]
    (found,) = (finding for finding in findings if finding["severity"] == "set_aside")
    assert (found["count"], found["longitude"], found["latitude"]) == (1500, 29, 41.002)


def test_a_project_that_cannot_be_opened_still_gives_json(cli, tmp_path):
    outcome = cli("check", write(tmp_path, "[[hvsr", "microzone.toml"), "--json")
    data = json.loads(outcome.stdout)
    assert (outcome.status, data["usable"], data["findings"][0]["severity"]) == (2, False, "error")


@pytest.fixture
def folder(tmp_path):
    write(tmp_path, GRID, "eski.csv")
    write(tmp_path, NEAR.replace("f0", "T_median"), "yeni.csv")
    return tmp_path


def test_a_program_can_settle_a_project_through_json(cli, folder):
    assert cli("init", folder).status == 2
    assert cli("init", folder, "--unanswered").status == 0
    comments = (folder / "microzone.toml").read_text("utf-8").count("#")
    questions = json.loads(cli("check", folder, "--json").stdout)["questions"]
    assert [(each["input"], each["is_crs"]) for each in questions] == [
        ("hvsr.1", True),
        ("hvsr.2", False),
    ]
    assert cli("answer", folder, "hvsr.1", "crs=EPSG:5254").status == 0
    assert cli("answer", folder, *questions[1]["choices"][0]["arguments"]).status == 0
    data = json.loads(cli("check", folder, "--json").stdout)
    assert (data["usable"], data["questions"]) == (True, [])
    assert [file["rows_used"] for file in data["files"]] == [2, 2]
    assert data["sites"][2] == {"id": "A", "source": "hvsr", "longitude": 28.99, "latitude": 41.0}
    assert (folder / "microzone.toml").read_text("utf-8").count("#") == comments


@pytest.mark.parametrize(
    "project",
    ['[boundary]\npath = "a.shp"\n', 'boundary = [{path = "a.shp"}]\n[period]\ndepth = 30\n'],
)
def test_an_answer_fits_any_spelling_of_the_project_or_changes_nothing(cli, tmp_path, project):
    path = write(tmp_path, project, "microzone.toml")
    for wrong in (["boundary.2", "crs=1"], ["boundary.1", "colour=red"], ["name.1", "crs=1"]):
        assert cli("answer", path, *wrong).status == 2
    assert path.read_text() == project
    odd = 'a "b"\n[[hvsr]] = ğ'
    assert cli("answer", path, "boundary.1", f"columns.x={odd}").status == 0
    assert cli("answer", path, "boundary.new", "path=b.shp").status == 0
    written = tomllib.loads(path.read_text("utf-8"))["boundary"]
    assert written == [{"path": "a.shp", "columns": {"x": odd}}, {"path": "b.shp"}]


def test_init_takes_vs30_points_but_not_a_summary_of_profiles(cli, tmp_path):
    shutil.copy(CASES / "vs30_points.csv", tmp_path)
    layers = [["site", "lon", "lat", "h", "vs"], ["S1", 98.6, 3.61, 30, 200]]
    write_workbook(tmp_path / "masw.xlsx", {"Özet": [["site", "Vs30"], ["S1", 200]], "Vs": layers})
    files = json.loads(cli("init", tmp_path, "--json").stdout)["files"]
    taken = [(file["file"], file["taken_for"]) for file in files]
    assert taken == [("masw.xlsx", "profiles"), ("vs30_points.csv", "vs30")]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_init_asks_in_a_terminal_and_writes_the_answers(folder):
    shutil.copy(CASES / "noheader.txt", folder)
    controller, terminal = os.openpty()
    command = [sys.executable, "-m", "microzone", "init", str(folder)]
    with subprocess.Popen(command, stdin=terminal, stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        # A number that is not offered, a system that does not exist, the right one; the period.
        os.write(controller, b"77\nEPSG:1\n5254\n1\n\n\n\n")
        shown = b""
        try:
            while more := os.read(controller, 4096):
                shown += more
        except OSError:  # The other end was closed.
            pass
    os.close(controller)
    assert process.returncode == 0, shown.decode()
    for text in ("km from İstanbul", "'77' is not one", "'EPSG:1' is not a known", "2; 1.25"):
        assert text in shown.decode()
    assert tomllib.loads((folder / "microzone.toml").read_text("utf-8"))["hvsr"] == [
        {"path": "eski.csv", "crs": "5254"},
        {"path": "yeni.csv", "columns": {"period": "T_median"}},
    ]
