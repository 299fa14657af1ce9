"""What the choice of a cross-section's line and its drawing agree on."""

import shapely
from shapely.ops import substring

_ROUNDING_M, _SHORTEST_M = 0.01, 1.0
_SHARE_OF_LENGTH = 0.05
_NARROWEST_M, _WIDEST_M = 50.0, 250.0


def corridor_m(length_m: float) -> float:
    """How far from a section a hole may be, and still be drawn on it.

    >>> corridor_m(100), corridor_m(2400), corridor_m(20_000)
    (50.0, 120.0, 250.0)
    """
    return min(max(round(_SHARE_OF_LENGTH * length_m, -1), _NARROWEST_M), _WIDEST_M)


def mapped_span(line: shapely.LineString, outline: shapely.Geometry) -> shapely.LineString | None:
    """A line from where it first enters the mapped area to where it last leaves it, if it does."""
    inside = line.intersection(outline.buffer(_ROUNDING_M, quad_segs=1))
    if inside.length < _SHORTEST_M:
        return None
    if inside.length > line.length - _ROUNDING_M:
        return line
    along_m = shapely.line_locate_point(line, shapely.points(shapely.get_coordinates(inside)))
    return substring(line, along_m.min(), along_m.max())
