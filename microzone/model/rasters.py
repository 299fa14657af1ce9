"""The rasters of a study: what each one holds, and how to read it in bounded memory."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from affine import Affine

BLOCK_CELLS = 512
_READ_CACHE_MB = 64


@dataclass(frozen=True)
class RasterInfo:
    """What `rasters/<name>.tif` holds.

    Attributes
    ----------
    kind
        Picks the legend, and the title, which is the phrase `raster.<kind>`.
    variant
        Tells rasters of one kind apart, as `{variant}` in the title: a law, or an acceleration.
    bands
        Band names; a raster with one band may leave them out.
    classes
        For a raster of codes, the names of 1, 2, 3 and so on.
    """

    name: str
    kind: str
    unit: str = ""
    variant: str = ""
    bands: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()


def raster_path(study_folder: Path, name: str) -> Path:
    return study_folder / "rasters" / f"{name}.tif"


def sample_raster(
    path: Path, easting: ArrayLike, northing: ArrayLike, band: int = 1
) -> NDArray[np.float64]:
    """The value of the cell under each point; NaN off the map or without a position."""
    import rasterio

    easting, northing = np.atleast_1d(easting), np.atleast_1d(northing)
    values = np.full(easting.shape, np.nan)
    with rasterio.Env(GDAL_CACHEMAX=_READ_CACHE_MB), rasterio.open(path) as raster:
        transform = raster.transform
        column = np.floor((easting - transform.c) / transform.a)
        row = np.floor((northing - transform.f) / transform.e)
        inside = np.flatnonzero(
            (column >= 0) & (column < raster.width) & (row >= 0) & (row < raster.height)
        )
        column, row = column[inside].astype(np.int64), row[inside].astype(np.int64)
        block = (row // BLOCK_CELLS) * raster.width + column // BLOCK_CELLS
        order = np.argsort(block, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(block[order])) + 1):
            if group.size:
                rows, columns = row[group], column[group]
                window = ((rows.min(), rows.max() + 1), (columns.min(), columns.max() + 1))
                cells = raster.read(band, window=window, masked=True)
                picked = cells[rows - rows.min(), columns - columns.min()]
                values[inside[group]] = picked.astype(np.float64).filled(np.nan)
    return values


def read_raster(
    path: Path, band: int = 1, max_cells: int = 4_000_000
) -> tuple[NDArray[np.float32], Affine]:
    """A whole band, with NaN for no data, and its transform; thinned if over `max_cells`."""
    import rasterio
    from affine import Affine

    with rasterio.Env(GDAL_CACHEMAX=_READ_CACHE_MB), rasterio.open(path) as raster:
        step = math.ceil(math.sqrt(raster.width * raster.height / max_cells))
        rows, columns = math.ceil(raster.height / step), math.ceil(raster.width / step)
        cells = raster.read(band, out_shape=(rows, columns), masked=True)
        full = raster.transform
        transform = Affine(
            full.a * raster.width / columns, 0, full.c, 0, full.e * raster.height / rows, full.f
        )
    return cells.astype(np.float32).filled(np.nan), transform
