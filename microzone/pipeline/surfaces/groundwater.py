"""The depth to groundwater: kriged as a depth, or as a level where that predicts better."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from microzone.model.arrays import Floats
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.quantities import UNTRANSFORMED
from microzone.model.rasters import RasterInfo
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.fitted_quantity import SiteErrors, fit_quantity
from microzone.pipeline.surfaces.kriged_rasters import QuantityMaps, map_quantity
from microzone.pipeline.surfaces.map_area import FEWEST_SITES, MapArea
from microzone.pipeline.surfaces.raster_writing import derive_raster
from microzone.pipeline.workspace import Mapped, StageResult, Workspace
from microzone.surface import Kriging

# The water under a dry hole is somewhere below its bottom. This weight is the project's own.
_DRY_SIGMA_SHARE = 0.25


def map_groundwater(workspace: Workspace, area: MapArea, sites: Sites) -> QuantityMaps:
    """Write `water_depth` and its sigma, in metres, and `water_level` if they follow from it."""
    table = sites.table[sites.table["water_depth_m"].notna() & sites.table.geometry.notna()]
    is_dry = table["water_is_lower_bound"].fillna(False).astype(bool)
    findings = []
    if count := int(is_dry.sum()):
        key = "finding.all_dry" if is_dry.all() else "finding.dry_holes"
        findings.append(Finding("warning", message(key, count=count)))
    if is_dry.all():
        return QuantityMaps(findings=tuple(findings))
    depth_m = _telling_depths_m(sites, table["water_depth_m"], is_dry)
    sigma_m = (_DRY_SIGMA_SHARE * depth_m * is_dry).reindex(sites.table.index).fillna(0.0)
    level_m, errors_m = _levels_m(area, sites, depth_m, sigma_m)
    is_level = bool(errors_m) and errors_m["level"] < errors_m["depth"]
    if errors_m:
        key = "finding.water_as_level" if is_level else "finding.water_as_depth"
        findings.append(Finding("note", message(key, **errors_m)))
    values, kind = (level_m, "water_level") if is_level else (depth_m, "water_depth")
    values = values.reindex(sites.table.index)
    maps = map_quantity(
        workspace, area, sites, values, RasterInfo.of(kind), sigma_m, unchanged=True
    )
    depth = _depth_to_level(workspace, area, maps.map) if is_level and maps.map else None
    own = StageResult(
        findings=tuple(findings), rasters=(depth.median, depth.sigma) if depth else ()
    )
    return QuantityMaps(parts=(own, maps), map=depth or maps.map)


def _telling_depths_m(sites: Sites, depth_m: pd.Series, is_dry: pd.Series) -> pd.Series:
    """Leave out a dry hole that ends above the water of the nearest wet one: it tells nothing."""
    wet_m = depth_m[~is_dry]
    nearest = KDTree(sites.points(wet_m.index)).query(sites.points(depth_m.index))[1]
    return depth_m[~is_dry | (depth_m > wet_m.to_numpy()[nearest])]


def _levels_m(
    area: MapArea, sites: Sites, depth_m: pd.Series, sigma_m: pd.Series
) -> tuple[pd.Series, dict[str, float]]:
    """The water's levels, and the held-out error of each way to krige, if both can be tried."""
    heights_m = area.elevation.at(*sites.points(depth_m.index).T) if area.elevation else np.nan
    level_m = (heights_m - depth_m).dropna()
    errors_m = {}
    if len(level_m) >= FEWEST_SITES:
        for name, values in (("depth", depth_m[level_m.index]), ("level", level_m)):
            fitted = fit_quantity(
                area, sites, values, UNTRANSFORMED, SiteErrors(sigma_m), Kriging(), unchanged=True
            )
            scores = fitted.kriging.validate().leave_one_out
            errors_m[name] = scores.rmse if scores else 0.0 if np.ptp(values) < 1e-3 else np.nan
    return level_m, {} if np.isnan(list(errors_m.values())).any() else errors_m


def _depth_to_level(workspace: Workspace, area: MapArea, level: Mapped) -> Mapped:
    elevation = area.elevation
    assert elevation  # The levels came from it.

    def depth_m(level_m: Floats, *position: Floats) -> Floats:
        return np.maximum(elevation.at(*position) - level_m, 0)

    info = RasterInfo.of("water_depth")
    depth = derive_raster(workspace, info, [level.median], depth_m, with_positions=True)
    sigma = RasterInfo("water_depth_sigma", "sigma", "m")
    spread = derive_raster(workspace, sigma, [level.sigma, depth], lambda sigma_m, _: sigma_m)
    return Mapped(depth, spread, level.coverage)
