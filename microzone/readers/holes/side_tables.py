"""The tables beside the tests: lists of the holes, logged layers and laboratory samples.

They may be sheets of the tests' workbook or files of their own. What each holds is known by its
columns.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd

from microzone.model import fields
from microzone.model.errors import InputError
from microzone.model.fields import BOTTOM, DEPTH, SITE_ID, THICKNESS, TOP
from microzone.model.kinds import BOREHOLES, InputKind
from microzone.model.phrases import message
from microzone.model.words import plain_id, squash
from microzone.readers.holes import intervals
from microzone.readers.holes.facts import FACT_FIELDS, read_energy_ratios, read_facts
from microzone.readers.holes.laboratory import read_laboratory, samples_of
from microzone.readers.holes.soils import find_soil_columns, read_class_names
from microzone.readers.places.positions import offers_positions
from microzone.readers.places.site_rows import SiteRows, group_rows, positions_source, read_ids
from microzone.readers.source import Source
from microzone.readers.tables.candidates import which_column
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.headers import header_of, match_columns, unit_named
from microzone.readers.tables.opening import every_table, lacking
from microzone.readers.tables.sheet import Sheet
from microzone.readers.values.depths import read_row_depths

# A table with one of these is that of another survey, or of buildings.
_FOREIGN = (fields.VS, fields.VS30, fields.FREQUENCY, fields.PERIOD, fields.QC, fields.STOREYS)


@dataclass(frozen=True)
class Contents:
    """What a table holds. One with none of these may still give positions."""

    facts: bool
    layers: bool
    samples: bool
    by_depth: bool

    def __bool__(self) -> bool:
        return self.facts or self.layers or self.samples


@dataclass
class SideTable:
    """One such table, as read.

    Attributes
    ----------
    equipment
        What it says of each hole's hammer or cone, under the names of the tests' columns.
    is_counted
        Whether its rows are accounted for. A list of positions may serve other surveys too.
    no_tests
        Why its file could not be read as tests, if it could not.
    """

    sites: SiteRows
    contents: Contents
    equipment: pd.DataFrame = field(default_factory=pd.DataFrame)
    is_counted: bool = True
    no_tests: InputError | None = None

    @property
    def table(self) -> FieldTable:
        return self.sites.table


def is_side_table(sheet: Sheet, source: Source) -> bool:
    """Whether a sheet tells something of boreholes, without holding their tests."""
    table = _as_side_table(sheet, source, BOREHOLES)
    if table is None or not (table.match.offers(SITE_ID) or offers_positions(table)):
        return False
    return bool(_contents(table, BOREHOLES))


def _as_side_table(sheet: Sheet, source: Source, kind: InputKind) -> FieldTable | None:
    table = FieldTable(sheet, match_columns(sheet.headers, kind.fields, source.columns), source)
    own = {c for name, c in table.match.columns.items() if name not in table.match.vague}
    rest = [header for column, header in enumerate(sheet.headers) if column not in own]
    foreign = match_columns(rest, _FOREIGN, {})
    is_foreign = {*foreign.columns, *foreign.rivals, *foreign.layers} - foreign.vague
    # A list of the holes may give each one's Vs30 or period beside its water.
    is_foreign -= {fields.VS30.name} | foreign.inferred
    match = table.match
    has_tests = any(
        match.offers(f) and f.name not in match.inferred | match.vague for f in kind.needs[0]
    )
    if not len(table) or is_foreign or has_tests or not lacking(table, kind.needs):
        return None
    if kind is BOREHOLES:
        find_soil_columns(table)
    return table


def _contents(table: FieldTable, kind: InputKind) -> Contents:
    match = table.match
    names = list(map(squash, table.sheet.headers))
    if "z" in names and offers_positions(table) and DEPTH.name not in match.named:
        if match.columns.get(DEPTH.name) == names.index("z"):
            match.move(DEPTH, None)
        match.columns.setdefault(fields.GROUND_LEVEL.name, names.index("z"))
    has_depth = match.offers(DEPTH) or match.offers(TOP)
    has_extent = any(intervals.has_extent(table, each) for each in (TOP, BOTTOM, THICKNESS))
    is_listed = SITE_ID.name in match.columns and read_ids(table, fill=True).is_unique
    is_listed |= not match.offers(SITE_ID) and (len(table) == 1 or offers_positions(table))
    by_depth = has_extent or (has_depth and (not is_listed or intervals.has_spans(table)))
    samples = layers = False
    if kind is BOREHOLES:
        is_numbered = fields.SAMPLE_ID.name in match.columns and match.offers(fields.SOIL)
        samples = has_depth and (is_numbered or any(map(match.offers, fields.LABORATORY)))
        is_described = by_depth and intervals.is_described(table)
        layers = intervals.rows_are_layers(table) if samples else is_described
    if not (by_depth or samples) and DEPTH.name in match.columns:
        # In a list of the holes, a plain depth is that of the hole.
        match.move(DEPTH, None if match.offers(fields.HOLE_DEPTH) else fields.HOLE_DEPTH)
    return Contents(any(map(match.offers, FACT_FIELDS)), layers, samples, by_depth or samples)


def defer_positions(table: FieldTable) -> None:
    """Let a table do without positions until the other tables of its holes have been read."""
    source = table.source
    is_placed = offers_positions(table) or bool(source.options.positions)
    table.source = replace(source, need_positions=source.need_positions and is_placed)
    table.other_sheets = ()


def side_sheets(
    sheets: Sequence[Sheet], tests: Sequence[FieldTable], source: Source, kind: InputKind
) -> list[SideTable]:
    """Those among the other sheets of a file of tests. One that is unclear stops nothing."""
    found = []
    gives_positions = not any(map(offers_positions, tests)) and not source.options.positions
    for table, contents in _candidates(sheets, tests, source, kind):
        try:
            # Beside soundings, a list may be that of the boreholes too.
            is_counted = bool(contents) and kind is BOREHOLES
            found.append(replace(_read(table, contents), is_counted=is_counted))
        except InputError as error:
            if gives_positions and offers_positions(table):
                raise
            if contents:
                said = {"name": table.sheet.name, "cause": error.cause}
                tests[0].tell(
                    "warning", message("finding.side_sheet_unread", **said), None, error.question
                )
    return found


def side_file(source: Source, kind: InputKind, no_tests: InputError) -> list[SideTable]:
    """The side tables of a file without tests. If it has none, `no_tests` is raised."""
    try:
        tables = every_table(source, kind.fields)
    except InputError:
        raise no_tests from None
    if any(not lacking(table, kind.needs) for table in tables):
        raise no_tests
    sheets = [each for table in tables for each in (table.sheet, *table.sheet.companions)]
    found = [
        (table, contents)
        for table, contents in _candidates(sheets, [], source, kind)
        if table.match.offers(SITE_ID) or offers_positions(table) or _is_one_log(table, contents)
    ]
    if not found:
        raise no_tests
    is_rich = any(contents for _, contents in found)
    try:
        sides = [_read(table, contents) for table, contents in found]
    except InputError:
        if is_rich:
            raise
        raise no_tests from None
    used = [side.table.sheet for side in sides]
    source.unread_sheets.extend(s for s in sheets if all(s is not each for each in used))
    return [
        replace(side, no_tests=no_tests, is_counted=bool(side.contents) or not is_rich)
        for side in sides
    ]


def _is_one_log(table: FieldTable, contents: Contents) -> bool:
    """Whether a table without ids holds layers or samples, and nothing that could be blows."""
    return (contents.layers or contents.samples) and not which_column(table, [fields.SPT_N]).choices


def listed_with_positions(source: Source, kind: InputKind) -> list[SideTable]:
    """The table that the setting `positions` names, if it says more of the holes than that."""
    found = []
    with suppress(InputError):
        # What its rows cancel is known from their positions.
        other = replace(
            positions_source(source), sites_seen=[], unread_sheets=[], depth_units=set()
        )
        for each in every_table(other, kind.fields):
            table = _as_side_table(each.sheet, other, kind)
            if table is None or not table.match.offers(SITE_ID):
                continue
            if (contents := _contents(table, kind)).facts and not contents.by_depth:
                found.append(replace(_read(table, contents), is_counted=False))
    return found


def _candidates(
    sheets: Sequence[Sheet], tests: Sequence[FieldTable], source: Source, kind: InputKind
) -> Iterator[tuple[FieldTable, Contents]]:
    """The sheets that hold something of the holes, and the best list of their positions."""
    tables = [
        table for sheet in sheets if (table := _as_side_table(sheet, source, kind)) is not None
    ]
    found = [(table, _contents(table, kind)) for table in tables]
    found = [pair for pair in found if kind is BOREHOLES or not pair[1].by_depth]
    rich = [(table, contents) for table, contents in found if contents]
    source.depth_units.update(*map(_stated_depth_units, (*tests, *(table for table, _ in rich))))
    yield from rich
    holes = [*tests, *(table for table, _ in rich)]
    lists = [
        (table, contents)
        for table, contents in found
        if not contents and offers_positions(table) and SITE_ID.name in table.match.columns
    ]
    if not lists or (
        all(map(offers_positions, tests)) if tests else any(map(offers_positions, holes))
    ):
        return
    # A workbook may list the positions of each kind of survey on a sheet of its own.
    wanted = set().union(*map(_ids, holes))
    shared = [len(wanted & _ids(table)) for table, _ in lists]
    if len(lists) == 1 or shared.count(max(shared)) == 1:
        yield lists[shared.index(max(shared))]


def _stated_depth_units(table: FieldTable) -> set[str]:
    given = (each for each in (DEPTH, TOP, BOTTOM) if each.name in table.match.columns)
    units = table.source.shared.units | table.source.own.units
    spelled = (units.get(each.name) or header_of(table.header(each), each).unit for each in given)
    return {unit for text in spelled if text and (unit := unit_named(text, DEPTH.units))}


def _ids(table: FieldTable) -> set[str]:
    if SITE_ID.name not in table.match.columns:
        return {plain_id(table.sheet.name or "")}
    return set(map(plain_id, table.text(SITE_ID).unique()))


def _read(table: FieldTable, contents: Contents) -> SideTable:
    table.sheet.check_one_table()
    defer_positions(table)
    is_bare = not (table.has(SITE_ID) or contents.by_depth) and offers_positions(table)
    sites = group_rows(table, one_row_each=is_bare, is_side_table=True)
    read_facts(sites)
    by_row = {
        "energy_ratio_pct": read_energy_ratios(sites),
        "area_ratio": table.numbers(fields.AREA_RATIO),
        "predrilled_m": table.numbers(fields.PREDRILLED),
    }
    equipment = pd.DataFrame({name: sites.first_given(each) for name, each in by_row.items()})
    if contents.layers:
        sites.intervals = intervals.read_intervals(sites, alone=not contents.samples)
    if contents.samples:
        depth_m, base_m = read_row_depths(table)
        rows = read_laboratory(table).assign(soil=read_class_names(table))
        has_result = rows.drop(columns="soil").notna().any(axis=1) | (rows["soil"] != "")
        samples = samples_of(sites, rows.assign(depth_m=depth_m, base_m=base_m))
        sites.samples = samples[table.kept & has_result]
    return SideTable(sites, contents, equipment)
