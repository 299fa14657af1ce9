"""Build the settings from a project file and flags, and write them back."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from microzone.model.errors import InputError, bad_flag
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.settings.faults import member_types, section_of, validated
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
        assign(content, keys, value)
    output = content.setdefault("output", {})
    if isinstance(output, dict):
        output.setdefault("folder", (project.parent if project else Path()) / DEFAULT_OUTPUT)
    return validate_settings(content, Place(str(project) if project else None))


def validate_settings(
    content: Mapping[str, Any], place: Place, folder: Path = Path(), *, stored: bool = False
) -> Settings:
    """Check plain data, naming every fault at once. A `stored` study's may be out of bounds."""
    return validated(Settings, content, place, folder=folder, stored=stored)


def parse_toml(text: str, place: Place) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(message("setting.not_toml", cause=str(error)), place) from None


def parse_assignment(assignment: str) -> tuple[tuple[str, ...], object]:
    """Split `--set SECTION.KEY=VALUE`. Text needs no quotes, since shells remove them.

    >>> parse_assignment("period.depth=30"), parse_assignment("surface.sources=[hvsr, profile]")
    ((('period', 'depth'), 30), (('surface', 'sources'), ['hvsr', 'profile']))
    """
    name, equals, text = assignment.partition("=")
    if not equals or not name.strip():
        raise bad_flag("--set", assignment, "SECTION.KEY=VALUE", "period.depth=30")
    return tuple(name.strip().split(".")), _parse_value(text.strip())


def settings_as_data(settings: Settings, folder: Path | None = None) -> dict[str, Any]:
    """Every setting that has a value, as plain data, with paths relative to `folder` if given."""
    context = folder and {"folder": folder}
    written = settings.model_dump(mode="json", exclude_none=True, context=context)
    return {key: value for key, value in written.items() if value != []}


def project_text(path: Path) -> str:
    place = Place(str(path))
    if not path.is_file():
        raise InputError(message("setting.no_project"), place)
    if path.suffix.lower() != ".toml" or path.stat().st_size > _LARGEST_PROJECT_BYTES:
        raise InputError(message("setting.not_a_project"), place)
    try:
        raw = path.read_bytes()
        is_utf16 = raw[:2] in (b"\xff\xfe", b"\xfe\xff")
        return raw.decode("utf-16" if is_utf16 else "utf-8-sig")
    except OSError as error:
        raise InputError(message("reading.cannot_open", cause=error.strerror), place) from None
    except UnicodeDecodeError:
        raise InputError(message("setting.not_utf8"), place) from None


def _read_project(path: Path) -> dict[str, Any]:
    place = Place(str(path))
    content = parse_toml(project_text(path), place)
    version = content.get("format", PROJECT_FORMAT)
    if isinstance(version, int) and version > PROJECT_FORMAT:
        cause = message("setting.newer_format", format=version, newest=PROJECT_FORMAT)
        raise InputError(cause, place)
    # A study's saved settings spell out every default. Those from before there were cones list the
    # three sources of that time, and mean all.
    is_saved = {"records", "interaction", "compute"} <= content.keys()
    surface = content.get("surface") if is_saved and "cone" not in content else None
    if isinstance(surface, dict) and surface.get("sources") == ["hvsr", "profile", "borehole"]:
        del surface["sources"]
    return content


def _parse_value(text: str) -> object:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        if text.startswith("[") and text.endswith("]"):
            return [_parse_value(item.strip()) for item in text[1:-1].split(",")]
        return text


def assign(content: dict[str, Any], keys: Sequence[str], value: object) -> None:
    tables = [content]
    for key in keys[:-1]:
        # `hvsr.sheet=…` reaches every [[hvsr]] table.
        found = [table.setdefault(key, {}) for table in tables]
        tables = [
            item for entry in found for item in (entry if isinstance(entry, list) else [entry])
        ]
        if not all(isinstance(table, dict) for table in tables):
            raise InputError(message("setting.single_value", name=".".join(keys), key=key))
    for table in tables:
        table[keys[-1]] = value


def _anchor_paths(table: dict[str, Any], model: type[BaseModel], folder: Path) -> None:
    """Tie the file's paths to its folder before flags, whose paths are not, join them."""

    def anchored(value: Any, key: str) -> Any:
        if isinstance(value, list):
            return [anchored(item, key) for item in value]
        if isinstance(value, dict) and (section := section_of(model, key)):
            _anchor_paths(value, section, folder)
        elif isinstance(value, str) and Path in member_types(model.model_fields[key].annotation):
            return "" if (key, value) == ("logo", "") else folder / value.replace("\\", "/")
        return value

    for key in table.keys() & model.model_fields.keys():
        table[key] = anchored(table[key], key)
