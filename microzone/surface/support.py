"""Where a survey is dense enough to support a map."""

import numpy as np
import shapely
from shapely.errors import GEOSException

from microzone.surface.arrays import Floats, Indices

_NEAREST_M, _FARTHEST_M = 150.0, 2500.0
_NEIGHBOURS = 4
_ARC_SEGMENTS = 8
_MOST_COMPARED_IN_PAIRS = 500  # which is quicker than importing SciPy


def support_distance_m(points: Floats) -> float:
    """How far a site speaks for its surroundings: about the survey's own spacing.

    That is the distance within which three sites in four have four neighbours, held between
    150 m and 2.5 km so that neither a dense cluster nor a few far-flung sites decide it.
    """
    places = np.unique(points, axis=0)
    if len(places) < 2:
        return _NEAREST_M
    neighbours = min(_NEIGHBOURS, max(1, len(places) // 3))
    if len(places) <= _MOST_COMPARED_IN_PAIRS:
        distance_m = np.sort(np.linalg.norm(places - places[:, None], axis=2))[:, neighbours]
    else:
        from scipy.spatial import KDTree

        distance_m, _ = KDTree(places).query(places, [neighbours + 1])
    return float(np.clip(np.quantile(distance_m, 0.75), _NEAREST_M, _FARTHEST_M).round())


def supported_area(points: Floats, distance_m: float, *, close_gaps: bool) -> shapely.Geometry:
    """The ground within `distance_m` of a point, and on request the narrow gaps in it."""
    places = np.unique(points, axis=0)
    try:
        core, rim = _dense_core(places, distance_m)
    except GEOSException:  # Too few places, or too nearly on one line.
        core, rim = shapely.Polygon(), np.arange(len(places))
    circles = shapely.buffer(shapely.points(places[rim]), distance_m, quad_segs=_ARC_SEGMENTS)
    area = shapely.union_all([core, *circles])
    if close_gaps:
        grown = area.buffer(distance_m, quad_segs=_ARC_SEGMENTS)
        area = area.union(grown.buffer(-distance_m, quad_segs=_ARC_SEGMENTS))
    return area.simplify(distance_m / 200)


def _dense_core(places: Floats, distance_m: float) -> tuple[shapely.Geometry, Indices]:
    """Triangles that their corners' circles cover, and the places whose circles reach outside.

    Joining triangles is far quicker than joining a circle for each of 50,000 sites.
    """
    triangles = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(places)))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    # Complex numbers sort as `np.unique` has sorted the places.
    numbers = np.searchsorted(places @ [1, 1j], corners @ [1, 1j])
    longest_m = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    # Rounding can fold an almost flat triangle over its neighbours.
    is_flat = shapely.area(triangles) <= 1e-6 * longest_m**2
    covered = (longest_m <= np.sqrt(3) * distance_m) & ~is_flat
    sides = np.sort([numbers, np.roll(numbers, 1, axis=1)], axis=0).reshape(2, -1)
    sides, uses = np.unique(sides[0] * len(places) + sides[1], return_counts=True)
    inner = np.setdiff1d(numbers, np.divmod(sides[uses == 1], len(places)))
    rim = np.union1d(numbers[~covered], np.setdiff1d(np.arange(len(places)), inner))
    # Behind a flat triangle on the rim, the next place in can be the nearest one to the outside.
    rim = np.union1d(rim, numbers[np.isin(numbers, rim).any(axis=1)])
    return shapely.make_valid(shapely.coverage_union_all(triangles[covered])), rim
