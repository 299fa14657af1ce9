"""Buildings on a printed map, coloured by risk: footprints while they are few enough, else dots."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from matplotlib.colors import to_rgba_array
from numpy.typing import NDArray

from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.publish.cartography.legends import BUILDING_OUTLINE, RISK_COLOURS
from microzone.publish.print.keys import Key, KeyGroup
from microzone.publish.print.page import Page
from microzone.publish.print.view import View

_MOST_OUTLINED = 20_000
_SMALLEST_MM = 0.6
_FEW, _LONE_POINT_MM = 1000, 1.4
_DOT_MM = 0.3
_BOTTOM_TO_TOP = ("unknown", "low", "possible", "moderate", "high")


def draw_buildings(page: Page, view: View, study: Study, with_counts: bool) -> KeyGroup:
    geometries = study.buildings.geometry.to_numpy()
    level = pd.Index(_BOTTOM_TO_TOP).get_indexer(study.buildings["risk"])
    bounds = shapely.bounds(geometries)
    centres = (bounds[:, :2] + bounds[:, 2:]) / 2
    ground = view.ground
    seen = ((bounds[:, 2:] > ground.p0) & (bounds[:, :2] < ground.p1)).all(axis=1)
    is_crowded = np.count_nonzero(seen) > _MOST_OUTLINED
    if is_crowded:
        page.image(_dots(view, centres[seen], level[seen]), view.frame)
    else:
        shapes = _visible_shapes(view, geometries[seen], centres[seen])
        paths = [view.area_path(shapes[level[seen] == n]) for n in range(len(_BOTTOM_TO_TOP))]
        # Outlines go under the colours, or a dense quarter would be all outline.
        for path in paths:
            page.shape(path, line=replace(BUILDING_OUTLINE, width_mm=2 * BUILDING_OUTLINE.width_mm))
        for path, risk in zip(paths, _BOTTOM_TO_TOP, strict=True):
            page.shape(path, RISK_COLOURS[risk])

    language, counts = study.settings.output.language, study.record["resonance"]["counts"]
    keys = []
    for risk, colour in RISK_COLOURS.items():
        label = phrase(f"risk_key.{risk}", language)
        if with_counts:
            label = phrase("print.counted", language, name=label, count=counts[risk])
        keys += [Key(label, colour=colour)] if counts[risk] else []
    return KeyGroup(phrase("print.crowded_risk" if is_crowded else "field.risk", language), keys)


def _visible_shapes(
    view: View, geometries: NDArray[np.object_], centres: NDArray[np.float64]
) -> NDArray[np.object_]:
    """Points, and footprints too small to show a colour, become small squares."""
    areas_m2, least_m = shapely.area(geometries), _SMALLEST_MM * view.metres_per_mm
    point_mm = _LONE_POINT_MM if len(geometries) <= _FEW else _SMALLEST_MM
    half_m = np.where(areas_m2 > 0, least_m, point_mm * view.metres_per_mm)[:, None] / 2
    squares = shapely.box(*(centres - half_m).T, *(centres + half_m).T)
    return np.where(areas_m2 >= least_m**2, geometries, squares)


def _dots(view: View, centres: NDArray[np.float64], level: NDArray[np.intp]) -> NDArray[np.uint8]:
    """A picture of the frame in which each pixel shows the worst building that stands in it."""
    size = np.ceil(np.divide(view.frame.size, _DOT_MM)).astype(int)
    cells = ((centres - view.ground.p0) / view.ground.size * size).astype(int)
    column, row = np.clip(cells, 0, size - 1).T
    worst = np.zeros(size[::-1], np.intp)
    np.maximum.at(worst, (row, column), level + 1)
    colours = to_rgba_array(["none", *(RISK_COLOURS[risk] for risk in _BOTTOM_TO_TOP)])
    return np.asarray(np.rint(255 * colours).astype(np.uint8)[worst[::-1]])
