"""Period contours, the zones between them, and the advice for each zone."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from rasterio.features import rasterize

from microzone.model.actions import ACTIONS
from microzone.model.arrays import Indices
from microzone.model.memory import remembered
from microzone.model.quantities import period_breaks_s
from microzone.model.rasters import Raster
from microzone.model.settings.surface import ZoneSettings
from microzone.pipeline.actions.heights import AreaHeights
from microzone.pipeline.actions.maps import ShakingMaps
from microzone.pipeline.actions.sentences import area_facts, area_label, label_facts
from microzone.pipeline.layer_columns import row_texts
from microzone.pipeline.surfaces.ground_maps import GroundMaps
from microzone.pipeline.workspace import StageResult
from microzone.pipeline.zoning.advice import advice_columns, height_table
from microzone.pipeline.zoning.areas import AreaGround
from microzone.pipeline.zoning.cells import judge_areas
from microzone.surface.contours import Geometries, contour_lines, cut_into_faces, merge_slivers

_SLIVER_CELLS = 9
_SLIVER_SHARE = 1 / 1000
_LARGEST_DEFAULT_SLIVER_M2 = 1e6


@dataclass(frozen=True, kw_only=True)
class Zones(StageResult):
    zones: gpd.GeoDataFrame | None = None


@remembered
def zone_ground(
    settings: ZoneSettings, breaks_s: Sequence[float] | None, maps: GroundMaps, shaking: ShakingMaps
) -> Zones:
    """Zones that fill the mapped area exactly, between the user's `breaks_s` or round ones."""
    area, period = maps.area, maps.base.median
    period_s, transform = period.read()
    breaks_s = breaks_s or period_breaks_s(float(np.nanmin(period_s)), float(np.nanmax(period_s)))
    min_area_m2 = settings.min_area_m2 or max(
        _SLIVER_CELLS * abs(transform.determinant),
        min(_SLIVER_SHARE * area.outline.area, _LARGEST_DEFAULT_SLIVER_M2),
    )
    corner_m, step_m = (transform.c, transform.f), (transform.a, transform.e)
    levels_s, lines = contour_lines(period_s, corner_m, step_m, breaks_s)
    faces = cut_into_faces(area.outline, lines)
    classes = np.array(breaks_s, np.float32).searchsorted(_medians(period, faces))
    faces = merge_slivers(faces, classes, min_area_m2)
    ground, heights = judge_areas(shaking, faces, are_zones=True)
    named = area_facts(heights)[1]
    zones = _describe(maps, faces, ground, heights, named).set_crs(area.crs)
    by_height = zones[["zone_id"]].join(height_table(heights, named)).reset_index(drop=True)
    shares = np.average(heights.any_height.share, axis=0, weights=shapely.area(faces)).tolist()
    zones = zones.reset_index(drop=True)

    contours = gpd.GeoDataFrame({"period_s": levels_s}, geometry=lines, crs=area.crs)
    contours.geometry = contours.intersection(area.outline)
    contours = contours.explode(ignore_index=True)
    return Zones(
        zones=zones,
        layers={
            "zones": zones,
            "zone_heights": by_height,
            "contours": contours[contours.length > 0].reset_index(drop=True),
        },
        record={
            "period_breaks_s": list(breaks_s),
            "zone_min_area_m2": min_area_m2,
            "actions": {"area_shares": dict(zip(ACTIONS, shares, strict=True))},
        },
    )


def _medians(raster: Raster, faces: Geometries) -> NDArray[np.float32]:
    """A raster's median over the cells whose centre lies in each face."""
    values, transform = raster.read()
    face = rasterize(zip(faces, count()), values.shape, fill=-1, transform=transform, dtype="int32")
    counted = (face >= 0) & ~np.isnan(values)
    medians = pd.Series(values[counted], dtype=float).groupby(face[counted]).median()
    # A face too thin to hold the centre of a cell takes the value under a point in it.
    easting, northing = shapely.get_coordinates(shapely.point_on_surface(faces)).T
    inside = pd.Series(raster.sample(easting, northing))
    return np.asarray(medians.combine_first(inside), np.float32)


def _describe(
    maps: GroundMaps, faces: Geometries, ground: AreaGround, heights: AreaHeights, named: Indices
) -> gpd.GeoDataFrame:
    """The zones in the order of their periods. The index is each one's place among the `faces`."""
    zones = gpd.GeoDataFrame(
        {
            # Free of float32's error, so that a stored 0.4 s is 0.4.
            "period_min_s": ground.mapped_s.lowest.round(6),
            "period_max_s": ground.mapped_s.highest.round(6),
            "period_median_s": _medians(maps.base.median, faces).astype(float),
            "period_sigma_ln": _medians(maps.base.sigma, faces).astype(float),
            "area_m2": shapely.area(faces),
            **advice_columns(ground, heights),
            "action_label": row_texts(
                partial(area_label, heights.screening), *label_facts(heights, named)
            ),
        },
        geometry=faces,
    )
    zones = zones.sort_values(["period_median_s", "area_m2"])
    zones.insert(0, "zone_id", [f"Z{number}" for number in range(1, len(zones) + 1)])
    return zones
