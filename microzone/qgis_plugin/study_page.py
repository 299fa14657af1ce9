"""A finished study: its summary, the table of its zones, and its documents."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QSplitter,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from .build import say
from .widgets import ALARM, button, label, menu_button, row, scrolling, show_text, tip

Data = Mapping[str, Any]

_EXPORTS = ("shapefile", "geojson", "kmz", "dxf", "xlsx", "openquake")
_SWATCH = Qt.ItemDataRole.DecorationRole


class StudyPage(QWidget):
    def __init__(
        self,
        open_product: Callable[[str], object],
        export: Callable[[str], object],
        show: Callable[[bool], object],
        zoom: Callable[[Sequence[float]], object],
    ) -> None:
        super().__init__()
        self._bounds: Sequence[Sequence[float]] = ()
        self.outdated, self.changes, self.headline = label(), label(), label(bold=True)
        self.summary, self.missing, self.note = label(), label(), label()
        self.outdated.setStyleSheet(ALARM)
        self.changes.setStyleSheet("background: #fff6d6; color: black; padding: 4px")
        self.zones = QTableWidget()
        self.zones.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.zones.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.zones.verticalHeader().hide()
        self.zones.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.zones.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.zones.horizontalHeader().setStretchLastSection(True)
        self.zones.cellClicked.connect(lambda number, _: zoom(self._bounds[number]))
        texts = (self.outdated, self.changes, self.headline, self.summary, self.missing, self.note)
        halves = QSplitter(Qt.Orientation.Vertical)
        halves.addWidget(scrolling(*texts))
        halves.addWidget(self.zones)
        halves.setSizes([300, 240])
        documents = (button(n, partial(open_product, n)) for n in ("docx", "sheets", "map"))
        exports = {say(f"plugin.export.{kind}"): partial(export, kind) for kind in _EXPORTS}
        layers = {
            say("plugin.layers.load"): partial(show, False),
            say("plugin.layers.restyle"): partial(show, True),
            say("plugin.layers.project"): partial(open_product, "qgis"),
        }
        page = button("report", partial(open_product, "report"))
        others = row(page, menu_button("export", exports), menu_button("layers", layers))
        layout = QVBoxLayout(self)
        layout.setSpacing(0)
        layout.addWidget(halves, 1)
        layout.addWidget(row(*documents))
        layout.addWidget(others)

    def fill(self, study: Data | None, changes: Sequence[str], missing: Sequence[str]) -> None:
        self.setEnabled(study is not None)
        first, *rest = study["summary"] if study else [""]
        table = (study and study["zones"]) or {"titles": [], "rows": [], "bounds": [], "note": ""}
        is_current = not study or study["is_current"]
        not_made = say("plugin.not_made", names=", ".join(missing))
        show_text(self.outdated, "" if is_current else say("plugin.outdated"))
        show_text(self.changes, " ".join(changes))
        show_text(self.headline, first)
        show_text(self.summary, "\n".join(f"• {sentence}" for sentence in rest))
        show_text(self.missing, not_made if study and missing and is_current else "")
        show_text(self.note, table["note"])
        self._fill_zones(table)

    def _fill_zones(self, table: Data) -> None:
        self._bounds = table["bounds"]
        self.zones.setVisible(bool(table["rows"]))
        self.zones.setColumnCount(len(table["titles"]))
        self.zones.setHorizontalHeaderLabels(table["titles"])
        self.zones.setRowCount(len(table["rows"]))
        for number, cells in enumerate(table["rows"]):
            for place, cell in enumerate(cells):
                # An action's qualification is part of it. A number's range is left to the tip.
                text = "\n".join(filter(None, [cell["text"], cell["under"]]))
                item = QTableWidgetItem(text if cell["colour"] else cell["text"])
                item.setToolTip(tip(text))
                if cell["colour"]:
                    item.setData(_SWATCH, QColor(cell["colour"]))
                self.zones.setItem(number, place, item)
