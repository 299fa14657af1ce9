"""Compare users' words whatever their case and accents, and quote them safely in messages."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from microzone.model.phrases import Message, message

_CAMEL_CASE = re.compile(r"(?<=[a-zçğıöşü]{2})(?=[A-ZÇĞİÖŞÜ])")


def without_accents(text: str) -> str:
    """The same letters in the same case, without their marks: `Yapı Yükü` is `Yapi Yuku`."""
    decomposed = unicodedata.normalize("NFKD", text.replace("ı", "i"))
    return "".join(letter for letter in decomposed if not unicodedata.combining(letter))


def fold(text: str) -> str:
    """Lower case without accents, so that İ, I, ı and i are one letter.

    >>> fold("DERİNLİK"), fold("Kalınlık"), fold("f₀")
    ('derinlik', 'kalinlik', 'f0')
    """
    return without_accents(text).lower()


def words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+|%", fold(_CAMEL_CASE.sub(" ", text))))


def squash(text: str) -> str:
    """Only the letters and digits, folded."""
    return "".join(words(text))


def plain_id(name: str) -> str:
    """An id's words and numbers, so that `sk 01` is `SK-1` but `SK-1-1` is not `SK-11`."""
    return " ".join(part.lstrip("0") for part in re.findall(r"[^\W\d_]+|\d+", fold(name)))


def closest(name: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that `name` is most likely a misspelling of, if any is near enough.

    >>> closest("Frequncy", ["frequency", "period"]), closest("x", ["period"])
    ('frequency', None)
    """
    by_key = {squash(choice): choice for choice in choices}
    close = difflib.get_close_matches(squash(name), by_key, n=1, cutoff=cutoff)
    return by_key[close[0]] if close else None


def did_you_mean(name: str, choices: Iterable[str]) -> Message | str:
    """A sentence, with a space before it, that suggests the closest choice; or nothing."""
    close = closest(name, choices, cutoff=0.5)
    return message("reading.did_you_mean", name=close) if close else ""


def quoted(names: Iterable[object], most: int = 40) -> str:
    shown = [f"'{shorten(name)}'" for name in names if name != ""]
    return ", ".join(shown[:most] + ["…"] * (len(shown) > most))


def shorten(value: object, most: int = 60) -> str:
    """A user's text, fit to be shown on one line."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(value)[: most + 1])
    return text if len(text) <= most else text[: most - 1] + "…"
