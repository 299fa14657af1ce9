"""Which kind of input a table is, from its columns, its shapes and its name."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from microzone.model import fields
from microzone.model.fields import FIELDS_OF, NEEDS_OF, SITE_ID
from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.readers.formats.detection import read_sheets
from microzone.readers.places.positions import offers_positions
from microzone.readers.places.site_rows import plain_id
from microzone.readers.source import Source
from microzone.readers.tables.columns import Columns
from microzone.readers.tables.headers import match_columns, squash
from microzone.readers.tables.sheet import Sheet, Vocabulary

_NAMES = {
    "buildings": ("building", "footprint", "bina", "yapi"),
    "boundary": ("boundary", "outline", "studyarea", "sinir", "calismaalan", "incelemealan"),
    "districts": ("district", "neighbo", "mahalle", "imar", "parsel", "parcel"),
}
_EVERY_FIELD = tuple(dict.fromkeys(field for kind in FIELDS_OF.values() for field in kind))
_METRES_A_DEGREE = 111_000
_LARGEST_USUAL_FOOTPRINT_M2 = 500


@dataclass(frozen=True)
class Recognised:
    """One sheet or layer. Its kind is that of an input, `positions` or None."""

    kind: str | None
    name: str | None
    is_layer: bool
    located: bool
    ids: frozenset[str]


def recognise(path: Path, options: InputSettings) -> list[Recognised]:
    """What each table of a file seems to hold."""
    source = Source(InputFile(path=path), options)
    found = []
    for sheet in read_sheets(source, Vocabulary(_EVERY_FIELD, options.columns)):
        as_kind = {
            kind: Columns(sheet, match_columns(sheet.headers, wanted, options.columns), source)
            for kind, wanted in FIELDS_OF.items()
        }
        kind = _kind_of(sheet, as_kind) if len(sheet.cells) else None
        table = as_kind.get(kind or "", as_kind["hvsr"])
        named = SITE_ID.name in table.match.columns
        ids = frozenset(map(plain_id, table.text(SITE_ID).unique())) if named else frozenset()
        located = offers_positions(table)
        found.append(Recognised(kind, sheet.name, sheet.geometry is not None, located, ids))
    return found


def _kind_of(sheet: Sheet, as_kind: dict[str, Columns]) -> str | None:
    def offers(kind: str, field: fields.Field) -> bool:
        match = as_kind[kind].match
        return match.offers(field) and field.name not in match.vague

    def is_complete(kind: str) -> bool:
        return all(any(map(as_kind[kind].match.offers, group)) for group in NEEDS_OF[kind])

    name = sheet.name or sheet.path.stem
    areas = has_polygons(as_kind["boundary"])
    if areas and (is_named_as("districts", name) or offers("districts", fields.HEIGHT_LIMIT)):
        return "buildings" if is_named_as("buildings", name) else "districts"
    if offers("buildings", fields.STOREYS):
        return "buildings"
    # A log may also list the Vs that was worked out from its blows.
    if is_complete("boreholes") and offers("boreholes", fields.SPT_N):
        return "boreholes"
    points = as_kind["hvsr"]
    named = points.match.offers(SITE_ID)
    for kind in ("profiles", "boreholes", "hvsr"):
        # Frequencies without a site or a place are a curve.
        if is_complete(kind) and (named or offers_positions(points) or kind != "hvsr"):
            return kind
    if is_named_as("buildings", name) and offers_positions(points):
        return "buildings"
    if areas:
        if is_named_as("boundary", name) or len(sheet.cells) == 1:
            return "boundary"
        return "buildings" if _are_footprints(sheet) else None
    return "positions" if named and offers_positions(points) else None


def _are_footprints(sheet: Sheet) -> bool:
    if sheet.geometry is None or sheet.crs is None:
        return False
    scale = _METRES_A_DEGREE**2 if sheet.crs.is_geographic else 1
    return bool(np.nanmedian(shapely.area(sheet.geometry)) * scale < _LARGEST_USUAL_FOOTPRINT_M2)


def likeness(kind: str, table: Columns) -> tuple[bool, ...]:
    """How much a table looks like buildings, districts or a boundary; the greatest is likeliest."""
    name = table.sheet.name or ""
    # `Mahalle Sınırları` are districts.
    named = is_named_as(kind, name) and not (kind == "boundary" and is_named_as("districts", name))
    counted = kind == "buildings" and table.match.offers(fields.STOREYS)
    return kind == "buildings" or has_polygons(table), named, counted, offers_positions(table)


def is_named_as(kind: str, name: str) -> bool:
    return any(word in squash(name) for word in _NAMES[kind])


def has_polygons(table: Columns) -> bool:
    shapes = table.sheet.geometry
    if shapes is None:
        outlines = table.match.offers(fields.WKT) and table.text(fields.WKT).str.contains("POLYGON")
        return bool(np.any(outlines))
    return bool((shapely.get_dimensions(shapes) == 2).any())
