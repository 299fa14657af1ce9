"""The draft's codes on buildings, districts and zones, whose own advice knows no slope or fault."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely

from microzone.model.arrays import Shapes
from microzone.model.suitability import strictness
from microzone.pipeline.buildings.footprints import standing_points
from microzone.pipeline.layer_columns import with_columns
from microzone.pipeline.workspace import StageResult


def carry_suitability(draft: StageResult, layers: Mapping[str, pd.DataFrame]) -> StageResult:
    """A building gets the codes where it stands, and an area all those that it touches."""
    if not draft.record["suitability"]["assessed"]:
        return StageResult()
    carried = {}
    for name in layers.keys() & {"buildings", "districts", "zones"}:
        shapes = layers[name].geometry.to_numpy()
        if name == "buildings":
            shapes = shapely.points(*standing_points(shapes))
        codes = _codes_on(shapes, draft.layers["suitability"])
        carried[name] = with_columns(layers[name], {"suitability_codes": codes})
    return StageResult(layers=dict(sorted(carried.items())))


def _codes_on(shapes: Shapes, areas: pd.DataFrame) -> pd.api.extensions.ExtensionArray:
    """The strictest first."""
    area, row = shapely.STRtree(shapes).query(areas.geometry.to_numpy(), "intersects")
    listed = [codes.split(", ") for codes in areas["codes"]]
    found = np.full(len(shapes), "", object)
    for code in sorted(set().union(*listed), key=lambda code: (-strictness(code), code)):
        has_code = np.array([code in codes for codes in listed])
        found[np.unique(row[has_code[area]])] += f", {code}"
    return pd.array([text[2:] or None for text in found], "str")
