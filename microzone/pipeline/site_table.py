"""The per-site table alone, which needs no positions."""

import pandas as pd

from microzone.model.errors import InputError
from microzone.model.findings import Finding
from microzone.model.settings.project import Settings
from microzone.pipeline.read import read_inputs
from microzone.pipeline.sites import compute_sites


def site_table(settings: Settings) -> tuple[pd.DataFrame, list[Finding]]:
    if not (settings.hvsr or settings.profiles or settings.boreholes):
        raise InputError("There are no sites. Give --hvsr, --profiles or --boreholes.")
    surveys_only = settings.model_copy(update={"buildings": (), "boundary": (), "districts": ()})
    survey = read_inputs(surveys_only, need_positions=False)
    sites = compute_sites(survey, settings)
    return sites.table, [*survey.findings, *sites.findings]
