"""Draw any of a study's maps inside one frame."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import shapely
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from microzone.model.kinds import SOURCES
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
from microzone.publish.print.page import Page
from microzone.publish.print.view import View

Detail = Literal["figure", "sheet", "tile"]
"""A figure of the report leaves out the relief and the sites' names, unless they are its subject.
A tile of a series gives no counts of the whole study."""

_MOST_SUGGESTIONS = 30
# Markers may take only so much of the paper before they hide the colours.
_PAPER_UNDER_SITES = 0.03
_SITE_SIZES_MM = (0.5, 2.0)


@dataclass(frozen=True)
class _Points:
    """Markers of one kind, and what is written beside each."""

    key: Key
    places_mm: NDArray[np.float64]
    size_mm: float
    names: pd.Series
    lettering: Lettering | None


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
        points = self._points(theme)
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

    def _points(self, theme: Theme) -> list[_Points]:
        study, found = self.study, []
        if "survey_suggestions" in theme.overlays:
            best = study.layer("survey_suggestions").head(_MOST_SUGGESTIONS)
            key = Key(self._say("layer.survey_suggestions"), "star", legends.SUGGESTION_COLOUR)
            found.append(
                self._seen(key, best, self.text_pt / 3, "rank", Lettering(self.text_pt, True))
            )
        if theme.sites or "sites" in theme.overlays:
            found += self._sites(theme, theme.sites.rows(study) if theme.sites else study.sites)
        return [each for each in found if len(each.places_mm)]

    def _sites(self, theme: Theme, sites: pd.DataFrame) -> list[_Points]:
        """None, if they are so many that they would cover the map."""
        paper_mm2 = self._lines.mapped_mm2 / max(len(sites), 1)
        smallest_mm, largest_mm = _SITE_SIZES_MM
        if (size_mm := np.sqrt(_PAPER_UNDER_SITES * paper_mm2)) < smallest_mm:
            return []
        size_mm, size_pt = min(size_mm, largest_mm * self.text_pt / 8), self.text_pt - 2
        is_named = self._has_room("sites", len(sites), size_pt) and (
            self.detail != "figure" or theme.subject == "survey_grid"
        )
        found, lettering = [], Lettering(size_pt) if is_named else None
        if "excluded_sites" in theme.overlays:
            left_out = self.study.layer("excluded_sites")
            left_out = left_out[left_out["source"].isin(sites["source"])]
            key = Key(self._say("layer.excluded_sites"), "cross", legends.EXCLUDED_COLOUR)
            red = Lettering(size_pt, colour=legends.EXCLUDED_COLOUR) if is_named else None
            found.append(self._seen(key, left_out, 1.2 * size_mm, "site_id", red))
        for source, kind in SOURCES.items():
            key = Key(self._say(f"source.{source}"), kind.marker, kind.colour)
            rows = sites[sites["source"] == source]
            found.insert(
                -1 if "excluded_sites" in theme.overlays else len(found),
                self._seen(key, rows, size_mm, "site_id", lettering),
            )
        return found

    def _seen(
        self, key: Key, rows: pd.DataFrame, size_mm: float, column: str, lettering: Lettering | None
    ) -> _Points:
        points, row = shapely.get_coordinates(rows.geometry.to_numpy(), return_index=True)
        seen = ((points > self.view.ground.p0) & (points < self.view.ground.p1)).all(axis=1)
        texts = rows[column].iloc[row[seen]] if len(rows) else pd.Series()
        return _Points(key, self.view.to_mm(points[seen]), size_mm, texts, lettering)

    def _has_room(self, layer: str, count: int, size_pt: float) -> bool:
        return self.view.scale <= naming_scale(self.study, layer, count, size_pt)

    def _place_labels(
        self, theme: Theme, overlays: tuple[str, ...], points: list[_Points]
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
            rows = study.layer(theme.name)
            names.name_areas(
                labels,
                view,
                rows,
                self._area_texts(theme),
                Lettering(text_pt + 2 * (theme.name == "geology") - 0.5, True),
            )
        for each in points:
            if each.lettering:
                names.name_points(labels, each.places_mm, each.names, each.size_mm, each.lettering)
        if "faults" in overlays and (self.detail != "figure" or theme.subject == "areas"):
            names.name_faults(labels, view, study.layer("faults"), text_pt - 1)
        districts = study.districts
        if "districts" in overlays and self._has_room("districts", len(districts), text_pt):
            lettering = Lettering(text_pt - 1, colour=legends.DISTRICT_NAME_COLOUR)
            texts = [[(str(name),)] for name in districts["district_name"]]
            names.name_areas(labels, view, districts, texts, lettering)
        if "relief" in overlays and self.detail != "figure" and self._lines.shows("relief"):
            names.name_relief(labels, view, study.layer("relief"), text_pt - 2.5, self.language)
        return labels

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
