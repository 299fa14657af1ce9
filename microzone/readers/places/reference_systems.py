"""Coordinate reference systems: understanding a user's, and choosing the one to work in."""

import warnings
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import CRSError, ProjError

from microzone.model.arrays import Floats, Mask
from microzone.model.errors import InputError
from microzone.model.findings import NOWHERE, Place
from microzone.model.phrases import Message, message
from microzone.model.words import shorten

WGS84 = CRS.from_epsg(4326)
TURKIYE = (25.6, 35.8, 44.9, 42.2)
"""West, south, east and north, in degrees."""

_WGS84_RADIUS_M = 6_378_137
_MAX_SCALE_ERROR = 0.01
# Surveys near the edge of a zone are often kept in the neighbouring one.
_MARGIN_DEGREES = 3.0


def parse_crs(text: str, place: Place = NOWHERE) -> CRS:
    """A horizontal CRS from `EPSG:5254`, `5254`, its exact name, WKT or a PROJ string."""
    text = text.strip()
    try:
        crs = CRS.from_user_input(f"EPSG:{text}" if text.isdigit() else text).to_2d()
    except CRSError:
        crs = None
    # PROJ takes any word for the first name that contains it, so `UTM` would pick a zone.
    guessed = crs is not None and not set(text) & set(":+[{") and not text.isdigit()
    if crs and guessed and crs.name.replace(" ", "").lower() != text.replace(" ", "").lower():
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(message("reading.unknown_crs", name=shorten(text)), place)
    return crs


def crs_name(crs: CRS) -> str:
    if authority := crs.to_authority(min_confidence=90):
        return f"{':'.join(authority)} ({crs.name})"
    return shorten(_proj_string(crs) if crs.name == "unknown" else crs.name, 100)


def _proj_string(crs: CRS) -> str:
    with warnings.catch_warnings(action="ignore"):  # That such a string loses the names.
        return (crs.to_proj4() or crs.name).replace(" +no_defs +type=crs", "")


@lru_cache(maxsize=32)
def _transformer(source: CRS, target: CRS) -> Transformer:
    try:
        return Transformer.from_crs(source, target, always_xy=True)
    except ProjError as error:
        raise InputError(message("reading.unknown_crs", name=crs_name(source))) from error


def transform(east: Floats, north: Floats, source: CRS, target: CRS) -> tuple[Floats, Floats]:
    """Coordinates in another CRS, with NaN for those that it cannot hold."""
    if source == target:
        return east, north
    # pyproj takes an array of one for a number; a list it does not.
    given = (east.tolist(), north.tolist()) if len(east) == 1 else (east, north)
    x, y = (np.asarray(values, float) for values in _transformer(source, target).transform(*given))
    known = np.isfinite(x) & np.isfinite(y)
    return np.where(known, x, np.nan), np.where(known, y, np.nan)


def datum_warning(crs: CRS, east: float, north: float) -> Message | None:
    """Why a point of this CRS may be misplaced: PROJ knows no shift from its datum there.

    It then takes the datum for WGS 84, which is harmless only on the same ellipsoid.
    """
    ellipsoid = crs.ellipsoid
    if ellipsoid is None or abs(ellipsoid.semi_major_metre - _WGS84_RADIUS_M) < 1:
        return None
    to_degrees = _transformer(crs, WGS84)
    to_degrees.transform(east, north)
    try:
        used = to_degrees.get_last_used_operation().description
    except ProjError:
        used = to_degrees.description
    if "ballpark" not in used.lower():
        return None
    # Without its names, a system matches all that differ from it in their datum alone.
    bare = CRS(text) if (text := _proj_string(crs)).startswith("+") else crs
    alike = [CRS.from_epsg(match.code) for match in bare.list_authority("EPSG", min_confidence=60)]
    names = ", ".join(crs_name(other) for other in alike[:4] if other.name != crs.name)
    hint = message("reading.hint_same_projection", names=names) if names else ""
    return message("finding.no_datum_shift", crs=crs_name(crs), hint=hint)


def within(longitude: Floats, latitude: Floats, bounds: Iterable[float], margin: float = 0) -> Mask:
    west, south, east, north = bounds
    width = (east - west) % 360 or 360
    inside = (longitude - west + margin) % 360 <= width + 2 * margin
    return inside & (latitude >= south - margin) & (latitude <= north + margin)


def in_area_of_use(east: Floats, north: Floats, crs: CRS) -> Mask:
    """Which points lie where the CRS is meant for, or near it."""
    longitude, latitude = transform(east, north, crs, WGS84)
    area = crs.area_of_use
    if area is None and (code := crs.to_epsg()):
        area = CRS.from_epsg(code).area_of_use
    bounds = area.bounds if area else (-180, -87, 180, 87)
    return within(longitude, latitude, bounds, _MARGIN_DEGREES)


def is_fit_to_work_in(crs: CRS, longitude: float, latitude: float) -> bool:
    """Whether a unit of the CRS is a metre on the ground there, with east and north as usual."""
    if not crs.is_projected or any(axis.unit_conversion_factor != 1 for axis in crs.axis_info):
        return False
    if "Pseudo" in crs.name or {"west", "south"} & {axis.direction for axis in crs.axis_info}:
        return False
    try:
        factors = Proj(crs).get_factors(longitude, latitude)
    except (ProjError, CRSError):
        return False
    scales = (factors.meridional_scale, factors.parallel_scale)
    return all(abs(scale - 1) < _MAX_SCALE_ERROR for scale in scales)


def utm_zone(longitude: float, latitude: float) -> CRS:
    return CRS.from_epsg((32600 if latitude >= 0 else 32700) + int((longitude + 180) // 6) % 60 + 1)


def centre_of(longitude: Floats, latitude: Floats) -> tuple[float, float] | None:
    """The middle of most points, whatever a few strays do."""
    known = np.isfinite(longitude) & np.isfinite(latitude)
    if not known.any():
        return None
    # A real point, since the medians of two far groups can meet where there is nothing.
    points = np.sort(longitude[known] + 1j * latitude[known])
    sample = points[np.linspace(0, len(points) - 1, min(len(points), 201)).astype(int)]
    spread = [distance_km(sample.real, sample.imag, (p.real, p.imag)).sum() for p in sample]
    middle = sample[np.argmin(spread)]
    return float(middle.real), float(middle.imag)


def distance_km(longitude: Floats, latitude: Floats, centre: tuple[float, float]) -> Floats:
    """Great-circle distances."""
    east, north, middle = np.radians(longitude - centre[0]), np.radians(latitude), centre[1]
    haversine = np.sin((north - np.radians(middle)) / 2) ** 2
    haversine += np.cos(north) * np.cos(np.radians(middle)) * np.sin(east / 2) ** 2
    return np.asarray(2 * 6371.0 * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))
