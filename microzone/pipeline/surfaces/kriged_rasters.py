"""Krige one quantity from the sites to a raster and its uncertainty."""

from collections.abc import Iterator
from copy import copy
from dataclasses import asdict, dataclass, replace
from typing import cast

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray

from microzone.model.arrays import Floats
from microzone.model.findings import Finding
from microzone.model.phrases import Message, message
from microzone.model.quantities import LOG, UNTRANSFORMED
from microzone.model.rasters import BLOCK_CELLS, Raster, RasterInfo
from microzone.model.record import SurfaceRecord
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.fitted_quantity import (
    FittedQuantity,
    Patch,
    SiteErrors,
    fit_quantity,
)
from microzone.pipeline.surfaces.map_area import (
    FEWEST_SITES,
    MapArea,
    cells_touching,
    polygons_of,
    support_of,
)
from microzone.pipeline.surfaces.raster_writing import add_raster
from microzone.pipeline.workspace import Coverage, Mapped, StageResult, Workspace
from microzone.surface import Kriging
from microzone.surface.grid import Grid

_NOTABLE_UNSUPPORTED_SHARE = 0.05
_HONEST_COVERAGE = 0.8
_FEWEST_FOR_COVERAGE = 30

_Tile = tuple[int, int, Grid, NDArray[np.bool_], NDArray[np.float64] | None]


@dataclass(frozen=True, kw_only=True)
class QuantityMaps(StageResult):
    """`map` is None if the sites gave none."""

    map: Mapped | None = None


def map_quantity(
    workspace: Workspace,
    area: MapArea,
    sites: Sites,
    values: ArrayLike,
    info: RasterInfo,
    error_sigma_ln: ArrayLike | SiteErrors = 0.0,
    patches: tuple[Patch, ...] = (),
    *,
    unchanged: bool = False,
) -> QuantityMaps:
    """Write `info.name` and `<name>_sigma` from one value, or NaN, for each site.

    `error_sigma_ln` and the sigma raster are on the scale of the quantity's transform. With too
    few sites, the result has a finding and no raster. `unchanged` sources get no offsets.
    """
    known = pd.Series(np.asarray(values, dtype=float), sites.table.index)
    known = known[known.notna() & sites.table.geometry.notna()]
    usable, findings, maps = known[info.quantity.transform.admits(known)], [], QuantityMaps()
    if count := len(known) - len(usable):
        said = message("finding.off_the_scale", quantity=_title(info), count=count)
        findings.append(Finding("warning", said))
    if len(usable) >= FEWEST_SITES:
        workspace.progress(message("progress.fitting", name=info.name), 0, 0)
        errors = (
            error_sigma_ln if isinstance(error_sigma_ln, SiteErrors) else SiteErrors(error_sigma_ln)
        )
        fitted = fit_quantity(
            area, sites, usable, info.quantity.transform, errors, Kriging(), unchanged=unchanged
        )
        supported_by = np.vstack([fitted.points, *(patch.ground.members.data for patch in patches)])
        fitted = replace(fitted, patches=patches)
        maps = write_quantity(workspace, area, fitted, info, supported_by=supported_by)
    elif len(usable):
        said = message("finding.not_mapped", quantity=_title(info), count=len(usable))
        findings.append(Finding("note", said))
    return QuantityMaps(parts=(StageResult(findings=tuple(findings)), maps), map=maps.map)


def write_quantity(
    workspace: Workspace,
    area: MapArea,
    fitted: FittedQuantity,
    info: RasterInfo,
    *,
    supported_by: Floats,
    is_told: bool = True,
) -> QuantityMaps:
    """Write the median and its sigma, and report on the fit.

    A boundary is mapped whole, and its unsupported part is marked. Without one, only the ground
    that the sites at `supported_by` support is mapped. A map that repeats the sites of another
    leaves the findings to that one, and is not `is_told`.
    """
    support = support_of(supported_by, area.settings)
    if area.is_boundary and support.ground.intersects(area.outline):
        outline, far = area.outline, polygons_of(area.outline.difference(support.ground))
    else:
        outline = polygons_of(area.outline.intersection(support.ground))
        far = shapely.MultiPolygon()
    share, title = far.area / area.outline.area, _title(info)
    findings = list(_fit_findings(fitted, info))
    if share >= _NOTABLE_UNSUPPORTED_SHARE:
        values = {"quantity": title, "percent": 100 * share, "metres": support.distance_m}
        findings.append(Finding("warning", message("finding.unsupported", **values)))
    if outline.is_empty:
        findings.append(Finding("note", message("finding.no_site_near", quantity=title)))
    rasters = () if outline.is_empty else _write_tiles(workspace, area, outline, fitted, info)
    coverage = Coverage(fitted.reference, support.distance_m, None if far.is_empty else far)
    return QuantityMaps(
        findings=tuple(findings) if is_told else (),
        rasters=rasters,
        record={"surfaces": {info.name: _record(fitted, support.distance_m, share)}},
        unsupported={} if far.is_empty else {info.name: far},
        map=Mapped(*rasters, coverage) if rasters else None,
    )


