"""Where each row is: from its geometry, or from columns in degrees or projected units."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from microzone.model.arrays import Floats, Indices, Mask, Shapes, Texts
from microzone.model.errors import InputError
from microzone.model.fields import DEGREES, EASTING, LATITUDE, LONGITUDE, NORTHING, WKT, Field, X, Y
from microzone.model.findings import Finding
from microzone.model.phrases import Message, message
from microzone.model.words import squash, words
from microzone.readers.places import reference_systems as systems
from microzone.readers.places.place_questions import which_axis, which_crs
from microzone.readers.places.reference_systems import TURKIYE, WGS84, crs_name, parse_crs
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.values.cells import as_text, distinct
from microzone.readers.values.degrees import (
    ENDS_IN_O,
    WRITTEN_ANGLE,
    counts_south_or_west,
    parse_angle,
)
from microzone.readers.values.numbers import Fault

_PAIRS = ((LONGITUDE, LATITUDE), (EASTING, NORTHING), (X, Y))
_SAMPLE = 2000
_TWO_DEGREES = r"^\(?(-?\d{1,3}\.\d+) ?[,; ] ?(-?\d{1,3}\.\d+)\)?$"


class SwapSuspicion(Finding):
    """A warning that is withdrawn if other files show the coordinates to be swapped indeed."""


@dataclass(frozen=True)
class Positions:
    """The place of each row, NaN where it has none."""

    east: Floats
    north: Floats
    crs: CRS | None
    """None for projected numbers whose CRS nobody stated."""
    shapes: Shapes | None = None
    """The geometries of a GIS layer; `east` and `north` are then their centres."""
    marks: Texts | None = None
    """Where the positions come from another table, the text that cancels each one there."""

    @property
    def known(self) -> Mask:
        return np.isfinite(self.east) & np.isfinite(self.north)

    def to(self, crs: CRS) -> tuple[Floats, Floats]:
        if self.crs is None:
            return np.full(len(self.east), np.nan), np.full(len(self.east), np.nan)
        return systems.transform(self.east, self.north, self.crs, crs)

    def swapped(self, rows: Mask | bool = True) -> "Positions":
        east, north = np.where(rows, self.north, self.east), np.where(rows, self.east, self.north)
        shapes = self.shapes
        if shapes is not None:
            shapes = np.where(rows, shapely.transform(shapes, lambda xy: xy[:, ::-1]), shapes)
        return replace(self, east=east, north=north, shapes=shapes)

    def take(self, rows: Indices) -> "Positions":
        """The positions of `rows`; -1 has none."""
        east, north = (np.append(values, np.nan)[rows] for values in (self.east, self.north))
        return Positions(east, north, self.crs)


def offers_positions(table: FieldTable) -> bool:
    match = table.match
    pairs = any(match.offers(first) and match.offers(second) for first, second in _PAIRS)
    return pairs or table.sheet.geometry is not None or match.offers(WKT) or _has_degrees(table)


def _has_degrees(table: FieldTable) -> bool:
    return bool(
        DEGREES.name in table.match.columns and table.text(DEGREES).str.match(_TWO_DEGREES).any()
    )


def _of_one_cell(table: FieldTable) -> Positions:
    """Degrees whose order the header, their size or else the user tells."""
    first, second = table.text(DEGREES).str.extract(_TWO_DEGREES).to_numpy(float).T
    header, order = squash(table.header(DEGREES)), table.source.options.axis_order
    if not order and (header.startswith("lon") or (np.abs(first) > 90).any()):
        order = "x_east"
    if not order and not (header.startswith("lat") or (np.abs(second) > 90).any()):
        x, y = float(np.nanmedian(first)), float(np.nanmedian(second))
        question = which_axis(x, y, degrees=True)
        raise table.error("reading.pair_ambiguous", table.column(DEGREES), question, x=x, y=y)
    found = _without_origin(Positions(first, second, WGS84))
    return found if order == "x_east" else found.swapped()


def read_positions(table: FieldTable, *, need_crs: bool) -> Positions | None:
    """The rows' positions, or None if the table has no such columns."""
    pairs = [pair for pair in _PAIRS if all(map(table.match.offers, pair))]
    own_crs = table.source.own.crs
    if own_crs and parse_crs(own_crs, table.place()).is_projected:
        pairs.sort(key=lambda pair: LONGITUDE in pair)
    pairs.sort(key=lambda pair: not any(field.name in table.match.named for field in pair))
    if not (pairs and pairs[0][0].name in table.match.named):
        shapes = _shapes(table)
        if shapes is not None:
            return _check_shift(table, _orient(table, _of_shapes(table, shapes, need_crs), None))
    for pair in pairs:
        if all(map(table.has, pair)):
            east, north = (_coordinates(table, field) for field in pair)
            found = _without_origin(Positions(east, north, None))
            if found.known.any() or pair is pairs[-1]:
                crs = _crs_of_numbers(
                    table, found, need_crs, local=pair[0] != LONGITUDE and _are_local(found)
                )
                _check_datum(table, pair, crs)
                return _check_shift(table, _orient(table, replace(found, crs=crs), pair))
    return _of_one_cell(table) if _has_degrees(table) else None


