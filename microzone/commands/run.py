"""The main job: from a project's inputs to a stored, published study."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from geopandas import GeoSeries
from pandas import DataFrame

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
from microzone.model.phrases import message
from microzone.model.record import Record
from microzone.model.settings.load import load_settings
from microzone.model.settings.project import Settings
from microzone.model.survey import Survey
from microzone.pipeline.analysis import Clock, run_stages
from microzone.pipeline.executor import open_executor
from microzone.pipeline.geotiff import bounded_cache
from microzone.pipeline.preflight import Plan, check_settings, plan_run
from microzone.pipeline.read import Frames, read_inputs
from microzone.pipeline.results import build_record, gather_layers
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


Input: TypeAlias = str | os.PathLike[str] | DataFrame | GeoSeries
Inputs: TypeAlias = Input | Sequence[Input] | None


@own_libraries()
def analyse(
    project: str | os.PathLike[str] | None = None,
    *,
    settings: Mapping[str, object] | None = None,
    **inputs: Inputs,
) -> Study:
    """Compute a study in memory. It writes no file: `Study.save` does that.

    It prints nothing: read `Study.findings` for the warnings before relying on the maps.

    Parameters
    ----------
    project
        A `microzone.toml`, or its folder.
    settings
        Values that outrank the file's, by dotted name, such as `{"surface.cell_m": 25}`.
    **inputs
        `hvsr`, `profiles`, `boreholes`, `buildings` and the other inputs, named as in the project
        file, whose own they replace. Each is a path, a DataFrame or GeoDataFrame, or a list of
        these. A table is recognised and checked as a file is.

    Returns
    -------
    Study
        The results.

    Raises
    ------
    InputError
        If an input or setting cannot be used, or the grid is too large to hold in memory.
    """
    loaded, frames = _load(project, settings, inputs)
    clock = Clock(no_progress)
    survey, plan = _prepare(loaded, frames, clock)
    grid = plan.area.grid
    if grid.rows * grid.columns > MOST_CELLS_IN_MEMORY:
        size = {"cell": grid.cell_m, "columns": grid.columns, "rows": grid.rows}
        raise InputError(message("surface.too_large_for_memory", **size, most=MOST_CELLS_IN_MEMORY))
    record, layers, results = _compute(loaded, survey, plan, clock)
    rasters = {raster.info.name: raster.content for raster in results.rasters}
    return Study(None, record | {"timings_s": clock.seconds}, layers, rasters=rasters)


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
    **inputs
        As for `analyse`.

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
    loaded, frames = _load(project, {**(settings or {}), **folder}, inputs)
    return run_study(loaded, frames=frames).study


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
            record, layers, results = _compute(settings, survey, plan, clock, output)
            findings = results.findings
            del survey, plan, results  # The products need only the study, and the memory.
            release_memory()
            staged = Study(output.staging, moved_record(record, settings, Path(), folder), layers)
            staged.settings = settings  # The record's paths count from the final folder.
            clock.seconds |= write_products(worker, staged, products, progress, layers)
            record, kept = output.commit_study(staged.record | {"timings_s": clock.seconds})
    return Outcome(Study(folder, record), [*findings, *missing_plan_maps(staged), *kept])


def _load(
    project: str | os.PathLike[str] | None,
    settings: Mapping[str, object] | None,
    inputs: Mapping[str, Inputs],
) -> tuple[Settings, Frames]:
    """The settings, in which each table in memory has a path of its own, and those tables."""
    overrides: dict[tuple[str, ...], object] = {}
    frames: dict[Path, DataFrame] = {}
    for kind, given in inputs.items():
        if kind not in INPUT_KINDS:
            raise TypeError(f"unknown argument {kind!r}: the inputs are {', '.join(INPUT_KINDS)}")
        if given is None:
            continue
        entries: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
        for index, entry in enumerate(entries):
            if isinstance(entry, DataFrame | GeoSeries):
                entries[index] = Path(f"{kind} (table {index + 1})").resolve()
                frames[entries[index]] = _as_table(entry)
            elif not isinstance(entry, str | os.PathLike):
                raise TypeError(f"{kind} must be a path or a DataFrame, not {type(entry).__name__}")
        overrides[kind,] = [{"path": Path(path)} for path in entries]
    overrides |= {tuple(name.split(".")): value for name, value in (settings or {}).items()}
    return load_settings(None if project is None else Path(project), overrides), frames


def _as_table(given: DataFrame | GeoSeries) -> DataFrame:
    """A named index, such as the sites' ids, is one of the columns."""
    table = given.to_frame("geometry") if isinstance(given, GeoSeries) else given
    names = [name for name in table.index.names if name is not None and name not in table]
    return table.reset_index(names) if names else table


def _prepare(settings: Settings, frames: Frames | None, clock: Clock) -> tuple[Survey, Plan]:
    check_settings(settings)
    with clock.stage("read"):
        survey = read_inputs(settings, progress=clock.progress, frames=frames)
    with clock.stage("sites"):
        return survey, plan_run(settings, survey)


def _compute(
    settings: Settings, survey: Survey, plan: Plan, clock: Clock, output: OutputFolder | None = None
) -> tuple[Record, dict[str, DataFrame], StageResult]:
    folder, cache = (output.staging, output.cache) if output else (None, None)
    with open_executor(settings.compute) as executor, bounded_cache():
        workspace = Workspace(folder, cache, executor, clock.progress)
        results = run_stages(workspace, settings, survey, plan, clock)
    layers = gather_layers(survey, plan, results)
    record = build_record(settings, survey, plan.area, results, layers)
    return record, word_layers(layers, settings.output.language), results
