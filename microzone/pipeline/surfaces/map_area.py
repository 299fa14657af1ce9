"""Decide what ground is mapped, from which sites, and on which grid."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from microzone.model.arrays import Floats, Mask
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.kinds import WELLS
from microzone.model.phrases import joined, message
from microzone.model.settings.project import Settings
from microzone.model.settings.surface import SurfaceSettings
from microzone.pipeline.geology import NO_UNIT, Codes, Geology
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.covariates import Covariates, load_covariates
from microzone.readers.kinds.elevation import Elevation, survey_elevation
from microzone.surface.grid import Grid, default_cell_m
from microzone.surface.support import support_distance_m, supported_area

FEWEST_SITES = 3
_ROUNDING_M2 = 1.0
MOST_GRID_CELLS = 1_000_000_000
FIXED_BY_USER = {
    "model", "range_m", "sill", "nugget", "anisotropy_ratio", "anisotropy_azimuth_deg", "engine",
}  # fmt: skip
"""The settings of `[surface]` that are arguments of the period's `Kriging`."""


@dataclass(frozen=True)
class Spots:
    """Points, a row for each, with all that a map must know of them."""

    points: Floats
    covariates: Floats | None
    units: Codes

    def __getitem__(self, chosen: Mask) -> "Spots":
        covariates = None if self.covariates is None else self.covariates[chosen]
        return Spots(self.points[chosen], covariates, self.units[chosen])


@dataclass(frozen=True)
class MapArea:
    """The ground that the study covers, and how it is mapped.

    `outline` is the user's boundary if `is_boundary`, else the ground that the sites support.
    `units` has its part in each geological unit, by code.
    """

    crs: CRS
    outline: shapely.Geometry
    is_boundary: bool
    grid: Grid
    covariates: Covariates
    settings: SurfaceSettings
    findings: tuple[Finding, ...]
    elevation: Elevation | None
    geology: Geology
    units: Mapping[int, shapely.Geometry]

    def heights_m(self, points: Floats) -> Floats:
        """NaN without an elevation model, and in its voids."""
        return self.elevation.at(*points.T) if self.elevation else np.full(len(points), np.nan)

    def spots(self, points: Floats) -> Spots:
        return Spots(points, self.covariates.at(*points.T), self.geology.at(*points.T))

    def has_cells_beside(self, codes: list[int]) -> bool:
        """Whether some cell surely touches none of these units."""
        taken = shapely.union_all([self.units[code] for code in codes])
        return not self.outline.difference(taken.buffer(1.5 * self.grid.cell_m)).is_empty

    def units_without(self, points: Floats) -> list[int]:
        """The codes of the area's units in which none of these points lies."""
        return sorted(self.units.keys() - set(self.geology.at(*points.T).tolist()))


@dataclass(frozen=True)
class Support:
    """The ground that some sites support, and how far each one reaches."""

    ground: shapely.Geometry
    distance_m: float


def support_of(points: NDArray[np.float64], settings: SurfaceSettings) -> Support:
    distance_m = settings.max_distance_m or support_distance_m(points)
    area = supported_area(points, distance_m, close_gaps=settings.max_distance_m is None)
    return Support(area, distance_m)


def support_within_units(area: MapArea, points: Floats, whole: Support) -> shapely.Geometry:
    """The part of `whole` that the sites of its own unit support."""
    codes, parts = area.geology.at(*points.T), []
    for code in area.units.keys() & set(codes.tolist()):
        own = points[codes == code]
        # Along a contact half of the neighbours are lost, so a unit has a spacing of its own.
        distance_m = area.settings.max_distance_m or float(
            np.clip(support_distance_m(own), whole.distance_m, 2 * whole.distance_m)
        )
        ground = supported_area(own, distance_m, close_gaps=area.settings.max_distance_m is None)
        parts.append(polygons_of(ground.intersection(area.units[code])))
    return polygons_of(shapely.union_all(parts).intersection(whole.ground))


