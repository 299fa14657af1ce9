"""The maps of the ground: period, Vs30, amplification and Kg, and what follows from them."""

from functools import partial

import numpy as np
import pandas as pd

from microzone.ground import ground_strain_pct, regression_strain_pct
from microzone.ground.site_classes import CLASS_TABLES, class_index
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.rasters import RasterInfo
from microzone.model.settings.surface import SurfaceSettings
from microzone.model.survey import Survey
from microzone.pipeline.context import RunContext
from microzone.pipeline.sites import Sites, scenario_name, strain_scenarios_g
from microzone.pipeline.surfaces.covariates import load_covariates
from microzone.pipeline.surfaces.kriged_rasters import (
    fit_quantity,
    map_quantity,
    site_points,
    write_quantity,
)
from microzone.pipeline.surfaces.map_area import MapArea, plan_area, support_of
from microzone.pipeline.surfaces.raster_writing import derive_raster
from microzone.surface import FittedKriging, Kriging
from microzone.surface.records import Validation
from microzone.surface.support import support_distance_m

# Extra error of ln value for an H/V point that fails a SESAME test, and for a column that is
# wholly guessed. They are this project's own weights, not published ones.
_DOUBTFUL_PEAK_SIGMA_LN = 0.25
_GUESSED_COLUMN_SIGMA_LN = 0.35
# 25 Hz, the top of the H/V band. On bare rock a period tends to zero, and its logarithm with it.
_SHORTEST_MAPPED_PERIOD_S = 0.04


def period_kriging(settings: SurfaceSettings) -> Kriging:
    try:
        return Kriging(
            model=settings.model,
            range_m=settings.range_m,
            sill=settings.sill,
            nugget=settings.nugget,
            anisotropy_ratio=settings.anisotropy_ratio,
            anisotropy_azimuth_deg=settings.anisotropy_azimuth_deg,
            engine=settings.engine,
        )
    except ValueError as error:
        raise InputError(f"[surface]: {error}") from None


def map_period(context: RunContext, survey: Survey, sites: Sites) -> tuple[MapArea, FittedKriging]:
    """Lay out the grid, write the period rasters, and add each site's check to its table."""
    settings = context.settings.surface
    periods_s = _periods_to_map(sites.table, settings)
    if count := int((periods_s > sites.table["period_s"][periods_s.index]).sum()):
        said = message("finding.period_floor", count=count, seconds=_SHORTEST_MAPPED_PERIOD_S)
        context.findings.append(Finding("note", said))
    assert survey.crs is not None  # Some site has a position.
    points = site_points(sites, periods_s.index)
    covariates = load_covariates(context, survey.crs, points)
    boundary_place = Place(", ".join(file.path.name for file in context.settings.boundary))
    support = support_of(points, settings)
    area = plan_area(
        survey.crs, points, support, survey.boundary, covariates, settings, boundary_place
    )
    if area.grid.cell_m > (spacing_m := support_distance_m(points)):
        said = message("finding.coarse_cell", cell=area.grid.cell_m, spacing=spacing_m)
        context.findings.append(Finding("warning", said))
    info = RasterInfo("period", "period", "s")
    sigma_ln = _period_sigma_ln(sites.table)
    try:
        fitted, validation = fit_quantity(
            context, area, sites, periods_s, info, sigma_ln, period_kriging(settings)
        )
    except ValueError as error:
        if period_kriging(settings) == Kriging():
            raise  # With nothing fixed by the user, the fault is ours.
        raise InputError(f"[surface]: {error}") from error
    _compare_with_neighbours(context, sites.table, periods_s.index, validation)
    write_quantity(context, area, support, fitted, info)
    context.unsupported = area.unsupported.get("period")
    return area, fitted


def map_ground(context: RunContext, area: MapArea, sites: Sites) -> None:
    """Write the other rasters that the inputs allow."""
    table, settings = sites.table, context.settings
    vs30_m_s = table["vs30_m_s"]
    chosen = vs30_m_s.where(table["source"].isin(settings.surface.sources))
    known_m = table["profile_depth_m"] - settings.site_class.foundation_depth_m
    guessed_share = (1 - known_m / 30).clip(0, 1)
    sigma_ln = np.hypot(table["vs30_sigma_ln"].fillna(0), _GUESSED_COLUMN_SIGMA_LN * guessed_share)
    # Choosing H/V alone for the period must not take the Vs30 map away.
    vs30_m_s = chosen if chosen.count() else vs30_m_s
    if map_quantity(context, area, sites, vs30_m_s, RasterInfo("vs30", "vs30", "m/s"), sigma_ln):
        _map_site_class(context, table)

    doubt_ln = _peak_doubt_ln(table)
    amplification = RasterInfo("amplification", "amplification")
    map_quantity(context, area, sites, table["amplitude"], amplification, doubt_ln)
    if map_quantity(context, area, sites, table["kg"], RasterInfo("kg", "kg", "s"), 2 * doubt_ln):
        _map_strain(context)


