"""Read all inputs of a study into a `Survey`."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS
from shapely import Geometry

from microzone.model.columns import RESERVED_COLUMNS
from microzone.model.errors import InputError
from microzone.model.fields import SITE_ID, Field
from microzone.model.finding_groups import FurtherRows
from microzone.model.findings import NOWHERE, Finding, Place
from microzone.model.kinds import (
    BOREHOLES,
    CPT,
    EVERY_FIELD,
    INPUT_KINDS,
    LAYER_KINDS,
    SITE_KINDS,
    InputKind,
    SurveyKind,
)
from microzone.model.memory import remembered_copy
from microzone.model.phrases import Message, message
from microzone.model.questions import Question
from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.model.settings.project import Settings
from microzone.model.survey import RowCount, Survey
from microzone.model.words import plain_id, quoted
from microzone.readers import assembly
from microzone.readers.holes import side_tables
from microzone.readers.holes.forms import take_from_form
from microzone.readers.holes.side_tables import SideTable
from microzone.readers.holes.whole import join_holes
from microzone.readers.kinds import map_layers
from microzone.readers.kinds.boreholes import read_boreholes
from microzone.readers.kinds.cones import read_cones, soundings_in
from microzone.readers.kinds.features import read_areas, read_buildings, read_districts
from microzone.readers.kinds.hvsr import read_hvsr
from microzone.readers.kinds.profiles import read_profiles
from microzone.readers.kinds.vs30_points import read_vs30_points
from microzone.readers.places import exclusions, strays
from microzone.readers.places.place_questions import with_systems
from microzone.readers.places.positions import offers_positions
from microzone.readers.places.reference_systems import WGS84, parse_crs
from microzone.readers.places.repeats import set_aside_repeats
from microzone.readers.places.site_rows import SiteRows
from microzone.readers.places.strays import Located
from microzone.readers.recognition import is_lesser, likeness
from microzone.readers.source import Source
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.meaning import check_columns
from microzone.readers.tables.opening import (
    check_field_names,
    check_headers,
    lacking,
    only_table,
    open_tables,
)

_READERS: dict[str, Callable[[FieldTable], Any]] = {
    "hvsr": read_hvsr,
    "profiles": read_profiles,
    "vs30": read_vs30_points,
    "boreholes": read_boreholes,
    "cpt": read_cones,
    "buildings": read_buildings,
    "boundary": read_areas,
    "districts": read_districts,
    "geology": map_layers.read_geology,
    "faults": map_layers.read_lines,
    "sections": map_layers.read_lines,
    "suitability": map_layers.read_suitability,
}
_HOLE_KINDS = (BOREHOLES, CPT)
_WILLED = (message("meaning.cancelled"), message("remark.disowned"))

_UNCHANGING = (InputKind, Field, Geometry, CRS)


@dataclass
class _File:
    """One input, and what each of its tables gave."""

    kind: InputKind
    source: Source
    number: int
    taken_for: InputKind
    parts: list[Any] = field(default_factory=list)
    is_refused: bool = False
    """Whether it was read, but could not be joined to the other tables of its holes."""

    def addressed(self, question: Question | None) -> Question | None:
        return question and replace(question, kind=self.kind.name, number=self.number)

    def findings(self) -> Iterator[Finding]:
        """The findings of each table by row, each with the position of its row."""
        for part in self.parts:
            found = sorted(part.table.findings, key=lambda finding: finding.place.row or 0)
            rows = part.sites if isinstance(part, SideTable) else part
            positions = _positions_of(rows, found) if isinstance(rows, Located) else {}
            for finding in found:
                position = positions.get(finding.place.row or finding.place.site_id)
                yield replace(finding, question=self.addressed(finding.question), position=position)

    @property
    def row_count(self) -> RowCount:
        tables = [p.table for p in self.parts if not isinstance(p, SideTable) or p.is_counted]
        used = sum(table.rows_used for table in tables)
        read = sum(len(table) + table.sheet.stray_lines for table in tables)
        first = self.parts[0].table
        return RowCount(
            self.kind.name,
            self.source.path,
            used,
            read - used,
            number=self.number,
            taken_for=self.taken_for.name,
            columns={name: first.sheet.headers[i] for name, i in first.match.columns.items()},
        )


def _positions_of(part: Located, findings: list[Finding]) -> dict[object, tuple[float, float]]:
    """Longitude and latitude by row number; by site where a row is not one site's."""
    table = part.table
    by_site = table.sheet.is_turned and table.ids is not None
    keys = np.asarray(table.ids) if by_site else table.sheet.rows
    wanted = {each.place.site_id if by_site else each.place.row for each in findings} - {None}
    rows = np.flatnonzero(pd.Index(keys).isin(wanted))
    if not rows.size:
        return {}
    found = part.positions.take(part.site[rows] if isinstance(part, SiteRows) else rows)
    places = zip(keys[rows].tolist(), *(each.tolist() for each in found.to(WGS84)), strict=True)
    return {key: (east, north) for key, east, north in places if abs(north) <= 90}


