"""Warn of a sheet or a column that looks like what the holes lack, and was not read."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from microzone.model.fields import FINES, PLASTICITY_INDEX, SOIL, WATER_DEPTH, Field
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
_NOT_THE_FIELD = re.compile(r"content %|water content|moisture|date|tarih|pressure|loss|sand|kum")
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
        return names_soils(cells)
    if re.search(_HEADERS[field], name) and (field is FINES or not _NOT_THE_FIELD.search(name)):
        return bool((leading_numbers(cells) >= 0).any()) and not re.search("sand|kum", name)
    return field is PLASTICITY_INDEX and bool(as_text(cells).str.fullmatch(NON_PLASTIC).any())


def _warn_of_columns(table: FieldTable, wanted: Sequence[Field]) -> None:
    match, sheet = table.match, table.sheet
    taken = {*match.columns.values(), *(c for columns in match.reserves.values() for c in columns)}
    free = [column for column in range(len(sheet.headers))[:_MOST_COLUMNS] if column not in taken]
    for field in wanted:
        if field is SOIL or match.offers(field) or field.name in table.source.columns:
            continue
        if found := [c for c in free if _looks_like(field, sheet.headers[c], sheet.cells[c])]:
            setting = f"columns.{field.name}"
            choices = [column_choice(table, field, column) for column in found[:5]]
            choices.append(Choice(message("unused.none"), {setting: ""}))
            question = Question(
                message("question.which_column", fields=field.label), setting, tuple(choices)
            )
            cause = message(
                "unused.unused_column",
                field=field.label,
                effect=message(f"unused.effect.{field.name}"),
            )
            table.tell("warning", cause, found[0], question)


def _warn_of_sheet(table: FieldTable, sheet: Sheet, wanted: Sequence[Field]) -> None:
    columns = range(min(len(sheet.headers), sheet.cells.shape[1], _MOST_COLUMNS))
    found = {
        field: headers
        for field in wanted
        if (
            headers := [
                sheet.headers[c]
                for c in columns
                if _looks_like(field, sheet.headers[c], sheet.cells[c])
            ]
        )
    }
    if found:
        cause = message(
            "unused.unused_sheet",
            headers=quoted(dict.fromkeys(h for headers in found.values() for h in headers), 5),
            effect=joined((message(f"unused.effect.{field.name}") for field in found), " "),
        )
        table.findings.append(Finding("warning", cause, sheet.place()))
