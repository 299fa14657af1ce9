"""The sites as they were read, on the map before any run, so that a misplaced one shows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QTimer

from .build import build, say
from .study_files import PREVIEW

_DEGREES = "EPSG:4326"
_WITH_MARGIN = 1.25
_SETTLING_MS = 200
_CLOSE_SCALE = 2500


class SitePreview:
    def __init__(self, canvas: Any) -> None:
        self._canvas, self._layer_id = canvas, ""

    def show(self, sites: Sequence[Mapping[str, Any]]) -> None:
        was_empty = not core.QgsProject.instance().mapLayer(self._layer_id)
        self.remove()
        placed = [site for site in sites if site["longitude"] is not None]
        if not placed:
            return
        address = f"Point?crs={_DEGREES}&field=site_id:string&field=source:string"
        layer = core.QgsVectorLayer(address, say("plugin.sites_as_read"), "memory")
        layer.dataProvider().addFeatures([_feature(site) for site in placed])
        layer.updateExtents()
        layer.setCustomProperty(PREVIEW, True)
        layer.setCustomProperty("skipMemoryLayersCheck", 1)  # Nothing is lost on closing.
        _style(layer, {site["source"] for site in placed})
        project = core.QgsProject.instance()
        is_alone = not project.mapLayers()
        self._layer_id = project.addMapLayer(layer, False).id()
        project.layerTreeRoot().insertLayer(0, layer)
        if was_empty:
            # After QGIS has left its welcome page and given the project its first layer's CRS.
            QTimer.singleShot(_SETTLING_MS, partial(self._frame, layer.extent(), is_alone))

    def _frame(self, degrees: Any, is_alone: bool) -> None:
        if not core.QgsProject.instance().mapLayer(self._layer_id):
            return
        if is_alone:  # In degrees the town would look stretched.
            core.QgsProject.instance().setCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
        with suppress(core.QgsCsException):
            extent = self._to_canvas().transformBoundingBox(degrees)
            extent.scale(_WITH_MARGIN)
            self._canvas.zoomToFeatureExtent(extent)

    def remove(self) -> None:
        if core.QgsProject.instance().mapLayer(self._layer_id):
            core.QgsProject.instance().removeMapLayer(self._layer_id)
            self._canvas.refresh()

    def go_to(self, longitude: float, latitude: float) -> None:
        try:
            point = self._to_canvas().transform(core.QgsPointXY(longitude, latitude))
        except core.QgsCsException:  # A stray may lie where the project's CRS does not reach.
            return
        self._canvas.setCenter(point)
        self._canvas.zoomScale(_CLOSE_SCALE)
        self._canvas.flashGeometries([core.QgsGeometry.fromPointXY(point)])

    def _to_canvas(self) -> Any:
        project, degrees = core.QgsProject.instance(), core.QgsCoordinateReferenceSystem(_DEGREES)
        return core.QgsCoordinateTransform(degrees, project.crs(), project)


def _feature(site: Mapping[str, Any]) -> Any:
    feature = core.QgsFeature()
    feature.setAttributes([site["id"], site["source"]])
    point = core.QgsPointXY(site["longitude"], site["latitude"])
    feature.setGeometry(core.QgsGeometry.fromPointXY(point))
    return feature


def _style(layer: Any, sources: set[str]) -> None:
    categories = []
    for source, (shape, colour) in build()["markers"].items():
        if source in sources:
            look = {"name": shape, "color": colour, "outline_color": "white", "size": "3"}
            symbol = core.QgsMarkerSymbol.createSimple(look)
            categories.append(core.QgsRendererCategory(source, symbol, say(f"source.{source}")))
    layer.setRenderer(core.QgsCategorizedSymbolRenderer("source", categories))
    names = core.QgsPalLayerSettings()
    names.fieldName, names.dist = "site_id", 1.5
    layer.setLabeling(core.QgsVectorLayerSimpleLabeling(names))
    layer.setLabelsEnabled(True)
