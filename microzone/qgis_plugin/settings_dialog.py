"""Edit the project file as text. Windows has no program for `.toml` files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtGui import QFontDatabase
from qgis.PyQt.QtWidgets import QDialog, QPlainTextEdit, QVBoxLayout

from .build import say
from .child import Failure
from .widgets import button, label, row


def edit_settings(parent: Any, path: Path) -> bool:
    """Returns whether the file was saved."""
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
