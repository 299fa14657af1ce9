"""The slope of the ground, from the user's elevation model."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from microzone.ground.terrain import slope_pct
from microzone.model.findings import Finding, Place
from microzone.model.memory import remembered
from microzone.model.phrases import message
from microzone.model.rasters import BLOCK_CELLS, Raster, RasterInfo
from microzone.pipeline.surfaces.map_area import MapArea, cells_touching
from microzone.pipeline.surfaces.raster_writing import add_raster
from microzone.pipeline.workspace import StageResult, Workspace

# The cell of the free world-wide models. Anything coarser misses the slopes that a plan cares for.
_COARSE_CELL_M = 35.0
_NOTABLE_VOID_SHARE = 0.02


@dataclass(frozen=True, kw_only=True)
class TerrainMaps(StageResult):
    slope: Raster | None = None


@remembered
def map_slope(workspace: Workspace, area: MapArea) -> TerrainMaps:
    """Write `slope`: in each cell, that of the elevation model's own cell under its centre."""
    if area.elevation is None:
        return TerrainMaps()
    cells, voids, step_m = 0, 0, 0.0
    outline = copy(area.outline)  # It gets prepared, and other maps are made at the same time.
    with add_raster(workspace, RasterInfo.of("slope"), area.crs, area.grid) as writer:
        for row, column, tile in area.grid.tiles(BLOCK_CELLS):
            if (mapped := cells_touching(outline, tile)).any():
                heights_m, *steps_m = area.elevation.windows(*tile.centres(mapped))
                slopes = np.full(tile.shape, np.nan)
                slopes[mapped] = slope_pct(heights_m, *steps_m)
                writer.write(row, column, slopes)
                cells, voids = cells + mapped.sum(), voids + np.isnan(slopes[mapped]).sum()
                step_m = float(np.nanmax(steps_m, initial=step_m))
    said = [message("finding.slope_coarse", metres=step_m)] if step_m > _COARSE_CELL_M else []
    if voids > _NOTABLE_VOID_SHARE * cells:
        said.append(message("finding.slope_voids", percent=100 * voids / cells))
    findings = tuple(Finding("warning", each, Place(area.elevation.path.name)) for each in said)
    return TerrainMaps(findings=findings, rasters=(writer.raster,), slope=writer.raster)