def _check_shift(table: FieldTable, found: Positions) -> Positions:
    if found.crs is not None and found.known.any():
        middle = (float(np.median(values[found.known])) for values in (found.east, found.north))
        if cause := systems.datum_warning(found.crs, *middle):
            table.tell("warning", cause)
    return found


def _shapes(table: FieldTable) -> Shapes | None:
    shapes = table.sheet.geometry
    if shapes is None and table.has(WKT):
        with np.errstate(invalid="ignore"):
            shapes = shapely.from_wkt(table.text(WKT).to_numpy(object), on_invalid="ignore")
    return None if shapes is None or shapely.is_missing(shapes).all() else shapes


def _of_shapes(table: FieldTable, shapes: Shapes, need_crs: bool) -> Positions:
    bounds = shapely.bounds(shapes)
    with np.errstate(invalid="ignore", over="ignore"):
        east, north = (bounds[:, 0] + bounds[:, 2]) / 2, (bounds[:, 1] + bounds[:, 3]) / 2
    found = _without_origin(Positions(east, north, None, shapes))
    stated = table.sheet.crs
    if stated is not None and stated.is_geographic and not _are_degrees(found):
        # GeoJSON is in degrees by definition, yet is often written in a local grid.
        stated = None
    if stated is None:
        return replace(found, crs=_crs_of_numbers(table, found, need_crs))
    own = table.source.own.crs
    if own and not parse_crs(own, table.place()).equals(stated.to_2d(), ignore_axis_order=True):
        table.tell("warning", message("finding.crs_ignored", own=own, stated=crs_name(stated)))
    return replace(found, crs=stated.to_2d())


def _without_origin(found: Positions) -> Positions:
    """Treat `0, 0` as no position: it is what a receiver without a fix writes."""
    absent = ((found.east == 0) & (found.north == 0)) | ~found.known
    east, north = np.where(absent, np.nan, found.east), np.where(absent, np.nan, found.north)
    return replace(found, east=east, north=north)


def _coordinates(table: FieldTable, field: Field) -> Floats:
    column = table.column(field)
    cells = table.sheet.cells[column]
    angles = np.full(len(cells), np.nan)
    if not pd.api.types.is_numeric_dtype(cells):
        texts = as_text(cells)
        written = texts.str.contains(WRITTEN_ANGLE).to_numpy()
        if written.any():
            codes, different = distinct(texts[written])
            angles[written] = np.array([parse_angle(text) for text in different])[codes]
            cells = cells.mask(np.isfinite(angles), "")
            is_latin = {"longitud", "longitudine"} & set(words(table.header(field)))
            if texts[angles < 0].str.contains(ENDS_IN_O).any() and not is_latin:
                table.tell("warning", message("finding.o_is_west"), column)
    ranged = replace(field, usual=(-180.0, 180.0)) if field in (LONGITUDE, LATITUDE) else field
    values, faults = table.parse(ranged, column, cells)
    table.report_faults("warning", faults > Fault.MISSING_VALUE, faults, field, column)
    values = np.where(np.isfinite(angles), angles, values)
    is_unsigned = field in (LONGITUDE, LATITUDE) and not (values < 0).any()
    if is_unsigned and counts_south_or_west(table.header(field), is_latitude=field is LATITUDE):
        table.tell("note", message("finding.degrees_negated"), column)
        return -values
    return values


def _are_degrees(found: Positions) -> bool:
    known = found.known
    small = (np.abs(found.east[known]) <= 360) & (np.abs(found.north[known]) <= 360)
    return bool(2 * small.sum() >= known.sum())


def _are_local(found: Positions) -> bool:
    """Whether small numbers are metres from a peg: as degrees, most would be countries apart."""
    points = np.column_stack([found.east, found.north])[found.known]
    if not len(points):
        return False
    ordered = np.sort(points, axis=1)  # So that swapped rows do not count as far.
    spread = np.median(np.abs(ordered - np.median(ordered, axis=0)).max(axis=1))
    return bool(spread > 10 or not (points % 1).any())


