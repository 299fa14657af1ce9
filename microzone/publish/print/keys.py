"""The entries of a map's legend, which the sheets draw and the report sets as text."""

from dataclasses import dataclass

from microzone.publish.cartography.legends import Stroke


@dataclass(frozen=True)
class Key:
    """`symbol` is `area`, `line`, `hatch` or the shape of a marker."""

    label: str
    symbol: str = "area"
    colour: str | None = None
    line: Stroke | None = None


@dataclass(frozen=True)
class KeyGroup:
    title: str
    keys: list[Key]
