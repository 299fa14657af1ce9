"""Which ground a map shows, where on the paper, and at what scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import shapely
from matplotlib.path import Path
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_ROUND_SCALES = (1, 1.5, 2, 2.5, 3, 4, 5, 7.5)
_CLEARANCE_MM = 3.0
_FINEST_DETAIL_MM = 0.04


def round_up(value: float, steps: Sequence[float] = (1, 2, 5)) -> float:
    """The least step, times a power of ten, that is not below `value`.

    >>> round_up(230), round_up(500), round_up(501)
    (500.0, 500.0, 1000.0)
    """
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (*steps, 10) if step * decade >= value)


def middle(box: Bbox) -> NDArray[np.float64]:
    return np.asarray((box.p0 + box.p1) / 2)


@dataclass(frozen=True)
class View:
    """`frame` is in millimetres on the page; `scale` is the N of 1:N."""

    frame: Bbox
    centre: tuple[float, float]
    scale: float

    @classmethod
    def fitting(cls, bounds: Sequence[float], frame: Bbox) -> "View":
        """All of `bounds`, as large as the frame allows."""
        west, south, east, north = bounds
        scale = 1000 * max(
            (east - west) / (frame.width - 2 * _CLEARANCE_MM),
            (north - south) / (frame.height - 2 * _CLEARANCE_MM),
        )
        return cls(frame, ((west + east) / 2, (south + north) / 2), scale)

    def at_round_scale(self, zoom: float) -> "View":
        """The view whose scale is round once the page is enlarged by `zoom`."""
        return View(self.frame, self.centre, zoom * round_up(self.scale / zoom, _ROUND_SCALES))

    @property
    def metres_per_mm(self) -> float:
        return self.scale / 1000

    @property
    def ground(self) -> Bbox:
        half_m = np.multiply(self.frame.size, self.metres_per_mm / 2)
        return Bbox([self.centre - half_m, self.centre + half_m])

    def to_mm(self, points: ArrayLike) -> NDArray[np.float64]:
        """Rows of easting and northing, as places on the page."""
        offsets_mm = (np.asarray(points, float) - self.centre) / self.metres_per_mm
        return np.asarray(offsets_mm + middle(self.frame))

    def in_sight(self, areas: "GeoDataFrame") -> "GeoDataFrame":
        """The areas that show, cut to the frame, so that a label finds a place on each."""
        frame = shapely.box(*self.ground.extents)
        areas = areas[areas.envelope.intersects(frame)]
        is_cut = ~areas.envelope.within(frame)
        cut = areas.geometry[is_cut].make_valid().intersection(frame)
        areas = areas.set_geometry(areas.geometry.mask(is_cut, cut))
        return areas[areas.area > 0]

    def area_path(self, geometries: ArrayLike) -> Path:
        """The polygons among `geometries` as one path, with their holes."""
        parts = self._parts(geometries, keep_shapes=True)
        polygons = parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON]
        return self._path(shapely.get_rings(shapely.orient_polygons(polygons)), closed=True)

    def line_path(self, geometries: ArrayLike) -> Path:
        return self._path(self._parts(geometries, keep_shapes=False), closed=False)

    def _parts(self, geometries: ArrayLike, keep_shapes: bool) -> NDArray[np.object_]:
        """What is in view, cut a little outside the frame so that the cut does not show."""
        near = self.ground.padded(_CLEARANCE_MM * self.metres_per_mm).extents
        parts = shapely.get_parts(shapely.get_parts(geometries))
        parts = parts[shapely.intersects(shapely.box(*near), shapely.envelope(parts))]
        is_cut = ~shapely.contains(shapely.box(*near), shapely.envelope(parts))
        cut = shapely.intersection(shapely.make_valid(parts[is_cut]), shapely.box(*near))
        parts = np.concatenate([parts[~is_cut], shapely.get_parts(shapely.get_parts(cut))])
        detail_m = _FINEST_DETAIL_MM * self.metres_per_mm
        return np.asarray(shapely.simplify(parts, detail_m, preserve_topology=keep_shapes))

    def _path(self, lines: NDArray[np.object_], closed: bool) -> Path:
        points, line = shapely.get_coordinates(lines, return_index=True)
        codes = np.full(len(points), Path.LINETO)
        if closed:
            codes[np.diff(line, append=-1) != 0] = Path.CLOSEPOLY
        codes[np.diff(line, prepend=-1) != 0] = Path.MOVETO
        return Path(self.to_mm(points), codes)
