"""Parallel work whose result does not depend on the number of threads."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Result = TypeVar("Result")

_lock = threading.Lock()


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS to one thread, which fixes the order of its sums.

    The limit holds for the whole process, so only a caller that set it lifts it.
    """
    with ExitStack() as stack:
        with _lock:
            if any(library["num_threads"] != 1 for library in _blas().info()):
                stack.enter_context(_blas().limit(limits=1))
        yield


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def in_threads(
    function: Callable[[Task], Result], tasks: Sequence[Task], workers: int | None
) -> Iterator[Result]:
    """`function` of each task, in order, on `workers` threads or one for each core."""
    workers = workers or usable_cores()
    if workers == 1 or len(tasks) < 2:
        yield from map(function, tasks)
    else:
        with ThreadPoolExecutor(workers) as pool:
            yield from pool.map(function, tasks)
