"""The settings as a form: each field described from its declaration, and typed text read back."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, get_origin

import tomlkit
from pydantic import BaseModel, TypeAdapter
from pydantic.fields import FieldInfo

from microzone.model.errors import InputError
from microzone.model.findings import NOWHERE
from microzone.model.phrases import Language, catalogue, format_number, phrase
from microzone.model.settings.answers import editing, remove_key
from microzone.model.settings.faults import wishes
from microzone.model.settings.load import load_settings, validate_settings
from microzone.model.settings.project import IGNORED, Settings
from microzone.model.settings.section import relative_path
from microzone.pipeline.preflight import check_settings

EARTHQUAKE = ("liquefaction.magnitude", "hazard.ss", "hazard.s1", "hazard.grid")
MAIN = (
    *("name", "output.language"),
    *(f"title_block.{key}" for key in ("firm", "client", "logo", "signatures")),
    *EARTHQUAKE,
    *("liquefaction.energy_ratio_pct", "surface.cell_m", "output.paper"),
)
# The panel makes products on request, and asks each file's own questions.
_LEFT_OUT = ("format", "output.products", "records.vp_layers")
# The sections that a run judges beyond their declarations.
_JUDGED_TOGETHER = ("liquefaction.", "hazard.", "resonance.", "response.", "surface.")
_OF_INPUT = ("crs", "strict", "stray_distance_km")
_UNITS = {
    "_m_s_per_m": "m/s/m", "_kn_m3": "kN/m³", "_kg_m3": "kg/m³", "_kg_m2": "kg/m²", "_m_s": "m/s",
    "_m2": "m²", "_km": "km", "_ms": "ms", "_hz": "Hz", "_kpa": "kPa", "_deg": "°", "_pct": "%",
    "_m": "m", "_s": "s", "_g": "g", ".ss": "g", ".s1": "g",
}  # fmt: skip
_ENDS, _HIGHEST_LIMIT_SHOWN = ("Minimum", "Maximum"), 1000
# 1.000 or 1,000 may be one or a thousand.
_TWO_WAYS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Setting:
    """`forms` are the JSON schemas of the values that it takes, or of the items of its list."""

    name: str
    field: FieldInfo
    forms: list[dict[str, Any]]

    @property
    def is_list(self) -> bool:
        return get_origin(self.field.annotation) is tuple or self.takes("array")

    @property
    def choices(self) -> list[str]:
        named = (each.get("enum", [each.get("const")]) for each in self.forms)
        return [choice for choices in named for choice in choices if isinstance(choice, str)]

    def takes(self, *types: str) -> bool:
        return any(each.get("type") in types for each in self.forms)

    @property
    def is_numeric(self) -> bool:
        return self.takes("number", "integer", "array")

    @property
    def widget(self) -> str:
        if self.takes("boolean"):
            return "tick"
        if any(each.get("format") == "path" for each in self.forms):
            return "paths" if self.is_list else "folder" if self.name.endswith("folder") else "file"
        if self.choices and not self.is_list and not self.is_numeric:
            return "choice"
        if self.choices and self.is_numeric:
            return "choice_or_text"
        if self.choices:
            return "ticks"
        return "lines" if self.is_list and not self.is_numeric else "text"


@cache
def settings_in_form() -> list[Setting]:
    """All but those that hold tables."""
    found = []
    for name, field in _fields(Settings):
        is_reading = name.startswith("input.") and name.removeprefix("input.") not in _OF_INPUT
        schema = TypeAdapter(field.rebuild_annotation()).json_schema()
        if get_origin(field.annotation) is tuple:
            schema = schema.get("items") or schema["prefixItems"][0]
        forms = schema.get("anyOf", [schema])
        holds_tables = any("$ref" in each or each.get("type") == "object" for each in forms)
        if not (name in _LEFT_OUT or is_reading or holds_tables):
            found.append(Setting(name, field, forms))
    return found


def _fields(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    for key, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from _fields(type(field.default), f"{key}.")
        else:
            yield prefix + key, field


def describe_form(folder: Path, language: Language) -> dict[str, Any]:
    """The pages, the main one first. A value that is the default is given as empty."""
    settings, fields = load_settings(folder), {}
    pages: dict[str, list[str]] = {"main": list(MAIN)}
    for setting in settings_in_form():
        section, _, key = setting.name.rpartition(".")
        value = getattr(getattr(settings, section) if section else settings, key)
        fields[setting.name] = _describe(setting, value, folder, language)
        if setting.name not in MAIN:
            pages.setdefault(section or "input", []).append(setting.name)
    return {
        "fields": fields,
        "pages": [[phrase(f"form.page.{page}", language), names] for page, names in pages.items()],
        "earthquake": EARTHQUAKE,
    }


def _describe(setting: Setting, value: Any, folder: Path, language: Language) -> dict[str, Any]:
    def text(each: Any) -> str:
        if isinstance(each, tuple):
            return ("; " if setting.is_numeric else "\n").join(map(text, each))
        if isinstance(each, Path):
            return relative_path(each, folder)
        if isinstance(each, float):
            return format_number(each, language, ".12g")
        return "" if each is None else str(each)

    def choice_title(choice: str) -> str:
        keys = (f"form.choice.{choice}", f"source.{choice}")
        return next((phrase(key, language) for key in keys if key in catalogue()), choice)

    limits = {key: each[key] for each in setting.forms for key in each if key.endswith("imum")}
    low, high = (limits.get(key.lower(), limits.get(f"exclusive{key}")) for key in _ENDS)
    title, _, hint = _wording(setting, language).partition(": ")
    if low is not None and high is not None and high <= _HIGHEST_LIMIT_SHOWN:
        hint += " " + phrase("form.range", language, low=low, high=high)
    default, is_tick = setting.field.default, setting.widget == "tick"
    return {
        "widget": setting.widget,
        "title": title,
        "help": hint.strip(),
        "unit": next((unit for end, unit in _UNITS.items() if setting.name.endswith(end)), ""),
        "choices": [[choice, choice_title(choice)] for choice in setting.choices],
        "default": default if is_tick else text(default),
        "value": value if is_tick else "" if value == default else text(value),
    }


def _wording(setting: Setting, language: Language) -> str:
    """A title, a colon and the help."""
    if (key := f"form.{setting.name}") in catalogue():
        return phrase(key, language)
    return f"{setting.name}: {setting.field.description}"


def save_form(folder: Path, typed: Mapping[str, Any], language: Language) -> dict[str, str]:
    """Save the fields that were changed, or else none. Returns what is wrong, by field."""
    known, values, faults = {each.name: each for each in settings_in_form()}, {}, {}
    for name, text in typed.items():
        try:
            values[name] = _parse(known[name], text, folder, language)
        except InputError as error:
            faults[name] = error.text(language)
    if faults:
        return faults
    refusal = _refusal(load_settings(folder), language)
    with suppress(_Refused), editing(folder) as document:
        for name, value in values.items():
            section, _, key = name.rpartition(".")
            if value is not None:
                table = document.setdefault(section, tomlkit.table()) if section else document
                table[key] = value
                if name == "terrain.elevation":  # To choose it is to use it.
                    remove_key(table, IGNORED)
            elif not section or section in document:
                remove_key(document[section] if section else document, key)
        content = document.unwrap()
        for name, wish in wishes(Settings, content).items():
            own = name.partition("[")[0]
            at = own if own in known else next(n for n in typed if n.startswith(own))
            faults[at] = phrase("form.wish", language, wish=wish)
        if not faults:
            said = _refusal(validate_settings(content, NOWHERE, folder), language)
            suspects = [name for name in typed if name.startswith(_JUDGED_TOGETHER)] or [*typed]
            faults = {suspects[0]: said} if said and said != refusal else {}
        if faults:
            raise _Refused
    return faults


class _Refused(Exception):
    """Leaves the project file as it was."""


def _refusal(settings: Settings, language: Language) -> str:
    """Why a run would not start with these settings."""
    try:
        check_settings(settings)
    except InputError as error:
        is_common = getattr(error.cause, "key", "") == "liquefaction.no_acceleration"
        return phrase("form.no_acceleration", language) if is_common else error.text(language)
    return ""


def _parse(setting: Setting, typed: Any, folder: Path, language: Language) -> Any:
    """None for an empty field, which stands for the default."""

    def one(text: str) -> Any:
        if setting.widget in ("file", "folder", "paths"):
            return relative_path((folder / text).resolve(), folder)
        if not setting.is_numeric or text in setting.choices:
            return text
        mark = catalogue(language)["number.decimal_mark"]
        if _TWO_WAYS.fullmatch(text) and (mark not in text or not setting.takes("number")):
            raise InputError(phrase("form.two_ways", language, text=text))
        try:
            number = float(text.replace(",", ".").replace("−", "-"))
        except ValueError:
            raise InputError(phrase("form.not_a_number", language, text=text)) from None
        return int(number) if number.is_integer() else number

    if isinstance(typed, bool):
        return typed
    parts = typed.split(";" if setting.is_numeric else "\n") if setting.is_list else [typed]
    items = [one(part.strip()) for part in parts if part.strip()]
    is_single = not setting.is_list or (
        len(items) == 1 and items[0] in setting.choices and setting.is_numeric
    )
    return (items[0] if is_single else items) if items else None
