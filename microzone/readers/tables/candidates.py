"""Which columns could hold a field, judged by their headers and their values."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Protocol

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Floats
from microzone.model.fields import BOTTOM, DEPTH, THICKNESS, TOP, Field
from microzone.model.phrases import Message, joined, message
from microzone.model.questions import Choice, Question
from microzone.model.words import shorten
from microzone.readers.source import Source
from microzone.readers.tables.corrections import says_corrected
from microzone.readers.tables.headers import (
    Match,
    header_hint,
    header_of,
    unit_named,
    unnamed_header,
)
from microzone.readers.tables.sheet import Sheet
from microzone.readers.values.cells import as_text, distinct, is_missing
from microzone.readers.values.numbers import read_numbers

_ROWS_JUDGED = 500
_MOST_CHOICES = 8
_SAMPLES = 4
_THINNEST_M = 0.3
_MOST_BLOWS = 100
# The score of a column whose header suggests the field and whose values fit it.
_HINTED = 2.0
_LEADING_NUMBER = r"^[<>≥]?\s*(\d[\d.,]*)(?:$|\s*[-–—/±+;~(]|\s*[a-zA-Z/]{1,4}$| to | ile )"
_WHOLE_NUMBERS = (fields.SPT_N, fields.STOREYS)

Ranked = tuple[float, Choice]


class Matched(Protocol):
    """A table, and the fields that its headers were matched to."""

    sheet: Sheet
    match: Match
    source: Source


def leading_numbers(cells: pd.Series) -> Floats:
    """Each cell's number, or the first of a range or a refusal. Nothing is reported."""
    readings = read_numbers(cells)
    values = readings.comma if readings.proven == "comma" else readings.point
    if (odd := np.isnan(values)).any() and not pd.api.types.is_numeric_dtype(cells):
        codes, texts = distinct(as_text(cells[odd]))
        starts = pd.Series(texts, dtype="str").str.extract(_LEADING_NUMBER, expand=False)
        values = values.copy()
        values[odd] = read_numbers(starts.fillna("")).point[codes]
    return values


def counts_rows(values: Floats, least: int = 3) -> bool:
    """Whether the values run 1, 2, 3, perhaps with a few left out, and start again from 1."""
    known = values[np.isfinite(values)]
    if len(known) < least or (known % 1).any() or known[0] > 2 or known.max() < 3:
        return False
    steps = np.diff(known)
    onward = steps[(steps > 0) | (known[1:] > 2)]
    if len(onward) < max(2, len(known) / 3):
        return False
    return bool((onward == 1).mean() > 0.6 and ((onward >= 1) & (onward <= 3)).all())


def is_constant(values: Floats, least: int = 2) -> bool:
    known = values[np.isfinite(values)]
    return len(known) >= least and bool((known == known[0]).all())


def reads_as_depths(values: Floats) -> bool:
    """Whether the values go down a hole: they grow, but for fresh starts near the surface."""
    known = values[np.isfinite(values)]
    steps = np.diff(known)
    return len(known) < 2 or bool((steps > 0).mean() >= 0.5 and _starts_are_shallow(known, steps))


def _starts_are_shallow(known: Floats, steps: Floats) -> bool:
    again = steps < 0
    # A last row of 0 is the thickness of a half-space, not the start of another hole.
    ends_at_start = again[-1] and len(known) < _ROWS_JUDGED
    shallow = not again.any() or (known[1:][again] < np.median(known)).mean() > 0.9
    return bool(shallow and not ends_at_start)


def column_choice(table: Matched, field: Field, column: int) -> Choice:
    header, number = table.sheet.headers[column], column + 1
    title = field.label if header_of(header, field).unit else field_title(field)
    label = message("question.column_is", header=shorten(header), field=title)
    if header in ("", unnamed_header(number)):
        header = str(number)
        label = message("question.number_is", number=header, field=title)
    return Choice(label, {f"columns.{field.name}": header}, samples(table, column))


def field_title(field: Field) -> Message | str:
    return joined([field.label, f"({field.unit})"]) if field.unit else field.label


