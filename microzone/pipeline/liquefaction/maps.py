"""Maps of the liquefaction potential index, and what they say of buildings and areas."""

from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from microzone.model.arrays import Floats, Shapes
from microzone.model.findings import Finding
from microzone.model.liquefaction import LPI_LIMIT
from microzone.model.phrases import Language, message, phrase
from microzone.model.rasters import BLOCK_CELLS, RasterInfo, raster_path, read_cells, sample_raster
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
from microzone.pipeline.surfaces.raster_writing import add_raster, derive_raster
from microzone.pipeline.workspace import StageResult, Workspace, combine
from microzone.publish.text.liquefaction import place_note
from microzone.surface import Kriging
from microzone.surface.grid import Grid
from microzone.surface.polygon_cells import polygon_cells

_LIKELY = 0.5
# One cell of the usual survey grid.
_HOLE_REACH_M = 250.0


def map_liquefaction(
    workspace: Workspace, area: MapArea, sites: Sites, magnitude: float | None
) -> StageResult:
    """Write `lpi` with its sigma, `liquefaction_probability`, and the mask `liquefiable`."""
    if magnitude is None:
        return StageResult()
    table, info = sites.table, RasterInfo.of("lpi", variant=f"{magnitude:g}")
    holes = table[table["lpi"].notna() & table.geometry.notna()]
    if len(holes) < FEWEST_SITES:
        title = message("raster.lpi", variant=info.variant)
        said = message("finding.not_mapped", quantity=title, count=len(holes))
        masks = (_mark_near_holes(workspace, area, sites, holes),) if len(holes) else ()
        return StageResult(findings=(Finding("warning", said),), rasters=masks)
    workspace.progress(message("progress.fitting", name=info.name), 0, 0)
    model = table["lpi_model_sigma"]
    guessed = np.sqrt((table["lpi_sigma"] ** 2 - model**2).clip(lower=0))
    # Cones are pushed where the ground is soft, so their excess over boreholes is no offset.
    errors, transform = SiteErrors(guessed=guessed, method=model), info.quantity.transform
    fitted = fit_quantity(area, sites, holes["lpi"], transform, errors, Kriging(), unchanged=True)
    maps = write_quantity(workspace, area, fitted, info, supported_by=fitted.points)
    if not maps.rasters:
        return maps
    probability = derive_raster(
        workspace,
        RasterInfo.of("liquefaction_probability", variant=info.variant),
        maps.rasters,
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
    return combine(maps, StageResult(rasters=(probability, mask)), _validate(fitted))


def _mark_near_holes(
    workspace: Workspace, area: MapArea, sites: Sites, holes: pd.DataFrame
) -> RasterInfo:
    """With too few holes for a map, each still speaks for the ground around it."""
    points, verdicts = sites.points(holes.index), holes["liquefiable"].to_numpy(float)
    info = RasterInfo.of("liquefiable")
    with add_raster(workspace, info, area.crs, area.grid, "int16") as writer:
        for row, column, tile in area.grid.tiles(BLOCK_CELLS):
            mapped, marks = cells_touching(area.outline, tile), np.full(tile.shape, np.nan)
            is_near = cdist(np.column_stack(tile.centres(mapped)), points) <= _HOLE_REACH_M
            marks[mapped] = np.fmax.reduce(np.where(is_near, verdicts, np.nan), axis=1)
            writer.write(row, column, marks)
    return writer.info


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


def carry_liquefaction(folder: Path, language: Language, results: StageResult) -> StageResult:
    """The buildings, zones and districts of `results`, with the liquefaction of their ground."""
    if not results.has_raster("liquefiable"):
        return StageResult()
    is_mapped = results.has_raster("lpi")
    layers: dict[str, GeoDataFrame] = {}
    for name in ("buildings", "zones", "districts"):
        if (layer := results.layers.get(name)) is not None and len(layer):
            shapes = layer.geometry.to_numpy()
            if name == "buildings":
                far = results.coverage["lpi"].unsupported if is_mapped else None
                columns = _under_buildings(folder, shapes, far, language, is_mapped)
            else:
                columns = _within_areas(folder, shapes, language, is_mapped)
            layers[name] = with_columns(layer, columns)
    return StageResult(layers=layers)


def _under_buildings(
    folder: Path,
    shapes: Shapes,
    unsupported: shapely.Geometry | None,
    language: Language,
    is_mapped: bool,
) -> NewColumns:
    points = standing_points(shapes)
    indices = ("lpi", "lpi_sigma", "liquefaction_probability") if is_mapped else ()
    columns: NewColumns = {
        name: sample_raster(raster_path(folder, name), *points)
        for name in (*indices, "liquefiable")
    }
    mask = columns["liquefiable"]
    shapely.prepare(unsupported)
    is_far = shapely.intersects_xy(unsupported, *points)
    return columns | {
        "liquefiable": pd.arrays.BooleanArray(mask == 1, np.isnan(mask)),
        "liquefaction_note": row_texts(
            lambda *state: place_note(language, *state) or None, mask == 1, is_far
        ),
    }


def _within_areas(
    folder: Path, polygons: Shapes, language: Language, is_mapped: bool
) -> NewColumns:
    count = len(polygons)
    indices = ("lpi", "liquefaction_probability") if is_mapped else ()
    highest = {name: np.full(count, np.nan) for name in indices}
    mapped, liquefiable = np.zeros((2, count))
    for name in (*highest, "liquefiable"):
        with rasterio.open(raster_path(folder, name)) as raster:
            grid = Grid(raster.bounds.left, raster.bounds.top, raster.res[0], *raster.shape)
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

    def note(percent: float) -> str | None:
        return phrase("liquefaction.area_zf", language, percent=percent) if percent > 0 else None

    return {
        **{f"{name}_max": values for name, values in highest.items()},
        "liquefiable_share": share.round(3),
        "liquefaction_note": row_texts(note, np.ceil(100 * share.round(3) - 1e-9)),
    }
