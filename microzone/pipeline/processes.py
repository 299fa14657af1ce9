"""Child processes, for work that threads cannot share because it holds the GIL.

`multiprocessing` is not used: on Windows and macOS it runs the user's script again in each child,
which fails in a script without a `__main__` guard.
"""

import gc
import io
import os
import pickle
import subprocess
import sys
import traceback
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from microzone.model.errors import MicrozoneError
from microzone.model.phrases import message

Result = TypeVar("Result")

# The parent's import path comes first, so that the child runs the same code.
_START = (
    "import pickle, sys; sys.path[:], modules = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve(modules)"
)


class Processes:
    """This process and its children, which share out jobs."""

    def __init__(self, children: Sequence["_Child"], threads: ThreadPoolExecutor) -> None:
        self._children, self._threads = children, threads
        self.has_children = bool(children)

    def run(
        self,
        jobs: Sequence[Callable[[], Result]],
        finished: Callable[[int], object] = lambda count: None,
    ) -> list[Result]:
        """The result of each job, in order. The first failure is raised here.

        This process takes jobs from the front and the children from the back, so put those that
        are dear to send first. Jobs and results must pickle. `finished` is told how many are done.
        """
        waiting, results = deque(enumerate(jobs)), dict[int, Result]()

        def feed(child: _Child, number: int, job: io.BytesIO) -> None:
            try:
                results[number] = child.call(job)
                while taken := _take(waiting.pop):
                    results[taken[0]] = child.call(_pickled(taken[1]))
            except BaseException:
                waiting.clear()
                raise

        away = []
        try:
            own = _take(waiting.popleft)
            # Pickled before this process starts a job, which may hold the GIL for long.
            for child in self._children:
                if taken := _take(waiting.pop):
                    away.append(self._threads.submit(feed, child, taken[0], _pickled(taken[1])))
            while own:
                finished(len(results))
                results[own[0]] = own[1]()
                own = _take(waiting.popleft)
            for future in away:
                finished(len(results))
                future.result()
        except BaseException:
            # At once, since the caller is about to clear away the files that they are writing.
            waiting.clear()
            for child in self._children:
                child.stop()
            raise
        return [results[number] for number in range(len(jobs))]


def _take(pop: Callable[[], Result]) -> Result | None:
    try:
        return pop()
    except IndexError:
        return None


def _pickled(value: object) -> io.BytesIO:
    """In a buffer, whose memory is freed by closing it once it is sent."""
    return io.BytesIO(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))


@contextmanager
def open_processes(count: int, modules: Sequence[str] = ()) -> Iterator[Processes]:
    """`count` processes in all, this one among them. The others import `modules` meanwhile.

    However the block ends, no child outlives it. If none can be started, this one does the work.
    """
    with ThreadPoolExecutor(max(count - 1, 1)) as threads, ExitStack() as stack:
        children = []
        with suppress(OSError):
            for _ in range(count - 1 if _is_python() else 0):
                children.append(_Child(modules))
                stack.callback(children[-1].end)
        yield Processes(children, threads)


def _is_python() -> bool:
    """Inside QGIS or a frozen program, `sys.executable` is that program."""
    return Path(sys.executable or "").name.lower().startswith("python")


class _Child:
    def __init__(self, modules: Sequence[str]) -> None:
        one_core = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | one_core,
            # Ctrl-C is for the parent alone, which then ends its children.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._send(_pickled((sys.path, list(modules))))

    def call(self, pickled_job: io.BytesIO) -> Any:
        try:
            self._send(pickled_job)
            failure, result = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise MicrozoneError(message("console.child_lost")) from error
        if failure is not None:
            raise failure
        return result

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()

    def end(self) -> None:
        self.stop()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                pipe.close()

    def _send(self, data: io.BytesIO) -> None:
        with data:
            self._process.stdin.write(data.getvalue())
        self._process.stdin.flush()


def serve(modules: Sequence[str]) -> None:
    """In a child: answer each job that arrives, until the parent is gone."""
    answers = os.fdopen(os.dup(1), "wb")
    sys.stdout = sys.stderr
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # What a library prints must not spoil an answer.
    gc.disable()  # Importing makes many objects and little garbage.
    for module in modules:
        import_module(module)
    gc.freeze()
    gc.enable()
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        try:
            answer = _pickled((None, pickle.load(sys.stdin.buffer)())).getvalue()
        except Exception as error:
            answer = _pickled_failure(error)
        try:
            answers.write(answer)
            answers.flush()
        except OSError:
            break
    os._exit(0)


def _pickled_failure(error: Exception) -> bytes:
    told = traceback.format_exc()
    error.add_note(f"In a child process: {told}")
    try:
        pickle.loads(answer := pickle.dumps((error, None)))
    except Exception:
        return pickle.dumps((RuntimeError(told), None))
    return answer
