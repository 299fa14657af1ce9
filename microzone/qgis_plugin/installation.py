"""Find the microzone that this plugin was made for, or set it up in an environment of its own."""

from __future__ import annotations

import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .build import FOLDER, build, say
from .child import Cancelled, Failure, Listener, Program, clean_environment

_OLDEST_MINOR, _NEWEST_MINOR = 11, 16
_PROBE = f"import ensurepip, sqlite3, ssl, sys; sys.exit(sys.version_info < (3, {_OLDEST_MINOR}))"
_PROBE_WAIT_S = 30
# Loads the compiled libraries, which is where a bad install shows.
_TRIAL = "import microzone.commands.run, pyproj; pyproj.CRS(4326)"
_STAMP = "microzone-wheel.txt"
# Whatever the user's pip is set to do, it installs into the environment and nowhere else.
_PIP_VARIABLES = {"PIP_USER": "0", "PIP_TARGET": "", "PIP_PREFIX": "", "PIP_ROOT": ""}


class Installation:
    """`home` is the folder of the private environment, which exists only after `set_up`."""

    def __init__(self, home: Path) -> None:
        self.home = home
        self._python = str(home / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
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
            listener.step(say("plugin.setup.trying"), 2, 4)
            Program([self._python]).run(["-c", _TRIAL], listener)
        except Failure as failure:
            raise Failure(say("plugin.setup.failed", cause=failure)) from failure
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
        failure = Failure(say("plugin.setup.no_python"))
        for python in filter(lambda python: _output(python, "-c", _PROBE) is not None, _pythons()):
            try:
                python.run(["-m", "venv", "--clear", self.home], listener)
                return
            except Failure as cause:
                failure = Failure(say("plugin.setup.no_environment", path=self.home, cause=cause))
        raise failure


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


def _pythons() -> Iterator[Program]:
    """Those that might make an environment: first the version that wrote the plugin.

    QGIS's own comes last. `sys.executable` is not asked, since it may be QGIS itself.
    """
    minors = sorted(range(_OLDEST_MINOR, _NEWEST_MINOR), key=lambda m: m != build()["python_minor"])
    path = clean_environment(os.environ).get("PATH")
    for minor in minors:
        if launcher := shutil.which("py", path=path):
            yield Program([launcher, f"-3.{minor}"])
        per_user = Path(os.environ.get("LOCALAPPDATA", "/"), f"Programs/Python/Python3{minor}")
        framework = f"/Library/Frameworks/Python.framework/Versions/3.{minor}/bin/python3"
        named = (f"python3.{minor}", str(per_user / "python.exe"), framework)
        yield from (Program([found]) for name in named if (found := shutil.which(name, path=path)))
    own = (Path(sys.prefix, "python.exe"), Path(sys.prefix, "bin/python3"))
    plain = ("python3", "python", *map(str, own))
    yield from (Program([found]) for name in plain if (found := shutil.which(name, path=path)))
