"""Write a project for a folder of files, asking about what they leave open."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from microzone.commands.check import Checked, describe_file
from microzone.commands.init_files import Draft, Entry, find_inputs
from microzone.commands.init_text import project_lines
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.kinds import TERRAIN
from microzone.model.phrases import message
from microzone.model.questions import KIND, Answer, Question
from microzone.model.settings.answers import answered
from microzone.model.settings.inputs import InputFile
from microzone.model.settings.load import PROJECT_FILE
from microzone.model.settings.project import Settings
from microzone.model.words import quoted
from microzone.pipeline.read import read_inputs
from microzone.readers.formats.rasters import read_user_raster
from microzone.readers.places.place_questions import with_systems
from microzone.readers.survey import error_finding
from microzone.readers.tables.headers import find_header
from microzone.readers.tables.opening import check_headers

Ask = Callable[[Finding, Question], Answer | None]
"""Puts a finding's question to the user; None is no answer."""
Refuse = Callable[[Finding], None]
"""Tells the user why an answer did not work."""

# Files whose coordinates are this near each other are asked about together.
SAME_SYSTEM_M = 50_000


def draft_project(folder: Path, settings: Settings) -> Draft:
    """Find the inputs in `folder`, and try to read each with `settings`."""
    if not folder.is_dir():
        raise InputError(message("init.no_folder"), Place(str(folder)))
    draft = Draft(folder.resolve() / PROJECT_FILE)
    if draft.path.exists():
        raise InputError(message("init.exists"), Place(str(draft.path)))
    find_inputs(draft, settings)
    check_headers(settings.input.columns, [h for seen in draft.headers.values() for h in seen])
    for entry in _logs_first(draft):
        _try_alone(draft, entry, settings)
    for entry in draft.entries:
        _offer_systems(draft, entry)
    return draft


def settle_questions(draft: Draft, settings: Settings, ask: Ask, refuse: Refuse) -> None:
    """Ask every question, and keep the answers. The coordinate systems come first."""
    for group in _sharing_a_system(draft.entries):
        _settle_together(draft, group, settings, ask, refuse)
    for entry in _logs_first(draft):
        if entry.goes_with_logs:
            _try_alone(draft, entry, settings)
        _settle(draft, entry, settings, ask, refuse)
    for finding in list(draft.findings):
        if finding.question and (answer := ask(finding, finding.question)):
            draft.findings.remove(finding)
            path = draft.path.parent / (answer.get("path") or answer["elevation"])
            draft.entries.append(entry := Entry(answer[KIND], InputFile(path=path)))
            _try_alone(draft, entry, settings)
            _settle(draft, entry, settings, ask, refuse)


def write_project(draft: Draft, settings: Settings, *, unanswered: bool = False) -> bool:
    """Write the project file, and say whether there was a survey to write it for.

    An input that cannot be read is written as a comment. With `unanswered`, one that only awaits
    an answer is written as it is, and the project is written in any case.
    """
    for entry in draft.entries:
        problem = entry.problem or (entry.waits_for and entry.waits_for.problem)
        entry.included = not problem or (unanswered and bool(problem.question))
    if not (draft.runs or unanswered):
        return False
    with draft.path.open("x", encoding="utf-8") as file:
        file.write("\n".join(project_lines(draft, settings)) + "\n")
    return True


def draft_findings(draft: Draft) -> Iterator[Finding]:
    """Why files were left out, and the questions that are still open."""
    groups = _sharing_a_system(draft.entries)
    alone = [[entry] for entry in draft.entries if all(entry not in group for group in groups)]
    for group in (*groups, *alone):
        entry = group[0]
        if entry.problem:
            finding = _as_one(group)
            cause = message("finding.not_in_project", cause=finding.message)
            yield finding if entry.included else replace(finding, severity="warning", message=cause)
        elif entry.waits_for and not entry.included:
            yield entry.waiting_note
        else:
            yield from _open_questions(entry)
    yield from draft.findings


def check_draft(draft: Draft) -> Checked:
    """What is known of the inputs from reading each alone, numbered as in the project file."""
    folder, files, findings = draft.path.parent, [], list(draft.findings)
    numbers: dict[str, int] = {}
    for entry in draft.entries:
        numbers[entry.kind] = number = numbers.get(entry.kind, 0) + entry.included
        counts = entry.survey.row_counts if entry.survey else ()
        address = f"{entry.kind}.{number}" if entry.included else None
        if entry.kind != TERRAIN:
            count = counts[-1] if counts else None
            files.append(describe_file(entry.kind, entry.file, address, count))
        for finding in [entry.problem] if entry.problem else _findings_of(entry):
            kind = entry.kind if entry.included else None
            question = finding.question and replace(finding.question, kind=kind, number=number)
            findings.append(replace(finding, question=question))
    findings.sort(key=lambda finding: not (finding.question and finding.question.is_crs))
    taken = {entry.file.path for entry in draft.entries}
    left_out = dict.fromkeys(folder / each.place.file for each in draft.findings if each.place.file)
    files += [
        describe_file(None, InputFile(path=p), None, None) for p in left_out if p not in taken
    ]
    # Without their geometries, which are each in a system of their own.
    sites = [
        e.survey.sites.drop(columns="geometry")
        for e in draft.entries
        if e.survey and not e.goes_with_logs
    ]
    return Checked(findings, files, pd.concat(sites) if sites else None)