def samples(table: Matched, column: int) -> tuple[str, ...]:
    """The first few different values of a column, or its first few if it has only one."""
    texts = as_text(table.sheet.cells[column].head(_ROWS_JUDGED))
    given = texts[texts != ""]
    shown = given.unique() if given.nunique() > 1 else given
    return tuple(shorten(text, 20) for text in list(shown)[:_SAMPLES])


def which_column(
    table: Matched,
    group: Sequence[Field],
    columns: Iterable[int] | None = None,
    *,
    hinted: bool = False,
) -> Question:
    """Ask which of `columns`, else of all that are free, holds one of the fields of `group`.

    With `hinted`, values that fit are not enough: the header must suggest the field too.
    """
    among = list(free_columns(table) if columns is None else columns)
    ranked = [found for column in among for found in _ranked(table, group, column)]
    if TOP in group and BOTTOM in group:
        ranked += _tops_and_bottoms(table, among)
    # Beside a likely column, those whose values merely fit would only mislead.
    if hinted or any(score >= _HINTED for score, _ in ranked):
        ranked = [found for found in ranked if found[0] > 1]
    ranked.sort(key=lambda found: -found[0])
    is_all = columns is None or len(among) == len(table.sheet.headers) - 1
    if is_all and (turned := _as_sites(table, group, among)):
        ranked = sorted([turned, *ranked], key=lambda found: -found[0])
    choices = [choice for _, choice in ranked[:_MOST_CHOICES]]
    text = message(
        "question.which_column", fields=joined(map(field_title, usual_fields(group)), " / ")
    )
    named = [name for choice in choices for name in choice.answer if name.startswith("columns.")]
    setting = next(iter(named), f"columns.{group[0].name}")
    return Question(text, setting, tuple(choices))


def usual_fields(group: Sequence[Field]) -> list[Field]:
    """The fields of a group that are worth naming to someone who has given none of them."""
    return [field for field in group if field not in fields.BLOW_COUNTS[:-2]]


def is_hinted(table: Matched, group: Sequence[Field]) -> bool:
    """Whether the header and the values of some free column suggest one of `group`."""
    return any(
        header_hint(table.sheet.headers[column], field, by_unit=False) >= 1.5
        and value_fit(table, field, column) > 0
        for column in free_columns(table)
        for field in group
    )


def free_columns(table: Matched) -> list[int]:
    """The columns that no field has a firm claim to."""
    match = table.match
    weak = (match.vague | match.inferred) - {fields.SITE_ID.name}
    taken = {column for name, column in match.columns.items() if name not in weak}
    return [column for column in range(len(table.sheet.headers)) if column not in taken]


def _ranked(table: Matched, group: Sequence[Field], column: int) -> Iterator[Ranked]:
    header = table.sheet.headers[column]
    # A count that does not say what it was corrected for is the measured one.
    if fields.SPT_N in group and not says_corrected(header):
        group = [field for field in group if field not in fields.BLOW_COUNTS[:-1]]
    hints = {field: header_hint(header, field) for field in group}
    for field in group:
        # A column that reads as a period is never offered as a frequency.
        contradicted = hints[field] < max(hints.values()) > 0 and field not in fields.DEPTH_FIELDS
        contradicted |= field in (fields.N1_60_CLEAN, fields.N60_ENERGY)
        fit = 0.0 if contradicted or hints[field] < -1 else value_fit(table, field, column)
        if fit:
            yield hints[field] + fit, column_choice(table, field, column)


def value_fit(table: Matched, field: Field, column: int) -> float:
    """From 0, for values that cannot be the field, to 1 for those that are all usual for it."""
    cells = table.sheet.cells[column].head(_ROWS_JUDGED)
    filled = sum(not is_missing(text) for text in as_text(cells))
    if not filled or (field.kind != "number" and field is not fields.STOREYS):
        return float(filled > 0 and field is not fields.THIRD_DRIVE)
    values = leading_numbers(cells)
    known = values[np.isfinite(values)]
    if 2 * len(known) < filled or not _has_the_pattern(field, known):
        return 0.0
    stated = header_of(table.sheet.headers[column], field).unit
    unit = unit_named(stated or table.source.options.units.get(field.name, ""), field.units)
    in_si = known * (field.units[unit] if unit else 1.0)
    valid, usual = (((in_si >= a) & (in_si <= b)).mean() for a, b in (field.valid, field.usual))
    if valid < 0.5:
        # Velocities in km/s are asked about next.
        return 0.3 * float(field is fields.VS and 0.03 < np.median(known) < 4 and (known % 1).any())
    return float(valid + usual) / 2


