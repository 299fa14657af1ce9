"""Storey zoning: the counts allowed in each cell, and those to avoid in each zone."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import shapely

from microzone.model.arrays import Floats
from microzone.model.phrases import phrase
from microzone.model.rasters import RasterInfo, raster_path, read_raster
from microzone.pipeline.buildings.laws import (
    ALLOWED_BANDS,
    Rules,
    run_rules,
    storey_raster_name,
    storeys_to_avoid,
)
from microzone.pipeline.context import derive_raster
from microzone.pipeline.layer_columns import NewColumns, row_texts, whole_numbers, with_columns
from microzone.pipeline.zoning.zones import Geometries, cells_by_face
from microzone.publish.text.advice import storey_advice
from microzone.structures import PeriodLaw

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from microzone.pipeline.context import RunContext


def write_storey_rasters(context: RunContext) -> None:
    """One raster of both allowed ranges for each chosen law."""
    rules = run_rules(context)
    for law in rules.chosen:
        info = RasterInfo(storey_raster_name(law), "storeys", "storeys", law.name, ALLOWED_BANDS)
        allowed = partial(_allowed_in_cells, rules, law)
        derive_raster(context, info, ["period", "period_sigma"], allowed, dtype="int16")


def advise_zones(context: RunContext, zones: GeoDataFrame) -> GeoDataFrame:
    """Add the storeys that the main law puts in the band anywhere in each zone."""
    rules = run_rules(context)
    names = ("period_min_s", "period_max_s", "period_sigma_ln")
    allowed = rules.allowed(rules.main, *(zones[name].to_numpy(float) for name in names))
    polygons = zones.geometry.to_numpy()
    # The zone's sigma is that of a typical place, and its advice must hold at the least known too.
    path = raster_path(context.folder, storey_raster_name(rules.main))
    for name, widest, extreme in (
        ("allowed_up_to_90", np.fmin, "min"),
        ("allowed_from_90", np.fmax, "max"),
    ):
        band = ALLOWED_BANDS.index(name)
        in_cells = cells_by_face(polygons, *read_raster(path, band + 1)).agg(extreme)
        allowed[band] = widest(allowed[band], in_cells.reindex(range(len(zones))))
    return with_columns(zones, advice_columns(context, allowed, polygons))


def advice_columns(context: RunContext, allowed: Floats, polygons: Geometries) -> NewColumns:
    """The storeys to avoid under the main law, as numbers and in words."""
    rules, language = run_rules(context), context.settings.output.language
    stated_up_to = rules.stated_up_to_storeys(rules.main)
    describe = partial(storey_advice, language, rules.main.name, stated_up_to)
    avoided = {name: whole_numbers(counts) for name, counts in storeys_to_avoid(allowed).items()}
    advice = row_texts(describe, *allowed)
    if context.unsupported is not None:
        shapely.prepare(context.unsupported)
        is_far = shapely.intersects(context.unsupported, polygons)
        advice[is_far] = advice[is_far] + " " + phrase("advice.unsupported", language)
    return {**avoided, "advice": advice}


def _allowed_in_cells(rules: Rules, law: PeriodLaw, period_s: Floats, sigma_ln: Floats) -> Floats:
    return rules.allowed(law, period_s, period_s, sigma_ln)
