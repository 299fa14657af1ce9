"""What the report is made of. Every string is plain text, which each renderer escapes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from microzone.publish.print.keys import KeyGroup

Size = Literal["large", "medium", "small", "chart"]
"""How much room a map deserves. A chart is anything else, and is shown as wide as it was drawn."""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    """`link` names a part to refer to, if the report has it."""

    text: str
    tone: Literal["plain", "lead", "aside", "caution"] = "plain"
    link: str = ""


@dataclass(frozen=True)
class Prompt:
    """What only the author can write. It is marked in the document, and left off the page."""

    text: str


@dataclass(frozen=True)
class Bullets:
    """With a `fold`, the page shows only that line until the reader opens it."""

    items: Sequence[str]
    fold: str = ""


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
    """Without a `title` it takes the phrase `report.table.<name>`."""

    name: str
    columns: Sequence[Column]
    note: str = ""
    title: str = ""

    @property
    def rows(self) -> list[tuple[str | Cell, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


@dataclass(frozen=True)
class Shares:
    """One bar, split by colour in proportion to these amounts."""

    amounts: dict[str, float]


@dataclass(frozen=True)
class Picture:
    """`title` names it, and `caption` says how to read it. It was drawn `width_mm` wide."""

    name: str
    png: Callable[[], bytes]
    title: str
    caption: str
    legend: Sequence[KeyGroup] = ()
    size: Size = "large"
    width_mm: float = 0


@dataclass(frozen=True)
class Gallery:
    """Small pictures, two to a row."""

    pictures: Sequence[Picture]


Block = Heading | Paragraph | Prompt | Bullets | Table | Shares | Picture | Gallery
Blocks = Iterator[Block]


@dataclass(frozen=True)
class Section:
    """One part, or what an outline puts in itself. Without a `title` it has no heading."""

    name: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Chapter:
    title: str
    sections: Sequence[Section]
    is_numbered: bool = True
    is_annex: bool = False
