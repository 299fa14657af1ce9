"""Krige one quantity from the sites to a raster and its uncertainty."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import asdict, dataclass, replace
from itertools import compress
from typing import cast

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray

from microzone.model.arrays import Floats
from microzone.model.findings import Finding
from microzone.model.memory import remembered
from microzone.model.phrases import Message, joined, message
from microzone.model.quantities import LOG
from microzone.model.rasters import BLOCK_CELLS, Raster, RasterInfo
from microzone.model.record import SurfaceRecord
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.fitted_quantity import (
    FittedQuantity,
    OwnGround,
    SiteErrors,
    fit_quantity,
    known_ends,
)
from microzone.pipeline.surfaces.map_area import (
    FEWEST_SITES,
    MapArea,
    Spots,
    cells_touching,
    polygons_of,
    support_of,
    support_within_units,
)
from microzone.pipeline.surfaces.raster_writing import add_raster, derive_raster
from microzone.pipeline.workspace import Coverage, Mapped, StageResult, Workspace
from microzone.surface import Kriging
from microzone.surface.grid import Grid
from microzone.surface.observations import ASSUMED_SIGMA

_NOTABLE_UNSUPPORTED_SHARE = 0.05
_MAIN_MAPS = ("period", "vs30")
_HONEST_COVERAGE = 0.8
_FEWEST_FOR_COVERAGE = 30

_Tile = tuple[int, int, Grid, NDArray[np.bool_], Spots]


@dataclass(frozen=True, kw_only=True)
class QuantityMaps(StageResult):
    """`map` is None if the sites gave none."""

    map: Mapped | None = None
    fitted: FittedQuantity | None = None


def map_quantity(
    workspace: Workspace,
    area: MapArea,
    sites: Sites,
    values: ArrayLike,
    info: RasterInfo,
    error_sigma_ln: ArrayLike | SiteErrors = 0.0,
    *,
    at_least: pd.Series | None = None,
    at_most: pd.Series | None = None,
    by_unit: bool = True,
    own_grounds: Sequence[OwnGround] = (),
    unchanged: bool = False,
    assumed_sigma: float = ASSUMED_SIGMA,
) -> QuantityMaps:
    """Write `info.name` and `<name>_sigma` from one value, or NaN, for each site.

    `error_sigma_ln` and the sigma raster are on the scale of the quantity's transform. With too
    few sites, the result has a finding and no raster. The keywords are those of `fit_quantity`.
    """
    known = pd.Series(np.asarray(values, dtype=float), sites.table.index)
    known = known[known.notna() & sites.table.geometry.notna()]
    transform, findings, maps = info.quantity.transform, [], QuantityMaps()
    if count := int((~transform.admits(known)).sum()):
        said = message("finding.off_the_scale", quantity=_title(info), count=count)
        findings.append(Finding("warning", said))
    usable = known_ends(sites, transform, known, at_least, at_most).index
    for ground in own_grounds:
        usable = usable.difference(ground.members)
    if len(usable) >= FEWEST_SITES:
        workspace.progress(message("progress.fitting", name=info.name), 0, 0)
        errors = (
            error_sigma_ln if isinstance(error_sigma_ln, SiteErrors) else SiteErrors(error_sigma_ln)
        )
        fitted = fit_quantity(
            area,
            sites,
            known,
            transform,
            errors,
            Kriging(),
            at_least=at_least,
            at_most=at_most,
            by_unit=by_unit,
            own_grounds=own_grounds,
            unchanged=unchanged,
            assumed_sigma=assumed_sigma,
        )
        maps = write_quantity(workspace, area, fitted, info, supported_by=fitted.points)
    elif len(usable):
        said = message("finding.not_mapped", quantity=_title(info), count=len(usable))
        findings.append(Finding("note", said))
    return replace(maps, findings=(*findings, *maps.findings))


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
    that the sites at `supported_by` support is mapped. A unit without sites has no values. A map
    that repeats the sites of another leaves the findings to that one, and is not `is_told`.
    """
    support = support_of(supported_by, area.settings)
    if area.is_boundary and support.ground.intersects(area.outline):
        outline, far = area.outline, polygons_of(area.outline.difference(support.ground))
    else:
        outline = polygons_of(area.outline.intersection(support.ground))
        far = shapely.MultiPolygon()
    findings, title = list(_fit_findings(fitted, info)), _title(info)
    unknown = shapely.MultiPolygon()
    if area.geology and fitted.by_unit:
        far = outline.difference(support_within_units(area, supported_by, support))
        far = shapely.MultiPolygon([part for part in polygons_of(far).geoms if part.area > 1])
        if codes := _unknown_units(area, fitted):
            unknown = shapely.union_all([area.units[code] for code in codes])
            if not area.has_cells_beside(codes):
                outline = shapely.MultiPolygon()
            units = joined(map(area.geology.title, codes), ", ")
            said = message("finding.unit_unsampled", quantity=title, units=units)
            findings.append(Finding("warning" if info.kind in _MAIN_MAPS else "note", said))
    share = far.area / area.outline.area
    far_share = far.difference(unknown).area / area.outline.area
    if far_share >= _NOTABLE_UNSUPPORTED_SHARE:
        values = {"quantity": title, "percent": 100 * far_share, "metres": support.distance_m}
        findings.append(Finding("warning", message("finding.unsupported", **values)))
    if outline.is_empty:
        findings.append(Finding("note", message("finding.no_site_near", quantity=title)))
    # A site of another kind shifts the rows, which must not make a remembered map look new.
    surface = replace(fitted, rows=fitted.rows[:0])
    rasters = (
        () if outline.is_empty else _write_tiles(workspace, area, outline, unknown, surface, info)
    )
    coverage = Coverage(fitted.reference, support.distance_m, None if far.is_empty else far)
    return QuantityMaps(
        findings=tuple(findings) if is_told else (),
        rasters=rasters,
        record={"surfaces": {info.name: _record(fitted, support.distance_m, share)}},
        unsupported={} if far.is_empty else {info.name: far},
        map=Mapped(*rasters, coverage) if rasters else None,
        fitted=fitted,
    )


