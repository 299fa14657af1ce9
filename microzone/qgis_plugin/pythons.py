"""Where a Python that can run microzone may be. QGIS for Windows resets PATH, so it is no guide."""

from __future__ import annotations

import importlib
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from .build import build
from .child import Program, clean_environment

OLDEST_MINOR, _NEWEST_MINOR = 11, 16
_REGISTRY = r"Software\Python"
# Else Windows' `py` and `python` may download a Python, which the user has not agreed to.
_NO_DOWNLOAD = {"PYTHON_MANAGER_AUTOMATIC_INSTALL": "false"}


def pythons() -> Iterator[Program]:
    """Each once: first the version that wrote the plugin, and QGIS's own near the end."""
    for command in dict.fromkeys(_commands()):
        yield Program(command, _NO_DOWNLOAD)


def _commands() -> Iterator[tuple[str, ...]]:
    minors = sorted(range(OLDEST_MINOR, _NEWEST_MINOR), key=lambda m: m != build()["python_minor"])
    path, local = clean_environment(os.environ).get("PATH"), os.environ.get("LOCALAPPDATA")
    registered = list(_registered())

    def found(*names: object) -> Iterator[tuple[str]]:
        return ((each,) for name in names if (each := shutil.which(str(name), path=path)))

    for minor in minors:
        yield from found(*(file for version, file in registered if version == f"3.{minor}"))
        if local:
            yield from found(*sorted(Path(local).glob(f"Python/*-3.{minor}-*/python.exe")))
            yield from found(Path(local, f"Programs/Python/Python3{minor}/python.exe"))
        yield from ((*launcher, f"-3.{minor}") for launcher in found("py"))
        framework = f"/Library/Frameworks/Python.framework/Versions/3.{minor}/bin/python3"
        yield from found(f"python3.{minor}", framework)
    yield from found(*(file for version, file in registered if not version))
    # `sys.executable` is not asked, since it may be QGIS itself.
    own = Path(sys.prefix, "python.exe"), Path(sys.prefix, "bin/python3")
    yield from found("python3", "python", *own)
    if local:
        # The Store's Python comes last, since Windows may hide what it writes from QGIS. These
        # files are links that only Windows can follow, so they are listed and not examined.
        aliases = Path(local, "Microsoft/WindowsApps").glob("python*.exe")
        yield from ((str(each),) for each in sorted(aliases) if not each.stem.startswith("pythonw"))


def _registered() -> Iterator[tuple[str, str]]:
    """The version, if it is stated, and the program of each Python in the registry (PEP 514)."""
    try:
        registry: Any = importlib.import_module("winreg")
    except ImportError:
        return

    def opened(root: Any, name: str) -> Any:
        return registry.OpenKey(root, name, 0, registry.KEY_READ | registry.KEY_WOW64_64KEY)

    def children(root: Any, name: str) -> list[str]:
        with suppress(OSError), opened(root, name) as key:
            count = registry.QueryInfoKey(key)[0]
            return [rf"{name}\{registry.EnumKey(key, number)}" for number in range(count)]
        return []

    def value(root: Any, name: str, entry: str) -> str:
        with suppress(OSError), opened(root, name) as key:
            return str(registry.QueryValueEx(key, entry)[0])
        return ""

    for root in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        for tag in (tag for firm in children(root, _REGISTRY) for tag in children(root, firm)):
            install = rf"{tag}\InstallPath"
            folder, program = value(root, install, ""), value(root, install, "ExecutablePath")
            if program or folder:
                version = ".".join(value(root, tag, "SysVersion").split(".")[:2])
                yield version, program or str(Path(folder, "python.exe"))
