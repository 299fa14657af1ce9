"""Run another Python, clear of what QGIS sets for its own."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Thread
from typing import IO, Any

from .build import say

# Each would send the child to QGIS's own modules, projection tables or drivers.
_QGIS_VARIABLES = (
    "PYTHON", "__PYVENV", "VIRTUAL_ENV", "PROJ_", "GDAL_", "GEOTIFF_", "OGR_", "CPL_", "QT_",
    "QGIS_", "MPLBACKEND",
)  # fmt: skip
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
POLL_S = 0.1
_LINES_IN_A_FAILURE = 12


class Failure(Exception):
    """Its text is for the user."""


class Cancelled(Exception):
    pass


@dataclass(frozen=True)
class Listener:
    """Hears of a child's steps (text, done, total) and other remarks, and can stop it."""

    step: Callable[[str, int, int], object] = lambda text, done, total: None
    remark: Callable[[str], object] = lambda text: None
    is_cancelled: Callable[[], bool] = lambda: False


def clean_environment(inherited: Mapping[str, str]) -> dict[str, str]:
    """Without QGIS's variables, and with its folders last in every search path."""
    roots = [inherited.get(name) for name in ("OSGEO4W_ROOT", "QGIS_PREFIX_PATH", "PYTHONHOME")]
    kept = {k: v for k, v in inherited.items() if not k.upper().startswith(_QGIS_VARIABLES)}
    for name in kept.keys() & {"PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"}:
        folders = kept[name].split(os.pathsep)
        folders.sort(key=lambda each: any(r and Path(each).is_relative_to(r) for r in roots))
        kept[name] = os.pathsep.join(folders)
    # PYTHONSAFEPATH keeps a stray numpy.py in the working folder from being imported.
    return {**kept, "PYTHONUTF8": "1", "PYTHONSAFEPATH": "1", "MICROZONE_PROGRESS": "json"}


@dataclass(frozen=True)
class Program:
    """The start of a command line, and the variables that it needs."""

    command: Sequence[str]
    variables: Mapping[str, str] = field(default_factory=dict)

    def start(self, arguments: Sequence[object], **streams: Any) -> subprocess.Popen[str]:
        pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
        try:
            return subprocess.Popen(
                [*self.command, *map(str, arguments)],
                **{"stdin": subprocess.DEVNULL, **pipes, **streams},
                cwd=tempfile.gettempdir(),
                env={**clean_environment(os.environ), **self.variables},
                encoding="utf-8",
                errors="replace",
                creationflags=_NO_WINDOW,
                start_new_session=True,
            )
        except OSError as error:
            raise Failure(say("plugin.cannot_start", path=self.command[0], cause=error)) from error

    def run(
        self,
        arguments: Sequence[object],
        listener: Listener,
        *,
        usable: Sequence[int] = (0,),
        is_chatty: bool = False,
    ) -> str:
        """Wait for the child and return what it printed. Any status not `usable` is a `Failure`.

        A chatty child, such as pip, prints remarks instead of a result.
        """
        printed: list[str] = []
        remarks: list[str] = []
        errors: list[str] = []

        def hear(line: str) -> None:
            event = _event(line)
            if "step" in event:
                listener.step(event["step"], event["done"], event["total"])
            elif "error" in event:
                errors.append(event["error"])
            elif line.strip():
                remarks.append(line.rstrip())
                listener.remark(remarks[-1])

        with self.start(arguments) as process:
            take = (lambda line: listener.remark(line.rstrip())) if is_chatty else printed.append
            readers = [_reader(process.stdout, take), _reader(process.stderr, hear)]
            try:
                while not _has_ended(process):
                    if listener.is_cancelled():
                        raise Cancelled
            finally:
                end_with_its_children(process)
                for reader in readers:
                    reader.join()
        if process.returncode not in usable or (process.returncode and not printed):
            said = "\n".join(errors or remarks[-_LINES_IN_A_FAILURE:])
            raise Failure(said or say("plugin.stopped", status=process.returncode))
        return "".join(printed)


def end_with_its_children(process: subprocess.Popen[str]) -> None:
    """A worker that outlived it would go on writing, and would hold its pipes open."""
    if process.poll() is None:
        with suppress(OSError):
            if sys.platform == "win32":
                command = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
                subprocess.run(command, capture_output=True, creationflags=_NO_WINDOW)
            else:
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()


def _has_ended(process: subprocess.Popen[str]) -> bool:
    try:
        process.wait(POLL_S)
    except subprocess.TimeoutExpired:
        return False
    return True


def _reader(stream: IO[str] | None, take: Callable[[str], object]) -> Thread:
    def read() -> None:
        for line in stream or ():
            take(line)

    thread = Thread(target=read, daemon=True)
    thread.start()
    return thread


def _event(line: str) -> dict[str, Any]:
    try:
        return dict(json.loads(line)) if line.startswith(('{"step"', '{"error"')) else {}
    except ValueError:
        return {}
