"""Work shared between processes and threads ends as it would have in one."""

import os
import subprocess
import sys
import threading
import time
from functools import partial

import psutil
import pytest

import microzone
from microzone.model.settings.surface import ComputeSettings
from microzone.pipeline.executor import open_executor
from microzone.pipeline.processes import open_processes
from microzone.pipeline.together import together
from microzone.pipeline.workspace import Workspace

UNGUARDED = """
import sys, microzone
print("started")
microzone.run(sys.argv[1], out=sys.argv[2], settings={"surface.cell_m": 50, "compute.workers": 2})
"""


def interrupt():
    raise KeyboardInterrupt


def test_results_come_in_order_from_both_processes():
    with open_processes(2) as processes:
        own, printed, other = processes.run([os.getpid, partial(print, "noise"), os.getpid])
    assert (own, printed) == (os.getpid(), None)
    assert other != own
    assert not psutil.pid_exists(other)


def test_a_childs_error_keeps_its_cause(tmp_path):
    with open_processes(2) as processes, pytest.raises(FileNotFoundError, match="absent"):
        processes.run([os.getpid, (tmp_path / "absent").read_text])


def test_a_child_that_dies_is_explained():
    with open_processes(2) as processes, pytest.raises(microzone.MicrozoneError, match="workers=1"):
        processes.run([os.getpid, partial(os._exit, 9)])


def test_an_interrupt_stops_the_children_before_the_caller_cleans_up():
    with open_processes(2) as processes:
        _, child = processes.run([os.getpid, os.getpid])
        with pytest.raises(KeyboardInterrupt):
            processes.run([interrupt, partial(time.sleep, 600)])
        assert not psutil.pid_exists(child)


def test_inside_another_program_no_child_is_started(monkeypatch):
    monkeypatch.setattr(sys, "executable", "qgis-bin.exe")
    with open_processes(2) as processes:
        assert processes.run([os.getpid, os.getpid]) == [os.getpid()] * 2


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
        assert together(workspace, first, second) == [1, 2]
        with pytest.raises(ZeroDivisionError):
            together(workspace, lambda work: 1 / 0, endless)
    assert steps == ["first", "second"]


def test_a_child_of_an_unguarded_script_or_a_thread_makes_the_files_of_one_worker(
    small_project, tmp_path, monkeypatch
):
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

    monkeypatch.setattr("microzone.pipeline.products._MOST_ROWS_TO_COPY", 0)
    settings["compute.workers"] = 2
    threaded = microzone.run(small_project, out=tmp_path / "thread", settings=settings)
    assert {name for name in one if one[name] != threaded.record["files"][name]} <= dated
