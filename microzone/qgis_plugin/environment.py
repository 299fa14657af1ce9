"""Make a private environment from a Python, with what that Python needs for its own modules.

OSGeo4W keeps `sqlite3.dll` and its like outside Python's folders, and names their folder in a
`sitecustomize.py` that an environment never runs. So the Python is watched while it starts, and the
environment is given the same folders.
"""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from .child import Listener, Program

_IMPORTS = "import bz2, ctypes, ensurepip, lzma, pyexpat, sqlite3, ssl, zlib"
# It is run with -S, so that the watch begins before `site` does.
_WATCH = f"""
import json, os, site, sys
plain, dlls = list(sys.path), []
sys.addaudithook(lambda name, given: name == "os.add_dll_directory" and dlls.append(str(given[0])))
site.main()
before = set(sys.modules)
{_IMPORTS}
files = [getattr(sys.modules[name], "__file__", None) or "" for name in set(sys.modules) - before]
modules = [
    folder for folder in sys.path
    if folder not in plain and not folder.endswith("-packages")
    and any(file.startswith(os.path.join(folder, "")) for file in files)
]
print(json.dumps({{"dlls": dlls, "modules": modules, "prefix": sys.base_prefix}}))
"""
_HELPER = "microzone_base_python"
_HELPER_TEXT = """\
# The folders in which the Python behind this environment finds its own modules.
import os, sys
sys.path += {modules!a}
if hasattr(os, "add_dll_directory"):
    ADDED = [os.add_dll_directory(folder) for folder in {dlls!a} if os.path.isdir(folder)]
"""


def python_of(home: Path) -> str:
    return str(home / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def create_environment(base: Program, home: Path, listener: Listener) -> None:
    """Raises `Failure` with Python's own words if `base` or the new environment lacks a module."""
    needs = json.loads(base.run(["-S", "-c", _WATCH], listener).splitlines()[-1])
    base.run(["-m", "venv", "--clear", "--without-pip", home], listener)
    python = Program([python_of(home)])
    where = "import sysconfig; print(sysconfig.get_path('purelib'))"
    packages = Path(python.run(["-c", where], listener).splitlines()[-1])
    text = _HELPER_TEXT.format(modules=needs["modules"], dlls=_dll_folders(needs))
    (packages / f"{_HELPER}.py").write_text(text, encoding="ascii")
    (packages / f"{_HELPER}.pth").write_text(f"import {_HELPER}\n", encoding="ascii")
    python.run(["-c", _IMPORTS], listener)
    python.run(["-m", "ensurepip"], listener)


def _dll_folders(needs: dict[str, Any]) -> list[str]:
    root = os.environ.get("OSGEO4W_ROOT")
    is_osgeo = root and Path(needs["prefix"]).resolve().is_relative_to(Path(root).resolve())
    folders = [*needs["dlls"], *([str(Path(root, "bin"))] if root and is_osgeo else [])]
    return [folder for folder in dict.fromkeys(folders) if Path(folder).is_absolute()]