def _title(info: RasterInfo) -> Message:
    return message(f"raster.{info.kind}", variant=info.variant)


def _record(fitted: FittedQuantity, distance_m: float, unsupported_share: float) -> SurfaceRecord:
    scores = asdict(replace(fitted.kriging.validate(), mean=(), sigma=(), outliers=()))
    record = asdict(fitted.kriging.summary) | {
        "usual_site_sigma_ln": fitted.site_sigma,
        "sources": list(_source_records(fitted)),
        "validation": {key: value for key, value in scores.items() if value != ()},
        "variogram": asdict(fitted.kriging.variogram()),
        "support_distance_m": distance_m,
        "unsupported_share": unsupported_share,
    }
    return cast(SurfaceRecord, record)


def _source_records(fitted: FittedQuantity) -> Iterator[dict[str, object]]:
    """The reference first. A source that never meets it has no offset, and is `apart` in whole."""
    learnt = {each.source: each for each in fitted.kriging.summary.sources}
    for source in dict.fromkeys([fitted.reference, *fitted.counts]):
        summary = learnt.get(source, replace(learnt[fitted.reference], source=source))
        yield asdict(summary) | {
            "count": fitted.counts[source],
            "apart": fitted.apart.get(source, 0),
        }


def _write_tiles(
    workspace: Workspace,
    area: MapArea,
    outline: shapely.Geometry,
    fitted: FittedQuantity,
    info: RasterInfo,
) -> tuple[Raster, Raster]:
    info = replace(info, origin=info.name)
    transform = info.quantity.transform
    unit = info.unit if transform is UNTRANSFORMED else "ln"
    sigma_info = RasterInfo(f"{info.name}_sigma", "sigma", unit, origin=info.name)
    step, count = message("progress.mapping", name=info.name), area.grid.count_tiles(BLOCK_CELLS)
    with (
        add_raster(workspace, sigma_info, area.crs, area.grid) as sigma_writer,
        add_raster(workspace, info, area.crs, area.grid) as median_writer,
    ):
        tiles = workspace.executor.map(_krige_tile, fitted, _tiles_to_krige(area, outline))
        for done, (row, column, median, sigma) in enumerate(tiles):
            workspace.progress(step, done, count)
            median_writer.write(row, column, median)
            sigma_writer.write(row, column, sigma)
    return median_writer.raster, sigma_writer.raster


def _tiles_to_krige(area: MapArea, outline: shapely.Geometry) -> Iterator[_Tile]:
    outline = copy(outline)  # It gets prepared, and other maps are made at the same time.
    for row, column, tile in area.grid.tiles(BLOCK_CELLS):
        mapped = cells_touching(outline, tile)
        if mapped.any():
            covariates = area.covariates.at(*tile.centres(mapped)) if area.covariates else None
            yield row, column, tile, mapped, covariates


def _krige_tile(
    fitted: FittedQuantity, task: _Tile
) -> tuple[int, int, NDArray[np.float32], NDArray[np.float32]]:
    row, column, tile, mapped, covariates = task
    median, sigma = np.full((2, *tile.shape), np.nan, dtype=np.float32)
    median[mapped], sigma[mapped] = fitted.at(np.column_stack(tile.centres(mapped)), covariates)
    return row, column, median, sigma


def _fit_findings(fitted: FittedQuantity, info: RasterInfo) -> Iterator[Finding]:
    summary, quantity = fitted.kriging.summary, _title(info)
    for condition in summary.conditions:
        if condition != "large_offset":
            said = message(f"finding.surface_{condition}", quantity=quantity, count=summary.places)
            yield Finding("warning", said)
    for source in summary.sources[1:]:
        is_factor = info.quantity.transform is LOG
        is_large = is_factor and source.large_offset
        code = "large_offset" if is_large else "source_offset" if is_factor else "source_differs"
        said = message(
            f"finding.{code}",
            quantity=quantity,
            source=message(f"source.{source.source}"),
            reference=message(f"source.{summary.reference}"),
            factor=float(np.exp(source.offset * is_factor)),
        )
        yield Finding("warning" if is_large else "note", said)
    for name, count in fitted.apart.items():
        sources = {
            "source": message(f"source.{name}"),
            "reference": message(f"source.{fitted.reference}"),
        }
        yield Finding(
            "note", message("finding.source_apart", quantity=quantity, count=count, **sources)
        )
    scores = fitted.kriging.validate().leave_one_out
    if scores and summary.places >= _FEWEST_FOR_COVERAGE and scores.coverage_90 < _HONEST_COVERAGE:
        said = message("finding.low_coverage", quantity=quantity, percent=100 * scores.coverage_90)
        yield Finding("warning", said)