def plan_area(settings: Settings, sites: Sites, boundary: shapely.Geometry | None) -> MapArea:
    """Lay out the grid and load the covariates. Raises `InputError` if there can be no map."""
    surface, crs = settings.surface, sites.table.crs
    points = sites.points(surveyed_sites(sites.table, surface))
    elevation = survey_elevation(settings, crs, points, boundary)
    covariates, findings = load_covariates(settings, crs, points, elevation)
    findings += elevation.findings if elevation else ()
    supported = support_of(points, surface).ground
    if boundary is not None and not boundary.intersects(supported):
        distance_km = boundary.distance(shapely.multipoints(points)) / 1000
        place = Place(", ".join(file.path.name for file in settings.boundary))
        raise InputError(message("surface.boundary_far", km=distance_km), place)
    outline = polygons_of(supported if boundary is None else boundary)
    usual_m = default_cell_m(outline.area, outline.bounds)
    grid = Grid.covering(outline.bounds, surface.cell_m or usual_m)
    if grid.rows * grid.columns > MOST_GRID_CELLS:
        limits = {"most": MOST_GRID_CELLS, "usual": usual_m}
        size = {"cell": grid.cell_m, "columns": grid.columns, "rows": grid.rows}
        raise InputError(message("surface.grid_too_large", **size, **limits))
    if grid.cell_m > (spacing_m := support_distance_m(points)):
        said = message("finding.coarse_cell", cell=grid.cell_m, spacing=spacing_m)
        findings.append(Finding("warning", said))
    is_boundary = boundary is not None
    placed = sites.table[sites.table["vs30_m_s"].notna() & sites.table.geometry.notna()]
    if not is_boundary and (count := int((~placed.intersects(outline)).sum())):
        findings.append(Finding("warning", message("finding.vs30_off_map", count=count)))
    geology = sites.geology.covering(outline, grid.cell_m)
    units = _parts_by_unit(outline, geology)
    if geology and units.keys() == {NO_UNIT}:
        paths = [each.path for each in settings.geology]
        paths += [each.path for each in surface.covariates if each.column]
        raise InputError(message("geology.elsewhere"), Place(paths[0].name))
    area = MapArea(
        crs,
        outline,
        is_boundary,
        grid,
        covariates,
        surface,
        tuple(findings),
        elevation,
        geology,
        units,
    )
    if (unknown := area.units_without(points)) and not area.has_cells_beside(unknown):
        names = joined(map(geology.title, unknown), ", ")
        raise InputError(message("geology.nothing_known", units=names, cell=grid.cell_m))
    return area


def _parts_by_unit(outline: shapely.Geometry, geology: Geology) -> dict[int, shapely.Geometry]:
    if not geology:
        return {NO_UNIT: outline}
    parts = dict(enumerate(map(polygons_of, shapely.intersection(geology.shapes, outline))))
    parts[NO_UNIT] = polygons_of(outline.difference(shapely.union_all(list(parts.values()))))
    return {code: part for code, part in parts.items() if part.area > _ROUNDING_M2}


def period_sites(table: pd.DataFrame, settings: SurfaceSettings) -> pd.Index:
    """The rows of the sites from which the period is mapped."""
    usable = table["period_s"].notna() & table.geometry.notna()
    chosen = usable & table["source"].isin(settings.sources)
    present = ", ".join(sorted(table["source"][usable].unique()))
    if not usable.any():
        if table["no_peak"].fillna(False).any():
            raise InputError(message("surface.all_flat"))
        only_wells = len(table) and (table["source"] == WELLS.source).all()
        raise InputError(message("surface.only_wells" if only_wells else "surface.no_sites"))
    if not chosen.any():
        raise InputError(message("surface.no_sources", present=present))
    if settings.reference and settings.reference not in set(table["source"][chosen]):
        raise InputError(message("surface.no_reference", name=settings.reference, present=present))
    return table.index[chosen]


def has_vs30_alone(table: pd.DataFrame) -> bool:
    """Whether no site gives a period, while enough give a Vs30 to map that."""
    placed = table[table.geometry.notna()]
    return bool(placed["period_s"].isna().all() and placed["vs30_m_s"].count() >= FEWEST_SITES)


def surveyed_sites(table: pd.DataFrame, settings: SurfaceSettings) -> pd.Index:
    """The rows of `period_sites` and of H/V points without a peak; else, of those with a Vs30."""
    if has_vs30_alone(table):
        return table.index[table["vs30_m_s"].notna() & table.geometry.notna()]
    is_flat = table["no_peak"].fillna(False) & table.geometry.notna()
    is_flat &= table["source"].isin(settings.sources)
    return period_sites(table, settings).union(table.index[is_flat])


def polygons_of(geometry: shapely.Geometry) -> shapely.MultiPolygon:
    """The polygons in a geometry, without the stray lines that overlays leave."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))


def cells_touching(outline: shapely.Geometry, tile: Grid) -> NDArray[np.bool_]:
    """Every cell that the outline touches, so that no place inside it lacks a value."""
    from rasterio.features import geometry_mask  # `check` plans the area without rasterio.

    from microzone.pipeline.surfaces.raster_writing import grid_transform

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