def read_survey(
    settings: Settings,
    *,
    need_positions: bool = True,
    tables: Mapping[Path, pd.DataFrame] = MappingProxyType({}),
    frames: Mapping[Path, pd.DataFrame] = MappingProxyType({}),
    keep_going: bool = False,
    skip: Container[Path] = (),
    numbers: Mapping[str, Sequence[int]] = MappingProxyType({}),
) -> Survey:
    """Read every input that `settings` names.

    Parameters
    ----------
    need_positions
        Without it a site is kept though it has no usable position.
    tables
        Tables of our own making, each of which stands in for the input at its path.
    frames
        The same for the user's tables, which are checked as files are.
    keep_going
        List what cannot be used among the findings, instead of raising the first `InputError`.
    skip
        Inputs that are known to be unusable.
    numbers
        By kind, which input of the project each file came from, where a pattern named several.
    """
    errors: list[InputError] = []
    files: list[_File] = []
    left_out: list[Finding] = []
    for kind in INPUT_KINDS.values():
        entries = zip(numbers.get(kind.name, count(1)), settings.files(kind), strict=False)
        for number, entry in (pair for pair in entries if pair[1].path not in skip):
            with _collect(errors):
                is_folder = kind is CPT and entry.path.is_dir()
                members = soundings_in(entry, settings) if is_folder else [entry]
                sources = (
                    _source(kind, m, settings, tables.get(m.path), frames, need_positions)
                    for m in members
                )
                files += (of_entry := [_File(kind, source, number, kind) for source in sources])
                left_out += _read_files(of_entry)
    # A mistyped flag comes first, since it may be why a file could not be read.
    errors[:0] = _check_shared_options(settings, files)
    survey = _assemble(settings, files, need_positions, errors)
    for file in (file for file in files if file.is_refused):
        file.parts = []
    seen = [exclusions.Seen(f.kind, f.taken_for, s) for f in files for s in f.source.sites_seen]
    excluded = exclusions.excluded_sites(seen, survey.sites, survey.crs)
    if not (errors or skip):  # Otherwise the site may be in the file that could not be read.
        errors += exclusions.check_exclusions(settings.exclude, seen)
    findings = [
        *survey.findings,
        *exclusions.exclusion_findings(settings.exclude, excluded),
        *left_out,
        *(finding for file in files for finding in file.findings()),
    ]
    for file in files:
        # A second copy of a file adds nothing, but nothing is wrong with it.
        repeats = any(part.table.repeats_a_site for part in file.parts)
        is_thrown_out = any(sites.reasons for sites in file.source.sites_seen)
        # A folder of soundings may hold a list of other points.
        is_spare = file.kind is CPT and all(isinstance(part, SideTable) for part in file.parts)
        if file.parts and not (file.row_count.used or repeats or is_thrown_out or is_spare):
            errors.append(_nothing_usable(file))
    if settings.input.strict:
        bad = [finding for finding in findings if _is_a_fault(finding)]
        findings = [finding for finding in findings if not _is_a_fault(finding)]
        errors += [InputError(finding.message, finding.place) for finding in bad]
    for error in errors:
        error.question = error.question and with_systems(error.question, survey.centre, survey.crs)
    if errors and not keep_going:
        raise errors[0]
    return replace(
        survey,
        excluded=excluded,
        row_counts=tuple(file.row_count for file in files if file.parts),
        findings=(*map(error_finding, errors), *findings),
    )


def _is_a_fault(finding: Finding) -> bool:
    """Whether a row was set aside against the user's will."""
    cause = finding.cause if isinstance(finding, FurtherRows) else finding.message
    return finding.severity == "set_aside" and cause not in _WILLED


