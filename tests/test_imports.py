import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import microzone

PACKAGE = Path(microzone.__file__).parent


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{each.name}" for each in node.names))


def test_no_module_imports_itself_through_others():
    """Imports inside functions count: they hide a circle without ending it."""
    modules = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    graph = {name: modules.keys() & set(imported_by(path)) for name, path in modules.items()}
    assert graph["microzone.commands.run"]
    TopologicalSorter(graph).prepare()  # Raises CycleError, which names the circle.


@pytest.mark.parametrize(
    "command",
    [
        "sites --profiles profiles.csv --boreholes boreholes.csv",
        "check --hvsr hvsr.csv --profiles profiles.csv --crs EPSG:5254",
    ],
)
def test_quick_commands_load_no_slow_library(command):
    code = """
import sys
from microzone.cli.app import app
assert not app(sys.argv[1:], standalone_mode=False)
slow = {'scipy', 'numba', 'rasterio', 'matplotlib', 'rich', 'ezdxf', 'obspy', 'filelock'}
print(sorted(slow & {*sys.modules}))
"""
    arguments = [sys.executable, "-X", "utf8", "-c", code, *command.split()]
    printed = subprocess.check_output(arguments, cwd=Path(__file__).parents[1] / "layers")
    assert printed.splitlines()[-1] == b"[]"
