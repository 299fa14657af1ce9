"""The lines of the cross-sections: the user's own, or two that the data suggest."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely

from microzone.model.arrays import Shapes
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.rasters import Raster, read_raster
from microzone.model.sections import corridor_m, mapped_span
from microzone.model.survey import Survey
from microzone.model.words import shorten
from microzone.pipeline.surfaces.map_area import MapArea
from microzone.pipeline.workspace import StageResult

_GUIDING_CELLS = 10_000
_TURN_DEG = 15
# Shares of the area's width at which a line is tried, from the middle outwards.
_SHIFTS = sorted(np.linspace(-0.35, 0.35, 29), key=abs)
_LEAST_LENGTH_SHARE = 0.7
_WORTH_ON_ROCK = 0.2
_UNDER_GROUND = ("bedrock_depth", "water_depth")


def lay_sections(survey: Survey, area: MapArea, rasters: Sequence[Raster]) -> StageResult:
    """The layer `sections`. There are none by default where nothing is known below the surface."""
    if survey.sections is not None:
        lines = survey.sections[["name", "geometry"]].copy()
        lines.geometry = [mapped_span(line, area.outline) for line in lines.geometry]
        names = shorten(", ".join(lines["name"][lines.geometry.isna()]))
        findings = (Finding("warning", message("section.left_out", names=names)),) if names else ()
        lines = lines[lines.geometry.notna()].set_crs(area.crs).reset_index(drop=True)
        return StageResult(findings=findings, layers={"sections": lines} if len(lines) else {})
    known = {raster.info.name: raster for raster in rasters}
    logged = survey.sites.geometry[survey.intervals["site"].unique()]
    if logged.isna().all() and known.keys().isdisjoint(_UNDER_GROUND):
        return StageResult()
    holes = survey.sites.geometry[survey.sites["hole_depth_m"].notna()].dropna().to_numpy()
    guides = (
        known[name] for name in ("bedrock_depth", "elevation", "period", "vs30") if name in known
    )
    across_deg = _steepest_deg(next(guides))
    best = [_best_line(area, holes, across_deg + turn) for turn in (0, 90)]
    layer = gpd.GeoDataFrame({"name": ["A–A′", "B–B′"]}, geometry=best, crs=area.crs)
    return StageResult(layers={"sections": layer[layer.length > 0]})


def _steepest_deg(raster: Raster) -> float:
    """The direction in which a map changes most, as across a valley: anticlockwise from east."""
    values, transform = read_raster(raster.content, max_cells=_GUIDING_CELLS)
    if min(values.shape) < 2:
        return 0.0
    north, east = np.gradient(values.astype(float), transform.e, transform.a)
    doubled = np.arctan2(2 * np.nansum(east * north), np.nansum(east**2 - north**2))
    return float(_TURN_DEG * np.rint(np.degrees(doubled) / 2 / _TURN_DEG))


def _best_line(area: MapArea, holes: Shapes, direction_deg: float) -> shapely.Geometry:
    """Of the long lines in this direction, that which passes most holes in soil, and most units.

    It runs eastwards, or else southwards.
    """
    outline, geology = area.outline, area.geology
    turn = np.radians((direction_deg + 90) % 180 - 90)
    along, aside = np.array([np.cos(turn), np.sin(turn)]), np.array([-np.sin(turn), np.cos(turn)])
    corners = shapely.get_coordinates(outline.convex_hull)
    offsets, reach = corners @ aside, corners @ along
    shifts = (offsets.max() + offsets.min()) / 2 + np.multiply(_SHIFTS, np.ptp(offsets))
    ends = np.outer([reach.min() - 1, reach.max() + 1], along)
    crossings = shapely.intersection(
        shapely.linestrings(shifts[:, None, None] * aside + ends), outline
    )
    lengths_m = shapely.length(crossings)
    if not lengths_m.any():  # The area is in parts, and every line runs between them.
        return shapely.LineString()
    crossings = crossings[lengths_m >= _LEAST_LENGTH_SHARE * lengths_m.max()]
    near_m = corridor_m(lengths_m.max())
    distances_m = shapely.distance(crossings[:, None], holes)
    worth = np.where(geology.rock_at(*shapely.get_coordinates(holes).T), _WORTH_ON_ROCK, 1)
    scores = np.where(distances_m <= near_m, 2 - distances_m / near_m, 0) @ worth
    scores += shapely.intersects(crossings[:, None], geology.shapes).sum(axis=1)
    points = shapely.get_coordinates(crossings[scores.argmax()])
    return shapely.LineString(points[np.argsort(points @ along)[[0, -1]]])
