"""Where the maps of two studies differ by more than their error."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray
from pyproj import Transformer
from rasterio.features import shapes

from microzone.model.arrays import Floats, Mask
from microzone.model.disk import file_hash
from microzone.model.rasters import RasterInfo, read_raster
from microzone.model.study import Study

# A map that has no sigma, such as a probability, must move by this share of its range.
_SHARE_OF_RANGE = 0.1
# What float32 and another order of sums can do to a value.
_ROUNDING = 1e-5


@dataclass(frozen=True)
class MapChange:
    """One map on the new study's grid. `limit` is "sigma", "class" or "range"."""

    name: str
    limit: str
    mapped: Mask
    moved: Mask
    gained: Mask
    lost: Mask
    transform: Affine

    def share(self, cells: Mask) -> float:
        """Of the ground that either study maps."""
        return float(cells.sum() / max(self.mapped.sum(), 1))

    def outline(self, cells: Mask) -> shapely.MultiPolygon:
        found = shapes(cells.astype(np.uint8), cells, transform=self.transform)
        return shapely.MultiPolygon([shapely.geometry.shape(part) for part, _ in found])


def shown_maps(study: Study) -> list[str]:
    return [name for name, info in study.rasters.items() if info.is_map and info.kind != "sigma"]


def compare_maps(old: Study, new: Study, names: list[str], most_cells: int) -> Iterator[MapChange]:
    """Those that both studies have and that are not the same file, thinned to `most_cells`."""
    for name in names:
        if name in old.rasters and not _is_same_file(old, new, name):
            yield _compare(old, new, new.rasters[name], most_cells)


def _is_same_file(old: Study, new: Study, name: str) -> bool:
    paths = old.raster_path(name), new.raster_path(name)
    return all(path.is_file() for path in paths) and file_hash(paths[0]) == file_hash(paths[1])


def _compare(old: Study, new: Study, info: RasterInfo, most_cells: int) -> MapChange:
    first, transform = read_raster(new.raster_path(info.name), 1, most_cells)
    row, column = np.indices(first.shape) + 0.5
    centres = transform.c + transform.a * column, transform.f + transform.e * row

    def cells(study: Study, name: str, band: int = 1) -> Floats:
        values, placing = read_raster(study.raster_path(name), band, most_cells)
        if study.crs == new.crs:
            return _under(values, placing, *centres)
        to_study = Transformer.from_crs(new.crs, study.crs, always_xy=True)
        return _under(values, placing, *to_study.transform(*centres))

    before, after, quantity = cells(old, info.name), first.astype(float), info.quantity
    known, is_known = ~np.isnan(before), ~np.isnan(after)
    sigma = f"{info.origin if quantity.proportional else info.name}_sigma"
    if info.classes:
        names = np.array(["", *old.rasters[info.name].classes]), np.array(["", *info.classes])
        codes = (np.nan_to_num(each).astype(int) for each in (before, after))
        was, now = (each.take(code, mode="clip") for each, code in zip(names, codes, strict=True))
        limit, moved = "class", was != now
    elif quantity.classing in ("storeys", "each_value"):
        limit, moved = "class", ~np.isclose(before, after, rtol=_ROUNDING)
        if info.bands[1:]:  # The two ends of the storeys to avoid.
            moved |= cells(old, info.name, 2) != cells(new, info.name, 2)
    elif sigma in new.rasters:
        scale, unit = quantity.transform.forward, new.rasters[sigma].unit
        alike = [s for s in (old, new) if sigma in s.rasters and s.rasters[sigma].unit == unit]
        error = np.fmax.reduce([cells(study, sigma) for study in alike])
        with np.errstate(divide="ignore", invalid="ignore"):
            limit, moved = "sigma", abs(scale(after) - scale(before)) > np.fmax(error, _ROUNDING)
    else:
        values = np.concatenate([before[known], after[is_known]])
        reach = _SHARE_OF_RANGE * np.ptp(values) if values.size else 0
        limit, moved = "range", ~np.isclose(before, after, rtol=_ROUNDING, atol=reach)
    gained, lost = is_known & ~known, known & ~is_known
    moved &= known & is_known
    return MapChange(info.name, limit, known | is_known, moved, gained, lost, transform)


def _under(
    values: NDArray[np.float32], placing: Affine, easting: Floats, northing: Floats
) -> Floats:
    """The cell under each point, or NaN."""
    padded = np.pad(values.astype(float), 1, constant_values=np.nan)
    offsets = (northing - placing.f) / placing.e, (easting - placing.c) / placing.a
    row, column = (
        np.floor(np.nan_to_num(offset, nan=-1)).clip(-1, size).astype(np.intp) + 1
        for offset, size in zip(offsets, values.shape, strict=True)
    )
    return np.asarray(padded[row, column])
