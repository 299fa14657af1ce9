"""Write a project for a folder of files, asking about what they leave open."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from microzone.commands.check import Checked, describe_file
from microzone.commands.init_files import Draft, Entry, find_inputs
from microzone.commands.init_text import project_lines
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.questions import KIND, Answer, Question
from microzone.model.settings.answers import answered
from microzone.model.settings.inputs import InputFile
from microzone.model.settings.load import PROJECT_FILE
from microzone.model.settings.project import Settings
from microzone.pipeline.read import read_inputs
from microzone.readers.places.place_questions import with_systems
from microzone.readers.tables.headers import find_header
from microzone.readers.tables.opening import check_headers

Ask = Callable[[Finding, Question], Answer | None]
"""Puts a finding's question to the user; None is no answer."""


def draft_project(folder: Path, settings: Settings) -> Draft:
    """Find the inputs in `folder`, and try to read each with `settings`."""
    if not folder.is_dir():
        raise InputError(message("init.no_folder"), Place(str(folder)))
    draft = Draft(folder.resolve() / PROJECT_FILE)
    if draft.path.exists():
        raise InputError(message("init.exists"), Place(str(draft.path)))
    find_inputs(draft, settings)
    check_headers(settings.input.columns, [h for seen in draft.headers.values() for h in seen])
    for entry in sorted(draft.entries, key=lambda entry: entry.goes_with_logs):
        _try_alone(draft, entry, settings)
    for entry in draft.entries:
        _offer_systems(draft, entry)
    return draft


def settle_questions(
    draft: Draft, settings: Settings, ask: Ask, refuse: Callable[[Finding], None]
) -> None:
    """Ask every question, and keep the answers. `refuse` is told why one did not work."""
    for entry in sorted(draft.entries, key=lambda entry: entry.goes_with_logs):
        if entry.goes_with_logs:
            _try_alone(draft, entry, settings)
        _settle(draft, entry, settings, ask, refuse)
    for finding in list(draft.findings):
        if finding.question and (answer := ask(finding, finding.question)):
            draft.findings.remove(finding)
            entry = Entry(answer[KIND], InputFile(path=draft.path.parent / answer["path"]))
            draft.entries.append(entry)
            _try_alone(draft, entry, settings)
            _settle(draft, entry, settings, ask, refuse)


def write_project(draft: Draft, settings: Settings, *, unanswered: bool = False) -> bool:
    """Write the project file, and say whether there was a survey to write it for.

    An input that cannot be read is written as a comment. With `unanswered`, one that only awaits
    an answer is written as it is, and the project is written in any case.
    """
    for entry in draft.entries:
        entry.included = not entry.problem or (unanswered and bool(entry.problem.question))
    if not (draft.runs or unanswered):
        return False
    with draft.path.open("x", encoding="utf-8") as file:
        file.write("\n".join(project_lines(draft, settings)) + "\n")
    return True


def draft_findings(draft: Draft) -> Iterator[Finding]:
    """Why files were left out, and the questions that are still open."""
    yield from draft.findings
    for entry in draft.entries:
        if entry.problem and not entry.included:
            cause = message("finding.not_in_project", cause=entry.problem.message)
            yield replace(entry.problem, severity="warning", message=cause)
        else:
            yield from _open_questions(entry)


def check_draft(draft: Draft) -> Checked:
    """What is known of the inputs from reading each alone, numbered as in the project file."""
    folder, files, findings = draft.path.parent, [], list(draft.findings)
    numbers: dict[str, int] = {}
    for entry in draft.entries:
        numbers[entry.kind] = number = numbers.get(entry.kind, 0) + entry.included
        counts = entry.survey.row_counts if entry.survey else ()
        address = f"{entry.kind}.{number}" if entry.included else None
        files.append(describe_file(entry.kind, entry.file, address, counts[-1] if counts else None))
        for finding in [entry.problem] if entry.problem else _findings_of(entry):
            kind = entry.kind if entry.included else None
            question = finding.question and replace(finding.question, kind=kind, number=number)
            findings.append(replace(finding, question=question))
    taken = {entry.file.path for entry in draft.entries}
    left_out = dict.fromkeys(folder / str(finding.place.file) for finding in draft.findings)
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


def _findings_of(entry: Entry) -> tuple[Finding, ...]:
    findings = entry.survey.findings if entry.survey else ()
    # A table that goes with logs was read beside them.
    name = entry.file.path.name
    return tuple(each for each in findings if not entry.goes_with_logs or each.place.file == name)


def _open_questions(entry: Entry) -> list[Finding]:
    findings = [entry.problem] if entry.problem else _findings_of(entry)
    return [finding for finding in findings if finding.question]


def _settle(
    draft: Draft, entry: Entry, settings: Settings, ask: Ask, refuse: Callable[[Finding], None]
) -> None:
    passed: list[Question | None] = []
    while True:
        _offer_systems(draft, entry)
        finding = next((f for f in _open_questions(entry) if f.question not in passed), None)
        if finding is None or finding.question is None:
            return
        if (answer := ask(finding, finding.question)) is None:
            passed.append(finding.question)
            continue
        before, entry.file = entry.file, answered(entry.file, answer, draft.path.parent)
        _try_alone(draft, entry, settings)
        if entry.problem and not entry.problem.question:
            refuse(entry.problem)
            entry.file = before
            _try_alone(draft, entry, settings)


def _try_alone(draft: Draft, entry: Entry, settings: Settings) -> None:
    logs = [
        other.file
        for other in (draft.entries if entry.goes_with_logs else ())
        if other.kind == entry.kind and not other.goes_with_logs and not other.problem
    ]
    # A shared column may be another file's.
    paths = (entry.file.path, entry.file.positions, *(log.path for log in logs))
    own = [header for path in paths if path for header in draft.headers.get(path, ())]
    columns = {k: v for k, v in settings.input.columns.items() if not v or find_header(v, own)}
    shared = settings.input.model_copy(update={"columns": columns})
    alone = settings.model_copy(update={entry.kind: (*logs, entry.file), "input": shared})
    entry.survey = read_inputs(alone, keep_going=True)
    entry.problem = next((f for f in entry.survey.findings if f.severity == "error"), None)


def _offer_systems(draft: Draft, entry: Entry) -> None:
    """Narrow a question about the CRS to the systems that put the file beside the others."""
    if not (entry.problem and entry.problem.question and entry.problem.question.is_crs):
        return
    for other in draft.entries:
        if other.survey and other.survey.centre and not other.problem:
            question = with_systems(entry.problem.question, other.survey.centre)
            entry.problem = replace(entry.problem, question=question)
            return
