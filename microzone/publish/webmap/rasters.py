"""The rasters on the study's own grid: legend classes to paint, and values to answer clicks."""

from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

from microzone.model.json_data import RASTER_DIGITS
from microzone.model.phrases import Language, phrase
from microzone.model.rasters import RasterInfo, read_raster
from microzone.model.study import Study
from microzone.publish.cartography.legends import (
    NO_VALUE_COLOUR,
    Legend,
    raster_legend,
    sigma_raster,
)
from microzone.publish.webmap.blocks import Blocks
from microzone.publish.webmap.columns import Packed, pack_float32, pack_rounded, pack_transform

MOST_CELLS = 4_000_000

_SHOWN_DIGITS = 3


def pack_rasters(blocks: Blocks, study: Study) -> tuple[Packed, list[Packed], dict[str, Packed]]:
    """The page's grid, each raster's values, and the legend and classes of those that are maps.

    The grid is thinned if the study's is too large.
    """
    period_s, transform = read_raster(study.raster_path(study.base_map), max_cells=MOST_CELLS)
    is_mapped, rasters, painted = ~np.isnan(period_s), [], {}
    exact: dict[bytes, Packed] = {}
    for info in (info for info in study.rasters.values() if info.kind != "elevation"):
        packed: Packed = {
            "name": info.name,
            "origin": info.origin or info.name,
            "doubtful_on": info.quantity.doubtful_on,
            "sigma": sigma_raster(study, info),
            "transform": pack_transform(info.quantity.transform),
            "class_names": info.classes,
        }
        legend = raster_legend(study, info.name) if info.is_map else None
        band = legend.band if legend else 1
        cells = read_raster(study.raster_path(info.name), band, MOST_CELLS)[0]
        if legend:
            classes, keys = _classify(cells, legend, is_mapped, study.settings.output.language)
            packed["title"] = legend.title
            painted[info.name] = {"legend": keys, "classes": blocks.add_bytes(classes.tobytes())}
        rasters.append(packed | {"values": _pack_values(blocks, study, info, cells, exact)})
    own = study.record["grid"]
    grid = {
        "west": transform.c,
        "north": transform.f,
        "cell_width_m": transform.a,
        "cell_height_m": -transform.e,
        "rows": period_s.shape[0],
        "columns": period_s.shape[1],
        "study_cell_m": own["cell_m"],
        "thinned": period_s.shape != (own["rows"], own["columns"]),
    }
    return grid, rasters, painted


def _classify(
    cells: NDArray[np.float32], legend: Legend, is_mapped: NDArray[np.bool_], language: Language
) -> tuple[NDArray[np.uint8], list[Packed]]:
    """Each cell's place among the keys, from 1; 0 off the map."""
    keys = [{"colour": each.colour, "label": each.label} for each in legend.classes]
    classes = legend.class_numbers(cells).astype(np.uint8) + 1
    classes[np.isnan(cells)] = 0
    if (gaps := is_mapped & np.isnan(cells)).any():
        keys.append({"colour": NO_VALUE_COLOUR, "label": phrase("print.no_value", language)})
        classes[gaps] = len(keys)
    return classes, keys


def _pack_values(
    blocks: Blocks,
    study: Study,
    info: RasterInfo,
    cells: NDArray[np.float32],
    exact: dict[bytes, Packed],
) -> Packed | None:
    """`exact` remembers what was packed, since the fundamental period often repeats the mapped."""
    if info.quantity.classing == "storeys":
        return None
    if study.rasters[info.name.removesuffix("_sigma")].quantity.exact:
        digest = sha256(cells.tobytes()).digest()
        if digest not in exact:
            exact[digest] = pack_float32(blocks, cells.ravel(), cells.shape[1])
        return exact[digest]
    # A code's few values, such as 0.6825, often lie half way between two that could be shown.
    is_few = info.quantity.classing == "each_value"
    digits = RASTER_DIGITS if is_few else _SHOWN_DIGITS
    return pack_rounded(blocks, cells.ravel(), digits, cells.shape[1])
