"""The map tool: click, and read what `microzone query` says of that place."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProject,
)
from qgis.gui import QgsMapToolEmitPoint, QgsVertexMarker
from qgis.PyQt.QtWidgets import QPlainTextEdit, QSpinBox, QVBoxLayout, QWidget

from . import build
from .build import say
from .child import Failure
from .server import Server
from .widgets import button, drop_down, label, row

_MOST_STOREYS = 200


class PlacePage(QWidget):
    def __init__(self, canvas: Any, server: Server) -> None:
        super().__init__()
        self._canvas, self._server = canvas, server
        self._folder, self._crs = "", QgsCoordinateReferenceSystem()
        self._place: Any = None
        self._marker: Any = None
        self.tool, self.switch = QgsMapToolEmitPoint(canvas), button("ask", self._switch_tool)
        self.switch.setCheckable(True)
        self.tool.setButton(self.switch)
        self.tool.canvasClicked.connect(self._click)
        self.tool.deactivated.connect(self._remove_marker)
        self.storeys, self.law, self.text = QSpinBox(), drop_down(), QPlainTextEdit()
        self.storeys.setRange(0, _MOST_STOREYS)
        self.storeys.setSpecialValueText("–")
        self.storeys.valueChanged.connect(self._answer)
        self.law.activated.connect(self._answer)
        self.text.setReadOnly(True)
        self.text.setPlaceholderText(say("plugin.ask_hint"))
        layout = QVBoxLayout(self)
        storeys = row(label(say("plugin.storeys")), self.storeys)
        for widget in (self.switch, storeys, self.law, self.text):
            layout.addWidget(widget)

    def set_study(self, folder: str, study: dict[str, Any] | None) -> None:
        """An answer of the study before is wiped, so that it cannot be taken for this one's."""
        self._folder, self._place = folder, None
        self.setEnabled(study is not None)
        self.text.clear()
        self.law.clear()
        self._remove_marker()
        if study is None:
            self._canvas.unsetMapTool(self.tool)
            return
        self._crs = QgsCoordinateReferenceSystem.fromWkt(study["crs"])
        for name, title in study["laws"]:
            self.law.addItem(title, name)

    def _switch_tool(self) -> None:
        if self._canvas.mapTool() == self.tool:
            self._canvas.unsetMapTool(self.tool)
        else:
            self._canvas.setMapTool(self.tool)

    def _click(self, point: Any, *_: object) -> None:
        shown_in = self._canvas.mapSettings().destinationCrs()
        self._remove_marker()
        try:
            to_study = QgsCoordinateTransform(shown_in, self._crs, QgsProject.instance())
            self._place = to_study.transform(point)
        except QgsCsException:
            self._place = None
            self.text.clear()
        self._marker = QgsVertexMarker(self._canvas)
        self._marker.setCenter(point)
        self._marker.setPenWidth(3)
        self._answer()

    def _answer(self, *_: object) -> None:
        if self._place is None:
            return
        try:
            lines = self._server.ask(
                folder=self._folder,
                language=build.language,
                easting=self._place.x(),
                northing=self._place.y(),
                storeys=self.storeys.value() or None,
                law=self.law.currentData() if self.law.currentIndex() else None,
            )["lines"]
        except Failure as failure:
            lines = [str(failure)]
        self.text.setPlainText("\n".join(lines))

    def _remove_marker(self) -> None:
        if self._marker:
            self._canvas.scene().removeItem(self._marker)
        self._marker = None
