"""What a section is made of. Every string is plain text: the template escapes it."""

from base64 import b64encode
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from microzone.publish.print.keys import KeyGroup

Size = Literal["large", "medium", "small", "chart"]
"""A large map fills the width, a medium one has its legend beside it, a small one takes half."""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    """`link` names a section to refer to."""

    text: str
    tone: Literal["plain", "lead", "aside", "caution"] = "plain"
    link: str = ""


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Cell:
    """Text with a swatch before it, or a smaller line under it."""

    text: str
    colour: str = ""
    under: str = ""


@dataclass(frozen=True)
class Column:
    title: str
    cells: Sequence[str | Cell]
    is_numeric: bool = False


@dataclass(frozen=True)
class Table:
    name: str
    columns: Sequence[Column]
    note: str = ""

    @property
    def rows(self) -> list[tuple[str | Cell, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


@dataclass(frozen=True)
class Shares:
    """One bar, split by colour in proportion to these amounts."""

    amounts: dict[str, float]


@dataclass(frozen=True)
class Picture:
    name: str
    png: Callable[[], bytes]
    title: str
    caption: str
    legend: Sequence[KeyGroup] = ()
    size: Size = "large"

    @property
    def png_base64(self) -> str:
        return b64encode(self.png()).decode("ascii")


@dataclass(frozen=True)
class Gallery:
    """Small pictures, two to a row."""

    pictures: Sequence[Picture]


Block = Heading | Paragraph | Bullets | Table | Shares | Picture | Gallery
Blocks = Iterator[Block]
