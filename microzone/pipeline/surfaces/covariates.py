"""Covariates of the kriging: rasters such as elevation, and classed polygons beside the geology."""

import threading
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.settings.project import Settings
from microzone.model.settings.surface import Covariate
from microzone.readers.formats.rasters import UserRaster, is_raster, read_user_raster
from microzone.readers.kinds.covariates import read_class_polygons
from microzone.readers.kinds.elevation import Elevation
from microzone.readers.kinds.map_layers import geology_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_MOST_CLASSES = 60
_READING = threading.Lock()  # Prepared shapes serve one thread at a time.


@dataclass(frozen=True)
class _RasterCovariate:
    raster: UserRaster
    to_raster: Any

    def at(self, easting: Floats, northing: Floats) -> Floats:
        return self.raster.at(*self.to_raster.transform(easting, northing))


@dataclass(frozen=True)
class _ClassCovariate:
    shapes: NDArray[np.object_]

    def at(self, easting: Floats, northing: Floats) -> Floats:
        """One column of 0 or 1 for each class; NaN outside them all."""
        inside = np.column_stack([shapely.intersects_xy(s, easting, northing) for s in self.shapes])
        first = inside.argmax(axis=1)[:, None] == np.arange(len(self.shapes))
        return np.where(inside.any(axis=1, keepdims=True), first, np.nan)


@dataclass(frozen=True)
class Covariates:
    members: tuple[_RasterCovariate | _ClassCovariate | Elevation, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.members)

    def at(self, easting: Floats, northing: Floats) -> Floats | None:
        """A row of values for each point, with NaN where one is not known."""
        if not self:
            return None
        with _READING:
            return np.column_stack([each.at(easting, northing) for each in self.members])


def load_covariates(
    settings: Settings, crs: CRS, site_points: Floats, elevation: Elevation | None
) -> tuple[Covariates, list[Finding]]:
    members: list[tuple[Path, _RasterCovariate | _ClassCovariate | Elevation]] = [
        (each.path, _load(settings, each, crs))
        for each in settings.surface.covariates
        if each is not _stands_for_geology(settings)
    ]
    if elevation and settings.terrain.covariate:
        members.append((elevation.path, elevation))
    findings = []
    for path, member in members:
        place, values = Place(path.name), member.at(*site_points.T)
        missed = int(np.isnan(values.reshape(len(site_points), -1)[:, 0]).sum())
        if missed == len(site_points):
            raise InputError(message("surface.covariate_elsewhere"), place)
        if missed:
            said = message("finding.covariate_gaps", count=missed, total=len(site_points))
            findings.append(Finding("warning", said, place))
    return Covariates(tuple(member for _, member in members)), findings


def geology_from_covariates(settings: Settings, crs: CRS) -> "GeoDataFrame | None":
    """Without `[[geology]]`, the first covariate of polygons is the geology."""
    setting = _stands_for_geology(settings)
    return setting and geology_of(
        _polygons(settings, setting, crs).rename(columns={"class": "unit"})
    )


def _stands_for_geology(settings: Settings) -> Covariate | None:
    classed = (
        each for each in settings.surface.covariates if each.column and not is_raster(each.path)
    )
    return None if settings.geology else next(classed, None)


def _load(settings: Settings, setting: Covariate, crs: CRS) -> _RasterCovariate | _ClassCovariate:
    if is_raster(setting.path):
        raster = read_user_raster(setting.path)
        own = raster.crs_or(setting.crs or settings.input.crs or settings.crs)
        return _RasterCovariate(raster, Transformer.from_crs(crs, own.to_2d(), always_xy=True))
    shapes = _polygons(settings, setting, crs).dissolve("class").geometry.to_numpy()
    shapely.prepare(shapes)
    return _ClassCovariate(shapes)


def _polygons(settings: Settings, setting: Covariate, crs: CRS) -> "GeoDataFrame":
    place = Place(setting.path.name)
    if setting.column is None:
        raise InputError(message("surface.covariate_column"), place)
    options = settings.input.model_copy(
        update={"crs": setting.crs or settings.input.crs, "columns": {}}
    )
    polygons = read_class_polygons(
        setting.path, setting.column, crs, layer=setting.layer, options=options
    )
    if not 1 <= (count := polygons["class"].nunique()) <= _MOST_CLASSES:
        values = {"column": setting.column, "count": count, "most": _MOST_CLASSES}
        raise InputError(message("surface.covariate_classes", **values), place)
    return polygons
