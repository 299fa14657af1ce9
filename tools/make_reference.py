"""Write the manual's reference pages from the code's declarations, so that they cannot differ."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from types import NoneType
from typing import Any, Literal, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from microzone.cli.app import app
from microzone.model.fields import Field
from microzone.model.kinds import EVERY_FIELD, INPUT_KINDS
from microzone.model.phrases import catalogue, phrase
from microzone.model.quantities import QUANTITIES
from microzone.model.settings.inputs import InputFile
from microzone.model.settings.project import Settings
from microzone.publish.export.short_names import fixed_name

FOLDER = Path(__file__).resolve().parents[1] / "docs/reference"
MARK = "<!-- Written by tools/make_reference.py. -->"

COMMANDS = """\
Results go to stdout; progress and findings go to stderr. The exit status is 0 on success, 2 for
input that cannot be used, and 1 for anything else. Every command takes `--help`, and `--debug` for
tracebacks.
"""

FIELDS = """\
A field is what a column of an [input](inputs.md) can hold. Name a column for it with
`--column FIELD=HEADER`. The first unit is the default. A value outside the range is not used.
These are some of the headers; `microzone/model/fields.py` and `header_words.py` have them all.
"""

NAMES = """\
The stored name of each raster and column, with its title in the products. [Outputs](outputs.md)
says where each is found.
"""

SETTINGS = """\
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


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ("| " + " | ".join(c.replace("|", "\\|") for c in row) + " |" for row in rows)
    return "\n".join(["| " + " | ".join(headers) + " |", "|---" * len(headers) + "|", *lines, ""])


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


def setting_row(key: str, field: FieldInfo) -> tuple[str, str, str]:
    if field.is_required():
        default = "required"
    else:
        default = "" if field.default in (None, "", (), {}) else f"`{json.dumps(field.default)}`"
    named = ", ".join(f"`{choice}`" for choice in choices(field.annotation))
    meaning = field.description + (f" ({named})" if "," in named else "")
    return f"`{key}`", default.replace("\\u00a9", "©"), meaning


def setting_tables(title: str, model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    fields = model.model_fields
    rows = [
        setting_row(key, field) for key, field in fields.items() if not section_of(field.annotation)
    ]
    yield f"## {title}\n\n" + table(("Key", "Default", "Meaning"), rows)
    for key, field in fields.items():
        section, name = section_of(field.annotation), prefix + key
        if section is None or (name in list(INPUT_KINDS)[1:] and section is InputFile):
            continue
        heading = {tuple: f"`[[{name}]]`", dict: f"`[{name}.NAME]`"}.get(
            get_origin(field.annotation), f"`[{name}]`"
        )
        if name in INPUT_KINDS and section is not InputFile:
            own = [
                item
                for item in section.model_fields.items()
                if item[0] not in InputFile.model_fields
            ]
            rows = [setting_row(*item) for item in own]
            yield f"## Further keys of {heading}\n\n" + table(("Key", "Default", "Meaning"), rows)
            continue
        if name in INPUT_KINDS:
            heading = ", ".join(f"`[[{kind}]]`" for kind in INPUT_KINDS)
        yield from setting_tables(heading, section, f"{name}.")


def command_tables() -> Iterator[str]:
    for name, command in typer.main.get_command(app).commands.items():
        if command.hidden:
            continue
        rows, usage = [], ["microzone", name]
        for option in (each for each in command.params if not each.hidden):
            flags = [flag for flag in (*option.opts, *option.secondary_opts) if flag[0] == "-"]
            typed = f"{', '.join(flags)} {option.metavar or ''}".strip() or option.name.upper()
            if option.required or not flags:
                usage.append(typed if option.required else f"[{typed.strip('[]')}]")
            has_default = option.default and option.default is not True
            default = f" Default: `{option.default}`." if has_default else ""
            rows.append((f"`{typed}`", (option.help or "").replace("\\[", "[") + default))
        options = table(("Argument", "Meaning"), rows)
        yield f"## {name}\n\n`{' '.join(usage)}`\n\n{command.help}\n\n{options}"


def field_row(field: Field) -> tuple[str, ...]:
    kinds = ", ".join(name for name, kind in INPUT_KINDS.items() if field in kind.fields)
    headers = [" ".join(h.split()) for h in f"{field.aliases},{field.last_resort}".split(",")]
    limited = all(map(math.isfinite, field.valid))
    return (
        f"`{field.name}`",
        kinds,
        ", ".join([header for header in headers if header][:12]),
        ", ".join(field.units),
        "{:,.10g} to {:,.10g}".format(*field.valid) if limited else "",
    )


def name_tables() -> Iterator[str]:
    titles = catalogue()

    def raster_title(kind: str, language: str) -> str:
        return phrase(f"raster.{kind}", language, variant="…")

    def note(kind: str) -> str:
        return phrase(f"print.note.{kind}", "en") if f"print.note.{kind}" in titles else ""

    rasters = [
        (f"`{kind}`", raster_title(kind, "en"), raster_title(kind, "tr"), note(kind))
        for kind in QUANTITIES
        if f"raster.{kind}" in titles
    ]
    yield "## Rasters\n\n" + table(("Kind", "Title", "Türkçe", "Note on its sheet"), rasters)
    names = sorted(key.removeprefix("field.") for key in titles if key.startswith("field."))
    columns = [
        (f"`{name}`", *(phrase(f"field.{name}", language) for language in ("en", "tr")), short)
        for name in names
        for short in [f"`{fixed_name(name)}`" if fixed_name(name) else ""]
    ]
    yield "## Columns\n\n" + table(("Name", "Title", "Türkçe", "In a shapefile"), columns)
    layers = [
        [f"`{phrase(key, language, number=1)}`" for language in ("en", "tr")]
        for key in titles
        if key.startswith("export.cad.")
    ]
    yield "## DXF layers\n\n" + table(("English", "Türkçe"), layers)


def pages() -> dict[Path, str]:
    fields = table(("Field", "Inputs", "Headers", "Units", "Range"), map(field_row, EVERY_FIELD))
    parts = {
        "commands": ("Commands", COMMANDS, *command_tables()),
        "settings": ("Settings", SETTINGS, *setting_tables("Top level", Settings)),
        "fields": ("Input fields", FIELDS, fields),
        "names": ("Rasters and columns", NAMES, *name_tables()),
    }
    return {
        FOLDER / f"{name}.md": "\n".join([f"# {title}\n\n{MARK}\n", *texts])
        for name, (title, *texts) in parts.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
