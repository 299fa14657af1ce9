"""Check plain data against a model of settings, and explain its faults in any language."""

import re
import typing
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import Message, catalogue, joined, message
from microzone.model.words import closest

Model = typing.TypeVar("Model", bound=BaseModel)


def validated(
    model: type[Model], content: Mapping[str, Any], place: Place, **context: object
) -> Model:
    """The content as that model, or an `InputError` with one line for each setting at fault."""
    try:
        return model.model_validate(content, context=context)
    except ValidationError as error:
        lines = [_explain(name, faults, model) for name, faults in _by_name(error, model).items()]
        raise InputError(joined(lines, "\n"), place) from None


def wishes(model: type[BaseModel], content: Mapping[str, Any]) -> dict[str, Message]:
    """What each setting or section at fault should have been, by its dotted name."""
    try:
        model.model_validate(content)
    except ValidationError as error:
        found = _by_name(error, model).items()
        return {name: joined(map(_wish, faults), message("text.or")) for name, faults in found}
    return {}


def _by_name(error: ValidationError, model: type[BaseModel]) -> dict[str, list[Any]]:
    by_name: dict[str, list[Any]] = {}
    for fault in error.errors():
        by_name.setdefault(_locate(fault["loc"], model)[0], []).append(fault)
    return by_name


def member_types(annotation: Any) -> list[Any]:
    """The plain types within a union, tuple or annotated type."""
    arguments = typing.get_args(annotation)
    return (
        [kind for item in arguments for kind in member_types(item)] if arguments else [annotation]
    )


def section_of(model: type[BaseModel], key: str) -> type[BaseModel] | None:
    """The section that a key holds, if it holds one."""
    field = model.model_fields.get(key)
    kinds = member_types(field.annotation) if field else []
    return next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), None)


def _explain(name: str, faults: Sequence[Any], model: type[BaseModel]) -> Message:
    """A setting that takes several forms has one fault for each of them."""
    first = faults[0]
    if first["type"] == "extra_forbidden":
        return message("setting.unknown", name=name, hint=_suggestion(first["loc"], model))
    if first["type"] == "missing":
        return message("setting.missing", name=name)
    wish, given = joined(map(_wish, faults), message("text.or")), first["input"]
    if isinstance(given, dict):
        return message("setting.bad_table", name=name or message("setting.whole_file"), wish=wish)
    return message("setting.bad_value", name=name, value=repr(given), wish=wish)


def _wish(fault: Any) -> Message | str:
    """What the value should have been: our own rule's words, or those for pydantic's fault."""
    details = dict(fault.get("ctx", {}))
    if isinstance(rule := details.get("error"), ValueError):
        return rule.args[0] if isinstance(rule.args[0], Message) else str(rule)
    if "expected" in details:
        details["expected"] = joined(details["expected"].split(" or "), message("text.either"))
    key = f"setting.wish.{re.sub('_(type|parsing|error|from_float)$', '', fault['type'])}"
    return message(key, **details) if key in catalogue() else str(fault["msg"])


def _locate(location: Sequence[str | int], model: type[BaseModel]) -> tuple[str, list[str]]:
    """The dotted name of a fault's setting, and the keys that are valid beside it."""
    name, known = "", list(model.model_fields)
    section: type[BaseModel] | None = model
    for step in location:
        if isinstance(step, int):
            name += f"[{step + 1}]"
        elif section is not None:
            name, known = f"{name}.{step}", list(section.model_fields)
            section = section_of(section, step)
    return name.removeprefix("."), known


def _suggestion(location: Sequence[str | int], model: type[BaseModel]) -> Message:
    key, known = str(location[-1]), _locate(location, model)[1]
    elsewhere = [
        f"{name}.{key}"
        for name, field in model.model_fields.items()
        if isinstance(field.default, BaseModel) and key in type(field.default).model_fields
    ]
    if nearest := closest(key, known) or next(iter(elsewhere), None):
        return message("setting.nearest", name=nearest)
    return message("setting.keys", keys=", ".join(known))
