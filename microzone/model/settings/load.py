"""Build the settings from a project file and flags, and write them back."""

import os
import tomllib
import typing
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel, ValidationError

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.kinds import INPUT_KINDS
from microzone.model.settings.project import Settings
from microzone.model.version import PROJECT_FORMAT

PROJECT_FILE = "microzone.toml"
DEFAULT_OUTPUT = "out"

Overrides = Mapping[tuple[str, ...], object]
"""Values that outrank the project file, by the path of keys that leads to each."""

_LARGEST_PROJECT_BYTES = 5_000_000


def load_settings(project: Path | None = None, overrides: Overrides | None = None) -> Settings:
    """Settings from a project file (or its folder), with `overrides` on top.

    Paths in the file are relative to it; paths in `overrides`, to the working folder.
    """
    content: dict[str, Any] = {}
    if project is not None:
        project = project / PROJECT_FILE if project.is_dir() else project
        content = _read_project(project)
        _anchor_paths(content, Settings, project.parent)
    for keys, value in (overrides or {}).items():
        _assign(content, keys, value)
    output = content.setdefault("output", {})
    if isinstance(output, dict):
        output.setdefault("folder", (project.parent if project else Path()) / DEFAULT_OUTPUT)
    return validate_settings(content, Place(str(project) if project else None))


def validate_settings(content: Mapping[str, Any], place: Place, folder: Path = Path()) -> Settings:
    """Check plain data, naming every fault at once."""
    try:
        return Settings.model_validate(content, context={"folder": folder})
    except ValidationError as error:
        raise InputError(explain_faults(error, Settings), place) from None


def parse_assignment(assignment: str) -> tuple[tuple[str, ...], object]:
    """Split `--set SECTION.KEY=VALUE`. Text needs no quotes, since shells remove them.

    >>> parse_assignment("period.depth=30"), parse_assignment("surface.sources=[hvsr, profile]")
    ((('period', 'depth'), 30), (('surface', 'sources'), ['hvsr', 'profile']))
    """
    name, equals, text = assignment.partition("=")
    if not equals or not name.strip():
        raise InputError(f"--set {assignment}: write SECTION.KEY=VALUE, such as period.depth=30")
    return tuple(name.strip().split(".")), _parse_value(text.strip())


