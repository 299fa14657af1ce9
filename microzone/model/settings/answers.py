"""Put the answer to a question into an input's settings, or into the project file."""

import os
import re
from collections.abc import Iterator, Mapping, MutableMapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.kinds import INPUT_KINDS, TERRAIN
from microzone.model.phrases import message
from microzone.model.questions import Answer
from microzone.model.settings.faults import validated
from microzone.model.settings.inputs import InputFile
from microzone.model.settings.load import PROJECT_FILE, parse_toml, project_text, validate_settings
from microzone.model.settings.project import IGNORED

NEW = "new"
"""Stands for the number of an input that the project does not have yet: `hvsr.new`."""

_REMOVED = "microzone-removes-this-line"


def answered(file: InputFile, answer: Answer, folder: Path) -> InputFile:
    """The input with the answer among its settings. A path in it counts from `folder`."""
    options = file.model_dump(exclude_defaults=True)
    _put(options, answer)
    return validated(type(file), options, Place(file.path.name), folder=folder)


def save_answer(project: Path, address: str, answer: Answer) -> None:
    """Write the answer into the input `address`, such as `hvsr.1`."""
    with editing(project) as document:
        put_answer(document, address, answer, Place(str(_project_file(project))))


@contextmanager
def editing(project: Path) -> Iterator[tomlkit.TOMLDocument]:
    """Comments are kept. The file is replaced whole, and only by one that is a valid project."""
    path = _project_file(project)
    place, text = Place(str(path)), project_text(path)
    parse_toml(text, place)
    document = tomlkit.parse(text)
    yield document
    text = re.sub(rf"(?m)^.*{_REMOVED}.*\n", "", tomlkit.dumps(document))
    validate_settings(parse_toml(text, place), place, path.parent)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_text(text, encoding="utf-8", newline="")
    draft.replace(path)


def put_answer(
    document: tomlkit.TOMLDocument, address: str, answer: Mapping[str, Any], place: Place
) -> None:
    """Inputs are numbered without those that are ignored."""
    kind, _, number = address.partition(".")
    tables = [t for t in tables_of(document, kind) if t.get(IGNORED) is not True]
    if kind == TERRAIN and isinstance(section := document.setdefault(kind, tomlkit.table()), dict):
        _put(section, answer)
    elif kind in INPUT_KINDS and number == NEW:
        add_table(document, kind, answer)
    elif kind in INPUT_KINDS and number.isdecimal() and 0 < int(number) <= len(tables):
        _put(tables[int(number) - 1], answer)
    else:
        raise InputError(message("question.no_such_input", name=address), place)


def tables_of(document: Mapping[str, Any], name: str) -> list[Any]:
    """The tables `[[name]]`, or the one `[name]`."""
    found = document.get(name, [])
    return [t for t in (found if isinstance(found, list) else [found]) if isinstance(t, dict)]


def add_table(document: tomlkit.TOMLDocument, name: str, values: Mapping[str, Any]) -> None:
    table = tomlkit.table()
    _put(table, values)
    table.add(tomlkit.nl())
    _append(document, name, table)


def remove_table(document: tomlkit.TOMLDocument, name: str, table: Any) -> None:
    """To tomlkit, the comments that follow a table are part of it. So only its lines go."""
    if isinstance(table, tomlkit.items.Table):
        for key in list(table):
            remove_key(table, key)
        table.comment(_REMOVED)
    elif document[name] is table:
        del document[name]
    else:
        document[name].remove(table)


def remove_key(table: Any, key: str) -> None:
    """A comment at the end of its line stays."""
    if key in table:
        is_plain = isinstance(table, tomlkit.items.Table | tomlkit.TOMLDocument)
        remark = table.item(key).trivia.comment if is_plain else ""
        del table[key]
        if remark:
            table.add(tomlkit.comment(remark.lstrip("# ")))


def _project_file(project: Path) -> Path:
    return project / PROJECT_FILE if project.is_dir() else project


def _append(document: tomlkit.TOMLDocument, kind: str, table: Any) -> None:
    found = document.get(kind)
    if isinstance(found, tomlkit.items.AoT):
        found.append(table)
        return
    tables = tomlkit.aot()
    earlier = [] if found is None else document.pop(kind).unwrap()
    for each in [*([earlier] if isinstance(earlier, dict) else earlier), table]:
        tables.append(tomlkit.item(each))
    document.add(tomlkit.nl())
    document[kind] = tables


def _put(options: MutableMapping[str, Any], answer: Mapping[str, Any]) -> None:
    for setting, value in answer.items():
        key, dot, field = setting.partition(".")
        if dot:
            if not isinstance(options.get(key), dict):
                options[key] = tomlkit.inline_table()
            options[key][field] = value
        elif key in ("confirmed", "rock", "soil"):
            earlier = options.get(key, ())
            options[key] = [*([earlier] if isinstance(earlier, str) else earlier), value]
        else:
            options[key] = value
