"""The per-site table alone, which needs no positions."""

from pathlib import Path

import pandas as pd

from microzone.commands.table_files import write_table
from microzone.model.errors import InputError
from microzone.model.findings import Finding
from microzone.model.kinds import GEOLOGY, SURVEY_KINDS
from microzone.model.phrases import message
from microzone.model.settings.parts import SitePart
from microzone.model.settings.project import Settings
from microzone.pipeline.read import input_files, read_inputs
from microzone.pipeline.sites import compute_sites
from microzone.publish.text.wording import worded


def site_table(settings: Settings, out: Path | None = None) -> tuple[pd.DataFrame, list[Finding]]:
    """The table and its findings. With `out`, the table is also saved there."""
    if not settings.has_survey:
        raise InputError(message("console.no_sites"))
    surveys_only = settings.only(*SURVEY_KINDS, GEOLOGY)
    survey = read_inputs(surveys_only, need_positions=False)
    sites = compute_sites(survey, SitePart.of(settings))
    findings = [*survey.findings, *sites.findings]
    if settings.liquefaction.magnitude:
        from microzone.pipeline.liquefaction.analysis import check_settings
        from microzone.pipeline.liquefaction.missing_water import assess_holes

        check_settings(settings)
        assessed = assess_holes(settings, survey, sites)
        sites, findings = assessed.sites, [*findings, *assessed.findings]
    table = worded(sites.table, settings.output.language)
    if out:
        write_table(table, out, input_files(settings), findings)
    return table, findings
