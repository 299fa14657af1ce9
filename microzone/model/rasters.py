"""The rasters of a study: what each one holds, and how to read it in bounded memory."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.model.arrays import Floats
from microzone.model.quantities import QUANTITIES, Quantity

if TYPE_CHECKING:
    from affine import Affine

BLOCK_CELLS = 256
_READ_CACHE_BYTES = 64 * 2**20


@dataclass(frozen=True)
class RasterInfo:
    """What one raster of a study holds, from `Study.rasters`.

    Attributes
    ----------
    name
        The raster is `rasters/<name>.tif` in the study's folder.
    kind
        The quantity that it maps, such as "period" or "sigma".
    unit
        Unit of its values; "ln" for the standard deviation of a logarithm.
    variant
        Tells rasters of one kind apart: a law, or an acceleration.
    bands
        Band names; a raster with one band may leave them out.
    classes
        For a raster of codes, the names of 1, 2, 3 and so on.
    origin
        The kriged raster that it follows from, whose rows in `unsupported` apply to it.
    minimum, maximum
        The range of its first band.
    is_copy
        Whether it only repeats its origin under another name, so that nothing shows it twice.
    period_band_s
        For a map of shaking, the shortest and the longest period that it stands for.
    """

    name: str
    kind: str
    unit: str = ""
    variant: str = ""
    bands: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()
    origin: str = ""
    minimum: float | None = None
    maximum: float | None = None
    is_copy: bool = False
    period_band_s: tuple[float, ...] = field(default=(), kw_only=True)

    @classmethod
    def of(cls, kind: str, name: str = "", variant: str = "") -> RasterInfo:
        """A raster of a declared quantity, named after it unless it has a name of its own."""
        return cls(name or kind, kind, QUANTITIES[kind].unit, variant)

    @property
    def is_map(self) -> bool:
        """Whether it is drawn as a map of its own: not a mask, and not a copy."""
        return self.quantity.is_map and not self.is_copy

    @property
    def quantity(self) -> Quantity:
        """Its declaration; a plain one for a kind that a later version wrote."""
        return QUANTITIES.get(self.kind) or Quantity(self.kind)


@dataclass(frozen=True)
class Raster:
    """A finished raster. Its `content` is a GeoTIFF: a file, or the same bytes in memory."""

    info: RasterInfo
    content: Path | bytes = field(repr=False)

    def sample(self, easting: ArrayLike, northing: ArrayLike, band: int = 1) -> Floats:
        return sample_raster(self.content, easting, northing, band)

    def read(self, band: int = 1) -> tuple[NDArray[np.float32], Affine]:
        """A band, thinned if it is large, and its transform."""
        return read_raster(self.content, band)

    def open(self) -> AbstractContextManager[Any]:
        return _opened(self.content)


@contextmanager
def _opened(content: Path | bytes) -> Iterator[Any]:
    import rasterio

    with ExitStack() as stack:
        if isinstance(content, bytes):
            content = stack.enter_context(rasterio.MemoryFile(content)).name
        yield stack.enter_context(rasterio.open(content))


def raster_path(study_folder: Path, name: str) -> Path:
    return study_folder / "rasters" / f"{name}.tif"


def sample_raster(
    path: Path | bytes, easting: ArrayLike, northing: ArrayLike, band: int = 1
) -> NDArray[np.float64]:
    """The value of the cell under each point; NaN off the map or without a position."""
    import rasterio

    with rasterio.Env(GDAL_CACHEMAX=_READ_CACHE_BYTES), _opened(path) as raster:
        easting, northing = np.atleast_1d(easting), np.atleast_1d(northing)
        transform = raster.transform
        row = np.floor((northing - transform.f) / transform.e)
        return read_cells(raster, row, np.floor((easting - transform.c) / transform.a), band)


def read_cells(raster: Any, row: Floats, column: Floats, band: int = 1) -> Floats:
    """Scattered cells of an open raster, a block at a time; NaN where it has none."""
    values = np.full(row.shape, np.nan)
    inside = (column >= 0) & (column < raster.width) & (row >= 0) & (row < raster.height)
    all_rows, all_columns = row[inside].astype(np.int64), column[inside].astype(np.int64)
    block = (all_rows // BLOCK_CELLS) * raster.width + all_columns // BLOCK_CELLS
    order, found = np.argsort(block, kind="stable"), np.empty(block.size)
    for group in np.split(order, np.flatnonzero(np.diff(block[order])) + 1):
        if group.size:
            rows, columns = all_rows[group], all_columns[group]
            window = ((rows.min(), rows.max() + 1), (columns.min(), columns.max() + 1))
            cells = raster.read(band, window=window, masked=True)
            picked = cells[rows - rows.min(), columns - columns.min()]
            found[group] = picked.astype(np.float64).filled(np.nan)
    values[inside] = found
    return values


def interpolate_raster(
    raster: Any,
    easting: Floats,
    northing: Floats,
    read: Callable[[Any, Floats, Floats], Floats] = read_cells,
) -> Floats:
    """An open raster's first band between its cell centres; NaN where the point's cell is empty."""
    inverse = ~raster.transform
    with np.errstate(invalid="ignore"):
        column = inverse.a * easting + inverse.b * northing + inverse.c - 0.5
        row = inverse.d * easting + inverse.e * northing + inverse.f - 0.5
        rows = np.floor(row) + np.array([[0], [0], [1], [1]])
        columns = np.floor(column) + np.array([[0], [1], [0], [1]])
        corners = read(raster, rows, columns)
        weights = (1 - np.abs(rows - row)) * (1 - np.abs(columns - column))
        own = np.take_along_axis(corners, weights.argmax(axis=0)[None], axis=0)[0]
        values = np.nansum(weights * corners, axis=0) / (weights * ~np.isnan(corners)).sum(axis=0)
    return np.where(np.isnan(own), np.nan, values)


def read_window(
    raster: Any, window: object, band: int = 1, shape: tuple[int, ...] | None = None
) -> NDArray[np.float32]:
    """Part of an open raster, with NaN for no data; thinned to `shape` if there is one."""
    cells = raster.read(band, out_shape=shape, window=window)
    values: NDArray[np.float32] = cells.astype(np.float32)
    values[cells == raster.nodata] = np.nan  # A masked read would decode every block twice.
    return values


def read_raster(
    path: Path | bytes,
    band: int = 1,
    max_cells: int = 4_000_000,
    within: Sequence[float] | None = None,
) -> tuple[NDArray[np.float32], Affine]:
    """A band, with NaN for no data, and its transform; thinned if over `max_cells`.

    With the bounds `within`, only the cells that touch them, or else the nearest one.
    """
    import rasterio
    from affine import Affine

    with rasterio.Env(GDAL_CACHEMAX=_READ_CACHE_BYTES), _opened(path) as raster:
        full, shape = raster.transform, np.array(raster.shape)
        west, south, east, north = raster.bounds if within is None else within
        offsets = (np.array([[north, west], [south, east]]) - (full.f, full.c)) / (full.e, full.a)
        start = np.floor(offsets[0]).clip(0, shape - 1).astype(int)
        size = np.ceil(offsets[1]).clip(start + 1, shape).astype(int) - start
        thinned = -(-size // math.ceil(math.sqrt(size.prod() / max_cells)))
        window = tuple(zip(start.tolist(), (start + size).tolist(), strict=True))
        values = read_window(raster, window, band, tuple(thinned.tolist()))
    (top, left), (down, across) = start.tolist(), (size / thinned).tolist()
    corner = (full.c + full.a * left, full.f + full.e * top)
    transform = Affine(full.a * across, 0, corner[0], 0, full.e * down, corner[1])
    return values, transform
