"""Where water stood in a hole: as a depth, as a height over the ground, or as a level."""

import re

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Floats, Mask
from microzone.model.fields import WATER_DEPTH, WATER_ELEVATION, WATER_HEIGHT, Field
from microzone.model.phrases import message
from microzone.model.questions import Choice, Question
from microzone.model.words import fold
from microzone.readers.places.site_rows import SiteRows
from microzone.readers.tables.candidates import column_choice
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.meaning import is_open_to_question
from microzone.readers.values.cells import distinct

_DRY = (
    r"\b(?:kuru|dry|seco|kering|asciutto|n\.?e\.?$)|(?:su|suyu|yas+) yok|no (?:ground ?)?water"
    r"|(?:rastlan|gozlen|gozlemlen|gorul)(?:il|a|e)?m[ae]|not (?:encountered|observed|met)"
)
# A remark may tell of a dry sample or a dry season, so it must say nothing else.
_ONLY_DRY = (
    r"^(?:(?:well|hole|borehole|kuyu|sondaj|pozo) )?(?:kuru|dry|seco|kering|asciutto)"
    r"(?: (?:well|hole|kuyu))?\.?$|^no (?:ground ?)?water\b|^(?:yeralti )?(?:su|suyu|yas+) yok"
    r"|^(?:yeralti )?(?:suya|suyuna|yas+.?[ae]) rastlan(?:il)?ma"
)
_FLOWING = r"artez?yen|artesian|flowing"
_ABOVE_GROUND = re.compile(r"above (?:the )?(?:ground|surface)|(?<![a-z])m?agl")
_ABOVE_DATUM = re.compile(
    r"(?<![a-z])(?:m?am?sl|m?a?od|msl|nap|ahd|navd|rl|kotu?|rakimi?|elev\w*)(?![a-z])|a\.s\.l|above"
)
_DEEPER_THAN = r"^[>≥]=?\s*"
_IN_TITLE = re.compile(
    r"\b(?:gwl|gwt|yass|(?:ground)?water (?:depth|table|level)|yeralti suyu?(?: \w+)?)"
    r"[\t ,:=]*(?:\(?m\)?[\t :=]*)?(\d+(?:[.,]\d+)?(?![\d.,]* ?(?:ft|feet|cm))|kuru\b|dry\b)"
)
_SAME_LEVEL_M = 1.0
# Nobody measures a higher head than this in an open hole.
_HIGHEST_HEAD_M = 5.0


def read_water(sites: SiteRows) -> None:
    """Give each site its shallowest `water_depth_m`, its `dry_to_m` and its `water_level_m`."""
    table = sites.table
    _settle_meaning(table)
    given_m, dry_to_m, level_m = table.no_numbers(), table.no_numbers(), table.no_numbers()
    field = next(filter(table.has, (WATER_DEPTH, WATER_HEIGHT)), None)
    if field:
        given_m, dry_to_m = _depths_m(table, field)
    elif table.holds_numbers(WATER_ELEVATION):
        field = WATER_ELEVATION
        is_dry = _says(table.text(field), _DRY)
        level_m = table.numbers(field, tidy=lambda cells: cells.mask(is_dry))
        given_m[is_dry] = np.inf
    if field:
        is_dry = _says(table.optional_text(fields.REMARK), _ONLY_DRY)
        given_m[is_dry & np.isnan(given_m) & np.isnan(level_m)] = np.inf
    given_m[~table.kept] = level_m[~table.kept] = np.nan
    depths_m = np.full(len(sites.first_row), np.nan)
    np.fmin.at(depths_m, sites.site, given_m)
    if field:
        differs = np.bincount(sites.site, given_m > depths_m[sites.site] + _SAME_LEVEL_M) > 0
        cause = message("finding.water_levels_differ", depth=depths_m[sites.site])
        table.report("note", sites.first_rows(differs), cause, table.column(field))
    elif len(depths_m) == 1 and (found := _IN_TITLE.search(fold(table.sheet.caption))):
        depths_m[0] = float(found[1].replace(",", ".")) if found[1][0].isdigit() else np.inf
        table.tell("note", message("finding.water_in_title", text=found[1]))
    sites.values["water_depth_m"] = depths_m
    sites.values["dry_to_m"] = sites.first_given(dry_to_m)
    sites.values["water_level_m"] = sites.greatest(level_m)


