"""What several formats take from a study."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from microzone.model.columns import brief_columns, is_ours
from microzone.model.phrases import Language, Message, message
from microzone.model.study import Study
from microzone.publish.cartography.areas import area_maps
from microzone.publish.cartography.storey_labels import zone_label
from microzone.publish.text.caveats import main_caveat

WGS_84 = "EPSG:4326"
STEM = "microzonation"

Advance = Callable[[int, int], None]
"""Told how much of a format's work is done, and of how much."""


def unwatched(done: int, total: int) -> None:
    """An `Advance` that tells no one."""


def plain_shapes(shapes: Iterable[Any]) -> Iterator[dict[str, Any] | None]:
    """As GeoJSON's lists, which are far quicker to walk than Shapely's objects. None if empty."""
    flat = shapely.force_2d(shapes)
    for text in shapely.to_geojson(np.where(shapely.is_empty(flat), None, flat)):
        yield text and json.loads(text)


def map_layers(study: Study) -> dict[str, gpd.GeoDataFrame]:
    """The layers that have geometry and rows."""
    layers = {name: study.layer(name) for name, rows in study.record["layers"].items() if rows}
    return {name: layer for name, layer in layers.items() if isinstance(layer, gpd.GeoDataFrame)}


def attribute_columns(layer: pd.DataFrame) -> list[str]:
    return [name for name, dtype in layer.dtypes.items() if dtype.name != "geometry"]


def verdict_columns(buildings: pd.DataFrame) -> list[str]:
    """A building's verdict in brief, then the user's own columns, such as its address."""
    own = [name for name in attribute_columns(buildings) if not is_ours("buildings", name)]
    return [*(each.name for each in brief_columns("buildings") if each.name in buildings), *own]


def far_ground(study: Study, raster: str = "") -> gpd.GeoSeries:
    """The part of a kriged raster that is far from its sites: one row, or none."""
    unsupported = study.layer("unsupported")
    return unsupported.geometry[unsupported["raster"] == (raster or study.base_map)]


def cautions(study: Study) -> list[str]:
    """What must travel with the results into any other program."""
    said = [message("summary.screening"), main_caveat(study.record)]
    if study.record["layers"]["buildings"]:
        said.insert(1, message("summary.low"))
    if "suitability" in area_maps(study):
        said.append(message("suitability.draft_layer"))
    return [each.text(study.settings.output.language) for each in said]


def unplaced_notes(study: Study) -> list[Message]:
    count = int(study.buildings.geometry.isna().sum())
    return [message("export.unplaced", count=count)] if count else []


def label_points(areas: gpd.GeoDataFrame) -> gpd.GeoSeries:
    """The point of each area that has the most room round it."""
    radii = shapely.maximum_inscribed_circle(areas.geometry.to_numpy())
    return gpd.GeoSeries(shapely.get_point(radii, 0), crs=areas.crs)


def zone_labels(zones: pd.DataFrame, language: Language) -> list[list[str]]:
    return [zone_label(zone, language) for zone in zones.to_dict("records")]
