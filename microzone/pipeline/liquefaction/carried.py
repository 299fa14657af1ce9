"""What the maps of liquefaction say of buildings and of areas."""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from microzone.model.arrays import Shapes
from microzone.model.liquefaction import STATUSES
from microzone.model.phrases import Message, joined, message
from microzone.model.rasters import read_cells
from microzone.model.verdict_words import liquefaction_note
from microzone.pipeline.buildings.footprints import standing_points
from microzone.pipeline.layer_columns import NewColumns, row_texts, with_columns
from microzone.pipeline.liquefaction.analysis import response_findings
from microzone.pipeline.liquefaction.maps import LiquefactionMaps
from microzone.pipeline.surfaces.raster_writing import grid_of
from microzone.pipeline.workspace import StageResult
from microzone.surface.polygon_cells import polygon_cells

_INDICES = ("lpi", "lpi_sigma", "liquefaction_probability")


def carry_liquefaction(maps: LiquefactionMaps, **layers: GeoDataFrame | None) -> StageResult:
    """The buildings, zones and districts, with the liquefaction of their ground."""
    carried: dict[str, GeoDataFrame] = {}
    for name, layer in layers.items():
        if maps.status and layer is not None and len(layer):
            describe = _under_buildings if name == "buildings" else _within_areas
            carried[name] = with_columns(layer, describe(maps, layer.geometry.to_numpy()))
    return StageResult(layers=carried)


def flag_response(maps: LiquefactionMaps, response: StageResult) -> StageResult:
    """Mark the sites of the site response that lie on liquefiable ground."""
    analysed = response.layers.get("site_response")
    if not maps.status or analysed is None:
        return StageResult()
    fails = maps.status.sample(analysed.geometry.x, analysed.geometry.y) == len(STATUSES)
    return StageResult(
        findings=response_findings(analysed["site_id"][fails]),
        layers={"site_response": with_columns(analysed, {"liquefiable": fails})},
    )


def _under_buildings(maps: LiquefactionMaps, shapes: Shapes) -> NewColumns:
    points, rasters = standing_points(shapes), {each.info.name: each for each in maps.rasters}
    status, missing = (
        np.array([None, *each.info.classes])[np.nan_to_num(each.sample(*points)).astype(np.intp)]
        for each in (rasters["liquefaction_status"], rasters["liquefaction_missing"])
    )
    rise_m = rasters["liquefaction_rise"].sample(*points).round(1)
    return {
        "liquefaction_status": pd.array(status, dtype="str"),
        "liquefaction_missing": pd.array(missing, dtype="str"),
        "liquefaction_rise_m": rise_m,
        **{name: rasters[name].sample(*points) for name in _INDICES if name in rasters},
        "liquefiable": pd.arrays.BooleanArray(status == "liquefiable", pd.isna(status)),
        "liquefaction_note": row_texts(liquefaction_note, status, missing, rise_m),
    }


def _within_areas(maps: LiquefactionMaps, polygons: Shapes) -> NewColumns:
    count = len(polygons)
    indices = [each for each in maps.rasters if each.info.name in _INDICES[::2]]
    highest = {each.info.name: np.full(count, np.nan) for each in indices}
    held = np.zeros((len(STATUSES), count))
    for each in filter(None, (*indices, maps.status)):
        with each.open() as raster:
            name, grid = each.info.name, grid_of(raster)
            for cells in polygon_cells(polygons, grid):
                values = read_cells(raster, cells.row.astype(float), cells.column.astype(float))
                if name in highest:
                    np.fmax.at(highest[name], cells.polygon, values)
                    continue
                # A parcel that holds no cell's centre still has the cells that it touches.
                weight = np.maximum(cells.share, 1e-9)
                for code, total in enumerate(held, 1):
                    total += np.bincount(cells.polygon, weight * (values == code), count)
    _, not_cleared, liquefiable = (held / np.where(held.any(0), held.sum(0), np.nan)).round(3)

    def note(liquefiable: float, not_cleared: float) -> Message | None:
        percents = {"liquefaction.area_zf": liquefiable, "liquefaction.area_unsure": not_cleared}
        said = [message(key, percent=percent) for key, percent in percents.items() if percent > 0]
        return joined(said) if said else None

    percents = (np.ceil(100 * share - 1e-9) for share in (liquefiable, not_cleared))
    return {
        **{f"{name}_max": values for name, values in highest.items()},
        "liquefiable_share": liquefiable,
        "not_cleared_share": not_cleared,
        "liquefaction_note": row_texts(note, *percents),
    }
