"""What the plugin's child does, asked in this process."""

import base64
import json
import random
import shutil
import tomllib

import pandas as pd
import pytest

from microzone.cli.console import explained
from microzone.commands.serve import form, serve
from microzone.commands.serve.session import Session
from microzone.model.errors import InputError
from microzone.model.kinds import SECTIONS
from microzone.model.phrases import catalogue
from microzone.model.settings.load import load_settings
from microzone.pipeline.read import read_inputs
from microzone.publish.store.opening import open_study
from tests.support.drilled_town import write_drilled_town

PROJECT = """\
# Our own heading.
name = "Old"  # As on the contract.

[[hvsr]]
path = "hv.csv"  # From the second trip.
crs = "EPSG:5254"

[[exclude]]
site = "A"  # Ask the surveyor.
reason = "Pump"

# About the cells.
[surface]
cell_m = 50  # The client asked for this.
"""
COMMENTS = [line[line.index("#") :] for line in PROJECT.splitlines() if "#" in line]


def session_in(folder, language="en"):
    session = Session(lambda *_: None)
    session.turn_to(str(folder), language)
    return session


@pytest.fixture
def project(tmp_path):
    rows = [(name, 424000 + 90 * n, 4476000 + 70 * n**2, 2 + n) for n, name in enumerate("ABCDE")]
    table = pd.DataFrame(rows, columns=["site_id", "easting", "northing", "frequency_hz"])
    table.to_csv(tmp_path / "hv.csv", index=False)
    (tmp_path / "microzone.toml").write_text(PROJECT, encoding="utf-8")
    return tmp_path / "microzone.toml"


@pytest.fixture(scope="module")
def drilled(tmp_path_factory):
    """A town that was checked and then run, and what the check foretold."""
    folder = tmp_path_factory.mktemp("drilled").resolve()
    write_drilled_town(folder, holes=3, profiles=1, curves=3, cones=1)
    session = session_in(folder)
    assert session.save_form({"surface.cell_m": "60"}) == {"faults": {}}
    checked = session.check()
    session.run()
    return folder, checked


def states(session):
    return {file["file"]: file["state"] for file in session.check()["files"]}


def test_the_maps_that_are_foretold_are_those_that_are_made(drilled):
    folder, checked = drilled
    study = open_study(folder / "out")
    made = {*study.rasters, *(name for name, rows in study.record["layers"].items() if rows)}
    foretold = {each["name"]: not each["needs"] for each in checked["maps"]}
    assert foretold == {name: name in made for name in foretold}
    assert foretold["liquefaction_status"] and not foretold["slope"]
    assert {file["state"] for file in checked["files"]} == {"used"}


def test_each_kind_of_site_has_its_own_picture(drilled):
    session = session_in(drilled[0])
    sites = {site["source"]: site for site in session.describe()["study"]["sites"]}
    assert sites.keys() == {"hvsr", "profile", "borehole", "cpt"}
    for site in sites.values():
        record = session.site(site["number"])
        (picture,) = record["pictures"]
        assert base64.b64decode(picture).startswith(b"\x89PNG") and record["facts"]
    with pytest.raises(InputError, match="does not cross the mapped area"):
        session.section([(400000, 4400000), (400100, 4400100)], "C–C′")


def test_a_study_is_out_of_date_after_any_edit_and_a_kept_line_becomes_an_input(drilled, tmp_path):
    folder = shutil.copytree(drilled[0], tmp_path / "moved")

    def is_current():
        return session_in(folder).describe()["study"]["is_current"]

    assert is_current()
    for firm, expected in (("Another firm", False), ("", True)):
        session_in(folder).save_form({"title_block.firm": firm})
        assert is_current() == expected
    with (folder / "spt.csv").open("a") as file:
        file.write("\n")
    assert not is_current()
    session_in(folder).keep_section([(424000, 4476000), (424300, 4476300)], "C–C′")
    lines = read_inputs(load_settings(folder).only(SECTIONS)).sections.to_crs(5254)
    assert lines["name"].tolist() == ["C–C′"]
    assert lines.total_bounds == pytest.approx([424000, 4476000, 424300, 4476300], abs=0.01)


def test_the_coordinate_system_is_asked_first_and_once(project):
    folder = project.parent
    project.unlink()
    logs = (
        "site_id,easting,northing,depth_m,spt_n\nS1,424100,4476100,1.5,8\nS1,424100,4476100,3,9\n"
    )
    (folder / "logs.csv").write_text(logs)
    (folder / "lab.csv").write_text("site_id,depth_m,fines_pct,water content\nS1,1.5,20,31\n")
    session = session_in(folder)
    (question,) = session.check()["questions"]
    assert question["is_crs"] and len(question["parts"]) == 2
    session.answer([[part["input"], "crs=EPSG:5254"] for part in question["parts"]])
    checked = session.check()
    assert checked["usable"] and not checked["questions"]
    assert states(session)["lab.csv"] == "used"
    asked = {each["name"] for each in checked["maps"] if each["is_asked"]}
    assert asked == {"liquefaction_status"}


