"""A real scheduler and worker on loopback, each a process of its own, that let the run down."""

import json
import operator
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from microzone import InputError, MicrozoneError
from microzone.model import version
from microzone.model.settings.surface import ComputeSettings
from microzone.pipeline import cluster
from microzone.pipeline.executor import open_executor


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    with ExitStack() as stack:

        def start(role, *flags):
            shared = ("--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0")
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *shared, *flags]
            quiet = {"stderr": subprocess.DEVNULL, "cwd": folder}
            process = stack.enter_context(
                subprocess.Popen([*command, "--scheduler-file=at"], **quiet)
            )
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port=0")
        while not (folder / "at").exists() or not (folder / "at").read_text().endswith("}"):
            assert scheduler.poll() is None
            time.sleep(0.1)
        address = json.loads((folder / "at").read_text())["address"]
        yield ComputeSettings(scheduler=address), scheduler, lambda: start("worker", "--no-nanny")


@pytest.fixture
def worker(dask, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_TIMEOUT_S", 60)
    process = dask[2]()
    yield process
    process.kill()
    process.wait()


def test_another_version_is_refused_and_lost_workers_are_not_waited_for(dask, worker, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(version, "__version__", "0.9")
        with pytest.raises(InputError, match=r"and this is 0\.9"), open_executor(dask[0]):
            pass
    monkeypatch.setattr(cluster, "_WORKERLESS_S", 1)
    with pytest.raises(MicrozoneError, match="no worker left"), open_executor(dask[0]) as executor:
        assert list(executor.map(operator.add, 1, [1, 2])) == [2, 3]
        worker.kill()
        list(executor.map(operator.add, 1, [1, 2]))


def test_a_lost_scheduler_is_named_without_a_traceback(dask, worker, capfd):
    settings, scheduler, _ = dask
    lost = pytest.raises(MicrozoneError, match=f"{settings.scheduler} was lost")
    with lost, open_executor(settings) as executor:
        for _ in executor.map(lambda pause_s, task: time.sleep(pause_s), 0.2, range(100)):
            scheduler.kill()
    assert "Traceback" not in capfd.readouterr().err
