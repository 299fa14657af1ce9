"""Put the answer to a question into an input's settings, or into the project file."""

import os
from collections.abc import MutableMapping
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

NEW = "new"
"""Stands for the number of an input that the project does not have yet: `hvsr.new`."""


def answered(file: InputFile, answer: Answer, folder: Path) -> InputFile:
    """The input with the answer among its settings. A path in it counts from `folder`."""
    options = file.model_dump(exclude_defaults=True)
    _put(options, answer)
    return validated(type(file), options, Place(file.path.name), folder=folder)


def save_answer(project: Path, address: str, answer: Answer) -> None:
    """Write the answer into the input `address`, such as `hvsr.1`. Comments are kept.

    The file is replaced whole, and only by one that is a valid project.
    """
    path = project / PROJECT_FILE if project.is_dir() else project
    place, text = Place(str(path)), project_text(path)
    parse_toml(text, place)
    document = tomlkit.parse(text)
    kind, _, number = address.partition(".")
    found = document.get(kind, []) if kind in INPUT_KINDS else None
    tables = [found] if isinstance(found, dict) else found
    if kind == TERRAIN and isinstance(section := document.setdefault(kind, tomlkit.table()), dict):
        _put(section, answer)
    elif isinstance(tables, list) and number == NEW:
        table = tomlkit.table()
        _put(table, answer)
        table.add(tomlkit.nl())
        _append(document, kind, table)
    elif isinstance(tables, list) and number.isdecimal() and 0 < int(number) <= len(tables):
        _put(tables[int(number) - 1], answer)
    else:
        raise InputError(message("question.no_such_input", name=address), place)
    text = tomlkit.dumps(document)
    validate_settings(parse_toml(text, place), place, path.parent)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_text(text, encoding="utf-8", newline="")
    draft.replace(path)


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


def _put(options: MutableMapping[str, Any], answer: Answer) -> None:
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
