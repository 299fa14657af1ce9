"""What the plugin adds to QGIS: a Processing provider, a panel and its button."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon

from .algorithms import Provider
from .build import FOLDER, say, speak
from .installation import Installation
from .studies import Studies

_IS_SHOWN = "microzone/panel_is_shown"


class Plugin:
    def __init__(self, iface: Any) -> None:
        speak(QgsApplication.locale())
        self.iface = iface
        # Beside the plugin's folder, which QGIS deletes whenever the plugin is installed again.
        self.installation = Installation(Path(QgsApplication.qgisSettingsDirPath(), "microzone"))
        self.studies = Studies(iface.mapCanvas()) if iface else None
        self.provider: Any = None
        self.panel: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider(self.installation, self.studies)
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .panel import Panel

        assert self.studies
        self.initProcessing()
        self.panel = Panel(self.iface, self.installation, self.studies)
        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.setVisible(QgsSettings().value(_IS_SHOWN, True, bool))
        action = self.panel.toggleViewAction()
        action.setIcon(QIcon(str(FOLDER / "icon.svg")))
        action.setToolTip(say("plugin.description"))
        self.iface.addToolBarIcon(action)
        self.iface.addPluginToMenu("microzone", action)

    def unload(self) -> None:
        if self.panel:
            QgsSettings().setValue(_IS_SHOWN, not self.panel.isHidden())
            self.panel.shut_down()
            self.iface.removeToolBarIcon(self.panel.toggleViewAction())
            self.iface.removePluginMenu("microzone", self.panel.toggleViewAction())
            self.iface.removeDockWidget(self.panel)
            self.panel.deleteLater()
        if self.provider:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.panel = self.provider = None
