"""Put a study's layers into the open project, and let go of its files while it is rewritten."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsDataProvider,
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsMapLayerStyle,
    QgsProject,
    QgsProviderRegistry,
)
from qgis.PyQt.QtCore import QObject, Qt, QThread, pyqtSignal

from .build import say
from .child import Failure

PROJECT = "microzonation.qgz"
GEOPACKAGE = "microzonation.gpkg"
PREVIEW = "microzone/preview"
"""Marks the layer of the sites as they were read."""

_FILES = (GEOPACKAGE, "sheet_index.gpkg")
_MARK = "microzone/study"
_OUR_IDS = "microzone_"


class Studies(QObject):
    """Lives on QGIS's main thread; `released` and `show` may be called from any."""

    _asked = pyqtSignal(object)

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self._canvas = canvas
        self._asked.connect(self._call, Qt.ConnectionType.BlockingQueuedConnection)

    def show(self, folder: Path) -> None:
        """Load the study as a group, styled as in its own project, in place of an earlier one."""
        self._on_main_thread(lambda: self._load(folder, *self._remove_ours(folder)))

    @contextmanager
    def released(self, folder: Path) -> Iterator[None]:
        """While inside, QGIS holds none of the study's files. Then its layers come back."""
        was_shown, place, others = self._on_main_thread(lambda: self._release(folder))
        try:
            yield
        finally:
            self._on_main_thread(lambda: self._restore(folder, was_shown, place, others))

    def is_shown(self, folder: Path) -> bool:
        return bool(self._on_main_thread(lambda: any(map(_is_ours, _layers_of(folder)))))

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

    def _release(self, folder: Path) -> tuple[bool, Any, list[Any]]:
        was_shown = any(map(_is_ours, _layers_of(folder)))
        place, others = self._remove_ours(folder), []
        # A layer that the user added by hand stays in the project, pointed at nothing.
        for layer in _layers_of(folder):
            style = QgsMapLayerStyle()
            style.readFromLayer(layer)
            others.append((layer.id(), layer.source(), style))
            _set_source(layer, str(folder / "released"))
        return was_shown, place, others

    def _restore(self, folder: Path, was_shown: bool, place: Any, others: list[Any]) -> None:
        for layer_id, source, style in others:
            if layer := QgsProject.instance().mapLayer(layer_id):
                _set_source(layer, source)
                style.writeToLayer(layer)
        if was_shown and (folder / PROJECT).is_file():
            self._load(folder, *place)

    def _remove_ours(self, folder: Path) -> tuple[int, dict[tuple[str, ...], bool]]:
        """Returns where the study's group was, and what in it was ticked."""
        project, layers = QgsProject.instance(), _layers_of(folder)
        if edited := next((each for each in layers if each.isEditable()), None):
            raise Failure(say("plugin.being_edited", name=edited.name()))
        self._canvas.stopRendering()
        self._canvas.waitWhileRendering()
        root, place, ticks = project.layerTreeRoot(), 0, {}
        groups = [g for g in _groups(root) if g.customProperty(_MARK) == str(folder)]
        for group in groups:
            ticks = dict(_ticks(group, ()))
            place = root.children().index(group) if group.parent() == root else 0
        ours = [layer.id() for layer in layers if _is_ours(layer)]
        holders = [g for g in _groups(root) if set(g.findLayerIds()) & set(ours)]
        for layer_id in ours:
            if node := root.findLayer(layer_id):
                node.parent().removeChildNode(node)
        project.removeMapLayers(ours)
        for group in reversed(holders):
            if not group.findLayers():
                group.parent().removeChildNode(group)
        return place, ticks

    def _load(self, folder: Path, place: int, ticks: dict[tuple[str, ...], bool]) -> None:
        stored, project = QgsProject(), QgsProject.instance()
        if not stored.read(str(folder / PROJECT), QgsProject.ReadFlag.FlagDontLoadLayouts):
            raise Failure(say("plugin.unreadable_project", path=folder / PROJECT))
        if all(layer.customProperty(PREVIEW) for layer in project.mapLayers().values()):
            project.setCrs(stored.crs())
        group = _copy_group(stored.layerTreeRoot(), (), ticks)
        group.setName(stored.title())
        group.setCustomProperty(_MARK, str(folder))
        root = project.layerTreeRoot()
        root.insertChildNode(min(place, len(root.children())), group)
        _expand_like(stored.layerTreeRoot(), group)
        if not ticks:
            extent = stored.viewSettings().defaultViewExtent()
            to_canvas = QgsCoordinateTransform(stored.crs(), project.crs(), project)
            self._canvas.setExtent(to_canvas.transformBoundingBox(extent))
        stored.clear()
        self._canvas.refresh()


def _copy_group(source: Any, path: tuple[str, ...], ticks: dict[tuple[str, ...], bool]) -> Any:
    """The copies get new ids, so two studies can be open side by side."""
    group = QgsLayerTreeGroup(source.name())
    for child in source.children():
        own_path = (*path, child.name())
        if QgsLayerTree.isGroup(child):
            node = _copy_group(child, own_path, ticks)
            group.addChildNode(node)
        else:
            layer = child.layer().clone()
            layer.setCustomProperty(_MARK, True)
            node = group.addLayer(QgsProject.instance().addMapLayer(layer, False))
        node.setItemVisibilityChecked(ticks.get(own_path, child.itemVisibilityChecked()))
    if source.isMutuallyExclusive():
        shown = [n for n, node in enumerate(group.children()) if node.itemVisibilityChecked()]
        group.setIsMutuallyExclusive(True, shown[0] if shown else 0)
    return group


def _expand_like(source: Any, node: Any) -> None:
    """The Layers panel follows only a change, and only of a node that it already shows."""
    node.setExpanded(not source.isExpanded())
    node.setExpanded(source.isExpanded())
    for pair in zip(source.children(), node.children()):
        _expand_like(*pair)


def _ticks(group: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], bool]]:
    for child in group.children():
        yield (*path, child.name()), child.itemVisibilityChecked()
        yield from _ticks(child, (*path, child.name()))


def _groups(parent: Any) -> Iterator[Any]:
    for group in filter(QgsLayerTree.isGroup, parent.children()):
        yield group
        yield from _groups(group)


def _layers_of(folder: Path) -> list[Any]:
    """The project's layers that read a file which a run replaces."""
    found, folder = [], folder.resolve()
    for layer in QgsProject.instance().mapLayers().values():
        if layer.providerType() in ("ogr", "gdal"):
            parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
            path = Path(parts.get("path") or "").resolve()
            if path.parent == folder / "rasters" or (path.parent == folder and path.name in _FILES):
                found.append(layer)
    return found


def _is_ours(layer: Any) -> bool:
    """Whether the plugin or the study's own project put it there."""
    return bool(
        layer.customProperty(_MARK)
        or (layer.id().startswith(_OUR_IDS) and layer.id().endswith("_layer"))
    )


def _set_source(layer: Any, source: str) -> None:
    options = QgsDataProvider.ProviderOptions()
    layer.setDataSource(source, layer.name(), layer.providerType(), options)
