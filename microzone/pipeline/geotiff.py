"""Write a Cloud-Optimized GeoTIFF tile by tile, in bounded memory."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from affine import Affine
from numpy.typing import NDArray
from rasterio.windows import Window

from microzone.model.disk import patiently, require_room
from microzone.model.errors import MicrozoneError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.rasters import BLOCK_CELLS, Raster, RasterInfo

NODATA = -9999
_CACHE_MB = 96


@dataclass
class TileWriter:
    """Takes the tiles of one raster. `info` gains the range of what was written."""

    info: RasterInfo
    dataset: Any
    raster: Raster = field(init=False)
    """Set once the raster is whole."""

    def write(self, row: int, column: int, cells: NDArray[Any]) -> None:
        """Write cells of shape (rows, columns) or (bands, rows, columns); NaN is no data."""
        bands = cells.reshape(-1, *cells.shape[-2:])
        known = np.isfinite(bands)
        stored = np.where(known, bands, NODATA).astype(self.dataset.dtypes[0])
        self.dataset.write(stored, window=Window(column, row, *cells.shape[:-3:-1]))
        if (first := stored[0][known[0]]).size:
            seen = [edge for edge in (self.info.minimum, self.info.maximum) if edge is not None]
            edges = [*seen, float(first.min()), float(first.max())]
            self.info = replace(self.info, minimum=min(edges), maximum=max(edges))


def bounded_cache() -> Any:
    """A context that limits GDAL's cache. Threads that share it need one round them all."""
    return rasterio.Env(GDAL_CACHEMAX=_CACHE_MB * 2**20, GDAL_PAM_ENABLED=False)


@contextmanager
def write_geotiff(
    path: Path | None,
    info: RasterInfo,
    crs: Any,
    transform: Affine,
    shape: tuple[int, int],
    dtype: str,
) -> Iterator[TileWriter]:
    """Tiles go to a plain file first: the optimized layout cannot be written piecemeal.

    Without a `path` both are made in memory, so the raster is the same to the byte.
    """
    names = info.bands or (info.name,)
    with bounded_cache(), ExitStack() as stack:
        if path:
            path.parent.mkdir(exist_ok=True)
            draft, whole = path.with_suffix(".draft"), path
        else:
            memory = [stack.enter_context(rasterio.MemoryFile()) for _ in range(2)]
            draft, whole = (each.name for each in memory)
        with rasterio.open(
            draft,
            "w",
            driver="GTiff",
            height=shape[0],
            width=shape[1],
            count=len(names),
            dtype=dtype,
            crs=crs,
            transform=transform,
            nodata=NODATA,
            tiled=True,
            blockxsize=BLOCK_CELLS,
            blockysize=BLOCK_CELLS,
            sparse_ok=True,
            compress="zstd",
            zstd_level=1,
            bigtiff="if_safer",
        ) as dataset:
            dataset.descriptions = names
            dataset.units = (info.unit,) * len(names)
            if info.classes:
                dataset.update_tags(classes=",".join(info.classes))
            yield (writer := TileWriter(info, dataset))
        if path:  # GDAL only logs a write that fails while a file is being closed.
            require_room(draft)
        rasterio.shutil.copy(
            draft,
            whole,
            driver="COG",
            compress="deflate",
            level=2,
            predictor="yes",
            blocksize=BLOCK_CELLS,
            overview_resampling="nearest",
            bigtiff="if_safer",
        )
        if path:
            require_room(path)
            patiently(draft.unlink)
        with rasterio.open(whole) as written:
            if not (written.crs and written.crs.is_projected):
                raise MicrozoneError(message("store.crs_lost"), Place(f"{info.name}.tif"))
        writer.raster = Raster(writer.info, path or bytes(memory[1].getbuffer()))
