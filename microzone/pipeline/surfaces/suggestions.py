"""Where one more H/V point would help most."""

import math
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from microzone.model.arrays import Floats
from microzone.pipeline.buildings.footprints import standing_points
from microzone.pipeline.geology import Codes
from microzone.pipeline.surfaces.fitted_quantity import FittedQuantity
from microzone.pipeline.surfaces.ground_maps import GroundMaps
from microzone.pipeline.surfaces.map_area import MapArea
from microzone.pipeline.workspace import StageResult
from microzone.surface import Targets, suggest_sites
from microzone.surface.grid import Grid
from microzone.surface.records import Suggestion

_CANDIDATES = 4000
_MOST_COUNTED_BUILDINGS = 20_000
_MOST_LATTICE_POINTS = 1_000_000


def suggest_survey(
    band: tuple[float, float], ground: GroundMaps, buildings: gpd.GeoDataFrame | None
) -> StageResult:
    area, count = ground.area, ground.area.settings.suggestions
    spacing_m = max(
        math.sqrt(area.outline.area / _CANDIDATES),
        math.sqrt(area.outline.envelope.area / _MOST_LATTICE_POINTS),
    )
    lattice = Grid.covering(area.outline.bounds, spacing_m)
    easting, northing = lattice.centres(np.ones(lattice.shape, dtype=bool))
    inside = shapely.contains_xy(area.outline, easting, northing)
    if not count or not inside.any() or ground.period_surface is None:
        return StageResult()
    judged = buildings is not None and buildings["probability"].notna().any()
    targets = _targets(buildings, band) if judged else None
    candidates = easting[inside], northing[inside]
    places = _in_unsampled_units(area, ground.period_surface, buildings, judged)
    if targets and "period_at_least" in ground.judged:
        waiting = _above_lower_bounds(ground, targets)
        reach_m = ground.base.coverage.distance_m
        places += _cover(np.column_stack(candidates), waiting, reach_m, count - len(places))
    fitted = ground.period_surface

    def grounds(easting: ArrayLike, northing: ArrayLike) -> Codes:
        return fitted.grounds_at(area.spots(np.column_stack([easting, northing])))

    if targets:
        targets = replace(targets, units=grounds(targets.easting, targets.northing))
    left = max(count - len(places), 0)
    places += suggest_sites(
        fitted.kriging, candidates, targets, count=left, units=grounds(*candidates)
    )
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
    if area.geology:
        columns["geology_unit"] = pd.array(area.geology.names_at(points.x, points.y), "str")
    return StageResult(layers={"survey_suggestions": gpd.GeoDataFrame(columns, geometry=points)})


def _in_unsampled_units(
    area: MapArea, fitted: FittedQuantity, buildings: gpd.GeoDataFrame | None, judged: bool
) -> list[Suggestion]:
    """A place well inside each unit that has no period, those with the most buildings first."""
    unsampled = area.units_without(fitted.points)
    standing = np.empty((0, 2))
    if unsampled and buildings is not None:
        standing = np.column_stack(standing_points(buildings.geometry.to_numpy()))
    under, places = area.geology.at(*standing.T), []
    for code in sorted(
        unsampled, key=lambda code: (-np.sum(under == code), -area.units[code].area)
    ):
        parts, own = shapely.get_parts(area.units[code]), standing[under == code]
        part = max(parts, key=lambda part: (shapely.intersects_xy(part, *own.T).sum(), part.area))
        centre, edge = shapely.maximum_inscribed_circle(part).coords
        if len(own) or 2 * math.dist(centre, edge) >= area.grid.cell_m:
            places.append(Suggestion(0, centre[0], centre[1], len(own) if judged else np.nan))
    return places


def _above_lower_bounds(ground: GroundMaps, targets: Targets) -> Floats:
    """The positions of the buildings that no profile can clear, because it ends above rock."""
    least_s = ground.judged["period_at_least"].sample(targets.easting, targets.northing)
    is_open = np.exp(targets.ln_period) >= targets.band[0] * least_s
    return np.asarray(np.column_stack([targets.easting, targets.northing])[is_open])


def _cover(candidates: Floats, buildings: Floats, reach_m: float, count: int) -> list[Suggestion]:
    """Places that each have the most of these buildings within reach, of those still left."""
    step = 1 + len(buildings) // _MOST_COUNTED_BUILDINGS
    left, places = buildings[::step], list[Suggestion]()
    while len(left) and len(places) < count:
        tree = KDTree(left)
        counts = tree.query_ball_point(candidates, reach_m, return_length=True)
        best = int(np.lexsort((tree.query(candidates)[0], -counts))[0])
        if not counts[best]:
            break
        easting, northing = candidates[best].tolist()
        places.append(Suggestion(best, easting, northing, float(step * counts[best])))
        left = np.delete(left, tree.query_ball_point(candidates[best], reach_m), axis=0)
    return places


def _targets(buildings: gpd.GeoDataFrame, band: tuple[float, float]) -> Targets:
    return Targets(
        *standing_points(buildings.geometry.to_numpy()),
        np.log(buildings["building_period_s"].to_numpy()),
        buildings["building_sigma_ln"].to_numpy(),
        np.log(buildings["site_period_s"].to_numpy()),
        band,
    )
