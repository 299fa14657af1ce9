"""Period contours, and the zones between them."""

import heapq
from itertools import count

import contourpy
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from affine import Affine
from numpy.typing import NDArray
from rasterio.features import rasterize
from scipy.ndimage import distance_transform_edt

from microzone.model.rasters import raster_path, read_raster, sample_raster
from microzone.pipeline.context import RunContext
from microzone.pipeline.surfaces.map_area import MapArea, polygons_of
from microzone.publish.cartography.legends import period_breaks_s

_SPECK_CELLS = 9
_SPECK_SHARE = 1 / 1000
_LARGEST_DEFAULT_SPECK_M2 = 1e6

Geometries = NDArray[np.object_]


def draw_zones(context: RunContext, area: MapArea) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Zones that fill the mapped area exactly, and the contours that they follow."""
    period_s, transform = read_raster(raster_path(context.folder, "period"))
    breaks_s = context.settings.output.period_breaks_s or period_breaks_s(
        float(np.nanmin(period_s)), float(np.nanmax(period_s))
    )
    context.record["period_breaks_s"] = list(breaks_s)
    min_area_m2 = context.settings.zones.min_area_m2 or max(
        _SPECK_CELLS * abs(transform.determinant),
        min(_SPECK_SHARE * area.outline.area, _LARGEST_DEFAULT_SPECK_M2),
    )
    context.record["zone_min_area_m2"] = min_area_m2

    levels_s, lines = _contour_lines(period_s, transform, breaks_s)
    faces = _cut_into_faces(area.outline, lines)
    faces = _merge_specks(
        faces, _face_periods_s(context, faces, period_s, transform), breaks_s, min_area_m2
    )
    zones = _describe(context, faces, period_s, transform)
    contours = gpd.GeoDataFrame({"period_s": levels_s}, geometry=lines, crs=area.crs)
    contours.geometry = contours.intersection(area.outline)
    contours = contours.explode(ignore_index=True)
    return zones.set_crs(area.crs), contours[contours.length > 0].reset_index(drop=True)


def _contour_lines(
    period_s: NDArray[np.float32], transform: Affine, breaks_s: tuple[float, ...]
) -> tuple[list[float], Geometries]:
    """Contours that run on past the edge of the map, so that they cut it cleanly."""
    padded = np.pad(period_s, 1, constant_values=np.nan)
    nearest = distance_transform_edt(np.isnan(padded), return_distances=False, return_indices=True)
    easting = transform.c + (np.arange(padded.shape[1]) - 0.5) * transform.a
    northing = transform.f + (np.arange(padded.shape[0]) - 0.5) * transform.e
    generator = contourpy.contour_generator(
        easting, northing, padded[tuple(nearest)], line_type=contourpy.LineType.Separate
    )
    found = [
        (level_s, shapely.LineString(points))
        for level_s in breaks_s
        # In the raster's own precision: a cell that holds the break belongs below it.
        for points in generator.lines(float(np.float32(level_s)))
        if len(points) > 1
    ]
    lines = np.array([line for _, line in found], dtype=object)
    return [level_s for level_s, _ in found], shapely.simplify(lines, transform.a / 10)


def _cut_into_faces(outline: shapely.Geometry, lines: Geometries) -> Geometries:
    edges = shapely.union_all([outline.boundary, *lines])
    faces = shapely.get_parts(shapely.polygonize([edges]))
    return np.asarray(faces[shapely.contains(outline, shapely.point_on_surface(faces))])


def cells_by_face(
    faces: Geometries, values: NDArray[np.float32], transform: Affine
) -> "pd.api.typing.SeriesGroupBy":
    """The known cells whose centre lies in each face, by the face's position."""
    face = rasterize(zip(faces, count()), values.shape, fill=-1, transform=transform, dtype="int32")
    counted = (face >= 0) & ~np.isnan(values)
    return pd.Series(values[counted], dtype=float).groupby(face[counted])


def _value_inside(context: RunContext, name: str, faces: Geometries) -> pd.Series:
    """For faces too thin to hold the centre of a cell."""
    easting, northing = shapely.get_coordinates(shapely.point_on_surface(faces)).T
    return pd.Series(sample_raster(raster_path(context.folder, name), easting, northing))


