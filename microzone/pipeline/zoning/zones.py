"""Period contours, the zones between them, and the storeys to avoid in each zone."""

from itertools import count
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from rasterio.features import rasterize

from microzone.model.phrases import Language
from microzone.model.quantities import period_breaks_s
from microzone.model.rasters import raster_path, read_raster, sample_raster
from microzone.model.settings.project import Settings
from microzone.pipeline.buildings.laws import Rules
from microzone.pipeline.surfaces.map_area import MapArea
from microzone.pipeline.workspace import StageResult, Workspace
from microzone.pipeline.zoning.advice import advice_columns
from microzone.pipeline.zoning.areas import AreaGround
from microzone.pipeline.zoning.cells import ground_cells
from microzone.surface.contours import Geometries, contour_lines, cut_into_faces, merge_slivers

_SLIVER_CELLS = 9
_SLIVER_SHARE = 1 / 1000
_LARGEST_DEFAULT_SLIVER_M2 = 1e6


def zone_ground(
    workspace: Workspace, settings: Settings, rules: Rules, area: MapArea, maps: StageResult
) -> StageResult:
    """Zones that fill the mapped area exactly."""
    path = raster_path(workspace.folder, "period")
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
    classes = np.array(breaks_s, np.float32).searchsorted(_medians(path, faces))
    faces = merge_slivers(faces, classes, min_area_m2)
    zones = _describe(workspace.folder, settings.output.language, rules, maps, faces)

    contours = gpd.GeoDataFrame({"period_s": levels_s}, geometry=lines, crs=area.crs)
    contours.geometry = contours.intersection(area.outline)
    contours = contours.explode(ignore_index=True)
    return StageResult(
        layers={
            "zones": zones.set_crs(area.crs),
            "contours": contours[contours.length > 0].reset_index(drop=True),
        },
        record={"period_breaks_s": list(breaks_s), "zone_min_area_m2": min_area_m2},
    )


def _medians(path: Path, faces: Geometries) -> NDArray[np.float32]:
    """A raster's median over the cells whose centre lies in each face."""
    values, transform = read_raster(path)
    face = rasterize(zip(faces, count()), values.shape, fill=-1, transform=transform, dtype="int32")
    counted = (face >= 0) & ~np.isnan(values)
    medians = pd.Series(values[counted], dtype=float).groupby(face[counted]).median()
    # A face too thin to hold the centre of a cell takes the value under a point in it.
    easting, northing = shapely.get_coordinates(shapely.point_on_surface(faces)).T
    inside = pd.Series(sample_raster(path, easting, northing))
    return np.asarray(medians.combine_first(inside), np.float32)


def _describe(
    folder: Path, language: Language, rules: Rules, maps: StageResult, faces: Geometries
) -> gpd.GeoDataFrame:
    """Each zone's advice covers all its cells, those of the slivers that it took in included."""
    cells = ground_cells(folder, rules, maps, faces, with_border=False)
    ground = AreaGround(rules, cells, len(faces))
    zones = gpd.GeoDataFrame(
        {
            # Free of float32's error, so that a stored 0.4 s is 0.4.
            "period_min_s": ground.mapped_s.lowest.round(6),
            "period_max_s": ground.mapped_s.highest.round(6),
            "period_median_s": _medians(raster_path(folder, "period"), faces).astype(float),
            "period_sigma_ln": _medians(raster_path(folder, "period_sigma"), faces).astype(float),
            "area_m2": shapely.area(faces),
            **advice_columns(rules, language, ground),
        },
        geometry=faces,
    )
    zones = zones.sort_values(["period_median_s", "area_m2"], ignore_index=True)
    zones.insert(0, "zone_id", [f"Z{number}" for number in range(1, len(zones) + 1)])
    return zones
