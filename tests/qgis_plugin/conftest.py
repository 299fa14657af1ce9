"""The plugin in real QGIS: one start of the desktop program serves all the tests of the panel."""

import importlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from zipfile import ZipFile

import pytest

from microzone.publish.plugin import write_plugin
from tests.support.record_files import write_hv
from tests.support.untidy_town import write_untidy_town

collect_ignore = ["desktop_user.py"]

FORMAT_1 = Path(__file__).parents[1] / "fixtures/format1"
OFFLINE_SETTINGS = "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
ODD_NAME = "<b>MT</b> &amp; ğ"


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    path = tmp_path_factory.mktemp("plugin") / "microzone_qgis.zip"
    write_plugin(path)
    return path


@pytest.fixture
def plugin(plugin_zip, tmp_path, monkeypatch):
    """The unpacked plugin's modules."""
    ZipFile(plugin_zip).extractall(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = ("build", "child", "installation", "pythons", "server")
    yield SimpleNamespace(**{n: importlib.import_module(f"microzone_qgis.{n}") for n in names})
    for name in [name for name in sys.modules if name.startswith("microzone_qgis")]:
        del sys.modules[name]


@pytest.fixture(scope="session")
def qgis(tmp_path_factory):
    """Runs one of QGIS's programs on an empty profile, with the variables that Windows gets."""
    if not (shutil.which("qgis") and shutil.which("xvfb-run")):
        pytest.skip("The desktop program qgis, or xvfb-run, is not on the PATH")
    home = tmp_path_factory.mktemp("qgis_home")
    # Else its welcome page would fetch the news.
    (home / "profiles/default/QGIS").mkdir(parents=True)
    (home / "profiles/default/QGIS/QGIS3.ini").write_text(OFFLINE_SETTINGS, encoding="utf-8")
    variables = {
        "HOME": str(home),
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
        "QT_QPA_PLATFORM": "offscreen",
        "LC_ALL": "C.UTF-8",
        "PATH": f"/usr/bin:{os.environ['PATH']}",
        "PYTHONHOME": "/usr",
        "PYTHONPATH": "/usr/lib/python3/dist-packages",
        "PROJ_LIB": "/usr/share/proj",
        "GDAL_DATA": "/usr/share/gdal",
    }

    def run(*command, **more):
        environment = os.environ | variables | more
        return subprocess.run(
            list(map(str, command)), env=environment, capture_output=True, text=True, timeout=600
        )

    return run


@pytest.fixture(scope="session")
def desk(tmp_path_factory):
    """The folder of what the user of the desktop works on."""
    desk = tmp_path_factory.mktemp("desk").resolve()
    counts = {"hvsr": 40, "profiles": 6, "boreholes": 0, "buildings": 40}
    write_untidy_town(desk / "İlçe etüdü", 1200, ODD_NAME, **counts)
    shutil.copytree(FORMAT_1, desk / "format1")
    (desk / "records").mkdir()
    (desk / "empty").mkdir()
    write_hv(str(desk / "records/007.hv"))
    return desk


@pytest.fixture(scope="session")
def seen(qgis, plugin_zip, desk):
    """What desktop_user.py saw."""
    script, options = Path(__file__).with_name("desktop_user.py"), ("--nologo", "--noversioncheck")
    command = ("xvfb-run", "--auto-servernum", "timeout", 400, "qgis", *options, "--code", script)
    done = qgis(*command, PLUGIN_ZIP=str(plugin_zip), DESK=str(desk), QT_QPA_PLATFORM="xcb")
    assert (desk / "seen.json").exists(), done.stderr[-3000:]
    seen = json.loads((desk / "seen.json").read_text(encoding="utf-8"))
    assert not seen["faults"], "\n".join(seen["faults"])
    assert done.returncode == 0, done.stderr[-3000:]
    return seen
