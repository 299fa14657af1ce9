"""Everything that users' programs and scripts may rely on. Released lines are never removed.

After adding to the interface, add its lines: `python -m tests.test_interface`.
"""

import dataclasses
import importlib
import inspect
from functools import cached_property
from pathlib import Path

import typer

from microzone.cli.app import app
from microzone.model.kinds import INPUT_KINDS
from microzone.model.settings.project import Settings
from tools.make_reference import choices, section_of

PINNED = Path(__file__).parent / "fixtures/interface.txt"
PACKAGES = ("", ".ground", ".signals", ".surface", ".structures")
# Members that take or give private types. The reference leaves them out, and they are no promise.
INTERNAL = {
    "Place": ("as_message", "before"),
    "RasterInfo": ("of", "quantity"),
    "Settings": ("files", "only", "has_survey"),
}


def parameters(name, function):
    """A line for each parameter, with its position unless it is keyword-only."""
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(given):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name}(**{parameter.name})"
        elif not parameter.name.startswith("_"):
            place = "*" if parameter.kind is parameter.KEYWORD_ONLY else position
            optional = "" if parameter.default is parameter.empty else " optional"
            yield f"{name}({place}: {parameter.name}{optional})"


def members(thing):
    """What a class declares, and what a base class of its own name declares."""
    bases = [base for base in getattr(thing, "__mro__", ()) if base.__name__ == thing.__name__]
    return {name: value for base in bases for name, value in vars(base).items()}


def public_things():
    """The dotted path and the object of each public name, method and property."""
    for suffix in PACKAGES:
        package = importlib.import_module(f"microzone{suffix}")
        for name in package.__all__:
            thing, path = getattr(package, name), f"{package.__name__}.{name}"
            yield path, thing
            for member, value in members(thing).items():
                if member.startswith("_") or member in INTERNAL.get(name, ()):
                    continue
                if isinstance(value, property | cached_property) or inspect.isroutine(value):
                    yield f"{path}.{member}", getattr(thing, member)


def python_names():
    for path, thing in public_things():
        yield path
        if inspect.isfunction(thing) or inspect.ismethod(thing) or dataclasses.is_dataclass(thing):
            yield from parameters(path, thing)


def flags():
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        for parameter in command.params:
            for spelling in (*parameter.opts, *parameter.secondary_opts):
                shown = spelling if spelling.startswith("-") else spelling.upper()
                yield " ".join(filter(None, ("$ microzone", name, shown)))


def settings(model=Settings, prefix="setting "):
    for key, field in model.model_fields.items():
        section = section_of(field.annotation)
        if section and key not in list(INPUT_KINDS)[1:]:  # All kinds of input share their keys.
            yield from settings(section, f"{prefix}{key}.")
        yield prefix + key
        yield from (f"{prefix}{key} = {choice}" for choice in choices(field.annotation))


def interface():
    return {*python_names(), *flags(), *settings()}


def test_nothing_released_is_gone_or_changed():
    assert set(PINNED.read_text("utf-8").splitlines()) - interface() == set()


def test_nothing_is_public_by_accident():
    assert interface() - set(PINNED.read_text("utf-8").splitlines()) == set()


if __name__ == "__main__":
    lines = sorted(interface() | set(PINNED.read_text("utf-8").splitlines()))
    PINNED.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
