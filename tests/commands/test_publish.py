import shutil
from pathlib import Path

import pytest

import microzone
from microzone.model.phrases import phrase

ONLY_MAP = ("--set", "output.products=[map]")


@pytest.fixture
def folder(small_study, tmp_path):
    return shutil.copytree(small_study.folder, tmp_path / "out")


def contents(folder):
    files = (path for path in folder.rglob("*") if ".microzone" not in path.parts)
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in files if path.is_file()
    }


def test_only_the_products_asked_for_change(cli, folder):
    assert cli("publish", folder, "--set", "output.products=[qgis]").status == 0
    before = contents(folder)
    outcome = cli("publish", folder, *ONLY_MAP, "--set", "name=Yeni", "--set", "output.language=tr")
    assert outcome.status == 0, outcome.stderr
    assert "yeniden çalıştırın" not in outcome.stderr
    after = contents(folder)
    changed = {name for name in after | before if after.get(name) != before.get(name)}
    assert changed == {"map.html", "run.json", "settings.toml", "microzonation.gpkg"}
    assert b"<title>Yeni</title>" in after["map.html"]
    study = microzone.open_study(folder)
    assert study.settings.output.products == ("qgis", "map")
    assert set(study.record["files"]) == set(after) - {"run.json"}


def test_another_language_leaves_no_sentence_in_the_first(cli, folder, small_project):
    assert cli("publish", folder, *ONLY_MAP, "--set", "output.language=tr").status == 0
    settings = {"surface.cell_m": 20, "output.language": "tr"}
    turkish, published = (
        microzone.analyse(small_project, settings=settings),
        microzone.open_study(folder),
    )
    for name in turkish.record["layers"]:
        own = turkish.layer(name).select_dtypes("str")
        assert published.layer(name).reindex(columns=own.columns).astype("str").equals(own), name


def test_a_study_without_its_sentences_says_that_they_stay(cli, tmp_path):
    old = next((Path(__file__).parents[1] / "fixtures/format2").rglob("run.json")).parent
    folder = shutil.copytree(old, tmp_path / "out")
    other = "en" if microzone.open_study(old).settings.output.language == "tr" else "tr"
    outcome = cli("publish", folder, *ONLY_MAP, "--set", f"output.language={other}")
    assert phrase("publish.stored_language", other) in outcome.stderr


def test_a_file_that_the_user_changed_is_kept(cli, folder):
    (folder / "map.html").write_text("mine")
    assert "map.kept-1.html" in cli("publish", folder, *ONLY_MAP).stderr
    assert (folder / "map.kept-1.html").read_text() == "mine"


@pytest.mark.parametrize(
    "change", ["period.depth=30", "output.period_breaks_s=[1]", "output.paper=B"]
)
def test_what_would_change_a_result_or_is_invalid_is_refused(cli, folder, change):
    before, outcome = contents(folder), cli("publish", folder, "--set", change)
    assert outcome.status == 2
    assert change.partition("=")[0] in outcome.stderr
    assert contents(folder) == before


def test_a_failure_leaves_the_study_whole(cli, folder, monkeypatch):
    def fail(product, study, worker):
        (study.folder / "map.html").write_text("half")
        raise RuntimeError

    monkeypatch.setattr("microzone.commands.products.write_product", fail)
    before = contents(folder)
    assert cli("publish", folder).status == 1
    assert contents(folder) == before
