"""Warn of a sheet or a column that looks like what the holes lack, and was not read."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from microzone.model.fields import FINES, PLASTICITY_INDEX, SITE_ID, SOIL, WATER_DEPTH, Field
from microzone.model.findings import Finding
from microzone.model.kinds import BOREHOLES, InputKind
from microzone.model.phrases import joined, message
from microzone.model.questions import Choice, Question
from microzone.model.words import quoted, words
from microzone.readers.holes.laboratory import NON_PLASTIC
from microzone.readers.holes.soils import names_soils
from microzone.readers.places.site_rows import SiteRows
from microzone.readers.tables.candidates import column_choice, leading_numbers
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.headers import Match, match_columns
from microzone.readers.tables.sheet import Sheet
from microzone.readers.values.cells import as_text

_HEADERS = {
    PLASTICITY_INDEX: r"plasti[cst]|atterberg|\b(?:pi|ip)\b",
    FINES: r"\b(?:fin[eo]s?|ince|fc)\b|\b(?:no ?|n|p)?200\b|\b0 0(?:63|74|75)|\b(?:63|75) ?[uμ]",
    WATER_DEPTH: (
        r"water|\bgw[ltd]?\b|\bs?wl\b|\byass?\b|\by a s\b|yeralti|\bsu(?:yu)? (?:sev|der|tab)"
        r"|freatic|phreatic|\bfalda\b|\bagua\b|air tanah|\bwt\b"
    ),
}
_NOT_THE_FIELD = {
    PLASTICITY_INDEX: re.compile("limit"),
    FINES: re.compile("sand|kum|gravel|kalan|retained|correct|duzelt|delta"),
    WATER_DEPTH: re.compile("content|%|date|time|tarih|pressure|loss|weight|temp|design"),
}
_SOIL_HEADER = re.compile(r"\b(?:lit[ho]|soil|zemin (?:t|c|ad)|strat|uscs|suelo|tanah)")
_ROWS_JUDGED = 500
_MOST_COLUMNS = 100


def warn_of_unused(owners: Sequence[SiteRows], tables: Sequence[SiteRows], kind: InputKind) -> None:
    """`tables` are all that were read, and `owners` those that have the holes."""
    lacking = {field for sites in owners for field in _lacking(sites, kind)}
    wanted = [field for field in (SOIL, *_HEADERS) if field in lacking]
    told: set[int] = set()
    for table in (sites.table for sites in tables if wanted):
        if not table.sheet.self_describing:
            _warn_of_columns(table, wanted)
        for sheet in table.source.unread_sheets:
            if id(sheet) not in told:
                told.add(id(sheet))
                _warn_of_sheet(table, sheet, wanted)


def _lacking(sites: SiteRows, kind: InputKind) -> Iterator[Field]:
    """The fields that some tested hole has no value of."""
    if sites.parts is None:
        return
    if sites.values["water_depth_m"][sites.kept].isna().any():
        yield WATER_DEPTH
    if kind is BOREHOLES:
        tests = sites.parts
        known = {
            SOIL: tests["soil"] != "",
            FINES: tests["fines_pct"].notna(),
            PLASTICITY_INDEX: tests["plasticity_index"].notna(),
        }
        yield from (f for f, has in known.items() if not has.groupby(tests["site"]).any().all())


def _looks_like(field: Field, header: str, cells: pd.Series) -> bool:
    cells, name = cells.head(_ROWS_JUDGED), " ".join(words(header[:200]))
    if field is SOIL:
        is_worded = as_text(cells).str.contains(r"[^\W\d]{2}").mean() > 0.5
        return names_soils(cells) or bool(is_worded and _SOIL_HEADER.search(name))
    if re.search(_HEADERS[field], name) and not _NOT_THE_FIELD[field].search(name):
        return bool(np.isfinite(leading_numbers(cells)).any())
    return field is PLASTICITY_INDEX and bool(as_text(cells).str.fullmatch(NON_PLASTIC).any())


def _which_of(table: FieldTable, field: Field, columns: Sequence[int]) -> Question:
    setting = f"columns.{field.name}"
    choices = [column_choice(table, field, column) for column in columns[:5]]
    choices.append(Choice(message("unused.none"), {setting: ""}))
    return Question(message("question.which_column", fields=field.label), setting, tuple(choices))


def _lookalikes(table: FieldTable, wanted: Sequence[Field]) -> dict[Field, list[int]]:
    """The columns that no field has, by the field that they look like."""
    match, sheet = table.match, table.sheet
    taken = {*match.columns.values(), *match.reserves.get(SOIL.name, ())}
    count = min(len(sheet.headers), sheet.cells.shape[1], _MOST_COLUMNS)
    free = [column for column in range(count) if column not in taken]
    found = {
        field: [c for c in free if _looks_like(field, sheet.headers[c], sheet.cells[c])]
        for field in wanted
        if not match.offers(field) and table.source.columns.get(field.name) != ""
    }
    return {field: columns for field, columns in found.items() if columns}


def _warn_of_columns(table: FieldTable, wanted: Sequence[Field]) -> None:
    for field, columns in _lookalikes(table, wanted).items():
        effect = message(f"unused.effect.{field.name}")
        cause = message("unused.unused_column", field=field.label, effect=effect)
        table.tell("warning", cause, columns[0], _which_of(table, field, columns))


def _warn_of_sheet(table: FieldTable, sheet: Sheet, wanted: Sequence[Field]) -> None:
    unread = FieldTable(sheet, Match(), table.source)
    if not (found := _lookalikes(unread, wanted)):
        return
    cause = message(
        "unused.unused_sheet",
        headers=quoted(dict.fromkeys(sheet.headers[c] for each in found.values() for c in each), 5),
        effect=joined((message(f"unused.effect.{field.name}") for field in found), " "),
    )
    # Naming a column helps only where it is not known already, and the sheet has the holes' ids.
    known = match_columns(sheet.headers, (SITE_ID, *found), table.source.columns)
    unknown = [field for field in found if not known.offers(field) and known.offers(SITE_ID)]
    unknown = [
        field
        for field in unknown
        if field is not SOIL or not names_soils(sheet.cells[found[SOIL][0]])
    ]
    question = _which_of(unread, unknown[0], found[unknown[0]]) if unknown else None
    table.findings.append(Finding("warning", cause, sheet.place(), question=question))