def _crs_of_numbers(
    table: FieldTable, found: Positions, need_crs: bool, *, local: bool = False
) -> CRS | None:
    source, place = table.source, table.place()
    given = parse_crs(source.options.crs, place) if source.options.crs else None
    if table.sheet.geometry is None and table.sheet.crs is not None:
        given = table.sheet.crs
    if _are_degrees(found) and not local:
        return given if given and given.is_geographic else WGS84
    if given and given.is_projected:
        return given
    if source.working_crs and (working := parse_crs(source.working_crs)).is_projected:
        table.tell(
            "warning" if given else "note", message("finding.crs_of_project", crs=crs_name(working))
        )
        return working
    east, north = (float(np.nanmedian(values)) for values in (found.east, found.north))
    cause = message("finding.no_crs", east=east, north=north, hint=_crs_hint(east, north))
    if given:
        cause = message(
            "finding.not_degrees",
            east=east,
            north=north,
            crs=crs_name(given),
            hint=_crs_hint(east, north),
        )
    if need_crs:
        raise InputError(cause, place, question=which_crs(east, north))
    table.tell("note", cause)
    return None


def _check_datum(table: FieldTable, pair: tuple[Field, Field], crs: CRS | None) -> None:
    """Warn if the headers, or else the title, say ED50 and the CRS does not, or the reverse."""
    for text in (" ".join(map(table.header, pair)), table.sheet.caption):
        named = re.findall(r"(?<![A-Z])(?:ED[- _]?50|WGS[- _]?84|ITRF|TUREF)", text.upper())
        old = {name.startswith("ED") for name in named}
        if crs and len(old) == 1 and _is_on_ed50(crs) not in old:
            table.tell(
                "warning", message("finding.datum_differs", named=named[0], crs=crs_name(crs))
            )
        if named:
            return


def _is_on_ed50(crs: CRS) -> bool:
    return crs.datum is not None and "1950" in crs.datum.name


def _crs_hint(east: float, north: float) -> Message | str:
    """The systems that such numbers could be in. The datum is never guessed."""
    for easting, northing in ((east, north), (north, east)):
        if 3.95e6 < northing < 4.7e6:
            if 1e5 < easting < 9e5:
                return message("reading.hint_turkish")
            if 9 <= (zone := int(easting // 1e6)) <= 15:
                return message(
                    "reading.hint_gauss_kruger", turef=5260 + zone, ed50=2197 + zone, zone=zone
                )
    return message("reading.hint_hong_kong") if 8e5 < east < 8.7e5 and 8e5 < north < 8.5e5 else ""


def _orient(table: FieldTable, found: Positions, pair: tuple[Field, Field] | None) -> Positions:
    """Settle which number is east, and say so."""
    crs, order = found.crs, table.source.options.axis_order
    if crs is None or not found.known.any():
        return found
    by_letter = pair == (X, Y)
    if order and by_letter and order == "x_north":
        found = found.swapped()
    step = max(1, int(found.known.sum()) // _SAMPLE)
    east, north = (values[found.known][::step] for values in (found.east, found.north))
    if crs.is_geographic:
        swap = not order and _degrees_are_swapped(table, east, north, pair)
    else:
        as_given = systems.in_area_of_use(east, north, crs).mean()
        as_swapped = 0.0 if order else systems.in_area_of_use(north, east, crs).mean()
        if max(as_given, as_swapped) == 0:
            x, y = float(np.median(east)), float(np.median(north))
            hint = _crs_hint(x, y)
            raise table.error(
                "reading.outside_crs",
                None,
                which_crs(x, y),
                east=x,
                north=y,
                crs=crs_name(crs),
                hint=hint,
            )
        swap = bool(as_swapped > as_given and as_given <= 0.5)
        if by_letter and not order and min(as_given, as_swapped) > 0.5:
            cause = message("finding.axes_assumed", crs=crs_name(crs))
            table.tell("warning", cause, None, which_axis(east[0], north[0], degrees=False))
            return found
    if by_letter and not order:
        key = "finding.x_is_north" if swap else "finding.x_is_east"
        table.tell("note", message(key, crs=crs_name(crs)))
    elif swap:
        table.tell("warning", message("finding.axes_swapped"))
    return found.swapped() if swap else found


def _degrees_are_swapped(
    table: FieldTable, east: Floats, north: Floats, pair: tuple[Field, Field] | None
) -> bool:
    if np.mean(np.abs(north) > 90) > 0.5:
        return bool(np.mean(np.abs(east) <= 90) > 0.5)
    as_given = systems.within(east, north, TURKIYE).mean() > 0.5
    as_swapped = systems.within(north, east, TURKIYE).mean() > 0.5
    if pair is None or not as_swapped:
        return False
    if as_given:
        if pair == (X, Y):
            question = which_axis(east[0], north[0], degrees=True)
            raise table.error("reading.axes_ambiguous", None, question, x=east[0], y=north[0])
        return False
    if pair == (X, Y) or "boylam" in squash(table.header(pair[0])):
        return True
    # Swapped, Türkiye lies in Arabia and the Levant, where people survey too.
    cause = message("finding.maybe_swapped", east=east[0], north=north[0])
    table.findings.append(SwapSuspicion("warning", cause, table.place()))
    return False
