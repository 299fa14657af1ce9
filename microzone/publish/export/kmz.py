"""A KMZ for Google Earth: styled layers, rasters and legends, with nothing to fetch."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO
from xml.etree.ElementTree import Element, tostring
from zipfile import ZIP_DEFLATED, ZipFile

import geopandas as gpd
import numpy as np
import pandas as pd

from microzone.model.kinds import SOURCES
from microzone.model.phrases import Message, format_number, message, phrase
from microzone.model.study import Study
from microzone.publish.cartography import legends
from microzone.publish.cartography.areas import AreaLegend, area_legend
from microzone.publish.cartography.overlays import LINES, has_overlay, overlay_title
from microzone.publish.cartography.themes import Theme, caveat_of, themes
from microzone.publish.export import kml, kml_pictures
from microzone.publish.export.features import (
    STEM,
    WGS_84,
    Advance,
    cautions,
    label_points,
    plain_shapes,
    unplaced_notes,
    unwatched,
    zone_labels,
)
from microzone.publish.print.keys import Key, KeyGroup
from microzone.publish.xml_elements import add, inert

_FILL_ALPHA = 180
_GROUND_LINES = ("faults", "sections")
_BUILDINGS_AT_ONCE = 10_000
_MAP_IN_BUILDINGS = 3000  # A raster takes about as long as so many buildings.
_SLOW_FROM_BUILDINGS = 100_000


def write_kmz(study: Study, folder: Path, advance: Advance = unwatched) -> list[Message]:
    with ZipFile(folder / f"{STEM}.kmz", "w", ZIP_DEFLATED) as archive:
        # Readers take the archive's first file for the document.
        entry = archive.open("doc.kml", "w", force_zip64=len(study.buildings) > 1_000_000)
        with io.TextIOWrapper(entry, encoding="utf-8", newline="\n") as stream:
            document = _Document(study, stream, advance)
            document.write()
        for name, picture in document.pictures.items():
            archive.writestr(name, picture)
    notes = unplaced_notes(study)
    if len(study.buildings) >= _SLOW_FROM_BUILDINGS:
        notes.append(message("export.heavy_kmz", count=len(study.buildings)))
    return notes


class _Document:
    """Written placemark by placemark, so that a city's buildings need not fit in memory as XML."""

    def __init__(self, study: Study, stream: TextIO, advance: Advance) -> None:
        self.study, self.stream, self.advance = study, stream, advance
        self.language = study.settings.output.language
        self.pictures: dict[str, bytes] = {}
        self.period_legend = legends.raster_legend(study, study.base_map)
        maps = themes(study).values()
        self.rasters = [theme for theme in maps if theme.subject == "raster"]
        self.areas = {t: area_legend(study, t.name) for t in maps if t.subject == "areas"}
        self.done, self.total = 0, len(study.buildings) + _MAP_IN_BUILDINGS * len(self.rasters)

    def write(self) -> None:
        self.stream.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        self.stream.write('<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n')
        head = Element("head")
        add(head, "name", inert(legends.study_title(self.study)))
        add(head, "open", True)
        add(head, "description", " ".join(cautions(self.study)))
        head.extend(self._styles())
        self._put(*head)
        self._maps()
        self._buildings()
        self._survey()
        self._lines()
        self.stream.write("</Document></kml>\n")

    def _styles(self) -> Iterator[Element]:
        shapes = [*(kind.marker for kind in SOURCES.values()), "circle", "star", "cross"]
        icons = {shape: f"files/{shape}.png" for shape in shapes}
        self.pictures |= {path: kml_pictures.icon(shape) for shape, path in icons.items()}
        for number, entry in enumerate(self.period_legend.classes):
            yield kml.style(f"zone_{number}", legends.ZONE_LINE, entry.colour, _FILL_ALPHA)
        for risk, colour in legends.RISK_COLOURS.items():
            yield kml.style(f"risk_{risk}", legends.BUILDING_OUTLINE, colour, icon=icons["circle"])
        for source, kind in SOURCES.items():
            yield kml.style(source, colour=kind.colour, icon=icons[kind.marker])
        yield kml.style("suggestion", colour=legends.SUGGESTION_COLOUR, icon=icons["star"])
        yield kml.style("excluded", colour=legends.EXCLUDED_COLOUR, icon=icons["cross"])
        for theme, legend in self.areas.items():
            for number, each in enumerate(legend.classes):
                yield kml.style(f"{theme.name}_{number}", legend.edge, each.colour, _FILL_ALPHA)
        for name in _GROUND_LINES:
            yield kml.style(name, LINES[name])
        yield kml.style("district", legends.DISTRICT_LINE)
        yield kml.style("contour", legends.CONTOUR_LINE)
        yield kml.style("boundary", legends.BOUNDARY_LINE)
        yield kml.label_style("label")

    def _maps(self) -> None:
        study = self.study
        with self._folder(phrase("qgis.group.maps", self.language), one_at_a_time=True):
            if len(study.zones):
                with self._folder(phrase("print.map.zones", self.language)):
                    self._zones()
            for theme, legend in self.areas.items():
                self._areas(theme, legend)
            for theme in self.rasters:
                self._raster(theme.name, theme.title, theme.note)
                self._count(_MAP_IN_BUILDINGS)

    def _zones(self) -> None:
        zones, legend = self.study.zones, self.period_legend
        self._legend("zones", kml_pictures.raster_keys(self.study, "period", legend), True)
        styles = [f"zone_{number}" for number in legend.class_numbers(zones["period_median_s"])]
        with self._folder(phrase("layer.zones", self.language)):
            self._placemarks(zones, zones["zone_id"], styles, "zones")
        self._labels(zones, [", ".join(lines) for lines in zone_labels(zones, self.language)])
        if hatching := kml_pictures.hatching(self.study):
            name = phrase("legend.unsupported", self.language)
            self._overlay("unsupported", name, hatching, True)

    def _areas(self, theme: Theme, legend: AreaLegend) -> None:
        areas, numbers = (
            self.study.layer(theme.name),
            {e.code: n for n, e in enumerate(legend.classes)},
        )
        styles = [f"{theme.name}_{numbers[code]}" for code in areas[legend.column]]
        keys = [Key(each.label, colour=each.colour) for each in legend.classes]
        note = f"{theme.note} {caveat_of(self.study, theme)}".strip()
        with self._folder(theme.title, visible=False, note=note):
            self._legend(theme.name, KeyGroup(legend.title, keys), False)
            self._placemarks(areas, areas[legend.label_column], styles, theme.name, False)

    def _raster(self, name: str, title: str, note: str) -> None:
        legend = legends.raster_legend(self.study, name)
        picture = kml_pictures.raster(self.study, name, legend)
        keys = kml_pictures.raster_keys(self.study, name, legend, picture.has_gaps)
        with self._folder(title, visible=False, note=note):
            self._overlay(name, title, picture, False)
            self._legend(name, keys, False)

    def _buildings(self) -> None:
        buildings, language = self.study.buildings, self.language
        if buildings.empty:
            return
        labels = {risk: phrase(f"risk_key.{risk}", language) for risk in legends.RISK_COLOURS}
        keys = [Key(labels[risk], colour=colour) for risk, colour in legends.RISK_COLOURS.items()]
        with self._folder(phrase("layer.buildings", language)):
            self._legend(
                "buildings", KeyGroup(phrase("field.risk", language), keys), True, top=False
            )
            for risk, label in labels.items():
                if len(chosen := np.flatnonzero(buildings["risk"] == risk)):
                    with self._folder(label):
                        for start in range(0, len(chosen), _BUILDINGS_AT_ONCE):
                            rows = buildings.iloc[chosen[start : start + _BUILDINGS_AT_ONCE]]
                            names = rows["building_label"]
                            self._placemarks(rows, names, f"risk_{risk}", "buildings")
                            self._count(len(rows))

    def _survey(self) -> None:
        sites, suggestions = self.study.sites, self.study.layer("survey_suggestions")
        with self._folder(phrase("layer.sites", self.language)):
            for source, rows in sites.groupby("source", sort=False):
                with self._folder(phrase(f"source.{source}", self.language)):
                    self._placemarks(rows, rows["site_id"], source, "sites")
        if has_overlay(self.study, name := "excluded_sites"):
            with self._folder(overlay_title(self.study, name)):
                rows = self.study.layer(name)
                self._placemarks(rows, rows["site_id"], "excluded", name)
        if not suggestions.empty:
            with self._folder(phrase("layer.survey_suggestions", self.language), visible=False):
                ranks = suggestions["rank"]
                self._placemarks(suggestions, ranks, "suggestion", "survey_suggestions", False)

    def _lines(self) -> None:
        study, language = self.study, self.language
        if not (districts := study.districts).empty:
            with self._folder(overlay_title(study, "districts")):
                self._placemarks(districts, districts["district_name"], "district", "districts")
                self._labels(districts, districts["district_name"])
        if not (contours := study.layer("contours")).empty:
            names = [f"{format_number(period_s, language)} s" for period_s in contours["period_s"]]
            with self._folder(phrase("layer.contours", language), visible=False):
                self._placemarks(contours, names, "contour", visible=False)
        for name in (name for name in _GROUND_LINES if has_overlay(study, name)):
            lines, visible = study.layer(name), name == "faults"
            with self._folder(overlay_title(study, name), visible):
                self._placemarks(lines, lines["name"].fillna(""), name, visible=visible)
        title = phrase("layer.map_area", language)
        with self._folder(title):
            self._placemarks(study.layer("map_area"), [title], "boundary")

    def _labels(self, areas: gpd.GeoDataFrame, texts: Sequence[str]) -> None:
        """Google Earth names points only."""
        with self._folder(phrase("export.labels", self.language)):
            self._placemarks(gpd.GeoDataFrame(geometry=label_points(areas)), texts, "label")

    def _placemarks(
        self,
        rows: gpd.GeoDataFrame,
        names: Sequence[object],
        styles: str | Sequence[str],
        layer: str = "",
        visible: bool = True,
    ) -> None:
        """With a `layer`, each placemark has a balloon of its row."""
        shapes = plain_shapes(rows.geometry.to_crs(WGS_84).orient_polygons())
        balloons = kml.balloons(layer, rows, self.language) if layer else [""] * len(rows)
        each_style = np.broadcast_to(pd.Series(styles).to_numpy(), len(rows))
        for name, style, shape, balloon in zip(names, each_style, shapes, balloons, strict=True):
            self.stream.write(kml.placemark(str(name), style, shape, balloon, visible))

    def _overlay(self, key: str, name: str, picture: kml_pictures.Draped, visible: bool) -> None:
        self.pictures[f"files/map_{key}.png"] = picture.png
        self._put(kml.ground_overlay(name, f"files/map_{key}.png", picture.bounds, visible))

    def _legend(self, key: str, group: KeyGroup, visible: bool, top: bool = True) -> None:
        self.pictures[f"files/legend_{key}.png"] = kml_pictures.legend(group)
        name = phrase("export.legend", self.language)
        self._put(kml.screen_overlay(name, f"files/legend_{key}.png", visible, top))

    @contextmanager
    def _folder(
        self, name: str, visible: bool = True, note: str = "", one_at_a_time: bool = False
    ) -> Iterator[None]:
        head = kml.feature("Folder", name, visible)
        if note:
            add(head, "description", inert(note))
        if one_at_a_time:
            add(add(add(head, "Style"), "ListStyle"), "listItemType", "radioFolder")
        self.stream.write("<Folder>\n")
        self._put(*head)
        yield
        self.stream.write("</Folder>\n")

    def _count(self, buildings: int) -> None:
        self.done += buildings
        self.advance(self.done, self.total)

    def _put(self, *elements: Element) -> None:
        for element in elements:
            self.stream.write(tostring(element, encoding="unicode") + "\n")
