"""Work shared between processes and threads ends as it would have in one."""

import os
import subprocess
import sys
import threading
import time

import psutil
import pytest

import microzone
from microzone.commands.products import write_products
from microzone.model.settings.surface import ComputeSettings
from microzone.model.worker import open_worker
from microzone.pipeline.executor import open_executor
from microzone.pipeline.together import together
from microzone.pipeline.workspace import Workspace

UNGUARDED = """
import sys, microzone
print("started")
microzone.run(sys.argv[1], out=sys.argv[2], settings={"surface.cell_m": 50, "compute.workers": 2})
"""


def test_a_child_does_the_jobs_in_order_on_the_arguments_as_they_were():
    growing, steps = [], []
    with open_worker(["json"]) as worker:
        child = worker.submit(os.getpid)()
        worker.afterwards(lambda: steps.append(lengths[-1]()))
        worker.submit(print, "noise")
        lengths = [(growing.append(0), worker.submit(len, growing))[1] for _ in range(200)]
        worker.finish()
        assert [length() for length in lengths] == list(range(1, 201))
    assert steps == [200]
    assert child != os.getpid()
    assert not psutil.pid_exists(child)


def test_a_childs_error_keeps_its_cause_although_no_one_asks_for_the_result(tmp_path):
    with open_worker(["json"]) as worker:
        worker.submit((tmp_path / "absent").read_text)
        worker.submit((tmp_path / "later").touch)
        with pytest.raises(FileNotFoundError, match="absent"):
            worker.finish()
    assert not (tmp_path / "later").exists()


def test_a_child_that_dies_is_explained():
    with open_worker(["json"]) as worker:
        worker.submit(os._exit, 9)
        with pytest.raises(microzone.MicrozoneError, match="workers=1"):
            worker.finish()


def test_a_busy_child_stops_at_once_and_leaves_no_files(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with open_worker(["json"]) as worker:
        child = worker.submit(os.getpid)()
        worker.submit(time.sleep, 600)
        assert any(tmp_path.iterdir())
        worker.stop()
        assert not psutil.pid_exists(child)
    assert not any(tmp_path.iterdir())


def test_an_interrupt_stops_the_child_before_the_caller_cleans_up(small_study):
    def interrupt(*step):
        raise KeyboardInterrupt

    with open_worker(["json"]) as worker:
        child = worker.submit(os.getpid)()
        worker.submit(time.sleep, 600)
        with pytest.raises(KeyboardInterrupt):
            write_products(worker, small_study, ["map"], interrupt)
        assert not psutil.pid_exists(child)


def test_inside_another_program_no_child_is_started(monkeypatch):
    monkeypatch.setattr(sys, "executable", "qgis-bin.exe")
    with open_worker(["json"]) as worker:
        assert worker.submit(os.getpid)() == os.getpid()


def test_stages_report_in_order_and_a_failure_stops_the_others(tmp_path):
    steps, second_has_spoken = [], threading.Event()

    def first(work):
        assert second_has_spoken.wait(60)
        work.progress("first", 0, 0)
        return 1

    def second(work):
        work.progress("second", 0, 0)
        second_has_spoken.set()
        return 2

    def endless(work):
        while True:
            work.progress("endless", 0, 0)

    with open_executor(ComputeSettings(workers=2)) as executor:
        workspace = Workspace(tmp_path, tmp_path, executor, lambda step, *_: steps.append(step))
        assert together(workspace, first, second) == (1, 2)
        with pytest.raises(ZeroDivisionError):
            together(workspace, lambda work: 1 / 0, endless)
    assert steps == ["first", "second"]


def test_an_unguarded_script_makes_the_files_of_one_worker(small_project, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(UNGUARDED, encoding="utf-8")
    printed = subprocess.check_output([sys.executable, script, small_project, tmp_path / "two"])
    assert printed.split() == [b"started"]
    settings = {"surface.cell_m": 50, "compute.workers": 1}
    one = microzone.run(small_project, out=tmp_path / "one", settings=settings).record["files"]
    two = microzone.open_study(tmp_path / "two").record["files"]
    assert one.keys() == two.keys() >= {"report.html", "sheets.pdf", "map.html"}
    dated = {"microzonation.gpkg", "microzonation.qgz", "settings.toml"}
    assert {name for name in one if one[name] != two[name]} <= dated
