"""The entries of a map's legend, which the sheets draw and the report sets as text."""

from collections.abc import Collection
from dataclasses import dataclass

from microzone.model.phrases import Language, phrase
from microzone.publish.cartography.legends import Stroke
from microzone.publish.cartography.lithology import LITHOLOGY_COLOURS


@dataclass(frozen=True)
class Key:
    """`symbol` is `area`, `line`, `hatch`, `dots`, a marker's shape or a kind of lithology."""

    label: str
    symbol: str = "area"
    colour: str | None = None
    line: Stroke | None = None


@dataclass(frozen=True)
class KeyGroup:
    title: str
    keys: list[Key]


def lithology_keys(kinds: Collection[str], language: Language) -> list[Key]:
    return [
        Key(phrase(f"lithology.{kind}", language), kind, colour)
        for kind, colour in LITHOLOGY_COLOURS.items()
        if kind in kinds
    ]
