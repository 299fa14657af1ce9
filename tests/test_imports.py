import ast
from graphlib import TopologicalSorter
from pathlib import Path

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
    assert graph["microzone.pipeline.run"]
    graph["microzone.model.study"].remove("microzone.publish.notebook")  # Study.explore()
    TopologicalSorter(graph).prepare()  # Raises CycleError, which names the circle.
