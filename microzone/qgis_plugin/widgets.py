"""Qt's widgets in the forms that keep users' text as text: labels and tips would render HTML."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QMenu,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from .build import say

ALARM = "color: #c62828"


def label(text: str = "", bold: bool = False) -> Any:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    widget.setWordWrap(True)
    widget.setStyleSheet("font-weight: bold" if bold else "")
    widget.setMinimumWidth(1)  # Else a long path would widen the panel.
    widget.setText(text)
    return widget


def show_text(widget: Any, text: str) -> None:
    """A label that takes no room while it is empty."""
    widget.setText(text)
    widget.setVisible(bool(text))


def button(name: str, action: Callable[[], object]) -> Any:
    widget = QPushButton(say(f"plugin.button.{name}"))
    widget.setObjectName(name)
    widget.clicked.connect(lambda: action())
    return widget


def drop_down() -> Any:
    """One that is no wider than the panel, however long its entries."""
    widget = QComboBox()
    widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    widget.setMinimumContentsLength(12)
    return widget


def tip(text: str) -> str:
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>"


def tree_row(parent: Any, cells: Sequence[str]) -> Any:
    item = QTreeWidgetItem(parent, list(cells))
    for column, text in enumerate(cells):
        item.setToolTip(column, tip(text))
    return item


def menu_button(name: str, entries: Mapping[str, Callable[[], object]]) -> Any:
    widget = button(name, lambda: None)
    menu = QMenu(widget)
    for title, action in entries.items():
        menu.addAction(title).triggered.connect(lambda _=False, action=action: action())
    widget.setMenu(menu)
    return widget


def scrolling(*widgets: Any) -> Any:
    area, holder = QScrollArea(), column(*widgets)
    holder.layout().addStretch()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(holder)
    return area


def column(*widgets: Any) -> Any:
    return _filled(QVBoxLayout, widgets)


def row(*widgets: Any) -> Any:
    return _filled(QHBoxLayout, widgets)


def _filled(kind: Any, widgets: Sequence[Any]) -> Any:
    holder = QWidget()
    layout = kind(holder)
    layout.setContentsMargins(2, 2, 2, 2)
    for widget in widgets:
        layout.addWidget(widget)
    return holder


def confirm(parent: Any, text: str, agreeing: str) -> bool:
    """Ask, with Cancel as the default."""
    box = QMessageBox(QMessageBox.Icon.Question, "microzone", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    yes = box.addButton(agreeing, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(
        box.addButton(say("plugin.button.cancel"), QMessageBox.ButtonRole.RejectRole)
    )
    box.exec()
    return bool(box.clickedButton() == yes)


def place_text(place: Mapping[str, Any]) -> str:
    parts = [place.get("file"), place.get("sheet")]
    parts.append(place.get("row") and say("plugin.row", number=place["row"]))
    return ", ".join(filter(None, [*parts, place.get("column"), place.get("site_id")]))
