"""Pictures that the child drew: small in the panel, and large in a window."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QPainter, QPixmap
from qgis.PyQt.QtWidgets import QDialog, QSizePolicy, QVBoxLayout, QWidget

from .widgets import button, row, scrolling

_SHARE_OF_SCREEN, _BUTTONS_PIXELS = 0.8, 70


class Picture(QWidget):
    """As wide as it is given room for."""

    def __init__(self, png: str) -> None:
        super().__init__()
        self.pixmap = QPixmap()
        self.pixmap.loadFromData(base64.b64decode(png))
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def heightForWidth(self, width: int) -> int:
        return int(width * self.pixmap.height() / self.pixmap.width())

    def paintEvent(self, event: Any) -> None:
        ratio, smooth = self.devicePixelRatioF(), Qt.TransformationMode.SmoothTransformation
        scaled = self.pixmap.scaledToWidth(int(self.width() * ratio), smooth)
        scaled.setDevicePixelRatio(ratio)
        QPainter(self).drawPixmap(0, 0, scaled)


def picture_window(parent: Any, title: str, pngs: Sequence[str], *buttons: Any) -> Any:
    """It does not hold up QGIS, and is gone once it is closed."""
    dialog, pictures = QDialog(parent), list(map(Picture, pngs))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(title)
    layout = QVBoxLayout(dialog)
    layout.addWidget(scrolling(*pictures))
    layout.addWidget(row(*buttons, button("close", dialog.close)))
    room = parent.screen().availableSize() * _SHARE_OF_SCREEN
    whole = pictures[0].pixmap.size().scaled(room, Qt.AspectRatioMode.KeepAspectRatio)
    # An upright log would be too narrow to read if it had to fit whole.
    dialog.resize(
        QSize(max(whole.width(), room.width() * 2 // 3), whole.height() + _BUTTONS_PIXELS)
    )
    dialog.show()
    return dialog
