"""Maps of the site response at each level."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from microzone.model.findings import Finding
from microzone.model.kinds import HVSR
from microzone.model.phrases import message
from microzone.model.rasters import RasterInfo
from microzone.model.settings.parts import ResponsePart
from microzone.pipeline.response.survey import analyse_survey
from microzone.pipeline.response.tables import LAYERS, SITES, SPECTRA
from microzone.pipeline.sites import Sites, scenario_name
from microzone.pipeline.surfaces.kriged_rasters import map_quantity
from microzone.pipeline.surfaces.map_area import MapArea, polygons_of
from microzone.pipeline.surfaces.raster_writing import derive_raster
from microzone.pipeline.workspace import Mapped, StageResult, Workspace, combine


def map_response(
    workspace: Workspace, settings: ResponsePart, area: MapArea, sites: Sites, period: Mapped | None
) -> StageResult:
    """Analyse every profile, and map each level of shaking.

    Flagged sites leave their ground blank, but still take part in the kriging. They are the
    softest ones, and leaving them out would paint the worst ground with its neighbours' values.
    """
    means = (workspace.executor, workspace.cache_folder, workspace.progress)
    survey = analyse_survey(sites, settings, *means, (SPECTRA, LAYERS))
    results, design_g = survey.layers[SITES], survey.record["response"]["design_level_g"]
    chosen = results[results["source"].isin(area.settings.sources)]
    parts, blank_shares = [], []
    # Choosing H/V alone for the period must not take these maps away.
    for level_g, rows in (results if chosen.empty else chosen).groupby("level_g"):
        outline = _trusted_ground(area, sites.table.geometry[rows.index], rows["trusted"])
        blank_shares.append(float(1 - outline.area / area.outline.area))
        if count := int((~rows["trusted"]).sum()):
            percent = 100 * blank_shares[-1]
            said = message("finding.left_blank", level=level_g, count=count, percent=percent)
            parts.append(StageResult(findings=(Finding("warning", said),)))
        if not outline.is_empty:
            trusted = replace(area, outline=outline)
            parts += _map_level(workspace, settings, trusted, sites, period, rows, design_g)
    tables = {
        name: table.set_axis(table.index + 1).reset_index(names="site_fid")
        for name, table in survey.layers.items()
    }
    positions = sites.table.geometry[results.index].to_numpy()
    tables[SITES] = gpd.GeoDataFrame(tables[SITES], geometry=positions, crs=area.crs)
    stored = StageResult(layers=tables, record={"response": {"blank_shares": blank_shares}})
    return combine(survey, *parts, stored)


def _map_level(
    workspace: Workspace,
    settings: ResponsePart,
    area: MapArea,
    sites: Sites,
    period: Mapped | None,
    results: pd.DataFrame,
    design_g: float,
) -> Iterator[StageResult]:
    level_g = float(results["level_g"].iloc[0])
    results = results.reindex(sites.table.index)
    suffix = scenario_name(round(level_g, 3)) if settings.response.levels_g else "recorded"
    krige, derive = partial(map_quantity, workspace, area, sites), partial(derive_raster, workspace)

    def info(kind: str) -> RasterInfo:
        return RasterInfo.of(kind, f"{kind}_{suffix}", f"{level_g:.3g}")

    yield (pga := krige(results["pga_g"], info("pga")))
    if not pga.map:
        return
    factor = derive(info("pga_amplification"), [pga.map.median], lambda pga_g: pga_g / level_g)
    yield StageResult(rasters=(factor,))
    yield krige(results["strain_5m_pct"], info("strain_1d"))
    if settings.response.method == "linear" or not period:
        return
    # The period map knows the H/V points too, so only the lengthening is taken from the profiles.
    # An H/V peak is the first mode of the whole column, whatever depth the profiles' rule takes.
    by_hvsr = period.coverage.reference == HVSR.source
    stem = "column_period" if by_hvsr else "period"
    softening = krige(results[f"{stem}_softened_s"] / results[f"{stem}_s"], info("softening"))
    yield softening
    if ratio := softening.map:
        own = info("period_softened")
        softened = derive(
            replace(own, name="period_softened") if level_g == design_g else own,
            [ratio.median, period.median],
            lambda ratio, period_s: np.maximum(ratio, 1) * period_s,
        )
        name = softened.info.name
        spread = RasterInfo(f"{name}_sigma", "sigma", "ln", origin=name)
        sigma = derive(spread, [ratio.sigma, period.sigma], np.hypot)
        yield StageResult(rasters=(softened, sigma))


def _trusted_ground(area: MapArea, positions: pd.Series, trusted: pd.Series) -> shapely.Geometry:
    """The area, without the ground whose nearest analysed site cannot be trusted."""
    flagged = shapely.multipoints(positions[~trusted].dropna().to_numpy())
    if flagged is None or flagged.is_empty:
        return area.outline
    everyone = shapely.union_all(positions.dropna().to_numpy())
    if positions[trusted].dropna().empty or everyone.geom_type == "Point":
        return shapely.MultiPolygon()
    nearest = shapely.get_parts(shapely.voronoi_polygons(everyone, extend_to=area.outline))
    # Any cell that the outline touches is drawn, so a flagged site needs room for its own cell.
    own_cells = flagged.buffer(1.5 * area.grid.cell_m)
    blank = shapely.union_all([*nearest[shapely.intersects(nearest, flagged)], own_cells])
    return polygons_of(area.outline.difference(blank))