def _settle_meaning(table: FieldTable) -> None:
    """Give the column that passed for the water's depth to the field that it holds."""
    if not table.has(WATER_DEPTH):
        return
    match, header = table.match, fold(table.header(WATER_DEPTH))
    if WATER_DEPTH.name in match.vague:
        # `Yaş` may be an age, and `WL` beside `WP` is the liquid limit.
        texts = table.text(WATER_DEPTH).unique()[:200]
        if not any(re.search(rf"\d|{_DRY}|^yok$", fold(text)) for text in texts):
            match.move(WATER_DEPTH, None)
        elif header == "wl" and match.offers(fields.PLASTIC_LIMIT):
            match.move(
                WATER_DEPTH, None if match.offers(fields.LIQUID_LIMIT) else fields.LIQUID_LIMIT
            )
    elif not re.search("depth|below|derinli", header):
        if _ABOVE_GROUND.search(header):
            match.move(WATER_DEPTH, WATER_HEIGHT)
        elif _ABOVE_DATUM.search(header):
            match.move(WATER_DEPTH, WATER_ELEVATION)


def _says(texts: pd.Series, pattern: str) -> Mask:
    codes, different = distinct(texts)
    return np.array([bool(re.search(pattern, fold(t[:100]))) for t in different], bool)[codes]


def _depths_m(table: FieldTable, field: Field) -> tuple[Floats, Floats]:
    """Each row's depth, infinite if it is dry, and the depth of a cell such as `>15`."""
    column, texts = table.column(field), table.text(field)
    dry, flowing, vague = (_says(texts, each) for each in (_DRY, _FLOWING, "^(?:yok|none|nil)$"))
    bounded = _says(texts, _DEEPER_THAN)

    def numbers_only(cells: pd.Series) -> pd.Series:
        if pd.api.types.is_numeric_dtype(cells):
            return cells
        bare = texts.str.replace(_DEEPER_THAN, "", regex=True) if bounded.any() else texts
        return bare.mask(dry | flowing, "")

    given_m = table.numbers(field, tidy=numbers_only)
    if vague.any():
        table.tell("warning", message("finding.water_vague", text=texts[vague].iat[0]), column)
    if field is WATER_HEIGHT:
        given_m = np.where(bounded, given_m, -given_m)
    elif is_open_to_question(table, field):
        given_m = _settle_signs(table, given_m, texts.str.startswith("+").to_numpy())
    depths_m = np.select([dry | bounded, flowing], [np.inf, 0.0], given_m + 0.0)
    return depths_m, np.where(bounded, given_m, np.nan)


def _settle_signs(table: FieldTable, given_m: Floats, has_plus: Mask) -> Floats:
    """Depths below the ground. Some write those as negative, and others a head above it."""
    column, negative = table.column(WATER_DEPTH), given_m < 0
    unsigned = (given_m > 0) & ~has_plus
    if np.count_nonzero(negative) <= np.count_nonzero(unsigned):
        # Among plain depths, either sign marks a head.
        given_m = np.where(has_plus & unsigned.any(), -given_m, given_m)
        is_new = ~pd.DataFrame({"id": table.ids, "depth": given_m}).duplicated().to_numpy()
        cause = message("finding.water_above_ground", height=-given_m)
        table.report("warning", (given_m < 0) & is_new, cause, column)
        return given_m
    answer = column_choice(table, WATER_HEIGHT, column).answer
    below = Choice(message("holes.minus_is_below"), {"columns.water_depth": "", **answer})
    above = Choice(message("holes.minus_is_above"), {"confirmed": WATER_DEPTH.name})
    question = Question(message("holes.which_sign"), "confirmed", (below, above))
    if np.nanmin(given_m) < -_HIGHEST_HEAD_M or has_plus.any():
        table.tell("warning", message("holes.water_taken_below"), column, question)
        return np.where(unsigned, given_m, -given_m)
    table.tell("warning", message("holes.water_taken_above"), column, question)
    return given_m
