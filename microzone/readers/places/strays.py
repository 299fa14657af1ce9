"""Positions that do not belong with the rest: swapped, absent or far away."""

from collections.abc import Sequence

import numpy as np
import shapely
from pyproj import CRS

from microzone.model.arrays import Floats, Mask
from microzone.model.findings import Severity
from microzone.model.phrases import Message, message
from microzone.readers.kinds.features import FeatureRows
from microzone.readers.places.positions import SwapSuspicion
from microzone.readers.places.reference_systems import (
    TURKIYE,
    WGS84,
    centre_of,
    distance_km,
    within,
)
from microzone.readers.places.site_rows import SiteRows

Located = SiteRows | FeatureRows

# A stray is this many times as far from the middle as anything nearer.
_GAP = 3.0


def undo_swapped_files(inputs: Sequence[Located], project: CRS | None, near_km: float) -> None:
    """Swap a file's degrees if that alone brings it to the other files or the project's CRS."""
    centres = [(item, centre_of(*item.positions.to(WGS84))) for item in inputs]
    placed = [(item, centre) for item, centre in centres if centre]
    area = project.area_of_use if project else None

    def trust(entry: tuple[Located, tuple[float, float]]) -> tuple[bool, ...]:
        positions, (east, north) = entry[0].positions, np.array(entry[1])[:, None]
        return (
            bool(positions.crs and positions.crs.is_projected),
            bool(area and within(east, north, area.bounds, 1)[0]),
            positions.shapes is not None,
            bool(within(east, north, TURKIYE)[0]),
        )

    if not placed:
        return
    anchor, middle = max(placed, key=lambda entry: (trust(entry), len(entry[0].table)))
    for item, (east, north) in placed:
        crs = item.positions.crs
        if item.table.source.options.axis_order or not (crs and crs.is_geographic):
            continue
        both = np.array([east, north]), np.array([north, east])
        as_given, as_swapped = distance_km(*both, middle)
        to_anchor = as_given > max(_GAP * as_swapped, near_km) and as_swapped < 2 * near_km
        to_project = area and within(*both, area.bounds, 1).tolist() == [False, True]
        if to_project or (to_anchor and item is not anchor):
            item.positions = item.positions.swapped()
            findings = item.table.findings
            findings[:] = [each for each in findings if not isinstance(each, SwapSuspicion)]
            item.table.tell("warning", message("finding.axes_swapped"))


def undo_swapped_rows(inputs: Sequence[Located], near_km: float) -> None:
    """Swap the points that are far from the rest, if that puts them among the rest."""
    places = [item.positions.to(WGS84) for item in inputs]
    at_home = [within(*place, TURKIYE) for place in places]
    # Where a third of a file is swapped, its middle could be on either side.
    if 3 * sum(map(np.count_nonzero, at_home)) >= sum(map(len, at_home)):
        trusted = [(east[h], north[h]) for (east, north), h in zip(places, at_home, strict=True)]
    else:
        trusted = places
    if not (core := _core(trusted, near_km)):
        return
    middle, radius_km = core
    for item, place in zip(inputs, places, strict=True):
        far = item.positions.known & ~(_distances(place, middle) <= radius_km)
        if far.any() and not item.table.source.options.axis_order and item.positions.shapes is None:
            back = _distances(item.positions.swapped().to(WGS84), middle)
            swap = far & (back <= max(1.5 * radius_km, near_km))
            item.positions = item.positions.swapped(swap)
            _report(item, "warning", swap, message("finding.row_swapped"))


def set_aside_strays(
    surveys: Sequence[SiteRows], boundary: shapely.Geometry | None, near_km: float, needed: bool
) -> None:
    """Set aside sites without a position, and the few that are far from all others."""
    severity: Severity = "set_aside" if needed else "warning"
    places = []
    for sites in surveys:
        longitude, latitude = sites.positions.to(WGS84)
        lost = ~((np.abs(longitude) <= 360) & (np.abs(latitude) <= 90))
        if sites.positions.crs is not None:
            _report(sites, severity, lost, message("finding.no_position"))
            sites.positions = sites.positions.take(np.where(lost, -1, np.arange(len(lost))))
        places.append((np.where(sites.kept & ~lost, longitude, np.nan), latitude))
    if not (core := _core(places, near_km)):
        return
    middle, radius_km = core
    distances = [_distances(place, middle) for place in places]
    far = [distance > radius_km for distance in distances]
    if boundary is not None:
        far = [f & ~shapely.intersects_xy(boundary, *p) for f, p in zip(far, places, strict=True)]
    count = sum(map(np.count_nonzero, far))
    total = sum(np.count_nonzero(np.isfinite(distance)) for distance in distances)
    for sites, stray, distance in zip(surveys, far, distances, strict=True):
        if count <= max(3, total / 20) and 2 * count < total:
            _report(sites, severity, stray, message("finding.stray_point", km=distance[sites.site]))
        elif stray.any():
            cause = message("finding.far_group", count=int(stray.sum()), km=distance[stray].min())
            sites.table.tell("warning", cause)


def warn_of_distant_layers(
    layers: Sequence[FeatureRows], longitude: Floats, latitude: Floats, near_km: float
) -> None:
    """Warn of a layer that is nowhere near any site: its CRS or its town is wrong."""
    for layer in layers:
        east, north = layer.positions.to(WGS84)
        if np.isfinite(longitude).any() and (middle := centre_of(east, north)):
            reach_km = np.nanquantile(distance_km(east, north, middle), 0.9)
            km = np.nanmin(distance_km(longitude, latitude, middle))
            if km > 2 * reach_km + near_km:
                layer.table.tell("warning", message("finding.far_layer", km=km))


def _distances(place: tuple[Floats, Floats], middle: tuple[float, float]) -> Floats:
    return np.where(np.abs(place[1]) <= 90, distance_km(*place, middle), np.nan)


def _core(
    places: Sequence[tuple[Floats, Floats]], near_km: float
) -> tuple[tuple[float, float], float] | None:
    """The middle of the points, and how far they reach before the first wide gap."""
    if not places:
        return None
    longitude, latitude = (np.concatenate(values) for values in zip(*places, strict=True))
    latitude = np.where(np.abs(latitude) <= 90, latitude, np.nan)
    if not (middle := centre_of(longitude, latitude)):
        return None
    distances = distance_km(longitude, latitude, middle)
    ordered = np.sort(distances[np.isfinite(distances)])
    ordered = ordered[(len(ordered) - 1) // 2 :]
    gaps = ordered[1:] > np.maximum(_GAP * ordered[:-1], ordered[:-1] + near_km)
    return middle, float(ordered[np.argmax(gaps) if gaps.any() else -1])


def _report(item: Located, severity: Severity, which: Mask, cause: Message) -> None:
    if isinstance(item, FeatureRows):
        item.table.report(severity, which, cause)
    else:
        item.table.report(severity, item.first_rows(which), cause)
        item.drop(which & (severity == "set_aside"))
