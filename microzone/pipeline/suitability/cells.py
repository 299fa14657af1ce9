"""The concerns of each cell of the map."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from copy import copy
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from microzone.model.arrays import Mask
from microzone.model.rasters import BLOCK_CELLS, Raster, read_window
from microzone.model.settings.suitability import SuitabilityLimits
from microzone.pipeline.suitability.concerns import BITS
from microzone.pipeline.suitability.fill import fill_units
from microzone.pipeline.surfaces.map_area import MapArea, cells_touching
from microzone.pipeline.workspace import Mapped
from microzone.surface.grid import Grid
from microzone.surface.witnesses import Witnesses

_MOST_CELLS = 1_000_000


@dataclass(frozen=True)
class HazardRasters:
    """The rasters that the draft reads, each under its own name; None for one that was not made."""

    liquefaction_status: Raster | None = None
    liquefaction_missing: Raster | None = None
    zf_reason: Raster | None = None
    vs30: Raster | None = None
    slope: Raster | None = None
    water_depth: Raster | None = None

    @classmethod
    def among(cls, rasters: Iterable[Raster]) -> Self:
        names = {each.name for each in fields(cls)}
        return cls(**{each.info.name: each for each in rasters if each.info.name in names})


@dataclass(frozen=True)
class Evidence:
    """`base` is the main map, whose sites tell which ground was surveyed.

    `logs` has a point and `fill_m` for each hole whose log shows whether there is fill.
    """

    area: MapArea
    base: Mapped
    rasters: HazardRasters
    logs: pd.DataFrame


def concern_cells(evidence: Evidence, limits: SuitabilityLimits) -> tuple[NDArray[np.int32], Grid]:
    """On a large map, a coarser cell takes every concern of the cells within it."""
    fine = evidence.area.grid
    step = math.ceil(math.sqrt(fine.rows * fine.columns / _MOST_CELLS))
    rows, columns = (-(-count // step) for count in fine.shape)
    bits = np.zeros((rows, columns), np.int32)
    for row, column, tile in _tile_bits(evidence, limits, step * -(-BLOCK_CELLS // step)):
        tile = np.pad(tile, [(0, -count % step) for count in tile.shape])
        down, across = (count // step for count in tile.shape)
        merged = np.bitwise_or.reduce(tile.reshape(down, step, across, step), axis=(1, 3))
        bits[row // step :][:down, column // step :][:, :across] = merged
    return bits, Grid(fine.west, fine.north, step * fine.cell_m, rows, columns)


def _tile_bits(
    evidence: Evidence, limits: SuitabilityLimits, side: int
) -> Iterator[tuple[int, int, NDArray[np.int32]]]:
    area, logs = evidence.area, evidence.logs
    outline, far = (
        copy(area.outline),
        copy(evidence.base.coverage.unsupported),
    )  # They get prepared.
    is_rock = np.append(area.geology.is_rock, False)
    is_fill = np.append(fill_units(area.geology, limits), False)
    is_thick = logs["fill_m"].to_numpy() > limits.fill_m
    holes = shapely.get_coordinates(logs.geometry.to_numpy())
    witnesses = Witnesses(holes, area.geology.at(*holes.T)) if is_thick.any() else None
    sources = {name: each for name, each in vars(evidence.rasters).items() if each}
    with ExitStack() as stack:
        opened = {
            n: stack.enter_context(r.open())
            for n, r in (sources | {"base": evidence.base.median}).items()
        }
        for row, column, tile in area.grid.tiles(side):
            if not (mapped := cells_touching(outline, tile)).any():
                continue
            window = ((row, row + tile.rows), (column, column + tile.columns))
            values = {name: read_window(raster, window)[mapped] for name, raster in opened.items()}
            places = tile.centres(mapped)
            units = area.geology.at(*places)
            found = _from_rasters(evidence.rasters, values, is_rock[units], limits)
            found |= {"rock": is_rock[units], "soil": (units >= 0) & ~is_rock[units]}
            found |= {"fill_unit": is_fill[units], "unsurveyed": np.isnan(values["base"])}
            if far and not far.is_empty:
                found["unsurveyed"] |= cells_touching(far, tile)[mapped]
            if witnesses:
                nearby = witnesses.near(np.column_stack(places), units)
                is_heard = np.isfinite(nearby.distance_m[:, 0])
                found["fill_logged"] = is_thick[nearby.rows[:, 0]] & is_heard
            bits = np.zeros(tile.shape, np.int32)
            bits[mapped] = sum((BITS[n] * where for n, where in found.items()), BITS["mapped"])
            yield row, column, bits


def _from_rasters(
    rasters: HazardRasters,
    values: dict[str, NDArray[np.float32]],
    is_rock: Mask,
    limits: SuitabilityLimits,
) -> dict[str, Mask]:
    """A gap in a map clears nothing."""

    def is_class(raster: Raster, *names: str) -> Mask:
        codes = [code for code, name in enumerate(raster.info.classes, 1) if name in names]
        return np.isin(values[raster.info.name], codes)

    found = {}
    if status := rasters.liquefaction_status:
        found["liquefiable"] = is_class(status, "liquefiable")
        found["not_cleared"] = ~is_class(status, "liquefiable", "clear")
        if missing := rasters.liquefaction_missing:
            found |= {
                name: is_class(missing, name) for name in missing.info.classes if name in BITS
            }
    else:
        found["liquefaction_not_assessed"] = ~is_rock
    if zf := rasters.zf_reason:
        found["possibly_zf"] = is_class(zf, "possibly_plastic")
        found["zf"] = is_class(zf, *set(zf.info.classes) - {"liquefiable", "possibly_plastic"})
    if rasters.vs30:
        found["soft"] = values["vs30"] < limits.vs30_m_s
    if rasters.slope:
        found["steep"], found["no_slope"] = (
            values["slope"] > limits.slope_pct,
            np.isnan(values["slope"]),
        )
    if rasters.water_depth:
        found["high_water"] = values["water_depth"] < limits.water_depth_m
        found["no_water"] = np.isnan(values["water_depth"]) & ~is_rock
    return found
