"""A folder as the panel lists it: its files, the questions to ask now, and the maps to come."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from microzone.commands.check import Checked, check_project, describe_file
from microzone.commands.init import SAME_SYSTEM_M, draft_project, write_project
from microzone.commands.init_files import Draft, files_in, find_inputs
from microzone.commands.serve.outlook import outlook
from microzone.model.errors import InputError
from microzone.model.findings import NOWHERE, Finding
from microzone.model.kinds import INPUT_KINDS, TERRAIN
from microzone.model.phrases import Language
from microzone.model.settings.answers import tables_of
from microzone.model.settings.inputs import InputFile
from microzone.model.settings.load import PROJECT_FILE, load_settings, parse_toml, project_text
from microzone.model.settings.project import IGNORED, Settings
from microzone.model.words import quoted
from microzone.pipeline.read import input_files
from microzone.pipeline.workspace import Progress
from microzone.publish.text.check import check_as_data
from microzone.readers.survey import error_finding

Data = dict[str, Any]


def look(folder: Path, language: Language, progress: Progress) -> Data:
    """What `check --json` says, with every file of the folder and its `state`."""
    settings = Settings()
    try:
        if (folder / PROJECT_FILE).is_file() or start_project(folder, language):
            checked = check_project(settings := load_settings(folder), progress)
        else:
            checked = Checked([], [], None)
        others, questions = _other_files(folder, settings, language)
    except InputError as error:
        checked, others, questions = Checked([error_finding(error)], [], None), [], []
    files = [file | {"state": "used"} for file in (*checked.files, *_named_files(settings))]
    findings, groups = _in_order([*checked.findings, *questions])
    is_usable = not checked.errors
    data = check_as_data(files + others, findings, checked.sites, language, usable=is_usable)
    asked = iter(data["questions"])
    by_finding = {id(finding): next(asked) for finding in findings if finding.question}
    data["questions"] = [_as_one([by_finding[id(f)] for f in group]) for group in groups]
    return dict(data, maps=outlook(settings, checked.plan, language) if checked.plan else [])


def start_project(folder: Path, language: Language, *, even_empty: bool = False) -> bool:
    """A folder without inputs is probably the wrong one, so nothing is left in it."""
    settings = load_settings(None, {("output", "language"): language})
    draft = draft_project(folder, settings)
    return bool(draft.entries or even_empty) and write_project(draft, settings, unanswered=True)


def _in_order(findings: Sequence[Finding]) -> tuple[list[Finding], list[list[Finding]]]:
    """The findings to show, and the questions to ask now, those with one answer together.

    While a CRS is unknown, files that lean on that one are misread, so their questions wait.
    """
    asking = sorted((f for f in findings if f.question), key=lambda f: f.severity != "error")
    systems = [f for f in asking if f.question and f.question.is_crs and f.severity == "error"]
    if not systems:
        return list(findings), [[finding] for finding in asking]
    groups: dict[tuple[float, ...], list[Finding]] = {}
    for number, finding in enumerate(systems):
        middle = finding.question and finding.question.coordinates
        own = tuple(sorted(middle)) if middle else (math.inf, number)
        near = (other for other in groups if math.dist(own, other) < SAME_SYSTEM_M)
        groups.setdefault(next(near, own), []).append(finding)
    return [*systems, *(f for f in findings if not f.question)], list(groups.values())


def _as_one(questions: Sequence[Data]) -> Data:
    """Its answer goes to each of its `parts`, unless the user asks for them one by one."""
    if len(questions) == 1:
        return questions[0] | {"parts": []}
    names = quoted((each["place"]["file"] for each in questions), 8)
    return questions[0] | {"place": {"file": names}, "parts": list(questions)}


def _row(kind: str | None, file: InputFile, state: str) -> Data:
    """`options` are what the project needs in order to use it."""
    options = file.model_dump(mode="json", exclude_defaults=True)
    return describe_file(kind, file, None, None) | {"state": state, "options": options}


def _named_files(settings: Settings) -> Iterator[Data]:
    """The files that a setting names."""
    if settings.terrain.elevation:
        yield _row(TERRAIN, InputFile(path=settings.terrain.elevation), "used")
    listed = (each.positions for kind in INPUT_KINDS.values() for each in settings.files(kind))
    named = {
        "positions": dict.fromkeys([settings.input.positions, *listed]),
        "hazard": [settings.hazard.grid],
        "logo": [settings.title_block.logo],
    }
    for kind, paths in named.items():
        yield from (_row(kind, InputFile(path=path), "used") for path in paths if path)


def _other_files(
    folder: Path, settings: Settings, language: Language
) -> tuple[list[Data], list[Finding]]:
    """The files that are ignored, new or unknown, and the questions that would put one to use."""
    rows = list(_ignored(folder))
    own = [each.path for kind in INPUT_KINDS.values() for each in settings.files(kind)]
    taken = {*own, *input_files(settings), *(Path(row["path"]) for row in rows)}
    taken |= {path for path in (settings.output.template, settings.output.outline) if path}
    stamps = []
    for path in files_in(folder):
        with suppress(OSError):
            stamps += [(path, path.stat().st_mtime_ns)] * (path.name != PROJECT_FILE)
    draft, questions = _scan(folder.resolve(), tuple(stamps)), []
    for entry in draft.entries:
        if not taken & {entry.file.path, *entry.file.path.parents}:
            is_spare = entry.kind == TERRAIN and settings.terrain.elevation
            rows.append(_row(entry.kind, entry.file, "unused" if is_spare else "new"))
    listed = taken | {entry.file.path for entry in draft.entries}
    for finding in (each for each in draft.findings if each.place.file):
        path = (folder / str(finding.place.file)).resolve()
        if finding.message.key == "finding.vs30_left":
            is_open = path in own and all(each.path != path for each in settings.profiles)
            questions += [finding] * is_open
        elif path not in listed:
            listed.add(path)
            cause = finding.message.text(language)
            rows.append(_row(None, InputFile(path=path), "unused") | {"cause": cause})
            if finding.message.key == "init.elevation_unclear" and not settings.terrain.elevation:
                questions.append(finding)
    return rows, questions


def _ignored(folder: Path) -> Iterator[Data]:
    project = folder / PROJECT_FILE
    content = parse_toml(project_text(project), NOWHERE) if project.is_file() else {}
    for kind in (*INPUT_KINDS, TERRAIN):
        for table in tables_of(content, kind):
            if table.get(IGNORED) and (name := table.get("path") or table.get("elevation")):
                part = {key: table[key] for key in ("sheet", "layer") if key in table}
                yield _row(kind, InputFile(path=folder / str(name), **part), "ignored")


@lru_cache(maxsize=1)
def _scan(folder: Path, stamps: tuple[tuple[Path, int], ...]) -> Draft:
    """Every file is opened to see what it is, so it is done again only when one has changed."""
    draft = Draft(folder / PROJECT_FILE)
    find_inputs(draft, Settings())
    return draft
