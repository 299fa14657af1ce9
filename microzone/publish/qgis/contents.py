"""The layers of the project."""

from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from microzone.model.layers import GEOPACKAGE
from microzone.model.phrases import phrase
from microzone.model.rasters import read_raster
from microzone.model.study import Study
from microzone.publish.cartography.legends import raster_legend, raster_title
from microzone.publish.cartography.overlays import overlay_title
from microzone.publish.cartography.themes import Theme, themes
from microzone.publish.print.series import index_theme, series_of
from microzone.publish.qgis.sheet_index import SHEET_INDEX
from microzone.publish.qgis.styles import raster_style
from microzone.publish.qgis.vector_styles import Shape, sheet_index_style, sites_style, vector_style
from microzone.publish.xml_elements import inert

_SHAPES: tuple[Shape, ...] = ("Point", "Line", "Polygon")
_GEOMETRY_TYPES = {"Point": "Point", "Line": "LineString", "Polygon": "Polygon"}
_GAP_SEARCH_CELLS = 250_000


@dataclass(frozen=True)
class Layer:
    """A layer of the project. `shape` is None for a raster and for a plain table."""

    key: str
    name: str
    source: str
    style: Element
    shape: Shape | None = None
    is_raster: bool = False

    @property
    def id(self) -> str:
        # QGIS replaces an id of fewer than eleven characters.
        return f"microzone_{self.key}_layer"

    def subset(self, key: str, where: str) -> "Layer":
        return replace(self, key=key, source=f"{self.source}|subset={where}")


@dataclass(frozen=True)
class Ground:
    """The layers that belong to one map alone.

    Attributes
    ----------
    hatch
        Where it is far from any survey point, and where it is only a guess.
    gaps
        A grey ground to show through it, if it lacks values inside the mapped area.
    sites
        The sites that it was kriged from, if it shows them.
    """

    colours: Layer
    hatch: list[Layer]
    gaps: list[Layer]
    sites: list[Layer]

    @property
    def layers(self) -> list[Layer]:
        """From the top down, without the sites."""
        return [*self.hatch, self.colours, *self.gaps]


class Contents:
    """Every layer of the project.

    Attributes
    ----------
    vectors
        By table, without the empty ones. QGIS draws one shape a layer, so a table of points and
        footprints gives two layers, the more numerous first.
    zone_outlines
        The zones' borders and labels alone.
    backdrop, mask
        The mapped area in a pale colour, and white all round it, which trims the edge cells.
    """

    def __init__(self, study: Study) -> None:
        self._study, self.themes = study, themes(study)
        self._off_map = _blank_cells(study, study.base_map)
        tables = [table for table, rows in study.record["layers"].items() if rows]
        self.vectors = {table: _vector_layers(study, table) for table in tables}
        self._looks: dict[str, list[Layer]] = {}
        self.series, self.sheet_index = series_of(study), None
        if self.series:
            self.themes["index"] = index_theme(study, self.series, self.themes)
            name = phrase("layer.sheet_index", study.settings.output.language)
            style = sheet_index_style(study)
            self.sheet_index = Layer("sheet_index", name, f"./{SHEET_INDEX}", style, "Polygon")
        self.zone_outlines = self._restyled("zones", "zone_outlines", "qgis.zone_outlines")
        self._looks["contacts"] = self._restyled("geology", "contacts", "layer.contacts")
        if "actions" in self.themes:
            self._looks["actions"] = self._restyled("buildings", "actions", "print.map.actions")
        self.backdrop = self._restyled("map_area", "backdrop", "qgis.backdrop")
        self.mask = self._restyled("map_area", "mask", "qgis.mask")
        self.grounds = {name: self._ground(theme) for name, theme in self.themes.items()}

    def of(self, *tables: str) -> list[Layer]:
        """The layers of these tables, or of `contacts` or `actions`, which restyle a table."""
        known = self.vectors | self._looks
        return [layer for table in tables for layer in known.get(table, [])]

    def _ground(self, theme: Theme) -> Ground:
        study, hatch, gaps, sites = self._study, [], [], []
        if self.of("unsupported") and (study.layer("unsupported")["raster"] == theme.origin).any():
            where = f"raster = '{theme.origin}'"
            hatch = [each.subset(f"hatch_{theme.name}", where) for each in self.of("unsupported")]
        if theme.doubt:
            name = phrase(f"legend.doubt.{theme.doubt}", study.settings.output.language)
            dots = self.of("doubtful")[0].subset(f"doubt_{theme.name}", f"raster = '{theme.doubt}'")
            hatch.append(replace(dots, name=name))
        if theme.raster and (_blank_cells(study, theme.raster) & ~self._off_map).any():
            grey = self._restyled("map_area", "gaps", "print.no_value")
            gaps = [replace(layer, key=f"gaps_{theme.name}") for layer in grey]
        if theme.sites:
            (every_site,) = self.of("sites")
            used = every_site.subset(f"sites_{theme.origin}", theme.sites.sql())
            style = sites_style(study, theme.sites.sources)
            sites = [replace(used, name=inert(raster_title(study, theme.origin)), style=style)]
        is_vector = theme.subject in ("zones", "survey_grid", "areas")
        colours = self.of(theme.name)[0] if is_vector else _raster_layer(study, theme)
        return Ground(colours, hatch, gaps, sites)

    def _restyled(self, table: str, look: str, title: str) -> list[Layer]:
        study, name = self._study, phrase(title, self._study.settings.output.language)
        return [
            replace(
                layer,
                key=layer.key.replace(table, look),
                name=name,
                style=vector_style(study, table, layer.shape, look),
            )
            for layer in self.of(table)
        ]


def _blank_cells(study: Study, name: str) -> NDArray[np.bool_]:
    return np.isnan(read_raster(study.raster_path(name), max_cells=_GAP_SEARCH_CELLS)[0])


def _raster_layer(study: Study, theme: Theme) -> Layer:
    legend = raster_legend(study, theme.raster)
    path = study.raster_path(theme.raster).relative_to(study.folder).as_posix()
    style = raster_style(legend.faded() if theme.is_faded else legend)
    return Layer(f"raster_{theme.name}", inert(legend.title), f"./{path}", style, is_raster=True)


def _vector_layers(study: Study, table: str) -> list[Layer]:
    language, source = study.settings.output.language, f"./{GEOPACKAGE}|layername={table}"
    name = overlay_title(study, table)
    shapes = _shapes(study, table)
    if len(shapes) < 2:
        shape = shapes[0] if shapes else None
        return [Layer(table, name, source, vector_style(study, table, shape), shape)]
    return [
        Layer(
            f"{table}_{shape.lower()}",
            phrase(f"qgis.shape.{shape.lower()}", language, layer=name),
            f"{source}|geometrytype={_GEOMETRY_TYPES[shape]}",
            vector_style(study, table, shape),
            shape,
        )
        for shape in shapes
    ]


def _shapes(study: Study, table: str) -> list[Shape]:
    layer = study.layer(table)
    if not isinstance(layer, gpd.GeoDataFrame):
        return []
    dimensions = shapely.get_dimensions(layer.geometry.to_numpy())
    counts = np.bincount(dimensions[dimensions >= 0], minlength=len(_SHAPES))
    return [_SHAPES[dimension] for dimension in np.argsort(-counts) if counts[dimension]]
