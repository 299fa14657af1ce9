"""Look at a folder of files and write a project for them."""

import os
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import tomli_w

from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.kinds import BOREHOLES, HVSR, INPUT_KINDS, PROFILES, SURVEY_KINDS
from microzone.model.phrases import Language, message, phrase
from microzone.model.settings.inputs import InputFile
from microzone.model.settings.load import PROJECT_FILE, settings_as_data
from microzone.model.settings.project import Settings
from microzone.model.settings.section import relative_path
from microzone.model.words import shorten
from microzone.pipeline.read import read_inputs
from microzone.readers.formats.detection import ARCHIVE_SUFFIXES, GIS_SUFFIXES, TABLE_SUFFIXES
from microzone.readers.recognition import Recognised, recognise
from microzone.readers.records.files import holds_records, text_kind
from microzone.readers.tables.headers import find_header
from microzone.readers.tables.opening import check_headers

# Of one layer in several formats, the earliest here is used.
_SUFFIXES = (*GIS_SUFFIXES, *ARCHIVE_SUFFIXES, *TABLE_SUFFIXES)
_SURVEYS = {kind.name for kind in SURVEY_KINDS}
_DEEPEST_FOLDER = 3
# Written out even at their defaults, since they are what most users come to change.
_ALWAYS_SHOWN = {
    "period": ("method", "depth"),
    "resonance": ("law", "band"),
    "output": ("language",),
}


@dataclass
class Entry:
    """One input of the project. With a `problem` it is written as a comment."""

    kind: str
    file: InputFile
    needs_positions_of: frozenset[str] = frozenset()
    problem: Finding | None = None
    goes_with_logs: bool = False


@dataclass
class Draft:
    path: Path
    entries: list[Entry] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    headers: dict[Path, list[str]] = field(default_factory=dict)

    @property
    def runs(self) -> bool:
        return any(entry.kind in _SURVEYS and not entry.problem for entry in self.entries)


def write_project(folder: Path, settings: Settings) -> Draft:
    """Write `folder`'s project file, with `settings` and every input that is recognised.

    Nothing is written unless a survey can be used, so that flags can settle it on the next try.
    """
    if not folder.is_dir():
        raise InputError(message("init.no_folder"), Place(str(folder)))
    folder = folder.resolve()
    draft = Draft(folder / PROJECT_FILE)
    if draft.path.exists():
        raise InputError(message("init.exists"), Place(str(draft.path)))
    _find_inputs(draft, settings)
    check_headers(settings.input.columns, [h for seen in draft.headers.values() for h in seen])
    for entry in sorted(draft.entries, key=lambda entry: entry.goes_with_logs):
        logs = [
            e.file
            for e in draft.entries
            if e.kind == entry.kind and not e.goes_with_logs and not e.problem
        ]
        _try_alone(entry, settings, draft.headers, logs if entry.goes_with_logs else ())
    draft.findings += [entry.problem for entry in draft.entries if entry.problem]
    if not draft.runs:
        return draft
    with draft.path.open("x", encoding="utf-8") as file:
        file.write("\n".join(_lines(draft, settings)) + "\n")
    return draft


def _files_in(folder: Path) -> Iterator[Path]:
    for root, folders, names in os.walk(folder):
        here = Path(root)
        # What a run wrote is not an input.
        if here != folder and (".microzone" in folders or "run.json" in names):
            folders.clear()
            continue
        deep = len(here.relative_to(folder).parts) >= _DEEPEST_FOLDER
        folders[:] = sorted(n for n in folders if not (deep or n.startswith((".", "__"))))
        yield from (here / name for name in sorted(names) if not name.startswith((".", "~$")))


def _find_inputs(draft: Draft, settings: Settings) -> None:
    folder = draft.path.parent
    files = list(_files_in(folder))
    records = [path for path in files if holds_records(path)]
    models = [path for path in files if text_kind(path) == "dinver"]
    others = set(files) - {*records, *models}
    readable = [path for path in files if path in others and path.suffix.lower() in _SUFFIXES]
    places: dict[Path, frozenset[str]] = {}
    seen: dict[tuple[Path, str], Path] = {}
    for path in sorted(readable, key=lambda path: _SUFFIXES.index(path.suffix.lower())):
        label = Place(relative_path(path, folder))
        try:
            tables = recognise(path, settings.input)
        except InputError as error:
            cause = message("finding.file_left_out", cause=error.cause)
            draft.findings.append(Finding("warning", cause, label))
            continue
        draft.headers[path] = [header for table in tables for header in table.headers]
        entries = _entries_of(path, tables)
        if not entries and (lists := [table for table in tables if table.kind == "positions"]):
            places[path] = lists[0].ids
        if not entries and any(table.goes_with_logs for table in tables):
            entries = [Entry(BOREHOLES.name, InputFile(path=path), goes_with_logs=True)]
        elif not entries and path not in places:
            draft.findings.append(Finding("note", message("finding.file_unrecognised"), label))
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
    # A folder is read with all that is under it.
    holders = {path.parent for path in records}
    for holder in sorted(holder for holder in holders if holders.isdisjoint(holder.parents)):
        draft.entries.append(
            Entry(HVSR.name, _with_nearest_positions(holder, holder, list(places)))
        )
    for path in models:
        file = _with_nearest_positions(path, path.parent, list(places))
        draft.entries.append(Entry(PROFILES.name, file))
    used = {entry.file.positions for entry in draft.entries}
    for path in sorted(places.keys() - used):
        label = Place(relative_path(path, folder))
        draft.findings.append(Finding("note", message("finding.file_unrecognised"), label))
    draft.entries.sort(key=lambda entry: (list(INPUT_KINDS).index(entry.kind), entry.file.path))


