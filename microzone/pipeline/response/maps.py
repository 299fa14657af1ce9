"""Maps of the site response at each level."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.rasters import RasterInfo
from microzone.pipeline.context import RunContext, derive_raster, map_quantity
from microzone.pipeline.sites import Sites, scenario_name
from microzone.pipeline.surfaces.map_area import MapArea, polygons_of


def map_level(
    context: RunContext, area: MapArea, sites: Sites, results: pd.DataFrame, is_design: bool
) -> float:
    """Map the results of one level; return the share of the area that flagged sites leave blank.

    Such sites still take part in the kriging. They are the softest ones, and leaving them out
    would paint the worst ground with the values of its stiffer neighbours.
    """
    level_g = float(results["level_g"].iloc[0])
    outline = _trusted_ground(area, sites.table.geometry[results.index], results["trusted"])
    blank_share = float(1 - outline.area / area.outline.area)
    if not results["trusted"].all():
        count, percent = int((~results["trusted"]).sum()), 100 * blank_share
        said = message("finding.left_blank", level=level_g, count=count, percent=percent)
        context.findings.append(Finding("warning", said))
    if outline.is_empty:
        return blank_share
    area = replace(area, outline=outline)
    results = results.reindex(sites.table.index)
    suffix = scenario_name(round(level_g, 3)) if context.settings.response.levels_g else "recorded"

    def info(kind: str, unit: str = "") -> RasterInfo:
        return RasterInfo(f"{kind}_{suffix}", kind, unit, variant=f"{level_g:.3g}")

    pga = info("pga", "g")
    if not map_quantity(context, area, sites, results["pga_g"], pga):
        return blank_share
    derive_raster(context, info("pga_amplification"), [pga.name], lambda pga_g: pga_g / level_g)
    map_quantity(context, area, sites, results["strain_5m_pct"], info("strain_1d", "%"))

    # The period map knows the H/V points too, so only the lengthening is taken from the profiles.
    softening, softened = info("softening"), info("period_softened", "s")
    if is_design:
        softened = replace(softened, name="period_softened")
    # An H/V peak is the first mode of the whole column, whatever depth the profiles' rule takes.
    stem = (
        "column_period" if context.record["surfaces"]["period"]["reference"] == "hvsr" else "period"
    )
    ratio = results[f"{stem}_softened_s"] / results[f"{stem}_s"]
    if context.settings.response.method != "linear" and map_quantity(
        context, area, sites, ratio, softening
    ):
        derive_raster(
            context,
            softened,
            [softening.name, "period"],
            lambda ratio, period_s: np.maximum(ratio, 1) * period_s,
        )
        sigma = RasterInfo(f"{softened.name}_sigma", "sigma", "ln")
        derive_raster(context, sigma, [f"{softening.name}_sigma", "period_sigma"], np.hypot)
        context.rasters[sigma.name] = replace(context.rasters[sigma.name], origin=softened.name)
    return blank_share


def _trusted_ground(area: MapArea, positions: pd.Series, trusted: pd.Series) -> shapely.Geometry:
    """The area, without the ground whose nearest analysed site cannot be trusted."""
    doubtful = shapely.multipoints(positions[~trusted].dropna().to_numpy())
    if doubtful is None or doubtful.is_empty:
        return area.outline
    everyone = shapely.union_all(positions.dropna().to_numpy())
    if positions[trusted].dropna().empty or everyone.geom_type == "Point":
        return shapely.MultiPolygon()
    nearest = shapely.get_parts(shapely.voronoi_polygons(everyone, extend_to=area.outline))
    # Any cell that the outline touches is drawn, so a doubtful site needs room for its own cell.
    own_cells = doubtful.buffer(1.5 * area.grid.cell_m)
    blank = shapely.union_all([*nearest[shapely.intersects(nearest, doubtful)], own_cells])
    return polygons_of(area.outline.difference(blank))
