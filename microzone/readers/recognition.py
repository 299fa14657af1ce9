"""Which kind of input a table is, from its columns, its shapes and its name."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from microzone.model import fields
from microzone.model.fields import SITE_ID
from microzone.model.kinds import (
    BOREHOLES,
    BOUNDARY,
    BUILDINGS,
    DISTRICTS,
    EVERY_FIELD,
    FAULTS,
    GEOLOGY,
    HVSR,
    INPUT_KINDS,
    PROFILES,
    SECTIONS,
    SUITABILITY,
    SURVEY_KINDS,
    VS30_POINTS,
    InputKind,
)
from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.model.words import fold, plain_id, squash, words
from microzone.readers.formats.detection import read_sheets
from microzone.readers.holes.side_tables import is_side_table
from microzone.readers.places.positions import offers_positions
from microzone.readers.source import Source
from microzone.readers.tables.candidates import is_hinted
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.headers import match_columns
from microzone.readers.tables.opening import lacking
from microzone.readers.tables.sheet import Sheet, Vocabulary, count_numbers
from microzone.readers.values.cells import as_text, cell_text

_LAYERED = {kind.name for kind in SURVEY_KINDS if kind.gives_vs}
_SUITABILITY_CODE = r"(?:ua|oa|uoa|aje)(?![a-z])"
_OF_MONEY = frozenset(
    words("fiyat fiyatı tutar tutarı kdv tl price cost vat invoice harga precio importe prezzo")
)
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
    headers: list[str]
    is_layered: bool
    vs30_alone: bool
    also_has_vs30: bool
    may_be_input: bool
    """Whether it is a table of numbers or a layer of shapes at all, and not a text."""
    goes_with_logs: bool
    """Whether it gives boreholes their water depths or laboratory results."""


def recognise(path: Path, options: InputSettings) -> list[Recognised]:
    """What each table of a file seems to hold."""
    source = Source(InputFile(path=path), options)
    found = []
    for sheet in read_sheets(source, Vocabulary(EVERY_FIELD, options.columns)):
        as_kind = {
            kind: FieldTable(
                sheet, match_columns(sheet.headers, kind.fields, options.columns), source
            )
            for kind in INPUT_KINDS.values()
        }
        kind = _kind_of(sheet, as_kind) if len(sheet.cells) else None
        table = as_kind[INPUT_KINDS.get(kind or "", HVSR)]
        named = SITE_ID.name in table.match.columns
        ids = frozenset(map(plain_id, table.text(SITE_ID).unique())) if named else frozenset()
        is_layer, located = sheet.geometry is not None, offers_positions(table)
        has_vs30 = is_lesser(VS30_POINTS, as_kind[PROFILES])
        vs30_alone = kind == PROFILES.name and has_vs30 and bool(lacking(table, PROFILES.needs))
        first_row = [
            cell_text(cell) for row in sheet.cells.head(1).to_numpy(object) for cell in row
        ]
        found.append(
            Recognised(
                kind,
                sheet.name,
                is_layer,
                located,
                ids,
                sheet.headers,
                is_layered=kind in _LAYERED and not vs30_alone,
                vs30_alone=vs30_alone,
                also_has_vs30=has_vs30 and kind == HVSR.name,
                goes_with_logs=kind in (None, "positions") and is_side_table(sheet, source),
                may_be_input=is_layer or (count_numbers(first_row) >= 2 and not _is_priced(sheet)),
            )
        )
    return found


def _kind_of(sheet: Sheet, as_kind: dict[InputKind, FieldTable]) -> str | None:
    def offers(kind: InputKind, field: fields.Field) -> bool:
        match = as_kind[kind].match
        return match.offers(field) and field.name not in match.vague

    name = sheet.name or sheet.path.stem
    areas = has_polygons(as_kind[BOUNDARY])
    if mapped := _kind_of_map(name, as_kind):
        return mapped.name
    if areas and (is_named_as(DISTRICTS, name) or offers(DISTRICTS, fields.HEIGHT_LIMIT)):
        return (BUILDINGS if is_named_as(BUILDINGS, name) else DISTRICTS).name
    if offers(BUILDINGS, fields.STOREYS) or offers(BUILDINGS, fields.TAXONOMY):
        return BUILDINGS.name
    named, located = as_kind[HVSR].match.offers(SITE_ID), offers_positions(as_kind[HVSR])
    # Beside `From`, a column `To` is no period.
    has_ranges = offers(BOREHOLES, fields.TOP) and offers(BOREHOLES, fields.BOTTOM)
    surveys = [
        kind
        for kind in SURVEY_KINDS
        if all(any(map(as_kind[kind].match.offers, group)) for group in kind.needs)
        # Frequencies without a site or a place are a curve.
        and (kind.table or ((named or located) and not has_ranges))
    ]
    if surveys:
        telling = [kind for kind in surveys if kind.telltale and offers(kind, kind.telltale)]
        return max(telling or surveys, key=lambda kind: len(kind.needs)).name
    if is_lesser(VS30_POINTS, as_kind[PROFILES]) and (named or located) and not areas:
        return PROFILES.name
    if is_named_as(BUILDINGS, name) and located:
        return BUILDINGS.name
    if areas:
        if is_named_as(BOUNDARY, name) or len(sheet.cells) == 1:
            return BOUNDARY.name
        return BUILDINGS.name if _are_footprints(sheet) else None
    for kind in SURVEY_KINDS if named or located else ():
        if kind is HVSR and has_ranges:
            continue
        # All that it lacks is likely to be there under other headers, which can be asked.
        table = as_kind[kind]
        if all(any(map(table.match.offers, g)) or is_hinted(table, g) for g in kind.needs):
            return kind.name
    return "positions" if named and located else None


def _kind_of_map(name: str, as_kind: dict[InputKind, FieldTable]) -> InputKind | None:
    """Geology, faults and their like, by the layer's name or by the header of its classes."""

    def is_told(kind: InputKind) -> bool:
        table = as_kind[kind]
        headers = [table.sheet.headers[column] for column in table.match.columns.values()]
        return any(is_named_as(kind, text) for text in (name, *headers))

    table = as_kind[BOUNDARY]
    if has_polygons(table):
        codes = as_kind[SUITABILITY].text(fields.SUITABILITY_CODE).map(fold)
        if is_named_as(SUITABILITY, name) or codes.str.match(_SUITABILITY_CODE).mean() > 0.5:
            return SUITABILITY
        # Buildings and parcels may list the unit that they stand on.
        is_other = any(is_named_as(kind, name) for kind in (BUILDINGS, DISTRICTS))
        is_other |= as_kind[BUILDINGS].match.offers(fields.STOREYS)
        is_outline = len(table) == 1 and is_named_as(BOUNDARY, name)
        if not is_outline and (is_named_as(GEOLOGY, name) or (is_told(GEOLOGY) and not is_other)):
            return GEOLOGY
    elif has_lines(table):
        return next(filter(is_told, (FAULTS, SECTIONS, BOUNDARY)), None)
    return None


