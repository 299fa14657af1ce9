"""Geometries as steps from corner to corner, in whole units of the world. See `page/shapes.js`."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from microzone.publish.webmap.blocks import Blocks
from microzone.publish.webmap.columns import CHUNK_ROWS, Packed
from microzone.publish.webmap.projection import Projection

WORLD_UNITS = 2**30
"""Round the equator, which makes a unit 3.7 cm there and 2.8 cm in Türkiye."""

Geometries = NDArray[Any]
Integers = NDArray[np.int32]


def pack_shapes(
    blocks: Blocks, projection: Projection, geometries: Geometries, closed: bool, grain: int = 1
) -> Packed:
    """A shape is a list of rings: its outlines, holes, lines or points; none without a geometry.

    Corners are rounded to multiples of `grain` world units.
    """
    chunks = [
        _flatten(projection, geometries[start : start + CHUNK_ROWS], closed, grain)
        for start in range(0, len(geometries), CHUNK_ROWS)
    ]
    arrays = {key: np.concatenate([chunk[key] for chunk in chunks]) for key in chunks[0]}
    numbers = {key: blocks.add_integers(array) for key, array in arrays.items()}
    return {"closed": closed, "grain": grain, **numbers}


def _flatten(
    projection: Projection, geometries: Geometries, closed: bool, grain: int
) -> dict[str, Integers]:
    owners, sizes = _ring_sizes(geometries)
    world = projection.to_world(*shapely.get_coordinates(geometries).T)
    world[~np.isfinite(world)] = 0
    corners = np.rint(world * (WORLD_UNITS / grain)).astype(np.int32)
    ends = np.cumsum(sizes)
    starts = ends - sizes
    is_step = np.ones(corners.shape[1], bool)
    is_step[starts] = False
    if closed:
        repeats_first = (sizes > 1) & (corners[:, starts] == corners[:, ends - 1]).all(axis=0)
        is_step[ends[repeats_first] - 1] = False
        sizes = sizes - repeats_first
    steps = np.diff(corners, axis=1, prepend=np.int32(0))[:, is_step]
    return {
        "rings": np.bincount(owners, minlength=len(geometries)).astype(np.int32),
        "corners": sizes.astype(np.int32),
        "first_x": corners[0, starts],
        "first_y": corners[1, starts],
        "step_x": steps[0],
        "step_y": steps[1],
    }


def _ring_sizes(geometries: Geometries) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The shape and the number of corners of each ring, in the order of `get_coordinates`."""
    pieces, owners = geometries, np.arange(len(geometries))
    while True:
        is_collection = shapely.get_type_id(pieces) >= shapely.GeometryType.MULTIPOINT
        has_holes = shapely.get_num_interior_rings(pieces) > 0
        if not (is_collection.any() or has_holes.any()):
            break
        # Taking a geometry apart copies it, so those of one ring, nearly all, are left whole.
        split, chosen = (
            (shapely.get_parts, is_collection)
            if is_collection.any()
            else (shapely.get_rings, has_holes)
        )
        parts, parent = split(pieces[chosen], return_index=True)
        source = np.concatenate([np.flatnonzero(~chosen), np.flatnonzero(chosen)[parent]])
        order = np.argsort(source, kind="stable")
        pieces, owners = np.concatenate([pieces[~chosen], parts])[order], owners[source[order]]
    sizes = shapely.get_num_coordinates(pieces).astype(np.intp)
    return owners[sizes > 0], sizes[sizes > 0]
