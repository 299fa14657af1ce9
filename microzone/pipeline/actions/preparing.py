"""Choose the earthquake and the heights that a study's actions are for."""

import math

import numpy as np
from geopandas import GeoSeries

from microzone.model.actions import DEFAULT_MAX_STOREYS, DEFAULT_ROCK_PGA_G, PGA_PER_SS
from microzone.model.settings.buildings import MAX_STOREYS, ActionSettings, HazardSettings
from microzone.model.survey import Survey
from microzone.pipeline.actions.screening import Screening
from microzone.pipeline.buildings.laws import Rules
from microzone.pipeline.surfaces.hazard import spectral_values
from microzone.pipeline.surfaces.map_area import MapArea
from microzone.pipeline.zoning.districts import planned_storeys
from microzone.structures.actions import Limits, height_classes

_HEIGHT_MARGIN = 1.2


def prepare_screening(
    settings: ActionSettings, hazard: HazardSettings, rules: Rules, survey: Survey, area: MapArea
) -> Screening:
    tallest = _tallest_storeys(survey, rules.settings.storey_height_m)
    most = DEFAULT_MAX_STOREYS if math.isnan(tallest) else math.ceil(_HEIGHT_MARGIN * tallest)
    pga_g = settings.rock_pga_g
    if pga_g is None and (hazard.ss or hazard.grid):
        middle = GeoSeries([area.outline.centroid], crs=area.crs).to_crs("EPSG:4326")
        pga_g = PGA_PER_SS * spectral_values(hazard, middle.x, middle.y)[0].item()
    return Screening(
        rules,
        Limits(settings.check_ratio, settings.study_ratio),
        height_classes(settings.height_classes, settings.max_storeys or min(most, MAX_STOREYS)),
        DEFAULT_ROCK_PGA_G if pga_g is None else pga_g,
        pga_is_default=pga_g is None,
        pga_from_grid=settings.rock_pga_g is None and hazard.grid is not None,
    )


def _tallest_storeys(survey: Survey, storey_height_m: float) -> float:
    """The most storeys that any building has or any plan allows; NaN if none is known."""
    counts = [np.array([np.nan])]
    if survey.buildings:
        fields = survey.buildings.fields
        stated = fields["storeys_max"].replace(np.inf, np.nan).fillna(fields["storeys_min"])
        counts.append(stated.fillna(fields["height_m"] / storey_height_m).to_numpy(float))
    if survey.districts:
        counts.append(planned_storeys(survey.districts.fields, storey_height_m))
    return float(np.fmax.reduce(np.concatenate(counts)))
