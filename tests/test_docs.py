"""The manual's commands run, and its links lead somewhere."""

import contextlib
import re
import shlex
import shutil
from pathlib import Path

import make_reference
import pytest

import microzone

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WITH_COMMANDS = [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual") / "demo"
    shutil.copytree(ROOT / "layers", folder, ignore=shutil.ignore_patterns("out"))
    microzone.run(folder, settings={"output.products": []})
    return folder


@pytest.mark.parametrize("page", WITH_COMMANDS, ids=lambda page: page.name)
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_generated_pages_are_current():
    pages = make_reference.pages().items()
    stale = [path.name for path, text in pages if path.read_text("utf-8") != text]
    assert stale == [], "run scripts/make_reference.py"
