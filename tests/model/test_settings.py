from pathlib import Path

import pytest
import tomli_w

import microzone
from microzone import InputError
from microzone.model.findings import Place
from microzone.model.settings.load import (
    load_settings,
    parse_assignment,
    settings_as_data,
    validate_settings,
)
from microzone.model.settings.project import Settings

SCENARIO = {"name": "A", "magnitude": 7, "longitude": 29, "latitude": 40, "depth_km": 10}


def project(folder, text, encoding="utf-8"):
    folder.mkdir(exist_ok=True)
    (folder / "microzone.toml").write_text(text, encoding=encoding)
    return folder / "microzone.toml"


def test_the_files_paths_are_its_own_and_the_flags_paths_are_the_shells(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    project(tmp_path / "city", "[[hvsr]]\npath = 'veri\\mt.csv'\npositions = 'xy.csv'\n")
    settings = load_settings(Path("city"), {("buildings",): [{"path": "b.gpkg"}]})
    assert settings.hvsr[0].path == tmp_path / "city/veri/mt.csv"
    assert settings.hvsr[0].positions == tmp_path / "city/xy.csv"
    assert settings.buildings[0].path == tmp_path / "b.gpkg"
    assert settings.output.folder == tmp_path / "city/out"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_notepads_encodings_are_read(tmp_path, encoding):
    assert load_settings(project(tmp_path, 'name = "Şişli"', encoding)).name == "Şişli"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[period]\nmethd = 'rms'", "period.methd is not a setting. Did you mean method?"),
        ("[perod]\ndepth = 30", "Did you mean period?"),
        ("language = 'tr'", "Did you mean output.language?"),
        (
            "[[hvsr]]\npath = 'a'\n[[hvsr]]\npth = 'b'",
            "hvsr[2].pth is not a setting. Did you mean path?",
        ),
        ("[period]\ndepth = -3", "period.depth cannot be -3: it should be greater than 0, or"),
        ("[surface]\ncell_m = nan", "surface.cell_m cannot be nan"),
        ("[output]\nkg_breaks = [5, 3]", "each larger than the one before"),
        ("[period]\ndepth = 3,5", "line 2"),
        ("format = 2\n[novelty]\nkey = 1", "Install a newer microzone"),
    ],
)
def test_a_fault_names_the_file_the_key_and_the_remedy(tmp_path, text, expected):
    with pytest.raises(InputError, match=r"microzone\.toml") as error:
        load_settings(project(tmp_path, text))
    assert expected in str(error.value)


def test_saved_settings_load_to_the_same_settings(tmp_path):
    text = "name = 'a \"b\"'\n[boundary]\npath = 'b.shp'\n[spt]\ncorrelation = [90, 0.3]\n"
    assignments = map(parse_assignment, ["surface.sources=hvsr", "boundary.encoding=cp1254"])
    settings = load_settings(project(tmp_path, text), dict(assignments))
    assert (settings.surface.sources, settings.boundary[0].encoding) == (("hvsr",), "cp1254")
    saved = project(tmp_path / "out", tomli_w.dumps(settings_as_data(settings, tmp_path / "out")))
    assert load_settings(saved) == settings
    assert str(tmp_path) not in saved.read_text(encoding="utf-8")


def unbounded(schema, name=""):
    """The names of all numbers in a JSON schema that lack a lower or an upper bound."""
    if isinstance(schema, list):
        return [found for item in schema for found in unbounded(item, name)]
    if not isinstance(schema, dict):
        return []
    if schema.get("type") in ("number", "integer") and not {"const", "enum"} & set(schema):
        bounds = [key for key in schema if key.lower().endswith(("minimum", "maximum"))]
        return [] if len(bounds) + len({"gt", "ge", "lt", "le"} & set(schema)) == 2 else [name]
    return [found for key, item in schema.items() for found in unbounded(item, f"{name}/{key}")]


def test_every_number_has_both_bounds():
    assert unbounded(Settings.model_json_schema()) == []


@pytest.mark.parametrize(
    "content",
    [
        {"strain": {"base_accelerations_g": [2, 200]}},
        {"period": {"depth": 1e6}},
        {"spt": {"correlation": [0.3, 90]}},
        {"response": {"scenarios": 2 * [SCENARIO]}},
    ],
)
def test_what_is_unphysical_is_refused_in_a_project_and_opens_in_a_stored_study(content):
    with pytest.raises(InputError):
        validate_settings(content, Place())
    stored = validate_settings(content, Place(), stored=True)
    ((section, values),) = content.items()
    assert settings_as_data(stored, Path())[section].items() >= values.items()


def test_accelerations_that_would_share_a_name_are_one_scenario():
    strain = load_settings(None, {("strain", "base_accelerations_g"): [0.2000001]}).strain
    assert strain.base_accelerations_g == (strain.design_acceleration_g,)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "[strain]\nbase_accelerations_g = [2, 200]",
            "[2] için 200 kullanılamaz: en çok 3 olmalı.",
        ),
        ("[period]\ndepth = 'x'", "(ondalık ayracı nokta) ya da 'auto' ya da 'bedrock' olmalı."),
        ("[hazard]\nss = 1", "hazard kullanılamıyor: ss ve s1 değerlerini birlikte verin."),
        ("[period]\ndepth = 3,5", "Geçerli bir TOML değil"),
        ("[[hvsr]]\npath = 'yok.csv'", "Böyle bir dosya yok"),
    ],
)
def test_faults_are_told_in_the_projects_language_and_to_programs_in_english(
    cli, tmp_path, text, expected
):
    path = project(tmp_path, f"[output]\n# language = 'en'\nlanguage = 'tr'\n{text}", "utf-16")
    said = cli("sites", path).stderr
    assert said.startswith("Hata: ")
    assert expected in said
    assert cli("sites", path, "--set", "output.language=en").stderr.startswith("Error: ")
    with pytest.raises(InputError) as error:
        microzone.run(path)
    assert expected not in str(error.value)
