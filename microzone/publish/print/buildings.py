"""Buildings on a printed map, coloured by risk or action: footprints if few enough, else dots."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from matplotlib.colors import to_rgba_array
from numpy.typing import NDArray

from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.publish.cartography.legends import BUILDING_LOOKS, BUILDING_OUTLINE
from microzone.publish.print.keys import Key, KeyGroup
from microzone.publish.print.page import Page
from microzone.publish.print.view import View

_MOST_OUTLINED = 20_000
_MOST_KEPT_CLEAR = 3000
_SMALLEST_MM = 0.6
_FEW, _LONE_POINT_MM = 1000, 1.4
_DOT_MM = 0.3


def draw_buildings(
    page: Page, view: View, study: Study, column: str, with_counts: bool
) -> KeyGroup:
    look = BUILDING_LOOKS[column]
    bottom_to_top = list(look.colours)[::-1]
    colours = [look.colours[code] for code in bottom_to_top]
    geometries = study.buildings.geometry.to_numpy()
    level = pd.Index(bottom_to_top).get_indexer(study.buildings[column])
    bounds = shapely.bounds(geometries)
    centres = (bounds[:, :2] + bounds[:, 2:]) / 2
    ground = view.ground
    seen = ((bounds[:, 2:] > ground.p0) & (bounds[:, :2] < ground.p1)).all(axis=1)
    is_crowded = np.count_nonzero(seen) > _MOST_OUTLINED
    if is_crowded:
        page.image(_dots(view, centres[seen], level[seen], colours), view.frame)
    else:
        shapes = _visible_shapes(view, geometries[seen], centres[seen])
        paths = [view.area_path(shapes[level[seen] == n]) for n in range(len(colours))]
        # Outlines go under the colours, or a dense quarter would be all outline.
        for path in paths:
            page.shape(path, line=replace(BUILDING_OUTLINE, width_mm=2 * BUILDING_OUTLINE.width_mm))
        for path, colour in zip(paths, colours, strict=True):
            page.shape(path, colour)

    language, keys = study.settings.output.language, []
    counts = study.buildings[column].value_counts()
    for code in (code for code in look.colours if code in counts):
        label = phrase(f"{look.phrases}.{code}", language)
        if with_counts:
            label = phrase("print.counted", language, name=label, count=counts[code])
        keys.append(Key(label, colour=look.colours[code]))
    title = phrase(f"field.{column}", language)
    return KeyGroup(phrase("print.crowded", language, title=title) if is_crowded else title, keys)


def flagged_places_mm(view: View, study: Study, column: str) -> NDArray[np.float64]:
    """The buildings that no name may hide; none in a crowd, which leaves no room for names."""
    is_flagged = ~study.buildings[column].isin(("low", "none", "unknown"))
    bounds = shapely.bounds(study.buildings.geometry[is_flagged].to_numpy())
    centres = (bounds[:, :2] + bounds[:, 2:]) / 2
    seen = centres[((centres > view.ground.p0) & (centres < view.ground.p1)).all(axis=1)]
    return view.to_mm(seen if len(seen) <= _MOST_KEPT_CLEAR else seen[:0])


def _visible_shapes(
    view: View, geometries: NDArray[np.object_], centres: NDArray[np.float64]
) -> NDArray[np.object_]:
    """Points, and footprints too small to show a colour, become small squares."""
    areas_m2, least_m = shapely.area(geometries), _SMALLEST_MM * view.metres_per_mm
    point_mm = _LONE_POINT_MM if len(geometries) <= _FEW else _SMALLEST_MM
    half_m = np.where(areas_m2 > 0, least_m, point_mm * view.metres_per_mm)[:, None] / 2
    squares = shapely.box(*(centres - half_m).T, *(centres + half_m).T)
    return np.where(areas_m2 >= least_m**2, geometries, squares)


def _dots(
    view: View, centres: NDArray[np.float64], level: NDArray[np.intp], colours: list[str]
) -> NDArray[np.uint8]:
    """A picture of the frame in which each pixel shows the worst building that stands in it."""
    size = np.ceil(np.divide(view.frame.size, _DOT_MM)).astype(int)
    cells = ((centres - view.ground.p0) / view.ground.size * size).astype(int)
    column, row = np.clip(cells, 0, size - 1).T
    worst = np.zeros(size[::-1], np.intp)
    np.maximum.at(worst, (row, column), level + 1)
    return np.asarray(
        np.rint(255 * to_rgba_array(["none", *colours])).astype(np.uint8)[worst[::-1]]
    )
