"""Write several rasters in one pass over the mapped ground."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from copy import copy
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from microzone.model.arrays import Floats
from microzone.model.rasters import BLOCK_CELLS, Raster, RasterInfo, read_window
from microzone.pipeline.surfaces.map_area import MapArea, cells_touching
from microzone.pipeline.surfaces.raster_writing import add_raster
from microzone.pipeline.workspace import Workspace


def write_cells(
    workspace: Workspace,
    area: MapArea,
    outputs: Sequence[tuple[RasterInfo, str]],
    sources: Sequence[Raster | None],
    function: Callable[..., dict[str, Floats]],
) -> dict[str, Raster]:
    """Write each of `outputs`, in its data type, from what `function` gives under its name.

    `function` gets the `Spots` of a tile's cells, and their values in each source. These are NaN
    where a source has none, or is None.
    """
    outline = copy(area.outline)  # It gets prepared, and other maps are made at the same time.
    with ExitStack() as stack:
        inputs = [source and stack.enter_context(source.open()) for source in sources]
        writers = {
            info.name: stack.enter_context(add_raster(workspace, info, area.crs, area.grid, dtype))
            for info, dtype in outputs
        }
        for row, column, tile in area.grid.tiles(BLOCK_CELLS):
            if not (mapped := cells_touching(outline, tile)).any():
                continue
            window = ((row, row + tile.rows), (column, column + tile.columns))
            cells = np.full((len(inputs), mapped.sum()), np.nan)
            for values, raster in zip(cells, inputs, strict=True):
                values[:] = read_window(raster, window)[mapped] if raster else np.nan
            results = function(area.spots(np.column_stack(tile.centres(mapped))), *cells)
            for name, writer in writers.items():
                whole = np.full(tile.shape, np.nan)
                whole[mapped] = results[name]
                writer.write(row, column, whole)
    return {name: writer.raster for name, writer in writers.items()}


@contextmanager
def scratch(workspace: Workspace) -> Iterator[Workspace]:
    """A workspace for rasters that only lead to others, and are not kept."""
    if workspace.folder is None:
        yield workspace
        return
    with TemporaryDirectory(dir=workspace.folder) as folder:
        yield replace(workspace, folder=Path(folder))
