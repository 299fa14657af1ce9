"""Buildings, districts and boundaries: every row is kept, whatever is wrong with it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from microzone.model import fields
from microzone.model.arrays import Floats, Mask
from microzone.model.fields import HEIGHT, HEIGHT_LIMIT, PLANNED_STOREYS, STOREYS, Field
from microzone.model.phrases import message
from microzone.model.words import fold, quoted, shorten
from microzone.readers.places.positions import Positions, read_positions
from microzone.readers.places.site_rows import locate_rows
from microzone.readers.tables.candidates import which_column
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.headers import header_of
from microzone.readers.values.cells import distinct, is_missing, without_zeros
from microzone.readers.values.damage import parse_damage
from microzone.readers.values.storeys import (
    NO_LIMIT,
    parse_height_limit,
    parse_planned_storeys,
    parse_storeys,
)
from microzone.readers.values.taxonomy import parse_taxonomy

# Floor to floor, from a low attic to a factory hall.
_STOREY_HEIGHTS_M = (1.8, 15.0)


@dataclass
class FeatureRows:
    """One layer of the user's: where each row is, and what we read in it."""

    table: FieldTable
    positions: Positions
    values: pd.DataFrame


def read_buildings(table: FieldTable) -> FeatureRows:
    ids = table.text(fields.BUILDING_ID)
    table.ids = ids
    positions = locate_rows(table, fill=False)
    table.ids = None
    values = pd.DataFrame({"building_id": ids})
    values["storeys_min"], values["storeys_max"], values["storeys_text"] = _storeys(table)
    # Shapefiles and registers write 0 for a number that nobody knows.
    values["height_m"] = table.numbers(HEIGHT, tidy=without_zeros)
    values["measured_period_s"] = table.numbers(fields.MEASURED_PERIOD, tidy=without_zeros)
    values["structure"] = table.text(fields.STRUCTURE)
    years, _ = _parse_column(table, fields.YEAR_BUILT, _parse_year, "finding.unread_year")
    values["year_built"] = np.where(years[:, 0] > 0, years[:, 0], np.nan)
    grades, _ = _parse_column(table, fields.DAMAGE, parse_damage, "finding.unread_damage")
    values["damage"] = grades[:, 0]
    if table.has(fields.TAXONOMY):
        _fill_from_taxonomy(table, values)
    elif not any(map(table.has, (STOREYS, HEIGHT, fields.MEASURED_PERIOD))):
        cause = message("finding.no_storeys_column", headers=quoted(table.sheet.headers))
        table.tell("warning", cause, None, which_column(table, [STOREYS, HEIGHT], hinted=True))
    _question_heights(table, values)
    if (misshapen := table.sheet.misshapen) is not None and misshapen.any():
        # Their cells may have shifted, so none can be believed.
        table.set_aside_misshapen("warning")
        values.loc[misshapen, values.select_dtypes(float).columns] = np.nan
        positions = positions.take(np.where(misshapen, -1, np.arange(len(table))))
    return FeatureRows(table, positions, values)


def _fill_from_taxonomy(table: FieldTable, values: pd.DataFrame) -> None:
    """Take from GEM's taxonomy what no column of its own gives."""
    codes, texts = distinct(table.text(fields.TAXONOMY))
    stated = pd.DataFrame([parse_taxonomy(text) for text in texts]).iloc[codes]
    stated = stated.set_axis(values.index)
    for name in ("storeys_min", "storeys_max", "height_m"):
        values[name] = values[name].fillna(stated[name])
    values["structure"] = values["structure"].mask(values["structure"] == "", stated["structure"])
    unknown = (values["storeys_min"].isna() & values["height_m"].isna()).to_numpy()
    table.report(
        "warning", unknown, message("finding.taxonomy_unread"), table.column(fields.TAXONOMY)
    )


def _storeys(table: FieldTable) -> tuple[Floats, Floats, pd.Series]:
    table.check_not_merged(STOREYS)
    texts = table.text(STOREYS)
    counts, unread = _parse_column(table, STOREYS, parse_storeys, "finding.unread_storeys")
    return counts[:, 0], counts[:, 1], texts.where(unread, "")


def _parse_year(text: str) -> float:
    """The first year in a cell, such as 1987, 1.987, 1980s or 12.05.1987; 0 for a written zero."""
    if re.fullmatch(r"0+([.,]0*)?", text):
        return 0.0
    year = re.search(r"(?<!\d)(1\d{3}|20\d\d)(?!\d)", re.sub(r"^([12])[.,](\d{3})$", r"\1\2", text))
    return float(year[1]) if year else np.nan


