"""An elevation model: heights in metres at any place, whatever its CRS and its voids."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS, Transformer

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.fields import LENGTH
from microzone.model.findings import Finding, Place
from microzone.model.kinds import TERRAIN
from microzone.model.phrases import message
from microzone.model.rasters import interpolate_raster
from microzone.model.settings.project import Settings
from microzone.model.words import shorten, words
from microzone.readers.formats.rasters import UserRaster, read_user_raster
from microzone.readers.places.reference_systems import crs_name

# No land lies outside these, so that any other height is a void, declared or not.
_LAND_M = (-500.0, 9000.0)
# What programs write into a void without declaring it, and could also be a height in some unit.
_VOID_MARKS = (0, -1, -99, -999, -9999, 9999, -32767, -32768, 32767, 65535)
_CLIFF_M = 5.0
_LEAST_CLIFF_SHARE = 0.1
_MOST_CELLS_ACROSS = 1500
_US_FOOT_M = 1200 / 3937
_SPELLINGS = {
    "m metre meter metro metri mt masl mamsl moh": 1.0,
    "dm decimetre decimeter": 0.1,
    "cm centimetre centimeter santimetre": 0.01,
    "mm millimetre millimeter": 0.001,
    "ft foot feet": LENGTH["ft"],
    "ftus usft usfeet": _US_FOOT_M,
}
_METRES = {word: factor for listed, factor in _SPELLINGS.items() for word in listed.split()}

Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class Elevation:
    """A raster of heights, read cell by cell. A stored value times `scale_m` is metres."""

    raster: UserRaster
    to_raster: Transformer
    scale_m: float
    offset_m: float
    findings: tuple[Finding, ...] = ()

    @property
    def path(self) -> Path:
        return self.raster.path

    def windows(self, easting: Floats, northing: Floats) -> tuple[Floats, Floats, Floats]:
        """The 3 × 3 heights round each place, and the width and length of a cell on the ground."""
        transform = self.raster.transform
        with np.errstate(invalid="ignore"):
            column, row = np.floor(~transform @ self.to_raster.transform(easting, northing))
            down, across = np.mgrid[-1:2, -1:2][..., None]
            heights_m = self._heights_m(self.raster, row + down, column + across)

            def place(across: float, down: float) -> Floats:
                x, y = transform @ (column + across, row + down)
                return np.array(self.to_raster.transform(x, y, direction="INVERSE"))

            steps_m = [
                np.hypot(*(place(1, 0.5) - place(0, 0.5))),
                np.hypot(*(place(0.5, 1) - place(0.5, 0))),
            ]
        width_m, length_m = np.where(np.isfinite(steps_m), steps_m, np.nan)
        return heights_m, width_m, length_m

    def at(self, easting: Floats, northing: Floats) -> Floats:
        """Heights between the cells' centres; NaN in a void."""
        place = self.to_raster.transform(easting, northing)
        return interpolate_raster(self.raster, *place, self._heights_m)

    def _heights_m(self, raster: UserRaster, row: Floats, column: Floats) -> Floats:
        heights_m = raster.cells(row, column) * self.scale_m + self.offset_m
        return np.where((heights_m > _LAND_M[0]) & (heights_m < _LAND_M[1]), heights_m, np.nan)


def survey_elevation(
    settings: Settings, crs: CRS, points: Floats, boundary: shapely.Geometry | None
) -> Elevation | None:
    """The project's elevation model, if it has one. It must have a height at one of `points`."""
    terrain = settings.terrain
    if terrain.elevation is None:
        return None
    near = tuple(shapely.total_bounds([shapely.multipoints(points), boundary]))
    given = terrain.crs or settings.input.crs or settings.crs
    model = read_elevation(terrain.elevation, terrain.unit, crs, given_crs=given, near=near)
    if np.isnan(model.at(*points.T)).all():
        raise InputError(message("terrain.elsewhere"), Place(model.path.name))
    return model


