"""Find the microzone that this plugin was made for, or set it up in an environment of its own."""

from __future__ import annotations

import re
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .build import FOLDER, build, say
from .child import Cancelled, Failure, Listener, Program
from .environment import create_environment, python_of
from .pythons import OLDEST_MINOR, pythons

_PROBE = f"import sys; sys.exit(sys.version_info < (3, {OLDEST_MINOR}) or sys.maxsize < 2**32)"
_PROBE_WAIT_S = 30
# Loads the compiled libraries, which is where a bad install shows.
_TRIAL = "import microzone.commands.run, pyproj; pyproj.CRS(4326)"
_STAMP = "microzone-wheel.txt"
# Whatever the user's pip is set to do, it installs into the environment and nowhere else.
_PIP_VARIABLES = {"PIP_USER": "0", "PIP_TARGET": "", "PIP_PREFIX": "", "PIP_ROOT": ""}
# What pip prints for each cause that has a remedy of its own. The first that fits is taken.
_CAUSES = {
    "disk": r"No space left|Errno 28|WinError 112",
    "long_path": r"Long Path|WinError 206",
    "network": r"from versions: none|ProxyError|ConnectionError|SSLError|[Tt]imed out",
    "no_build": r"No matching distribution|Failed building|subprocess-exited-with-error",
}


class Installation:
    """`home` is the folder of the private environment, which exists only after `set_up`."""

    def __init__(self, home: Path) -> None:
        self.home = home
        self._python = python_of(home)
        self._found: Program | None = None

    def program(self) -> Program:
        """The `microzone` command of the plugin's own version."""
        self._found = self._found or next(filter(_is_our_version, self._programs()), None)
        if self._found is None:
            raise Failure(say("plugin.not_set_up"))
        return self._found

    def is_ready(self) -> bool:
        with suppress(Failure):
            self.program()
        return self._found is not None

    def set_up(self, listener: Listener) -> str:
        """Install the wheel that the plugin carries. Returns what to tell the user."""
        wheel, self._found = FOLDER / build()["wheel"], None
        listener.step(say("plugin.setup.looking"), 0, 4)
        self._create_environment(listener)
        pip = Program([self._python, "-m", "pip", "install"], _PIP_VARIABLES)
        options = ["--require-virtualenv", "--no-input", "--prefer-binary", "--progress-bar=off"]
        try:
            listener.step(say("plugin.setup.installing"), 1, 4)
            pip.run([*options, wheel], listener, is_chatty=True)
        except Failure as failure:
            raise explained(str(failure)) from failure
        try:
            listener.step(say("plugin.setup.trying"), 2, 4)
            Program([self._python]).run(["-c", _TRIAL], listener)
        except Failure as failure:
            raise Failure(say("plugin.setup.does_not_load", cause=_last_line(failure))) from failure
        said = say("plugin.setup.done")
        try:
            listener.step(say("plugin.setup.field"), 3, 4)
            pip.run([*options, f"{wheel}[field]"], listener, is_chatty=True)
        except Failure as failure:
            said = say("plugin.setup.done_without_field", cause=failure)
        (self.home / _STAMP).write_text(build()["wheel_hash"], encoding="ascii")
        return said

    def _programs(self) -> Iterator[Program]:
        stamp = self.home / _STAMP
        if stamp.is_file() and stamp.read_text(encoding="ascii") == build()["wheel_hash"]:
            yield Program([self._python, "-m", "microzone"])
        # A checkout need not be installed in the Python that ran it.
        source = {"PYTHONPATH": build()["checkout"]} if build()["checkout"] else {}
        yield Program([build()["python"], "-m", "microzone"], source)

    def _create_environment(self, listener: Listener) -> None:
        causes = []
        for python in filter(lambda python: _output(python, "-c", _PROBE) is not None, pythons()):
            try:
                return create_environment(python, self.home, listener)
            except (Failure, OSError) as cause:
                causes.append(f"{' '.join(python.command)}: {_last_line(cause)}")
        if not causes:
            raise Failure(say("plugin.setup.no_python"))
        raise Failure(say("plugin.setup.no_environment", path=self.home, cause="\n".join(causes)))


def explained(printed: str) -> Failure:
    """Why pip failed, with its own words."""
    cause = next((name for name, signs in _CAUSES.items() if re.search(signs, printed)), "other")
    python = f"3.{build()['python_minor']}"
    return Failure(say(f"plugin.setup.failed.{cause}", cause=printed, python=python))


def _last_line(error: Exception) -> str:
    return str(error).strip().rpartition("\n")[2]


def _is_our_version(program: Program) -> bool:
    return _output(program, "--version") == f"microzone {build()['version']}"


def _output(program: Program, *arguments: str) -> str | None:
    """What a quick command prints; None if it fails or hangs."""
    deadline = time.monotonic() + _PROBE_WAIT_S
    with suppress(Failure, Cancelled):
        return program.run(
            arguments, Listener(is_cancelled=lambda: time.monotonic() > deadline)
        ).strip()
    return None
