"""What holds for a whole hole: its depth, its level, its water, and its hammer or cone."""

import re

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Floats
from microzone.model.phrases import message
from microzone.model.words import fold
from microzone.readers.holes.laboratory import read_percent
from microzone.readers.holes.water import read_water
from microzone.readers.places.site_rows import SiteRows
from microzone.readers.values.cells import without_zeros

STANDARD_ENERGY_PCT = 60.0
_ENERGY_IN_TITLE = re.compile(
    r"\b(?:er|energy ratio|hammer energy|hammer efficiency|enerji orani)[\t :=]*"
    r"(?:% ?([3-9]\d)\b|([3-9]\d) ?%)"
)
FACT_FIELDS = (
    *fields.WATER_FIELDS,
    fields.HOLE_DEPTH,
    fields.BEDROCK_DEPTH,
    fields.ENERGY_RATIO,
    fields.ENERGY_FACTOR,
    fields.AREA_RATIO,
    fields.PREDRILLED,
)
"""A table with one of these is about holes. Any list of points may have a ground level."""


def read_facts(sites: SiteRows) -> None:
    """Add the depth, the ground level and the water to the values of `sites`."""
    table, values = sites.table, sites.values
    values["hole_depth_m"] = sites.greatest(table.optional(fields.HOLE_DEPTH))
    levels_m = table.optional(fields.GROUND_LEVEL)
    lowest_m, highest_m = sites.first_given(levels_m), sites.greatest(levels_m)
    # A level that changes down the hole is that of each test.
    values["ground_level_m"] = np.where(highest_m - lowest_m < 0.1, highest_m, np.nan)
    read_water(sites)


def read_energy_ratios(sites: SiteRows) -> Floats:
    """The energy ratio at each row, in percent. A hole's only value holds for all of it."""
    table = sites.table
    ratios = read_percent(table, fields.ENERGY_RATIO)
    factors = table.numbers(fields.ENERGY_FACTOR, tidy=without_zeros)
    is_stated = table.has(fields.ENERGY_RATIO) or table.has(fields.ENERGY_FACTOR)
    is_spt = any(map(table.match.offers, (*fields.BLOW_COUNTS, fields.THIRD_DRIVE)))
    if is_spt and not is_stated and (found := _ENERGY_IN_TITLE.search(fold(table.sheet.caption))):
        ratios[:] = float(found[1] or found[2])
        table.tell("note", message("holes.energy_in_title", ratio=ratios[0]))
    by_row = pd.Series(np.where(np.isnan(ratios), STANDARD_ENERGY_PCT * factors, ratios))
    least, most = (by_row.groupby(sites.site).transform(end) for end in ("min", "max"))
    return np.asarray(by_row.fillna(least.where(least == most)), float)
