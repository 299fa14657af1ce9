"""Columns that are well formed but hold something else than their field.

The checks apply to columns that the user named, too. The setting `confirmed` ends them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Floats
from microzone.model.fields import BOTTOM, DEPTH, FREQUENCY, PERIOD, SPT_N, THICKNESS, TOP, Field
from microzone.model.phrases import message
from microzone.model.questions import Choice, Question
from microzone.model.words import words
from microzone.readers.tables import candidates
from microzone.readers.tables.candidates import column_choice, free_columns, which_column
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.headers import header_hint
from microzone.readers.values.cells import as_text

_ROWS_JUDGED = 5000
# Sampling rates start here, and peaks of the ground end well below.
_LEAST_SAMPLING_RATE_HZ = 50.0
_SHALLOWEST_PROFILE_M = 1.0
# Beside velocities in km/s, or under a top layer that no survey could resolve.
_SHALLOWEST_IF_SUSPECT_M = 5.0
_THINNEST_TOP_M = 0.2
_SHARE_OF_GROWING_STEPS = 0.98
_OPPOSITES = {FREQUENCY: PERIOD, PERIOD: FREQUENCY, fields.VS: fields.VS30}
_MEASURED = (FREQUENCY, PERIOD, fields.VS, fields.VS30, SPT_N, fields.STOREYS)


def check_columns(table: FieldTable) -> None:
    """Question a measured column that counts the rows, never changes, or is named as another."""
    for field in _MEASURED:
        if not _is_read(table, field) or not is_open_to_question(table, field):
            continue
        column, match = table.match.columns[field.name], table.match
        cells = table.sheet.cells[column].head(_ROWS_JUDGED)
        values = candidates.leading_numbers(cells)
        named, guessed = field.name in match.named, field.name in match.inferred
        if field is SPT_N and as_text(cells).str.fullmatch(r"(?i)spt[- ]?\d+").mean() > 0.5:
            if _has_other_counts(table) and not named:
                del match.columns[field.name]
                match.inferred.discard(field.name)
            else:
                _ask(table, field, "counts_tests", stop=True)
        elif (field is SPT_N or named or guessed) and candidates.counts_rows(values):
            steps = np.diff(values[np.isfinite(values)])
            from_one = bool(np.nanmin(values) <= 1)
            # Soft ground may well give 2, 3, 4.
            if field is SPT_N and not (from_one or guessed or _has_rival(table, field)):
                continue
            sure = guessed or (not named and from_one and steps.max() == 1)
            _ask(table, field, "counts_tests" if field is SPT_N else "counts_rows", stop=sure)
        elif field is FREQUENCY and _are_sampling_rates(values):
            _ask(table, field, "sampling_rates", stop=True, value=float(np.nanmin(values)))
        elif field in (FREQUENCY, PERIOD) and candidates.is_constant(values):
            value = float(np.nanmax(values))
            is_rate = (
                value if field is FREQUENCY else 1 / max(value, 1e-9)
            ) >= _LEAST_SAMPLING_RATE_HZ
            is_odd = np.isfinite(values).sum() >= 3 and (field is FREQUENCY or named or guessed)
            if is_rate or is_odd:
                _ask(table, field, "same_in_every_row", stop=is_rate or guessed, value=value)
        elif named and _is_named_as_another(table.header(field), field):
            _ask(table, field, "named_as_another", stop=False)


def _has_rival(table: FieldTable, field: Field) -> bool:
    return bool(which_column(table, [field], hinted=True).choices)


def _has_other_counts(table: FieldTable) -> bool:
    return any(map(table.has, (fields.N60, fields.N1_60, fields.THIRD_DRIVE)))


def _are_sampling_rates(values: Floats) -> bool:
    """Whether the values are those of several instruments, such as 100, 128 and 200."""
    known = np.unique(values[np.isfinite(values)])
    return len(known) > 1 and known[0] >= _LEAST_SAMPLING_RATE_HZ and not (known % 1).any()


def is_open_to_question(table: FieldTable, field: Field) -> bool:
    return not (table.sheet.self_describing or table.source.confirms(field.name))


def _is_read(table: FieldTable, field: Field) -> bool:
    """Whether one column holds the field, and no better one holds its opposite."""
    match = table.match

    def standing(each: Field) -> int:
        known = each.name in match.columns
        return known + (known and each.name not in match.inferred) + (each.name in match.named)

    other = fields.VS if field is fields.VS30 else _OPPOSITES.get(field)
    if field is fields.VS30 and match.offers(fields.VS):
        return False
    return standing(field) >= max(1, standing(other) if other in (FREQUENCY, PERIOD) else 0)


def _is_named_as_another(header: str, field: Field) -> bool:
    if field is fields.VS and {"vp", "vs30"} & set(words(header)):
        return True
    other = _OPPOSITES.get(field) if field is not fields.VS else None
    return other is not None and header_hint(header, other) >= 2 > header_hint(header, field)


def confirmation(field: Field) -> Choice:
    return Choice(message("question.as_it_stands", field=field.label), {"confirmed": field.name})


def _ask(table: FieldTable, field: Field, key: str, *, stop: bool, **values: object) -> None:
    """Offer the other columns that could hold the field; `stop` refuses the table meanwhile."""
    column = table.match.columns[field.name]
    group = [FREQUENCY, PERIOD] if field in (FREQUENCY, PERIOD) else [field]
    # The column itself may hold the opposite field; otherwise it would only crowd out the others.
    among = {*free_columns(table), column} - (set() if key == "named_as_another" else {column})
    question = which_column(table, group, sorted(among))
    header = table.header(field)
    choices = [
        # Naming the period does not by itself unname the frequency.
        replace(choice, answer={**choice.answer, **_unnaming(table, field, choice)})
        for choice in question.choices
        if choice.answer != {f"columns.{field.name}": header}
    ]
    if len(group) > 1 and table.has(_OPPOSITES[field]):
        other = _OPPOSITES[field]
        choice = column_choice(table, other, table.match.columns[other.name])
        choices.insert(0, replace(choice, answer={**choice.answer, f"columns.{field.name}": ""}))
    if field is SPT_N and _has_other_counts(table):
        choices.append(Choice(message("question.other_counts"), {f"columns.{field.name}": ""}))
    question = replace(question, choices=(*choices, confirmation(field)))
    if stop:
        raise table.error(f"meaning.{key}", column, question, field=field.label, **values)
    table.tell("warning", message(f"meaning.{key}", field=field.label, **values), column, question)


def _unnaming(table: FieldTable, field: Field, choice: Choice) -> dict[str, str]:
    setting = f"columns.{field.name}"
    return {setting: ""} if field.name in table.match.named and setting not in choice.answer else {}


def check_thicknesses(table: FieldTable, layers: pd.DataFrame) -> None:
    """Warn if the thicknesses of every profile only ever grow, as depths do."""
    if "thickness" not in layers or {"top", "bottom", "depth"} & set(layers):
        return
    given = layers.dropna(subset="thickness").sort_values("site", kind="stable")
    is_first = ~given["site"].duplicated()
    given = given[is_first | (given["thickness"] > 0)]
    steps = given["thickness"].diff()[given["site"].duplicated()]
    # Tables of depths often give the half-space the depth of the layer above it.
    steps = steps[(steps != 0) | given["site"].duplicated(keep="last")[steps.index]]
    column, choices = table.match.columns.get(THICKNESS.name), []
    header = "" if column is None else table.header(THICKNESS)
    fewest = 1 if header_hint(header, DEPTH) >= 2 > header_hint(header, THICKNESS) else 3
    # One slip in a long table does not make thicknesses of depths.
    grows = len(steps) >= fewest and (steps > 0).mean() >= _SHARE_OF_GROWING_STEPS
    if not grows or not is_open_to_question(table, THICKNESS):
        return
    if column is not None:
        meant = TOP if (given["thickness"][is_first] == 0).all() else BOTTOM
        choice = column_choice(table, meant, column)
        choices = [replace(choice, answer={**choice.answer, **_unnaming(table, THICKNESS, choice)})]
    text = message("question.thickness_or_depth")
    question = Question(text, "confirmed", (*choices, confirmation(THICKNESS)))
    table.tell("warning", message("meaning.thickness_grows"), column, question)


def check_speed_unit(table: FieldTable, given: Sequence[Field]) -> None:
    """Warn of velocities without a unit beside depths in feet: ft/s would pass for m/s."""
    columns = table.match.columns
    if not {fields.VS.name, given[0].name} <= columns.keys():
        return
    column = columns[fields.VS.name]
    in_feet = table.unit(given[0], columns[given[0].name]) == "ft"
    if in_feet and not table.unit(fields.VS, column):
        question = candidates.which_unit(table, fields.VS, column, ["ft/s", "m/s"])
        table.tell("warning", message("meaning.speed_beside_feet"), column, question)


def check_depth_range(table: FieldTable, layers: pd.DataFrame, given: Sequence[Field]) -> None:
    """Refuse profiles that are centimetres deep. `layers` have their `thickness_m`."""
    finite = layers["thickness_m"].where(np.isfinite(layers["thickness_m"]), 0)
    deepest_m = float(finite.groupby(layers["site"]).sum().max()) if len(layers) else 0.0
    field, vs_column = given[0], table.match.columns.get(fields.VS.name)
    column = table.match.columns.get(
        field.name, min(table.match.layers.get(field.name, {0: 0}).values())
    )
    unit = table.unit(field, column)
    in_km_s = vs_column is not None and table.unit(fields.VS, vs_column) == "km/s"
    has_thin_top = finite.groupby(layers["site"]).first().median() < _THINNEST_TOP_M
    is_suspect = (in_km_s or has_thin_top) and not unit
    least_m = _SHALLOWEST_IF_SUSPECT_M if is_suspect else _SHALLOWEST_PROFILE_M
    if not 0 < deepest_m < least_m or not is_open_to_question(table, field):
        return
    question = candidates.which_unit(table, field, column, ["km"])
    question = replace(question, choices=(*question.choices, confirmation(field)))
    raise table.error("meaning.too_shallow", column, question, depth=deepest_m)
