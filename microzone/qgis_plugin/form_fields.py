"""Fields for settings, built from what the child says of each. The child reads and checks them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QGridLayout,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from .build import say
from .widgets import ALARM, button, column, drop_down, label, row, show_text

Data = Mapping[str, Any]
Editor = tuple[Any, Callable[[], Any]]
"""A widget, and what gives its value: empty for the default."""

_LINES_SHOWN = 4


class Fields(QWidget):
    def __init__(self, form: Data, names: Sequence[str], folder: Path) -> None:
        super().__init__()
        self._readers: dict[str, tuple[Callable[[], Any], Any]] = {}
        self.faults: dict[str, Any] = {}
        grid = QGridLayout(self)
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 3)
        for number, name in enumerate(names):
            field, top = form["fields"][name], 3 * number
            widget, read = _editor(field, folder)
            widget.setObjectName(name)
            widget.setToolTip(name)
            self._readers[name], self.faults[name] = (read, read()), label()
            self.faults[name].setStyleSheet(ALARM)
            self.faults[name].hide()
            hint, unit = label(field["help"]), field["unit"]
            hint.setStyleSheet("color: #707070; margin-bottom: 6px")
            grid.addWidget(label(field["title"] + (f" ({unit})" if unit else ""), True), top, 0)
            grid.addWidget(widget, top, 1)
            grid.addWidget(self.faults[name], top + 1, 0, 1, 2)
            grid.addWidget(hint, top + 2, 0, 1, 2)

    def changed(self) -> dict[str, Any]:
        return {name: read() for name, (read, first) in self._readers.items() if read() != first}

    def show_faults(self, faults: Mapping[str, str]) -> None:
        for name, widget in self.faults.items():
            show_text(widget, faults.get(name, ""))


def _editor(field: Data, folder: Path) -> Editor:
    kind = field["widget"]
    if kind == "tick":
        box = QCheckBox()
        box.setChecked(field["value"])
        return box, box.isChecked
    if kind == "ticks":
        return _ticks(field)
    if kind.startswith("choice"):
        return _choice(field)
    if kind in ("lines", "paths"):
        edit = QPlainTextEdit(field["value"])
        edit.setFixedHeight(_LINES_SHOWN * edit.fontMetrics().lineSpacing())
        edit.setTabChangesFocus(True)
        read, put = edit.toPlainText, edit.appendPlainText
    else:
        edit = QLineEdit(field["value"])
        read, put = edit.text, edit.setText
    edit.setPlaceholderText(field["default"])
    if kind in ("text", "lines"):
        return edit, read

    def browse() -> None:
        asked = edit, field["title"], str(folder)
        is_folder = kind == "folder"
        dialog = QFileDialog.getExistingDirectory if is_folder else QFileDialog.getOpenFileName
        if path := (dialog(*asked) if is_folder else dialog(*asked)[0]):
            put(path)

    browsing = button("browse", browse)
    browsing.setAutoDefault(False)
    holder = row(edit, browsing)
    holder.layout().setContentsMargins(0, 0, 0, 0)
    return holder, read


def _choice(field: Data) -> Editor:
    box = drop_down()
    box.setEditable(field["widget"] == "choice_or_text")
    # The wheel is for scrolling the page, and must not change a setting on its way.
    box.wheelEvent = lambda event: event.ignore()
    titles = dict(field["choices"])
    box.addItem(titles.pop(field["default"], field["default"] or say("plugin.automatic")), "")
    for choice, title in titles.items():
        box.addItem(title, choice)
    box.setCurrentIndex(max(box.findData(field["value"]), 0))
    if box.findData(field["value"]) < 0:
        box.setEditText(field["value"])

    def read() -> str:
        number = box.findText(box.currentText())
        return str(box.itemData(number) if number >= 0 else box.currentText())

    return box, read


def _ticks(field: Data) -> Editor:
    chosen = (field["value"] or field["default"]).split("\n")
    boxes = {choice: QCheckBox(title) for choice, title in field["choices"]}
    for choice, box in boxes.items():
        box.setChecked(choice in chosen)
    return column(*boxes.values()), lambda: "\n".join(c for c in boxes if boxes[c].isChecked())
