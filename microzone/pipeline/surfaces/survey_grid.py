"""The squares on which field work is laid out, and the number of tests in each."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from microzone.model.findings import Finding
from microzone.model.kinds import SOURCES
from microzone.model.phrases import message
from microzone.pipeline.surfaces.map_area import MapArea
from microzone.pipeline.workspace import StageResult

_MOST_CELLS = 250_000
# A square with less of itself inside the mapped area is not asked to have a test.
_LEAST_SHARE = 0.1


def lay_survey_grid(area: MapArea, sites: gpd.GeoDataFrame, cell_m: float) -> StageResult:
    """The layer `survey_grid`, whose lines lie on round coordinates. Ids count from north-west."""
    bounds = np.reshape(area.outline.bounds, (2, 2)) / cell_m
    (west, south), (east, north) = np.floor(bounds[0]), np.ceil(bounds[1])
    if (east - west) * (north - south) > _MOST_CELLS:
        said = message("finding.no_survey_grid", cell=cell_m, most=_MOST_CELLS)
        return StageResult(findings=(Finding("note", said),))
    row, column = np.indices((int(north - south), int(east - west))).reshape(2, -1)
    left, top = west + column, north - row
    squares = shapely.box(*np.multiply([left, top - 1, left + 1, top], cell_m))

    placed = sites[sites.geometry.notna()]
    site_cells = np.floor(shapely.get_coordinates(placed.geometry.to_numpy()) / cell_m)
    cells = pd.MultiIndex.from_arrays([left, top - 1])
    held = cells.get_indexer(pd.MultiIndex.from_arrays(site_cells.T))
    tests = {
        f"tests_{source}": np.bincount(held[(held >= 0) & is_own], minlength=len(squares))
        for source in SOURCES
        if (is_own := (placed["source"] == source).to_numpy(bool)).any()
    }
    total = np.sum(list(tests.values()), axis=0)
    share = _shares_inside(squares, area.outline)
    layer = gpd.GeoDataFrame(
        {"row": row + 1, "column": column + 1, "tests": total, **tests, "mapped_share": share},
        geometry=squares,
        crs=area.crs,
    )[(share >= _LEAST_SHARE) | ((share > 0) & (total > 0))].reset_index(drop=True)
    layer.insert(0, "cell_id", layer.pop("row").astype(str) + "-" + layer.pop("column").astype(str))
    middles = layer.centroid.to_crs("EPSG:4326")
    return StageResult(
        layers={"survey_grid": layer.assign(longitude=middles.x, latitude=middles.y)}
    )


def _shares_inside(squares: np.ndarray, outline: shapely.Geometry) -> np.ndarray:
    shapely.prepare(outline)
    shares = shapely.contains(outline, squares).astype(float)
    for cut in np.flatnonzero((shares == 0) & shapely.intersects(outline, squares)):
        shares[cut] = shapely.clip_by_rect(outline, *squares[cut].bounds).area / squares[cut].area
    return np.asarray(shares)
