"""The text of the project file that `init` writes."""

import textwrap
from collections.abc import Iterator
from pathlib import Path

import tomli_w

from microzone.commands.init_files import Draft, Entry
from microzone.model.kinds import BOREHOLES, CPT, TERRAIN
from microzone.model.phrases import Language, phrase
from microzone.model.settings.buildings import HazardSettings
from microzone.model.settings.liquefaction import LiquefactionSettings
from microzone.model.settings.load import settings_as_data
from microzone.model.settings.project import Settings
from microzone.model.settings.section import relative_path
from microzone.model.words import shorten

# Written out even at their defaults, since they are what most users come to change.
_ALWAYS_SHOWN = {
    "period": ("method", "depth"),
    "resonance": ("law", "band"),
    "output": ("language",),
}
# What no file can tell. The values are left blank, so that none is taken over unread.
_EXAMPLES = {
    "hazard": ("[hazard]", "ss =", "s1 ="),
    "liquefaction": ("[liquefaction]", "magnitude =", "energy_ratio_pct ="),
    "exclude": ("[[exclude]]", 'site = ""', 'reason = ""'),
}


def project_lines(draft: Draft, settings: Settings) -> Iterator[str]:
    folder, language = draft.path.parent, settings.output.language
    chosen = settings_as_data(
        settings.model_copy(update={"name": settings.name or folder.name}), folder
    )
    defaults = settings_as_data(Settings(), folder)
    chosen["output"].pop("folder", None)
    if draft.logo:
        chosen["title_block"]["logo"] = relative_path(draft.logo, folder)
    model = next((entry for entry in draft.entries if entry.kind == TERRAIN), None)
    if model and model.included:
        chosen[TERRAIN]["elevation"] = relative_path(model.file.path, folder)
        chosen[TERRAIN] |= model.file.model_dump(include={"crs"}, exclude_none=True)
    yield from _comment(phrase("init.heading", language))
    yield from _toml({key: value for key, value in chosen.items() if not isinstance(value, dict)})
    for entry in (entry for entry in draft.entries if entry is not model):
        yield ""
        yield from _entry_lines(entry, folder, language)
    for name, values in chosen.items():
        if isinstance(values, dict):
            shown = _ALWAYS_SHOWN.get(name, ())
            own = {k: v for k, v in values.items() if k in shown or v != defaults[name].get(k)}
            yield from _section_lines(name, own, settings)
    for name, example in _EXAMPLES.items():
        if _lacks(draft, settings, name):
            yield ""
            yield from _comment(phrase(f"init.{name}", language))
            yield from (f"# {line}" for line in example)
    unread = [model.problem] if model and model.problem and not model.included else []
    for finding in (*unread, *draft.findings):
        yield ""
        yield from _comment(finding.text(language))


def _lacks(draft: Draft, settings: Settings, name: str) -> bool:
    """Whether the project could use what the example `name` shows, and does not have it."""
    has_holes = any(entry.kind in (BOREHOLES.name, CPT.name) for entry in draft.entries)
    return {
        "hazard": settings.hazard == HazardSettings(),
        "liquefaction": has_holes and settings.liquefaction == LiquefactionSettings(),
        "exclude": not settings.exclude,
    }[name]


def _entry_lines(entry: Entry, folder: Path, language: Language) -> Iterator[str]:
    options = {"path": entry.file.path} | entry.file.model_dump(exclude_defaults=True)
    plain = {k: relative_path(v, folder) if isinstance(v, Path) else v for k, v in options.items()}
    # As dotted keys: a table of its own would end the input's.
    nested = {"columns": entry.file.columns, "units": entry.file.units}
    plain = {name: value for name, value in plain.items() if name not in nested}
    dotted = [
        f"{name}.{line}" for name, values in nested.items() if values for line in _toml({**values})
    ]
    lines = [f"[[{entry.kind}]]", *_toml(plain), *dotted]
    if entry.problem and not entry.included:
        yield from _comment(entry.problem.text(language))
        for choice in entry.problem.question.choices[:8] if entry.problem.question else ():
            answer = ", ".join(f'{name} = "{value}"' for name, value in choice.answer.items())
            yield f"#   {shorten(answer, 200)}    {shorten(choice.text(language), 200)}"
        yield from _comment(phrase("init.to_include", language))
    elif entry.waits_for and not entry.included:
        yield from _comment(entry.waiting_note.text(language))
    yield from (line if entry.included else f"# {line}" for line in lines)


def _section_lines(name: str, values: dict[str, object], settings: Settings) -> Iterator[str]:
    if not values:
        return
    yield ""
    if any(isinstance(value, dict) for value in values.values()):
        yield from _toml({name: values})
        return
    yield f"[{name}]"
    described = type(getattr(settings, name)).model_fields
    for key, value in values.items():
        yield f"# {described[key].description}"
        yield from _toml({key: value})


def _toml(values: dict[str, object]) -> list[str]:
    text = tomli_w.dumps(values).replace("[\n    ", "[").replace(",\n    ", ", ")
    return text.replace(",\n]", "]").rstrip("\n").split("\n")


def _comment(text: str) -> list[str]:
    wrapped = textwrap.wrap(shorten(text, 2000), 96, break_on_hyphens=False)
    return [f"# {line}" for line in wrapped]
