"""Period contours, the zones between them, and the storeys to avoid in each cell and zone."""

from functools import partial
from itertools import count
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from rasterio.features import rasterize

from microzone.model.arrays import Floats
from microzone.model.quantities import period_breaks_s
from microzone.model.rasters import raster_path, read_raster, sample_raster
from microzone.model.settings.project import Settings
from microzone.pipeline.buildings.laws import Rules, storey_raster_name
from microzone.pipeline.layer_columns import with_columns
from microzone.pipeline.surfaces.ground_maps import GroundMaps
from microzone.pipeline.workspace import StageResult, Workspace
from microzone.pipeline.zoning.advice import advice_columns
from microzone.surface.contours import Geometries, contour_lines, cut_into_faces, merge_slivers

_SLIVER_CELLS = 9
_SLIVER_SHARE = 1 / 1000
_LARGEST_DEFAULT_SLIVER_M2 = 1e6


def zone_ground(
    workspace: Workspace, settings: Settings, rules: Rules, ground: GroundMaps
) -> StageResult:
    """Zones that fill the mapped area exactly."""
    area, path = ground.area, raster_path(workspace.folder, "period")
    period_s, transform = read_raster(path)
    breaks_s = settings.output.period_breaks_s or period_breaks_s(
        float(np.nanmin(period_s)), float(np.nanmax(period_s))
    )
    min_area_m2 = settings.zones.min_area_m2 or max(
        _SLIVER_CELLS * abs(transform.determinant),
        min(_SLIVER_SHARE * area.outline.area, _LARGEST_DEFAULT_SLIVER_M2),
    )
    corner_m, step_m = (transform.c, transform.f), (transform.a, transform.e)
    levels_s, lines = contour_lines(period_s, corner_m, step_m, breaks_s)
    faces = cut_into_faces(area.outline, lines)
    medians_s = np.array(_statistics(path, faces)["median"], np.float32)
    classes = np.array(breaks_s, np.float32).searchsorted(medians_s)
    zones = _describe(workspace.folder, merge_slivers(faces, classes, min_area_m2))
    allowed = _allowed_in_zones(workspace.folder, rules, zones)
    advice = advice_columns(rules, settings.output.language, ground, allowed, zones.geometry.array)

    contours = gpd.GeoDataFrame({"period_s": levels_s}, geometry=lines, crs=area.crs)
    contours.geometry = contours.intersection(area.outline)
    contours = contours.explode(ignore_index=True)
    return StageResult(
        layers={
            "zones": with_columns(zones.set_crs(area.crs), advice),
            "contours": contours[contours.length > 0].reset_index(drop=True),
        },
        record={"period_breaks_s": list(breaks_s), "zone_min_area_m2": min_area_m2},
    )


def _statistics(path: Path, faces: Geometries, band: int = 1) -> pd.DataFrame:
    """The `min`, `median` and `max` of a raster over the cells whose centre lies in each face."""
    values, transform = read_raster(path, band)
    face = rasterize(zip(faces, count()), values.shape, fill=-1, transform=transform, dtype="int32")
    counted = (face >= 0) & ~np.isnan(values)
    cells = pd.Series(values[counted], dtype=float).groupby(face[counted])
    # A face too thin to hold the centre of a cell takes the value under a point in it.
    easting, northing = shapely.get_coordinates(shapely.point_on_surface(faces)).T
    inside = sample_raster(path, easting, northing, band)
    names = ["min", "median", "max"]
    return cells.agg(names).combine_first(pd.DataFrame(dict.fromkeys(names, inside)))


def _describe(folder: Path, faces: Geometries) -> gpd.GeoDataFrame:
    """Each zone's range covers all its cells, those of the slivers that it took in included."""
    period_s = _statistics(raster_path(folder, "period"), faces)
    # Free of float32's error, so that rounding outwards leaves a stored 0.4 s as it is.
    hundredths = (100 * period_s).round(4)
    zones = gpd.GeoDataFrame(
        {
            "period_min_s": np.floor(hundredths["min"]) / 100,
            "period_max_s": np.ceil(hundredths["max"]) / 100,
            "period_median_s": period_s["median"],
            "period_sigma_ln": _statistics(raster_path(folder, "period_sigma"), faces)["median"],
            "area_m2": shapely.area(faces),
        },
        geometry=faces,
    )
    zones = zones.sort_values(["period_median_s", "area_m2"], ignore_index=True)
    zones.insert(0, "zone_id", [f"Z{number}" for number in range(1, len(zones) + 1)])
    return zones


def _allowed_in_zones(folder: Path, rules: Rules, zones: gpd.GeoDataFrame) -> Floats:
    names = ("period_min_s", "period_max_s", "period_sigma_ln")
    allowed = rules.allowed(rules.main, *(zones[name].to_numpy(float) for name in names))
    # The zone's sigma is that of a typical place, and its advice must hold at the least known too.
    path = raster_path(folder, storey_raster_name(rules.main))
    in_cells = partial(_statistics, path, zones.geometry.to_numpy())
    allowed[2] = np.fmin(allowed[2], in_cells(band=3)["min"])
    allowed[3] = np.fmax(allowed[3], in_cells(band=4)["max"])
    return allowed
