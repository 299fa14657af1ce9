"""Maps of the liquefaction potential index, and what they say of buildings and areas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from microzone.model.arrays import Floats, Shapes
from microzone.model.findings import Finding
from microzone.model.liquefaction import LPI_LIMIT
from microzone.model.phrases import Message, message
from microzone.model.rasters import (
    BLOCK_CELLS,
    Raster,
    RasterInfo,
    read_cells,
)
from microzone.model.verdict_words import liquefaction_note
from microzone.pipeline.buildings.footprints import standing_points
from microzone.pipeline.layer_columns import NewColumns, row_texts, with_columns
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.fitted_quantity import (
    FittedQuantity,
    SiteErrors,
    fit_quantity,
)
from microzone.pipeline.surfaces.kriged_rasters import write_quantity
from microzone.pipeline.surfaces.map_area import FEWEST_SITES, MapArea, cells_touching
from microzone.pipeline.surfaces.raster_writing import add_raster, derive_raster, grid_of
from microzone.pipeline.workspace import Mapped, StageResult, Workspace
from microzone.surface import Kriging
from microzone.surface.polygon_cells import polygon_cells

_LIKELY = 0.5
# One cell of the usual survey grid.
_HOLE_REACH_M = 250.0


@dataclass(frozen=True, kw_only=True)
class LiquefactionMaps(StageResult):
    """With too few holes for a map of the index, there is only the mask."""

    lpi: Mapped | None = None
    probability: Raster | None = None
    liquefiable: Raster | None = None


def map_liquefaction(
    workspace: Workspace, area: MapArea, sites: Sites, magnitude: float | None
) -> LiquefactionMaps:
    """Write `lpi` with its sigma, `liquefaction_probability`, and the mask `liquefiable`."""
    if magnitude is None:
        return LiquefactionMaps()
    table, info = sites.table, RasterInfo.of("lpi", variant=f"{magnitude:g}")
    holes = table[table["lpi"].notna() & table.geometry.notna()]
    if len(holes) < FEWEST_SITES:
        title = message("raster.lpi", variant=info.variant)
        said = message("finding.not_mapped", quantity=title, count=len(holes))
        masks = (_mark_near_holes(workspace, area, sites, holes),) if len(holes) else ()
        findings = (Finding("warning", said),)
        return LiquefactionMaps(
            findings=findings, rasters=masks, liquefiable=next(iter(masks), None)
        )
    workspace.progress(message("progress.fitting", name=info.name), 0, 0)
    model = table["lpi_model_sigma"]
    guessed = np.sqrt((table["lpi_sigma"] ** 2 - model**2).clip(lower=0))
    # Cones are pushed where the ground is soft, so their excess over boreholes is no offset.
    errors, transform = SiteErrors(guessed=guessed, method=model), info.quantity.transform
    fitted = fit_quantity(area, sites, holes["lpi"], transform, errors, Kriging(), unchanged=True)
    maps = write_quantity(workspace, area, fitted, info, supported_by=fitted.points)
    if not maps.map:
        return LiquefactionMaps(parts=(maps,))
    probability = derive_raster(
        workspace,
        RasterInfo.of("liquefaction_probability", variant=info.variant),
        [maps.map.median, maps.map.sigma],
        _exceedance,
    )
    # Of two holes at one place, the one that liquefies stands.
    marks = pd.Series(holes["liquefiable"].to_numpy(bool)).groupby(list(fitted.points.T))
    marked, tree = marks.transform("any").to_numpy(), KDTree(fitted.points)

    def is_liquefiable(chance: Floats, *position: Floats) -> Floats:
        return np.asarray((chance >= _LIKELY) | marked[tree.query(np.column_stack(position))[1]])

    mask = derive_raster(
        workspace,
        RasterInfo.of("liquefiable"),
        [probability],
        is_liquefiable,
        dtype="int16",
        with_positions=True,
    )
    return LiquefactionMaps(
        parts=(maps, _validate(fitted)),
        rasters=(probability, mask),
        lpi=maps.map,
        probability=probability,
        liquefiable=mask,
    )


def _mark_near_holes(
    workspace: Workspace, area: MapArea, sites: Sites, holes: pd.DataFrame
) -> Raster:
    """With too few holes for a map, each still speaks for the ground around it."""
    points, verdicts = sites.points(holes.index), holes["liquefiable"].to_numpy(float)
    info = RasterInfo.of("liquefiable")
    with add_raster(workspace, info, area.crs, area.grid, "int16") as writer:
        for row, column, tile in area.grid.tiles(BLOCK_CELLS):
            mapped, marks = cells_touching(area.outline, tile), np.full(tile.shape, np.nan)
            is_near = cdist(np.column_stack(tile.centres(mapped)), points) <= _HOLE_REACH_M
            marks[mapped] = np.fmax.reduce(np.where(is_near, verdicts, np.nan), axis=1)
            writer.write(row, column, marks)
    return writer.raster


def _exceedance(lpi: Floats, sigma: Floats) -> Floats:
    """The probability that a new hole would give an index above the limit."""
    return np.asarray(ndtr((np.log1p(lpi) - np.log1p(LPI_LIMIT)) / np.maximum(sigma, 1e-9)))


def _validate(fitted: FittedQuantity) -> StageResult:
    """Brier's score of the probability at each hole, as the others alone would have mapped it."""
    left_out, exceeds = fitted.kriging.validate(), fitted.values > np.log1p(LPI_LIMIT)
    if not left_out.mean:
        return StageResult()
    lpi = fitted.transform.inverse(np.array(left_out.mean))
    chance = _exceedance(lpi, np.array(left_out.sigma))
    share_of_others = (exceeds.sum() - exceeds) / (exceeds.size - 1)
    brier, without_map = (float(np.mean((p - exceeds) ** 2)) for p in (chance, share_of_others))
    scores = {
        "holes": exceeds.size,
        "observed": int(exceeds.sum()),
        "expected": float(chance.sum()),
        "right": int(((chance >= _LIKELY) == exceeds).sum()),
        "brier": brier,
        "brier_without_map": without_map,
    }
    no_skill = Finding("warning", message("finding.liquefaction_no_skill"))
    return StageResult(
        findings=(no_skill,) if brier >= without_map > 0 else (),
        record={"liquefaction": {"validation": scores}},
    )


