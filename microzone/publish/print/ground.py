"""The colours of the ground on a printed map: a raster's classes, or the zones."""

import numpy as np
import shapely
from matplotlib.colors import to_rgba_array
from matplotlib.path import Path
from matplotlib.transforms import Bbox
from numpy.typing import NDArray
from rasterio.features import geometry_mask
from rasterio.transform import array_bounds

from microzone.model.phrases import phrase
from microzone.model.rasters import read_raster
from microzone.model.study import Study
from microzone.publish.cartography.areas import area_legend
from microzone.publish.cartography.legends import (
    NO_VALUE_COLOUR,
    SURVEY_CELL_COLOURS,
    SURVEY_CELL_LINE,
    ZONE_LINE,
    Legend,
    raster_legend,
)
from microzone.publish.print.keys import Key, KeyGroup
from microzone.publish.print.page import Page
from microzone.publish.print.view import View

_FINEST_CELL_MM = 0.15
_MOST_CELLS = 4_000_000
_SMALLEST_OUTLINED_MM = 1.0


def draw_raster(
    page: Page, view: View, study: Study, name: str, outline: Path, is_backdrop: bool
) -> KeyGroup:
    legend = raster_legend(study, name)
    legend = legend.faded() if is_backdrop else legend
    max_cells = int(min(view.frame.width * view.frame.height / _FINEST_CELL_MM**2, _MOST_CELLS))
    path, within = study.raster_path(name), tuple(view.ground.extents)
    values, transform = read_raster(path, legend.band, max_cells, within)
    classes = legend.class_numbers(values)
    colours = [*(entry.colour for entry in legend.classes), NO_VALUE_COLOUR]
    palette = np.rint(255 * to_rgba_array(colours)).astype(np.uint8)
    box = Bbox(view.to_mm(np.reshape(array_bounds(*values.shape, transform), (2, 2))))
    page.image(palette.take(classes, axis=0), box, within=outline)

    blank = np.isnan(values)
    group = _keys(legend, classes[~blank])
    # Thinned cells at the very edge may be empty although the ground there is mapped.
    inland = shapely.buffer(study.layer("map_area").geometry, -2 * transform.a, quad_segs=1)
    if not inland.is_empty.all() and (blank & ~geometry_mask(inland, blank.shape, transform)).any():
        label = phrase("print.no_value", study.settings.output.language)
        group.keys.append(Key(label, colour=NO_VALUE_COLOUR))
    return group


def draw_zones(page: Page, view: View, study: Study) -> KeyGroup:
    legend, zones = raster_legend(study, "period"), view.in_sight(study.zones)
    classes = legend.class_numbers(zones["period_median_s"])
    for number, entry in enumerate(legend.classes):
        page.shape(
            view.area_path(zones.geometry.to_numpy()[classes == number]), entry.colour, ZONE_LINE
        )
    return _keys(legend, classes)


def draw_areas(page: Page, view: View, study: Study, layer: str) -> KeyGroup:
    legend, areas, keys = area_legend(study, layer), study.layer(layer), []
    for entry in legend.classes:
        path = view.area_path(areas.geometry[areas[legend.column] == entry.code].to_numpy())
        if len(path):
            page.shape(path, entry.colour, legend.edge)
            keys.append(Key(entry.label, colour=entry.colour))
    return KeyGroup(legend.title, keys)


def draw_survey_grid(page: Page, view: View, study: Study) -> KeyGroup:
    cells, language, keys = study.layer("survey_grid"), study.settings.output.language, []
    has_room = study.settings.output.survey_grid_m > _SMALLEST_OUTLINED_MM * view.metres_per_mm
    for name, chosen in (("tested", cells["tests"] > 0), ("untested", cells["tests"] == 0)):
        colour = SURVEY_CELL_COLOURS[name]
        path = view.area_path(cells.geometry[chosen].to_numpy())
        page.shape(path, colour, SURVEY_CELL_LINE if has_room else None)
        keys.append(Key(phrase(f"legend.cell_{name}", language), colour=colour))
    return KeyGroup(phrase("layer.survey_grid", language), keys)


def _keys(legend: Legend, classes: NDArray[np.intp]) -> KeyGroup:
    """The classes from the lowest on the map to the highest."""
    shown = legend.classes[classes.min() : classes.max() + 1] if classes.size else ()
    return KeyGroup(legend.title, [Key(entry.label, colour=entry.colour) for entry in shown])