def _logs_first(draft: Draft) -> list[Entry]:
    return sorted(draft.entries, key=lambda entry: entry.goes_with_logs)


def _sharing_a_system(entries: Sequence[Entry]) -> list[list[Entry]]:
    """The inputs that lack a CRS, grouped by where their numbers lie, whichever comes first."""
    groups: dict[tuple[float, ...], list[Entry]] = {}
    for entry in entries:
        if entry.problem and (question := entry.problem.question) and question.coordinates:
            own = tuple(sorted(question.coordinates))
            near = (other for other in groups if math.dist(own, other) < SAME_SYSTEM_M)
            groups.setdefault(next(near, own), []).append(entry)
    return list(groups.values())


def _as_one(group: Sequence[Entry]) -> Finding:
    """The problem that the entries share, with all their files as its place."""
    finding = group[0].problem
    assert finding is not None
    if len(group) == 1 or finding.question is None:
        return finding
    text = message("question.same_crs", question=finding.question.text)
    place = Place(quoted((entry.file.path.name for entry in group), 8))
    return replace(finding, place=place, question=replace(finding.question, text=text))


def _findings_of(entry: Entry) -> tuple[Finding, ...]:
    findings = entry.survey.findings if entry.survey else ()
    # A table that goes with logs was read beside them.
    name = entry.file.path.name
    return tuple(each for each in findings if not entry.goes_with_logs or each.place.file == name)


def _open_questions(entry: Entry) -> list[Finding]:
    findings = [entry.problem] if entry.problem else _findings_of(entry)
    return [finding for finding in findings if finding.question]


def _settle_together(
    draft: Draft, group: Sequence[Entry], settings: Settings, ask: Ask, refuse: Refuse
) -> None:
    """Ask once for the CRS of several inputs. If the user passes, each is asked about later."""
    finding = _as_one(group)
    while group[1:] and finding.question and (answer := ask(finding, finding.question)):
        if _apply(draft, group[0], answer, settings, refuse):
            for entry in group[1:]:
                _apply(draft, entry, answer, settings, refuse)
            return


def _settle(draft: Draft, entry: Entry, settings: Settings, ask: Ask, refuse: Refuse) -> None:
    passed: list[Question | None] = []
    while True:
        _offer_systems(draft, entry)
        finding = next((f for f in _open_questions(entry) if f.question not in passed), None)
        if finding is None or finding.question is None:
            return
        if (answer := ask(finding, finding.question)) is None:
            passed.append(finding.question)
        else:
            _apply(draft, entry, answer, settings, refuse)


def _apply(draft: Draft, entry: Entry, answer: Answer, settings: Settings, refuse: Refuse) -> bool:
    """Keep an answer, unless the input can then not be read at all."""
    before, entry.file = entry.file, answered(entry.file, answer, draft.path.parent)
    _try_alone(draft, entry, settings)
    if entry.problem is None or entry.problem.question:
        for other in draft.entries:
            if other.file.path == entry.file.positions and not other.file.crs:
                other.file = other.file.model_copy(update={"crs": entry.file.crs})
        return True
    refuse(entry.problem)
    entry.file = before
    _try_alone(draft, entry, settings)
    _offer_systems(draft, entry)
    return False


def _try_alone(draft: Draft, entry: Entry, settings: Settings) -> None:
    entry.survey = entry.problem = entry.waits_for = None
    if entry.kind == TERRAIN:
        given = entry.file.crs or settings.terrain.crs or settings.input.crs or settings.crs
        try:
            read_user_raster(entry.file.path).crs_or(given, TERRAIN)
        except InputError as error:
            entry.problem = error_finding(error)
        return
    logs = [
        other
        for other in (draft.entries if entry.goes_with_logs else ())
        if other.kind == entry.kind and not other.goes_with_logs
    ]
    if logs and all(log.problem for log in logs):
        # Alone, it would be asked which of its columns holds the blows.
        entry.waits_for = logs[0]
        return
    files = (*(log.file for log in logs if not log.problem), entry.file)
    # A shared column may be another file's.
    paths = (entry.file.positions, *(file.path for file in files))
    own = [header for path in paths if path for header in draft.headers.get(path, ())]
    columns = {k: v for k, v in settings.input.columns.items() if not v or find_header(v, own)}
    shared = settings.input.model_copy(update={"columns": columns})
    alone = settings.model_copy(update={entry.kind: files, "input": shared, "exclude": ()})
    entry.survey = read_inputs(alone, keep_going=True)
    entry.problem = next((f for f in entry.survey.findings if f.severity == "error"), None)


def _offer_systems(draft: Draft, entry: Entry) -> None:
    """Narrow a question about the CRS to the systems that put the file beside the others."""
    if not (entry.problem and entry.problem.question and entry.problem.question.is_crs):
        return
    surveys = (other.survey for other in draft.entries if other.survey and not other.problem)
    placed = next((survey for survey in surveys if survey.centre), None)
    centre, crs = (placed.centre, placed.crs) if placed else (None, None)
    question = with_systems(entry.problem.question, centre, crs)
    entry.problem = replace(entry.problem, question=question)
