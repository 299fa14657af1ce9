"""Write docs/settings.md from the settings themselves, so that the two cannot differ."""

import json
from collections.abc import Iterator
from pathlib import Path
from types import NoneType
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from microzone.model.kinds import INPUT_KINDS
from microzone.model.settings.project import Settings

PAGE = Path(__file__).resolve().parents[1] / "docs/settings.md"

INTRODUCTION = """\
# Settings

<!-- Written by scripts/make_settings_page.py. -->

A project is a `microzone.toml` in UTF-8. Paths are relative to it. Every key is optional, except
an input's `path`. An unknown key is an error that suggests the nearest known one.

```toml
format = 1
name = "Our town"

[[hvsr]]
path = "surveys/microtremor.xlsx"
crs = "EPSG:5254"
columns = { frequency = "F0 (Hz)" }

[[buildings]]
path = "buildings.shp"

[output]
language = "tr"
```

Flags outrank the file. `--set SECTION.KEY=VALUE` changes any setting, as in `--set period.depth=30`
or `--set "resonance.law=[flexible, ec8]"`. An input flag such as `--hvsr` replaces the project's
files of that kind. One value may stand for a list of one.
"""


def choices(annotation: Any) -> Iterator[str]:
    if get_origin(annotation) is Literal:
        yield from map(str, get_args(annotation))
    else:
        for member in get_args(annotation):
            yield from choices(member)


def section_of(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    members = (member for member in get_args(annotation) if member is not NoneType)
    return next(filter(None, map(section_of, members)), None)


def row(key: str, field: FieldInfo) -> str:
    if field.is_required():
        default = "required"
    else:
        default = "" if field.default in (None, "", (), {}) else f"`{json.dumps(field.default)}`"
    named = ", ".join(f"`{choice}`" for choice in choices(field.annotation))
    meaning = field.description + (f" ({named})" if "," in named else "")
    return f"| `{key}` | {default} | {meaning} |".replace("\\u00a9", "©")


def tables(title: str, model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    fields = model.model_fields
    rows = [row(key, field) for key, field in fields.items() if not section_of(field.annotation)]
    yield "\n".join([f"## {title}", "", "| Key | Default | Meaning |", "|---|---|---|", *rows, ""])
    for key, field in fields.items():
        section, name = section_of(field.annotation), prefix + key
        if section is None or name in list(INPUT_KINDS)[1:]:
            continue
        heading = {tuple: f"`[[{name}]]`", dict: f"`[{name}.NAME]`"}.get(
            get_origin(field.annotation), f"`[{name}]`"
        )
        if name in INPUT_KINDS:
            heading = ", ".join(f"`[[{kind}]]`" for kind in INPUT_KINDS)
        yield from tables(heading, section, f"{name}.")


def page() -> str:
    return "\n".join([INTRODUCTION, *tables("Top level", Settings)])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
