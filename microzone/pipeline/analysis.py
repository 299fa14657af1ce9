"""The stages of a study in their order, from its sites to its maps and verdicts."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from microzone.model.host import release_memory
from microzone.model.phrases import message
from microzone.model.settings.parts import ResponsePart
from microzone.model.settings.project import Settings
from microzone.model.survey import Survey
from microzone.pipeline.actions.maps import map_shaking
from microzone.pipeline.actions.preparing import prepare_screening
from microzone.pipeline.buildings.damage import compare_damage
from microzone.pipeline.buildings.storey_rasters import map_storeys
from microzone.pipeline.buildings.verdicts import Verdicts, check_buildings
from microzone.pipeline.caveats import rank_caveats
from microzone.pipeline.doubtful_ground import outline_doubts
from microzone.pipeline.liquefaction.carried import carry_liquefaction, flag_response
from microzone.pipeline.liquefaction.maps import LiquefactionMaps, map_liquefaction
from microzone.pipeline.preflight import Plan
from microzone.pipeline.relief import map_relief
from microzone.pipeline.response.stage import analyse_response
from microzone.pipeline.section_lines import lay_sections
from microzone.pipeline.suitability.carried import carry_suitability
from microzone.pipeline.suitability.cells import Evidence, HazardRasters
from microzone.pipeline.suitability.fill import logged_fill
from microzone.pipeline.suitability.stage import draft_suitability
from microzone.pipeline.surfaces.bedrock import map_bedrock
from microzone.pipeline.surfaces.class_maps import map_classes
from microzone.pipeline.surfaces.geology_layers import describe_geology
from microzone.pipeline.surfaces.ground_maps import map_ground
from microzone.pipeline.surfaces.groundwater import WaterMaps, map_groundwater
from microzone.pipeline.surfaces.hazard import map_hazard
from microzone.pipeline.surfaces.suggestions import suggest_survey
from microzone.pipeline.surfaces.survey_grid import lay_survey_grid
from microzone.pipeline.surfaces.terrain import map_slope
from microzone.pipeline.together import together
from microzone.pipeline.workspace import Progress, StageResult, Workspace, combine
from microzone.pipeline.zoning.districts import summarise_districts
from microzone.pipeline.zoning.zones import Zones, zone_ground


class Clock:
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


def run_stages(
    workspace: Workspace, settings: Settings, survey: Survey, plan: Plan, clock: Clock
) -> StageResult:
    sites, rules, area = plan.sites, plan.rules, plan.area
    given = StageResult(
        findings=(*survey.findings, *sites.findings, *rules.findings),
        record={"resonance": rules.as_record()},
    )

    def wet(work: Workspace) -> tuple[WaterMaps, LiquefactionMaps]:
        water = map_groundwater(work, area, sites)
        return water, map_liquefaction(work, area, plan.liquefaction, water)

    with clock.stage("surfaces"):
        ground, wet_maps, terrain, bedrock = together(
            workspace,
            lambda work: map_ground(work, settings.site_class, settings.strain, area, sites),
            wet,
            lambda work: map_slope(work, area),
            lambda work: map_bedrock(work, settings.bedrock, settings.period, area, sites),
        )
        water, liquefaction = wet_maps
        classes = map_classes(
            workspace,
            area,
            ground.sites,
            ground.vs30,
            liquefaction,
            settings.site_class.code,
            with_tbdy=bool(settings.hazard.ss or settings.hazard.grid),
        )
        hazard = map_hazard(workspace, settings.hazard, ground, classes.tbdy)

    response = StageResult()
    if settings.response.motions or settings.response.scenarios:
        with clock.stage("response"):
            part = ResponsePart.of(settings)
            response = analyse_response(workspace, part, area, sites, ground.period)
            response = combine(response, flag_response(liquefaction, response))
            ground = ground.judging_also(response)
    maps = combine(
        ground, classes, hazard, bedrock, water, terrain, plan.liquefaction, liquefaction, response
    )
    with clock.stage("shaking"):
        screening = prepare_screening(settings.actions, settings.hazard, rules, survey, area)
        shaking = map_shaking(workspace, screening, ground, maps)

    def zone(work: Workspace) -> tuple[StageResult, Zones]:
        if not ground.period:
            return StageResult(), Zones()
        with clock.stage("zoning", work):
            storeys = map_storeys(work, rules, ground)
            breaks_s = settings.output.period_breaks_s
            return storeys, zone_ground(settings.zones, breaks_s, ground, shaking)

    def judge(work: Workspace) -> Verdicts:
        with clock.stage("buildings", work):
            return check_buildings(
                settings.interaction,
                rules,
                survey.buildings,
                sites,
                ground,
                hazard.spectrum,
                shaking,
            )

    zoning, verdicts = together(workspace, zone, judge)
    (storeys, zoned), buildings = zoning, verdicts.buildings

    def suggest(work: Workspace) -> StageResult:
        with clock.stage("suggestions", work):
            return suggest_survey(settings.resonance.band, ground, buildings)

    planned, suggestions = together(
        workspace,
        lambda work: summarise_districts(survey.districts, shaking, buildings),
        suggest,
    )
    relief = map_relief(workspace, area)
    sections = lay_sections(survey, area, (*maps.rasters, *relief.rasters))
    evidence = Evidence(area, ground.base, HazardRasters.among(maps.rasters), logged_fill(survey))
    suitability = draft_suitability(settings.suitability_limits, survey, evidence)
    damage = compare_damage(rules.band, survey.buildings, buildings)
    grid = lay_survey_grid(area, sites.table, settings.output.survey_grid_m)
    carried = carry_liquefaction(
        liquefaction, buildings=buildings, zones=zoned.zones, districts=planned.districts
    )
    results = combine(
        given, maps, shaking, storeys, zoned, verdicts, planned, damage, suggestions, grid, carried
    )
    geology = describe_geology(area, sites.table, survey.faults, results.layers.get("buildings"))
    results = combine(results, relief, sections, suitability, outline_doubts(area, maps.rasters))
    results = combine(results, bedrock.on_sites(results.layers["sites"]))
    results = combine(results, geology)
    results = combine(results, carry_suitability(suitability, results.layers))
    return combine(results, rank_caveats(results.record, ground.judged, buildings))
