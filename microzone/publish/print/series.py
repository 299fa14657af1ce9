"""The plan sheets: a study cut into numbered tiles at the scale of a zoning plan."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from matplotlib.transforms import Bbox

from microzone.model.errors import InputError
from microzone.model.phrases import message, phrase
from microzone.model.quantities import QUANTITIES
from microzone.model.settings.output import OutputSettings
from microzone.model.settings.project import Settings
from microzone.model.study import Study
from microzone.model.words import did_you_mean
from microzone.publish.cartography.areas import AREA_LAYERS
from microzone.publish.cartography.themes import REQUIRED_MAPS, SUBJECTS, Theme
from microzone.publish.print.paper import Paper
from microzone.publish.print.view import View, middle, round_up

MOST_PAGES = 1500

_LEAST_OVERLAP_MM = 3.0
# A tile's sides and corners are multiples of the round distance that is about this long on paper.
_STEP_MM = 10.0


@dataclass(frozen=True)
class Series:
    """The tiles in the order of their numbers: row by row from the north-west."""

    paper: Paper
    scale: int
    tiles: tuple[Bbox, ...]

    def view(self, tile: Bbox) -> View:
        """The tile, and round it the edges of its neighbours."""
        easting, northing = middle(tile)
        return View(self.paper.frame, (easting, northing), self.scale * self.paper.zoom)

    @property
    def bounds(self) -> tuple[float, ...]:
        return tuple(Bbox.union(self.tiles).extents)


def chosen_maps(output: OutputSettings) -> tuple[str, ...]:
    return tuple(dict.fromkeys(output.scale_maps or ("zones", *REQUIRED_MAPS)))


def plan_series(settings: Settings, outline: shapely.Geometry) -> Series | None:
    """The tiles that cover `outline`, if a scale is set. Too many of them are an `InputError`."""
    if (output := settings.output).scale is None:
        return None
    known = (*SUBJECTS, *QUANTITIES)
    for name in output.scale_maps:
        if not any(name == kind or name.startswith((f"{kind}_", "scenario_")) for kind in known):
            raise InputError(
                message("series.no_such_map", name=name, hint=did_you_mean(name, known))
            )
    paper = Paper.choose(settings, outline.bounds)
    step_m = round_up(_STEP_MM * output.scale / 1000)
    room_mm = np.multiply(paper.frame.size, paper.zoom) - 2 * _LEAST_OVERLAP_MM
    size_m = np.floor(room_mm * output.scale / 1000 / step_m) * step_m
    maps = len(chosen_maps(output))
    # The area alone may show that there are too many, before they are laid out.
    count = int(np.ceil(outline.area / size_m.prod()))
    if count * maps <= MOST_PAGES:
        tiles = _tiles(outline, size_m, step_m)
        if (count := len(tiles)) * maps <= MOST_PAGES:
            return Series(paper, output.scale, tiles)
    values = {"scale": output.scale, "paper": output.paper, "most": MOST_PAGES}
    raise InputError(message("series.too_many", count=count, maps=maps, **values))


def series_of(study: Study) -> Series | None:
    return plan_series(study.settings, study.layer("map_area").geometry.iloc[0])


def tiled_themes(study: Study, series: Series, maps: dict[str, Theme]) -> list[Theme]:
    """The chosen maps that the study has, with a word on how much detail they hold."""
    output = study.settings.output
    detail = phrase("series.detail", output.language, cell=study.record["grid"]["cell_m"])
    names = chosen_maps(output)
    # Unless others are chosen, these come first where the limit on pages leaves room for them.
    if not output.scale_maps and len(series.tiles) * len(AREA_LAYERS + names) <= MOST_PAGES:
        names = AREA_LAYERS + names
    chosen = [maps[name] for name in names if name in maps]
    return [replace(theme, note=f"{theme.note} {detail}".strip()) for theme in chosen]


def index_theme(study: Study, series: Series, maps: dict[str, Theme]) -> Theme:
    """The map on which the tiles are numbered."""
    output, (width_m, height_m) = study.settings.output, series.tiles[0].size
    values = {"count": len(series.tiles), "width": width_m, "height": height_m}
    note = phrase("series.index_note", output.language, **values)
    if missing := [name for name in output.scale_maps if name not in maps]:
        note += " " + phrase("series.missing", output.language, names=", ".join(missing))
    title = phrase("series.index", output.language, scale=series.scale)
    overlays = tuple(name for name in ("map_area", "districts") if study.record["layers"][name])
    return Theme(
        "index",
        title,
        note,
        study.base_map,
        study.base_map,
        series.bounds,
        overlays,
        subject="index",
    )


def _tiles(outline: shapely.Geometry, size_m: np.ndarray, step_m: float) -> tuple[Bbox, ...]:
    low, high = np.reshape(outline.bounds, (2, 2)) / step_m
    low, high = np.floor(low) * step_m, np.ceil(high) * step_m
    spare_m = np.ceil((high - low) / size_m) * size_m - (high - low)
    origin = low - np.floor(spare_m / 2 / step_m) * step_m
    places = set()
    for part in shapely.get_parts(outline):
        first, last = ((np.reshape(part.bounds, (2, 2)) - origin) // size_m).astype(int)
        cells = np.indices(last - first + 1).reshape(2, -1).T + first
        squares = shapely.box(*(origin + cells * size_m).T, *(origin + (cells + 1) * size_m).T)
        shapely.prepare(part)
        overlaps = shapely.intersects(part, squares) & ~shapely.touches(part, squares)
        places |= {(-row, column) for column, row in cells[overlaps].tolist()}
    corners = (origin + size_m * (column, -down) for down, column in sorted(places))
    return tuple(Bbox([corner, corner + size_m]) for corner in corners)