def _is_priced(sheet: Sheet) -> bool:
    """Whether a table is an invoice or an offer."""
    return any(_OF_MONEY.intersection(words(header)) for header in sheet.headers)


def _are_footprints(sheet: Sheet) -> bool:
    if sheet.geometry is None or sheet.crs is None:
        return False
    scale = _METRES_A_DEGREE**2 if sheet.crs.is_geographic else 1
    return bool(np.nanmedian(shapely.area(sheet.geometry)) * scale < _LARGEST_USUAL_FOOTPRINT_M2)


def is_lesser(kind: InputKind, table: FieldTable) -> bool:
    """Whether a table holds the lesser `kind` and no more.

    Layers under unknown headers may list their site's Vs30 in every row: they are not points.
    """
    if lacking(table, kind.needs):
        return False
    column = table.match.columns.get(fields.VS30.name)
    if column is None or not any(map(table.match.offers, (fields.VS, *fields.DEPTH_FIELDS))):
        return True
    values = as_text(table.sheet.cells[column])
    return bool(((values == values.shift()) | (values == "")).mean() < 0.5)


def likeness(kind: InputKind, table: FieldTable) -> tuple[bool, ...]:
    """How much a table looks like buildings, districts or a boundary; the greatest is likeliest."""
    name = table.sheet.name or ""
    # `Mahalle Sınırları` are districts.
    named = is_named_as(kind, name) and not (kind is BOUNDARY and is_named_as(DISTRICTS, name))
    counted = kind is BUILDINGS and table.match.offers(fields.STOREYS)
    is_of_lines = kind in (FAULTS, SECTIONS)
    has_shape = kind is BUILDINGS or (has_lines(table) if is_of_lines else has_polygons(table))
    return has_shape, named, counted, offers_positions(table)


def is_named_as(kind: InputKind, name: str) -> bool:
    return any(word in squash(name) for word in kind.name_words)


def has_polygons(table: FieldTable) -> bool:
    return _has_shapes(table, 2, "POLYGON")


def has_lines(table: FieldTable) -> bool:
    return _has_shapes(table, 1, "LINESTRING")


def _has_shapes(table: FieldTable, dimensions: int, word: str) -> bool:
    shapes = table.sheet.geometry
    if shapes is None:
        written = table.match.offers(fields.WKT) and table.text(fields.WKT).str.contains(word)
        return bool(np.any(written))
    return bool((shapely.get_dimensions(shapes) == dimensions).any())
