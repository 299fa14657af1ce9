"""Draw any of a study's maps inside one frame."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from microzone.model.kinds import SOURCES
from microzone.model.phrases import format_number, phrase
from microzone.model.study import Study
from microzone.publish.cartography import legends
from microzone.publish.cartography.storey_labels import avoided_storeys, storey_notes
from microzone.publish.cartography.themes import Theme
from microzone.publish.print.buildings import draw_buildings
from microzone.publish.print.furniture import true_north_deg
from microzone.publish.print.ground import draw_raster, draw_survey_grid, draw_zones
from microzone.publish.print.keys import Key, KeyGroup
from microzone.publish.print.labels import Labels
from microzone.publish.print.page import Page
from microzone.publish.print.view import View

_MOST_NAMED_DISTRICTS = 80
_MOST_LABELLED_ZONES = 150
_ROOM_FOR_ADVICE_MM = 3.5
_MOST_NAMED_SITES = 200
_MOST_SUGGESTIONS = 30
_PARCEL_LINE = legends.Stroke(legends.DISTRICT_LINE.colour, 0.08)

# Lines and markers may take only so much of the paper before they hide the colours.
_PAPER_PER_PARCEL_MM2 = 12.0
_PAPER_UNDER_SITES = 0.03
_SITE_SIZES_MM = (0.5, 2.0)

_NUDGES_MM = np.array([(0, 0), (0, 3.5), (0, -3.5), (5, 0), (-5, 0)])


class Painter:
    """Keeps what all the maps of one view share. `text_pt` is the size of its labels.

    A tile of a series names its sites, and its legend gives no counts of the whole study.
    """

    def __init__(self, study: Study, view: View, text_pt: float, is_tile: bool = False) -> None:
        self.study, self.view, self.text_pt, self.is_tile = study, view, text_pt, is_tile
        self.language = study.settings.output.language
        self.north_deg = true_north_deg(study.crs, view.centre)
        area = study.layer("map_area").geometry
        self._outline = view.area_path(area.to_numpy())
        self._mapped_mm2 = area.area.sum() / view.metres_per_mm**2

    def draw(self, page: Page, theme: Theme) -> list[KeyGroup]:
        """Draw a map, and return the legend of exactly what is on it."""
        page.window = self.view.frame
        if theme.subject == "zones":
            groups = [draw_zones(page, self.view, self.study)]
        elif theme.subject == "survey_grid":
            groups = [draw_survey_grid(page, self.view, self.study)]
        else:
            outline, is_faded = self._outline, theme.is_faded
            groups = [draw_raster(page, self.view, self.study, theme.raster, outline, is_faded)]
        keys = self._unsupported(page, theme.origin)
        if theme.subject == "buildings":
            groups.insert(0, draw_buildings(page, self.view, self.study, not self.is_tile))
        keys += self._borders(page, with_districts="districts" in theme.overlays)
        if "contours" in theme.overlays:
            keys += self._contours(page)
        if theme.sites or "sites" in theme.overlays:
            keys += self._sites(
                page, theme.sites.rows(self.study) if theme.sites else self.study.sites
            )
        if "survey_suggestions" in theme.overlays:
            keys += self._suggestions(page)
        else:
            (self._zone_names() if theme.subject == "zones" else self._district_names).draw(page)
        page.window = None
        return [*groups, KeyGroup("", keys)]

    def number_tiles(self, page: Page, tiles: Sequence[Bbox]) -> Key:
        """Outline the tiles of a series over the map, each with its number."""
        squares = self.view.area_path([shapely.box(*tile.extents) for tile in tiles])
        page.shape(squares, line=legends.TILE_LINE)
        size_pt = min(14, 1.2 * min(tiles[0].size) / self.view.metres_per_mm)
        for number, tile in enumerate(tiles, 1):
            x, y = self.view.to_mm((tile.x0, tile.y1)) + size_pt / 14 * np.array([1, -1])
            page.text(x, y, str(number), size_pt, True, va="top", color=legends.TILE_LINE.colour)
        return Key(self._say("layer.sheet_index"), "line", line=legends.TILE_LINE)

    def _unsupported(self, page: Page, origin: str) -> list[Key]:
        far = self.study.layer("unsupported")
        path = self.view.area_path(far.geometry[far["raster"] == origin] if len(far) else [])
        if not len(path):
            return []
        page.hatch(path)
        return [Key(self._say("legend.unsupported"), "hatch")]

    def _borders(self, page: Page, with_districts: bool) -> list[Key]:
        keys = []
        if with_districts and self._districts:
            path, line = self._districts
            if line.dashes_mm:  # Pale between the dashes, so that it shows on dark ground too.
                page.shape(path, line=legends.Stroke(legends.HALO_COLOUR, line.width_mm))
            page.shape(path, line=line)
            keys.append(Key(self._say("layer.districts"), "line", line=line))
        page.shape(self._outline, line=legends.BOUNDARY_LINE)
        return [*keys, Key(self._say("layer.map_area"), "line", line=legends.BOUNDARY_LINE)]

    @cached_property
    def _districts(self) -> tuple[Path, legends.Stroke] | None:
        districts = self.study.districts.geometry.dropna()
        if districts.empty or len(districts) * _PAPER_PER_PARCEL_MM2 > self._mapped_mm2:
            return None
        if len(districts) > _MOST_NAMED_DISTRICTS:
            return self.view.area_path(districts), _PARCEL_LINE
        # A border drawn once from each side would fill the gaps between its dashes.
        borders = shapely.line_merge(shapely.union_all(districts.boundary))
        return self.view.line_path([borders]), legends.DISTRICT_LINE

    @cached_property
    def _district_names(self) -> Labels:
        labels, districts = Labels(self.view.frame), self.view.in_sight(self.study.districts)
        if 0 < len(districts) <= _MOST_NAMED_DISTRICTS:
            districts = districts.iloc[np.argsort(-districts.area.to_numpy())]
            places = self.view.to_mm(shapely.get_coordinates(districts.representative_point()))
            for name, place in zip(districts["district_name"], places, strict=True):
                labels.place([str(name)], place + _NUDGES_MM, self.text_pt)
        return labels

    def _zone_names(self) -> Labels:
        labels = Labels(self.view.frame, on_plates=True)
        zones = self.view.in_sight(self.study.zones).nlargest(_MOST_LABELLED_ZONES, "area_m2")
        radii = shapely.maximum_inscribed_circle(zones.geometry.to_numpy(), self.view.metres_per_mm)
        places = self.view.to_mm(shapely.get_coordinates(shapely.get_point(radii, 0)))
        is_roomy = shapely.length(radii) > _ROOM_FOR_ADVICE_MM * self.view.metres_per_mm
        for zone, place, has_room in zip(zones.itertuples(), places, is_roomy, strict=True):
            counts = avoided_storeys(zone._asdict())
            # Bare numbers would be read as the storeys that a plan allows.
            advice = [phrase("print.avoid", self.language, counts=counts)] if counts else []
            advice += storey_notes(zone._asdict(), self.language)
            # Never nudged: a zone's advice must not stand on its neighbour.
            lines = [zone.zone_id, *advice]
            if not (has_room and labels.place(lines, [place], self.text_pt - 0.5, bold=True)):
                labels.place([zone.zone_id], [place], self.text_pt - 1.5, bold=True)
        return labels

    def _contours(self, page: Page) -> list[Key]:
        path = self.view.line_path(self.study.layer("contours").geometry)
        if not len(path):
            return []
        page.shape(path, line=legends.CONTOUR_LINE)
        return [Key(self._say("layer.contours"), "line", line=legends.CONTOUR_LINE)]

    def _sites(self, page: Page, sites: pd.DataFrame) -> list[Key]:
        """Draw these sites, unless they are so many that they would cover the map."""
        points, row = shapely.get_coordinates(sites.geometry.to_numpy(), return_index=True)
        smallest_mm, largest_mm = _SITE_SIZES_MM
        size_mm = np.sqrt(_PAPER_UNDER_SITES * self._mapped_mm2 / max(len(points), 1))
        if size_mm < smallest_mm:
            return []
        size_mm = min(size_mm, largest_mm * self.text_pt / 8)
        seen = ((points > self.view.ground.p0) & (points < self.view.ground.p1)).all(axis=1)
        points, sites = points[seen], sites.iloc[row[seen]]
        if self.is_tile and len(sites) <= _MOST_NAMED_SITES:
            labels = Labels(self.view.frame)
            for name, place in zip(sites["site_id"], self.view.to_mm(points), strict=True):
                labels.place([str(name)], place + 0.8 * _NUDGES_MM[1:3], self.text_pt - 2)
            labels.draw(page)
        sources, keys = sites["source"].to_numpy(str), []
        for source, kind in SOURCES.items():
            if (chosen := sources == source).any():
                page.markers(self.view.to_mm(points[chosen]), kind.marker, kind.colour, size_mm)
                keys.append(Key(self._say(f"source.{source}"), kind.marker, kind.colour))
        return keys

    def _suggestions(self, page: Page) -> list[Key]:
        best = self.study.layer("survey_suggestions").head(_MOST_SUGGESTIONS)
        if best.empty:
            return []
        places = self.view.to_mm(shapely.get_coordinates(best.geometry))
        page.markers(places, "star", legends.SUGGESTION_COLOUR, self.text_pt / 3)
        labels = Labels(self.view.frame)
        for rank, place in zip(best["rank"], places, strict=True):
            labels.place(
                [format_number(rank, self.language)],
                place + _NUDGES_MM[1:],
                self.text_pt,
                bold=True,
            )
        labels.draw(page)
        return [Key(self._say("layer.survey_suggestions"), "star", legends.SUGGESTION_COLOUR)]

    def _say(self, key: str) -> str:
        return phrase(key, self.language)
