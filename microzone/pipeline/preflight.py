"""All that can be judged before the work starts. `check` and `run` both pass through here."""

from dataclasses import dataclass
from importlib.util import find_spec

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.settings.parts import SitePart
from microzone.model.settings.project import Settings
from microzone.model.survey import Survey
from microzone.pipeline.buildings import laws
from microzone.pipeline.liquefaction import analysis as liquefaction
from microzone.pipeline.liquefaction.missing_water import assess_holes
from microzone.pipeline.response import stage as response
from microzone.pipeline.sites import Sites, compute_sites
from microzone.pipeline.suitability.fill import check_fill_units
from microzone.pipeline.surfaces.hazard import check_hazard
from microzone.pipeline.surfaces.map_area import FIXED_BY_USER, MapArea, has_vs30_alone, plan_area


@dataclass(frozen=True)
class Plan:
    """What a run works from."""

    sites: Sites
    rules: laws.Rules
    area: MapArea
    liquefaction: liquefaction.Liquefaction


def check_settings(settings: Settings) -> None:
    """Refuse, before the inputs are read, the settings that only the science can judge."""
    laws.check_settings(settings)
    if settings.surface.model_dump(include=FIXED_BY_USER, exclude_defaults=True):
        from microzone.pipeline.surfaces.period_maps import period_kriging  # Loads SciPy and Numba.

        period_kriging(settings.surface)
    if settings.surface.engine == "pykrige" and not find_spec("pykrige"):
        raise InputError(message("surface.no_pykrige"))
    response.check_settings(settings)
    liquefaction.check_settings(settings)


def plan_run(settings: Settings, survey: Survey) -> Plan:
    """Compute the sites and lay out the map, or raise `InputError` for what would stop the run."""
    sites = compute_sites(survey, SitePart.of(settings))
    rules = laws.prepare_rules(settings.resonance, survey.buildings)
    area = plan_area(settings, sites, survey.boundary)
    if settings.response.scenarios and has_vs30_alone(sites.table):
        raise InputError(message("caveat.no_period"), Place("response.scenarios"))
    check_hazard(settings.hazard, area)
    check_fill_units(settings.suitability_limits, area.geology)
    assessed = assess_holes(settings, survey, sites, area)
    return Plan(assessed.sites, rules, area, assessed)