def map_open_ground(
    workspace: Workspace,
    area: MapArea,
    fitted: FittedQuantity,
    mapped: Mapped,
    mask: str,
    floor: str,
) -> tuple[Raster, ...]:
    """The `mask` of where a map rests on unsettled bounds, and the `floor` that they give there."""
    if not fitted.open_ground:
        return ()

    def least(median: Floats, *position: Floats) -> Floats:
        return fitted.at_least(area.spots(np.column_stack(position)), median)

    def is_open(_median: Floats, least: Floats) -> Floats:
        return np.asarray(~np.isnan(least))

    sources = [mapped.median]
    lowest = derive_raster(workspace, RasterInfo.of(floor), sources, least, with_positions=True)
    info = RasterInfo.of(mask)
    marks = derive_raster(workspace, info, sources, is_open, optional=[lowest], dtype="int16")
    return marks, lowest


def _unknown_units(area: MapArea, fitted: FittedQuantity) -> list[int]:
    """The units without sites, but for those whose value needs none, such as LPI on rock."""
    codes = area.units_without(fitted.points)
    if not codes:
        return []
    inside = shapely.get_coordinates(shapely.point_on_surface([area.units[c] for c in codes]))
    return list(compress(codes, np.isnan(fitted.at(area.spots(inside))[0])))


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
        summary = learnt.get(source, replace(next(iter(learnt.values())), source=source))
        yield asdict(summary) | {
            "count": fitted.counts[source],
            "apart": fitted.apart.get(source, 0),
        }


@remembered
def _write_tiles(
    workspace: Workspace,
    area: MapArea,
    outline: shapely.Geometry,
    unknown: shapely.Geometry,
    fitted: FittedQuantity,
    info: RasterInfo,
) -> tuple[Raster, Raster]:
    info = replace(info, origin=info.name)
    transform = info.quantity.transform
    unit = info.unit if transform.name == "none" else "ln"
    sigma_info = RasterInfo(f"{info.name}_sigma", "sigma", unit, origin=info.name)
    step, count = message("progress.mapping", name=info.name), area.grid.count_tiles(BLOCK_CELLS)
    with (
        add_raster(workspace, sigma_info, area.crs, area.grid) as sigma_writer,
        add_raster(workspace, info, area.crs, area.grid) as median_writer,
    ):
        kriged = workspace.executor.map(
            _krige_tile, fitted, _tiles_to_krige(area, outline, unknown)
        )
        for done, (row, column, median, sigma) in enumerate(kriged):
            workspace.progress(step, done, count)
            median_writer.write(row, column, median)
            sigma_writer.write(row, column, sigma)
    return median_writer.raster, sigma_writer.raster


def _tiles_to_krige(
    area: MapArea, outline: shapely.Geometry, unknown: shapely.Geometry
) -> Iterator[_Tile]:
    """A cell that touches an `unknown` unit is left blank, so that no place in it gets a value."""
    unknown = unknown.buffer(-0.001 * area.grid.cell_m, join_style="mitre")
    outline = copy(outline)  # It gets prepared, and other maps are made at the same time.
    for row, column, tile in area.grid.tiles(BLOCK_CELLS):
        mapped = cells_touching(outline, tile)
        if not unknown.is_empty:
            mapped &= ~cells_touching(unknown, tile)
        if mapped.any():
            yield row, column, tile, mapped, area.spots(np.column_stack(tile.centres(mapped)))


def _krige_tile(
    fitted: FittedQuantity, task: _Tile
) -> tuple[int, int, NDArray[np.float32], NDArray[np.float32]]:
    row, column, tile, mapped, spots = task
    median, sigma = np.full((2, *tile.shape), np.nan, dtype=np.float32)
    median[mapped], sigma[mapped] = fitted.at(spots)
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
