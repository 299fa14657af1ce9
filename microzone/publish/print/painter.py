"""Draw any of a study's maps inside one frame."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
import shapely
from matplotlib.transforms import Bbox

from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.publish.cartography import legends
from microzone.publish.cartography.overlays import naming_scale
from microzone.publish.cartography.storey_labels import zone_label
from microzone.publish.cartography.themes import Theme
from microzone.publish.print import names
from microzone.publish.print.buildings import draw_buildings, flagged_places_mm
from microzone.publish.print.furniture import Grid, true_north_deg
from microzone.publish.print.ground import draw_areas, draw_raster, draw_survey_grid, draw_zones
from microzone.publish.print.keys import Key, KeyGroup
from microzone.publish.print.labels import Labels, Lettering
from microzone.publish.print.linework import Linework
from microzone.publish.print.markers import Markers, Points
from microzone.publish.print.page import Page
from microzone.publish.print.view import View

Detail = Literal["figure", "sheet", "tile"]
"""A figure of the report leaves out the relief and the sites' names, unless they are its subject.
A tile of a series gives no counts of the whole study."""


class Painter:
    """Keeps what all the maps of one view share. `text_pt` is the size of its labels."""

    def __init__(
        self,
        study: Study,
        view: View,
        text_pt: float,
        detail: Detail = "figure",
        grid: Grid | None = None,
    ) -> None:
        self.study, self.view, self.text_pt, self.detail = study, view, text_pt, detail
        self.language = study.settings.output.language
        self.north_deg = true_north_deg(study.crs, view.centre)
        self._grid, self._lines = grid, Linework(study, view)
        self._markers = Markers(study, view, text_pt, self._lines.mapped_mm2)
        self._labels: dict[Hashable, Labels] = {}

    def draw(self, page: Page, theme: Theme) -> list[KeyGroup]:
        """Draw a map, and return the legend of exactly what is on it."""
        page.window = self.view.frame
        groups, keys = [self._ground(page, theme)], self._unsupported(page, theme.origin)
        keys += self._doubt(page, theme.doubt)
        overlays = theme.overlays
        if self.detail == "figure" and theme.name not in ("geology", "survey_grid", "slope"):
            overlays = tuple(name for name in overlays if name != "relief")
        lines = self._lines.draw(page, overlays)
        if theme.subject == "buildings":
            with_counts = self.detail != "tile"
            groups.insert(0, draw_buildings(page, self.view, self.study, theme.column, with_counts))
        if self._grid:
            self._grid.draw(page)
            page.window = self.view.frame
        points = self._markers.of(theme, self.detail != "figure" or theme.subject == "survey_grid")
        for each in points:
            page.markers(each.places_mm, each.key.symbol, each.key.colour or "", each.size_mm)
        shown = tuple((each.key, each.places_mm.tobytes(), each.lettering) for each in points)
        if (
            key := (theme.name if theme.subject != "raster" else "", overlays, shown)
        ) not in self._labels:
            self._labels[key] = self._place_labels(theme, overlays, points)
        self._labels[key].draw(page)
        page.window = None
        return [*groups, KeyGroup("", [*keys, *(each.key for each in points), *lines])]

    def number_tiles(self, page: Page, tiles: Sequence[Bbox]) -> Key:
        """Outline the tiles of a series over the map, each with its number."""
        squares = self.view.area_path([shapely.box(*tile.extents) for tile in tiles])
        page.shape(squares, line=legends.TILE_LINE)
        size_pt = min(14, 1.2 * min(tiles[0].size) / self.view.metres_per_mm)
        for number, tile in enumerate(tiles, 1):
            x, y = self.view.to_mm((tile.x0, tile.y1)) + size_pt / 14 * np.array([1, -1])
            page.text(x, y, str(number), size_pt, True, va="top", color=legends.TILE_LINE.colour)
        return Key(self._say("layer.sheet_index"), "line", line=legends.TILE_LINE)

    def _ground(self, page: Page, theme: Theme) -> KeyGroup:
        view, study = self.view, self.study
        if theme.subject == "zones":
            return draw_zones(page, view, study)
        if theme.subject == "survey_grid":
            return draw_survey_grid(page, view, study)
        if theme.subject == "areas":
            return draw_areas(page, view, study, theme.name)
        return draw_raster(page, view, study, theme.raster, self._lines.outline, theme.is_faded)

    def _unsupported(self, page: Page, origin: str) -> list[Key]:
        far = self.study.layer("unsupported")
        path = self.view.area_path(far.geometry[far["raster"] == origin] if len(far) else [])
        if not len(path):
            return []
        page.hatch(path)
        return [Key(self._say("legend.unsupported"), "hatch")]

    def _doubt(self, page: Page, mask: str) -> list[Key]:
        if not mask:
            return []
        rows = self.study.layer("doubtful")
        if not len(path := self.view.area_path(rows.geometry[rows["raster"] == mask])):
            return []
        page.stipple(path)
        return [Key(self._say(f"legend.doubt.{mask}"), "dots")]

    def _place_labels(
        self, theme: Theme, overlays: tuple[str, ...], points: list[Points]
    ) -> Labels:
        """In the order of their right to the paper."""
        study, view, text_pt, labels = self.study, self.view, self.text_pt, Labels(self.view.frame)
        for each in points:
            labels.avoid(each.places_mm, each.size_mm / 2)
        if theme.subject == "buildings":
            labels.avoid(flagged_places_mm(view, study, theme.column), 0.8)
        if theme.stamp:
            lettering = Lettering(
                text_pt + (0 if self.detail == "figure" else 6), True, legends.DRAFT_COLOUR
            )
            inset = (lettering.size_mm([theme.stamp]) / 2 + 1) * (1, -1)
            labels.place([theme.stamp], np.add((view.frame.x0, view.frame.y1), inset), lettering)
        if "sections" in overlays:
            lines = study.layer("sections")[["name", "geometry"]].to_numpy()
            names.name_sections(labels, view, lines, text_pt + 1)
        if theme.subject in ("zones", "areas"):
            lettering = Lettering(text_pt + (1.5 if theme.name == "geology" else -0.5), True)
            rows, texts = study.layer(theme.name), self._area_texts(theme)
            names.name_areas(labels, names.spots_in_areas(view, rows, texts, lettering), lettering)
        for each in points:
            if each.lettering:
                names.name_points(labels, each.places_mm, each.names, each.size_mm, each.lettering)
        if "faults" in overlays and (self.detail != "figure" or theme.subject == "areas"):
            names.name_faults(labels, self._faults, text_pt - 1)
        named_to = naming_scale(study, "districts", len(study.districts), text_pt)
        if "districts" in overlays and view.scale <= named_to:
            names.name_areas(labels, *self._districts)
        if "relief" in overlays and self.detail != "figure" and self._lines.shows("relief"):
            names.name_relief(labels, self._relief, text_pt - 2.5, self.language)
        return labels

    @cached_property
    def _districts(self) -> tuple[list[list[names.Spot]], Lettering]:
        districts = self.study.districts
        lettering = Lettering(self.text_pt - 1, colour=legends.DISTRICT_NAME_COLOUR)
        texts = [[(str(name),)] for name in districts["district_name"]]
        return names.spots_in_areas(self.view, districts, texts, lettering), lettering

    @cached_property
    def _faults(self) -> names.Stretches:
        return names.stretches_of(self.view, self.study.layer("faults"), "name")

    @cached_property
    def _relief(self) -> names.Stretches:
        return names.stretches_of(self.view, self.study.layer("relief"), "elevation_m")

    def _area_texts(self, theme: Theme) -> list[names.Wordings]:
        rows = self.study.layer(theme.name)
        if theme.name == "geology":
            return [[(unit,)] for unit in rows["unit"]]
        if theme.name == "suitability":
            both = zip(rows["codes"], rows["code"], strict=True)
            return [[tuple(codes.split(", ")), (codes,), (code,)] for codes, code in both]
        return [
            [tuple(zone_label(zone, self.language)), (zone["zone_id"],)]
            for zone in rows.to_dict("records")
        ]

    def _say(self, key: str) -> str:
        return phrase(key, self.language)
