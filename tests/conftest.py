"""Fixtures that the whole suite shares."""

import io
import os
import pickle
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from microzone.model.worker import Worker

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI everything is installed, so a skip there hides a fault."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A skip fails in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def reference_data():
    """The folder of third-party surveys."""
    folder = os.environ.get("MICROZONE_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("MICROZONE_REFERENCE_DATA does not name the folder of reference surveys")
    return Path(folder).resolve()


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str

    def table(self):
        import pandas as pd

        assert self.status == 0, self.stderr
        return pd.read_csv(io.StringIO(self.stdout), dtype={"site_id": str})


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run `microzone ARGUMENTS` in this process."""
    from microzone.cli.app import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["microzone", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def small_project(tmp_path_factory):
    """The project file of a small synthetic city with every kind of input. Do not change it."""
    from tests.support.make_city import City, write_city

    folder = tmp_path_factory.mktemp("small_city")
    city = City(seed=3, width_m=2000)
    return write_city(folder, city, hvsr=50, profiles=16, boreholes=8, buildings=300)


@pytest.fixture(scope="session")
def small_study(small_project):
    """That city's study at 20 m, without the products. Copy its folder before writing to it."""
    import microzone

    return microzone.run(small_project, settings={"surface.cell_m": 20, "output.products": []})


@pytest.fixture(scope="session", autouse=True)
def products_in_this_process():
    """A child would import its libraries anew for each study. test_processes.py covers children.

    Every job must still be one that a child could be sent.
    """
    at_once = Worker.submit

    def submit(worker, *job):
        pickle.dumps(job)
        return at_once(worker, *job)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Worker, "submit", submit)
        patch.setattr("microzone.commands.products._RENDERING", ())
        yield