def settings_as_data(settings: Settings, folder: Path) -> dict[str, Any]:
    """Every setting that has a value, as plain data, with paths relative to `folder`."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items() if item is not None}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return relative_path(value, folder) if isinstance(value, Path) else value

    data = plain(settings.model_dump())
    return {key: value for key, value in data.items() if value or key not in INPUT_KINDS}


def settings_to_toml(settings: Settings, folder: Path) -> str:
    """A project file that, kept in `folder`, gives these settings again."""
    return tomli_w.dumps(settings_as_data(settings, folder))


def relative_path(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # Windows has no relative path between drives.
        return path.as_posix()


def explain_faults(error: ValidationError, model: type[BaseModel]) -> str:
    """One line for each setting at fault, with the nearest known key for an unknown one."""
    causes: dict[str, list[str]] = {}
    for fault in error.errors():
        name, known = _locate(fault["loc"], model)
        if fault["type"] == "extra_forbidden":
            cause = f"is not a setting. {_suggestion(str(fault['loc'][-1]), known, model)}"
        elif fault["type"] == "missing":
            cause = "is missing. Add it"
        else:
            wish = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            wish = wish.replace("a valid tuple", "a list, such as [a, b]")
            shown = "" if isinstance(fault["input"], dict) else f" {fault['input']!r}"
            cause = f"cannot be{shown or ' used'}: {wish}"
        causes.setdefault(name, []).append(cause)
    # A setting that takes several forms fails once for each of them.
    lines = [
        f"{name or 'The file'} "
        + ", or ".join([first, *(other.partition(": ")[2] or other for other in others)])
        for name, (first, *others) in causes.items()
    ]
    return "\n".join(line if line.endswith("?") else f"{line}." for line in lines)


def _read_project(path: Path) -> dict[str, Any]:
    place = Place(str(path))
    if not path.is_file():
        raise InputError("There is no such project file. Make one with `microzone init`.", place)
    if path.suffix.lower() != ".toml" or path.stat().st_size > _LARGEST_PROJECT_BYTES:
        raise InputError(
            "This is not a project file (.toml). Give a survey after --hvsr, --profiles or "
            "--boreholes.",
            place,
        )
    try:
        raw = path.read_bytes()
        is_utf16 = raw[:2] in (b"\xff\xfe", b"\xfe\xff")
        content = tomllib.loads(raw.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}.", place) from None
    except UnicodeDecodeError:
        raise InputError("It is not UTF-8 text. Save it again as UTF-8.", place) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{error}. Put text in quotes, and write decimals with a point and paths with /.", place
        ) from None
    version = content.get("format", PROJECT_FORMAT)
    if isinstance(version, int) and version > PROJECT_FORMAT:
        raise InputError(
            f"It has format {version}, and this microzone reads up to {PROJECT_FORMAT}. "
            "Install a newer microzone.",
            place,
        )
    return content


def _parse_value(text: str) -> object:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        if text.startswith("[") and text.endswith("]"):
            return [_parse_value(item.strip()) for item in text[1:-1].split(",")]
        return text


def _assign(content: dict[str, Any], keys: Sequence[str], value: object) -> None:
    tables = [content]
    for key in keys[:-1]:
        # `hvsr.sheet=…` reaches every [[hvsr]] table.
        found = [table.setdefault(key, {}) for table in tables]
        tables = [
            item for entry in found for item in (entry if isinstance(entry, list) else [entry])
        ]
        if not all(isinstance(table, dict) for table in tables):
            raise InputError(f"{'.'.join(keys)} is not a setting: {key} holds a single value.")
    for table in tables:
        table[keys[-1]] = value


def _members(annotation: Any) -> list[Any]:
    """The plain types within a union, tuple or annotated type."""
    arguments = typing.get_args(annotation)
    return [kind for item in arguments for kind in _members(item)] if arguments else [annotation]


def _section_of(model: type[BaseModel], key: str) -> type[BaseModel] | None:
    field = model.model_fields.get(key)
    kinds = _members(field.annotation) if field else []
    return next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), None)


def _anchor_paths(table: dict[str, Any], model: type[BaseModel], folder: Path) -> None:
    """Tie the file's paths to its folder before flags, whose paths are not, join them."""

    def anchored(value: Any, key: str) -> Any:
        if isinstance(value, list):
            return [anchored(item, key) for item in value]
        if isinstance(value, dict) and (section := _section_of(model, key)):
            _anchor_paths(value, section, folder)
        elif isinstance(value, str) and Path in _members(model.model_fields[key].annotation):
            return folder / value.replace("\\", "/")
        return value

    for key in table.keys() & model.model_fields.keys():
        table[key] = anchored(table[key], key)


def _locate(location: Sequence[str | int], model: type[BaseModel]) -> tuple[str, list[str]]:
    """The dotted name of a fault's setting, and the keys that are valid beside it."""
    name, known = "", list(model.model_fields)
    section: type[BaseModel] | None = model
    for step in location:
        if isinstance(step, int):
            name += f"[{step + 1}]"
        elif section is not None:
            name, known = f"{name}.{step}", list(section.model_fields)
            section = _section_of(section, step)
    return name.removeprefix("."), known


def _suggestion(key: str, known: list[str], model: type[BaseModel]) -> str:
    if nearest := get_close_matches(key.lower(), known, n=1):
        return f"Did you mean {nearest[0]}?"
    for name in model.model_fields:
        section = _section_of(model, name)
        if section and key in section.model_fields and name not in INPUT_KINDS:
            return f"Did you mean {name}.{key}?"
    return f"The keys here are {', '.join(known)}"
