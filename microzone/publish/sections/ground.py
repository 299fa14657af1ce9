"""What a study knows along one line. Whatever its data do not support is NaN, or left out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from microzone.model.arrays import Floats, Mask
from microzone.model.errors import InputError
from microzone.model.phrases import message
from microzone.model.rasters import Raster, interpolate_raster
from microzone.model.sections import corridor_m, mapped_span
from microzone.model.study import Study

_STATIONS = 600


@dataclass(frozen=True)
class Level:
    """A mapped depth at each station, and the ends of its 90 % range."""

    depth_m: Floats
    least_m: Floats
    most_m: Floats


@dataclass(frozen=True)
class Log:
    """A hole near the line. `water_m` is NaN unless water was found in it.

    `intervals` has `top_m`, `bottom_m` and `kind`; `tests` has `depth_m`, `blows` and `refusal`.
    """

    name: str
    along_m: float
    offset_m: float
    depth_m: float
    water_m: float
    intervals: pd.DataFrame
    tests: pd.DataFrame


@dataclass(frozen=True)
class Section:
    """The ground at stations `along_m` the line.

    Attributes
    ----------
    surface_m
        Heights; without an elevation model (`has_relief`), zero. NaN off the map.
    units
        The start, end and name of each stretch of a geological unit.
    faults
        The place and name of each fault that the line crosses.
    logs
        The holes within `corridor_m`, the nearest first.
    """

    name: str
    line: shapely.LineString
    along_m: Floats
    surface_m: Floats
    has_relief: bool
    units: list[tuple[float, float, str]]
    faults: list[tuple[float, str]]
    water: Level | None
    bedrock: Level | None
    logs: list[Log]
    corridor_m: float

    def surface_at(self, along_m: float) -> float:
        return float(np.interp(along_m, self.along_m, self.surface_m))


def cut_section(
    study: Study, line: shapely.LineString, name: str = "A–A′", *, within_m: float | None = None
) -> Section:
    """The section along a line in the study's CRS. Raises `InputError` if it misses the map."""
    outline = study.layer("map_area").geometry.iloc[0]
    if (line := mapped_span(shapely.force_2d(line), outline)) is None:
        raise InputError(message("section.off_map"))
    along_m = np.linspace(0, line.length, _STATIONS)
    # A little inside, since an end that lies on the map's edge may have no cell under it.
    inset_m = min(0.05, line.length / 10)
    stations = shapely.line_interpolate_point(line, along_m.clip(inset_m, line.length - inset_m))
    surface_m = _sampled(study, "elevation", stations) if "elevation" in study.rasters else None
    if not (has_relief := surface_m is not None and not np.isnan(surface_m).all()):
        surface_m = np.zeros(_STATIONS)
    surface_m = np.where(shapely.dwithin(outline, stations, inset_m), surface_m, np.nan)
    within_m = corridor_m(line.length) if within_m is None else within_m
    units, cell_m = _units(study, line), study.record["grid"]["cell_m"]
    # The step between two units' maps is no slope of the rock or the water.
    contacts_m = np.array([start for start, *_ in units if start > cell_m])
    reach_m = max(1.5 * cell_m, line.length / _STATIONS)
    at_contact = (np.abs(along_m[:, None] - contacts_m) < reach_m).any(axis=1)
    return Section(
        name,
        line,
        along_m,
        surface_m,
        has_relief,
        units,
        _faults(study, line),
        _level(study, "water", stations, np.isnan(surface_m) | at_contact),
        _level(study, "bedrock", stations, np.isnan(surface_m) | at_contact),
        _logs(study, line, within_m),
        within_m,
    )


def _sampled(study: Study, name: str, stations: np.ndarray) -> Floats:
    with Raster(study.rasters[name], study.raster_path(name)).open() as raster:
        return interpolate_raster(raster, *shapely.get_coordinates(stations).T)


def _level(study: Study, what: str, stations: np.ndarray, is_open: Mask) -> Level | None:
    """Neither far from the sites, nor where they only say that it is deeper than they reached."""
    if not (info := study.rasters.get(name := f"{what}_depth")):
        return None
    depth_m = _sampled(study, name, stations)
    if (bound := f"{what}_lower_bound") in study.rasters:
        is_open |= _sampled(study, bound, stations) > 0
    if len(far := study.layer("unsupported")):
        is_open |= shapely.intersects(
            far.geometry[far["raster"] == info.origin].union_all(), stations
        )
    depth_m[is_open] = np.nan
    if np.isnan(depth_m).all():
        return None
    sigma = (
        _sampled(study, f"{name}_sigma", stations) if f"{name}_sigma" in study.rasters else np.nan
    )
    with np.errstate(divide="ignore"):
        return Level(depth_m, *info.quantity.transform.range_90(depth_m, sigma))


def _rows(study: Study, layer: str, columns: list[str]) -> pd.DataFrame:
    """A layer that an older study lacks is empty."""
    is_there = study.record["layers"].get(layer)
    return study.layer(layer) if is_there else pd.DataFrame(columns=columns)


def _units(study: Study, line: shapely.LineString) -> list[tuple[float, float, str]]:
    units, found = _rows(study, "geology", ["unit", "geometry"]), []
    for unit, shape in zip(units["unit"], units["geometry"], strict=True):
        for part in shapely.get_parts(shapely.line_merge(line.intersection(shape))):
            along_m = shapely.line_locate_point(line, shapely.points(part.coords))
            found.append((float(along_m.min()), float(along_m.max()), unit))
    return sorted(found)


def _faults(study: Study, line: shapely.LineString) -> list[tuple[float, str]]:
    faults = _rows(study, "faults", ["name", "geometry"])
    return [
        (line.project(shapely.Point(point)), name if isinstance(name, str) else "")
        for name, shape in zip(faults["name"], faults["geometry"], strict=True)
        for point in shapely.get_coordinates(line.intersection(shape))
    ]


def _logs(study: Study, line: shapely.LineString, within_m: float) -> list[Log]:
    """A hole beyond a contact would show ground that is not under the line, and is left out."""
    sites = study.sites.assign(site_fid=np.arange(1, len(study.sites) + 1))
    if "hole_depth_m" not in sites:
        return []
    holes = sites[(sites["hole_depth_m"] > 0) & (sites.distance(line) <= within_m)]
    places = holes.geometry.to_numpy()
    holes = holes.assign(along_m=line.project(places), offset_m=line.distance(places))
    for shape in _rows(study, "geology", ["geometry"])["geometry"]:
        feet = shapely.line_interpolate_point(line, holes["along_m"].to_numpy())
        holes = holes[holes.intersects(shape).to_numpy() == shapely.dwithin(shape, feet, 1e-3)]
    intervals = _rows(study, "lithology", ["site_fid", "top_m", "bottom_m", "kind"])
    tests = _rows(study, "spt", ["site_fid", "depth_m", "blows", "refusal"])
    return [
        Log(
            str(hole["site_id"]),
            hole["along_m"],
            hole["offset_m"],
            hole["hole_depth_m"],
            np.nan
            if hole.get("water_is_lower_bound") is True
            else hole.get("water_depth_m", np.nan),
            intervals[intervals["site_fid"] == hole["site_fid"]],
            tests[tests["site_fid"] == hole["site_fid"]],
        )
        for hole in holes.sort_values("offset_m").to_dict("records")
    ]
