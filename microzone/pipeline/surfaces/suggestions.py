"""Where one more H/V point would help most."""

import math

import geopandas as gpd
import numpy as np
import shapely

from microzone.pipeline.buildings.verdicts import suggestion_targets
from microzone.pipeline.context import RunContext
from microzone.pipeline.surfaces.map_area import MapArea
from microzone.surface import FittedKriging, suggest_sites
from microzone.surface.grid import Grid

_CANDIDATES = 4000
_MOST_LATTICE_POINTS = 1_000_000


def suggest_survey(
    context: RunContext, area: MapArea, fitted: FittedKriging, buildings: gpd.GeoDataFrame | None
) -> gpd.GeoDataFrame | None:
    count = context.settings.surface.suggestions
    spacing_m = max(
        math.sqrt(area.outline.area / _CANDIDATES),
        math.sqrt(area.outline.envelope.area / _MOST_LATTICE_POINTS),
    )
    lattice = Grid.covering(area.outline.bounds, spacing_m)
    easting, northing = lattice.centres(np.ones(lattice.shape, dtype=bool))
    inside = shapely.contains_xy(area.outline, easting, northing)
    if not count or not inside.any():
        return None
    judged = buildings is not None and buildings["probability"].notna().any()
    targets = suggestion_targets(context, buildings) if judged else None
    places = suggest_sites(fitted, (easting[inside], northing[inside]), targets, count=count)
    points = gpd.GeoSeries.from_xy(
        [place.easting for place in places], [place.northing for place in places], crs=area.crs
    )
    degrees = points.to_crs("EPSG:4326")
    gains = np.array([place.gain for place in places])
    columns = {
        "rank": np.arange(1, len(places) + 1),
        "longitude": degrees.x,
        "latitude": degrees.y,
        "verdicts_settled": gains if judged else np.nan,
        "variance_share": np.nan if judged else gains,
    }
    return gpd.GeoDataFrame(columns, geometry=points)
