"""The maps of shaking relative to rock, and of what else decides a cell's action."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from microzone.model.actions import CONDITIONS, SHAKING_BANDS_S, Condition, action_rasters
from microzone.model.arrays import Floats, Mask
from microzone.model.findings import Finding
from microzone.model.memory import remembered
from microzone.model.phrases import message
from microzone.model.rasters import BLOCK_CELLS, Raster, RasterInfo, read_window
from microzone.model.record import ActionRecord
from microzone.pipeline.actions.computed import ComputedShaking
from microzone.pipeline.actions.regions import region_of
from microzone.pipeline.actions.screening import ScreenedGround, Screening
from microzone.pipeline.surfaces.ground_maps import GroundMaps
from microzone.pipeline.surfaces.raster_writing import add_raster
from microzone.pipeline.workspace import StageResult, Workspace

_STATUS = "liquefaction_status"
_MARKS = {
    "ZF": Condition.CLASS_ZF,
    "liquefiable": Condition.LIQUEFIABLE,
    "not_cleared": Condition.NOT_CLEARED,
    "possibly_plastic": Condition.MAY_BE_ZF,
}
_NEARLY_AS_STRONG = 0.9


@dataclass(frozen=True, kw_only=True)
class ShakingMaps(StageResult):
    """`judged` holds the rasters that an action reads, by name."""

    screening: Screening
    judged: Mapping[str, Raster]
    ground: GroundMaps
    missing: Raster | None
    computed: ComputedShaking | None

    def at(self, points: tuple[Floats, Floats]) -> ScreenedGround:
        return self.screening.ground({n: each.sample(*points) for n, each in self.judged.items()})

    def unsampled_unit_at(self, points: tuple[Floats, Floats]) -> NDArray[np.str_]:
        """Each point's geological unit if none of its sites gives a period; else ""."""
        geology, sites = self.ground.area.geology, self.ground.sites
        if not geology:
            return np.full(points[0].size, "")
        sampled = set(sites["geology_unit"][sites["period_s"].notna()])
        names = ["" if name in sampled else name for name in geology.names]
        return np.asarray(np.array([*names, ""])[geology.at(*points)])

    def missing_at(self, points: tuple[Floats, Floats]) -> NDArray[np.str_]:
        """What keeps liquefaction from being ruled out at each point; "" if nothing does."""
        if not self.missing:
            return np.full(points[0].size, "")
        codes = np.nan_to_num(self.missing.sample(*points)).astype(int)
        return np.asarray(np.array(["", *self.missing.info.classes])[codes])


@remembered
def map_shaking(
    workspace: Workspace, screening: Screening, ground: GroundMaps, maps: StageResult
) -> ShakingMaps:
    """Write the ratio and its sigma for each band of periods, and the conditions of each cell."""
    by_name = {raster.info.name: raster for raster in maps.rasters}
    judged = {name: by_name[name] for name in action_rasters(by_name)}
    marked = [r for r in maps.rasters if r.info.kind in ("site_class", "zf_reason", _STATUS)]
    screening = replace(screening, liquefaction_assessed=_STATUS in by_name)
    area, origin = ground.area, ground.base.median.info.name
    shapely.prepare(outline := copy(area.outline))
    with ExitStack() as stack:
        writers = {
            info.name: stack.enter_context(add_raster(workspace, info, area.crs, area.grid, dtype))
            for info, dtype in _declared(origin)
        }
        sources = {r.info.name: stack.enter_context(r.open()) for r in (*judged.values(), *marked)}
        for row, column, tile in area.grid.tiles(BLOCK_CELLS):
            window = ((row, row + tile.rows), (column, column + tile.columns))
            cells = {name: read_window(source, window) for name, source in sources.items()}
            known = np.asarray(~np.isnan(list(cells.values())).all(axis=0))
            known[~known] = shapely.intersects_xy(outline, *tile.centres(~known))
            if not known.any():
                continue
            values = {name: each[known].astype(float) for name, each in cells.items()}
            values[CONDITIONS] = _conditions(ground, marked, values, tile.centres(known))
            for name, found in _results(screening.ground(values)):
                whole = np.full(tile.shape, np.nan)
                whole[known] = found
                writers[name].write(row, column, whole)
    rasters = {name: writer.raster for name, writer in writers.items()}
    computed = None
    if "response_spectra" in maps.layers:
        sites, spectra = maps.layers["site_response"], maps.layers["response_spectra"]
        computed = ComputedShaking.of(maps.record, sites, spectra)
    assumed = Finding("note", message("finding.default_pga", pga=screening.rock_pga_g))
    return ShakingMaps(
        findings=(assumed,) * screening.pga_is_default,
        layers={"shaking_comparison": computed.beside_the_maps(rasters)} if computed else {},
        ground=ground,
        computed=computed,
        rasters=tuple(rasters.values()),
        record={"actions": screening.as_record() | _findings_on_the_ground(rasters)},
        screening=screening,
        judged=judged | {CONDITIONS: rasters[CONDITIONS]},
        missing=by_name.get("liquefaction_missing"),
    )


