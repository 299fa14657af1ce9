"""What `microzone liquefaction` does: assess the boreholes and soundings, with or without a map."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from microzone.commands.table_files import check_targets
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.kinds import BOREHOLES, CPT, GEOLOGY, LOGS
from microzone.model.liquefaction import CPT_LAYER, SPT_LAYER
from microzone.model.phrases import Language, message
from microzone.model.record import Section
from microzone.model.settings.parts import SitePart
from microzone.model.settings.project import Settings
from microzone.model.words import did_you_mean
from microzone.pipeline.liquefaction.analysis import check_settings
from microzone.pipeline.liquefaction.missing_water import assess_holes
from microzone.pipeline.read import input_files, read_inputs
from microzone.pipeline.sites import compute_sites
from microzone.pipeline.workspace import Progress
from microzone.publish.store.output_folder import writing_files
from microzone.publish.text.tables import save_csv
from microzone.publish.text.wording import worded

_SITES, _WORKBOOK = "liquefaction_sites", "liquefaction.xlsx"
_FIRST_COLUMNS = [
    "site_id",
    "source",
    "longitude",
    "latitude",
    "vs30_m_s",
    "site_class",
    "site_class_vs30",
]


def assess(
    settings: Settings,
    progress: Progress,
    folder: Path | None = None,
    figures: Path | None = None,
    site_ids: Sequence[str] = (),
) -> tuple[pd.DataFrame, list[Finding]]:
    """The table of holes. The calculation sheets go to `folder`, and the logs to `figures`."""
    if settings.liquefaction.magnitude is None:
        raise InputError(message("liquefaction.no_magnitude"))
    check_settings(settings)
    for flag, path in {"--out": folder, "--figures": figures}.items():
        if path and (path.is_file() or path.suffix.lower() in (".csv", ".xlsx", ".png")):
            raise InputError(message("response.not_a_folder", flag=flag), Place(str(path)))
    inputs, names = input_files(settings), [f"{n}.csv" for n in (_SITES, SPT_LAYER, CPT_LAYER)]
    if folder:
        check_targets([folder / name for name in names], inputs)
        check_targets([folder / _WORKBOOK], inputs, ".xlsx")
    survey = read_inputs(settings.only(BOREHOLES, CPT, GEOLOGY), need_positions=False)
    sites = compute_sites(survey, SitePart.of(settings))
    result = assess_holes(settings, survey, sites)
    language, record = settings.output.language, result.record["liquefaction"]
    table, known = worded(result.sites.table, language), sites.table["site_id"]
    for name in set(site_ids) - set(known):
        hint = did_you_mean(name, known)
        raise InputError(message("liquefaction.no_such_site", name=name, hint=hint))
    table = table[[*_FIRST_COLUMNS, *table.columns.difference(sites.table.columns, sort=False)]]
    table = table[known.isin(site_ids) if site_ids else table["source"] != LOGS.source]
    tests = {
        name: worded(each[each["site_fid"].isin(table.index + 1)], language)
        for name, each in result.layers.items()
    }
    findings = [*survey.findings, *result.findings]
    if folder:
        from microzone.publish.export.workbook import write_liquefaction_workbook

        tables = {_SITES: table, **tests}
        with writing_files(folder, inputs, findings, outdated=names) as staging:
            for name, each in tables.items():
                save_csv(each, staging / f"{name}.csv")
            write_liquefaction_workbook(staging / _WORKBOOK, record, tables, language)
    if figures:
        with writing_files(figures, inputs, findings) as staging:
            _draw(table, tests, record["rules"], staging, language, progress)
    return table, findings


def _draw(
    holes: pd.DataFrame,
    tests: dict[str, pd.DataFrame],
    rules: Section,
    folder: Path,
    language: Language,
    progress: Progress,
) -> None:
    from microzone.publish.figures.kit import figure_names, save_figure
    from microzone.publish.figures.liquefaction import log_figure

    logs = {fid - 1: log for table in tests.values() for fid, log in table.groupby("site_fid")}
    names = figure_names(holes["site_id"])
    for done, ((site, hole), name) in enumerate(zip(holes.iterrows(), names, strict=True)):
        progress(message("progress.figures"), done, len(holes))
        save_figure(log_figure(hole, logs[site], rules, language), folder / name)
