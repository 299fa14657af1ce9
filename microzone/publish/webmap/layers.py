"""The study's layers: their shapes, and the columns that the page shows of each."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import shapely

from microzone.model.columns import brief_columns, column_of, is_ours
from microzone.model.study import Study
from microzone.publish.cartography.column_titles import column_title, value_labels
from microzone.publish.webmap.blocks import Blocks
from microzone.publish.webmap.columns import Packed, pack_column, pack_rounded, pack_transform
from microzone.publish.webmap.projection import Projection
from microzone.publish.webmap.shapes import pack_shapes

_DRAWN = (
    "buildings", "sites", "zones", "contours", "districts", "survey_suggestions", "map_area",
    "unsupported",
)  # fmt: skip
_LABELLED = ("zones", "contours", "districts")
_LONG_SIDED = (*_LABELLED, "map_area", "unsupported")
_SITE_TABLES = ("soil_layers", "hv_curves")
_DIGITS, _FINE_DIGITS = 3, 4
# A side that is straight in the study's CRS bends on the page, by under 1 cm in this length.
_LONGEST_SIDE_M = 400
# Corners within 8 cm of their place, which is finer than a footprint is surveyed.
_BUILDING_GRAIN = 4


def pack_layers(blocks: Blocks, study: Study, projection: Projection) -> dict[str, Packed]:
    """Every layer that has rows."""
    present = [name for name, count in study.record["layers"].items() if count]
    return {
        **{name: _drawn(blocks, study, projection, name) for name in _DRAWN if name in present},
        **{name: _by_site(blocks, study, name) for name in _SITE_TABLES if name in present},
    }


def _drawn(blocks: Blocks, study: Study, projection: Projection, name: str) -> Packed:
    layer = study.layer(name)
    geometries = layer.geometry.to_numpy()
    if name in _LONG_SIDED:
        geometries = shapely.segmentize(geometries, _LONGEST_SIDE_M)
    grain = _BUILDING_GRAIN if name == "buildings" else 1
    attributes = layer.columns.drop(layer.geometry.name)
    shown = [column for column in attributes if "web" in column_of(name, column).shown]
    packed = {
        "shapes": pack_shapes(blocks, projection, geometries, name != "contours", grain),
        "columns": _columns(blocks, study, name, layer, shown),
    }
    if name in _LABELLED:
        points = shapely.point_on_surface(geometries)
        packed["label_points"] = pack_shapes(blocks, projection, points, closed=False)
    return packed


def _by_site(blocks: Blocks, study: Study, name: str) -> Packed:
    """The rows of site i are those from `starts[i]` up to `starts[i + 1]`."""
    table = study.layer(name).sort_values("site_fid", kind="stable")
    starts = np.searchsorted(table["site_fid"], np.arange(len(study.sites) + 1) + 1)
    shown = [column.name for column in brief_columns(name) if column.name in table]
    columns = _columns(blocks, study, name, table, shown)
    return {"starts": blocks.add_integers(starts), "columns": columns}


def _columns(
    blocks: Blocks, study: Study, layer: str, table: pd.DataFrame, names: Iterable[str]
) -> list[Packed]:
    language, columns = study.settings.output.language, []
    for name in names:
        is_users, column, declared = not is_ours(layer, name), table[name], column_of(layer, name)
        if is_users or not pd.api.types.is_float_dtype(column):
            packed = pack_column(blocks, column)
        elif declared.format in (".2f", ".0%"):
            # As `query` prints them: rounding twice could change the last digit.
            packed = pack_column(blocks, column.round(2))
        else:
            digits = _FINE_DIGITS if layer in _SITE_TABLES else _DIGITS
            packed = pack_rounded(blocks, column.to_numpy(float, na_value=np.nan), digits)
        columns.append(
            {
                "name": name,
                "title": column_title(layer, name, language),
                "own": is_users,
                "labels": value_labels(layer, name, language),
                "format": declared.format,
                "brief": "brief" in declared.shown,
                "sigma": declared.sigma,
                "transform": pack_transform(declared.transform),
                **packed,
            }
        )
    return columns
