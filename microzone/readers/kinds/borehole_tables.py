"""Tables that go with the SPT logs: one row a hole (water, hammer), or one a laboratory sample.

They may be sheets of the logs' workbook or files of their own. A water depth that belongs to no
hole, and has a position, is a well: a site with nothing else.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Floats, Indices
from microzone.model.errors import InputError
from microzone.model.fields import DEPTH, LABORATORY, SITE_ID, TOP, WATER_DEPTH
from microzone.model.kinds import BOREHOLES, WELLS
from microzone.model.phrases import message
from microzone.model.words import plain_id
from microzone.readers.kinds.boreholes import read_row_depths
from microzone.readers.kinds.soil_tests import (
    read_energy_ratios,
    read_laboratory,
    read_water_depths,
)
from microzone.readers.places.positions import offers_positions
from microzone.readers.places.reference_systems import WGS84, distance_km
from microzone.readers.places.site_rows import SiteRows, group_rows
from microzone.readers.source import Source
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.headers import match_columns
from microzone.readers.tables.opening import open_tables
from microzone.readers.tables.sheet import Sheet
from microzone.readers.values.samples import PROPERTIES, join_samples

_BLOWS = (fields.SPT_N, fields.N60, *fields.DRIVES)
_FIELDS = (*(field for field in BOREHOLES.fields if field not in _BLOWS), fields.VS)
_SAME_HOLE_KM = 0.1
_FAR_BELOW_HOLE_M = 10.0
_NO_HOLE, _SEVERAL_HOLES = -1, -2


@dataclass
class SideTable:
    """One such table. `not_a_log` is why its file could not be read as SPT logs, if it was not."""

    sites: SiteRows
    samples: pd.DataFrame | None
    not_a_log: InputError | None = None

    @property
    def table(self) -> FieldTable:
        return self.sites.table


def is_side_table(sheet: Sheet, source: Source) -> bool:
    match = match_columns(sheet.headers, _FIELDS, source.columns)
    has_depth = match.offers(DEPTH) or match.offers(TOP)
    is_sampled = has_depth and match.offers(SITE_ID) and any(map(match.offers, LABORATORY))
    is_gauged = match.offers(WATER_DEPTH) and (
        match.offers(SITE_ID) or offers_positions(FieldTable(sheet, match, source))
    )
    blows = match_columns(sheet.headers, _BLOWS, source.columns)
    is_other = match.offers(fields.VS) or (has_depth and any(map(blows.offers, _BLOWS)))
    return len(sheet.cells) > 0 and (is_sampled or is_gauged) and not is_other


def side_sheets(logs: Sequence[FieldTable]) -> Iterator[SideTable]:
    """Those among the other sheets of a workbook of logs. One that is unclear stops nothing."""
    source = logs[0].source
    for sheet in logs[0].other_sheets:
        if is_side_table(sheet, source):
            try:
                yield _read(sheet, source)
            except InputError as error:
                cause = message("finding.side_sheet_unread", name=sheet.name, cause=error.cause)
                logs[0].tell("warning", cause)


def side_file(source: Source, not_a_log: InputError) -> list[SideTable]:
    """The side tables of a file without logs. If it has none, `not_a_log` is raised."""
    try:
        tables = open_tables(source, _FIELDS, [(WATER_DEPTH, *LABORATORY)])
    except InputError:
        raise not_a_log from None
    found = [_read(table.sheet, source) for table in tables if is_side_table(table.sheet, source)]
    if not found or any(map(_is_unread_log, found)):
        raise not_a_log
    return [replace(each, not_a_log=not_a_log) for each in found]


def _is_unread_log(side: SideTable) -> bool:
    """Water beside several depths of one hole is a log whose blows were not recognised."""
    table = side.table
    by_depth = table.match.offers(DEPTH) and len(side.sites.first_row) < len(table)
    return (
        side.samples is None
        and by_depth
        and table.text(DEPTH).nunique() > len(side.sites.first_row)
    )


def _read(sheet: Sheet, source: Source) -> SideTable:
    sheet.check_one_table()
    table = FieldTable(sheet, match_columns(sheet.headers, _FIELDS, source.columns), source)
    table.source = replace(source, need_positions=source.need_positions and offers_positions(table))
    sites = group_rows(table, one_row_each=not table.has(SITE_ID))
    sites.values["water_depth_m"] = read_water_depths(sites)
    sites.values["energy_ratio_pct"] = sites.first_given(read_energy_ratios(sites))
    if not (any(map(table.has, LABORATORY)) and (table.has(DEPTH) or table.has(TOP))):
        return SideTable(sites, None)
    depth_m, base_m = read_row_depths(table)
    return SideTable(sites, read_laboratory(table).assign(depth_m=depth_m, base_m=base_m))


def join_side_tables(
    parts: Sequence[SiteRows | SideTable], errors: list[InputError]
) -> list[SiteRows]:
    """The logs, with what the side tables add to them, and then the wells. Adds to `errors`."""
    logs = [part for part in parts if isinstance(part, SiteRows)]
    sides = [part for part in parts if isinstance(part, SideTable)]
    wells, seen = [], set()
    for side in sides:
        table = side.table
        if (sheet := (table.sheet.path, table.sheet.name)) in seen:
            table.mark_joined(table.kept)
            continue
        seen.add(sheet)
        try:
            wells += [side.sites] if _join(side, logs) else []
        except InputError as error:
            errors.append(error)
    for log in logs:
        _question_water_depths(log)
    return [*logs, *wells]


def _join(side: SideTable, logs: Sequence[SiteRows]) -> bool:
    """Add a side table to the logs, and say whether any of its rows are left as wells."""
    sites, table = side.sites, side.table
    owner, hole = _find_holes(sites, logs)
    water_m, energy_pct = (
        sites.values[n].to_numpy() for n in ("water_depth_m", "energy_ratio_pct")
    )
    is_well = sites.positions.known & (side.samples is None)
    if side.not_a_log and (owner == _NO_HOLE).all() and not is_well.any():
        raise side.not_a_log
    is_used = (owner >= 0)[sites.site] & (side.samples is None or ~np.isnan(water_m[sites.site]))
    for number, log in enumerate(logs):
        own, tests = owner == number, log.parts
        assert tests is not None
        depths_m = log.values["water_depth_m"].to_numpy(copy=True)
        np.fmin.at(depths_m, hole[own], water_m[own])
        log.values["water_depth_m"] = depths_m
        ratios = pd.Series(energy_pct[own]).groupby(hole[own]).min()
        tests["energy_ratio_pct"] = tests["energy_ratio_pct"].fillna(tests["site"].map(ratios))
        if side.samples is not None:
            samples = side.samples.assign(hole=hole[sites.site])[own[sites.site] & table.kept]
            tests[PROPERTIES], used = join_samples(tests.assign(hole=tests["site"]), samples)
            is_used[used] = True
    table.mark_joined(is_used)
    by_row = owner[sites.site]
    table.report("set_aside", by_row >= 0, message("finding.sample_without_test"))
    table.report("set_aside", by_row == _SEVERAL_HOLES, message("finding.several_holes"))
    table.report("set_aside", ~is_well[sites.site], message("finding.no_such_hole"))
    cause = message("finding.missing_value", field=WATER_DEPTH.label)
    table.report("set_aside", np.isnan(water_m[sites.site]), cause)
    sites.values = sites.values.drop(columns="energy_ratio_pct").assign(source=WELLS.source)
    return bool(table.kept.any())


def _find_holes(sites: SiteRows, logs: Sequence[SiteRows]) -> tuple[Indices, Indices]:
    """For each site of a side table, the log that has its hole, and the hole's number there."""
    owner, hole = np.full((2, len(sites.first_row)), _NO_HOLE)
    holes: dict[str, list[tuple[int, int, list[Floats]]]] = defaultdict(list)
    for number, log in enumerate(logs if sites.table.has(SITE_ID) else ()):
        places = zip(log.values["site_id"], log.kept, *log.positions.to(WGS84), strict=True)
        for index, (name, kept, *place) in enumerate(places):
            holes[plain_id(name)] += [(number, index, place)] if kept else []
    longitude, latitude = sites.positions.to(WGS84)
    elsewhere = np.zeros(len(owner), bool)
    for site, name in enumerate(sites.values["site_id"] if holes else ()):
        named = holes.get(plain_id(name), [])
        here = longitude[site], latitude[site]
        near = [
            each for each in named if not distance_km(each[2][0], each[2][1], here) > _SAME_HOLE_KM
        ]
        beside = [each for each in near if logs[each[0]].table.sheet.path == sites.table.sheet.path]
        if len(found := beside or near) == 1:
            owner[site], hole[site], _ = found[0]
        elif found:
            owner[site] = _SEVERAL_HOLES
        elsewhere[site] = bool(named) and not near
    sites.table.report("warning", sites.first_rows(elsewhere), message("finding.hole_elsewhere"))
    return owner, hole


def _question_water_depths(log: SiteRows) -> None:
    """Warn where water lies far below the holes that found it: the numbers may be elevations."""
    assert log.parts is not None
    reach_m = log.parts.groupby("site")["depth_m"].max()
    water_m: Floats = log.values["water_depth_m"].to_numpy()[reach_m.index]
    measured = np.isfinite(water_m)
    if 2 * np.sum(measured & (water_m > reach_m + _FAR_BELOW_HOLE_M)) > measured.sum():
        log.table.tell("warning", message("finding.water_below_holes"))
