"""Time a function or a command and take its peak memory, in a process of its own."""

import multiprocessing
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_SAMPLE_EVERY_S = 0.1


@dataclass(frozen=True)
class Measurement:
    """Wall time, the peak resident memory with that of all children, and what was returned."""

    seconds: float
    peak_mb: float
    result: Any


def measure(function: Callable[..., Any], *arguments: Any) -> Measurement:
    """Call a module-level function in a new interpreter; what it imports counts as its cost."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        with _watch(pool.submit(_process_id).result()) as sampled_bytes:
            seconds, own_bytes, result = pool.submit(_timed, function, arguments).result()
        return Measurement(seconds, max(own_bytes, *sampled_bytes) / 1e6, result)


def measure_command(command: Sequence[object], **options: Any) -> Measurement:
    """Run a command, with the options of `subprocess.Popen`. The result is what it printed."""
    start = time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    process = subprocess.Popen(list(map(str, command)), **pipes, **options)
    with process, _watch(process.pid) as sampled_bytes:
        printed, errors = process.communicate()
        seconds = time.perf_counter() - start
    if process.returncode:
        raise RuntimeError(f"{command} failed:\n{errors}")
    return Measurement(seconds, max(sampled_bytes) / 1e6, printed)


@contextmanager
def _watch(process_id: int) -> Iterator[list[int]]:
    """Samples of the memory of a process and its children. Libraries that they share count once."""
    import psutil

    samples, done = [0], threading.Event()

    def sample() -> None:
        while not done.wait(_SAMPLE_EVERY_S):
            with suppress(psutil.Error):
                parent = psutil.Process(process_id)
                family = [p.memory_info() for p in (parent, *parent.children(recursive=True))]
                shared = [getattr(memory, "shared", 0) for memory in family]
                samples.append(sum(memory.rss for memory in family) - sum(shared) + max(shared))

    watcher = threading.Thread(target=sample)
    watcher.start()
    try:
        yield samples
    finally:
        done.set()
        watcher.join()


def _process_id() -> int | None:
    return multiprocessing.current_process().pid


def _timed(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[float, int, Any]:
    start = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - start, _peak_bytes(), result


def _peak_bytes() -> int:
    if sys.platform == "linux":
        # Unlike getrusage, this does not inherit the peak of the process that started this one.
        status = Path("/proc/self/status").read_text(encoding="utf-8")
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024
    if sys.platform == "win32":
        import psutil

        return int(psutil.Process().memory_info().peak_wset)
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
