"""Contours of a mapped surface, and the faces between them without slivers."""

import heapq
from collections.abc import Sequence

import contourpy
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

Geometries = NDArray[np.object_]


def contour_lines(
    values: NDArray[np.float32],
    corner_m: tuple[float, float],
    step_m: tuple[float, float],
    levels: Sequence[float],
) -> tuple[list[float], Geometries]:
    """The level of each contour, and its line, which runs past the map's edge to cut it cleanly.

    `corner_m` is the outer corner of the first cell; `step_m` leads to the next column and row.
    """
    padded = np.pad(values, 1, constant_values=np.nan)
    nearest = distance_transform_edt(np.isnan(padded), return_distances=False, return_indices=True)
    easting = corner_m[0] + (np.arange(padded.shape[1]) - 0.5) * step_m[0]
    northing = corner_m[1] + (np.arange(padded.shape[0]) - 0.5) * step_m[1]
    generator = contourpy.contour_generator(
        easting, northing, padded[tuple(nearest)], line_type=contourpy.LineType.Separate
    )
    found = [
        (level, shapely.LineString(points))
        for level in levels
        # In the raster's own precision: a cell that holds the level belongs below it.
        for points in generator.lines(float(np.float32(level)))
        if len(points) > 1
    ]
    lines = np.array([line for _, line in found], dtype=object)
    # Not simplified: one cell on the wrong side would widen the advice of a whole zone.
    return [level for level, _ in found], lines


def cut_into_faces(outline: shapely.Geometry, lines: Geometries) -> Geometries:
    """The polygons into which the lines cut an outline."""
    edges = shapely.union_all([outline.boundary, *lines])
    faces = shapely.get_parts(shapely.polygonize([edges]))
    return np.asarray(faces[shapely.contains(outline, shapely.point_on_surface(faces))])


def merge_slivers(faces: Geometries, classes: NDArray[np.intp], min_area_m2: float) -> Geometries:
    """Join each small face, smallest first, to the neighbour that shares most of its edge.

    Neighbours of one class are joined too.
    """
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
    merged = shapely.get_parts([shapely.union_all(faces[group]) for group in members.values()])
    return np.asarray(merged[shapely.area(merged) > 0])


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
