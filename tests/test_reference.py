"""Every public name is documented as its signature stands, and so is every key of run.json."""

import dataclasses
import inspect
import json
import re
from pathlib import Path
from typing import get_args, get_type_hints

import pytest
from typing_extensions import is_typeddict

from microzone import Record
from tests.test_interface import PACKAGES, public_things

REFERENCE = Path(__file__).parents[1] / "docs/reference"
THINGS = {path: thing for path, thing in public_things() if not path.endswith("__version__")}
# Users receive these, and never build them.
RECEIVED = {"microzone.Study", "microzone.surface.FittedKriging"}


def sections(thing):
    parts = re.split(r"(?m)^(\w+)\n-{3,}\n", inspect.cleandoc(thing.__doc__))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(section):
    """The names in a numpydoc section that have a description under them."""
    return sorted(
        name for line in re.findall(r"(?m)^(\w.*)\n +\S", section) for name in line.split(", ")
    )


@pytest.mark.parametrize("path", THINGS)
def test_a_public_name_documents_what_it_takes_and_returns(path):
    thing = THINGS[path]
    assert thing.__doc__
    found = sections(thing)
    if inspect.isroutine(thing) and callable(thing):
        assert described(found.get("Returns", "")), "no Returns"
    elif path in RECEIVED or not (dataclasses.is_dataclass(thing) or is_error(thing)):
        return
    taken = found.get("Parameters") or found.get("Attributes", "")
    assert described(taken) == sorted(set(inspect.signature(thing).parameters) - {"self"})


def is_error(thing):
    return inspect.isclass(thing) and issubclass(thing, Exception)


def test_the_reference_shows_every_public_name():
    pages = "".join(page.read_text("utf-8") for page in REFERENCE.glob("python*.md"))
    depths = {f"microzone{suffix}" for suffix in PACKAGES}
    names = [path for path in THINGS if path.rpartition(".")[0] in depths]
    assert sorted(re.findall(r"(?m)^::: (\S+)", pages)) == sorted(names)


def declared_keys(annotation):
    if is_typeddict(annotation):
        for key, inner in get_type_hints(annotation).items():
            yield key
            yield from declared_keys(inner)
    for inner in get_args(annotation):
        yield from declared_keys(inner)


def stored_keys(value, annotation):
    """The keys that a stored value has wherever its type declares keys."""
    if is_typeddict(annotation) and isinstance(value, dict):
        hints = get_type_hints(annotation)
        for key, inner in value.items():
            yield key
            yield from stored_keys(inner, hints.get(key))
    elif isinstance(value, dict | list):
        for inner in get_args(annotation):
            is_optional = type(None) in get_args(annotation)
            items = value.values() if isinstance(value, dict) else value
            for item in [value] if is_optional else items:
                yield from stored_keys(item, inner)


def test_the_page_on_run_json_names_every_key(small_study):
    declared = set(declared_keys(Record))
    stored = json.loads((small_study.folder / "run.json").read_text("utf-8"))
    assert set(stored_keys(stored, Record)) - declared == set()
    page = (REFERENCE / "run-json.md").read_text("utf-8")
    named = {word for code in re.findall(r"`(.+?)`", page) for word in re.findall(r"\w+", code)}
    assert declared - named == set()
