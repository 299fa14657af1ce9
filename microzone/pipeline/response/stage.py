"""Site response and scenario earthquakes as a stage of a run. Its work is imported on demand."""

from __future__ import annotations

from typing import TYPE_CHECKING

from microzone.model.errors import InputError
from microzone.model.phrases import message

if TYPE_CHECKING:
    from pandas import DataFrame

    from microzone.model.settings.project import Settings
    from microzone.pipeline.context import RunContext
    from microzone.pipeline.sites import Sites
    from microzone.pipeline.surfaces.map_area import MapArea


def check_settings(settings: Settings) -> None:
    """Raise `InputError` now for what would stop this stage after all the kriging."""
    response = settings.response
    if not response.motions:
        if response.levels_g or response.curve_tables:
            raise InputError(message("response.no_motions"))
        return
    if not (settings.profiles or settings.boreholes):
        raise InputError(message("response.no_profiles"))

    from microzone.pipeline.response.curve_choice import CurveChoice
    from microzone.pipeline.response.shaking import load_shaking

    load_shaking(settings)
    CurveChoice(response)


def analyse_response(context: RunContext, area: MapArea, sites: Sites) -> dict[str, DataFrame]:
    """Write the rasters that `[response]` asks for, and return its tables."""
    tables = _analyse_sites(context, area, sites) if context.settings.response.motions else {}
    if context.settings.response.scenarios:
        from microzone.pipeline.response.scenarios import map_scenarios

        context.record.setdefault("response", {})["scenarios"] = map_scenarios(context, area)
    return tables


def _analyse_sites(context: RunContext, area: MapArea, sites: Sites) -> dict[str, DataFrame]:
    import geopandas as gpd

    from microzone.pipeline.response.maps import map_level
    from microzone.pipeline.response.survey import analyse_survey
    from microzone.pipeline.response.tables import LAYERS, SITES, SPECTRA

    response = analyse_survey(
        sites,
        context.settings,
        context.executor,
        context.cache_folder,
        context.progress,
        (SPECTRA, LAYERS),
    )
    context.findings.extend(response.findings)
    record = context.record["response"] = response.record
    results = response.tables[SITES]
    mapped = results[results["source"].isin(context.settings.surface.sources)]
    # Choosing H/V alone for the period must not take these maps away.
    mapped = results if mapped.empty else mapped
    record["blank_shares"] = [
        map_level(context, area, sites, of_level, level_g == record["design_level_g"])
        for level_g, of_level in mapped.groupby("level_g")
    ]
    tables = {
        name: table.set_axis(table.index + 1).reset_index(names="site_fid")
        for name, table in response.tables.items()
    }
    positions = sites.table.geometry[results.index].to_numpy()
    return tables | {SITES: gpd.GeoDataFrame(tables[SITES], geometry=positions, crs=area.crs)}
