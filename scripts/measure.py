"""Time a function and take its peak memory, in a process of its own."""

import multiprocessing
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Measurement:
    """Wall time of the call, the process's peak resident memory, and what the call returned."""

    seconds: float
    peak_mb: float
    result: Any


def measure(function: Callable[..., Any], *arguments: Any) -> Measurement:
    """Call a module-level function in a new interpreter; what it imports counts as its cost."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_timed, function, arguments).result()


def _timed(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Measurement:
    start = time.perf_counter()
    result = function(*arguments)
    return Measurement(time.perf_counter() - start, _peak_bytes() / 1e6, result)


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
