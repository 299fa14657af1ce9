"""The maps of the ground: period, Vs30, amplification and Kg, and what follows from them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import pandas as pd

from microzone.ground import ground_strain_pct, regression_strain_pct
from microzone.ground.amplification import vs30_amplification
from microzone.ground.uncertainty import guessed_sigma_ln
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.rasters import RasterInfo
from microzone.model.settings.ground import StrainSettings
from microzone.model.settings.project import Settings
from microzone.pipeline.sites import (
    Sites,
    peak_errors_ln,
    relation_errors_ln,
    scenario_name,
    strain_scenarios_g,
)
from microzone.pipeline.surfaces.class_maps import map_classes
from microzone.pipeline.surfaces.fitted_quantity import Patch, SiteErrors
from microzone.pipeline.surfaces.kriged_rasters import (
    map_quantity,
)
from microzone.pipeline.surfaces.map_area import MapArea, has_vs30_alone
from microzone.pipeline.surfaces.map_checks import merged_sites
from microzone.pipeline.surfaces.period_maps import (
    FLAT_GROUND_SIGMA_LN,
    SHORTEST_PERIOD_S,
    flat_ground,
    map_periods,
)
from microzone.pipeline.surfaces.raster_writing import derive_raster
from microzone.pipeline.together import together
from microzone.pipeline.workspace import StageResult, Workspace, combine
from microzone.surface import FittedKriging


@dataclass(frozen=True, kw_only=True)
class GroundMaps(StageResult):
    """The rasters of the ground, and the `sites` layer with each site's check by its neighbours."""

    area: MapArea
    period_surface: FittedKriging | None


def map_ground(workspace: Workspace, settings: Settings, area: MapArea, sites: Sites) -> GroundMaps:
    """Write the period rasters, and the others that the inputs allow."""
    table = sites.table
    planned = StageResult(findings=(*area.findings, *merged_sites(sites.table)))
    if has_vs30_alone(table):
        vs30 = _map_vs30(workspace, settings, area, sites)
        estimate = _estimate_amplification(workspace, settings, vs30.raster("vs30"))
        said = Finding("warning", message("caveat.no_period"))
        maps = combine(
            planned, vs30, estimate, StageResult(findings=(said,), layers={"sites": table})
        )
        return GroundMaps(**vars(maps), area=area, period_surface=None)
    flat, peak_ln = flat_ground(area, sites), peak_errors_ln(table)

    def of_peaks(
        work: Workspace, column: str, kind: str, sigma_ln: pd.Series, on_flat: float
    ) -> StageResult:
        patches = (Patch(flat, (on_flat, FLAT_GROUND_SIGMA_LN)),) if flat else ()
        info = RasterInfo.of(kind)
        return map_quantity(work, area, sites, table[column], info, sigma_ln, patches)

    def map_kg(work: Workspace) -> StageResult:
        kg = of_peaks(work, "kg", "kg", 2 * peak_ln, SHORTEST_PERIOD_S)
        strains = _map_strain(work, settings.strain, kg.raster("kg")) if kg.rasters else ()
        return combine(kg, StageResult(rasters=tuple(strains)))

    period, vs30, amplitude, kg = together(
        workspace,
        lambda work: map_periods(work, area, sites),
        lambda work: _map_vs30(work, settings, area, sites),
        lambda work: of_peaks(work, "amplitude", "amplification", peak_ln, 1.0),
        map_kg,
    )
    if vs30.rasters and not amplitude.rasters:
        amplitude = combine(
            amplitude, _estimate_amplification(workspace, settings, vs30.raster("vs30"))
        )
    maps = combine(planned, period, vs30, amplitude, kg)
    return GroundMaps(**vars(maps), area=area, period_surface=period.surface)


def _map_vs30(workspace: Workspace, settings: Settings, area: MapArea, sites: Sites) -> StageResult:
    table, code = sites.table, settings.site_class.code
    chosen = table["vs30_m_s"].where(table["source"].isin(settings.surface.sources))
    # Choosing H/V alone for the period must not take the Vs30 map away.
    vs30_m_s = chosen if chosen.count() else table["vs30_m_s"]
    known_m = table["profile_depth_m"] - settings.site_class.foundation_depth_m
    guessed_ln = guessed_sigma_ln(1 - known_m / 30, table["rock_depth_m"].notna())
    errors = SiteErrors(table["vs30_sigma_ln"], guessed_ln, relation_errors_ln(table))
    maps = map_quantity(workspace, area, sites, vs30_m_s, RasterInfo.of("vs30"), errors)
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
