from pathlib import Path

import pytest

from microzone import InputError
from microzone.model.settings.load import load_settings, parse_assignment, settings_to_toml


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
    saved = project(tmp_path / "out", settings_to_toml(settings, tmp_path / "out"))
    assert load_settings(saved) == settings
    assert str(tmp_path) not in saved.read_text(encoding="utf-8")
