"""Run independent stages at the same time, as if one followed the other."""

import threading
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar, overload

from rasterio.errors import NotGeoreferencedWarning

from microzone.pipeline.workspace import Workspace

_MOST_AT_ONCE = 4


A = TypeVar("A")
B = TypeVar("B")
C = TypeVar("C")
D = TypeVar("D")
E = TypeVar("E")
Stage = Callable[[Workspace], A]


@overload
def together(workspace: Workspace, a: Stage[A], b: Stage[B], /) -> tuple[A, B]: ...
@overload
def together(workspace: Workspace, a: Stage[A], b: Stage[B], c: Stage[C], /) -> tuple[A, B, C]: ...
@overload
def together(
    workspace: Workspace, a: Stage[A], b: Stage[B], c: Stage[C], d: Stage[D], /
) -> tuple[A, B, C, D]: ...
@overload
def together(
    workspace: Workspace, a: Stage[A], b: Stage[B], c: Stage[C], d: Stage[D], e: Stage[E], /
) -> tuple[A, B, C, D, E]: ...
def together(workspace: Workspace, /, *stages: Stage[Any]) -> tuple[Any, ...]:
    """The result of each stage. Progress and the first failure come in the stages' order.

    They run on threads, so they may share only what they read. A prepared geometry changes as it
    is read: give each its own copy.
    """
    if workspace.executor.workers == 1:
        return tuple(stage(workspace) for stage in stages)
    is_over = threading.Event()

    def run(stage: Callable[[Workspace], Any], steps: SimpleQueue[Any]) -> Any:
        def progress(*step: Any) -> None:
            if is_over.is_set():
                raise CancelledError
            steps.put(step)

        try:
            return stage(replace(workspace, progress=progress))
        finally:
            steps.put(None)

    queues = [SimpleQueue[Any]() for _ in stages]
    threads, results = ThreadPoolExecutor(_MOST_AT_ONCE), []
    # rasterio silences this about its own scratch rasters, in a way that another thread can undo.
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        try:
            futures = [
                threads.submit(copy_context().run, partial(run, stage, steps))
                for stage, steps in zip(stages, queues, strict=True)
            ]
            for future, steps in zip(futures, queues, strict=True):
                for step in iter(steps.get, None):
                    workspace.progress(*step)
                results.append(future.result())
        finally:
            is_over.set()
            threads.shutdown(cancel_futures=True)  # Waits, so that none is still writing files.
    return tuple(results)
