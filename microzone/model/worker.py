"""A second process, for work that a thread cannot share because it holds the GIL.

`multiprocessing` is not used: on Windows and macOS it runs the user's script again in each child,
which fails in a script without a `__main__` guard. Jobs and results travel as files, so neither
side waits for the other to read, and a long queue takes no memory.
"""

import gc
import os
import pickle
import shutil
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from microzone.model.errors import MicrozoneError
from microzone.model.host import prepare_host
from microzone.model.phrases import message

Result = TypeVar("Result")

_MOST_WAITING = 64
_DONE, _FAILED = b"+", b"!"
# The parent's import path comes first, so that the child runs the same code.
_START = (
    "import pickle, sys; sys.path[:], *given = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve(*given)"
)


class Worker:
    """Does jobs in the order they are given. This one does each at once, in this process."""

    def submit(self, function: Callable[..., Result], *arguments: object) -> Callable[[], Result]:
        """Returns what gives the result. All must pickle; the arguments may change afterwards."""
        result = function(*arguments)
        return lambda: result

    def afterwards(self, step: Callable[[], object]) -> None:
        """Take a step that needs results, at the latest in `finish`."""
        step()

    def finish(self) -> None:
        """Wait for every job. The first failure is raised, here or earlier."""

    def stop(self) -> None:
        """Give up at once, and write nothing more."""


@contextmanager
def open_worker(modules: Sequence[str]) -> Iterator[Worker]:
    """A child that starts by importing `modules`, and does not outlive the block.

    Without `modules`, or if no child can be started, this process does the work.
    """
    with ExitStack() as stack:
        worker = Worker()
        if modules and _is_python():
            with suppress(OSError):
                folder = TemporaryDirectory(prefix="microzone-", ignore_cleanup_errors=True)
                worker = _Child(Path(stack.enter_context(folder)), modules)
        stack.callback(worker.stop)
        yield worker


def _is_python() -> bool:
    """Inside QGIS or a frozen program, `sys.executable` is that program."""
    return Path(sys.executable or "").name.lower().startswith("python")


class _Child(Worker):
    def __init__(self, folder: Path, modules: Sequence[str]) -> None:
        self._folder, self._sent, self._done = folder, 0, 0
        self._steps: list[Callable[[], object]] = []
        one_core = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | one_core,
            # Ctrl-C is for the parent alone, which then ends its child.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._send(pickle.dumps((sys.path, folder, list(modules))))

    def submit(self, function: Callable[..., Result], *arguments: object) -> Callable[[], Result]:
        self._wait_for(self._sent - _MOST_WAITING)
        self._sent += 1
        _save(partial(function, *arguments), self._folder / str(self._sent))
        self._send(b".")
        return partial(self._result, self._sent)

    def afterwards(self, step: Callable[[], object]) -> None:
        self._steps.append(step)

    def finish(self) -> None:
        while self._steps:
            self._steps.pop(0)()
        self._wait_for(self._sent)

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._process.stdin.close()
        self._process.stdout.close()

    def _send(self, data: bytes) -> None:
        with suppress(OSError):  # A child that has ended is found out by waiting for it.
            self._process.stdin.write(data)

    def _result(self, number: int) -> Any:
        self._wait_for(number)
        return _load(self._folder / str(number))

    def _wait_for(self, number: int) -> None:
        while self._done < number:
            answer = self._process.stdout.read(1)
            if not answer:
                raise MicrozoneError(message("console.child_lost"))
            self._done += 1
            if answer == _FAILED:
                raise pickle.loads(self._process.stdout.readall())


def serve(folder: Path, modules: Sequence[str]) -> None:
    """In the child: put each result in its job's file, until a failure or the parent's end."""
    answers = os.fdopen(os.dup(1), "wb")
    sys.stdout = sys.stderr
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # What a library prints must not spoil an answer.
    prepare_host()
    gc.disable()  # Importing makes many objects and little garbage.
    for module in modules:
        import_module(module)
    gc.freeze()
    gc.enable()
    number, answer = 0, _DONE
    try:
        while answer == _DONE and sys.stdin.buffer.read(1):
            number += 1
            try:
                _save(_load(folder / str(number))(), folder / str(number))
            except Exception as error:
                answer = _FAILED + _pickled_failure(error)  # Not as a file: the disk may be full.
            answers.write(answer)
            answers.flush()
            gc.collect()  # A figure is a cycle of few objects that holds much memory.
    except OSError:
        answer = _DONE
    if answer == _DONE:  # The parent is gone, and cannot clear up.
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _save(value: object, path: Path) -> None:
    try:
        with path.open("wb") as file:
            pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
    except OSError as error:
        said = message("store.scratch_failed", path=str(path.parent.parent), cause=error.strerror)
        raise MicrozoneError(said) from error


def _load(path: Path) -> Any:
    with path.open("rb") as file:
        return pickle.load(file)


def _pickled_failure(error: Exception) -> bytes:
    told = traceback.format_exc()
    error.add_note(f"In a child process: {told}")
    try:
        pickle.loads(answer := pickle.dumps(error))
    except Exception:
        return pickle.dumps(RuntimeError(told))
    return answer
