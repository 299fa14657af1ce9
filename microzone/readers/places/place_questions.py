"""Questions about positions: which columns hold them, and in which coordinate system."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from pyproj import CRS, Proj
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import CRSError, ProjError

from microzone.model.fields import LATITUDE, LONGITUDE, X, Y
from microzone.model.phrases import Message, message
from microzone.model.questions import Choice, Question
from microzone.readers.places.reference_systems import distance_km, within
from microzone.readers.places.towns import nearest_town
from microzone.readers.tables.candidates import column_choice, free_columns, leading_numbers
from microzone.readers.tables.field_table import FieldTable

LonLat = tuple[float, float]

# TUREF and ED50 in 3° zones, without and with the zone's number; then UTM on ED50 and WGS 84.
_TURKISH = (
    *range(5253, 5260),
    *range(2319, 2326),
    *range(5269, 5276),
    *range(2206, 2213),
    *range(23035, 23039),
    *range(32635, 32639),
)
# Grids of one zone, whose numbers say where they are. A UTM zone elsewhere cannot be told.
_NATIONAL = (
    *(2056, 2100, 2154, 2157, 2180, 2193, 2326, 3003, 3004, 3414, 3763, 3826, 3844, 5179),
    *(21781, 23700, 27200, 27700, 28992, 29903, 31370),
)
_NEAR_KM = 60.0
_FARTHEST_FROM_A_TOWN_KM = 160.0
_MOST_SYSTEMS = 30


def which_crs(east: float, north: float) -> Question:
    """The question alone: `with_systems` adds its choices, once the other inputs are read."""
    text = message("question.which_crs", east=east, north=north)
    return Question(text, "crs", coordinates=(east, north))


def with_systems(question: Question, survey: LonLat | None, used: CRS | None = None) -> Question:
    """Offer the systems that fit the numbers: those that put them near `survey`, if any do.

    The one that the other inputs have `used` comes first.
    """
    if question.coordinates is None:
        return question
    found = list(_near_survey(question.coordinates, survey)) if survey else []
    found = found or [*_in_turkiye(question.coordinates), *_elsewhere(question.coordinates)]
    theirs = used and f"EPSG:{used.to_epsg()}"
    found.sort(key=lambda each: (each[1].answer["crs"] != theirs, each[0]))
    return replace(question, choices=tuple(choice for _, choice in found[:_MOST_SYSTEMS]))


def _near_survey(numbers: LonLat, survey: LonLat) -> Iterator[tuple[float, Choice]]:
    area = AreaOfInterest(survey[0] - 1, survey[1] - 0.5, survey[0] + 1, survey[1] + 0.5)
    codes = [int(info.code) for info in query_crs_info("EPSG", PJType.PROJECTED_CRS, area)]
    for code, crs, point in _places(numbers, codes):
        km = float(distance_km(np.array(point[:1]), np.array(point[1:]), survey)[0])
        if km < _NEAR_KM:
            usual = code in _TURKISH or code in _NATIONAL or crs.name.startswith("WGS 84 / UTM")
            where = message("question.from_survey", km=km)
            yield km + _NEAR_KM * (not usual), _crs_choice(code, crs, point, where)


def _in_turkiye(numbers: LonLat) -> Iterator[tuple[float, Choice]]:
    for code, crs, point in _places(numbers, _TURKISH, margin_degrees=1.0):
        town, km = nearest_town(*point)
        if km < _FARTHEST_FROM_A_TOWN_KM:
            where = message("question.from_town", km=km, town=town)
            yield km, _crs_choice(code, crs, point, where)


def _elsewhere(numbers: LonLat) -> Iterator[tuple[float, Choice]]:
    for code, crs, point in _places(numbers, _NATIONAL, margin_degrees=0.0):
        country = crs.area_of_use.name.split(" - ")[0] if crs.area_of_use else ""
        yield _FARTHEST_FROM_A_TOWN_KM, _crs_choice(code, crs, point, country.rstrip(".")[:40])


def _places(
    numbers: LonLat, codes: Iterable[int], margin_degrees: float = 3.0
) -> Iterator[tuple[int, CRS, LonLat]]:
    """Where each system puts the numbers, in either order, if that is where it is meant for."""
    for code in codes:
        try:
            crs, projection = _system(code)
            east, north = projection(np.array(numbers), np.array(numbers[::-1]), inverse=True)
        except (CRSError, ProjError):
            continue
        with np.errstate(invalid="ignore"):
            area = crs.area_of_use
            fits = np.flatnonzero(
                area is not None and within(east, north, area.bounds, margin_degrees)
            )
        if fits.size:
            yield code, crs, (float(east[fits[0]]), float(north[fits[0]]))


@lru_cache(maxsize=500)
def _system(code: int) -> tuple[CRS, Proj]:
    crs = CRS.from_epsg(code)
    return crs, Proj(crs)


def _crs_choice(code: int, crs: CRS, point: LonLat, where: Message | str) -> Choice:
    label = message("question.system", code=str(code), name=crs.name, where=where)
    return Choice(label, {"crs": f"EPSG:{code}"}, (_degrees(*point),))


def _degrees(longitude: float, latitude: float) -> str:
    north, east = "S" if latitude < 0 else "N", "W" if longitude < 0 else "E"
    return f"{abs(latitude):.2f}°{north} {abs(longitude):.2f}°{east}"


def which_positions(table: FieldTable) -> Question:
    """Offer the neighbouring columns whose numbers look like the places of one survey."""
    head = table.sheet.cells.head(500)
    half_known = [table.match.columns.get(field.name) for field in (LONGITUDE, LATITUDE, X, Y)]
    columns = sorted({*free_columns(table), *(c for c in half_known if c is not None)})
    values = {column: leading_numbers(head[column]) for column in columns[:100]}
    values = {c: v[np.isfinite(v)] for c, v in values.items() if np.isfinite(v).any()}
    choices = []
    for pair in pairwise(values):
        middle = {column: float(np.median(values[column])) for column in pair}
        spread = max(np.median(np.abs(values[column] - middle[column])) for column in pair)
        if min(map(abs, middle.values())) > 1e4 and spread < 2e5:
            one, other = column_choice(table, X, pair[0]), column_choice(table, Y, pair[1])
            label = message("question.both", one=one.label, other=other.label)
            choices.append(
                Choice(label, {**one.answer, **other.answer}, one.samples[:1] + other.samples[:1])
            )
        elif spread < 0.2 and all((values[column] % 1).any() for column in pair):
            for east, north in (pair, pair[::-1]):
                if abs(middle[north]) <= 85 and 1 < abs(middle[east]) <= 180:
                    one = column_choice(table, LONGITUDE, east)
                    other = column_choice(table, LATITUDE, north)
                    label = message("question.both", one=one.label, other=other.label)
                    place = (_degrees(middle[east], middle[north]),)
                    choices.append(Choice(label, {**one.answer, **other.answer}, place))
    return Question(message("question.which_positions"), "positions", tuple(choices[:6]))


def which_axis(x: float, y: float, *, degrees: bool) -> Question:
    """Ask what the column X holds."""
    choices = (
        Choice(message(f"question.{order}"), {"axis_order": order}, (_degrees(*point),) * degrees)
        for order, point in (("x_east", (x, y)), ("x_north", (y, x)))
    )
    return Question(message("question.which_axis"), "axis_order", tuple(choices))
