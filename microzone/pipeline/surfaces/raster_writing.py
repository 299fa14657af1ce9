"""Add rasters to the study that a run is assembling."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray

from microzone.model.rasters import RasterInfo, raster_path
from microzone.pipeline.workspace import Workspace
from microzone.publish.store.geotiff import TileWriter, write_geotiff
from microzone.surface.grid import Grid


def grid_transform(grid: Grid) -> Affine:
    return Affine(grid.cell_m, 0, grid.west, 0, -grid.cell_m, grid.north)


def add_raster(
    workspace: Workspace, info: RasterInfo, crs: Any, grid: Grid, dtype: str = "float32"
) -> AbstractContextManager[TileWriter]:
    """Open a raster for its tiles. Once it is whole, the writer's `info` describes it."""
    path = raster_path(workspace.folder, info.name)
    return write_geotiff(path, info, crs, grid_transform(grid), grid.shape, dtype)


def derive_raster(
    workspace: Workspace,
    info: RasterInfo,
    sources: Sequence[RasterInfo],
    function: Callable[..., NDArray[Any]],
    *,
    optional: Sequence[RasterInfo] = (),
    dtype: str = "float32",
    with_positions: bool = False,
) -> RasterInfo:
    """Write a raster that follows cell by cell from earlier ones.

    `function` gets one flat float64 array for each source, holding the cells of a tile that all
    the sources know; then one for each `optional` raster, with NaN in its gaps; and then the cells'
    easting and northing if `with_positions`. It returns an array of shape (cells,) or
    (bands, cells), with NaN for no data.
    """
    info = replace(info, origin=info.origin or sources[0].origin)
    with ExitStack() as stack:
        inputs = [
            stack.enter_context(rasterio.open(raster_path(workspace.folder, source.name)))
            for source in (*sources, *optional)
        ]
        first = inputs[0]
        grid = Grid(first.bounds.left, first.bounds.top, first.res[0], first.height, first.width)
        writer = stack.enter_context(add_raster(workspace, info, first.crs, grid, dtype))
        for row, column, tile in grid.tiles(first.block_shapes[0][0]):
            window = ((row, row + tile.rows), (column, column + tile.columns))
            cells = [raster.read(1, window=window) for raster in inputs]
            known = np.all([band != first.nodata for band in cells[: len(sources)]], axis=0)
            if known.any():
                arguments = [
                    np.where(band[known] == raster.nodata, np.nan, band[known].astype(np.float64))
                    for band, raster in zip(cells, inputs, strict=True)
                ]
                values = function(*arguments, *(tile.centres(known) if with_positions else ()))
                result = np.full((*np.shape(values)[:-1], *tile.shape), np.nan)
                result[..., known] = values
                writer.write(row, column, result)
    return writer.info
