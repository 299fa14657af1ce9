"""Holes that give no water depth take the map's, so that a stand-in never outranks the map."""

import pandas as pd

from microzone.model.errors import InputError
from microzone.model.kinds import BOREHOLES, CPT
from microzone.model.settings.parts import SitePart
from microzone.model.settings.project import Settings
from microzone.model.survey import Survey
from microzone.pipeline.liquefaction.analysis import Liquefaction, assess_liquefaction
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.map_area import FEWEST_SITES, MapArea, plan_area


def assess_holes(
    settings: Settings, survey: Survey, sites: Sites, area: MapArea | None = None
) -> Liquefaction:
    """The same answer with or without an `area`, which is laid out here if it is needed."""
    water_m = _mapped_water_m(settings, sites, area)
    return assess_liquefaction(survey, sites, SitePart.of(settings), water_m)


def _mapped_water_m(settings: Settings, sites: Sites, area: MapArea | None) -> pd.Series | None:
    placed, own = sites.table[sites.table.geometry.notna()], settings.liquefaction
    lacks = placed["water_depth_m"].isna() & placed["source"].isin([BOREHOLES.source, CPT.source])
    could_map = placed["water_depth_m"].count() >= FEWEST_SITES
    # A depth that the user has set is their own word on these holes.
    if own.magnitude is None or own.water_depth_m or not (lacks.any() and could_map):
        return None
    from microzone.pipeline.surfaces.groundwater import water_at_sites  # Loads SciPy and Numba.

    try:
        area = area or plan_area(settings, sites, None)
    except InputError:  # The holes alone give no map, but can still be assessed.
        return None
    return water_at_sites(area, sites, placed.index[lacks])
