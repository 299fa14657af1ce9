"""The layers of the project."""

from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from microzone.model.layers import GEOPACKAGE
from microzone.model.phrases import catalogue, phrase
from microzone.model.rasters import read_raster
from microzone.model.study import Study
from microzone.publish.cartography.legends import raster_legend
from microzone.publish.cartography.themes import Theme
from microzone.publish.qgis.styles import raster_style
from microzone.publish.qgis.vector_styles import Shape, vector_style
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


@dataclass(frozen=True)
class Contents:
    """Every layer of the project.

    Attributes
    ----------
    vectors
        By table, without the empty ones. QGIS draws one shape a layer, so a table of points and
        footprints gives two layers, the more numerous first.
    hatches
        By raster, and for "zones": where it is far from any survey point, if it is anywhere.
    gaps
        By raster: a grey ground to show through it, if it lacks values inside the mapped area.
    zone_outlines
        The zones' borders and labels alone.
    backdrop, mask
        The mapped area in a pale colour, and white all round it, which trims the edge cells.
    """

    vectors: dict[str, list[Layer]]
    rasters: dict[str, Layer]
    hatches: dict[str, list[Layer]]
    gaps: dict[str, list[Layer]]
    zone_outlines: list[Layer]
    backdrop: list[Layer]
    mask: list[Layer]

    def of(self, *tables: str) -> list[Layer]:
        return [layer for table in tables for layer in self.vectors.get(table, [])]

    def ground(self, theme: Theme) -> list[Layer]:
        """What colours the ground of a map, from its hatching down."""
        if theme.subject == "raster":
            return [*self.hatches[theme.name], self.rasters[theme.name], *self.gaps[theme.name]]
        colours = self.of("zones") if theme.subject == "zones" else self.backdrop
        return [*self.hatches["zones"], *colours]


def gather_contents(study: Study) -> Contents:
    tables = [table for table, rows in study.record["layers"].items() if rows]
    vectors = {table: _vector_layers(study, table) for table in tables}
    language, off_map = study.settings.output.language, _blank_cells(study, "period")

    def second_look(table: str, look: str, title: str = "", suffix: str = "") -> list[Layer]:
        name = phrase(title or f"qgis.{look}", language)
        return [
            replace(
                layer,
                key=look + suffix,
                name=name,
                style=vector_style(study, table, layer.shape, look),
            )
            for layer in vectors.get(table, [])
        ]

    def hatch(key: str, origin: str) -> list[Layer]:
        return [
            replace(layer, key=f"hatch_{key}", source=f"{layer.source}|subset=raster = '{origin}'")
            for layer in vectors.get("unsupported", [])
            if (study.layer("unsupported")["raster"] == origin).any()
        ]

    def gaps(name: str) -> list[Layer]:
        has_gaps = (_blank_cells(study, name) & ~off_map).any()
        return second_look("map_area", "gaps", "print.no_value", f"_{name}") if has_gaps else []

    origins = {"zones": "period"} | {name: info.origin for name, info in study.rasters.items()}
    return Contents(
        vectors,
        rasters={name: _raster_layer(study, name) for name in study.rasters},
        hatches={key: hatch(key, origin) for key, origin in origins.items()},
        gaps={name: gaps(name) for name in study.rasters},
        zone_outlines=second_look("zones", "zone_outlines"),
        backdrop=second_look("map_area", "backdrop"),
        mask=second_look("map_area", "mask"),
    )


def _blank_cells(study: Study, name: str) -> NDArray[np.bool_]:
    return np.isnan(read_raster(study.raster_path(name), max_cells=_GAP_SEARCH_CELLS)[0])


def _raster_layer(study: Study, name: str) -> Layer:
    legend = raster_legend(study, name)
    path = study.raster_path(name).relative_to(study.folder).as_posix()
    style = raster_style(legend)
    return Layer(f"raster_{name}", inert(legend.title), f"./{path}", style, is_raster=True)


def _vector_layers(study: Study, table: str) -> list[Layer]:
    language, source = study.settings.output.language, f"./{GEOPACKAGE}|layername={table}"
    name = phrase(f"layer.{table}", language) if f"layer.{table}" in catalogue() else table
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
