"""What `microzone response` does: analyse the profiles, which need no positions."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from microzone.commands.table_files import check_targets
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.kinds import GEOLOGY, SURVEY_KINDS
from microzone.model.phrases import Language, message
from microzone.model.settings.parts import ResponsePart, SitePart
from microzone.model.settings.project import Settings
from microzone.pipeline.executor import open_executor
from microzone.pipeline.liquefaction import analysis as liquefaction
from microzone.pipeline.liquefaction.missing_water import assess_holes
from microzone.pipeline.read import input_files, read_inputs
from microzone.pipeline.response.stage import check_settings
from microzone.pipeline.response.survey import analyse_survey
from microzone.pipeline.response.tables import ANALYSES, LAYERS, SITES, SPECTRA, TRANSFER
from microzone.pipeline.sites import compute_sites
from microzone.pipeline.workspace import Progress, StageResult
from microzone.publish.store.output_folder import OutputFolder, writing_files
from microzone.publish.text.tables import save_csv
from microzone.publish.text.wording import worded

_PAIRS = "response_pairs"


def respond(
    settings: Settings,
    progress: Progress,
    folder: Path | None = None,
    figures: Path | None = None,
    site_ids: Sequence[str] = (),
) -> tuple[pd.DataFrame, list[Finding]]:
    """The table of sites and levels. The fuller tables go to `folder`, drawings to `figures`."""
    if not settings.response.motions:
        raise InputError(message("response.no_motions"))
    for flag, path in {"--out": folder, "--figures": figures}.items():
        if path and path.is_file():
            raise InputError(message("response.not_a_folder", flag=flag), Place(str(path)))
    check_settings(settings)
    wanted = (SPECTRA, LAYERS, ANALYSES, TRANSFER) if folder or figures else ()
    inputs, names = input_files(settings), [f"{name}.csv" for name in (SITES, _PAIRS, *wanted)]
    if folder:
        check_targets([folder / name for name in names], inputs)

    ground_only = settings.only(*SURVEY_KINDS, GEOLOGY)
    survey = read_inputs(ground_only, need_positions=False)
    sites = compute_sites(survey, SitePart.of(settings))
    with open_executor(settings.compute) as executor:
        cache = _cache_folder(folder, settings.output.folder)
        part = ResponsePart.of(settings)
        response = analyse_survey(sites, part, executor, cache, progress, wanted, site_ids)
    language = settings.output.language
    layers = {name: worded(each, language) for name, each in response.layers.items()}
    response = replace(response, layers=layers)

    table = response.layers[SITES]
    for position, name in enumerate(("longitude", "latitude"), 2):
        table.insert(position, name, sites.table[name].reindex(table.index))
    from_spt = [finding for finding in sites.findings if finding.code == "vs_from_spt"]
    findings = [*survey.findings, *from_spt, *response.findings]
    if settings.liquefaction.magnitude and (len(survey.spt) or len(survey.cpt)):
        liquefaction.check_settings(settings)
        fails = assess_holes(settings, survey, sites).sites.table["liquefiable"].fillna(False)
        findings += liquefaction.response_findings(table["site_id"][fails[table.index].array])
    if folder:
        with writing_files(folder, inputs, findings, outdated=names) as staging:
            for name, each in response.layers.items():
                save_csv(each, staging / f"{name}.csv")
            if comparison := response.record["response"]["comparison"]:
                save_csv(pd.DataFrame(comparison["pairs"]), staging / f"{_PAIRS}.csv")
    if figures:
        with writing_files(figures, inputs, findings) as staging:
            _draw(response, staging, language, progress)
    return table, findings


def _cache_folder(folder: Path | None, study: Path | None) -> Path | None:
    """In the output folder, else with the project's study. A command that only prints adds none."""
    if folder:
        return OutputFolder(folder).cache
    cache = OutputFolder(study).cache if study else None
    return cache if cache and cache.parent.is_dir() else None


def _draw(response: StageResult, folder: Path, language: Language, progress: Progress) -> None:
    from microzone.publish.figures.kit import figure_names, save_figure
    from microzone.publish.figures.site_response import site_figure, survey_figure
    from microzone.publish.figures.strain_comparison import comparison_figure

    tables, record = response.layers, response.record["response"]
    overview = survey_figure(
        tables[SITES],
        tables[SPECTRA],
        tables[LAYERS],
        level_g=record["design_level_g"],
        language=language,
    )
    site_ids = tables[SITES]["site_id"].groupby(level=0).first()
    survey_name, comparison_name, *names = figure_names(["survey", "comparison", *site_ids])
    save_figure(overview, folder / survey_name)
    if record["comparison"]:
        save_figure(comparison_figure(record["comparison"], language), folder / comparison_name)
    for done, (site, name) in enumerate(zip(site_ids.index, names, strict=True)):
        progress(message("progress.figures"), done, len(site_ids))
        spectra, layers, transfer = (tables[key].loc[[site]] for key in (SPECTRA, LAYERS, TRANSFER))
        save_figure(site_figure(spectra, layers, transfer, language), folder / name)
