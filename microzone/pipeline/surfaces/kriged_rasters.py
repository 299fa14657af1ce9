"""Krige one quantity from the sites to a raster and its uncertainty."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray

from microzone.model.findings import Finding
from microzone.model.phrases import Message, message
from microzone.model.rasters import BLOCK_CELLS, RasterInfo
from microzone.model.settings.surface import SurfaceSettings
from microzone.pipeline.context import RunContext
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.map_area import (
    MapArea,
    Support,
    cells_touching,
    polygons_of,
    support_of,
)
from microzone.pipeline.surfaces.raster_writing import add_raster
from microzone.surface import FittedKriging, Kriging
from microzone.surface.grid import Grid
from microzone.surface.records import Validation

_FEWEST_SITES = 3
_FEWEST_HVSR_AS_REFERENCE = 10
_NOTABLE_UNSUPPORTED_SHARE = 0.05
_HONEST_COVERAGE = 0.8
_FEWEST_FOR_COVERAGE = 30

_Tile = tuple[int, int, Grid, NDArray[np.bool_], NDArray[np.float64] | None]


def map_quantity(
    context: RunContext,
    area: MapArea,
    sites: Sites,
    values: ArrayLike,
    info: RasterInfo,
    error_sigma_ln: ArrayLike = 0.0,
) -> bool:
    """Write `info.name` and `<name>_sigma` from one positive value, or NaN, for each site.

    Returns whether there were enough sites to do so.
    """
    known = pd.Series(np.asarray(values, dtype=float), sites.table.index)
    known = known[(known > 0) & np.isfinite(known) & sites.table.geometry.notna()]
    if len(known) < _FEWEST_SITES:
        if len(known):
            too_few = message("finding.not_mapped", quantity=_title(info), count=len(known))
            context.findings.append(Finding("note", too_few))
        return False
    kriging = Kriging()
    fitted, _ = fit_quantity(context, area, sites, known, info, error_sigma_ln, kriging)
    support = support_of(site_points(sites, known.index), context.settings.surface)
    return write_quantity(context, area, support, fitted, info)


def site_points(sites: Sites, rows: pd.Index) -> NDArray[np.float64]:
    return np.asarray(shapely.get_coordinates(sites.table.geometry.loc[rows].to_numpy()))


def fit_quantity(
    context: RunContext,
    area: MapArea,
    sites: Sites,
    values: pd.Series,
    info: RasterInfo,
    error_sigma_ln: ArrayLike,
    kriging: Kriging,
) -> tuple[FittedKriging, Validation]:
    """Fit the logarithm of `values`, validate the fit, and report on both."""
    context.progress(f"Fitting {info.name}", 0, 0)
    easting, northing = site_points(sites, values.index).T
    sources = sites.table["source"].loc[values.index]
    sigma_ln = pd.Series(error_sigma_ln, sites.table.index, dtype=float).loc[values.index]
    sigma_ln = sigma_ln.fillna(0.0)
    reference = _reference_source(sources, context.settings.surface)
    fitted = kriging.fit(
        (easting, northing),
        np.log(values.to_numpy()),
        covariates=area.covariates.at(easting, northing),
        sources=sources.to_numpy(str),
        reference=reference,
        error_variance=sigma_ln.to_numpy() ** 2,
    )
    validation = fitted.validate()
    scores = asdict(replace(validation, mean=(), sigma=(), outliers=()))
    context.record.setdefault("surfaces", {})[info.name] = {
        **asdict(fitted.summary),
        # Kriging filters the sites' own errors out, but a new measurement would have one too.
        "usual_site_sigma_ln": float(sigma_ln[sources == reference].median()),
        "validation": {key: value for key, value in scores.items() if value != ()},
        "variogram": asdict(fitted.variogram()),
    }
    context.findings.extend(_fit_findings(fitted, validation, _title(info)))
    return fitted, validation


def write_quantity(
    context: RunContext,
    area: MapArea,
    support: Support,
    fitted: FittedKriging,
    info: RasterInfo,
) -> bool:
    """Write the median and the standard deviation of the logarithm, tile by tile."""
    outline = _outline_for(context, area, support, info)
    if outline.is_empty:
        context.findings.append(
            Finding("note", message("finding.no_site_near", quantity=_title(info)))
        )
        return False
    info = replace(info, origin=info.name)
    sigma_info = RasterInfo(f"{info.name}_sigma", "sigma", "ln", origin=info.name)
    site_sigma_ln = context.record["surfaces"][info.name]["usual_site_sigma_ln"]
    count = area.grid.count_tiles(BLOCK_CELLS)
    with (
        add_raster(context, sigma_info, area.crs, area.grid) as sigma_writer,
        add_raster(context, info, area.crs, area.grid) as median_writer,
    ):
        tiles = context.executor.map(_krige_tile, fitted, _tiles_to_krige(area, outline))
        for done, (row, column, median, sigma) in enumerate(tiles):
            context.progress(f"Mapping {info.name}", done, count)
            median_writer.write(row, column, median)
            sigma_writer.write(row, column, np.hypot(sigma, site_sigma_ln))
    return True


def _title(info: RasterInfo) -> Message:
    return message(f"raster.{info.kind}", variant=info.variant)


def _reference_source(sources: pd.Series, settings: SurfaceSettings) -> str:
    counts = sources.value_counts()
    if settings.reference in counts:
        return str(settings.reference)
    if counts.get("hvsr", 0) >= _FEWEST_HVSR_AS_REFERENCE:
        return "hvsr"
    return next(source for source in ("profile", "hvsr", "borehole") if source in counts)


def _outline_for(
    context: RunContext, area: MapArea, support: Support, info: RasterInfo
) -> shapely.Geometry:
    """All of a boundary, with its unsupported part marked; without one, what the sites support."""
    ground, distance_m = support.ground, support.distance_m
    record = context.record["surfaces"][info.name]
    record.update(support_distance_m=distance_m, unsupported_share=0.0)
    if not area.is_boundary or not ground.intersects(area.outline):
        return polygons_of(area.outline.intersection(ground))
    far = polygons_of(area.outline.difference(ground))
    if not far.is_empty:
        area.unsupported[info.name] = far
        record["unsupported_share"] = share = far.area / area.outline.area
        if share >= _NOTABLE_UNSUPPORTED_SHARE:
            values = {"quantity": _title(info), "percent": 100 * share, "metres": distance_m}
            context.findings.append(Finding("warning", message("finding.unsupported", **values)))
    return area.outline


def _tiles_to_krige(area: MapArea, outline: shapely.Geometry) -> Iterator[_Tile]:
    for row, column, tile in area.grid.tiles(BLOCK_CELLS):
        mapped = cells_touching(outline, tile)
        if mapped.any():
            covariates = area.covariates.at(*tile.centres(mapped)) if area.covariates else None
            yield row, column, tile, mapped, covariates


def _krige_tile(
    fitted: FittedKriging, task: _Tile
) -> tuple[int, int, NDArray[np.float32], NDArray[np.float32]]:
    row, column, tile, mapped, covariates = task
    median, sigma = np.full((2, *tile.shape), np.nan, dtype=np.float32)
    mean_ln, sigma[mapped] = fitted.predict(tile.centres(mapped), covariates=covariates, workers=1)
    median[mapped] = np.exp(mean_ln)
    return row, column, median, sigma


def _fit_findings(
    fitted: FittedKriging, validation: Validation, quantity: Message
) -> Iterator[Finding]:
    summary = fitted.summary
    for condition in summary.conditions:
        if condition != "large_offset":
            said = message(f"finding.surface_{condition}", quantity=quantity, count=summary.places)
            yield Finding("warning", said)
    for source in summary.sources:
        if source.source != summary.reference:
            said = message(
                "finding.large_offset" if source.large_offset else "finding.source_offset",
                quantity=quantity,
                source=message(f"source.{source.source}"),
                reference=message(f"source.{summary.reference}"),
                factor=float(np.exp(source.offset)),
            )
            yield Finding("warning" if source.large_offset else "note", said)
    scores = validation.leave_one_out
    if scores and summary.places >= _FEWEST_FOR_COVERAGE and scores.coverage_90 < _HONEST_COVERAGE:
        said = message("finding.low_coverage", quantity=quantity, percent=100 * scores.coverage_90)
        yield Finding("warning", said)
