"""Tasks on a Dask cluster, and clear words when it lets a run down."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from microzone.model import version
from microzone.model.errors import InputError, MicrozoneError
from microzone.model.phrases import message

_CONNECT_TIMEOUT_S = 10
_POLL_S = 1.0
# Long enough for Dask to restart a worker that died.
_WORKERLESS_S = 30.0


@dataclass(frozen=True)
class Cluster:
    """A connection to a scheduler whose workers run this version of microzone."""

    client: Any
    address: str
    threads: int

    def submit(self, function: Callable[..., Any], handle: Any, task: Any) -> Any:
        with self._watched():
            sealed = _Sealed(task)
            return self.client.submit(
                _run, version.__version__, function, handle, sealed, pure=False
            )

    def share(self, shared: Any) -> Any:
        # A task, unlike scattered data, is run again when the worker that held it dies.
        with self._watched():
            return self.client.submit(_keep, _Sealed(shared), pure=False)

    def result(self, future: Any) -> Any:
        """Wait for a task, but only while someone is there to run it."""
        last_seen_s = time.monotonic()
        with self._watched():
            while True:
                with suppress(TimeoutError):
                    return future.result(timeout=_POLL_S)
                if self.client.nthreads():
                    last_seen_s = time.monotonic()
                elif time.monotonic() - last_seen_s > _WORKERLESS_S:
                    raise MicrozoneError(message("cluster.workers_lost", address=self.address))

    def cancel(self, future: Any) -> None:
        if self.client.status == "running":
            with suppress(OSError):
                future.cancel()

    @contextmanager
    def _watched(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker as error:
            raise MicrozoneError(message("cluster.workers_killed")) from error
        except Exception as error:
            # Tasks touch no file, so an OSError is the network's.
            if isinstance(error, OSError | CancelledError) or self.client.status != "running":
                raise MicrozoneError(message("cluster.lost", address=self.address)) from error
            raise


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """Raises `InputError` unless a scheduler answers there, with workers of this version."""
    try:
        import distributed
    except ImportError as error:
        raise MicrozoneError(message("cluster.no_dask")) from error
    dask: Any = distributed
    # Dask would log a traceback for each fault that is explained here.
    logs = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado")]
    with _silenced(logs):
        try:
            client = dask.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(message("cluster.no_scheduler", address=address)) from error
        try:
            try:
                client.wait_for_workers(1, timeout=_CONNECT_TIMEOUT_S)
            except TimeoutError as error:
                raise InputError(message("cluster.no_workers")) from error
            # A lambda travels whole, so a worker needs none of our code to answer it.
            found = client.run(lambda: __import__("microzone").__version__, on_error="return")
            for own in found.values():
                _require_version(version.__version__, own if isinstance(own, str) else "–")
            yield Cluster(client, address, max(1, sum(client.nthreads().values())))
        finally:
            with suppress(OSError):
                client.close(timeout=_POLL_S)


@contextmanager
def _silenced(logs: list[logging.Logger]) -> Iterator[None]:
    levels = [log.level for log in logs]
    for log in logs:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for log, level in zip(logs, levels, strict=True):
            log.setLevel(level)


def _require_version(wanted: str, found: str) -> None:
    if found != wanted:
        raise InputError(message("cluster.other_version", wanted=wanted, found=found))


class _Sealed:
    """Stops Dask from looking inside tuples and dataclasses for tasks of its own."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _keep(sealed: _Sealed) -> _Sealed:
    return sealed


def _run(wanted: str, function: Callable[..., Any], shared: _Sealed, task: _Sealed) -> Any:
    _require_version(wanted, version.__version__)  # The worker may have joined since the start.
    threadpool_limits(1)
    return function(shared.content, task.content)