def _declared(origin: str) -> Iterator[tuple[RasterInfo, str]]:
    for name, band_s in SHAKING_BANDS_S.items():
        yield RasterInfo(name, "shaking", origin=origin, period_band_s=band_s), "float32"
        yield RasterInfo(f"{name}_sigma", "sigma", "ln", origin=origin), "float32"
    yield RasterInfo(CONDITIONS, CONDITIONS, origin=origin), "int16"


def _conditions(
    ground: GroundMaps,
    marked: list[Raster],
    values: Mapping[str, Floats],
    centres: tuple[Floats, Floats],
) -> Floats:
    holds: dict[Condition, Mask] = defaultdict(lambda: np.zeros(centres[0].size, bool))
    for condition, mapped in (
        (Condition.PERIOD_FAR, ground.period),
        (Condition.VS30_FAR, ground.vs30),
    ):
        far = mapped and copy(mapped.coverage.unsupported)  # Other threads read it meanwhile.
        shapely.prepare(far)
        holds[condition] = shapely.intersects_xy(far, *centres)
    for info in (raster.info for raster in marked):
        for code, name in enumerate(info.classes, 1):
            if name in _MARKS:
                holds[_MARKS[name]] |= values[info.name] == code
    return np.asarray(sum(mask * float(condition) for condition, mask in holds.items()))


def _results(ground: ScreenedGround) -> Iterator[tuple[str, Floats]]:
    yield CONDITIONS, ground.values[CONDITIONS]
    middles_s = np.mean(list(SHAKING_BANDS_S.values()), axis=1, keepdims=True)
    for name, sigma_ln in zip(SHAKING_BANDS_S, ground.shaking.sigma_ln(middles_s), strict=True):
        yield name, ground.shaking.band_ratio(*SHAKING_BANDS_S[name])
        yield f"{name}_sigma", sigma_ln


def _findings_on_the_ground(rasters: Mapping[str, Raster]) -> ActionRecord:
    """How much may liquefy and how hard the ground shakes, and in which part of the map."""
    conditions = rasters[CONDITIONS].read()[0]
    mapped, flags = ~np.isnan(conditions), np.nan_to_num(conditions).astype(int)
    holds = {str(each.name).lower(): flags & each.value > 0 for each in _MARKS.values()}
    ratio = np.fmax.reduce([rasters[name].read()[0] for name in SHAKING_BANDS_S])
    is_strong = ratio >= _NEARLY_AS_STRONG * np.fmax.reduce(ratio, axis=None)
    return {
        "shares": {name: float(mask[mapped].mean()) for name, mask in holds.items()},
        "regions": {
            name: region_of(mask, mapped) for name, mask in (holds | {"shaking": is_strong}).items()
        },
    }
