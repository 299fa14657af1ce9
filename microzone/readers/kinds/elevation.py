"""An elevation model: heights in metres at any place, whatever its CRS and its voids."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import CRS, Transformer

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.fields import LENGTH
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.rasters import interpolate_raster, read_cells
from microzone.readers.kinds.covariates import open_geotiff

# No land lies outside these. Files often mark voids by -9999 or -32768 without declaring it.
_LAND_M = (-500.0, 9000.0)
_UNITS = {"m": "m", "metre": "m", "meter": "m", "ft": "ft", "foot": "ft", "feet": "ft"}


@dataclass(frozen=True)
class Elevation:
    """A GeoTIFF of heights, read cell by cell. A stored value times `scale_m` is metres."""

    path: Path
    to_raster: Transformer
    scale_m: float
    offset_m: float

    def windows(self, easting: Floats, northing: Floats) -> tuple[Floats, Floats, Floats]:
        """The 3 × 3 heights round each place, and the width and length of a cell on the ground."""
        with open_geotiff(self.path) as raster, np.errstate(invalid="ignore"):
            column, row = np.floor(~raster.transform @ self.to_raster.transform(easting, northing))
            down, across = np.mgrid[-1:2, -1:2][..., None]
            heights_m = self._heights_m(raster, row + down, column + across)

            def place(across: float, down: float) -> Floats:
                x, y = raster.transform @ (column + across, row + down)
                return np.array(self.to_raster.transform(x, y, direction="INVERSE"))

            steps_m = [
                np.hypot(*(place(1, 0.5) - place(0, 0.5))),
                np.hypot(*(place(0.5, 1) - place(0.5, 0))),
            ]
        width_m, length_m = np.where(np.isfinite(steps_m), steps_m, np.nan)
        return heights_m, width_m, length_m

    def at(self, easting: Floats, northing: Floats) -> Floats:
        """Heights between the cells' centres; NaN in a void."""
        with open_geotiff(self.path) as raster:
            place = self.to_raster.transform(easting, northing)
            return interpolate_raster(raster, *place, self._heights_m)

    def _heights_m(self, raster: object, row: Floats, column: Floats) -> Floats:
        heights_m = read_cells(raster, row, column) * self.scale_m + self.offset_m
        return np.where((heights_m > _LAND_M[0]) & (heights_m < _LAND_M[1]), heights_m, np.nan)


def read_elevation(path: Path, unit: str | None, crs: CRS) -> Elevation:
    """Open an elevation model for places in `crs`. A unit that the file states outranks `unit`."""
    with open_geotiff(path) as raster:
        if raster.count >= 3:
            raise InputError(message("terrain.picture"), Place(path.name))
        own = CRS.from_user_input(raster.crs)
        stated = [
            (raster.units[0] or ""),
            *(a.unit_name for a in own.axis_info if a.direction == "up"),
        ]
        words = [word.removesuffix("s") for text in stated for word in text.lower().split()]
        unit = next((_UNITS[word] for word in words if word in _UNITS), unit)
        if unit is None and "foot" in own.axis_info[0].unit_name.lower():
            raise InputError(message("terrain.unit_unknown"), Place(path.name))
        metres = LENGTH[unit or "m"]
        to_raster = Transformer.from_crs(crs, own.to_2d(), always_xy=True)
        return Elevation(path, to_raster, raster.scales[0] * metres, raster.offsets[0] * metres)
