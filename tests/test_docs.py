"""The manual's commands run, and its links lead somewhere."""

import contextlib
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import microzone
from tools import make_reference

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WITH_COMMANDS = [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))]


def page_name(page):
    return page.relative_to(ROOT).as_posix()


def linked_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    return {(page.parent / target).resolve() for target in targets}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual") / "demo"
    shutil.copytree(ROOT / "layers", folder, ignore=shutil.ignore_patterns("out"))
    with (folder / "microzone.toml").open("a", encoding="utf-8") as project:
        project.write("\n[surface]\ncell_m = 50\n")  # The commands are the same, and quicker.
    microzone.run(folder, settings={"output.products": []})
    return folder


@pytest.mark.parametrize("page", WITH_COMMANDS, ids=page_name)
def test_the_commands_of_a_page_run_in_order(page, example, cli, tmp_path, request):
    blocks = BLOCK.findall(page.read_text("utf-8"))
    shutil.copytree(example, tmp_path / "demo")
    for own_files in ("my-town", "kentim"):
        shutil.copytree(
            example, tmp_path / own_files, ignore=shutil.ignore_patterns("out", "*.toml")
        )
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    for name in {name for _, code in blocks for name in re.findall(r"\bdata/([\w-]+)", code)}:
        source = request.getfixturevalue("reference_data") / name
        shutil.copytree(source, tmp_path / "data" / name, copy_function=shutil.copyfile)
    with contextlib.chdir(tmp_path):
        for language, code in blocks:
            if language == "python":
                exec(code, {})
                continue
            for words in filter(
                None,
                (
                    shlex.split(line, comments=True)
                    for line in code.replace("\\\n", " ").splitlines()
                ),
            ):
                program, *arguments = words
                target = arguments[-1] if arguments[-2:-1] == [">"] else None
                assert program == "microzone", "mark other commands as `text`"
                outcome = cli(*(arguments[:-2] if target else arguments))
                assert outcome.status == 0, f"{shlex.join(words)}\n{outcome.stderr}"
                if target:
                    Path(target).write_text(outcome.stdout, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_to_files(page):
    assert [target for target in linked_files(page) if not target.exists()] == []


def test_the_contents_and_the_site_list_every_page():
    contents = DOCS / "README.md"
    assert set(PAGES[1:]) - linked_files(contents) == {contents}
    menu = tomllib.loads((ROOT / "zensical.toml").read_text("utf-8"))["project"]["nav"]
    assert {DOCS / name for name in re.findall(r"[\w/-]+\.md", str(menu))} == set(PAGES[1:])


def test_every_picture_is_shown_and_small():
    shown = set().union(*map(linked_files, PAGES))
    for picture in (DOCS / "images").iterdir():
        assert picture in shown
        assert picture.stat().st_size < 200_000, picture.name


def test_the_citation_names_this_version():
    assert f"\nversion: {microzone.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_generated_pages_are_current():
    pages = make_reference.pages().items()
    stale = [path.name for path, text in pages if path.read_text("utf-8") != text]
    assert stale == [], "run tools/make_reference.py"
