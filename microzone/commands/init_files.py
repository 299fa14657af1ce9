"""Look through a folder, and take each file for a kind of input."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from microzone.commands.init_pictures import find_elevation, find_logo, is_grid, is_logo
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.kinds import BOREHOLES, CPT, HVSR, INPUT_KINDS, PROFILES, SURVEY_KINDS, TERRAIN
from microzone.model.phrases import message
from microzone.model.questions import KIND, Choice, Question
from microzone.model.settings.inputs import InputFile
from microzone.model.settings.project import Settings
from microzone.model.settings.section import relative_path
from microzone.model.survey import Survey
from microzone.model.words import plain_id
from microzone.readers.formats.detection import (
    ARCHIVE_SUFFIXES,
    GIS_SUFFIXES,
    TABLE_SUFFIXES,
    XML_SUFFIXES,
)
from microzone.readers.formats.gis import is_geodatabase
from microzone.readers.formats.unsupported import WORTH_NAMING
from microzone.readers.recognition import Recognised, recognise
from microzone.readers.records.files import holds_records, text_kind

# Of one layer in several formats, the earliest here is used.
_SUFFIXES = (*GIS_SUFFIXES, *ARCHIVE_SUFFIXES, *TABLE_SUFFIXES, *XML_SUFFIXES, *WORTH_NAMING)
_SURVEYS = {kind.name for kind in SURVEY_KINDS}
_DEEPEST_FOLDER = 3


@dataclass(eq=False)
class Entry:
    """One input of the project, and how its last reading went."""

    kind: str
    file: InputFile
    needs_positions_of: frozenset[str] = frozenset()
    goes_with_logs: bool = False
    survey: Survey | None = None
    problem: Finding | None = None
    included: bool = True
    """Otherwise it is written as a comment."""
    waits_for: "Entry | None" = None
    """The logs that it goes with, as long as they cannot be read."""
    site_ids: frozenset[str] = frozenset()
    """The sites that it places, and so could place for a folder of records."""

    @property
    def waiting_note(self) -> Finding:
        logs = self.waits_for.file.path.name if self.waits_for else ""
        return Finding("note", message("init.waits", logs=logs), Place(self.file.path.name))


@dataclass
class Draft:
    """A project in the making. `findings` are about the files that are not among its entries."""

    path: Path
    entries: list[Entry] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    headers: dict[Path, list[str]] = field(default_factory=dict)
    logo: Path | None = None

    @property
    def runs(self) -> bool:
        return any(
            entry.kind in _SURVEYS and entry.survey and not entry.problem for entry in self.entries
        )


def files_in(folder: Path) -> Iterator[Path]:
    for root, folders, names in os.walk(folder):
        here = Path(root)
        # What a run wrote is not an input.
        if here != folder and (".microzone" in folders or "run.json" in names):
            folders.clear()
            continue
        if is_geodatabase(here):
            yield here
            continue
        deep = len(here.relative_to(folder).parts) >= _DEEPEST_FOLDER
        folders[:] = sorted(n for n in folders if not (deep or n.startswith((".", "__"))))
        yield from (here / name for name in sorted(names) if not name.startswith((".", "~$")))


def find_inputs(draft: Draft, settings: Settings) -> None:
    folder = draft.path.parent
    files = list(files_in(folder))
    logos = list(filter(is_logo, files))
    grids = [path for path in files if path not in logos and is_grid(path)]
    files = [path for path in files if path not in grids]
    records = [path for path in files if holds_records(path)]
    models = [path for path in files if path.is_file() and text_kind(path) == "dinver"]
    others = set(files) - {*records, *models}
    readable = [path for path in files if path in others and path.suffix.lower() in _SUFFIXES]
    places = _add_tables(draft, readable, settings)
    # A folder is read with all that is under it.
    holders = {path.parent for path in records}
    for holder in sorted(holder for holder in holders if holders.isdisjoint(holder.parents)):
        _add_records(draft, holder, [path for path in records if holder in path.parents], places)
    for path in models:
        file = _with_nearest_positions(path, path.parent, list(places))
        draft.entries.append(Entry(PROFILES.name, file))
    used = {path for entry in draft.entries for path in (entry.file.path, entry.file.positions)}
    for path in sorted(places.keys() - used):
        draft.findings.append(_unrecognised(Place(relative_path(path, folder)), True))
    draft.entries.sort(key=lambda entry: (list(INPUT_KINDS).index(entry.kind), entry.file.path))
    if not settings.terrain.elevation and (found := find_elevation(grids, folder, draft.findings)):
        draft.entries.append(Entry(TERRAIN, InputFile(path=found)))
    if not settings.title_block.logo:
        draft.logo = find_logo(logos, folder, draft.findings)


def _add_tables(
    draft: Draft, readable: Sequence[Path], settings: Settings
) -> dict[Path, frozenset[str]]:
    """Add the tables and layers that are inputs. Returns the ids of each list of positions."""
    folder = draft.path.parent
    places: dict[Path, frozenset[str]] = {}
    seen: dict[tuple[Path, str], Path] = {}
    for path in sorted(readable, key=lambda path: _SUFFIXES.index(path.suffix.lower())):
        label = Place(relative_path(path, folder))
        try:
            tables = recognise(path, settings.input)
        except InputError as error:
            if path.suffix.lower() not in XML_SUFFIXES:
                cause = message("finding.not_in_project", cause=error.cause)
                draft.findings.append(Finding("warning", cause, label))
            continue
        draft.headers[path] = [header for table in tables for header in table.headers]
        entries = _entries_of(path, tables)
        if any(table.also_has_vs30 for table in tables):
            draft.findings.append(_vs30_left(label))
        if not entries and (lists := [table for table in tables if table.kind == "positions"]):
            places[path] = lists[0].ids
        if not entries and any(table.goes_with_logs for table in tables):
            entries = [Entry(BOREHOLES.name, InputFile(path=path), goes_with_logs=True)]
        elif not entries and path not in places:
            draft.findings.append(_unrecognised(label, any(t.may_be_input for t in tables)))
        for entry in entries:
            if (first := seen.setdefault((path.with_suffix(""), entry.kind), path)) == path:
                draft.entries.append(entry)
            else:
                cause = message("finding.file_twice", other=first.name)
                draft.findings.append(Finding("note", cause, label))
    for entry in draft.entries:
        shared = {path: len(ids & entry.needs_positions_of) for path, ids in places.items()}
        best = [path for path in shared if shared[path] == max(shared.values()) > 0]
        if len(best) == 1:
            entry.file = entry.file.model_copy(update={"positions": best[0]})
    for entry in (each for each in draft.entries if each.goes_with_logs):
        placed = {each.kind for each in draft.entries if each.file.positions == entry.file.path}
        # As a list of boreholes, it would make a well of each sounding.
        entry.kind = CPT.name if placed == {CPT.name} else entry.kind
    return places


def _add_records(
    draft: Draft, holder: Path, records: Sequence[Path], places: dict[Path, frozenset[str]]
) -> None:
    """Add a folder of records, but never beside a table of their own results."""
    names = [f" {plain_id(f'{path.parent.name} {path.stem}')} " for path in records]

    def share_recorded(ids: frozenset[str]) -> float:
        # A bare number could be part of any date.
        named = [name for name in ids if any(map(str.isalpha, name))]
        return sum(any(f" {name} " in each for each in names) for name in named) / max(len(ids), 1)

    shares = {e: share_recorded(e.site_ids) for e in draft.entries if e.kind == HVSR.name}
    table = max(shares, key=shares.__getitem__, default=None)
    if table is None or shares[table] * len(table.site_ids) < len({p.stem for p in records}) / 4:
        listing = [path for path in places if share_recorded(places[path])] or list(places)
        draft.entries.append(Entry(HVSR.name, _with_nearest_positions(holder, holder, listing)))
        return
    said = {"table": table.file.path.name, "folder": relative_path(holder, draft.path.parent)}
    if shares[table] == 1:
        file = InputFile(path=holder, positions=table.file.path, sheet=table.file.sheet)
        draft.entries[draft.entries.index(table)] = Entry(HVSR.name, file)
    key = "init.table_places_records" if shares[table] == 1 else "init.records_in_table"
    draft.findings.append(Finding("note", message(key, **said)))


def _entries_of(path: Path, tables: Sequence[Recognised]) -> list[Entry]:
    layered = frozenset().union(*(table.ids for table in tables if table.is_layered))
    # Vs30 of the sites that another sheet gives in layers is a summary of them.
    inputs = [t for t in tables if t.kind in INPUT_KINDS and not (t.vs30_alone and t.ids & layered)]
    kinds = {table.kind for table in inputs}
    # The sheets of one kind of survey are read together, without being named.
    alike = len({(table.kind, table.vs30_alone) for table in inputs}) == 1
    together = alike and kinds <= _SURVEYS
    has_own_list = any(table.kind == "positions" for table in tables)
    entries = []
    for table in inputs[:1] if together else inputs:
        name = {} if together else {"layer" if table.is_layer else "sheet": table.name}
        ids = frozenset().union(*(each.ids for each in inputs)) if together else table.ids
        unplaced = frozenset() if table.located or has_own_list else ids
        file, placed = InputFile(path=path, **name), ids if table.located else frozenset()
        entries.append(Entry(str(table.kind), file, unplaced, site_ids=placed))
    return entries


def _with_nearest_positions(path: Path, folder: Path, places: Sequence[Path]) -> InputFile:
    candidates = [place for place in places if folder in place.parents] or places
    return InputFile(path=path, positions=candidates[0] if len(candidates) == 1 else None)


def _vs30_left(label: Place) -> Finding:
    """A Vs30 beside H/V peaks may have been worked out from them, so it is used only if asked."""
    answer = {KIND: PROFILES.name, "path": str(label.file)}
    choice = Choice(message("question.use_vs30"), answer)
    question = Question(message("question.vs30_measured"), KIND, (choice,))
    return Finding("note", message("finding.vs30_left"), label, question=question)


def _unrecognised(label: Place, has_numbers: bool) -> Finding:
    choices = tuple(
        Choice(message(f"input_kind.{kind}"), {KIND: kind, "path": str(label.file)})
        for kind in INPUT_KINDS
    )
    question = Question(message("question.which_kind"), KIND, choices) if has_numbers else None
    return Finding("note", message("finding.file_unrecognised"), label, question=question)
