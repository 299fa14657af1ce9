"""The colour and pattern of each kind of ground in a log, for the annexes and the sections."""

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from microzone.publish.cartography.lithology_colours import LITHOLOGY_COLOURS as LITHOLOGY_COLOURS
from microzone.publish.cartography.stroke import Stroke

PATTERN_LINE = Stroke("#333333", 0.12)

_TILE_MM = 2.4
_Line = list[tuple[float, float]]


def _ring(x: float, y: float, radius: float, corners: int = 4) -> _Line:
    turns = np.linspace(0, 2 * np.pi, corners + 1)
    return list(zip(x + radius * np.cos(turns), y + radius * np.sin(turns), strict=True))


# The lines of one tile, whose sides are 1. They differ enough to be told apart in grey print.
_TILES: dict[str, list[_Line]] = {
    "fill": [[(0, 0), (1, 1)], [(0, 1), (1, 0)]],
    "peat": [[(0.2, 0.3), (0.8, 0.3)], [(0.3, 0.65), (0.5, 0.3), (0.7, 0.65)],
             [(0.5, 0.3), (0.5, 0.75)]],
    "clay": [[(0, 0.25), (0.5, 0.25)], [(0.5, 0.75), (1, 0.75)]],
    "silt": [[(0.25, 0.1), (0.25, 0.55)], _ring(0.75, 0.75, 0.025)],
    "sand": [_ring(x, y, 0.025) for x, y in ((0.1, 0.25), (0.6, 0.25), (0.35, 0.75), (0.85, 0.75))],
    "gravel": [_ring(0.27, 0.27, 0.18, 10), _ring(0.77, 0.77, 0.12, 8)],
    "rock": [[(0, 0), (1, 0)], [(0, 0.5), (1, 0.5)], [(0.25, 0), (0.25, 0.5)],
             [(0.75, 0.5), (0.75, 1)]],
}  # fmt: skip


def lithology_pattern(kind: str, box_mm: Bbox) -> Path:
    """Lines that cover a box and reach a little beyond it; none for ground of unknown kind."""
    if kind not in _TILES:
        return Path(np.empty((0, 2)))
    tile = Path.make_compound_path(*(Path(line) for line in _TILES[kind]))
    counts = np.ceil(np.abs(box_mm.size) / _TILE_MM).astype(int)
    corners = np.indices(tuple(counts)).reshape(2, -1).T - (0, counts[1])
    points = (corners[:, None] + np.asarray(tile.vertices, float)).reshape(-1, 2) * _TILE_MM
    return Path(
        points + np.array([box_mm.xmin, box_mm.ymax]), np.tile(np.asarray(tile.codes), len(corners))
    )
