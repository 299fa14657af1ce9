"""Put a study into the open project, and let go of its files while it is rewritten."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsDataProvider, QgsMapLayerStyle, QgsProject
from qgis.PyQt.QtCore import QObject, Qt, QThread, pyqtSignal

from .build import say
from .child import Failure
from .study_files import PREVIEW, PROJECT, layers_of
from .study_layers import (
    is_native,
    our_layers,
    read_project,
    restyled_layers,
    stamp_styles,
    update_layers,
)
from .study_layouts import our_layouts, update_layouts

_MOST_NAMED = 3


@dataclass(frozen=True)
class _Released:
    """What brings the project back: each layer's id, source and style, and the user's edits."""

    layers: list[tuple[str, str, Any]]
    restyled: set[str]
    layouts: dict[str, bool]
    written_ns: int


class Studies(QObject):
    """Lives on QGIS's main thread; its public methods may be called from any."""

    _asked = pyqtSignal(object)

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self._canvas = canvas
        self._asked.connect(self._call, Qt.ConnectionType.BlockingQueuedConnection)

    def show(self, folder: Path, restyle: bool = False) -> None:
        """Load the layers that the project lacks. With `restyle`, all take the study's styles."""
        self._on_main_thread(
            lambda: self._load(folder, set() if restyle else restyled_layers(folder))
        )

    @contextmanager
    def released(self, folder: Path) -> Iterator[list[str]]:
        """While inside, QGIS holds none of the study's files. Then its layers come back, and the
        list says which of the user's edits were kept."""
        released, kept = self._on_main_thread(lambda: self._release(folder)), list[str]()
        try:
            yield kept
        finally:
            kept += self._on_main_thread(lambda: self._restore(folder, released))

    def is_shown(self, folder: Path) -> bool:
        return bool(self._on_main_thread(lambda: our_layers(folder)))

    def require_saved(self, folder: Path) -> None:
        names = self._on_main_thread(
            lambda: [layer.name() for layer in layers_of(folder) if layer.isEditable()]
        )
        if names:
            raise Failure(say("plugin.being_edited", name=names[0]))

    def _on_main_thread(self, work: Callable[[], Any]) -> Any:
        if QThread.currentThread() == self.thread():
            return work()
        outcome: dict[str, Any] = {"work": work}
        self._asked.emit(outcome)
        if "error" in outcome:
            raise outcome["error"]
        return outcome["result"]

    def _call(self, outcome: dict[str, Any]) -> None:
        try:
            outcome["result"] = outcome["work"]()
        except Exception as error:
            outcome["error"] = error

    def _release(self, folder: Path) -> _Released:
        self.require_saved(folder)
        is_own_project = any(map(is_native, our_layers(folder).values()))
        layouts = our_layouts(folder) if is_own_project else {}
        released = _Released([], restyled_layers(folder), layouts, _written_ns(folder))
        self._canvas.stopRendering()
        self._canvas.waitWhileRendering()
        if layers := layers_of(folder):
            self._canvas.freeze(True)  # The earlier maps stay in view.
        for layer in layers:
            style = QgsMapLayerStyle()
            style.readFromLayer(layer)
            released.layers.append((layer.id(), layer.source(), style))
            _set_source(layer, str(folder / "released"))
        return released

    def _restore(self, folder: Path, released: _Released) -> list[str]:
        project = QgsProject.instance()
        try:
            for layer_id, source, style in released.layers:
                if layer := project.mapLayer(layer_id):
                    _set_source(layer, source)
                    style.writeToLayer(layer)
            if not our_layers(folder):
                return []
            if _written_ns(folder) in (0, released.written_ns):
                stamp_styles(folder, released.restyled)
                return []
            self._load(folder, released.restyled)
            layers = filter(None, map(project.mapLayer, released.restyled))
            kept = {
                "styles": sorted(layer.name() for layer in layers),
                "layouts": update_layouts(folder, released.layouts) if released.layouts else [],
            }
            return [
                say(f"plugin.kept.{k}", names=_some(names)) for k, names in kept.items() if names
            ]
        finally:
            self._canvas.freeze(False)
            self._canvas.refreshAllLayers()

    def _load(self, folder: Path, restyled: set[str]) -> None:
        stored, project, is_first = (
            read_project(folder),
            QgsProject.instance(),
            not our_layers(folder),
        )
        if all(layer.customProperty(PREVIEW) for layer in project.mapLayers().values()):
            project.setCrs(stored.crs())
        update_layers(folder, stored, restyled)
        if is_first:
            extent = stored.viewSettings().defaultViewExtent()
            to_canvas = QgsCoordinateTransform(stored.crs(), project.crs(), project)
            self._canvas.setExtent(to_canvas.transformBoundingBox(extent))
        stored.clear()
        self._canvas.refresh()


def _written_ns(folder: Path) -> int:
    path = folder / PROJECT
    return path.stat().st_mtime_ns if path.is_file() else 0


def _some(names: list[str]) -> str:
    return "; ".join(names[:_MOST_NAMED] + ["…"] * (len(names) > _MOST_NAMED))


def _set_source(layer: Any, source: str) -> None:
    options = QgsDataProvider.ProviderOptions()
    layer.setDataSource(source, layer.name(), layer.providerType(), options)
