"""Every phrase shown to people, from one TOML file a language.

A new language needs only its file in this folder. English stands in for any phrase that the file
lacks or gets wrong.
"""

import string
import tomllib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from numbers import Number
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

FOLDER = Path(__file__).parent
LANGUAGES = tuple(sorted(file.stem for file in FOLDER.glob("*.toml")))

if TYPE_CHECKING:
    Language = str
else:
    Language = Literal[LANGUAGES]


class PhraseWarning(UserWarning):
    """A phrase is missing or cannot be filled in. The run goes on; the tests fail."""


@dataclass(frozen=True)
class Message:
    """A phrase and its values, to be put into a language when it is shown."""

    key: str
    values: Mapping[str, object] = field(default_factory=dict)

    def text(self, language: Language = "en") -> str:
        return phrase(self.key, language, **self.values)

    def __str__(self) -> str:
        return self.text()


def message(key: str, /, **values: object) -> Message:
    """A phrase whose language is not known yet."""
    return Message(key, values)


def joined(parts: Iterable[Message | str], separator: Message | str = " ") -> Message:
    """Several messages as one."""
    return message("text.joined", parts=_Parts(tuple(parts), separator))


def phrase(key: str, language: Language, /, **values: object) -> str:
    """The phrase `key` with `values` filled in; a value may itself be a `Message`."""
    for source in dict.fromkeys((language, "en")):
        try:
            return _Formatter(language).format(catalogue(source)[key], **values)
        except (LookupError, ValueError, TypeError, AttributeError) as error:
            warnings.warn(f"phrase {key} ({source}): {error!r}", PhraseWarning, stacklevel=2)
    return " ".join([key, *(f"{name}={value}" for name, value in values.items())])


def format_number(value: float, language: Language, spec: str = "g") -> str:
    """A number with the language's decimal and thousands marks.

    >>> format_number(1234.5, "tr", ",.1f")
    '1.234,5'
    """
    return format(value, spec).translate(number_marks(language))


@cache
def number_marks(language: Language) -> dict[int, str]:
    """A `str.translate` table from the marks that Python writes to the language's."""
    phrases = catalogue(language)
    return {ord("."): phrases["number.decimal_mark"], ord(","): phrases["number.thousands_mark"]}


@cache
def catalogue(language: Language = "en") -> dict[str, str]:
    """All phrases of a language by dotted key, in English where it has no sound one."""
    if language == "en":
        return read_phrases("en")
    phrases = dict(catalogue("en"))
    try:
        own = read_phrases(language)
    except (OSError, ValueError) as error:
        warnings.warn(f"{language}.toml: {error}", PhraseWarning, stacklevel=2)
        return phrases
    for key in own.keys() & phrases.keys():
        if placeholders(own[key]) <= placeholders(phrases[key]):
            phrases[key] = own[key]
    return phrases


def read_phrases(language: Language) -> dict[str, str]:
    """The phrases of one language's file alone, by dotted key."""
    return dict(_flatten(tomllib.loads((FOLDER / f"{language}.toml").read_text("utf-8-sig"))))


def placeholders(template: str) -> set[str]:
    """The names in a phrase's braces. Braces that do not pair give a name that nothing has."""
    try:
        return {name for _, name, _, _ in string.Formatter().parse(template) if name is not None}
    except ValueError:
        return {"{"}


def _flatten(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, entry in table.items():
        if isinstance(entry, dict):
            yield from _flatten(entry, f"{prefix}{name}.")
        else:
            yield prefix + name, str(entry)


@dataclass(frozen=True)
class _Parts:
    parts: tuple[Message | str, ...]
    separator: Message | str


class _Formatter(string.Formatter):
    def __init__(self, language: Language) -> None:
        self.language = language

    def format_field(self, value: Any, format_spec: str = "") -> str:
        if isinstance(value, Message):
            return value.text(self.language)
        if isinstance(value, _Parts):
            return self.format_field(value.separator).join(map(self.format_field, value.parts))
        if isinstance(value, Number):
            return format_number(value, self.language, format_spec)  # type: ignore[arg-type]
        return format(value, format_spec)
