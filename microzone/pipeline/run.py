"""The main job: from a project's inputs to a stored, published study."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from microzone.model.findings import Finding, Place
from microzone.model.gdal_paths import plain_route
from microzone.model.layers import SAVED_SETTINGS
from microzone.model.phrases import message
from microzone.model.settings.load import load_settings, settings_to_toml
from microzone.model.settings.project import Settings
from microzone.model.study import Study
from microzone.model.survey import Survey
from microzone.pipeline.buildings import laws
from microzone.pipeline.buildings.verdicts import check_buildings
from microzone.pipeline.context import RunContext
from microzone.pipeline.executor import open_executor
from microzone.pipeline.products import write_product
from microzone.pipeline.read import read_inputs
from microzone.pipeline.response import stage as response
from microzone.pipeline.sites import compute_sites
from microzone.pipeline.store import build_record, gather_layers, input_files
from microzone.pipeline.surfaces.ground_maps import map_ground, period_kriging
from microzone.pipeline.surfaces.hazard import write_hazard_rasters
from microzone.pipeline.surfaces.map_area import MapArea, plan_area
from microzone.pipeline.surfaces.suggestions import suggest_survey
from microzone.pipeline.workspace import Progress, StageResult, no_progress
from microzone.pipeline.zoning.districts import summarise_districts
from microzone.pipeline.zoning.zones import zone_ground
from microzone.publish.store.output_folder import claim_output
from microzone.publish.store.study_files import write_geopackage, write_record


@dataclass(frozen=True)
class Outcome:
    study: Study
    findings: list[Finding]


def run(
    project: str | os.PathLike[str] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Study:
    """Run a project, store the study and return it.

    Parameters
    ----------
    project
        A `microzone.toml`, or its folder.
    out
        The output folder; by default `out`, beside the project file.
    settings
        Values that outrank the file's, by dotted name, such as `{"surface.cell_m": 25}`.

    Raises
    ------
    InputError
        If a file or setting cannot be used.
    MicrozoneError
        If the study cannot be written. An earlier study in the folder is left whole.
    """
    overrides = {tuple(name.split(".")): value for name, value in (settings or {}).items()}
    if out is not None:
        overrides["output", "folder"] = Path(out)
    return run_study(load_settings(None if project is None else Path(project), overrides)).study


def check_settings(settings: Settings) -> None:
    """Refuse, before any work, the settings that only the science can judge."""
    laws.check_settings(settings)
    period_kriging(settings.surface)
    response.check_settings(settings)


def run_study(settings: Settings, progress: Progress = no_progress) -> Outcome:
    folder = settings.output.folder
    assert folder is not None  # Loading the settings gives it its default.
    check_settings(settings)
    clock = _Clock(progress)
    with clock.stage("read", "Reading the inputs"):
        survey = read_inputs(settings, progress=progress)
    with claim_output(folder) as output:
        with open_executor(settings.compute) as executor:
            context = RunContext(settings, output.staging, output.cache, executor, progress)
            area, layers = _compute(context, survey, clock)
        with clock.stage("store", "Storing the study"):
            record = build_record(context, survey, area, layers, folder)
            with plain_route(output.staging) as staging:
                write_geopackage(staging, layers)
            saved = settings_to_toml(settings, folder)
            (output.staging / SAVED_SETTINGS).write_text(saved, encoding="utf-8")
        staged = Study(output.staging, record, layers)
        staged.settings = settings  # The record's paths count from the final folder.
        for product in dict.fromkeys(settings.output.products):
            with clock.stage(product, f"Publishing: {product}"):
                write_product(product, staged)
        record.update({"timings_s": clock.seconds, "files": output.staged_hashes()})
        write_record(output.staging, record)
        kept = output.commit(input_files(settings))
    for name, new_name in kept.items():
        said = message("finding.file_kept", name=new_name)
        context.findings.append(Finding("warning", said, Place(name)))
    return Outcome(Study(folder, record), context.findings)


def _compute(
    context: RunContext, survey: Survey, clock: "_Clock"
) -> tuple[MapArea, dict[str, pd.DataFrame]]:
    with clock.stage("sites", "Computing the sites"):
        sites = compute_sites(survey, context.settings)
        rules = laws.prepare_rules(context.settings.resonance, survey.buildings)
        context.findings += [*survey.findings, *sites.findings, *rules.findings]
        context.record["resonance"] = rules.as_record()
    with clock.stage("surfaces", "Kriging"):
        area = plan_area(context.settings, sites, survey.boundary)
        context.add(ground := map_ground(context.workspace, context.settings, area, sites))
        context.unsupported = ground.unsupported
        write_hazard_rasters(context, sites)
    with clock.stage("zoning", "Drawing the zones"):
        context.add(zoning := zone_ground(context.workspace, context.settings, rules, ground))
        results = dict(zoning.layers)
    if context.settings.response.motions or context.settings.response.scenarios:
        with clock.stage("response", "Computing the shaking"):
            shaken = response.analyse_response(
                context.workspace, context.settings, area, sites, ground
            )
            context.add(shaken)
            results |= shaken.layers
    with clock.stage("buildings", "Checking the buildings"):
        maps = StageResult(rasters=tuple(context.rasters.values()), coverage=context.coverage)
        checked = check_buildings(
            context.folder, context.settings, rules, survey.buildings, sites, maps
        )
        context.add(checked)
        results["buildings"] = buildings = checked.layers.get("buildings")
        language = context.settings.output.language
        plans = summarise_districts(context.workspace, language, rules, survey, ground, buildings)
        context.add(plans)
        results |= plans.layers
    with clock.stage("suggestions", "Choosing where to measure next"):
        results |= ground.layers | suggest_survey(context.settings, ground, buildings).layers
    return area, gather_layers(context, survey, sites, area, results)


class _Clock:
    """Announces each stage and times it."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        self.seconds: dict[str, float] = {}

    @contextmanager
    def stage(self, name: str, announcement: str) -> Iterator[None]:
        self.progress(announcement, 0, 0)
        start = time.perf_counter()
        yield
        self.seconds[name] = round(time.perf_counter() - start, 3)
