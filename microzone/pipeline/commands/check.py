"""Read a project as a run would, and list everything that is wrong with it."""

from dataclasses import dataclass

import pandas as pd

from microzone.model.errors import InputError
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.settings.project import Settings
from microzone.pipeline.preflight import check_settings, plan_run
from microzone.pipeline.read import read_inputs
from microzone.pipeline.workspace import Progress, no_progress
from microzone.readers.survey import error_finding


@dataclass(frozen=True)
class Checked:
    findings: list[Finding]
    row_counts: pd.DataFrame
    site_count: int

    @property
    def errors(self) -> int:
        return sum(finding.severity == "error" for finding in self.findings)


def check_project(settings: Settings, progress: Progress = no_progress) -> Checked:
    findings = []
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
            findings += [*plan.rules.findings, *plan.area.findings]
        except InputError as error:
            findings.append(error_finding(error))
    counts = pd.DataFrame(
        [(c.kind, c.path.name, c.read, c.used, c.set_aside) for c in survey.row_counts],
        columns=["kind", "file", "rows_read", "rows_used", "rows_set_aside"],
    )
    return Checked(findings, counts, len(survey.sites))
