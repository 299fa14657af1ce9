"""Where the names on a map may stand: in areas, beside points, and along lines."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from microzone.model.phrases import Language, format_number
from microzone.publish.cartography import legends
from microzone.publish.cartography.overlays import section_ends
from microzone.publish.print.labels import Labels, Lettering
from microzone.publish.print.view import View

_MOST_LABELLED_AREAS = 150
_SMALLEST_LABELLED_MM2 = 12.0
# Shares of a label's own size by which it may move, the nearest first.
_NUDGES = np.array(
    sorted(
        ((across, up) for across in np.arange(-1, 1.1, 0.25) for up in (0, 0.6, -0.6, 1.2, -1.2)),
        key=lambda nudge: np.hypot(*nudge),
    )
)
_ALONG = (0.5, 0.35, 0.65, 0.2, 0.8, 0.1, 0.9)
# The share of a label that must lie on its area, and that of the last and shortest wording.
_LEAST_ON_ITS_AREA = (0.75, 0.5)
_SHORTEST_LABELLED_MM = 40.0

Stretches = list[tuple[Any, NDArray[np.float64]]]
Wordings = Sequence[tuple[str, ...]]
"""The lines of an area's label, and then shorter ones for where those do not fit."""


class Spot(NamedTuple):
    """Where a label may stand: places on the page, the best first."""

    lines: tuple[str, ...]
    places_mm: NDArray[np.float64]


def spots_in_areas(
    view: View, areas: GeoDataFrame, texts: Sequence[Wordings], lettering: Lettering
) -> list[list[Spot]]:
    """For each part of an area, the largest first, the spots of its wordings.

    The middle of a label is always on its own area: advice must not stand on a neighbour.
    """
    rows = GeoDataFrame({"row": range(len(areas))}, geometry=areas.geometry.to_numpy())
    parts = view.in_sight(rows).explode()
    parts = parts[parts.area > _SMALLEST_LABELLED_MM2 * view.metres_per_mm**2]
    parts = parts.iloc[np.argsort(-parts.area.to_numpy())[:_MOST_LABELLED_AREAS]]
    shapes = shapely.simplify(shapely.transform(parts.geometry.to_numpy(), view.to_mm), 0.5)
    centres = shapely.get_point(shapely.maximum_inscribed_circle(shapes, 0.5), 0)
    spots = []
    for row, shape, centre in zip(
        parts["row"], shapes, shapely.get_coordinates(centres), strict=True
    ):
        leasts = [*[_LEAST_ON_ITS_AREA[0]] * (len(texts[row]) - 1), _LEAST_ON_ITS_AREA[1]]
        pairs = zip(texts[row], leasts, strict=True)
        spots.append(
            [
                Spot(lines, _places(shape, centre, lettering.size_mm(lines), least))
                for lines, least in pairs
            ]
        )
    return spots


def _places(
    shape: shapely.Geometry, centre: NDArray[np.float64], size_mm: NDArray[np.float64], least: float
) -> NDArray[np.float64]:
    places = centre + _NUDGES * size_mm
    places = places[shapely.contains_xy(shape, *places.T)]
    if shape.contains(_box(centre, size_mm)):
        return np.asarray(places)
    within = shapely.area(shapely.intersection(shape, _box(places, size_mm)))
    shares = np.round(within / size_mm.prod(), 1)
    order = np.argsort(-shares, kind="stable")
    return np.asarray(places[order[shares[order] >= least]])


def name_areas(labels: Labels, spots: list[list[Spot]], lettering: Lettering) -> None:
    for wordings in spots:
        any(labels.place(*spot, lettering) for spot in wordings)


def name_points(
    labels: Labels,
    points_mm: NDArray[np.float64],
    names: Iterable[object],
    marker_mm: float,
    lettering: Lettering,
) -> None:
    for point, name in zip(points_mm, names, strict=True):
        labels.place_beside(str(name), point, marker_mm / 2, lettering)


def name_faults(labels: Labels, stretches: Stretches, size_pt: float) -> None:
    lettering, named = Lettering(size_pt, True, legends.FAULT_LINE.colour), set()
    for name, places in stretches:
        if isinstance(name, str) and name not in named:
            named |= {name} if labels.place_above(name, places, lettering) else set()


def name_sections(
    labels: Labels, view: View, sections: Iterable[tuple[str, shapely.Geometry]], size_pt: float
) -> None:
    """Each end's letter stands just beyond it, or else on the line."""
    lettering = Lettering(size_pt, True, legends.SECTION_LINE.colour)
    for name, line in sections:
        corners = view.to_mm(shapely.get_coordinates(line))
        for text, (end, before) in zip(
            section_ends(name), (corners[:2], corners[:-3:-1]), strict=True
        ):
            if view.frame.contains(*end):
                outward = (end - before) / max(np.hypot(*(end - before)), 1e-9)
                reach = outward * (lettering.size_mm([text]) / 2 + 0.3)
                steps = np.array([[1], [0], [-1], [-2], [-3], [-5]])
                labels.place([text], end + steps * reach, lettering)


def name_relief(labels: Labels, stretches: Stretches, size_pt: float, language: Language) -> None:
    lettering = Lettering(size_pt, colour=legends.RELIEF_LINE.colour)
    for elevation_m, places in stretches:
        labels.place([format_number(elevation_m, language)], places, lettering)


def stretches_of(view: View, lines: GeoDataFrame, column: str) -> Stretches:
    """A value, and places on the page, for each long stretch in sight, the longest first."""
    seen = lines[[column, "geometry"]].copy()
    seen.geometry = shapely.line_merge(seen.clip_by_rect(*view.ground.extents).to_numpy())
    parts = seen.explode()
    parts = parts[parts.length > _SHORTEST_LABELLED_MM * view.metres_per_mm]
    parts = parts.iloc[np.argsort(-parts.length.to_numpy())[:_MOST_LABELLED_AREAS]]
    points = shapely.line_interpolate_point(
        parts.geometry.to_numpy()[:, None], _ALONG, normalized=True
    )
    places = view.to_mm(shapely.get_coordinates(points)).reshape(-1, len(_ALONG), 2)
    return list(zip(parts[column], places, strict=True))


def _box(centres: NDArray[np.float64], size: NDArray[np.float64]) -> shapely.Geometry:
    return shapely.box(*(centres - size / 2).T, *(centres + size / 2).T)
