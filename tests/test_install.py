"""The package as others get it: from a wheel or a git URL, away from the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import microzone
from tests.support.make_city import City, write_city

ROOT = Path(__file__).resolve().parents[1]


def check_output(*command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_in(folder):
    paths = (
        path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts
    )
    return {path.relative_to(folder).as_posix() for path in paths}


def install(source, target):
    check_output(sys.executable, "-m", "pip", "install", "--no-deps", "--target", target, source)
    return files_in(target / "microzone")


@pytest.fixture(scope="module")
def installed_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    check_output(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    install(next(folder.glob("*.whl")), folder / "site")
    return folder / "site"


def test_the_demo_runs_from_a_wheel(installed_wheel, tmp_path):
    where = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(installed_wheel)}}
    home = check_output(
        sys.executable, "-c", "import microzone; print(microzone.__file__)", **where
    )
    assert home.startswith(str(installed_wheel))
    said = check_output(sys.executable, "-m", "microzone", "demo", **where)
    for name in ("map.html", "report.html", "sheets.pdf", "microzonation.qgz"):
        assert name in said
        assert (tmp_path / "demo/out" / name).is_file()
    assert len(microzone.open_study(tmp_path / "demo/out").buildings) == 3000


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_installs_the_same_files(installed_wheel, tmp_path):
    clone = tmp_path / "clone"
    for name in ("microzone", "layers"):
        shutil.copytree(ROOT / name, clone / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, clone)
    git = ["git", "-C", clone, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
        check_output(*git, *arguments)
    assert install(f"git+{clone.as_uri()}", tmp_path / "site") == files_in(
        installed_wheel / "microzone"
    )


def test_the_example_city_is_what_its_script_makes(tmp_path):
    write_city(tmp_path, City())
    for name in files_in(tmp_path):
        assert (tmp_path / name).read_bytes() == (ROOT / "layers" / name).read_bytes(), name


def test_the_demo_does_not_overwrite_a_project(cli, tmp_path):
    (tmp_path / "microzone.toml").write_text("name = 'mine'")
    outcome = cli("demo", tmp_path)
    assert outcome.status == 2
    assert files_in(tmp_path) == {"microzone.toml"}
    assert (tmp_path / "microzone.toml").read_text() == "name = 'mine'"
