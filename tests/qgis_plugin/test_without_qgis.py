"""The ZIP, and the parts of the plugin that need no Qt. Nothing here uses the network."""

import ast
import json
import os
import shutil
import subprocess
import sys
from email import message_from_bytes
from io import BytesIO
from zipfile import ZipFile

import pytest

from microzone.model.phrases import placeholders
from microzone.publish.plugin.wheel import WHEEL_NAME
from tests.qgis_plugin.conftest import FORMAT_1


def requirements(plugin_zip):
    wheel = ZipFile(BytesIO(ZipFile(plugin_zip).read(f"microzone_qgis/{WHEEL_NAME}")))
    (name,) = (name for name in wheel.namelist() if name.endswith("METADATA"))
    return sorted(message_from_bytes(wheel.read(name)).get_all("Requires-Dist"))


def test_the_code_is_for_python_3_9_imports_only_qgis_and_has_its_phrases(plugin_zip):
    archive = ZipFile(plugin_zip)
    phrases = json.loads(archive.read("microzone_qgis/build.json"))["phrases"]
    for name in (name for name in archive.namelist() if name.endswith(".py")):
        for node in ast.walk(ast.parse(archive.read(name), feature_version=(3, 9))):
            if isinstance(node, ast.Import) or (
                isinstance(node, ast.ImportFrom) and not node.level
            ):
                module = getattr(node, "module", node.names[0].name).partition(".")[0]
                assert module in {*sys.stdlib_module_names, "qgis"}, name
            is_said = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "say"
            if is_said and isinstance(node.args[0], ast.Constant):
                given = {keyword.arg for keyword in node.keywords}
                assert placeholders(phrases["tr"][node.args[0].value]) == given


def test_the_wheel_installs_and_writes_a_plugin_that_needs_the_same(plugin, plugin_zip, tmp_path):
    assert not any(each.startswith("microzone") for each in requirements(plugin_zip))
    target, wheel = tmp_path / "site", plugin.build.FOLDER / WHEEL_NAME
    pip = ("-m", "pip", "install", "-q", "--no-index", "--no-deps", "--no-compile", "--target")
    subprocess.run([sys.executable, *pip, target, wheel], check=True)
    assert (target / "microzone/example/microzone.toml").is_file()
    subprocess.run(
        [sys.executable, "-m", "microzone", "plugin", "--out", "again.zip"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(target)},
        check=True,
    )
    again = tmp_path / "again.zip"
    assert json.loads(ZipFile(again).read("microzone_qgis/build.json"))["checkout"] is None
    assert requirements(again) == requirements(plugin_zip)


def test_the_command_replaces_its_own_zip_and_nothing_else(cli, tmp_path):
    path = tmp_path / "mine.zip"
    ZipFile(path, "w").close()
    assert cli("plugin", "--out", path).status == 2 and not ZipFile(path).namelist()
    assert cli("plugin", "--out", tmp_path / "plugin.txt").status == 2
    assert [cli("plugin", "--out", tmp_path / "new/p.zip").status for _ in range(2)] == [0, 0]


def test_a_child_inherits_nothing_of_qgis(plugin):
    inherited = dict.fromkeys(("PYTHONHOME", "PYTHONPATH", "PYTHONEXECUTABLE"), "/osgeo/python")
    inherited |= dict.fromkeys(
        ("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH"), "/osgeo/x"
    )
    path = os.pathsep.join(["/osgeo/bin", "/windows", "/osgeo2"])
    own = {"OSGEO4W_ROOT": "/osgeo", "PATH": path, "HTTPS_PROXY": "kept"}
    cleaned = plugin.child.clean_environment(inherited | own)
    assert not inherited.keys() & cleaned.keys() and cleaned["HTTPS_PROXY"] == "kept"
    assert cleaned["PATH"].split(os.pathsep) == ["/windows", "/osgeo2", "/osgeo/bin"]


def test_a_cancelled_child_ends_with_its_worker_and_one_that_dies_is_reported(plugin, tmp_path):
    python, child = plugin.child.Program([sys.executable, "-c"]), plugin.child
    heard, late = [], tmp_path / "late"
    worker = (
        f"import sys, time; print('up', file=sys.stderr); time.sleep(30); open({str(late)!r}, 'w')"
    )
    parent = "import subprocess, sys; subprocess.run([sys.executable, '-c', sys.argv[1]])"
    listener = child.Listener(remark=heard.append, is_cancelled=lambda: bool(heard))
    with pytest.raises(child.Cancelled):
        python.run([parent, worker], listener)  # Returns once no one holds the pipes.
    assert not late.exists()
    with pytest.raises(child.Failure, match="status 9"):
        python.run(["import os; os._exit(9)"], child.Listener())


def test_only_the_plugins_own_version_is_used(plugin, tmp_path):
    assert plugin.installation.Installation(tmp_path / "home").is_ready()
    for change in ({"version": "0.0.1"}, {"python": str(tmp_path / "gone")}):
        plugin.build.build.cache_clear()
        plugin.build.build().update(change)
        with pytest.raises(plugin.child.Failure, match="press Set up"):
            plugin.installation.Installation(tmp_path / "home").program()
    assert not (tmp_path / "home").exists(), "nothing is installed unasked"


def test_the_server_outlives_a_bad_question_and_is_started_again_if_it_dies(plugin, tmp_path):
    server = plugin.server.Server(plugin.installation.Installation(tmp_path / "home"))
    study = shutil.copytree(FORMAT_1 / "study", tmp_path / "study")
    place = {"easting": 424512.5, "northing": 4477312.5}
    try:
        server.start().kill()
        server._process.wait()
        with pytest.raises(plugin.child.Failure, match="çalışma yok"):
            server.ask("query", tmp_path, **place, language="tr")
        process = server._process
        assert server.ask("query", study, **place, storeys=4)["answer"]["storeys"] == 4
        assert server._process is process
    finally:
        server.stop()
