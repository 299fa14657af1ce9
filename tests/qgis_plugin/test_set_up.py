"""Set up on Pythons that are laid out as on Windows. Nothing here uses the network."""

import os
import runpy
import shutil
import subprocess
import sys
import sysconfig
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest


def printed(python, code):
    return subprocess.run([python, "-c", code], capture_output=True, text=True).stdout.strip()


@pytest.fixture
def osgeo(tmp_path):
    """A Python that finds `_sqlite3` only through its sitecustomize.py, as OSGeo4W's does."""
    root, library = tmp_path / "OSGeo4W ğ", Path(sysconfig.get_path("stdlib"))
    prefix, hidden = root / "apps/Python", root / "hidden"
    own = prefix / "lib" / library.name
    for folder in (prefix / "bin", own / "lib-dynload", hidden, root / "bin"):
        folder.mkdir(parents=True)
    python = shutil.copy(Path(sys.executable).resolve(), prefix / "bin/python3")
    extensions = list(library.glob("lib-dynload/*"))
    # Some builds have the extension built in. There the package itself is hidden.
    is_apart = any(path.name.startswith("_sqlite3") for path in extensions)
    for path in (*library.iterdir(), *extensions):
        is_hidden = path.name.startswith("_sqlite3" if is_apart else "sqlite3")
        if path.name not in ("lib-dynload", "site-packages", "sitecustomize.py", "__pycache__"):
            (hidden / path.name if is_hidden else own / path.relative_to(library)).symlink_to(path)
    (own / "__pycache__").symlink_to(library / "__pycache__")
    for path in library.parent.glob("libpython*"):
        (prefix / "lib" / path.name).symlink_to(path)
    packages = Path(printed(python, "import site; print(site.getsitepackages()[0])"))
    packages.mkdir(parents=True)
    (packages / "numpy_of_qgis.py").touch()
    # The event is the one that os.add_dll_directory raises on Windows.
    (packages / "sitecustomize.py").write_text(
        f"import sys\nsys.path.append({str(hidden)!a})\n"
        f"sys.audit('os.add_dll_directory', {str(hidden)!a})\n"
    )
    return SimpleNamespace(root=root, python=python, packages=packages, hidden=hidden)


def set_up_with(plugin, monkeypatch, home, *pythons):
    """Returns the installation, and why it failed: there is no index to install from."""
    offline = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": "", "PIP_CONFIG_FILE": os.devnull}
    misleading = {"PYTHONHOME": "/nowhere", "PYTHONEXECUTABLE": "/nowhere", "PIP_USER": "1"}
    plugin.build.build()["python"] = str(home / "gone")
    installation = plugin.installation.Installation(home)
    with monkeypatch.context() as patch, pytest.raises(plugin.child.Failure) as failure:
        for name, value in (offline | misleading).items():
            patch.setenv(name, value)
        programs = [plugin.child.Program([str(python)]) for python in pythons]
        patch.setattr(plugin.installation, "pythons", lambda: programs)
        installation.set_up(plugin.child.Listener())
    assert not installation.is_ready()
    return str(failure.value)


def test_the_environment_gets_the_folders_that_sitecustomize_gives_its_python(
    plugin, osgeo, tmp_path, monkeypatch
):
    has_sqlite = "import sqlite3; print(sqlite3.connect(':memory:').execute('select 7').fetchone())"
    subprocess.run([osgeo.python, "-m", "venv", "--without-pip", tmp_path / "plain"], check=True)
    assert printed(osgeo.python, has_sqlite) == "(7,)"
    assert printed(tmp_path / "plain/bin/python", has_sqlite) == ""

    monkeypatch.setenv("OSGEO4W_ROOT", str(osgeo.root))
    home = tmp_path / "özel ortam"
    said = set_up_with(plugin, monkeypatch, home, osgeo.python)
    assert "internet connection" in said and "No matching distribution" in said
    assert printed(home / "bin/python", has_sqlite) == "(7,)"
    assert printed(home / "bin/python", "import numpy_of_qgis; print('leaked')") == ""

    added = []
    monkeypatch.setattr(os, "add_dll_directory", added.append, raising=False)
    monkeypatch.setattr(sys, "path", list(sys.path))
    runpy.run_path(next(home.glob("lib/*/site-packages/microzone_base_python.py")))
    assert added == [str(osgeo.hidden), str(osgeo.root / "bin")]