def _entries_of(path: Path, tables: Sequence[Recognised]) -> list[Entry]:
    inputs = [table for table in tables if table.kind in INPUT_KINDS]
    kinds = {table.kind for table in inputs}
    # The sheets of one kind of survey are read together, without being named.
    together = len(kinds) == 1 and kinds <= _SURVEYS
    has_own_list = any(table.kind == "positions" for table in tables)
    entries = []
    for table in inputs[:1] if together else inputs:
        name = {} if together else {"layer" if table.is_layer else "sheet": table.name}
        ids = frozenset().union(*(each.ids for each in inputs)) if together else table.ids
        unplaced = frozenset() if table.located or has_own_list else ids
        entries.append(Entry(str(table.kind), InputFile(path=path, **name), unplaced))
    return entries


def _with_nearest_positions(path: Path, folder: Path, places: Sequence[Path]) -> InputFile:
    candidates = [place for place in places if folder in place.parents] or places
    return InputFile(path=path, positions=candidates[0] if len(candidates) == 1 else None)


def _try_alone(
    entry: Entry,
    settings: Settings,
    headers: Mapping[Path, Sequence[str]],
    logs: Sequence[InputFile] = (),
) -> None:
    # A shared column may be another file's.
    own = [*headers.get(entry.file.path, ()), *headers.get(entry.file.positions or Path(), ())]
    own += [header for log in logs for header in headers.get(log.path, ())]
    columns = {k: v for k, v in settings.input.columns.items() if not v or find_header(v, own)}
    shared = settings.input.model_copy(update={"columns": columns})
    alone = settings.model_copy(update={entry.kind: (*logs, entry.file), "input": shared})
    findings = read_inputs(alone, keep_going=True).findings
    if error := next((finding for finding in findings if finding.severity == "error"), None):
        cause = message("finding.file_left_out", cause=error.message)
        entry.problem = Finding("warning", cause, error.place)


def _lines(draft: Draft, settings: Settings) -> Iterator[str]:
    folder, language = draft.path.parent, settings.output.language
    chosen = settings_as_data(
        settings.model_copy(update={"name": settings.name or folder.name}), folder
    )
    defaults = settings_as_data(Settings(), folder)
    chosen["output"].pop("folder", None)
    yield from _comment(phrase("init.heading", language))
    yield from _toml({key: value for key, value in chosen.items() if not isinstance(value, dict)})
    for entry in draft.entries:
        yield ""
        yield from _entry_lines(entry, folder, language)
    for name, values in chosen.items():
        if isinstance(values, dict):
            shown = _ALWAYS_SHOWN.get(name, ())
            own = {k: v for k, v in values.items() if k in shown or v != defaults[name].get(k)}
            yield from _section_lines(name, own, settings)
    yield ""
    yield from _comment(phrase("init.hazard", language))
    for finding in draft.findings:
        if not any(finding is entry.problem for entry in draft.entries):
            yield ""
            yield from _comment(finding.text(language))


def _entry_lines(entry: Entry, folder: Path, language: Language) -> Iterator[str]:
    options = {"path": entry.file.path} | entry.file.model_dump(exclude_defaults=True)
    plain = {k: relative_path(v, folder) if isinstance(v, Path) else v for k, v in options.items()}
    lines = [f"[[{entry.kind}]]", *_toml(plain)]
    if entry.problem is None:
        yield from lines
        return
    yield from _comment(entry.problem.text(language))
    yield from _comment(phrase("init.to_include", language))
    yield from (f"# {line}" for line in lines)


def _section_lines(name: str, values: dict[str, object], settings: Settings) -> Iterator[str]:
    if not values:
        return
    yield ""
    if any(isinstance(value, dict) for value in values.values()):
        yield from _toml({name: values})
        return
    yield f"[{name}]"
    described = type(getattr(settings, name)).model_fields
    for key, value in values.items():
        yield f"# {described[key].description}"
        yield from _toml({key: value})


def _toml(values: dict[str, object]) -> list[str]:
    text = tomli_w.dumps(values).replace("[\n    ", "[").replace(",\n    ", ", ")
    return text.replace(",\n]", "]").rstrip("\n").split("\n")


def _comment(text: str) -> list[str]:
    wrapped = textwrap.wrap(shorten(text, 2000), 96, break_on_hyphens=False)
    return [f"# {line}" for line in wrapped]