def _periods_to_map(table: pd.DataFrame, settings: SurfaceSettings) -> pd.Series:
    usable = table["period_s"].notna() & table.geometry.notna()
    chosen = usable & table["source"].isin(settings.sources)
    present = ", ".join(sorted(table["source"][usable].unique()))
    if not usable.any():
        raise InputError(
            "No site has both a period and a position, so there is nothing to map. "
            "Give --hvsr, --profiles or --boreholes; `microzone check` lists what is wrong."
        )
    if not chosen.any():
        raise InputError(f"surface.sources leaves no site to map. The survey has: {present}.")
    if settings.reference and settings.reference not in set(table["source"][chosen]):
        raise InputError(
            f"surface.reference is {settings.reference}, but no such site is mapped. "
            f"Choose one of surface.sources that the survey has: {present}."
        )
    return table["period_s"][chosen].clip(lower=_SHORTEST_MAPPED_PERIOD_S)


def _peak_doubt_ln(table: pd.DataFrame) -> pd.Series:
    failed = sum((~table[test].fillna(True)).astype(float) for test in ("clear_peak", "reliable"))
    return _DOUBTFUL_PEAK_SIGMA_LN * np.sqrt(failed)


def _period_sigma_ln(table: pd.DataFrame) -> pd.Series:
    guessed_share = (table["extended_m"] / table["column_depth_m"]).fillna(0)
    stated_ln = table["period_sigma_ln"].fillna(0)
    guessed_ln = _GUESSED_COLUMN_SIGMA_LN * guessed_share
    return np.sqrt(stated_ln**2 + guessed_ln**2 + _peak_doubt_ln(table) ** 2)


def _compare_with_neighbours(
    context: RunContext, table: pd.DataFrame, rows: pd.Index, validation: Validation
) -> None:
    table["mapped"] = table.index.isin(rows)
    table["neighbours_period_s"] = table["neighbours_sigma_ln"] = np.nan
    table["disagrees"] = table.index.isin(rows[list(validation.outliers)])
    if validation.mean:
        table.loc[rows, "neighbours_period_s"] = np.exp(validation.mean)
        table.loc[rows, "neighbours_sigma_ln"] = validation.sigma
    for site in table[table["disagrees"]].itertuples():
        said = message("finding.disagrees", own=site.period_s, around=site.neighbours_period_s)
        context.findings.append(Finding("warning", said, Place(site.file, site_id=site.site_id)))


def _map_site_class(context: RunContext, table: pd.DataFrame) -> None:
    code = context.settings.site_class.code
    info = RasterInfo("site_class", "site_class", variant=code, classes=CLASS_TABLES[code].names)
    derive_raster(context, info, ["vs30"], lambda vs30: class_index(vs30, code) + 1, dtype="int16")
    for name, count in table["site_class"].value_counts().items():
        if name and name not in info.classes:
            said = message("finding.class_not_on_map", name=name, count=count)
            context.findings.append(Finding("warning", said))


def _map_strain(context: RunContext) -> None:
    settings = context.settings.strain
    for acceleration_g in strain_scenarios_g(settings):
        strains = {
            "strain": partial(
                ground_strain_pct,
                base_vs_m_s=settings.base_vs_m_s,
                efficiency=settings.efficiency,
            )
        }
        if settings.regression_unit:
            strains["strain_regression"] = partial(
                regression_strain_pct,
                unit=settings.regression_unit,
                coefficients=settings.regression_coefficients,
            )
        for kind, strain_pct in strains.items():
            name = f"{kind}_{scenario_name(acceleration_g)}"
            info = RasterInfo(name, kind, "%", variant=f"{acceleration_g:g}")
            derive_raster(
                context, info, ["kg"], partial(strain_pct, base_acceleration_g=acceleration_g)
            )
