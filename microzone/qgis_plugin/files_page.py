"""The files of the folder: what each is taken for, whether it is used, and how to add others."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDialog,
    QFileDialog,
    QHeaderView,
    QTreeWidget,
    QVBoxLayout,
    QWidget,
)

from .build import build, say
from .child import Failure
from .layer_inputs import as_input
from .study_files import PREVIEW, read_stamps
from .widgets import button, drop_down, label, menu_button, row, tip, tree_row

Data = Mapping[str, Any]
Use = Callable[[str, Data, bool], object]
"""Takes a kind of input, the options of a file, and whether it is to be used."""

_ONE_EACH = ("terrain", "hazard", "logo")
# They belong to a setting or to another input, and go with that.
_WITHOUT_TICK = ("positions", "hazard", "logo")


class FilesPage(QWidget):
    """Under each file is the column that each field came from."""

    def __init__(self, use: Use, fail: Callable[[str], object]) -> None:
        super().__init__()
        self._use, self._fail, self.folder = use, fail, Path()
        self._files: Sequence[Data] = ()
        self.tree = QTreeWidget()
        self.tree.setHeaderLabels([say(f"plugin.files.{key}") for key in ("file", "kind", "rows")])
        header = self.tree.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(2, QHeaderView.ResizeMode.ResizeToContents)
        self.tree.itemChanged.connect(self._ticked)
        ways = {"file": self._add_file, "folder": self._add_folder, "layer": self._add_layer}
        adding = menu_button("add", {say(f"plugin.add.{way}"): ways[way] for way in ways})
        layout = QVBoxLayout(self)
        for widget in (label(say("plugin.files.hint")), self.tree, adding):
            layout.addWidget(widget)

    def fill(self, files: Sequence[Data]) -> None:
        """New files come first."""
        self._files = sorted(files, key=lambda file: file["state"] != "new")
        self.tree.blockSignals(True)
        self.tree.clear()
        for file in self._files:
            name = file["file"] + (f" [{file['sheet']}]" if file["sheet"] else "")
            rows = "" if file["rows_read"] is None else f"{file['rows_used']} / {file['rows_read']}"
            if file["state"] in ("new", "ignored"):
                rows = say(f"plugin.files.{file['state']}")
            item = tree_row(self.tree, [name, kind_name(file["taken_for"]), rows])
            item.setToolTip(0, tip("\n".join(filter(None, [file["path"], file.get("cause")]))))
            if file["kind"] not in _WITHOUT_TICK:
                item.setCheckState(0, _tick(file["state"] == "used"))
            for number in range(item.columnCount() * (file["state"] == "new")):
                font = item.font(number)
                font.setBold(True)
                item.setFont(number, font)
            for field, header in file["columns"].items():
                tree_row(item, [str(header), field])
        self.tree.blockSignals(False)

    def _ticked(self, item: Any) -> None:
        file = self._files[self.tree.indexOfTopLevelItem(item)]
        is_used = item.checkState(0) == Qt.CheckState.Checked
        # The tick follows the project, once that has been changed and read again.
        self.tree.blockSignals(True)
        item.setCheckState(0, _tick(not is_used))
        self.tree.blockSignals(False)
        options = file.get("options") or {"path": file["path"], "sheet": file["sheet"] or ""}
        if kind := file["kind"] or self._choose(file["file"])[0]:
            self._use(kind, {key: value for key, value in options.items() if value}, is_used)

    def _add_file(self) -> None:
        self._add(QFileDialog.getOpenFileName(self, say("plugin.add.file"), str(self.folder))[0])

    def _add_folder(self) -> None:
        self._add(
            QFileDialog.getExistingDirectory(self, say("plugin.add.folder"), str(self.folder))
        )

    def _add(self, path: str) -> None:
        if path and (kind := self._choose(Path(path).name)[0]):
            self._use(kind, {"path": path}, True)

    def _add_layer(self) -> None:
        layers = [
            layer
            for layer in QgsProject.instance().layerTreeRoot().layerOrder()
            + [each for each in QgsProject.instance().mapLayers().values() if not each.isSpatial()]
            if isinstance(layer, (QgsVectorLayer, QgsRasterLayer)) and layer.isValid()
            and not layer.customProperty(PREVIEW) and layer.id() not in read_stamps("layers")
        ]  # fmt: skip
        if not layers:
            self._fail(say("plugin.files.no_layers"))
            return
        kind, number = self._choose(say("plugin.add.layer"), [layer.name() for layer in layers])
        try:
            if kind:
                self._use(kind, as_input(layers[number], self.folder), True)
        except (Failure, OSError) as failure:
            self._fail(str(failure))

    def _choose(self, title: str, layers: Sequence[str] = ()) -> tuple[str, int]:
        """The kind of input, which is empty if the user backs out, and the number of the layer."""
        dialog, which, kinds = QDialog(self.window()), drop_down(), drop_down()
        dialog.setWindowTitle(title)
        dialog.setMinimumWidth(self.width())
        which.addItems(layers)
        kinds.setObjectName("kind")
        kinds.addItem(say("plugin.choose"), "")
        for kind in (*build()["kinds"], *_ONE_EACH):
            kinds.addItem(kind_name(kind), kind)
        adding = button("use", dialog.accept)
        adding.setEnabled(False)
        kinds.currentIndexChanged.connect(lambda number: adding.setEnabled(number > 0))
        layout = QVBoxLayout(dialog)
        for widget in [which] * bool(layers) + [label(say("plugin.files.kind")), kinds]:
            layout.addWidget(widget)
        layout.addWidget(row(adding, button("cancel", dialog.reject)))
        chosen = kinds.currentData() if dialog.exec() else "", which.currentIndex()
        dialog.deleteLater()
        return chosen


def kind_name(kind: str | None) -> str:
    if kind is None:
        return say("plugin.files.unused")
    if kind in (*_ONE_EACH, *_WITHOUT_TICK):
        return say(f"plugin.kind.{kind}")
    return say(f"input_kind.{kind}" if kind in build()["kinds"] else f"source.{kind}")


def _tick(is_on: bool) -> Any:
    return Qt.CheckState.Checked if is_on else Qt.CheckState.Unchecked
