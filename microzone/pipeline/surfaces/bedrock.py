"""The depth of bedrock: from the sites that reach it, those that do not, and H/V peaks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from microzone.ground.bedrock_depth import (
    FEWEST_PAIRS,
    PUBLISHED_LAWS,
    DepthLaw,
    depth_for_period_m,
    periods_by_depth,
)
from microzone.ground.profiles import Profiles
from microzone.model.arrays import Floats
from microzone.model.findings import Finding
from microzone.model.kinds import HVSR, PROFILES
from microzone.model.memory import remembered
from microzone.model.phrases import message
from microzone.model.quantities import LOG
from microzone.model.rasters import RasterInfo
from microzone.model.record import DepthLawRecord
from microzone.model.settings.ground import BedrockSettings, PeriodSettings
from microzone.pipeline.geology import NO_UNIT
from microzone.pipeline.layer_columns import with_columns
from microzone.pipeline.sites import Sites, peak_errors_ln, relation_errors_ln
from microzone.pipeline.surfaces.fitted_quantity import FittedQuantity, SiteErrors, fit_quantity
from microzone.pipeline.surfaces.kriged_rasters import write_quantity
from microzone.pipeline.surfaces.map_area import FEWEST_SITES, MapArea, Spots
from microzone.pipeline.surfaces.raster_writing import derive_raster
from microzone.pipeline.workspace import StageResult, Workspace
from microzone.surface import Kriging
from microzone.surface.neighbours import nearest
from microzone.surface.support import support_distance_m
from microzone.surface.witnesses import Witnesses

# On an outcrop the depth tends to zero, and its logarithm with it.
_SHALLOWEST_M = 1.0
_SAME_PLACE_M, _PAIRED_WITHIN_M = 5.0, 100.0
_THINNEST_COLUMN_M = 5.0
# These are this project's own weights, not published ones.
_PROFILE_SIGMA_LN, _COLUMN_SIGMA_LN, _SIGMA_PER_LN_CONTINUED = 0.15, 0.2, 0.2
_WORST_SIGMA_LN = 0.7


@dataclass(frozen=True, kw_only=True)
class BedrockMaps(StageResult):
    """`from_peaks` has the `depth_m` and `sigma_ln` that H/V points give, by their rows."""

    from_peaks: pd.DataFrame | None = None

    def on_sites(self, sites: GeoDataFrame) -> StageResult:
        if self.from_peaks is None or self.from_peaks.empty:
            return StageResult()
        columns = {
            f"bedrock_estimate_{unit}": self.from_peaks[name]
            for unit, name in (("m", "depth_m"), ("sigma_ln", "sigma_ln"))
        }
        return StageResult(layers={"sites": with_columns(sites, columns)})


@dataclass(frozen=True)
class _BedrockSurface(FittedQuantity):
    """Kriging smooths, but rock cannot lie above the bottom of a hole that did not reach it.

    Each of the `holes` holds the map down to its `bottom_m` across its cell, and less and less
    out to its `reach_m`.
    """

    holes: KDTree
    hole_units: np.ndarray
    bottom_m: Floats
    cell_m: float
    reach_m: Floats

    def at(self, spots: Spots) -> tuple[Floats, Floats]:
        depth_m, sigma = super().at(spots)
        if self.holes.n:
            distance_m, near = self.holes.query(
                spots.points, [1, 2, 3, 4], distance_upper_bound=self.reach_m.max()
            )
            rows, rank = np.nonzero(near < self.holes.n)
            hole = near[rows, rank]
            hold = (self.reach_m[hole] - distance_m[rows, rank]) / (
                self.reach_m[hole] - self.cell_m
            )
            hold = np.clip(hold, 0, 1) * (self.hole_units[hole] == spots.units[rows])
            np.fmax.at(depth_m, rows, depth_m[rows] * (self.bottom_m[hole] / depth_m[rows]) ** hold)
        return depth_m, sigma


def _logged_depths(placed: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    depth_m = placed["bedrock_depth_m"].clip(lower=_SHALLOWEST_M).dropna()
    return depth_m, placed["bedrock_is_lower_bound"][depth_m.index].astype(bool)


def count_depths(
    settings: BedrockSettings, period: PeriodSettings, area: MapArea, sites: Sites
) -> int:
    """How many sites would give the map a depth that is no bound."""
    depth_m, is_bound = _logged_depths(sites.table[sites.table.geometry.notna()])
    reached_m = depth_m[~is_bound]
    from_peaks, _ = _from_peaks(settings, period.bedrock_vs_m_s, area, sites, reached_m)
    return len(reached_m) + len(from_peaks)


@remembered
def map_bedrock(
    workspace: Workspace,
    settings: BedrockSettings,
    period: PeriodSettings,
    area: MapArea,
    sites: Sites,
) -> BedrockMaps:
    """Write `bedrock_depth` with its sigma and mask of bounds, and `bedrock_elevation`."""
    table = sites.table[sites.table.geometry.notna()]
    depth_m, is_bound = _logged_depths(table)
    from_peaks, laws = _from_peaks(settings, period.bedrock_vs_m_s, area, sites, depth_m[~is_bound])
    values_m = pd.concat([depth_m[~is_bound], from_peaks["depth_m"].clip(lower=_SHALLOWEST_M)])
    if len(values_m) < FEWEST_SITES:
        has_peaks = (table["source"] == HVSR.source).sum() >= FEWEST_SITES
        said = Finding("note", message("finding.bedrock_unmapped"))
        return BedrockMaps(findings=(said,) if has_peaks or len(values_m) else ())
    info = RasterInfo.of("bedrock_depth")
    workspace.progress(message("progress.fitting", name=info.name), 0, 0)
    own_ln = _PROFILE_SIGMA_LN * (
        (table["source"] == PROFILES.source) & ~is_bound.reindex(table.index, fill_value=True)
    )
    errors = SiteErrors(own_ln.astype(float), peak_errors_ln(table), from_peaks["sigma_ln"])
    fitted = fit_quantity(
        area, sites, values_m, LOG, errors, Kriging(), at_least=depth_m[is_bound], unchanged=True
    )
    fitted = _held_down(area, sites, fitted, depth_m[is_bound])
    maps = write_quantity(workspace, area, fitted, info, supported_by=fitted.points, is_told=False)
    if not maps.map:
        return BedrockMaps(parts=(maps,))
    rasters, depth = [], [maps.map.median]
    if fitted.open_ground:

        def is_open(_depth_m: Floats, *position: Floats) -> Floats:
            return np.asarray(fitted.is_open(area.spots(np.column_stack(position))), float)

        mask = RasterInfo.of("bedrock_lower_bound")
        rasters.append(
            derive_raster(workspace, mask, depth, is_open, dtype="int16", with_positions=True)
        )
    if elevation := area.elevation:

        def level_m(depth_m: Floats, *position: Floats) -> Floats:
            return np.asarray(elevation.at(*position) - depth_m)

        level = RasterInfo.of("bedrock_elevation")
        rasters.append(derive_raster(workspace, level, depth, level_m, with_positions=True))
    counts = {
        "reached": int((~is_bound).sum()),
        "not_reached": int(is_bound.sum()),
        "by_law": int(from_peaks["by_law"].sum()),
        "by_profile": int((~from_peaks["by_law"]).sum()),
    }
    findings = [Finding("note", message("finding.bedrock_sources", **counts))]
    if settings.law and counts["by_law"]:
        findings.append(
            Finding("warning", message("finding.bedrock_borrowed", law=laws[0]["name"]))
        )
    return BedrockMaps(
        parts=(maps,),
        from_peaks=from_peaks,
        findings=tuple(findings),
        rasters=tuple(rasters),
        record={"bedrock": {"sites": counts, "laws": laws if counts["by_law"] else []}},
    )


def _held_down(
    area: MapArea, sites: Sites, fitted: FittedQuantity, bottom_m: pd.Series
) -> FittedQuantity:
    spots, cell_m = area.spots(sites.points(bottom_m.index)), 0.75 * area.grid.cell_m
    # The margin is for the map's slope between a hole and the centre of its cell.
    is_near = (
        fitted.at(spots)[0] < 1.5 * bottom_m.to_numpy() if len(bottom_m) else np.zeros(0, bool)
    )
    spots, reached = spots[is_near], KDTree(fitted.points[~np.isnan(fitted.values)])
    reach_m = np.minimum(reached.query(spots.points)[0], support_distance_m(fitted.points) / 2)
    return _BedrockSurface(
        **vars(fitted),
        holes=KDTree(spots.points),
        hole_units=spots.units,
        bottom_m=bottom_m.to_numpy()[is_near],
        cell_m=cell_m,
        reach_m=np.maximum(reach_m, 2 * cell_m),
    )


def _from_peaks(
    settings: BedrockSettings, rock_vs_m_s: float, area: MapArea, sites: Sites, reached_m: pd.Series
) -> tuple[pd.DataFrame, list[DepthLawRecord]]:
    """The depth under each H/V peak, by the better of a law and the profiles near it."""
    table = sites.table
    has_peak = (
        (table["source"] == HVSR.source) & table["amplifies"].fillna(False) & table.geometry.notna()
    )
    periods_s = table["period_fundamental_s"][has_peak].dropna()
    points, holes = sites.points(periods_s.index), sites.points(reached_m.index)
    units, hole_units = area.geology.at(*points.T), area.geology.at(*holes.T)
    by_law, laws = np.full((2, len(points)), np.nan), list[DepthLawRecord]()
    is_drilled = periods_s.index.isin(reached_m.index)
    for unit in np.unique(units).tolist():
        own, beside = np.flatnonzero(units == unit), np.flatnonzero(hole_units == unit)
        distance_m, near = nearest(KDTree(points[own]), holes[beside], 1)
        is_drilled[own[near[distance_m <= _SAME_PLACE_M]]] = True
        is_paired = (distance_m[:, 0] <= _PAIRED_WITHIN_M) & (
            reached_m.to_numpy()[beside] > _SHALLOWEST_M
        )
        peaks, beside = own[near[is_paired, 0]], beside[is_paired]
        if settings.law:
            law = DepthLaw(
                *(PUBLISHED_LAWS[settings.law] if isinstance(settings.law, str) else settings.law)
            )
        elif len(set(peaks)) >= FEWEST_PAIRS:
            law = DepthLaw.fit(periods_s.to_numpy()[peaks], reached_m.to_numpy()[beside])
        else:
            continue
        by_law[:, own] = law.depth_m(periods_s.to_numpy()[own])
        if not (settings.law and laws):
            name = settings.law if isinstance(settings.law, str) else f"{law.a:.4g} f^{law.b:.3g}"
            where = None if settings.law or unit == NO_UNIT else area.geology.names[unit]
            laws.append(
                DepthLawRecord(
                    name=name, unit=where, a=law.a, b=law.b, pairs=law.pairs, sigma_ln=law.sigma_ln
                )
            )
    by_profile = np.full_like(by_law, np.nan)
    if not settings.law and len(points):
        by_profile = _from_profiles(area, sites, rock_vs_m_s, points, periods_s.to_numpy())
    is_law = ~np.isnan(by_law[1]) & ~(by_profile[1] < by_law[1])
    depth_m, sigma_ln = np.where(is_law, by_law, by_profile)
    found = pd.DataFrame(
        {"depth_m": depth_m, "sigma_ln": sigma_ln, "by_law": is_law}, periods_s.index
    )
    return found[~is_drilled & (sigma_ln <= _WORST_SIGMA_LN)], laws


def _from_profiles(
    area: MapArea, sites: Sites, rock_vs_m_s: float, points: Floats, periods_s: Floats
) -> Floats:
    """Depth and sigma, from the soil of the nearest profiles continued down to each period."""
    table, every = sites.table.loc[sites.profile_sites], sites.profiles
    soil_m = table["rock_depth_m"].fillna(table["profile_depth_m"]).to_numpy()
    is_used = (soil_m >= _THINNEST_COLUMN_M) & table.geometry.notna().to_numpy()
    if not is_used.any():
        return np.full((2, len(points)), np.nan)
    layers, table, soil_m = is_used[every.owner], table[is_used], soil_m[is_used]
    soil = Profiles(
        every.thickness_m[layers],
        every.vs_m_s[layers],
        every.density_kg_m3[layers],
        every.layer_counts[is_used],
    ).between(0.0, soil_m)
    places = sites.points(table.index)
    nearby = Witnesses(places, area.geology.at(*places.T)).near(points, area.geology.at(*points.T))
    ladders_s = periods_by_depth(soil, rock_vs_m_s)
    ln_m = np.log([depth_for_period_m(ladders_s[rows], periods_s) for rows in nearby.rows.T]).T
    continued = np.maximum(ln_m - np.log(soil_m[nearby.rows]), 0)
    variance = _COLUMN_SIGMA_LN**2 + (_SIGMA_PER_LN_CONTINUED * continued) ** 2
    variance += relation_errors_ln(table).to_numpy()[nearby.rows] ** 2
    weights = nearby.weights / variance**2
    weights /= weights.sum(axis=1, keepdims=True)
    mean = (weights * ln_m).sum(axis=1)
    sigma_ln = np.sqrt((weights * (variance + (ln_m - mean[:, None]) ** 2)).sum(axis=1))
    is_near = nearby.distance_m[:, 0] <= 2 * support_distance_m(np.vstack([points, places]))
    return np.where(is_near & ~area.geology.rock_at(*points.T), [np.exp(mean), sigma_ln], np.nan)