def _face_periods_s(
    context: RunContext, faces: Geometries, period_s: NDArray[np.float32], transform: Affine
) -> NDArray[np.float32]:
    median_s = cells_by_face(faces, period_s, transform).median()
    return np.asarray(median_s.combine_first(_value_inside(context, "period", faces)), np.float32)


def _merge_specks(
    faces: Geometries,
    periods_s: NDArray[np.float32],
    breaks_s: tuple[float, ...],
    min_area_m2: float,
) -> Geometries:
    """Join each small face, smallest first, to the neighbour that shares most of its edge."""
    classes = np.searchsorted(np.array(breaks_s, np.float32), periods_s)
    members = {face: [face] for face in range(len(faces))}
    areas_m2 = shapely.area(faces)
    borders_m = _shared_borders_m(faces)

    def absorb(keeper: int, other: int) -> None:
        members[keeper] += members.pop(other)
        areas_m2[keeper] += areas_m2[other]
        for neighbour, length_m in borders_m.pop(other).items():
            del borders_m[neighbour][other]
            if neighbour != keeper:
                total_m = borders_m[keeper].get(neighbour, 0.0) + length_m
                borders_m[keeper][neighbour] = borders_m[neighbour][keeper] = total_m

    def absorb_own_class(keeper: int) -> None:
        while alike := [face for face in borders_m[keeper] if classes[face] == classes[keeper]]:
            absorb(keeper, alike[0])

    queue = [(areas_m2[face], face) for face in members]
    heapq.heapify(queue)
    while queue:
        area_m2, face = heapq.heappop(queue)
        if face not in members or area_m2 != areas_m2[face]:
            continue
        if area_m2 < min_area_m2 and borders_m[face]:
            keeper = max(borders_m[face], key=borders_m[face].__getitem__)
            absorb(keeper, face)
            face = keeper
        absorb_own_class(face)
        if areas_m2[face] != area_m2:
            heapq.heappush(queue, (areas_m2[face], face))
    merged = [shapely.union_all(faces[group]) for group in members.values()]
    return np.asarray(shapely.get_parts(polygons_of(shapely.GeometryCollection(merged))))


def _shared_borders_m(faces: Geometries) -> dict[int, dict[int, float]]:
    first, second = shapely.STRtree(faces).query(faces, predicate="intersects")
    first, second = first[first < second], second[first < second]
    rings = shapely.boundary(faces)
    lengths_m = shapely.length(shapely.intersection(rings[first], rings[second]))
    borders_m: dict[int, dict[int, float]] = {face: {} for face in range(len(faces))}
    for one, other, length_m in zip(first.tolist(), second.tolist(), lengths_m, strict=True):
        if length_m > 0:
            borders_m[one][other] = borders_m[other][one] = length_m
    return borders_m


def _describe(
    context: RunContext, faces: Geometries, period_s: NDArray[np.float32], transform: Affine
) -> gpd.GeoDataFrame:
    """Each zone's range covers all its cells, those of the specks that it took in included."""
    sigma_ln, _ = read_raster(raster_path(context.folder, "period_sigma"))
    periods = cells_by_face(faces, period_s, transform)
    inside_s = _value_inside(context, "period", faces)
    sigmas = cells_by_face(faces, sigma_ln, transform).median()
    zones = gpd.GeoDataFrame(
        {
            "period_min_s": np.floor(_hundredths(periods.min().combine_first(inside_s))) / 100,
            "period_max_s": np.ceil(_hundredths(periods.max().combine_first(inside_s))) / 100,
            "period_median_s": periods.median().combine_first(inside_s),
            "period_sigma_ln": sigmas.combine_first(_value_inside(context, "period_sigma", faces)),
            "area_m2": shapely.area(faces),
        },
        geometry=faces,
    )
    zones = zones.sort_values(["period_median_s", "area_m2"], ignore_index=True)
    zones.insert(0, "zone_id", [f"Z{number}" for number in range(1, len(zones) + 1)])
    return zones


def _hundredths(period_s: pd.Series) -> pd.Series:
    """Free of float32's error, so that rounding outwards leaves a stored 0.4 s as it is."""
    return (100 * period_s).round(4)
