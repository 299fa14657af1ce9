"""Read a project as a run would, and list everything that is wrong with it."""

from dataclasses import dataclass

import pandas as pd

from microzone.commands.products import check_products
from microzone.model.errors import InputError
from microzone.model.findings import Finding
from microzone.model.kinds import INPUT_KINDS
from microzone.model.phrases import message
from microzone.model.settings.inputs import InputFile
from microzone.model.settings.project import Settings
from microzone.model.survey import RowCount
from microzone.pipeline.preflight import Plan, check_settings, plan_run
from microzone.pipeline.read import read_inputs
from microzone.pipeline.workspace import Progress, no_progress
from microzone.readers.places.place_questions import with_systems
from microzone.readers.survey import error_finding


@dataclass(frozen=True)
class Checked:
    """The findings, a description of each file, and the sites that could be read."""

    findings: list[Finding]
    files: list[dict[str, object]]
    sites: pd.DataFrame | None
    plan: Plan | None = None
    """What a run would work from, if there could be one."""

    @property
    def row_counts(self) -> pd.DataFrame:
        read = [file for file in self.files if file["rows_read"] is not None]
        return pd.DataFrame(
            read, columns=["kind", "file", "rows_read", "rows_used", "rows_set_aside"]
        )

    @property
    def errors(self) -> int:
        return sum(finding.severity == "error" for finding in self.findings)


def check_project(settings: Settings, progress: Progress = no_progress) -> Checked:
    findings, plan = [], None
    try:
        check_settings(settings)
    except InputError as error:
        findings.append(error_finding(error))
    survey = read_inputs(settings, keep_going=True, progress=progress)
    findings += survey.findings
    if not settings.has_survey:
        findings.append(Finding("warning", message("finding.no_survey")))
    elif not any(finding.severity == "error" for finding in findings):
        try:
            plan = plan_run(settings, survey)
            check_products(settings, plan.area.outline)
            findings += [*plan.rules.findings, *plan.area.findings]
        except InputError as error:
            error.question = error.question and with_systems(
                error.question, survey.centre, survey.crs
            )
            findings.append(error_finding(error))
    counts: dict[tuple[str, int], list[RowCount | None]] = {}
    for each in survey.row_counts:
        counts.setdefault((each.kind, each.number), []).append(each)
    files = [
        describe_file(name, file, f"{name}.{number}", count)
        for name, kind in INPUT_KINDS.items()
        for number, file in enumerate(settings.files(kind), 1)
        for count in counts.get((name, number), [None])
    ]
    return Checked(findings, files, survey.sites, plan)


def describe_file(
    kind: str | None, file: InputFile, address: str | None, count: RowCount | None
) -> dict[str, object]:
    """What a file was taken for, and the account of its rows if it could be read."""
    path = count.path if count else file.path
    return {
        "input": address,
        "kind": kind,
        "taken_for": count.taken_for if count else kind,
        "file": path.name,
        "path": str(path),
        "sheet": file.sheet or file.layer,
        "columns": dict(count.columns) if count else {},
        "rows_read": count.read if count else None,
        "rows_used": count.used if count else None,
        "rows_set_aside": count.set_aside if count else None,
    }
