"""The main job: from a project's inputs to a stored, published study."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pandas import DataFrame

from microzone.commands.arguments import Inputs, load_arguments
from microzone.commands.compare import changes_since, earlier_study
from microzone.commands.products import (
    check_products,
    missing_plan_maps,
    worker_for,
    write_products,
)
from microzone.model.errors import InputError
from microzone.model.findings import Finding
from microzone.model.host import own_libraries, release_memory, share_one_heap
from microzone.model.kinds import INPUT_KINDS
from microzone.model.memory import remembering
from microzone.model.phrases import message
from microzone.model.record import Record
from microzone.model.settings.output import Product
from microzone.model.settings.project import Settings
from microzone.model.study import Study as StudyResults
from microzone.model.survey import Survey
from microzone.model.worker import Worker
from microzone.pipeline.analysis import Clock, run_stages
from microzone.pipeline.executor import open_executor
from microzone.pipeline.geotiff import bounded_cache
from microzone.pipeline.preflight import Plan, check_settings, plan_run
from microzone.pipeline.read import Frames, read_inputs
from microzone.pipeline.results import build_record, gather_layers
from microzone.pipeline.revision.zone_names import keep_zone_names
from microzone.pipeline.workspace import Progress, StageResult, Workspace, no_progress
from microzone.publish.store.output_folder import OutputFolder, claim_output
from microzone.publish.store.record_file import moved_record
from microzone.publish.store.study import Study
from microzone.publish.text.wording import word_layers

MOST_CELLS_IN_MEMORY = 16_000_000


@dataclass(frozen=True)
class Outcome:
    study: Study
    findings: list[Finding]
    changes: list[str]
    """How it differs from the study that it replaced, if there was one."""


@own_libraries()
def analyse(
    project: str | os.PathLike[str] | None = None,
    *,
    hvsr: Inputs = None,
    profiles: Inputs = None,
    boreholes: Inputs = None,
    cpt: Inputs = None,
    buildings: Inputs = None,
    boundary: Inputs = None,
    districts: Inputs = None,
    geology: Inputs = None,
    faults: Inputs = None,
    sections: Inputs = None,
    suitability: Inputs = None,
    settings: Mapping[str, object] | None = None,
    previous: Study | None = None,
) -> Study:
    """Compute a study in memory. It writes no file: `Study.save` does that.

    It prints nothing: read `Study.findings` for the warnings before relying on the maps.

    Parameters
    ----------
    project
        A `microzone.toml`, or its folder.
    hvsr, profiles, boreholes, cpt, buildings, boundary
        Each is a path, a DataFrame or GeoDataFrame, or a list of these, and replaces the project's
        own inputs of that kind. A table is recognised and checked as a file is.
    districts, geology, faults, sections, suitability
        The same.
    settings
        Values that outrank the file's, by dotted name, such as `{"surface.cell_m": 25}`.
    previous
        An earlier study of the same place. Zones keep their names. If it came from `analyse`, what
        the edit leaves unchanged is not computed again.

    Returns
    -------
    Study
        The results.

    Raises
    ------
    InputError
        If an input or setting cannot be used, or the grid is too large to hold in memory.
    """
    given = locals()
    loaded, frames = load_arguments(project, settings, {kind: given[kind] for kind in INPUT_KINDS})
    return analyse_study(loaded, previous, frames=frames)[0]


@own_libraries()
def run(
    project: str | os.PathLike[str] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
    **inputs: Inputs,
) -> Study:
    """Run a project as `microzone run` does, store the study and return it.

    It prints nothing: read `Study.findings` for the warnings before relying on the maps.

    Parameters
    ----------
    project
        A `microzone.toml`, or its folder.
    out
        The output folder; by default `out`, beside the project file. An earlier study in it is
        replaced.
    settings
        Values that outrank the file's, by dotted name, such as `{"surface.cell_m": 25}`.
    inputs
        `hvsr`, `buildings` and the other inputs, as for `analyse`.

    Returns
    -------
    Study
        The stored results.

    Raises
    ------
    InputError
        If a file or setting cannot be used.
    MicrozoneError
        If the study cannot be written. An earlier study in the folder is left whole.
    """
    folder = {} if out is None else {"output.folder": Path(out)}
    loaded, frames = load_arguments(project, {**(settings or {}), **folder}, inputs)
    return run_study(loaded, frames=frames).study


def analyse_study(
    settings: Settings,
    previous: StudyResults | None,
    progress: Progress = no_progress,
    frames: Frames | None = None,
) -> tuple[Study, list[Finding]]:
    """Read and analyse, in memory."""
    clock = Clock(progress)
    with remembering(previous._memory if isinstance(previous, Study) else None) as memory:
        survey, plan = _prepare(settings, frames, clock)
        grid, most = plan.area.grid, MOST_CELLS_IN_MEMORY
        if grid.rows * grid.columns > most:
            size = {"cell": grid.cell_m, "columns": grid.columns, "rows": grid.rows}
            raise InputError(message("surface.too_large_for_memory", **size, most=most))
        with open_executor(settings.compute) as executor:
            workspace = Workspace(None, None, executor, progress)
            record, layers, results = _compute(workspace, settings, survey, plan, clock, previous)
    rasters = {raster.info.name: raster.content for raster in results.rasters}
    study = Study(None, record | {"timings_s": clock.seconds}, layers, rasters=rasters)
    study._memory = memory
    return study, list(results.findings)


def run_study(
    settings: Settings, progress: Progress = no_progress, frames: Frames | None = None
) -> Outcome:
    """Read, analyse, save and publish. Rasters go to the folder by tiles, as they are made."""
    folder, products = settings.output.folder, settings.output.products
    assert folder is not None  # Loading the settings gives it its default.
    share_one_heap()
    clock = Clock(progress)
    with worker_for(products, settings.compute) as worker:
        survey, plan = _prepare(settings, frames, clock)
        check_products(settings, plan.area.outline)
        with claim_output(folder) as output:
            with open_executor(settings.compute) as executor:
                workspace = Workspace(output.staging, output.cache, executor, progress)
                earlier = earlier_study(folder)
                record, layers, results = _compute(
                    workspace, settings, survey, plan, clock, earlier
                )
            findings = list(results.findings)
            del survey, plan, results  # The products need only the study, and the memory.
            release_memory()
            record = moved_record(record | {"timings_s": clock.seconds}, settings, Path(), folder)
            return _finish(output, record, layers, settings, products, worker, progress, findings)


def revise_study(
    settings: Settings, previous: Study | None, progress: Progress, products: Sequence[Product] = ()
) -> tuple[Study, Outcome]:
    """New maps in the folder, and of the products only these. Also the next `previous`."""
    folder = settings.output.folder
    assert folder is not None
    study, findings = analyse_study(settings, previous or earlier_study(folder), progress)
    with claim_output(folder) as output:
        layers = study._stage(output.staging)
        record = moved_record(study.record, settings, Path(), folder)
        return study, _finish(
            output, record, layers, settings, products, Worker(), progress, findings
        )


def _prepare(settings: Settings, frames: Frames | None, clock: Clock) -> tuple[Survey, Plan]:
    check_settings(settings)
    with clock.stage("read"):
        survey = read_inputs(settings, progress=clock.progress, frames=frames)
    with clock.stage("sites"):
        return survey, plan_run(settings, survey)


def _compute(
    workspace: Workspace,
    settings: Settings,
    survey: Survey,
    plan: Plan,
    clock: Clock,
    earlier: StudyResults | None,
) -> tuple[Record, dict[str, DataFrame], StageResult]:
    with bounded_cache():
        results = run_stages(workspace, settings, survey, plan, clock)
    layers = gather_layers(survey, plan, results)
    record = build_record(settings, survey, plan.area, results, layers)
    if earlier:
        layers, last = keep_zone_names(
            layers, earlier.zones, earlier.record.get("last_zone_number", 0)
        )
        if last > len(layers["zones"]):
            record["last_zone_number"] = last
    return record, word_layers(layers, settings.output.language), results


def _finish(
    output: OutputFolder,
    record: Record,
    layers: dict[str, DataFrame],
    settings: Settings,
    products: Sequence[Product],
    worker: Worker,
    progress: Progress,
    findings: list[Finding],
) -> Outcome:
    """Store the layers beside the staged rasters, publish, and take the earlier study's place."""
    staged = Study(output.staging, record, layers)
    staged.settings = settings  # The record's paths count from the final folder.
    seconds = write_products(worker, staged, products, progress, layers)
    changes, outdated = changes_since(output.folder, staged)
    record, kept = output.commit_study(record | {"timings_s": record["timings_s"] | seconds})
    said = [*findings, *missing_plan_maps(staged), *kept, *outdated]
    return Outcome(Study(output.folder, record), said, changes)
