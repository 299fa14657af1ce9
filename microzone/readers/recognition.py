"""Which kind of input a table is, from its columns, its shapes and its name."""

import shapely

from microzone.model import fields
from microzone.readers.columns import Columns
from microzone.readers.headers import squash
from microzone.readers.positions import offers_positions

_NAMES = {
    "buildings": ("building", "footprint", "bina", "yapi"),
    "boundary": ("boundary", "outline", "studyarea", "sinir", "calismaalan", "incelemealan"),
    "districts": ("district", "neighbo", "mahalle", "imar", "plan", "bolge", "ilce"),
}


def likeness(kind: str, table: Columns) -> tuple[bool, ...]:
    """How much a table looks like buildings, districts or a boundary; the greatest is likeliest."""
    counted = kind == "buildings" and table.match.offers(fields.STOREYS)
    return (
        kind == "buildings" or has_polygons(table),
        is_named_as(kind, table.sheet.name or ""),
        counted,
        offers_positions(table),
    )


def is_named_as(kind: str, name: str) -> bool:
    return any(word in squash(name) for word in _NAMES[kind])


def has_polygons(table: Columns) -> bool:
    shapes = table.sheet.geometry
    return shapes is not None and bool((shapely.get_dimensions(shapes) == 2).any())
