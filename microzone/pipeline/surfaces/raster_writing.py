"""Add rasters to the study that a run is assembling."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
from affine import Affine
from numpy.typing import NDArray

from microzone.model.memory import remembered
from microzone.model.rasters import Raster, RasterInfo, raster_path
from microzone.pipeline.geotiff import TileWriter, write_geotiff
from microzone.pipeline.workspace import Workspace
from microzone.surface.grid import Grid


def grid_transform(grid: Grid) -> Affine:
    return Affine(grid.cell_m, 0, grid.west, 0, -grid.cell_m, grid.north)


def grid_of(opened: Any) -> Grid:
    return Grid(opened.bounds.left, opened.bounds.top, opened.res[0], *opened.shape)


def add_raster(
    workspace: Workspace, info: RasterInfo, crs: Any, grid: Grid, dtype: str = "float32"
) -> AbstractContextManager[TileWriter]:
    """Open a raster for its tiles. Once it is whole, the writer's `raster` is set."""
    path = workspace.folder and raster_path(workspace.folder, info.name)
    return write_geotiff(path, info, crs, grid_transform(grid), grid.shape, dtype)


@remembered
def derive_raster(
    workspace: Workspace,
    info: RasterInfo,
    sources: Sequence[Raster],
    function: Callable[..., NDArray[Any]],
    *,
    optional: Sequence[Raster] = (),
    dtype: str = "float32",
    with_positions: bool = False,
) -> Raster:
    """Write a raster that follows cell by cell from earlier ones.

    `function` gets one flat float64 array for each source, holding the cells of a tile that all
    the sources know; then one for each `optional` raster, with NaN in its gaps; and then the cells'
    easting and northing if `with_positions`. It returns an array of shape (cells,) or
    (bands, cells), with NaN for no data.
    """
    info = replace(info, origin=info.origin or sources[0].info.origin)
    with ExitStack() as stack:
        inputs = [stack.enter_context(source.open()) for source in (*sources, *optional)]
        first = inputs[0]
        grid = grid_of(first)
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
    return writer.raster
