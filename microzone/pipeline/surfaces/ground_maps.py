"""The maps of the ground: period, Vs30, amplification and Kg, and what follows from them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from microzone.ground import average_vs, ground_strain_pct, regression_strain_pct
from microzone.ground.amplification import vs30_amplification
from microzone.ground.uncertainty import guessed_sigma_ln
from microzone.model.findings import Finding
from microzone.model.ground_periods import ground_rasters
from microzone.model.kinds import BOREHOLES, PROFILES
from microzone.model.memory import remembered
from microzone.model.phrases import message
from microzone.model.rasters import Raster, RasterInfo
from microzone.model.settings.ground import SiteClassSettings, StrainSettings
from microzone.pipeline.sites import (
    Sites,
    peak_errors_ln,
    relation_errors_ln,
    scenario_name,
    strain_scenarios_g,
)
from microzone.pipeline.surfaces.fitted_quantity import FittedQuantity, SiteErrors
from microzone.pipeline.surfaces.kriged_rasters import (
    QuantityMaps,
    map_quantity,
)
from microzone.pipeline.surfaces.map_area import MapArea, has_vs30_alone
from microzone.pipeline.surfaces.map_checks import merged_sites
from microzone.pipeline.surfaces.period_maps import (
    SHORTEST_PERIOD_S,
    flat_ground,
    map_periods,
    with_flat_ground,
)
from microzone.pipeline.surfaces.raster_writing import derive_raster
from microzone.pipeline.together import together
from microzone.pipeline.workspace import Mapped, StageResult, Workspace

_HARD_ROCK_M_S, _NOTABLY_FASTER = 2500.0, 1.25


@dataclass(frozen=True, kw_only=True)
class GroundMaps(StageResult):
    """The rasters of the ground, and the `sites` with each one's check by its neighbours.

    `judged` holds the rasters that a verdict reads, by name, with `period` first. `amplification`
    is that of the H/V peaks, or else the estimate from Vs30.
    """

    area: MapArea
    sites: pd.DataFrame
    vs30: Mapped | None
    amplification: Raster | None
    period: Mapped | None = None
    period_surface: FittedQuantity | None = None
    judged: Mapping[str, Raster] = field(default_factory=dict)

    @property
    def base(self) -> Mapped:
        """The main map: the period, or Vs30 if no site gave a period."""
        base = self.period or self.vs30
        assert base  # Without either, no area was laid out.
        return base

    def judging_also(self, more: StageResult) -> Self:
        """These maps, with the periods among `more` added to those that a verdict reads."""
        return replace(self, judged=_judged([*self.judged.values(), *more.rasters]))


@remembered
def map_ground(
    workspace: Workspace,
    classing: SiteClassSettings,
    strain: StrainSettings,
    area: MapArea,
    sites: Sites,
) -> GroundMaps:
    """Write the period rasters, and the others that the inputs allow."""
    table = sites.table
    planned = StageResult(findings=(*area.findings, *merged_sites(sites.table)))
    if has_vs30_alone(table):
        vs30 = _map_vs30(workspace, classing, area, sites)
        estimates = _estimate_amplification(workspace, classing, vs30.map)
        return GroundMaps(
            parts=(planned, vs30),
            rasters=estimates,
            findings=(Finding("warning", message("caveat.no_period")),),
            layers={"sites": table},
            area=area,
            sites=table,
            vs30=vs30.map,
            amplification=next(iter(estimates), None),
        )
    flat, peak_ln = flat_ground(area, sites), peak_errors_ln(table)

    def of_peaks(
        work: Workspace, column: str, kind: str, sigma_ln: pd.Series, on_flat: float
    ) -> QuantityMaps:
        values, errors = with_flat_ground(flat, sites, table[column], SiteErrors(sigma_ln), on_flat)
        return map_quantity(
            work, area, sites, values, RasterInfo.of(kind), errors, own_grounds=flat
        )

    def map_kg(work: Workspace) -> StageResult:
        kg = of_peaks(work, "kg", "kg", 2 * peak_ln, SHORTEST_PERIOD_S)
        strains = _map_strain(work, strain, kg.map.median) if kg.map else ()
        return StageResult(parts=(kg,), rasters=tuple(strains))

    periods, vs30, amplitude, kg = together(
        workspace,
        lambda work: map_periods(work, area, sites),
        lambda work: _map_vs30(work, classing, area, sites),
        lambda work: of_peaks(work, "amplitude", "amplification", peak_ln, 1.0),
        map_kg,
    )
    estimates = () if amplitude.map else _estimate_amplification(workspace, classing, vs30.map)
    return GroundMaps(
        parts=(planned, periods, vs30, amplitude, StageResult(rasters=estimates), kg),
        area=area,
        sites=periods.sites,
        vs30=vs30.map,
        amplification=amplitude.map.median if amplitude.map else next(iter(estimates), None),
        period=periods.period,
        period_surface=periods.surface,
        judged=_judged(periods.rasters),
    )


def _judged(rasters: Iterable[Raster]) -> dict[str, Raster]:
    by_name = {raster.info.name: raster for raster in rasters}
    return {name: by_name[name] for name in ground_rasters(by_name)}


def _map_vs30(
    workspace: Workspace, classing: SiteClassSettings, area: MapArea, sites: Sites
) -> QuantityMaps:
    table = sites.table
    chosen = table["vs30_m_s"].where(table["source"].isin(area.settings.sources))
    # Choosing H/V alone for the period must not take the Vs30 map away.
    vs30_m_s = chosen if chosen.count() else table["vs30_m_s"]
    known_m = table["profile_depth_m"] - classing.foundation_depth_m
    guessed_ln = guessed_sigma_ln(1 - known_m / 30, table["rock_depth_m"].notna())
    errors = SiteErrors(table["vs30_sigma_ln"], guessed_ln, relation_errors_ln(table))
    most_m_s = _vs30_in_hard_rock_m_s(area, sites, vs30_m_s, classing.foundation_depth_m)
    return map_quantity(
        workspace,
        area,
        sites,
        vs30_m_s.drop(most_m_s.index).reindex(table.index),
        RasterInfo.of("vs30"),
        errors,
        at_least=vs30_m_s[most_m_s.index],
        at_most=most_m_s,
    )


def _vs30_in_hard_rock_m_s(
    area: MapArea, sites: Sites, vs30_m_s: pd.Series, from_m: float
) -> pd.Series:
    """The most that the Vs30 of a borehole into rock can be, where profiles can say what it is.

    Every refusal gives the same Vs, which is less than that of most rock.
    """
    table, profiles = sites.table, sites.profiles
    if not len(profiles):
        return vs30_m_s[:0]
    units = pd.Series(area.geology.at(table.geometry.x, table.geometry.y), table.index)
    is_measured = (table["source"] == PROFILES.source) & vs30_m_s.notna() & table.geometry.notna()
    is_drilled = (table["source"] == BOREHOLES.source) & units.isin(units[is_measured])
    rock_m = table["rock_depth_m"].where(is_drilled).to_numpy()[sites.profile_sites]
    vs_m_s = np.where(profiles.top_m >= rock_m[profiles.owner], _HARD_ROCK_M_S, profiles.vs_m_s)
    hard = average_vs(replace(profiles, vs_m_s=vs_m_s), from_m=from_m)
    most_m_s = pd.Series(hard, sites.profile_sites).reindex(table.index)
    return most_m_s[is_drilled & (most_m_s > _NOTABLY_FASTER * vs30_m_s)]


def _estimate_amplification(
    workspace: Workspace, classing: SiteClassSettings, vs30: Mapped | None
) -> tuple[Raster, ...]:
    relation = classing.amplification
    variant = relation if isinstance(relation, str) else "{:g} Vs30^−{:g}".format(*relation)
    info = RasterInfo.of("amplification_vs30", variant=variant)
    estimate = partial(vs30_amplification, relation=relation)
    return (derive_raster(workspace, info, [vs30.median], estimate),) if vs30 else ()


def _map_strain(workspace: Workspace, settings: StrainSettings, kg: Raster) -> Iterator[Raster]:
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
