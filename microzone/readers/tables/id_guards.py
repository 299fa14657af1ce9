"""Whether the column of ids, or the lack of one, really tells a table's sites apart."""

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Floats, Indices
from microzone.model.errors import InputError
from microzone.model.fields import SITE_ID
from microzone.model.phrases import message
from microzone.model.questions import Choice, Question
from microzone.model.words import quoted, squash
from microzone.readers.tables.candidates import counts_rows, free_columns, leading_numbers
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.meaning import confirmation, is_open_to_question
from microzone.readers.tables.restarts import Depths, id_choices
from microzone.readers.tables.sheet import count_numbers
from microzone.readers.values.cells import as_text, cell_text, is_date, tidy_names, unguard

_SETTING = f"columns.{SITE_ID.name}"
_COUNTERS = ("no", "nr", "id", "sirano", "point", "pointno")
_LONGEST_NAME = 30
# Slips and repeated tests explain a few results at one depth, but not this many.
_FEWEST_TWICE, _SHARE_TWICE = 3, 0.25


def _which_column(choices: list[Choice]) -> Question:
    return Question(message("question.which_site_column"), _SETTING, tuple(choices))


def _one_site() -> Choice:
    return Choice(message("question.one_site"), {_SETTING: ""})


def _may_count_rows(table: FieldTable) -> bool:
    is_open = SITE_ID.name not in table.match.named and not table.sheet.self_describing
    return is_open and table.has(SITE_ID)


def pass_over_running_number(table: FieldTable) -> None:
    """A column `No` that runs 1, 2, 3 while the depths only grow counts the rows of one site."""
    if not _may_count_rows(table) or squash(table.header(SITE_ID)) not in _COUNTERS:
        return
    column = table.match.columns[SITE_ID.name]
    numbers = leading_numbers(table.sheet.cells[column])
    if len(numbers) < 3 or not (np.diff(numbers) == 1).all():
        return
    depth = Depths(table).depth
    if np.isfinite(depth).sum() > 2 and (np.diff(depth[np.isfinite(depth)]) > 0).all():
        table.match.move(SITE_ID, None)
        table.match.reserves.pop(SITE_ID.name, None)
        table.tell("note", message("finding.running_number"), column)


def question_running_number(table: FieldTable, ids: pd.Series, east: Floats, north: Floats) -> None:
    """Refuse ids that differ in every row, which would make a site of every layer or test."""
    if len(ids) < 2 or not _may_count_rows(table) or not ids.is_unique:
        return
    places, header = pd.Series(east + 1j * north), table.header(SITE_ID)
    is_counter = squash(header) in _COUNTERS and (
        table.match.offers(fields.VS) or ids.str.isdecimal().all()
    )
    if (is_counter and places.isna().all()) or places.dropna().duplicated().mean() >= 0.5:
        choices = id_choices(table, Depths(table), np.zeros(len(table), np.intp))
        question = _which_column([*choices, _one_site()])
        raise table.error("reading.id_counts_rows", None, question, header=header)


def question_grouping(table: FieldTable, ids: pd.Series) -> None:
    """Refuse a table whose sites cannot be told apart: stacked, they would look like one."""
    cells = table.sheet.cells
    if table.has(SITE_ID):
        starts_with_data = count_numbers([cell_text(value) for value in cells.iloc[0]]) >= 2
        if ids.iat[0] == "" and (ids != "").any() and starts_with_data:
            place = table.place(0, table.match.columns[SITE_ID.name])
            raise InputError(message("reading.id_not_on_top"), place)
        return
    if SITE_ID.name in table.source.columns:
        return
    depths, one_site = Depths(table), np.zeros(len(table), np.intp)
    restarts = depths.restarts(one_site).any()
    # Without depths that start again, only a first column is likely enough to name the sites.
    if (restarts or 0 in free_columns(table)) and not table.has(fields.METHOD):
        choices = id_choices(table, depths, one_site, None if restarts else [0])
        if choices:
            header = next(iter(choices[0].answer.values()))
            question = _which_column(choices if restarts else [*choices, _one_site()])
            raise table.error("reading.ids_unrecognised", None, question, header=header)


def question_mixed_sites(table: FieldTable, site: Indices, is_twice: pd.Series) -> None:
    """Ask where a site has other results at many of its depths: it is several sites.

    `is_twice` marks, among the rows in use, each further result at a depth.
    """
    counts = is_twice.groupby(site[is_twice.index]).agg(["sum", "mean"])
    mixed = counts.index[(counts["sum"] >= _FEWEST_TWICE) & (counts["mean"] >= _SHARE_TWICE)]
    depths = Depths(table)
    if mixed.empty or table.ids is None or depths.field is None:
        return
    if not is_open_to_question(table, depths.field):
        return
    question = _which_column([*id_choices(table, depths, site), confirmation(depths.field)])
    cause = message("meaning.mixed_sites", ids=quoted(table.ids[np.isin(site, mixed)].unique(), 5))
    column = table.column(depths.field)
    if not table.has(SITE_ID):
        raise InputError(cause, table.place(None, column), question=question)
    table.tell("warning", cause, column, question)


def stand_in_names(table: FieldTable) -> pd.Series | None:
    """Where no header says so, the column that names the points: row numbers could pass for it."""
    if table.has(SITE_ID) or SITE_ID.name in table.source.columns or len(table) < 2:
        return None
    for column in free_columns(table)[:20]:
        cells = table.sheet.cells[column]
        if column in table.match.columns.values() or (column and not _counts(cells)):
            continue
        names = unguard(tidy_names(as_text(cells)))
        is_name = names.str.len().between(1, _LONGEST_NAME) & ~names.str.fullmatch(r"-?\d*[.,]\d+")
        if is_name.all() and names.is_unique and not is_date(names.iat[0]):
            table.tell("note", message("finding.names_assumed"), column)
            return names
    return None


def _counts(cells: pd.Series) -> bool:
    return counts_rows(leading_numbers(cells.head(50)))
