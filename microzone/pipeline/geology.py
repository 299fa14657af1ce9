"""The geological unit at any place, and whether it is rock."""

import threading
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray

from microzone.ground.unit_names import names_rock
from microzone.model.arrays import Mask, Shapes
from microzone.model.kinds import HVSR
from microzone.model.phrases import Message, message
from microzone.surface.grid import Grid

Codes = NDArray[np.intp]
NO_UNIT = -1
"""The code of ground outside all polygons. For the maps it is one more unit."""

# Under TBDY 2018, ground with more than 3 m of soil on it is not classed as rock.
_ROCK_COVER_M, _SOIL_COVER_M = 3.0, 5.0
_ROCK_VS30_M_S, _SOIL_VS30_M_S = 760.0, 360.0
_ROCK_SHARE, _SITES_AGAINST_A_NAME = 0.75, 3
_SOIL_PERIOD_S = 0.3
_SLIVER_M = 5.0
_LOOKUP_CELLS, _MANY_POINTS, _ON_A_CONTACT = 1024, 5000, -2
_ASKING = threading.Lock()  # Prepared shapes serve one thread at a time.


@dataclass(frozen=True, eq=False)
class Geology:
    """One entry a unit; a unit's code is its index. Without polygons there are none.

    `rock_basis` is what decided `is_rock`: user, logs, velocity, peaks, name or
    unknown. `bounds` are those of the ground that will be asked about, if it is known.
    """

    names: tuple[str, ...] = ()
    descriptions: tuple[str, ...] = ()
    shapes: Shapes = field(default_factory=lambda: np.empty(0, object))
    is_rock: Mask = field(default_factory=lambda: np.empty(0, bool))
    rock_basis: tuple[str, ...] = ()
    bounds: tuple[float, float, float, float] | None = None

    def __bool__(self) -> bool:
        return bool(self.names)

    def at(self, easting: ArrayLike, northing: ArrayLike) -> Codes:
        """The code of the unit at each point, or `NO_UNIT`."""
        x, y = np.asarray(easting, float), np.asarray(northing, float)
        codes = np.full(x.shape, _ON_A_CONTACT if self else NO_UNIT, np.intp)
        if not self:
            return codes
        with _ASKING:
            if x.size > _MANY_POINTS:
                grid, known = self._lookup
                row, column = (grid.north - y) // grid.cell_m, (x - grid.west) // grid.cell_m
                on = (row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns)
                codes[on] = known[row[on].astype(np.intp), column[on].astype(np.intp)]
            left = np.flatnonzero(codes == _ON_A_CONTACT)
            shapely.prepare(self.shapes)
            for code, shape in enumerate(self.shapes):
                inside = shapely.intersects_xy(shape, x.flat[left], y.flat[left])
                codes.flat[left[inside]], left = code, left[~inside]
        codes.flat[left] = NO_UNIT
        return codes

    def on(self, tile: Grid) -> Codes:
        return self.at(*tile.centres(np.ones(tile.shape, bool))).reshape(tile.shape)

    def rock_at(self, easting: ArrayLike, northing: ArrayLike) -> Mask:
        return np.asarray(np.append(self.is_rock, False)[self.at(easting, northing)])

    def names_at(self, easting: ArrayLike, northing: ArrayLike) -> NDArray[np.object_]:
        """The name of the unit at each point, or None."""
        return np.asarray(np.array([*self.names, None], object)[self.at(easting, northing)])

    def title(self, code: int) -> Message:
        """The unit as a sentence names it."""
        if code == NO_UNIT:
            return message("geology.outside")
        name, description = self.names[code], self.descriptions[code]
        return message("geology.named", name=f"{name} ({description})" if description else name)

    def covering(self, outline: shapely.Geometry, cell_m: float) -> Self:
        """The units, drawn out over the slivers between them and the cells on the outline's rim."""
        if not self:
            return self
        reach_m = max(cell_m, _SLIVER_M)
        frame = outline.buffer(reach_m, quad_segs=2)
        near = shapely.intersection(self.shapes, frame.envelope.buffer(reach_m, quad_segs=1))
        gaps = frame.difference(shapely.union_all(near))
        unmapped = gaps.intersection(outline).buffer(-_SLIVER_M / 2, quad_segs=2)
        gaps = gaps.difference(unmapped.buffer(2 * reach_m, quad_segs=2))
        shapes = self.shapes.copy()
        for code in np.flatnonzero(shapely.dwithin(near, gaps, reach_m)):
            taken = gaps.intersection(near[code].buffer(reach_m, quad_segs=2)).buffer(0)
            shapes[code], gaps = shapes[code].union(taken), gaps.difference(taken)
        return replace(self, shapes=shapes, bounds=frame.bounds)

    @cached_property
    def _lookup(self) -> tuple[Grid, NDArray[np.int32]]:
        """The unit of each cell that no contact touches, which spares most points the polygons."""
        from rasterio.features import rasterize  # `check` plans the area without rasterio.

        from microzone.pipeline.surfaces.raster_writing import grid_transform

        west, south, east, north = bounds = self.bounds or shapely.total_bounds(self.shapes)
        grid = Grid.covering(bounds, max(east - west, north - south) / _LOOKUP_CELLS)
        areas = [(shape, code) for code, shape in enumerate(self.shapes)]
        contacts = [(shape.boundary, _ON_A_CONTACT) for shape in self.shapes]
        options = {"transform": grid_transform(grid), "all_touched": True, "dtype": "int32"}
        return grid, rasterize([*areas, *contacts], grid.shape, fill=NO_UNIT, **options)


