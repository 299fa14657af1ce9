"""The settings as a form, and the project file as text for what a form cannot hold."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QFontDatabase
from qgis.PyQt.QtWidgets import (
    QDialog,
    QListWidget,
    QPlainTextEdit,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from .build import say
from .child import Failure
from .form_fields import Data, Fields
from .widgets import ALARM, button, label, row, scrolling, show_text


class SettingsDialog(QDialog):
    """`save` takes the changed fields, and returns what is wrong with them."""

    def __init__(
        self, parent: Any, form: Data, path: Path, save: Callable[[Data], Mapping[str, str]]
    ) -> None:
        super().__init__(parent)
        self._path, self._save = path, save
        self.setWindowTitle(say("plugin.button.settings").rstrip("…"))
        self.resize(QSize(860, 760).boundedTo(parent.screen().availableSize() * 0.9))
        self.titles, self.stack, self.failure = QListWidget(), QStackedWidget(), label()
        self.pages = [Fields(form, names, path.parent) for _, names in form["pages"]]
        for (title, _), page in zip(form["pages"], self.pages):
            self.titles.addItem(title)
            self.stack.addWidget(scrolling(page))
        self.titles.setFixedWidth(self.titles.sizeHintForColumn(0) + 24)
        self.titles.currentRowChanged.connect(self.stack.setCurrentIndex)
        self.titles.setCurrentRow(0)
        self.failure.setStyleSheet(ALARM)
        self.failure.hide()
        saving = button("save", self._finish)
        buttons = row(button("as_text", self._as_text), saving, button("cancel", self.reject))
        buttons.layout().insertStretch(1)
        layout = QVBoxLayout(self)
        layout.addWidget(row(self.titles, self.stack), 1)
        for widget in (label(say("plugin.form_hint")), self.failure, buttons):
            layout.addWidget(widget)
        saving.setDefault(True)

    def _is_saved(self) -> bool:
        changed = {name: value for page in self.pages for name, value in page.changed().items()}
        try:
            faults = self._save(changed) if changed else {}
        except Failure as failure:
            show_text(self.failure, str(failure))
            return False
        show_text(self.failure, say("plugin.not_saved") if faults else "")
        for number, page in reversed(list(enumerate(self.pages))):
            page.show_faults(faults)
            if name := next((name for name in page.faults if name in faults), None):
                self.titles.setCurrentRow(number)
                self.stack.widget(number).ensureWidgetVisible(page.findChild(QWidget, name), 0, 90)
        return not faults

    def _finish(self) -> None:
        if self._is_saved():
            self.accept()

    def _as_text(self) -> None:
        try:
            if self._is_saved():
                edit_as_text(self, self._path)
                self.accept()
        except Failure as failure:
            show_text(self.failure, str(failure))


def edit_as_text(parent: Any, path: Path) -> bool:
    """Windows has no program for `.toml` files. Returns whether the file was saved."""
    dialog, text = QDialog(parent), QPlainTextEdit()
    dialog.setWindowTitle(path.name)
    dialog.resize(820, 640)
    text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    buttons = row(button("save", dialog.accept), button("cancel", dialog.reject))
    layout = QVBoxLayout(dialog)
    for widget in (label(say("plugin.settings_hint")), text, buttons):
        layout.addWidget(widget)
    try:
        text.setPlainText(path.read_text(encoding="utf-8-sig"))
        if not dialog.exec():
            return False
        path.write_text(text.toPlainText(), encoding="utf-8")
    except (OSError, UnicodeError) as error:
        raise Failure(say("plugin.not_editable", path=path, cause=error)) from error
    return True
