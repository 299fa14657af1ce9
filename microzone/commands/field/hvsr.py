"""The `hvsr` command: a row and a figure for each record."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from microzone.commands.field.results import FieldResults
from microzone.model.findings import Finding
from microzone.model.phrases import Language, message
from microzone.model.settings.project import Settings
from microzone.pipeline.records.hv_sites import HvSite
from microzone.pipeline.records.hvsr import survey_records, unused_overrides
from microzone.pipeline.workspace import Progress, no_progress

if TYPE_CHECKING:
    from microzone.publish.figures.kit import Pixels


def process_hvsr(
    paths: Sequence[Path], settings: Settings, progress: Progress = no_progress
) -> FieldResults:
    survey = survey_records(paths, settings, progress)
    findings = [*survey.findings, *unused_overrides(settings.records, survey.used_overrides)]
    table = survey.table
    if len(table) and not settings.input.positions and (count := table["longitude"].isna().sum()):
        findings.append(Finding("note", message("finding.sites_unplaced", count=count)))
    language = settings.output.language
    figures = [(site.site_id, partial(site_figure, site, language)) for site in survey.sites]
    return FieldResults(table, figures, findings, survey.inputs)


def site_figure(site: HvSite, language: Language) -> "Pixels":
    from microzone.publish.figures.hv import hv_figure

    curve, peak = site.curve, site.peak
    verdict = "none" if not peak else "clear" if peak.clear else "unclear"
    return hv_figure(
        site.site_id,
        language,
        frequency_hz=curve.frequency_hz,
        amplitude=curve.amplitude,
        sigma_ln=curve.sigma_ln,
        window_amplitudes=curve.window_amplitudes,
        band_hz=site.band_hz,
        peak=peak,
        other_peaks=site.other_peaks,
        verdict=verdict,
        criteria=site.criteria,
    )