def test_an_environment_that_lacks_a_module_is_refused_before_anything_is_downloaded(
    plugin, osgeo, tmp_path, monkeypatch
):
    # Loaded in a way that leaves no folder to pass on.
    (osgeo.packages / "sitecustomize.py").write_text(
        f"import sys\nsys.path.append({str(osgeo.hidden)!a})\nimport sqlite3\nsys.path.pop()\n"
    )
    said = set_up_with(plugin, monkeypatch, tmp_path / "home", osgeo.python)
    assert "sqlite3" in said and str(osgeo.python) in said and "internet" not in said
    assert not list(tmp_path.glob("home/lib/*/site-packages/pip"))
    assert "Python 3.11 or later" in set_up_with(plugin, monkeypatch, tmp_path / "home")


@pytest.mark.parametrize(
    ("said_by_pip", "remedy"),
    [
        ("ERROR: Could not install packages: [Errno 28] No space left on device", "disk is full"),
        ("HINT: this system does not have Windows Long Path support enabled", "too long"),
        ("Retrying after connection broken by 'ProxyError('Cannot connect')'", "internet"),
        ("numba (from versions: 0.1, 0.2)\nNo matching distribution found", "version of Python"),
        ("ERROR: something new", "ended with"),
    ],
)
def test_only_a_fault_of_the_network_is_blamed_on_it(plugin, said_by_pip, remedy):
    said = str(plugin.installation.explained(said_by_pip))
    assert remedy in said and said_by_pip in said and ("internet" in said) == (remedy == "internet")


def test_pythons_are_found_where_windows_keeps_them_without_a_path(plugin, tmp_path, monkeypatch):
    names = (
        "registered/python.exe", "local/Python/pythoncore-3.13-64/python.exe",
        "local/Programs/Python/Python314/python.exe", "conda/python.exe",
        "local/Microsoft/WindowsApps/python3.12.exe",
    )  # fmt: skip
    files = [tmp_path / name for name in names]
    for path in files:
        path.parent.mkdir(parents=True)
        path.touch(0o755)
    values = {
        r"user\Software\Python\PythonCore\3.12": {"SysVersion": "3.12"},
        r"user\Software\Python\PythonCore\3.12\InstallPath": {"ExecutablePath": str(files[0])},
        r"user\Software\Python\PythonCore\3.11\InstallPath": {"": str(tmp_path / "removed")},
        r"machine\Software\Python\Continuum\Anaconda\InstallPath": {"": str(files[3].parent)},
    }

    def under(key):
        inner = (name.removeprefix(key + "\\") for name in values if name.startswith(key + "\\"))
        return sorted({name.split("\\")[0] for name in inner})

    def value(key, entry):
        if entry not in values.get(key, {}):
            raise FileNotFoundError(key)
        return values[key][entry], 1

    registry = SimpleNamespace(
        HKEY_CURRENT_USER="user",
        HKEY_LOCAL_MACHINE="machine",
        KEY_READ=1,
        KEY_WOW64_64KEY=2,
        QueryValueEx=value,
        OpenKey=lambda root, name, *_: nullcontext(f"{root}\\{name}"),
        QueryInfoKey=lambda key: (len(under(key)), 0, 0),
        EnumKey=lambda key, number: under(key)[number],
    )
    monkeypatch.setitem(sys.modules, "winreg", registry)
    monkeypatch.setenv("PATH", str(tmp_path / "nothing"))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "local"))
    plugin.build.build()["python_minor"] = 12
    found = [Path(python.command[0]) for python in plugin.pythons.pythons()]
    assert [path for path in found if tmp_path in path.parents] == files
