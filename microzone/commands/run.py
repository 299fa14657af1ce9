"""The main job: from a project's inputs to a stored, published study."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from microzone.commands.products import missing_plan_maps, worker_for, write_products
from microzone.model.findings import Finding
from microzone.model.host import release_memory, share_one_heap
from microzone.model.phrases import message
from microzone.model.settings.load import load_settings
from microzone.model.settings.project import Settings
from microzone.model.study import Study
from microzone.model.survey import Survey
from microzone.pipeline.buildings.damage import compare_damage
from microzone.pipeline.buildings.storey_rasters import map_storeys
from microzone.pipeline.buildings.verdicts import check_buildings
from microzone.pipeline.caveats import rank_caveats
from microzone.pipeline.executor import open_executor
from microzone.pipeline.liquefaction.maps import carry_liquefaction, map_liquefaction
from microzone.pipeline.preflight import Plan, check_settings, plan_run
from microzone.pipeline.read import input_files, read_inputs
from microzone.pipeline.response.stage import analyse_response
from microzone.pipeline.store import stage_study
from microzone.pipeline.surfaces.ground_maps import map_ground
from microzone.pipeline.surfaces.groundwater import map_groundwater
from microzone.pipeline.surfaces.hazard import map_hazard
from microzone.pipeline.surfaces.suggestions import suggest_survey
from microzone.pipeline.surfaces.survey_grid import lay_survey_grid
from microzone.pipeline.surfaces.terrain import map_slope
from microzone.pipeline.together import together
from microzone.pipeline.workspace import Progress, StageResult, Workspace, combine, no_progress
from microzone.pipeline.zoning.districts import summarise_districts
from microzone.pipeline.zoning.zones import zone_ground
from microzone.publish.store.geotiff import bounded_cache
from microzone.publish.store.output_folder import claim_output
from microzone.publish.store.study_files import write_record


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
    """Run a project as `microzone run` does, store the study and return it.

    It prints nothing: read `Study.findings` for the warnings before relying on the maps.

    Parameters
    ----------
    project
        A `microzone.toml`, or its folder. Without one, `settings` must name the inputs, as in
        `{"hvsr": [{"path": "survey.csv"}]}`.
    out
        The output folder; by default `out`, beside the project file. An earlier study in it is
        replaced.
    settings
        Values that outrank the file's, by dotted name, such as `{"surface.cell_m": 25}`.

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
    overrides = {tuple(name.split(".")): value for name, value in (settings or {}).items()}
    if out is not None:
        overrides["output", "folder"] = Path(out)
    return run_study(load_settings(None if project is None else Path(project), overrides)).study


def run_study(settings: Settings, progress: Progress = no_progress) -> Outcome:
    folder = settings.output.folder
    assert folder is not None  # Loading the settings gives it its default.
    check_settings(settings)
    share_one_heap()
    clock = _Clock(progress)
    with ExitStack() as stack:
        products = settings.output.products
        worker = stack.enter_context(worker_for(products, settings.compute))
        with clock.stage("read"):
            survey = read_inputs(settings, progress=progress)
        with clock.stage("sites"):
            plan = plan_run(settings, survey)
        output = stack.enter_context(claim_output(folder))
        with open_executor(settings.compute) as executor, bounded_cache():
            workspace = Workspace(output.staging, output.cache, executor, progress)
            results = _compute(workspace, settings, survey, plan, clock)
        staged = stage_study(output, settings, survey, plan, results)
        findings = results.findings
        del survey, plan, results  # The products need only the study, and the memory.
        release_memory()
        clock.seconds |= write_products(worker, staged, products, progress, is_stored=False)
        record = staged.record | {"timings_s": clock.seconds, "files": output.staged_hashes()}
        write_record(output.staging, record)
        kept = output.commit(input_files(settings))
    return Outcome(Study(folder, record), [*findings, *missing_plan_maps(staged), *kept])


def _compute(
    workspace: Workspace, settings: Settings, survey: Survey, plan: Plan, clock: "_Clock"
) -> StageResult:
    sites, rules, area = plan.sites, plan.rules, plan.area
    given = StageResult(
        findings=(*survey.findings, *sites.findings, *rules.findings),
        record={"resonance": rules.as_record()},
    )
    with clock.stage("surfaces"):
        ground, water, slope, lpi = together(
            workspace,
            lambda work: map_ground(work, settings, area, sites),
            lambda work: map_groundwater(work, area, sites),
            lambda work: map_slope(work, area),
            lambda work: map_liquefaction(work, area, sites, settings.liquefaction.magnitude),
        )
        hazard = map_hazard(workspace, settings.hazard, area, sites, ground)
        maps = combine(ground, hazard, water, slope, plan.liquefaction, lpi)
    if settings.response.motions or settings.response.scenarios:
        with clock.stage("response"):
            maps = combine(maps, analyse_response(workspace, settings, area, sites, ground))
    language = settings.output.language

    def zone(work: Workspace) -> StageResult:
        if not maps.has_raster("period"):
            return StageResult()
        with clock.stage("zoning", work):
            return combine(
                map_storeys(work, rules, maps), zone_ground(work, settings, rules, area, maps)
            )

    def judge(work: Workspace) -> StageResult:
        with clock.stage("buildings", work):
            return check_buildings(work.folder, settings, rules, survey.buildings, sites, maps)

    zoned, checked = together(workspace, zone, judge)
    maps, buildings = combine(maps, zoned), checked.layers.get("buildings")

    def suggest(work: Workspace) -> StageResult:
        with clock.stage("suggestions", work):
            return suggest_survey(work.folder, settings, ground, buildings)

    districts, suggestions = together(
        workspace,
        lambda work: summarise_districts(work, language, rules, survey, maps, buildings),
        suggest,
    )
    damage = compare_damage(rules.band, survey.buildings, buildings)
    grid = lay_survey_grid(area, sites.table, settings.output.survey_grid_m)
    results = combine(given, maps, checked, districts, damage, suggestions, grid)
    results = combine(results, carry_liquefaction(workspace.folder, language, results))
    return combine(results, rank_caveats(workspace.folder, results))


class _Clock:
    """Announces each stage, times it, and gives back the memory that it freed."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        self.seconds: dict[str, float] = {}

    @contextmanager
    def stage(self, name: str, work: Workspace | None = None) -> Iterator[None]:
        """A stage that runs beside another speaks through its own `work`."""
        (work or self).progress(message(f"progress.{name}"), 0, 0)
        start = time.perf_counter()
        yield
        release_memory()
        self.seconds[name] = round(time.perf_counter() - start, 3)
