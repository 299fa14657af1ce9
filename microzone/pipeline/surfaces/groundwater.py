"""The depth to groundwater: what the holes measured, carried over the relief between them."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from microzone.model.arrays import Floats, Mask
from microzone.model.findings import Finding
from microzone.model.memory import remembered
from microzone.model.phrases import message
from microzone.model.quantities import UNTRANSFORMED
from microzone.model.rasters import Raster, RasterInfo
from microzone.model.record import Results
from microzone.pipeline.geology import Codes
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.cell_by_cell import scratch, write_cells
from microzone.pipeline.surfaces.fitted_quantity import FittedQuantity, SiteErrors, fit_quantity
from microzone.pipeline.surfaces.kriged_rasters import write_quantity
from microzone.pipeline.surfaces.map_area import FEWEST_SITES, MapArea, Spots
from microzone.pipeline.workspace import Mapped, StageResult, Workspace
from microzone.surface import Kriging
from microzone.surface.relief import UnseenRelief
from microzone.surface.support import support_distance_m
from microzone.surface.witnesses import Witnesses

# These values are the project's own. Under a hill the water rises too, but less than the ground.
_DEEPER_PER_M_HIGHER = 2 / 3
_SIGMA_PER_M_UNSEEN = 0.3
_ASSUMED_SIGMA_M = 1.5
_ROUNDING_M = 0.01


@dataclass(frozen=True, kw_only=True)
class WaterMaps(StageResult):
    """`at_least` marks where the map gives only the depth to which the holes were dry."""

    depth: Mapped | None = None
    at_least: Raster | None = None


@dataclass(frozen=True)
class _Relief:
    """What the ground's height adds to the depth of the water. The rest is kriged.

    Attributes
    ----------
    holes, heights_m
        The holes that found water, and the dry ones of the `dry_units`, where none did.
    level_units
        The units in which the water keeps a smooth level, rather than a smooth depth.
    """

    holes: Witnesses
    heights_m: Floats
    dry_units: Codes
    level_units: Codes

    def at(self, spots: Spots, height_m: Floats) -> tuple[Floats, UnseenRelief]:
        """What it adds, and the part of the relief that no hole has seen."""
        nearby = self.holes.near(spots.points, spots.units)
        unseen = UnseenRelief.of(nearby, self.heights_m, height_m)
        unseen_m = unseen.height_m
        seen_m = np.where(np.isin(spots.units, self.level_units), height_m - unseen_m, 0)
        # Dry holes give a least depth, which a guess must not increase.
        per_m_higher = _DEEPER_PER_M_HIGHER * ~np.isin(spots.units, self.dry_units)
        return seen_m + np.minimum(unseen_m, per_m_higher * unseen_m), unseen


@dataclass(frozen=True)
class WaterTable:
    """`wet` are the holes that found water. `errors_m` has the held-out error of each way."""

    area: MapArea
    fitted: FittedQuantity
    relief: _Relief | None
    wet: Witnesses
    wet_depths_m: Floats
    wet_levels_m: Floats
    errors_m: dict[str, float]

    def cells(self, spots: Spots, kriged_m: Floats, sigma_m: Floats) -> dict[str, Floats]:
        """The values of the rasters, from the kriged part."""
        depth_m, height_m = kriged_m, self.area.heights_m(spots.points)
        is_bound = self.fitted.at_least(spots, kriged_m) >= kriged_m - _ROUNDING_M
        if self.relief:
            added_m, unseen = self.relief.at(spots, height_m)
            depth_m = kriged_m + added_m
            sigma_m = np.hypot(sigma_m, _SIGMA_PER_M_UNSEEN * unseen.size_m)
            # Downhill of dry holes, the water is no higher than where other holes found it.
            below = np.isin(spots.units, self.relief.dry_units) & (added_m < 0)
            found_m = height_m[below] - self.wet.near(spots.points[below]).mean(self.wet_levels_m)
            depth_m[below] = np.fmax(depth_m[below], np.minimum(kriged_m[below], found_m))
        # It stands above the ground only where the holes around have measured that.
        above = depth_m < 0
        head_m = self.wet.near(spots.points[above]).median(np.minimum(self.wet_depths_m, 0))
        depth_m[above] = np.maximum(depth_m[above], np.nan_to_num(head_m))
        unknown = np.where(np.isnan(depth_m), np.nan, 0)
        level_m = np.where(is_bound, np.nan, height_m - depth_m)
        return {
            "water_depth": depth_m,
            "water_depth_sigma": sigma_m + unknown,
            "water_level": level_m,
            "water_level_sigma": sigma_m + 0 * level_m,
            "water_lower_bound": is_bound + unknown,
        }


def fit_water(area: MapArea, sites: Sites) -> WaterTable | None:
    """None if too few holes tell their water."""
    holes = _holes(sites)
    if len(holes) < FEWEST_SITES:
        return None
    spots, depth_m = area.spots(sites.points(holes.index)), holes["water_depth_m"]
    is_dry, heights_m = holes["is_dry"].to_numpy(), area.heights_m(spots.points)

    def fit(relief: _Relief | None) -> FittedQuantity:
        rest_m = depth_m - (relief.at(spots, heights_m)[0] if relief else 0)
        return fit_quantity(
            area,
            sites,
            rest_m[~is_dry],
            UNTRANSFORMED,
            SiteErrors(),
            Kriging(),
            at_least=rest_m[is_dry] + _ROUNDING_M,  # Dry to 10 m is not in the class up to 10 m.
            unchanged=True,
            assumed_sigma=_ASSUMED_SIGMA_M,
        )

    relief = _relief(spots, heights_m, is_dry)
    fitted, errors_m = fit(relief), {}
    if relief:
        units, counts = np.unique(spots.units[~is_dry & ~np.isnan(heights_m)], return_counts=True)
        if (units := units[counts >= FEWEST_SITES]).size:
            ways = {"depth": fitted, "level": fit(replace(relief, level_units=units))}
            missed = {name: _errors_m(way, units) for name, way in ways.items()}
            is_level = missed["level"] < missed["depth"]
            told = is_level == is_level.any()
            errors_m = {way: float(np.mean(each[told] ** 2) ** 0.5) for way, each in missed.items()}
            relief = replace(relief, level_units=units[is_level])
            fitted = ways["level"] if is_level.all() else fit(relief) if is_level.any() else fitted
    wet_m = depth_m.to_numpy()[~is_dry]
    wet = Witnesses(spots.points[~is_dry])
    return WaterTable(area, fitted, relief, wet, wet_m, heights_m[~is_dry] - wet_m, errors_m)


@remembered
def map_groundwater(workspace: Workspace, area: MapArea, sites: Sites) -> WaterMaps:
    """Write `water_depth` and its sigma, in metres, and `water_level` if that was kriged."""
    info, holes = RasterInfo.of("water_depth"), _holes(sites)
    if len(holes) >= FEWEST_SITES:
        workspace.progress(message("progress.fitting", name=info.name), 0, 0)
    if not (table := fit_water(area, sites)):
        title = message("raster.water_depth")
        said = message("finding.not_mapped", quantity=title, count=len(holes))
        return WaterMaps(findings=(Finding("note", said),) if len(holes) else ())
    is_level = bool(table.relief and table.relief.level_units.size)
    outputs = [
        (replace(each, origin=info.name), "float32")
        for name in ("water_depth", *["water_level"] * is_level)
        for each in (RasterInfo.of(name), RasterInfo(f"{name}_sigma", "sigma", "m"))
    ]
    if table.fitted.open_ground:
        outputs.append((replace(RasterInfo.of("water_lower_bound"), origin=info.name), "int16"))
    with scratch(workspace) as work:
        kriged = write_quantity(work, area, table.fitted, info, supported_by=table.fitted.points)
        if not kriged.map:
            return WaterMaps(parts=(kriged,))
        sources = kriged.map.median, kriged.map.sigma
        rasters = write_cells(workspace, area, outputs, sources, table.cells)
    findings = []
    if count := int(holes["is_dry"].sum()):
        findings.append(Finding("note", message("finding.dry_holes", count=count)))
    if table.errors_m:
        key = "finding.water_as_level" if is_level else "finding.water_as_depth"
        findings.append(Finding("note", message(key, **table.errors_m)))
    if not area.elevation:
        findings.append(Finding("note", message("finding.water_without_relief")))
    return WaterMaps(
        parts=(replace(kriged, rasters=()),),
        record=_skill_at_depths(kriged, table.wet_depths_m) if is_level else {},
        findings=tuple(findings),
        rasters=tuple(rasters.values()),
        depth=Mapped(rasters["water_depth"], rasters["water_depth_sigma"], kriged.map.coverage),
        at_least=rasters.get("water_lower_bound"),
    )


def water_at_sites(area: MapArea, sites: Sites, rows: pd.Index) -> pd.Series:
    """The mapped depth at those of these sites that a hole with water supports."""
    if not (table := fit_water(area, sites)):
        return pd.Series(np.nan, rows)
    spots, fitted = area.spots(sites.points(rows)), table.fitted
    depth_m = table.cells(spots, *fitted.at(spots))["water_depth"]
    nearest_m = Witnesses(fitted.points, fitted.grounds).near(spots.points, spots.units).distance_m
    reach_m = area.settings.max_distance_m or support_distance_m(fitted.points)
    return pd.Series(depth_m.round(2), rows).where(nearest_m[:, 0] <= reach_m)


def _skill_at_depths(kriged: StageResult, depths_m: Floats) -> Results:
    """A level beats its own mean by knowing the hills. The map must beat the mean depth."""
    scores = kriged.record["surfaces"]["water_depth"]["validation"]
    plain_m2 = max(np.var(depths_m) * (depths_m.size / (depths_m.size - 1)) ** 2, _ROUNDING_M**2)
    skills = {
        name: {"skill": 1 - each["rmse"] ** 2 / plain_m2}
        for name in ("leave_one_out", "blocked")
        if (each := cast(Any, scores).get(name))
    }
    return cast(Results, {"surfaces": {"water_depth": {"validation": skills}}})


def _holes(sites: Sites) -> pd.DataFrame:
    holes = sites.table[sites.table["water_depth_m"].notna() & sites.table.geometry.notna()]
    return holes[["water_depth_m"]].assign(is_dry=holes["water_is_lower_bound"].astype(bool))


def _relief(spots: Spots, heights_m: Floats, is_dry: Mask) -> _Relief | None:
    dry_units = np.setdiff1d(spots.units, spots.units[~is_dry])
    speaks = (~is_dry | np.isin(spots.units, dry_units)) & ~np.isnan(heights_m)
    holes = Witnesses(spots.points[speaks], spots.units[speaks])
    return _Relief(holes, heights_m[speaks], dry_units, dry_units[:0]) if speaks.any() else None


def _errors_m(fitted: FittedQuantity, units: Codes) -> Floats:
    """Each unit's error at held-out holes. Values that are all equal have none."""
    scores = [fitted.kriging.by_unit[unit].validate().leave_one_out for unit in units.tolist()]
    return np.array([each.rmse if each else 0.0 for each in scores])
