"""What the lines above a table say of its one hole, as the head of a log's form does."""

import re
from collections.abc import Iterator
from itertools import pairwise

import pandas as pd

from microzone.model import fields
from microzone.model.fields import POSITION_FIELDS, SITE_ID
from microzone.model.kinds import InputKind
from microzone.model.phrases import message
from microzone.model.words import quoted
from microzone.readers.holes.facts import FACT_FIELDS
from microzone.readers.places.positions import offers_positions
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.headers import match_columns

_VALUE = re.compile(r"(?i)[-+>%]? ?\d.{0,24}|kuru|dry|not encountered")
_LONGEST_LABEL = 40


def take_from_form(table: FieldTable, kind: InputKind) -> None:
    """Make a column of each value in the head that the table itself lacks."""
    sheet, match, source = table.sheet, table.match, table.source
    if match.offers(SITE_ID) and not (SITE_ID.name in match.columns and _is_one_site(table)):
        return
    pairs = list(_pairs(sheet.caption))
    is_placed = offers_positions(table) or bool(source.options.positions)
    wanted = [*FACT_FIELDS, fields.GROUND_LEVEL, *(() if is_placed else POSITION_FIELDS)]
    if any(map(match.offers, fields.WATER_FIELDS)):
        wanted = [field for field in wanted if field not in fields.WATER_FIELDS]
    wanted = [field for field in wanted if field in kind.fields and not match.offers(field)]
    found = match_columns([label for label, _ in pairs], wanted, source.columns)
    taken = {name: pairs[n] for name, n in found.columns.items() if name not in found.inferred}
    for name, (label, value) in taken.items():
        match.columns[name] = column = len(sheet.headers)
        sheet.headers = [*sheet.headers, label]
        sheet.cells[column] = pd.Series(value, sheet.cells.index, dtype="str")
    if taken:
        said = quoted(f"{label}: {value}" for label, value in taken.values())
        table.tell("note", message("holes.read_from_form", values=said))


def _is_one_site(table: FieldTable) -> bool:
    return len(set(table.text(SITE_ID).unique()) - {""}) == 1


def _pairs(caption: str) -> Iterator[tuple[str, str]]:
    """Each label that a value follows, in the next cell or after a colon."""
    for line in caption.split("\n")[:-1]:
        cells = [part.strip(" #") for part in re.split(r"\t|(?<!\d)[:=]|[:=](?!\d)", line)]
        for label, value in pairwise(filter(None, cells)):
            if len(label) <= _LONGEST_LABEL and not label[0].isdigit() and _VALUE.fullmatch(value):
                yield label, value
