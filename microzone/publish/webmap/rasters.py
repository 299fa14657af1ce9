"""The rasters on the study's own grid: legend classes to paint, and values to answer clicks."""

from typing import Any

import numpy as np

from microzone.model.legends import raster_legend
from microzone.model.rasters import RasterInfo, read_raster
from microzone.model.study import Study
from microzone.publish.webmap.blocks import Blocks
from microzone.publish.webmap.columns import Packed, pack_float32, pack_rounded

MOST_CELLS = 4_000_000

# Verdicts are worked out from these two. The rest are only shown, to the digits of `query`.
_EXACT = ("period", "period_sigma")
_SHOWN_DIGITS = 3
# These are a multiple of their origin, and so share its scatter.
_PROPORTIONAL_KINDS = ("strain", "pga_amplification")


def pack_rasters(blocks: Blocks, study: Study) -> tuple[Packed, list[Packed]]:
    """The grid that the page holds, which is thinned if the study's is too large, and each map."""
    rasters = []
    for info in study.rasters.values():
        legend = raster_legend(study, info.name)
        cells, transform = read_raster(study.raster_path(info.name), legend.band, MOST_CELLS)
        classes = np.ones(cells.shape, np.uint8)
        for each in legend.classes[:-1]:
            classes += cells > each.upper
        classes[np.isnan(cells)] = 0
        rasters.append(
            {
                "name": info.name,
                "kind": info.kind,
                "origin": info.origin or info.name,
                "sigma": _sigma_name(study, info),
                "class_names": info.classes,
                "title": legend.title,
                "legend": [{"colour": each.colour, "label": each.label} for each in legend.classes],
                "classes": blocks.add_bytes(classes.tobytes()),
                "values": _pack_values(blocks, info, cells.ravel()),
            }
        )
    own = study.record["grid"]
    grid = {
        "west": transform.c,
        "north": transform.f,
        "cell_width_m": transform.a,
        "cell_height_m": -transform.e,
        "rows": cells.shape[0],
        "columns": cells.shape[1],
        "study_cell_m": own["cell_m"],
        "thinned": cells.shape != (own["rows"], own["columns"]),
    }
    return grid, rasters


def _pack_values(blocks: Blocks, info: RasterInfo, cells: Any) -> Packed | None:
    if info.kind == "storeys":
        return None
    if info.name in _EXACT:
        return pack_float32(blocks, cells)
    return pack_rounded(blocks, cells, _SHOWN_DIGITS)


def _sigma_name(study: Study, info: RasterInfo) -> str | None:
    name = f"{info.origin if info.kind in _PROPORTIONAL_KINDS else info.name}_sigma"
    return name if name in study.rasters else None
