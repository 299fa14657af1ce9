"""The study's layers: their shapes, and the columns that the page shows of each."""

from collections.abc import Container, Iterable

import numpy as np
import pandas as pd
import shapely

from microzone.model.arrays import Indices
from microzone.model.columns import brief_columns, column_of, is_ours
from microzone.model.liquefaction import CPT_LAYER
from microzone.model.study import Study
from microzone.publish.cartography.areas import area_maps
from microzone.publish.cartography.column_titles import column_title, value_labels
from microzone.publish.cartography.overlays import overlay_title
from microzone.publish.webmap.blocks import Blocks
from microzone.publish.webmap.columns import Packed, pack_column, pack_rounded, pack_transform
from microzone.publish.webmap.projection import Projection
from microzone.publish.webmap.shapes import pack_shapes

_LABELLED = ("zones", "contours", "districts", "geology", "suitability")
_LONG_SIDED = (*_LABELLED, "faults", "map_area", "unsupported", "doubtful")
_DRAWN = ("buildings", "sites", "excluded_sites", "survey_suggestions", *_LONG_SIDED)
_OPEN_LINES = ("contours", "faults")
_SITE_TABLES = {
    **{name: [each.name for each in brief_columns(name)] for name in ("soil_layers", "hv_curves")},
    "lithology": ["top_m", "bottom_m", "description", "kind"],
    "spt": ["depth_m", "blows", "penetration_mm", "refusal", "soil"],
    "samples": ["depth_m", "soil", "fines_pct", "plasticity_index", "water_content_pct"],
    "cone_readings": ["depth_m", "qc_kpa", "fs_kpa"],
}
# The flag that makes a column's value only the least that it can be.
_BOUND_FLAGS = {
    "period_fundamental_s": "period_is_lower_bound",
    "bedrock_depth_m": "bedrock_is_lower_bound",
    "water_depth_m": "water_is_lower_bound",
    "lpi": "lpi_is_lower_bound",
}
# More would not show on a card's chart.
_CONE_READINGS = 300
_DIGITS, _FINE_DIGITS = 3, 4
# A side that is straight in the study's CRS bends on the page, by under 1 cm in this length.
_LONGEST_SIDE_M = 400
# Corners within 8 cm of their place, which is finer than a footprint is surveyed.
_BUILDING_GRAIN = 4


def pack_layers(blocks: Blocks, study: Study, projection: Projection) -> dict[str, Packed]:
    """Every layer that has rows."""
    present = {name for name, count in study.record["layers"].items() if count}
    if "suitability" not in area_maps(study):
        present.discard("suitability")
    packed = {name: _drawn(blocks, study, projection, name) for name in _DRAWN if name in present}
    for name, shown in _SITE_TABLES.items():
        if len(table := _site_table(study, name, present)):
            owners = table["site_fid"].to_numpy() - 1
            packed[name] = _owned(blocks, study, name, table[shown], owners, len(study.sites))
    if "zone_heights" in present:
        table, zone_ids = study.layer("zone_heights"), pd.Index(study.zones["zone_id"])
        owners = zone_ids.get_indexer(pd.Index(table["zone_id"]))
        packed["zone_heights"] = _owned(blocks, study, "zone_heights", table, owners, len(zone_ids))
    return packed


def _drawn(blocks: Blocks, study: Study, projection: Projection, name: str) -> Packed:
    layer = study.layer(name)
    geometries = layer.geometry.to_numpy()
    if name in _LONG_SIDED:
        geometries = shapely.segmentize(geometries, _LONGEST_SIDE_M)
    grain = _BUILDING_GRAIN if name == "buildings" else 1
    attributes = layer.columns.drop(layer.geometry.name)
    shown = [column for column in attributes if "web" in column_of(name, column).shown]
    packed = {
        "title": overlay_title(study, name),
        "shapes": pack_shapes(blocks, projection, geometries, name not in _OPEN_LINES, grain),
        "columns": _columns(blocks, study, name, layer, shown),
    }
    if name in _LABELLED:
        points = shapely.point_on_surface(geometries)
        packed["label_points"] = pack_shapes(blocks, projection, points, closed=False)
    return packed


def _site_table(study: Study, name: str, present: Container[str]) -> pd.DataFrame:
    """Empty if the study lacks it. A liquefaction analysis keeps the cones' readings itself."""
    stored = CPT_LAYER if name == "cone_readings" and name not in present else name
    if stored not in present:
        return pd.DataFrame()
    table = study.layer(stored).reindex(columns=["site_fid", *_SITE_TABLES[name]])
    if name == "cone_readings":
        cones = table.groupby("site_fid")
        steps = np.ceil(cones["depth_m"].transform("size") / _CONE_READINGS)
        return table[cones.cumcount() % steps == 0]
    return table


def _owned(
    blocks: Blocks, study: Study, name: str, table: pd.DataFrame, owners: Indices, count: int
) -> Packed:
    """The rows of site or zone i are those from `starts[i]` up to `starts[i + 1]`."""
    order = np.argsort(owners, kind="stable")
    starts = np.searchsorted(owners[order], np.arange(count + 1))
    columns = _columns(blocks, study, name, table.iloc[order], table.columns)
    return {"starts": blocks.add_integers(starts), "columns": columns}


def _whole_percents(shares: pd.Series) -> pd.Series:
    """Rounding makes no share of nothing or of everything.

    >>> _whole_percents(pd.Series([0, 0.007, 0.456, 0.994, 1])).tolist()
    [0.0, 0.001, 0.46, 0.999, 1.0]
    """
    is_little, is_most = shares.between(0, 0.01, "neither"), shares.between(0.99, 1, "neither")
    return shares.round(2).mask(is_little, 0.001).mask(is_most, 0.999)


def _columns(
    blocks: Blocks, study: Study, layer: str, table: pd.DataFrame, names: Iterable[str]
) -> list[Packed]:
    language, columns = study.settings.output.language, []
    for name in names:
        is_users, column, declared = not is_ours(layer, name), table[name], column_of(layer, name)
        if is_users or not pd.api.types.is_float_dtype(column):
            packed = pack_column(blocks, column)
        elif declared.format == ".0%":
            packed = pack_column(blocks, _whole_percents(column))
        elif declared.format == ".2f":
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
                "bound": "" if is_users else _BOUND_FLAGS.get(name, ""),
                "transform": pack_transform(declared.transform),
                **packed,
            }
        )
    return columns