def _source(
    kind: InputKind,
    own: InputFile,
    settings: Settings,
    table: pd.DataFrame | None,
    frames: Mapping[Path, pd.DataFrame],
    placed: bool,
) -> Source:
    excluded = {
        plain_id(each.site): each.reason
        for each in settings.exclude
        if isinstance(kind, SurveyKind) and each.concerns(kind.name, own.path)
    }
    if table is None:
        frame = frames.get(own.path)
        return Source(own, settings.input, settings.crs, frame, placed, excluded=excluded)
    # The options applied to the files that the table was made from, not to the table.
    plain, own = InputSettings(axis_order="x_east"), InputFile(path=own.path)
    return Source(own, plain, frame=table, need_positions=placed, excluded=excluded, is_ours=True)


def error_finding(error: InputError) -> Finding:
    cause = error.cause
    text = cause if isinstance(cause, Message) else message("finding.unusable", cause=cause)
    return Finding("error", text, error.place, question=error.question)


@contextmanager
def _collect(errors: list[InputError], file: _File | None = None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if file:
            error.question = file.addressed(error.question)
        errors.append(error)


def _read_files(files: Sequence[_File]) -> list[Finding]:
    """Read the files of one input. A folder may hold other things too, if some of it is read."""
    failures: list[InputError] = []
    for file in files:
        with _collect(failures, file):
            vars(file).update(vars(remembered_copy(_with_parts, file, _UNCHANGING)))
    if len(failures) == len(files):
        raise next((error for error in failures if error.question), failures[0])
    return [
        Finding("set_aside", message("finding.file_left_out", cause=error.cause), error.place)
        for error in failures
    ]


def _with_parts(file: _File) -> _File:
    file.parts = _read_file(file)
    return file


def _read_file(file: _File) -> list[Any]:
    kind = file.kind
    lesser = kind.lesser if isinstance(kind, SurveyKind) else None
    or_else = partial(is_lesser, lesser) if lesser else None
    try:
        found = tables = open_tables(file.source, kind.fields, kind.needs, or_else=or_else)
    except InputError as error:
        if kind not in _HOLE_KINDS:
            raise
        return _with_list(file, side_tables.side_file(file.source, kind, error))
    placed = list(filter(offers_positions, found))
    for table in found if kind in _HOLE_KINDS else ():
        take_from_form(table, kind)
    if lesser and lacking(found[0], kind.needs):
        file.taken_for = lesser
    if not isinstance(file.kind, SurveyKind):
        tables = [only_table(_likeliest_layers(file.kind, found))]
    elif placed:
        # Beside sheets with positions, one without is a summary or a calculation.
        tables = placed
        _warn_of_unread_sites(placed, [table for table in found if table not in placed])
    others = [*tables[0].other_sheets, *(table.sheet for table in found if table not in tables)]
    for table in tables:
        table.other_sheets = others
    sides: list[SideTable] = []
    if kind in _HOLE_KINDS:
        companions = [sheet for table in tables for sheet in table.sheet.companions]
        sides = side_tables.side_sheets([*others, *companions], tables, file.source, kind)
        others = [sheet for sheet in others if all(sheet is not side.table.sheet for side in sides)]
        file.source.unread_sheets.extend(others)
        for table in tables:
            side_tables.defer_positions(table)
    read = dict.fromkeys(table.sheet.name for table in (*tables, *(side.table for side in sides)))
    if (others or len(read) > 1) and not (file.source.own.sheet or file.source.own.layer):
        names = quoted(read)
        left = quoted((sheet.name for sheet in others), 10)
        rest = message("reading.sheets_left", names=left) if left else ""
        cause = message("finding.sheets_read", names=names, rest=rest)
        tables[0].findings.append(Finding("note", cause, Place(file.source.path.name)))
    for table in tables:
        check_columns(table)
    parts = [_READERS[file.taken_for.name](table) for table in tables]
    return _with_list(file, parts + sides) if kind in _HOLE_KINDS else parts


def _with_list(file: _File, parts: list[Any]) -> list[Any]:
    """The tables of a file of holes, and the list that gave their positions, if one did."""
    source = file.source
    if source.own.positions or (source.shared.positions and not offers_positions(parts[0].table)):
        return parts + side_tables.listed_with_positions(source, file.kind)
    return parts


def _warn_of_unread_sites(tables: list[FieldTable], unplaced: list[FieldTable]) -> None:
    def ids(table: FieldTable) -> set[str]:
        return set(table.text(SITE_ID).unique()) - {""}

    read = {plain_id(name) for table in tables for name in ids(table)} if unplaced else set()
    for table in unplaced:
        if lost := sorted(name for name in ids(table) if plain_id(name) not in read):
            cause = message("finding.sheet_unplaced", ids=quoted(lost, 5), name=table.sheet.name)
            tables[0].findings.append(Finding("warning", cause, table.place()))


def _likeliest_layers(kind: InputKind, tables: list[FieldTable]) -> list[FieldTable]:
    """Of a file's layers, those that look most like buildings, districts or a boundary."""
    ranks = [likeness(kind, table) for table in tables]
    return [table for table, rank in zip(tables, ranks, strict=True) if rank == max(ranks)]


def _check_shared_options(settings: Settings, files: Sequence[_File]) -> list[InputError]:
    errors: list[InputError] = []
    options = settings.input
    with _collect(errors):
        check_field_names(
            [*options.columns, *options.units, *options.confirmed], EVERY_FIELD, NOWHERE
        )
        if all(file.source.headers_seen for file in files):
            check_headers(options.columns, [h for f in files for h in f.source.headers_seen])
    with _collect(errors):
        if options.crs:
            parse_crs(options.crs)
    return errors


def _assemble(
    settings: Settings, files: Sequence[_File], need_positions: bool, errors: list[InputError]
) -> Survey:
    of: dict[str, list[Any]] = {kind: [] for kind in _READERS}
    for file in files:
        of[file.taken_for.name] += file.parts
    for kind in _HOLE_KINDS:
        of[kind.name], faults = join_holes(of[kind.name], kind, need_positions)
        # A laboratory's table would be asked for blows, only because its logs could not be read.
        is_waiting = bool(errors) and any(f.kind is kind and not f.parts for f in files)
        for table, error in faults:
            file = next(f for f in files if any(part.table is table for part in f.parts))
            error.question, file.is_refused = file.addressed(error.question), True
            errors += [] if is_waiting else [error]
    surveys = [part for kind in SITE_KINDS for part in of[kind.name]]
    layers = [part for kind in LAYER_KINDS for part in of[kind.name]]
    near_km = settings.input.stray_distance_km
    project = None
    with _collect(errors):
        project = parse_crs(settings.crs) if settings.crs else None
    strays.undo_swapped_files(surveys + layers, project, near_km)
    strays.undo_swapped_rows(surveys, near_km)
    strays.undo_swapped_rows(of["buildings"], near_km)
    outline = assembly.join_areas(of["boundary"], WGS84)
    strays.set_aside_strays(surveys, outline, near_km, need_positions)
    for kind in SITE_KINDS:
        try:
            set_aside_repeats(of[kind.name])
        except InputError as error:
            named = (
                f for f in files if f.taken_for is kind and f.source.path.name == error.place.file
            )
            error.question = next(named).addressed(error.question)
            errors.append(error)
    findings: list[Finding] = []
    centre = assembly.centre_of_inputs(surveys + layers)
    crs = assembly.choose_working_crs(project, surveys + layers, centre, findings)
    sites, by_depth = assembly.join_sites(of, crs)
    longitude, latitude = sites["longitude"].to_numpy(), sites["latitude"].to_numpy()
    # A fault may well lie far from the town.
    nearby = [layer for layer in layers if all(layer is not fault for fault in of["faults"])]
    strays.warn_of_distant_layers(nearby, longitude, latitude, near_km)
    buildings, districts = (
        assembly.join_features(
            of[kind], crs, RESERVED_COLUMNS[kind], are_buildings=kind == "buildings"
        )
        for kind in ("buildings", "districts")
    )
    boundary = assembly.join_areas(of["boundary"], crs)
    geology = None
    with _collect(errors):
        geology = map_layers.join_geology(of["geology"], crs)
    return Survey(
        crs=crs,
        geology=geology,
        faults=map_layers.join_layers(of["faults"], crs),
        sections=map_layers.join_sections(of["sections"], crs),
        suitability=map_layers.join_layers(of["suitability"], crs),
        sites=sites,
        buildings=buildings,
        districts=districts,
        boundary=boundary,
        row_counts=(),
        centre=centre,
        findings=tuple(findings),
        **by_depth,
    )


def _nothing_usable(file: _File) -> InputError:
    # In the order of reporting, a cause comes before what follows from it.
    reported = (finding for part in file.parts for finding in part.table.findings)
    # A site that was left out for its unit has a warning, and that has the remedy.
    first = min(
        reported, key=lambda finding: (finding.severity != "set_aside", not finding.question)
    )
    return InputError(
        message("reading.nothing_usable", cause=first.message),
        first.place,
        question=file.addressed(first.question),
    )
