"""What a borehole's rows say beside the blows: water, laboratory results and hammer energy."""

import re
from functools import partial

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Floats, Mask
from microzone.model.fields import ENERGY_RATIO, FINES, UNIT_WEIGHT, WATER_DEPTH, Field
from microzone.model.phrases import message
from microzone.model.words import fold
from microzone.readers.places.site_rows import SiteRows
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.values.cells import as_text, distinct, without_zeros

STANDARD_ENERGY_PCT = 60.0

_DRY = re.compile(
    r"\b(?:kuru|dry|seco|kering|asciutto|n\.?e\.?$)|(?:su|suyu|yas+) yok|no (?:ground ?)?water"
    r"|(?:rastlan|gozlen|gozlemlen|gorul)(?:il|a|e)?m[ae]|not (?:encountered|observed|met)"
)
_FLOWING = re.compile(r"artez?yen|artesian|flowing")
_ABOVE_DATUM = re.compile(
    r"(?<![a-z])(?:m?am?sl|m?a?od|msl|nap|ahd|navd|rl|kotu?|rakimi?|elev\w*)(?![a-z])|a\.s\.l|above"
)
_DEEPER_THAN = r"^[>≥]=?\s*"
_NON_PLASTIC = r"(?i)n\.? ?p\.?|non[- ]?plasti[ck]|plastik de[ğg]il"
_SAME_LEVEL_M = 1.0


def read_water_depths(sites: SiteRows, reach_m: Floats | None = None) -> Floats:
    """The shallowest water of each site: NaN if unknown, infinite if it was dry.

    `reach_m` is how deep each site was tested. Water "deeper than" a depth above that is put there.
    """
    table = sites.table
    depths_m = np.full(len(sites.first_row), np.nan)
    if not _holds(table, WATER_DEPTH):
        return depths_m
    column, texts = table.column(WATER_DEPTH), table.text(WATER_DEPTH)
    header = fold(table.sheet.headers[column])
    if _ABOVE_DATUM.search(header) and not re.search("depth|below|derinli", header):
        table.tell("warning", message("finding.water_is_level"), column)
        return depths_m
    codes, different = distinct(texts)
    dry, flowing, vague = (
        np.array([bool(re.search(pattern, fold(text[:100]))) for text in different], bool)[codes]
        for pattern in (_DRY, _FLOWING, r"^(?:yok|none|nil)$")
    )
    bounded = texts.str.contains(_DEEPER_THAN).to_numpy()

    def numbers_only(cells: pd.Series) -> pd.Series:
        if pd.api.types.is_numeric_dtype(cells):
            return cells
        return texts.str.replace(_DEEPER_THAN, "", regex=True).mask(dry | flowing, "")

    given_m = table.numbers(WATER_DEPTH, tidy=numbers_only)
    if vague.any():
        table.tell("warning", message("finding.water_vague", text=texts[vague].iat[0]), column)
    if np.count_nonzero(given_m < 0) > np.count_nonzero(given_m > 0):
        table.tell("warning", message("finding.water_negative"), column)
        given_m = -given_m
    table.report("warning", given_m < 0, message("finding.water_above_ground"), column)
    beyond = bounded & ~(given_m < (np.nan if reach_m is None else reach_m[sites.site]))
    given_m = np.select([dry | beyond, flowing], [np.inf, 0.0], np.maximum(given_m, 0) + 0.0)
    given_m[~table.kept] = np.nan
    np.fmin.at(depths_m, sites.site, given_m)
    differs = np.isin(
        np.arange(len(depths_m)), sites.site[given_m > depths_m[sites.site] + _SAME_LEVEL_M]
    )
    cause = message("finding.water_levels_differ", depth=depths_m[sites.site])
    table.report("note", sites.first_rows(differs), cause, column)
    return depths_m


def _holds(table: FieldTable, field: Field) -> bool:
    """A vague header over words means something else: `Yaş` an age, `Density` loose or dense."""
    if not table.has(field) or field.name not in table.match.vague:
        return table.has(field)
    return any(
        re.search(rf"\d|{_DRY.pattern}|^yok$", fold(t)) for t in table.text(field).unique()[:200]
    )


def read_laboratory(table: FieldTable) -> pd.DataFrame:
    """Fines, plasticity and unit weight of each row."""
    return pd.DataFrame(
        {
            "plasticity_index": read_plasticity(table),
            "fines_pct": _percent(table, FINES),
            "unit_weight_kn_m3": table.numbers(UNIT_WEIGHT, tidy=without_zeros)
            if _holds(table, UNIT_WEIGHT)
            else table.no_numbers(),
        }
    )


def read_plasticity(table: FieldTable) -> Floats:
    """The plasticity index, else the span of the limits. NP stands for a soil that has none."""
    non_plastic = np.zeros(len(table), bool)
    values = []
    for field in (fields.PLASTICITY_INDEX, fields.LIQUID_LIMIT, fields.PLASTIC_LIMIT):
        marked = table.text(field).str.fullmatch(_NON_PLASTIC).to_numpy()
        non_plastic |= marked
        values.append(table.numbers(field, tidy=partial(_without, marked)))
    index, liquid, plastic = values
    span = np.where(non_plastic, 0.0, np.where(liquid >= plastic, liquid - plastic, np.nan))
    cause = message("finding.plasticity_differs", index=index, span=span)
    table.report("warning", np.abs(index - span) > 2, cause)
    return np.where(np.isnan(index), span, index)


def _without(marked: Mask, cells: pd.Series) -> pd.Series:
    return cells.mask(marked, "") if marked.any() else cells


def read_energy_ratios(sites: SiteRows) -> Floats:
    """The energy ratio at each row, in percent. A hole's only value holds for all of it."""
    table = sites.table
    ratios = _percent(table, ENERGY_RATIO)
    factors = table.numbers(fields.ENERGY_FACTOR, tidy=without_zeros)
    by_row = pd.Series(np.where(np.isnan(ratios), STANDARD_ENERGY_PCT * factors, ratios))
    least, most = (by_row.groupby(sites.site).transform(end) for end in ("min", "max"))
    return np.asarray(by_row.fillna(least.where(least == most)), float)


def _percent(table: FieldTable, field: Field) -> Floats:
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
    given = pd.to_numeric(as_text(cells).str.replace(",", "."), errors="coerce").to_numpy(float)
    is_settled = (
        marked.any() or field.name in table.source.options.units | table.source.shared.units
    )
    # One or two clean sands may truly have less than 1 % of fines.
    shares = np.count_nonzero((given > 0) & (given < 1)) > (2 if field is FINES else 0)
    if shares and not (is_settled or (given > 1).any()):
        table.tell("warning", message("finding.shares_as_percent", field=field.name), column)
        cells = pd.Series(100 * given)
    return table.numbers(field, tidy=lambda _: cells)
