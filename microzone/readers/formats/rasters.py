"""A user's raster: a GeoTIFF or a plain grid, with what the files beside it add.

GDAL is given one driver, and opens no side file or overview, since those may point elsewhere. The
few things that a side file can tell are read here instead.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS
from pyproj.exceptions import CRSError

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.rasters import interpolate_raster, read_cells
from microzone.readers import limits
from microzone.readers.formats.archives import damaged
from microzone.readers.formats.encodings import decode_text
from microzone.readers.formats.xml_layers import parse_xml
from microzone.readers.places.place_questions import which_crs
from microzone.readers.places.reference_systems import WGS84, parse_crs

_TIFF = "GTiff"
_DRIVER_BY_START = {
    _TIFF: rb"II[*+]\0|MM\0[*+]",
    "AAIGrid": rb"(?i)\s*(?:ncols|nrows|[xy]llc\w+)\s+[-\d]",
    "GRASSASCIIGrid": rb"(?i)\s*north:\s*[-\d]",
    "GSAG": rb"DSAA\s",
    "GSBG": rb"DSBB",
    "GS7BG": rb"DSRB",
}
_DRIVER_BY_SUFFIX = {".hgt": "SRTMHGT", ".xyz": "XYZ"}
RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".grd", *_DRIVER_BY_SUFFIX)
_WORLD_SUFFIXES = (".tfw", ".tifw", ".tiffw", ".wld")
# A TIFF is read window by window, so its size costs no memory.
_MAX_TIFF_BYTES = 10**12
_WIDEST_CELL_DEGREES = 0.05


@dataclass(frozen=True)
class UserRaster:
    """The first band of a raster. A stored value times `scale`, plus `offset`, is in `unit`."""

    path: Path
    crs: CRS | None
    transform: Affine
    shape: tuple[int, int]
    is_picture: bool
    unit: str
    scale: float
    offset: float
    voids: tuple[float, ...] = ()
    """Stored values that mean "no data", besides the one that the file itself declares."""
    whole: NDArray[np.float32] | None = field(default=None, compare=False)
    """The cells of a format that cannot be read by windows."""

    def cells(self, row: Floats, column: Floats) -> Floats:
        """The stored values of scattered cells; NaN where there is none."""
        if self.whole is None:
            with _opened(self.path, _TIFF, OVERVIEW_LEVEL="NONE") as dataset:
                values = read_cells(dataset, row, column)
        else:
            inside = (row >= 0) & (row < self.shape[0]) & (column >= 0) & (column < self.shape[1])
            values = np.full(row.shape, np.nan)
            values[inside] = self.whole[row[inside].astype(int), column[inside].astype(int)]
        return self._without_voids(values)

    def at(self, x: Floats, y: Floats) -> Floats:
        """Stored values between the cells' centres, at places in the raster's own CRS."""
        return interpolate_raster(self, x, y, UserRaster.cells)

    def overview(self, rows: slice, columns: slice, most: int) -> Floats:
        """The stored values of a window, thinned to at most `most` cells each way."""
        spans = [
            part.indices(size)[:2] for part, size in zip((rows, columns), self.shape, strict=True)
        ]
        step = max(-((start - stop) // most) for start, stop in spans)
        shape = [(stop - start) // max(step, 1) for start, stop in spans]
        if min(shape) < 1:
            return np.empty((0, 0))
        if self.whole is not None:
            return self._without_voids(self.whole[rows, columns][::step, ::step].astype(float))
        with _opened(self.path, _TIFF, OVERVIEW_LEVEL="NONE") as dataset:
            cells = dataset.read(1, window=tuple(spans), out_shape=tuple(shape), masked=True)
        return self._without_voids(cells.astype(float).filled(np.nan))

    def _without_voids(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):  # A mark is written as text, and stored with fewer digits.
            is_void = np.isin(values.astype(np.float32), np.array(self.voids, np.float32))
        return np.where(is_void, np.nan, values)

    def crs_or(self, given: str | None, section: str | None = None) -> CRS:
        """Its own CRS, else degrees where they plainly are, else `given`.

        Without any, the error asks for the `crs` of the project's `section`.
        """
        if self.crs is not None:
            return self.crs
        place = Place(self.path.name)
        crs = parse_crs(given, place) if given else None
        x, y = self.transform @ (self.shape[1] / 2, self.shape[0] / 2)
        if abs(self.transform.a) < _WIDEST_CELL_DEGREES and abs(x) <= 360 and abs(y) <= 90:
            return crs if crs and crs.is_geographic else WGS84
        if crs is None or crs.is_geographic:
            cause = message("reading.raster_without_crs", east=x, north=y)
            question = replace(which_crs(x, y), kind=section) if section else None
            raise InputError(cause, place, question=question)
        return crs


def _driver(path: Path) -> str | None:
    limits.check_file(path, _MAX_TIFF_BYTES)
    with path.open("rb") as stream:
        start = stream.read(200)
    found = (name for name, pattern in _DRIVER_BY_START.items() if re.match(pattern, start))
    return next(found, _DRIVER_BY_SUFFIX.get(path.suffix.lower()))


def is_raster(path: Path) -> bool:
    return not path.is_dir() and _driver(path) is not None


def side_files(path: Path) -> dict[str, Path]:
    """The files beside a raster that describe it, by their endings."""
    names = {f"{path.stem}{end}".lower(): end for end in (".prj", *_WORLD_SUFFIXES)}
    names[f"{path.name}.aux.xml".lower()] = ".aux.xml"
    beside = (other for other in path.parent.iterdir() if other.name.lower() in names)
    return {
        names[each.name.lower()]: each for each in beside if each.is_file() and each.stat().st_size
    }


@contextmanager
def _opened(path: Path, driver: str, **options: str) -> Iterator[Any]:
    import rasterio  # Slow to import, and most projects have no raster to read.

    options |= {"GEOREF_SOURCES": "INTERNAL"} if driver == _TIFF else {}
    unplaced = rasterio.errors.NotGeoreferencedWarning
    try:
        with (
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO"),
            warnings.catch_warnings(action="ignore", category=unplaced),
            rasterio.open(path.resolve(), driver=driver, **options) as dataset,
        ):
            yield dataset
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        raise damaged(path, error.__cause__ or error) from error


def read_user_raster(path: Path) -> UserRaster:
    """Describe a raster. What the file itself states outranks its side files."""
    place = Place(path.name)
    if (driver := _driver(path)) is None:
        raise InputError(message("reading.not_geotiff"), place)
    sides = side_files(path)
    notes = parse_xml(aux, decode_text(aux)) if (aux := sides.get(".aux.xml")) else Element("none")
    band = next((each for each in notes.iter("PAMRasterBand") if each.get("band") == "1"), notes)
    with _opened(path, driver) as dataset:
        whole = None
        if driver != _TIFF:
            limits.check_limit("cells", dataset.width * dataset.height, limits.MAX_CELLS, place)
            whole = dataset.read(1, masked=True, out_dtype="float32").filled(np.nan)
        transform = dataset.transform
        tags = {key.lower(): text for key, text in dataset.tags(1).items()}
        prj = decode_text(sides[".prj"]) if ".prj" in sides else None
        systems = (dataset.crs and dataset.crs.to_wkt(), notes.findtext("SRS"), prj)
        return UserRaster(
            path,
            next(filter(None, map(_earthly, systems)), None),
            _side_transform(path, notes, sides) if transform.is_identity else transform,
            dataset.shape,
            is_picture=dataset.count >= 3 or dataset.colorinterp[0].name == "palette",
            unit=dataset.units[0] or band.findtext("UnitType") or tags.get("units", ""),
            scale=[*_numbers(band.findtext("Scale")), dataset.scales[0]][0],
            offset=[*_numbers(band.findtext("Offset")), dataset.offsets[0]][0],
            voids=_numbers(band.findtext("NoDataValue")),
            whole=whole,
        )


def _numbers(text: str | None) -> tuple[float, ...]:
    return tuple(map(float, re.findall(r"[-+]?\d*\.?\d+(?:[eE][-+]?\d+)?", text or "")))


def _earthly(text: str | None) -> CRS | None:
    """The CRS in a text, unless it is a local one, which says nothing of where it lies."""
    try:
        crs = CRS.from_user_input(text) if text else None
    except CRSError:
        return None
    return crs if crs and (crs.is_projected or crs.is_geographic) else None


def _side_transform(path: Path, notes: Element, sides: dict[str, Path]) -> Affine:
    found = [
        Affine.from_gdal(*n) for n in [_numbers(notes.findtext("GeoTransform"))] if len(n) == 6
    ]
    for world in filter(None, map(sides.get, _WORLD_SUFFIXES)):
        if len(numbers := _numbers(decode_text(world).replace(",", "."))) == 6:
            # A world file gives the centre of the first cell, not its corner.
            a, d, b, e, x, y = numbers
            found.append(Affine(a, b, x, d, e, y) @ Affine.translation(-0.5, -0.5))
    if not found or found[0].is_degenerate:
        raise InputError(message("reading.not_georeferenced"), Place(path.name))
    return found[0]