def carry_liquefaction(maps: LiquefactionMaps, **layers: GeoDataFrame | None) -> StageResult:
    """The buildings, zones and districts, with the liquefaction of their ground."""
    carried: dict[str, GeoDataFrame] = {}
    for name, layer in layers.items():
        if maps.liquefiable and layer is not None and len(layer):
            describe = _under_buildings if name == "buildings" else _within_areas
            carried[name] = with_columns(layer, describe(maps, layer.geometry.to_numpy()))
    return StageResult(layers=carried)


def _under_buildings(maps: LiquefactionMaps, shapes: Shapes) -> NewColumns:
    points, lpi = standing_points(shapes), maps.lpi
    rasters = *((lpi.median, lpi.sigma) if lpi else ()), maps.probability, maps.liquefiable
    columns: NewColumns = {each.info.name: each.sample(*points) for each in rasters if each}
    unsupported = lpi and lpi.coverage.unsupported
    mask = columns["liquefiable"]
    shapely.prepare(unsupported)
    is_far = shapely.intersects_xy(unsupported, *points)
    return columns | {
        "liquefiable": pd.arrays.BooleanArray(mask == 1, np.isnan(mask)),
        "liquefaction_note": row_texts(liquefaction_note, mask == 1, is_far),
    }


def _within_areas(maps: LiquefactionMaps, polygons: Shapes) -> NewColumns:
    count = len(polygons)
    indices = [each for each in (maps.lpi and maps.lpi.median, maps.probability) if each]
    highest = {each.info.name: np.full(count, np.nan) for each in indices}
    mapped, liquefiable = np.zeros((2, count))
    for each in filter(None, (*indices, maps.liquefiable)):
        with each.open() as raster:
            name, grid = each.info.name, grid_of(raster)
            for cells in polygon_cells(polygons, grid):
                values = read_cells(raster, cells.row.astype(float), cells.column.astype(float))
                if name in highest:
                    np.fmax.at(highest[name], cells.polygon, values)
                else:
                    # A parcel that holds no cell's centre still has the cells that it touches.
                    weight = np.maximum(cells.share, 1e-9)
                    mapped += np.bincount(cells.polygon, weight * ~np.isnan(values), count)
                    liquefiable += np.bincount(cells.polygon, weight * (values == 1), count)
    share = liquefiable / np.where(mapped > 0, mapped, np.nan)

    def note(percent: float) -> Message | None:
        return message("liquefaction.area_zf", percent=percent) if percent > 0 else None

    return {
        **{f"{name}_max": values for name, values in highest.items()},
        "liquefiable_share": share.round(3),
        "liquefaction_note": row_texts(note, np.ceil(100 * share.round(3) - 1e-9)),
    }
