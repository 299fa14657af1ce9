"""The maps of the ground: period, Vs30, amplification and Kg, and what follows from them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from shapely import Geometry

from microzone.ground import ground_strain_pct, regression_strain_pct
from microzone.ground.amplification import vs30_amplification
from microzone.ground.uncertainty import guessed_sigma_ln, peak_sigma_ln
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.rasters import RasterInfo
from microzone.model.settings.ground import StrainSettings
from microzone.model.settings.project import Settings
from microzone.model.settings.surface import SurfaceSettings
from microzone.pipeline.sites import Sites, scenario_name, strain_scenarios_g
from microzone.pipeline.surfaces.class_maps import map_classes
from microzone.pipeline.surfaces.kriged_rasters import (
    FittedQuantity,
    fit_quantity,
    map_quantity,
    write_quantity,
)
from microzone.pipeline.surfaces.map_area import MapArea, period_sites
from microzone.pipeline.surfaces.raster_writing import derive_raster
from microzone.pipeline.workspace import StageResult, Workspace, combine
from microzone.surface import FittedKriging, Kriging

# 25 Hz, the top of the H/V band. On bare rock a period tends to zero, and its logarithm with it.
_SHORTEST_MAPPED_PERIOD_S = 0.04


@dataclass(frozen=True, kw_only=True)
class GroundMaps(StageResult):
    """The rasters of the ground, and the `sites` layer with each site's check by its neighbours."""

    area: MapArea
    period_surface: FittedKriging

    @property
    def unsupported(self) -> Geometry | None:
        """The part of the period map that is far from any site, if there is one."""
        return self.coverage["period"].unsupported


def period_kriging(settings: SurfaceSettings) -> Kriging:
    fixed = ("model", "range_m", "sill", "nugget", "anisotropy_ratio", "anisotropy_azimuth_deg")
    try:
        return Kriging(**settings.model_dump(include={*fixed, "engine"}))
    except ValueError as error:
        raise InputError(message("surface.unusable", cause=str(error))) from None


def map_ground(workspace: Workspace, settings: Settings, area: MapArea, sites: Sites) -> GroundMaps:
    """Write the period rasters, and the others that the inputs allow."""
    table = sites.table
    failed = sum((~table[test].fillna(True)).astype(float) for test in ("clear_peak", "reliable"))
    peak_ln = peak_sigma_ln(failed)
    period, surface = _map_period(workspace, area, sites, peak_ln)
    vs30 = _map_vs30(workspace, settings, area, sites)
    of_peaks = partial(map_quantity, workspace, area, sites)
    amplitude = of_peaks(table["amplitude"], RasterInfo.of("amplification"), peak_ln)
    if vs30.rasters and not amplitude.rasters:
        amplitude = combine(
            amplitude, _estimate_amplification(workspace, settings, vs30.raster("vs30"))
        )
    kg = of_peaks(table["kg"], RasterInfo.of("kg"), 2 * peak_ln)
    strains = _map_strain(workspace, settings.strain, kg.raster("kg")) if kg.rasters else ()
    planned = StageResult(findings=area.findings)
    maps = combine(planned, period, vs30, amplitude, kg, StageResult(rasters=tuple(strains)))
    return GroundMaps(**vars(maps), area=area, period_surface=surface)


def _map_period(
    workspace: Workspace, area: MapArea, sites: Sites, peak_ln: ArrayLike
) -> tuple[StageResult, FittedKriging]:
    table, kriging = sites.table, period_kriging(area.settings)
    periods_s = table["period_s"][period_sites(table, area.settings)]
    findings = []
    if count := int((periods_s < _SHORTEST_MAPPED_PERIOD_S).sum()):
        said = message("finding.period_floor", count=count, seconds=_SHORTEST_MAPPED_PERIOD_S)
        findings.append(Finding("note", said))
    guessed_ln = guessed_sigma_ln(table["extended_m"] / table["column_depth_m"])
    sigma_ln = np.sqrt(table["period_sigma_ln"].fillna(0) ** 2 + guessed_ln**2 + np.square(peak_ln))
    info = RasterInfo.of("period")
    try:
        floored_s = periods_s.clip(lower=_SHORTEST_MAPPED_PERIOD_S)
        fitted = fit_quantity(workspace, area, sites, floored_s, info, sigma_ln, kriging)
    except ValueError as error:
        if kriging == Kriging():
            raise  # With nothing fixed by the user, the fault is ours.
        raise InputError(message("surface.unusable", cause=str(error))) from error
    written = write_quantity(workspace, area, fitted, info)
    checked = _compare_with_neighbours(table, fitted)
    return combine(StageResult(findings=tuple(findings)), written, checked), fitted.kriging


def _compare_with_neighbours(table: pd.DataFrame, fitted: FittedQuantity) -> StageResult:
    validation, rows = fitted.kriging.validate(), fitted.rows
    table = table.assign(
        mapped=table.index.isin(rows),
        neighbours_period_s=pd.Series(np.exp(validation.mean or np.nan), rows),
        neighbours_sigma_ln=pd.Series(validation.sigma or np.nan, rows),
        disagrees=table.index.isin(rows[list(validation.outliers)]),
    )
    findings = (
        Finding(
            "warning",
            message("finding.disagrees", own=site.period_s, around=site.neighbours_period_s),
            Place(site.file, site_id=site.site_id),
        )
        for site in table[table["disagrees"]].itertuples()
    )
    return StageResult(findings=tuple(findings), layers={"sites": table})


def _map_vs30(workspace: Workspace, settings: Settings, area: MapArea, sites: Sites) -> StageResult:
    table, code = sites.table, settings.site_class.code
    chosen = table["vs30_m_s"].where(table["source"].isin(settings.surface.sources))
    # Choosing H/V alone for the period must not take the Vs30 map away.
    vs30_m_s = chosen if chosen.count() else table["vs30_m_s"]
    known_m = table["profile_depth_m"] - settings.site_class.foundation_depth_m
    sigma_ln = np.hypot(table["vs30_sigma_ln"].fillna(0), guessed_sigma_ln(1 - known_m / 30))
    maps = map_quantity(workspace, area, sites, vs30_m_s, RasterInfo.of("vs30"), sigma_ln)
    if not maps.rasters:
        return maps
    return combine(maps, map_classes(workspace, table, maps, code))


def _estimate_amplification(
    workspace: Workspace, settings: Settings, vs30: RasterInfo
) -> StageResult:
    relation = settings.site_class.amplification
    variant = relation if isinstance(relation, str) else "{:g} Vs30^−{:g}".format(*relation)
    info = RasterInfo.of("amplification_vs30", variant=variant)
    estimate = partial(vs30_amplification, relation=relation)
    return StageResult(rasters=(derive_raster(workspace, info, [vs30], estimate),))


def _map_strain(
    workspace: Workspace, settings: StrainSettings, kg: RasterInfo
) -> Iterator[RasterInfo]:
    strains = {
        "strain": partial(
            ground_strain_pct, base_vs_m_s=settings.base_vs_m_s, efficiency=settings.efficiency
        )
    }
    if unit := settings.regression_unit:
        strains["strain_regression"] = partial(
            regression_strain_pct, unit=unit, coefficients=settings.regression_coefficients
        )
    for level_g in strain_scenarios_g(settings):
        for kind, strain_pct in strains.items():
            info = RasterInfo.of(kind, f"{kind}_{scenario_name(level_g)}", f"{level_g:g}")
            at_level = partial(strain_pct, base_acceleration_g=level_g)
            yield derive_raster(workspace, info, [kg], at_level)
