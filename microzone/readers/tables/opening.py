"""Open an input as tables of known fields, or say which column it lacks."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from microzone.model.errors import InputError
from microzone.model.fields import POSITION_FIELDS, Field
from microzone.model.findings import NOWHERE, Place
from microzone.model.phrases import message
from microzone.model.questions import Choice, Question
from microzone.model.words import did_you_mean, quoted, shorten
from microzone.readers.formats.detection import read_sheets
from microzone.readers.source import Source
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.headers import find_header
from microzone.readers.tables.sheet import Sheet, Vocabulary, sheet_from_frame

Needs = Sequence[Sequence[Field]]
"""A table must have one field of each group."""


def open_tables(
    source: Source,
    fields: Sequence[Field],
    needs: Needs,
    headerless: Sequence[Field] = (),
    or_else: Callable[[FieldTable], bool] | None = None,
) -> list[FieldTable]:
    """The sheets or layers that have what is needed; if none has, those that `or_else` takes."""
    tables, sheets = _open(source, fields, headerless)
    fit = [table for table in tables if not lacking(table, needs)]
    fit = fit or list(filter(or_else, tables) if or_else else ())
    if not fit:
        best = max(tables, key=lambda table: table.match.score)
        raise best.lacks(lacking(best, needs))
    filled = [table for table in fit if len(table)]
    if not filled:
        raise fit[0].error("reading.no_rows")
    for table in filled:
        table.sheet.check_one_table()
        table.other_sheets = [s for s in sheets if all(s is not each.sheet for each in filled)]
    return filled


def every_table(source: Source, fields: Sequence[Field]) -> list[FieldTable]:
    """The sheets or layers of an input, whatever they hold."""
    return _open(source, fields, ())[0]


def _open(
    source: Source, fields: Sequence[Field], headerless: Sequence[Field]
) -> tuple[list[FieldTable], list[Sheet]]:
    """The tables that the input's options choose, and all of its sheets."""
    place = Place(source.path.name)
    check_field_names(
        [*source.own.columns, *source.own.units, *source.own.confirmed], fields, place
    )
    vocabulary = Vocabulary(fields, source.columns, headerless, source.options.layout)
    if source.frame is None:
        sheets = read_sheets(source, vocabulary)
    else:
        sheets = [sheet_from_frame(source.path, source.frame)]
    if not sheets:
        raise InputError(message("reading.no_header"), place)
    source.headers_seen.extend(header for sheet in sheets for header in sheet.headers)
    chosen = _named_sheets(sheets, source)
    # Columns of positions may be those of the table that the positions come from.
    elsewhere = {field.name for field in POSITION_FIELDS} if source.options.positions else set()
    own = {name: text for name, text in source.own.columns.items() if name not in elsewhere}
    check_headers(own, [h for sheet in chosen for h in sheet.headers], place)
    tables = [FieldTable(sheet, vocabulary.match(sheet.headers), source) for sheet in chosen]
    return tables, sheets


def only_table(tables: Sequence[FieldTable]) -> FieldTable:
    """The one table of a file; of several, the user must choose."""
    if len(tables) > 1:
        raise which_sheet(tables)
    return tables[0]


def which_sheet(tables: Sequence[FieldTable]) -> InputError:
    sheets = [table.sheet for table in tables]
    key = "sheet" if sheets[0].geometry is None else "layer"
    names = quoted(sheet.name for sheet in sheets)
    cause = message("reading.several_sheets", names=names, key=key, first=sheets[0].name)
    choices = tuple(
        Choice(
            message("question.sheet", name=shorten(sheet.name), count=len(sheet.cells)),
            {key: str(sheet.name)},
            tuple(shorten(header, 20) for header in sheet.headers[:5] if header),
        )
        for sheet in sheets
    )
    question = Question(message("question.which_sheet"), key, choices)
    return InputError(cause, Place(sheets[0].path.name), question=question)


def check_field_names(names: Iterable[str], fields: Iterable[Field], place: Place) -> None:
    known = list(dict.fromkeys(field.name for field in fields))
    for name in (each.partition("@")[0] for each in names):
        if name not in known:
            hint = did_you_mean(name, known)
            cause = message("reading.unknown_field", name=name, hint=hint, fields=", ".join(known))
            raise InputError(cause, place)


def check_headers(named: Mapping[str, str], headers: Sequence[str], place: Place = NOWHERE) -> None:
    """Refuse a named header that no column has, so that a typo is not ignored."""
    for field, header in named.items():
        if header and not find_header(header, headers):
            cause = message(
                "reading.unknown_header",
                field=field,
                header=header,
                hint=did_you_mean(header, headers),
                headers=quoted(dict.fromkeys(headers)),
            )
            raise InputError(cause, place)


def lacking(table: FieldTable, needs: Needs) -> Sequence[Field]:
    return next((group for group in needs if not any(map(table.match.offers, group))), ())


def _named_sheets(sheets: list[Sheet], source: Source) -> list[Sheet]:
    names = [sheet.name or "" for sheet in sheets]
    own = source.own.sheet or source.own.layer
    for wanted in filter(None, [own] if own else [source.shared.sheet, source.shared.layer]):
        if found := find_header(wanted, names):
            return [sheets[found[0]]]
        # A shared name is for the files that offer a choice of that kind.
        of_its_kind = (wanted == source.shared.layer) == (sheets[0].geometry is not None)
        if any(names) and (own or (len(sheets) > 1 and of_its_kind)):
            hint = did_you_mean(wanted, names)
            cause = message("reading.unknown_sheet", name=wanted, hint=hint, names=quoted(names))
            raise InputError(cause, Place(source.path.name))
    return sheets
