"""Where one more H/V point would help most."""

import math

import geopandas as gpd
import numpy as np
import shapely

from microzone.model.settings.project import Settings
from microzone.pipeline.buildings.footprints import standing_points
from microzone.pipeline.surfaces.ground_maps import GroundMaps
from microzone.pipeline.workspace import StageResult
from microzone.surface import Targets, suggest_sites
from microzone.surface.grid import Grid

_CANDIDATES = 4000
_MOST_LATTICE_POINTS = 1_000_000


def suggest_survey(
    settings: Settings, ground: GroundMaps, buildings: gpd.GeoDataFrame | None
) -> StageResult:
    area, count = ground.area, settings.surface.suggestions
    spacing_m = max(
        math.sqrt(area.outline.area / _CANDIDATES),
        math.sqrt(area.outline.envelope.area / _MOST_LATTICE_POINTS),
    )
    lattice = Grid.covering(area.outline.bounds, spacing_m)
    easting, northing = lattice.centres(np.ones(lattice.shape, dtype=bool))
    inside = shapely.contains_xy(area.outline, easting, northing)
    if not count or not inside.any():
        return StageResult()
    judged = buildings is not None and buildings["probability"].notna().any()
    targets = _targets(buildings, settings.resonance.band) if judged else None
    candidates = easting[inside], northing[inside]
    places = suggest_sites(ground.period_surface, candidates, targets, count=count)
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
    return StageResult(layers={"survey_suggestions": gpd.GeoDataFrame(columns, geometry=points)})


def _targets(buildings: gpd.GeoDataFrame, band: tuple[float, float]) -> Targets:
    return Targets(
        *standing_points(buildings.geometry.to_numpy()),
        np.log(buildings["building_period_s"].to_numpy()),
        buildings["building_sigma_ln"].to_numpy(),
        np.log(buildings["site_period_s"].to_numpy()),
        band,
    )
