"""One way to run many independent tasks: on local threads, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from microzone.model.settings.surface import ComputeSettings
from microzone.pipeline.cluster import connect
from microzone.surface.threads import usable_cores

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

_TASKS_AHEAD_PER_WORKER = 3


@dataclass(frozen=True)
class Executor:
    """Runs tasks in parallel and gives their results in order."""

    submit: Callable[..., Any]
    share: Callable[[Any], Any]
    workers: int
    result: Callable[[Any], Any] = Future.result
    cancel: Callable[[Any], object] = Future.cancel

    def map(
        self, function: Callable[[Shared, Task], Result], shared: Shared, tasks: Iterable[Task]
    ) -> Iterator[Result]:
        """Yield `function(shared, task)` for each task.

        `shared` travels to each worker once. Workers may be other machines, so all must pickle and
        `function` must touch no file. Few tasks run ahead of the reader, which bounds memory.
        """
        handle = self.share(shared)
        pending: deque[Any] = deque()
        try:
            for task in tasks:
                pending.append(self.submit(function, handle, task))
                if len(pending) >= self.workers * _TASKS_AHEAD_PER_WORKER:
                    yield self.result(pending.popleft())
            while pending:
                yield self.result(pending.popleft())
        finally:
            for future in pending:
                self.cancel(future)


@contextmanager
def open_executor(settings: ComputeSettings) -> Iterator[Executor]:
    """The executor that the settings ask for."""
    # Each task gets a core of its own. This also keeps sums in one order on any machine.
    with threadpool_limits(1):
        if settings.scheduler:
            with connect(settings.scheduler) as dask:
                yield Executor(dask.submit, dask.share, dask.threads, dask.result, dask.cancel)
        else:
            workers = settings.workers or usable_cores()
            with ThreadPoolExecutor(workers) as pool:
                yield Executor(pool.submit, lambda shared: shared, workers)
