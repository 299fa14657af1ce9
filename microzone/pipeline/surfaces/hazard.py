"""The TBDY design spectrum across the city, from the hazard map's Ss and S1 and the class map."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import Transformer

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.rasters import Raster, RasterInfo
from microzone.pipeline.layer_columns import NewColumns, row_texts
from microzone.pipeline.workspace import Mapped, StageResult, Workspace
from microzone.readers.kinds.hazard_grid import HazardGrid, read_hazard_grid
from microzone.readers.limits import check_file
from microzone.structures import DesignSpectrum

if TYPE_CHECKING:
    from pathlib import Path

    from microzone.model.settings.buildings import HazardSettings
    from microzone.pipeline.surfaces.ground_maps import GroundMaps
    from microzone.pipeline.surfaces.map_area import MapArea


@dataclass(frozen=True)
class Ground:
    """What the maps say under some points. Off the Vs30 map the class is ""; ZF has no spectrum."""

    points: tuple[Floats, Floats]
    vs30_m_s: Floats
    site_class: NDArray[np.str_]
    spectrum: DesignSpectrum

    def columns(self, period_s: Floats) -> NewColumns:
        return {
            "tbdy_class": row_texts(lambda name: name or None, self.site_class),
            "sds_g": self.spectrum.sds_g,
            "sd1_g": self.spectrum.sd1_g,
            "sae_g": self.spectrum.acceleration_g(period_s),
        }


@dataclass(frozen=True)
class SpectrumMaps:
    """The design spectrum, and the maps that it follows from."""

    vs30: Mapped
    classes: Raster
    sds: Raster
    sd1: Raster

    def under(self, points: tuple[Floats, Floats]) -> Ground:
        rasters = self.vs30.median, self.sds, self.sd1, self.classes
        vs30_m_s, sds_g, sd1_g, codes = (raster.sample(*points) for raster in rasters)
        return Ground(points, vs30_m_s, _names(self.classes, codes), DesignSpectrum(sds_g, sd1_g))


@dataclass(frozen=True, kw_only=True)
class HazardMaps(StageResult):
    spectrum: SpectrumMaps | None = None


def spectral_values(
    settings: HazardSettings, longitude: ArrayLike, latitude: ArrayLike
) -> tuple[Floats, Floats]:
    """Ss and S1 at places, in g. NaN without `[hazard]`, or for a place that is not on its grid."""
    if settings.grid:
        check_file(settings.grid)
        changed = settings.grid.stat().st_mtime_ns
        return _grid(settings.grid, settings.level, changed).at(longitude, latitude)
    ones = np.ones(np.size(longitude))
    return ones * (settings.ss or np.nan), ones * (settings.s1 or np.nan)


def check_hazard(settings: HazardSettings, area: MapArea) -> None:
    """Refuse a grid that cannot be read, or that does not cover the map."""
    if settings.grid:
        corners = shapely.get_coordinates(area.outline.convex_hull).T
        if np.isnan(spectral_values(settings, *_to_degrees(area).transform(*corners))[0]).any():
            raise InputError(message("hazard.elsewhere"), Place(settings.grid.name))


def map_hazard(
    workspace: Workspace, settings: HazardSettings, ground: GroundMaps, classes: Raster | None
) -> HazardMaps:
    """Write `sds` and `sd1`, from TBDY's `classes`; from a grid, `ss` and `s1` too. ZF has none."""
    # `sites` and `check` use this module too, and must not wait for rasterio and SciPy.
    from microzone.pipeline.surfaces.raster_writing import derive_raster

    if not (settings.ss or settings.grid):
        return HazardMaps()
    if not (ground.vs30 and classes):
        return HazardMaps(findings=(Finding("warning", message("finding.hazard_without_vs30")),))
    to_degrees = _to_degrees(ground.area)

    def values_g(name: str, codes: Floats, x: Floats, y: Floats) -> Floats:
        degrees = to_degrees.transform(x, y) if settings.grid else (x, y)
        ss_g, s1_g = spectral_values(settings, *degrees)
        spectrum = DesignSpectrum.for_site(ss_g, s1_g, _names(classes, codes))
        return np.asarray(
            {"ss": ss_g, "s1": s1_g, "sds": spectrum.sds_g, "sd1": spectrum.sd1_g}[name]
        )

    rasters = {
        name: derive_raster(
            workspace, RasterInfo.of(name), [classes], partial(values_g, name), with_positions=True
        )
        for name in ("sds", "sd1", *(("ss", "s1") if settings.grid else ()))
    }
    record = {"ss": settings.ss or 0.0, "s1": settings.s1 or 0.0}
    if settings.grid:
        record = {name: rasters[name].info.maximum or 0.0 for name in record}
        record |= {f"{name}_least": rasters[name].info.minimum or 0.0 for name in record}
    both = Finding("note", message("finding.hazard_grid_outranks"))
    findings = (both,) if settings.grid and settings.ss else ()
    return HazardMaps(
        findings=findings,
        rasters=tuple(rasters.values()),
        record={"hazard": record},
        spectrum=SpectrumMaps(ground.vs30, classes, rasters["sds"], rasters["sd1"]),
    )


@lru_cache(maxsize=1)
def _grid(path: Path, level: str, changed_ns: int) -> HazardGrid:
    return read_hazard_grid(path, level)


def _to_degrees(area: MapArea) -> Transformer:
    return Transformer.from_crs(area.crs, "EPSG:4326", always_xy=True)


def _names(classes: Raster, codes: Floats) -> NDArray[np.str_]:
    return np.asarray(np.array(["", *classes.info.classes])[np.nan_to_num(codes).astype(np.intp)])