def judge_units(units: Any, sites: Any, is_logged: pd.Series) -> Geology:
    """Tell the units of rock from those of soil: by the user, else their sites, else their names.

    `is_logged` marks the sites whose witness is a log, and not a measured velocity.
    """
    if units is None:
        return Geology()
    geology = Geology(tuple(units["unit"]), tuple(units["description"]), units.geometry.to_numpy())
    codes = geology.at(sites.geometry.x, sites.geometry.y)
    vs30_m_s = sites["vs30_m_s"].mask(is_logged)
    says_rock = (sites["bedrock_depth_m"] <= _ROCK_COVER_M) & ~sites[
        "bedrock_is_lower_bound"
    ].fillna(True)
    says_rock |= vs30_m_s >= _ROCK_VS30_M_S
    # Weathered rock is often slower than bedrock, so only a slow profile shows soil.
    says_soil = ~says_rock & (
        (sites["bedrock_depth_m"] > _SOIL_COVER_M) & is_logged | (vs30_m_s < _SOIL_VS30_M_S)
    )
    is_peak = (sites["source"] == HVSR.source) & sites["amplifies"].notna()
    rings = (sites["amplifies"] & (sites["period_s"] >= _SOIL_PERIOD_S)).fillna(False)
    verdicts = [
        _verdict(
            stated,
            names_rock(name, description),
            is_logged[says_rock & (codes == code)],
            is_logged[says_soil & (codes == code)],
            rings[is_peak & (codes == code)],
        )
        for code, (name, description, stated) in enumerate(
            zip(geology.names, geology.descriptions, units["is_rock"], strict=True)
        )
    ]
    is_rock, basis = zip(*verdicts, strict=True)
    return replace(geology, is_rock=np.array(is_rock, bool), rock_basis=basis)


def _verdict(
    stated: Any, by_name: bool | None, on_rock: pd.Series, on_soil: pd.Series, rings: pd.Series
) -> tuple[bool, str]:
    """`on_rock` and `on_soil` have an entry for each site that says so: whether it is a log.

    `rings` has one for each H/V point: whether it has the clear, long peak of thick soil.
    """
    if not pd.isna(stated):
        return bool(stated), "user"
    is_rock = len(on_rock) >= _ROCK_SHARE * (len(on_rock) + len(on_soil))
    # Rock clears a whole unit of liquefaction, which one hole on its edge must not do.
    needed = {True: 1, None: 2, False: _SITES_AGAINST_A_NAME}[by_name]
    if is_rock and len(on_rock) < needed:
        if by_name and rings.sum() > len(rings) / 2:
            return False, "peaks"
        return bool(by_name), "unknown" if by_name is None else "name"
    return is_rock, "logs" if (on_rock if is_rock else on_soil).any() else "velocity"
