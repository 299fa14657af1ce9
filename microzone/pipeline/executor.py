"""One way to run many independent tasks: on local threads, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from microzone.model.errors import InputError, MicrozoneError
from microzone.model.phrases import message
from microzone.model.settings.surface import ComputeSettings
from microzone.surface.threads import usable_cores

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

_TASKS_AHEAD_PER_WORKER = 3
_CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True)
class Executor:
    """Runs tasks in parallel and gives their results in order."""

    submit: Callable[..., Any]
    share: Callable[[Any], Any]
    workers: int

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
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def open_executor(settings: ComputeSettings) -> Iterator[Executor]:
    """The executor that the settings ask for."""
    # Each task gets a core of its own. This also keeps sums in one order on any machine.
    with threadpool_limits(1):
        if settings.scheduler:
            with _connect(settings.scheduler) as client:
                yield _dask_executor(client)
        else:
            workers = settings.workers or usable_cores()
            with ThreadPoolExecutor(workers) as pool:
                yield Executor(pool.submit, lambda shared: shared, workers)


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError as error:
        raise MicrozoneError(message("cluster.no_dask")) from error
    connect: Any = distributed.Client
    try:
        return connect(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(message("cluster.no_scheduler", address=address)) from error


def _dask_executor(client: Any) -> Executor:
    from distributed import TimeoutError as DaskTimeout

    try:
        client.wait_for_workers(1, timeout=_CONNECT_TIMEOUT_S)
    except DaskTimeout as error:
        raise InputError(message("cluster.no_workers")) from error

    def submit(function: Callable[..., Any], handle: Any, task: Any) -> Any:
        return client.submit(_run_on_one_core, function, handle, _Sealed(task), pure=False)

    def share(shared: Any) -> Any:
        # A task, unlike scattered data, is run again when the worker that held it dies.
        return client.submit(_keep, _Sealed(shared), pure=False)

    return Executor(submit, share, max(1, sum(client.nthreads().values())))


class _Sealed:
    """Stops Dask from looking inside tuples and dataclasses for tasks of its own."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _keep(sealed: _Sealed) -> _Sealed:
    return sealed


def _run_on_one_core(function: Callable[..., Any], shared: _Sealed, task: _Sealed) -> Any:
    threadpool_limits(1)
    return function(shared.content, task.content)
