"""Tools for the map canvas, which speak in the study's CRS."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry, QgsProject
from qgis.gui import QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor


def to_canvas(canvas: Any, crs: Any) -> Any:
    shown_in = canvas.mapSettings().destinationCrs()
    return QgsCoordinateTransform(crs, shown_in, QgsProject.instance())


def in_study(canvas: Any, crs: Any, points: Sequence[Any]) -> list[tuple[float, float]]:
    """Empty if they lie where the study's CRS does not reach."""
    shown_in = canvas.mapSettings().destinationCrs()
    transform = QgsCoordinateTransform(shown_in, crs, QgsProject.instance())
    try:
        return [(each.x(), each.y()) for each in map(transform.transform, points)]
    except QgsCsException:
        return []


def switch_tool(canvas: Any, tool: Any) -> None:
    if canvas.mapTool() == tool:
        canvas.unsetMapTool(tool)
    else:
        canvas.setMapTool(tool)


class LineTool(QgsMapTool):
    """Each click adds a corner, and a double click or the right button ends the line."""

    def __init__(self, canvas: Any, finish: Callable[[list[Any]], object]) -> None:
        super().__init__(canvas)
        self._finish = finish
        self._corners: list[Any] = []
        self._band: Any = None

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self._end()
        else:
            self._corners.append(event.mapPoint())

    def canvasDoubleClickEvent(self, event: Any) -> None:
        self._end()

    def canvasMoveEvent(self, event: Any) -> None:
        if self._corners:
            self._draw([*self._corners, event.mapPoint()])

    def deactivate(self) -> None:
        self._corners = []
        super().deactivate()

    def wipe(self) -> None:
        if self._band:
            self.canvas().scene().removeItem(self._band)
        self._band = None

    def _draw(self, corners: list[Any]) -> None:
        if not self._band:
            self._band = QgsRubberBand(self.canvas())
            self._band.setColor(QColor("#c62828"))
            self._band.setWidth(3)
        self._band.setToGeometry(QgsGeometry.fromPolylineXY(corners), None)

    def _end(self) -> None:
        corners, self._corners = self._corners, []
        if len(corners) < 2:
            self.wipe()
        else:
            self._draw(corners)
            self.canvas().unsetMapTool(self)
            self._finish(corners)