def _parse_column(
    table: FieldTable, field: Field, parse: Callable[[str], Any], key: str
) -> tuple[Floats, Mask]:
    """What `parse` makes of each cell, and the cells that say something else."""
    codes, texts = distinct(table.text(field))
    parsed = np.array([parse(text) for text in texts], float).reshape(len(texts), -1)
    silent = np.array([is_missing(text) or _is_free(text) for text in texts], bool)
    unread = (np.isnan(parsed).all(axis=1) & ~silent)[codes]
    column = table.match.columns.get(field.name)
    table.report("warning", unread, lambda i: message(key, text=shorten(texts[codes[i]])), column)
    return parsed[codes], unread


def _is_free(text: str) -> bool:
    return not NO_LIMIT.isdisjoint(re.findall(r"[a-z]+", fold(text[:100])))


def _question_heights(table: FieldTable, values: pd.DataFrame) -> None:
    height, low, high = (values[n].to_numpy() for n in ("height_m", "storeys_min", "storeys_max"))
    odd = (height < _STOREY_HEIGHTS_M[0] * low) | (height > _STOREY_HEIGHTS_M[1] * high)
    cause = message("finding.height_and_storeys", height=height, storeys=low)
    table.report("warning", odd, cause, table.match.columns.get(HEIGHT.name))


def read_districts(table: FieldTable) -> FeatureRows:
    positions = read_areas(table).positions
    key = "finding.unread_limit"
    planned = _parse_column(table, PLANNED_STOREYS, parse_planned_storeys, key)[0][:, 0]
    storeys, metres = _height_limits(table, key)
    values = pd.DataFrame({"name": table.text(fields.DISTRICT_NAME)})
    values["planned_storeys"], values["height_limit_m"] = np.fmin(planned, storeys), metres
    return FeatureRows(table, positions, values)


def _height_limits(table: FieldTable, key: str) -> tuple[Floats, Floats]:
    """The limits in storeys and in metres. Under Yençok, a bare whole number could be either."""
    nothing = table.no_numbers()
    if not table.has(HEIGHT_LIMIT):
        return nothing, nothing
    column, header = table.column(HEIGHT_LIMIT), table.header(HEIGHT_LIMIT)
    name = header_of(header, HEIGHT_LIMIT)
    if "kat" in map(fold, name.remarks):
        return _parse_column(table, HEIGHT_LIMIT, parse_planned_storeys, key)[0][:, 0], nothing
    storeys, metres = _parse_column(table, HEIGHT_LIMIT, parse_height_limit, key)[0].T
    if unit := table.unit(HEIGHT_LIMIT, column):
        return storeys, metres * HEIGHT_LIMIT.units[unit]
    if "".join(name.name) != "yencok":
        return storeys, metres
    bare = table.text(HEIGHT_LIMIT).str.fullmatch(r"\D*\d+").to_numpy() & np.isfinite(metres)
    cause = message("finding.limit_ambiguous", value=metres, header=header)
    table.report("warning", bare, cause, column)
    return storeys, np.where(bare, np.nan, metres)


def read_areas(table: FieldTable) -> FeatureRows:
    """A layer of polygons. A closed line is the outline of one, and so is a table of corners."""
    found = read_positions(table, need_crs=table.source.need_positions)
    if found is not None and found.shapes is None and found.known.sum() >= 3:
        outline = shapely.Polygon(np.column_stack([found.east, found.north])[found.known])
        if not outline.is_valid:
            raise table.error("reading.corners_cross")
        shapes = np.array([outline] + [None] * (len(table) - 1), object)
        return FeatureRows(table, replace(found, shapes=shapes), pd.DataFrame())
    if found is None or found.shapes is None:
        raise table.error("reading.no_polygons")
    shapes = found.shapes.copy()
    for index in np.flatnonzero(shapely.get_dimensions(shapes) == 1):
        area = shapely.build_area(shapely.node(shapely.force_2d(shapes[index])))
        shapes[index] = shapes[index] if area.is_empty else area
    is_area = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_empty(shapes)
    if not is_area.any():
        raise table.error("reading.no_polygons")
    table.report("warning", ~is_area, message("finding.not_a_polygon"))
    shapes[~is_area] = None
    return FeatureRows(table, replace(found, shapes=shapes), pd.DataFrame())
