"""Where buildings stand and how large their plans are, for a whole layer at once."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from microzone.model.arrays import Floats


def standing_points(geometries: NDArray[Any]) -> tuple[Floats, Floats]:
    """Easting and northing of a point on each footprint; NaN without a geometry."""
    # The middle of the bounds is on nearly every footprint, and far quicker to find.
    west, south, east, north = shapely.bounds(geometries).T
    easting, northing = (west + east) / 2, (south + north) / 2
    missed = ~shapely.intersects_xy(geometries, easting, northing) & np.isfinite(easting)
    points = shapely.point_on_surface(geometries[missed])
    easting[missed], northing[missed] = shapely.get_x(points), shapely.get_y(points)
    return easting, northing


def plan_sides_m(geometries: NDArray[Any]) -> tuple[Floats, Floats]:
    """Width and length of each footprint, square to its longest wall; NaN without an area."""
    width, length = np.full((2, len(geometries)), np.nan)
    has_area = shapely.area(geometries) > 0
    if not has_area.any():
        return width, length
    outlines = geometries[has_area]
    several_rings = (shapely.get_num_geometries(outlines) > 1) | (
        shapely.get_num_interior_rings(outlines) > 0
    )
    outlines[several_rings] = shapely.oriented_envelope(outlines[several_rings])

    coordinates, owner = shapely.get_coordinates(outlines, return_index=True)
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    corners = coordinates[:, 0] + 1j * coordinates[:, 1]
    walls = np.diff(corners, prepend=0)
    walls[starts] = 0
    longest = walls[first_largest(np.abs(walls), starts)]
    turned = corners * np.conj(longest / np.abs(longest))[owner]
    sides = [
        np.maximum.reduceat(axis, starts) - np.minimum.reduceat(axis, starts)
        for axis in (turned.real, turned.imag)
    ]
    width[has_area], length[has_area] = np.minimum(*sides), np.maximum(*sides)
    return width, length


def first_largest(values: NDArray[Any], starts: NDArray[np.intp]) -> NDArray[np.intp]:
    """The index of the first largest value in each run of `values` that begins at `starts`."""
    largest = np.repeat(np.maximum.reduceat(values, starts), np.diff(starts, append=values.size))
    hits = np.flatnonzero(values == largest)
    return hits[np.searchsorted(hits, starts)]