def read_elevation(
    path: Path,
    unit: str | None,
    crs: CRS,
    *,
    given_crs: str | None = None,
    near: Bounds | None = None,
) -> Elevation:
    """Open an elevation model for places in `crs`. What the file states outranks what is given.

    Undeclared voids are looked for within the bounds `near`, or else everywhere.
    """
    place, raster = Place(path.name), read_user_raster(path)
    if raster.is_picture:
        raise InputError(message("terrain.picture"), place)
    own = raster.crs_or(given_crs, TERRAIN)
    findings = []
    if raster.crs is None:
        findings.append(Finding("note", message("terrain.crs_taken", crs=crs_name(own)), place))
    metres = _stated_metres(raster.unit, own) or (LENGTH[unit] if unit else None)
    if metres is None and "foot" in own.axis_info[0].unit_name.lower():
        raise InputError(message("terrain.unit_unknown"), place)
    if metres is None and raster.unit.strip():
        said = message("terrain.unit_unread", unit=shorten(raster.unit))
        findings.append(Finding("warning", said, place))
    scale_m, offset_m = (value * (metres or 1.0) for value in (raster.scale, raster.offset))
    to_raster = Transformer.from_crs(crs, own.to_2d(), always_xy=True)
    cells = raster.overview(*_window(raster, to_raster, near), _MOST_CELLS_ACROSS)
    marks = [
        mark
        for mark in _VOID_MARKS
        if _LAND_M[0] < mark * scale_m + offset_m < _LAND_M[1] and _is_void(cells, mark, scale_m)
    ]
    findings += [Finding("warning", message("terrain.voids", mark=mark), place) for mark in marks]
    raster = replace(raster, voids=(*raster.voids, *marks))
    return Elevation(raster, to_raster, scale_m, offset_m, tuple(findings))


def _stated_metres(unit: str, crs: CRS) -> float | None:
    """The metres in the unit of the heights, by the band's own word or else by the vertical CRS."""
    said = words(unit.lower())
    known = (_METRES.get(word) or _METRES.get(word.removesuffix("s")) for word in said)
    metres = next(filter(None, known), None)
    if metres == LENGTH["ft"] and {"us", "survey"} & set(said):
        return _US_FOOT_M
    upward = (axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up")
    return metres or next(upward, None)


def _window(raster: UserRaster, to_raster: Transformer, near: Bounds | None) -> tuple[slice, slice]:
    """The rows and columns that cover `near`, with a margin in which a void's rim may lie."""
    if near is None:
        return slice(None), slice(None)
    corners = to_raster.transform(np.array(near)[[0, 0, 2, 2]], np.array(near)[[1, 3, 1, 3]])
    with np.errstate(invalid="ignore"):
        columns, rows = np.clip(np.nan_to_num(~raster.transform @ corners), 0, max(raster.shape))
    down, across = (slice(max(int(n.min()) - 20, 0), int(n.max()) + 20) for n in (rows, columns))
    return down, across


def _is_void(cells: Floats, mark: float, scale_m: float) -> bool:
    """Whether the cells that hold `mark` end in cliffs. Land falls to a real sea gradually."""
    if not (cells == mark).any():
        return False
    rims = cliffs = 0
    for view in (cells, cells[:, ::-1], cells.T, cells.T[:, ::-1]):
        inner, rim, beyond = view[:, :-2], view[:, 1:-1], view[:, 2:]
        is_rim = (inner == mark) & (rim != mark) & (beyond != mark) & np.isfinite(rim + beyond)
        step_m = np.abs((rim[is_rim] - mark) * scale_m)
        next_step_m = np.abs((beyond[is_rim] - rim[is_rim]) * scale_m)
        rims += len(step_m)
        cliffs += int((step_m > _CLIFF_M + 3 * next_step_m).sum())
    return cliffs > _LEAST_CLIFF_SHARE * rims
