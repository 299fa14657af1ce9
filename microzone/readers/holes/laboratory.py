"""Laboratory results, wherever a table has them: grading, plasticity, weight and strength."""

from functools import partial

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Floats, Mask
from microzone.model.fields import FINES, UNDRAINED_STRENGTH, UNIT_WEIGHT, Field
from microzone.model.phrases import message
from microzone.model.survey import LABORATORY_COLUMNS
from microzone.readers.places.site_rows import SiteRows
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.headers import header_of
from microzone.readers.values.cells import as_text, without_zeros

NON_PLASTIC = r"(?i)n\.? ?p\.?|non[- ]?plasti[ck]|plastik de[ğg]il"
_LIMITS = {
    "plasticity_index": fields.PLASTICITY_INDEX,
    "liquid_limit": fields.LIQUID_LIMIT,
    "plastic_limit": fields.PLASTIC_LIMIT,
}


def read_laboratory(table: FieldTable) -> pd.DataFrame:
    """The `LABORATORY_COLUMNS` of each row."""
    gravel, sand, silt, clay = (_optional_percent(table, field) for field in fields.FRACTIONS)
    fines_pct = read_percent(table, FINES)
    for share in (silt + clay, 100 - gravel - sand):
        # Rounded fractions may add up to a little more than all.
        is_sound = np.isnan(fines_pct) & (share > -2) & (share < 102)
        fines_pct = np.where(is_sound, np.clip(share, 0, 100), fines_pct)
    # Without a unit, Cu may be the coefficient of uniformity, and Su is water in Turkish.
    has_strength = table.holds_numbers(UNDRAINED_STRENGTH) and (
        UNDRAINED_STRENGTH.name in table.match.named
        or header_of(table.header(UNDRAINED_STRENGTH), UNDRAINED_STRENGTH).unit
    )
    is_weighed = table.has(UNIT_WEIGHT) and table.holds_numbers(UNIT_WEIGHT)
    columns = {
        **_read_limits(table),
        "fines_pct": fines_pct,
        "gravel_pct": gravel,
        "clay_pct": clay,
        "water_content_pct": _optional_percent(table, fields.WATER_CONTENT),
        "unit_weight_kn_m3": table.numbers(UNIT_WEIGHT, tidy=without_zeros)
        if is_weighed
        else np.nan,
        "undrained_strength_kpa": table.optional(UNDRAINED_STRENGTH) if has_strength else np.nan,
    }
    return pd.DataFrame(columns)[list(LABORATORY_COLUMNS)]


def samples_of(sites: SiteRows, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows as samples, with their `site` and their names. Their index stays."""
    return rows.assign(site=sites.site, sample_id=sites.table.optional_text(fields.SAMPLE_ID))


def read_plasticity(table: FieldTable) -> Floats:
    """The plasticity index, else the span of the limits. NP stands for a soil that has none."""
    return _read_limits(table)["plasticity_index"]


def _read_limits(table: FieldTable) -> dict[str, Floats]:
    non_plastic, values = np.zeros(len(table), bool), {}
    for name, field in _LIMITS.items():
        marked = table.text(field).str.fullmatch(NON_PLASTIC).to_numpy()
        non_plastic |= marked
        values[name] = table.numbers(field, tidy=partial(_without, marked))
    index, liquid, plastic = values.values()
    span = np.where(non_plastic, 0.0, np.where(liquid >= plastic, liquid - plastic, np.nan))
    cause = message("finding.plasticity_differs", index=index, span=span)
    table.report("warning", np.abs(index - span) > 2, cause)
    return values | {"plasticity_index": np.where(np.isnan(index), span, index)}


def _without(marked: Mask, cells: pd.Series) -> pd.Series:
    return cells.mask(marked, "") if marked.any() else cells


def _optional_percent(table: FieldTable, field: Field) -> Floats:
    return read_percent(table, field) if table.holds_numbers(field) else table.no_numbers()


def read_percent(table: FieldTable, field: Field) -> Floats:
    """Percentages, also from `%35`, and from Excel's percent cells, which hold 0.35."""
    if not table.has(field):
        return table.no_numbers()
    column = table.column(field)
    cells = table.sheet.cells[column]
    if (marked := as_text(cells).str.contains("%")).any():
        cells = cells.mask(marked, as_text(cells).str.strip("% "))
    if field is FINES and (bounded := as_text(cells).str.match(r"[<>]\s*\d")).any():
        # The least that a bound allows, since fines only add to the resistance.
        cells = cells.mask(
            bounded, as_text(cells).str.replace("^<.*", "0", regex=True).str.lstrip("> ")
        )
    cells = without_zeros(cells) if field.valid[0] > 0 else cells
    given = _plain_numbers(cells)
    is_settled = (
        marked.any()
        or table.sheet.self_describing
        or field.name in table.source.options.units | table.source.shared.units
    )
    # One or two clean sands may truly have less than 1 % of fines.
    shares = np.count_nonzero((given > 0) & (given < 1)) > (2 if field is FINES else 0)
    # A sand has next to no gravel, so the fractions are judged together.
    alike = filter(table.holds_numbers, (*fields.FRACTIONS, FINES) * (field in fields.FRACTIONS))
    judged = [given, *(_plain_numbers(table.sheet.cells[table.column(each)]) for each in alike)]
    if shares and not (is_settled or (np.concatenate(judged) > 1).any()):
        table.tell("warning", message("finding.shares_as_percent", field=field.name), column)
        cells = pd.Series(100 * given)
    return table.numbers(field, tidy=lambda _: cells)


def _plain_numbers(cells: pd.Series) -> Floats:
    texts = as_text(cells).str.replace(",", ".")
    return np.asarray(pd.to_numeric(texts, errors="coerce").to_numpy(float))