def test_a_new_file_shows_and_an_ignored_one_keeps_its_answers(project):
    folder, session = project.parent, session_in(project.parent)
    assert states(session) == {"hv.csv": "used"}
    (folder / "later.csv").write_text((folder / "hv.csv").read_text().replace("\nA", "\nF"))
    assert states(session) == {"hv.csv": "used", "later.csv": "new"}
    session.use("hvsr", {"path": str(folder / "later.csv")})
    session.use("hvsr", {"path": str(folder / "hv.csv")}, False)
    assert states(session) == {"hv.csv": "ignored", "later.csv": "used"}
    (question,) = session.check()["questions"]
    session.answer([[question["input"], "crs=EPSG:2320"]])
    session.use("hvsr", {"path": str(folder / "hv.csv")})
    given = [(file.path.name, file.crs) for file in load_settings(folder).hvsr]
    assert given == [("hv.csv", "EPSG:5254"), ("later.csv", "EPSG:2320")]


def test_an_elevation_model_that_is_chosen_in_the_form_is_no_longer_ignored(project):
    session = session_in(project.parent)
    session.use("terrain", {"path": str(project.with_name("old.tif"))}, False)
    assert load_settings(project).terrain.elevation is None
    assert session.save_form({"terrain.elevation": "new.tif"}) == {"faults": {}}
    assert load_settings(project).terrain.elevation.name == "new.tif"


def test_comments_survive_any_edits(project):
    session, chance, excluded = session_in(project.parent), random.Random(4), {"A"}
    for _ in range(30):
        site = {"id": chance.choice("AB"), "source": "hvsr", "file": "hv.csv", "is_shared": False}
        session.include(site) if site["id"] in excluded else session.exclude(site, 'A "pump" # 2')
        excluded ^= {site["id"]}
        name, cell = chance.choice(["", "New"]), chance.choice(["", "25"])
        assert session.save_form({"name": name, "surface.cell_m": cell}) == {"faults": {}}
        settings, text = load_settings(project), project.read_text(encoding="utf-8")
        assert {each.site for each in settings.exclude} == excluded
        assert (settings.name, settings.surface.cell_m) == (name, float(cell) if cell else None)
        assert [comment for comment in COMMENTS if comment not in text] == []


@pytest.mark.parametrize("language", ["en", "tr"])
def test_every_setting_is_worded_and_its_default_reads_back(project, language):
    session, before = session_in(project.parent, language), load_settings(project)
    described = session.form()
    fields = described["fields"]
    assert [
        name for name in fields if ": " not in catalogue(language).get(f"form.{name}", "")
    ] == []
    assert sorted(name for _, names in described["pages"] for name in names) == sorted(fields)
    assert (fields["surface.cell_m"]["unit"], fields["period.bedrock_vs_m_s"]["unit"]) == (
        "m",
        "m/s",
    )
    typed = {name: field["value"] or field["default"] for name, field in fields.items()}
    assert session.save_form(typed) == {"faults": {}}
    assert load_settings(project).model_dump() == before.model_dump()


@pytest.mark.parametrize(
    ("language", "name", "typed", "value"),
    [
        ("tr", "actions.rock_pga_g", "0,35", 0.35),
        ("tr", "actions.rock_pga_g", "0.350", 0.35),
        ("tr", "actions.rock_pga_g", "1,125", 1.125),
        ("en", "period.depth", "bedrock", "bedrock"),
        ("en", "spt.correlation", "51.5; 0,5", [51.5, 0.5]),
        ("en", "title_block.signatures", "A; B\n\n C ", ["A; B", "C"]),
        ("en", "title_block.client", "2024", "2024"),
    ],
)
def test_typed_text_becomes_a_setting(project, language, name, typed, value):
    assert form.save_form(project.parent, {name: typed}, language) == {}
    section, key = name.split(".")
    assert tomllib.loads(project.read_text(encoding="utf-8"))[section][key] == value


@pytest.mark.parametrize(
    ("language", "name", "typed", "said"),
    [
        ("en", "liquefaction.magnitude", "74", "at most 9.5"),
        ("en", "liquefaction.magnitude", "nan", "number"),
        ("en", "surface.cell_m", "25 m", "without its unit"),
        ("en", "hazard.ss", "1.2", "both"),
        ("en", "zones.min_area_m2", "5,000", "two ways"),
        ("tr", "zones.min_area_m2", "5.000", "iki türlü"),
        ("en", "resonance.band", "0.5; 200", "at most 100"),
        ("en", "resonance.law", "flexibel", "flexible"),
    ],
)
def test_a_bad_value_is_explained_at_its_field_and_nothing_is_saved(
    project, language, name, typed, said
):
    faults = form.save_form(project.parent, {"name": "New", name: typed}, language)
    assert faults.keys() == {name} and said in faults[name]
    assert project.read_text(encoding="utf-8") == PROJECT


def test_a_broken_project_is_a_finding_and_a_failure_does_not_end_the_child(project):
    project.write_text("[surface\n")
    requests = [json.dumps({"do": do, "folder": str(project.parent)}) for do in ("run", "check")]
    said = []
    serve(requests, said.append, explained)
    failed, checked = map(json.loads, said)
    assert "microzone.toml" in failed["error"]
    assert [each["severity"] for each in checked["reply"]["findings"]] == ["error"]
