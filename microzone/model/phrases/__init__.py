"""Every phrase shown to people, from one TOML file a language. English fills any gap."""

import string
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from numbers import Number
from typing import Any, Literal

Language = Literal["en", "tr"]

_TURKISH_MARKS = str.maketrans(".,", ",.")


@dataclass(frozen=True)
class Message:
    """A phrase and its values, to be put into a language when it is shown."""

    key: str
    values: Mapping[str, object] = field(default_factory=dict, hash=False)

    def text(self, language: Language = "en") -> str:
        return phrase(self.key, language, **self.values)

    def __str__(self) -> str:
        return self.text()


def message(key: str, /, **values: object) -> Message:
    """A phrase whose language is not known yet."""
    return Message(key, values)


def phrase(key: str, language: Language, /, **values: object) -> str:
    """The phrase `key` with `values` filled in; a value may itself be a `Message`."""
    return _Formatter(language).format(catalogue(language).get(key, key), **values)


def format_number(value: float, language: Language, spec: str = "g") -> str:
    """A number with the language's decimal and thousands marks.

    >>> format_number(1234.5, "tr", ",.1f")
    '1.234,5'
    """
    text = format(value, spec)
    return text.translate(_TURKISH_MARKS) if language == "tr" else text


@cache
def catalogue(language: Language = "en") -> dict[str, str]:
    """All phrases of a language by dotted key, in English where it has none of its own."""
    own = dict(
        _flatten(tomllib.loads((files(__package__) / f"{language}.toml").read_text("utf-8")))
    )
    return own if language == "en" else catalogue() | own


def _flatten(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, entry in table.items():
        if isinstance(entry, str):
            yield prefix + name, entry
        else:
            yield from _flatten(entry, f"{prefix}{name}.")


class _Formatter(string.Formatter):
    def __init__(self, language: Language) -> None:
        self.language: Language = language

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Message):
            return value.text(self.language)
        if isinstance(value, Number):
            return format_number(value, self.language, format_spec)  # type: ignore[arg-type]
        return format(value, format_spec)
