"""The map tool: click, and read what `microzone query` says of that place."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
)
from qgis.gui import QgsMapToolEmitPoint, QgsVertexMarker
from qgis.PyQt.QtWidgets import QPlainTextEdit, QSpinBox, QVBoxLayout, QWidget

from .build import say
from .child import Failure
from .map_tools import in_study, switch_tool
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
        self.tool = QgsMapToolEmitPoint(canvas)
        self.switch = button("ask", lambda: switch_tool(canvas, self.tool))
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

    def set_study(self, folder: str, study: Mapping[str, Any] | None) -> None:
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

    def _click(self, point: Any, *_: object) -> None:
        self._remove_marker()
        self.text.clear()
        self._place = next(iter(in_study(self._canvas, self._crs, [point])), None)
        self._marker = QgsVertexMarker(self._canvas)
        self._marker.setCenter(point)
        self._marker.setPenWidth(3)
        self._answer()

    def _answer(self, *_: object) -> None:
        if self._place is None:
            return
        try:
            lines = self._server.ask(
                "query",
                self._folder,
                easting=self._place[0],
                northing=self._place[1],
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