def _has_the_pattern(field: Field, known: Floats) -> bool:
    if field in (TOP, BOTTOM, DEPTH):
        starts_right = field is DEPTH or (known[0] == 0) == (field is TOP)
        return reads_as_depths(known) and starts_right and not is_constant(known)
    if field is THICKNESS:
        only_grows = len(known) > 3 and (np.diff(known) > 0).all()
        return bool(not only_grows and known[0] > 0 and known.max() > _THINNEST_M)
    if field in fields.BLOW_COUNTS and (is_constant(known, 4) or np.median(known) > _MOST_BLOWS):
        return False
    if field in _WHOLE_NUMBERS:
        return not counts_rows(known) and (known % 1 == 0).mean() > 0.8
    # Coordinates and settings hardly change from row to row; the ground does.
    varies = len(known) < 2 or np.ptp(known) > 0.01 * np.abs(known).max()
    return bool(varies and not counts_rows(known))


def _as_sites(table: Matched, group: Sequence[Field], columns: Sequence[int]) -> Ranked | None:
    """The choice that the columns beside a first one of depths are sites: `Depth, S1, S2, S3`."""
    by_depth = any(table.match.columns.get(field.name) == 0 for field in fields.DEPTH_FIELDS)
    if not by_depth or group[0] not in (fields.VS, fields.SPT_N) or table.sheet.is_turned:
        return None
    fitting = [column for column in columns[:50] if column and value_fit(table, group[0], column)]
    if len(fitting) < max(2, len(columns[:50]) - 1):
        return None
    names = tuple(shorten(table.sheet.headers[column], 20) for column in fitting)
    are_numbered = len({name.rstrip("0123456789") for name in names}) == 1
    choice = Choice(message("question.site_columns"), {"layout": "site_columns"}, names[:_SAMPLES])
    return 5.0 if are_numbered else 1.1, choice


def _tops_and_bottoms(table: Matched, columns: Sequence[int]) -> Iterator[Ranked]:
    """Pairs of columns in which each layer starts where the one above it ends."""
    head = table.sheet.cells.head(_ROWS_JUDGED)
    values = {column: leading_numbers(head[column]) for column in columns[:40]}
    for pair in combinations(values, 2):
        for top, bottom in (pair, pair[::-1]):
            joined = values[top][1:] == values[bottom][:-1]
            if joined.any() and joined.mean() >= 0.5 and (values[bottom] > values[top]).any():
                one, other = column_choice(table, TOP, top), column_choice(table, BOTTOM, bottom)
                label = message("question.both", one=one.label, other=other.label)
                spans = tuple(map("-".join, zip(one.samples, other.samples, strict=False)))
                yield 10.0, Choice(label, {**one.answer, **other.answer}, spans)


def which_unit(table: Matched, field: Field, column: int, units: Iterable[str] = ()) -> Question:
    """Ask which of `units`, else of all that the field has, a column is in."""
    setting, values = f"units.{field.name}", samples(table, column)
    choices = (
        Choice(message("question.in_unit", unit=unit), {setting: unit}, values)
        for unit in units or field.units
    )
    return Question(message("question.which_unit", field=field.label), setting, tuple(choices))


def which_mark(text: str) -> Question:
    readings = read_numbers(pd.Series([text], dtype="str"))
    choices = (
        Choice(message(f"question.decimal_{mark}"), {"decimal": mark}, (f"{values[0]:.12g}",))
        for mark, values in (("comma", readings.comma), ("point", readings.point))
    )
    return Question(message("question.which_mark", text=text), "decimal", tuple(choices))
