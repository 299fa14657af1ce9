"""What lets a reader measure a map: its coordinate grid, scale bar and north arrow."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox
from pyproj import CRS, Transformer

from microzone.model.phrases import Language, format_number, phrase
from microzone.publish.cartography.legends import LABEL_COLOUR, Stroke
from microzone.publish.print.page import Page, box_path, segments_path
from microzone.publish.print.view import View, round_up

FRAME_LINE = Stroke(LABEL_COLOUR, 0.3)
THIN_LINE = Stroke(LABEL_COLOUR, 0.15)

_CROSS_MM = 1.2
_TICK_MM = 1.2
_BAR_HEIGHT_MM = 1.5


@dataclass(frozen=True)
class Grid:
    """The frame, crosses at round coordinates, and their values below it and to its left."""

    view: View
    least_spacing_mm: float
    size_pt: float

    def draw(self, page: Page) -> None:
        view, least_spacing_mm, size_pt = self.view, self.least_spacing_mm, self.size_pt
        step_m, frame = round_up(least_spacing_mm * view.metres_per_mm), view.frame
        eastings, northings = (
            step_m * np.arange(math.ceil(low / step_m), math.floor(high / step_m) + 1)
            for low, high in (view.ground.intervalx, view.ground.intervaly)
        )
        xs = view.to_mm(np.column_stack([eastings, eastings]))[:, 0]
        ys = view.to_mm(np.column_stack([northings, northings]))[:, 1]
        arms = np.array([[-1, 0, 1, 0], [0, -1, 0, 1]]) * _CROSS_MM
        page.window = frame
        page.shape(segments_path([arms + (x, y) * 2 for x in xs for y in ys]), line=THIN_LINE)
        page.window = None
        sides = ((frame.y0, frame.y0 - _TICK_MM), (frame.y1, frame.y1 + _TICK_MM))
        ends = ((frame.x0, frame.x0 - _TICK_MM), (frame.x1, frame.x1 + _TICK_MM))
        ticks = [(x, inner, x, outer) for x in xs for inner, outer in sides]
        ticks += [(inner, y, outer, y) for y in ys for inner, outer in ends]
        page.shape(segments_path(ticks), line=THIN_LINE)
        page.shape(box_path(frame), line=FRAME_LINE)
        gap, half_label_mm = _TICK_MM + 0.6, size_pt
        for x, easting in zip(xs, eastings, strict=True):
            if frame.x0 + half_label_mm < x < frame.x1 - half_label_mm:
                page.text(x, frame.y0 - gap, f"{easting:.0f}", size_pt, ha="center", va="top")
        for y, northing in zip(ys, northings, strict=True):
            if frame.y0 + half_label_mm < y < frame.y1 - half_label_mm:
                page.text(frame.x0 - gap, y, f"{northing:.0f}", size_pt, ha="center", rotation=90)


def draw_scale_bar(
    page: Page,
    view: View,
    corner: tuple[float, float],
    most_mm: float,
    language: Language,
    size_pt: float = 6.5,
) -> None:
    """A bar of round length, with its lower left corner at `corner` and its numbers above."""
    length_m = round_up(most_mm * view.metres_per_mm / 2.5)
    unit, size_m = ("km", 1000) if length_m >= 1000 else ("m", 1)
    count = 5 if f"{length_m:e}".startswith("5") else 4
    (x, y), step_mm = corner, length_m / view.metres_per_mm / count
    for number in range(count):
        block = Bbox.from_bounds(x + number * step_mm, y, step_mm, _BAR_HEIGHT_MM)
        page.shape(box_path(block), "white" if number % 2 else LABEL_COLOUR, THIN_LINE)
    for number in (0, 2, 4) if count == 4 else (0, 5):
        label = format_number(length_m * number / count / size_m, language)
        label += f" {unit}" if number == count else ""
        page.text(x + number * step_mm, y + _BAR_HEIGHT_MM + 0.9, label, size_pt, ha="center")


def true_north_deg(crs: CRS, place: tuple[float, float]) -> float:
    """The direction of true north at a place, clockwise from the top of the map."""
    to_degrees = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    longitude, latitude = to_degrees.transform(*place)
    eastings, northings = to_degrees.transform(
        [longitude] * 2, [latitude - 1e-4, latitude], direction="INVERSE"
    )
    return math.degrees(math.atan2(eastings[1] - eastings[0], northings[1] - northings[0]))


def draw_north_arrow(
    page: Page, centre: tuple[float, float], size_mm: float, north_deg: float, language: Language
) -> None:
    """An arrow and its letter, which stay within `size_mm` across however they are turned."""
    place = Affine2D().scale(size_mm).rotate_deg(-north_deg).translate(*centre)
    for side, fill in ((-0.16, LABEL_COLOUR), (0.16, "white")):
        half = Path([(0, 0.2), (side, -0.48), (0, -0.33), (0, 0.2)], closed=True)
        page.shape(half.transformed(place), fill, THIN_LINE)
    x, y = place.transform((0, 0.38))
    page.text(x, y, phrase("print.north", language), 0.8 * size_mm, True, ha="center", va="center")
