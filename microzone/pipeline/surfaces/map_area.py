"""Decide what ground is mapped, and on which grid."""

from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.features import geometry_mask

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.settings.surface import SurfaceSettings
from microzone.pipeline.surfaces.covariates import Covariates
from microzone.pipeline.surfaces.raster_writing import grid_transform
from microzone.surface.grid import Grid, default_cell_m
from microzone.surface.support import support_distance_m, supported_area

MOST_GRID_CELLS = 1_000_000_000


@dataclass(frozen=True)
class MapArea:
    """The ground that the study covers.

    Attributes
    ----------
    outline
        The user's boundary if `is_boundary`, else the ground that the period sites support.
    unsupported
        For each kriged raster, the part that is drawn although it is far from that raster's sites.
    """

    crs: CRS
    outline: shapely.Geometry
    is_boundary: bool
    grid: Grid
    covariates: Covariates
    unsupported: dict[str, shapely.Geometry] = field(default_factory=dict)


@dataclass(frozen=True)
class Support:
    """The ground that some sites support, and how far each one reaches."""

    ground: shapely.Geometry
    distance_m: float


def support_of(points: NDArray[np.float64], settings: SurfaceSettings) -> Support:
    distance_m = settings.max_distance_m or support_distance_m(points)
    area = supported_area(points, distance_m, close_gaps=settings.max_distance_m is None)
    return Support(area, distance_m)


def plan_area(
    crs: CRS,
    points: NDArray[np.float64],
    support: Support,
    boundary: shapely.Geometry | None,
    covariates: Covariates,
    settings: SurfaceSettings,
    boundary_place: Place,
) -> MapArea:
    if boundary is not None and not boundary.intersects(support.ground):
        raise InputError(
            f"The boundary is {boundary.distance(shapely.multipoints(points)) / 1000:,.1f} km from "
            "the nearest site, so there is nothing to map it from. Check the CRS of both files.",
            boundary_place,
        )
    outline = polygons_of(support.ground if boundary is None else boundary)
    cell_m = settings.cell_m or default_cell_m(outline.area, outline.bounds)
    grid = Grid.covering(outline.bounds, cell_m)
    if grid.rows * grid.columns > MOST_GRID_CELLS:
        raise InputError(
            f"Cells of {cell_m:g} m give a grid of {grid.columns:,} by {grid.rows:,}, and the "
            f"limit is {MOST_GRID_CELLS:,} cells. Use a larger --cell, such as "
            f"{default_cell_m(outline.area, outline.bounds):g}, or a smaller --boundary."
        )
    return MapArea(crs, outline, boundary is not None, grid, covariates)


def polygons_of(geometry: shapely.Geometry) -> shapely.MultiPolygon:
    """The polygons in a geometry, without the stray lines that overlays leave."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))


def cells_touching(outline: shapely.Geometry, tile: Grid) -> NDArray[np.bool_]:
    """Every cell that the outline touches, so that no place inside it lacks a value."""
    shapely.prepare(outline)
    box = shapely.box(*tile.bounds)
    if outline.contains(box):
        return np.ones(tile.shape, dtype=bool)
    part = shapely.clip_by_rect(outline, *box.buffer(tile.cell_m).bounds)
    if part.is_empty:
        return np.zeros(tile.shape, dtype=bool)
    return np.asarray(
        geometry_mask([part], tile.shape, grid_transform(tile), all_touched=True, invert=True)
    )
