"""Bring the study's layers in the open project up to date, in place.

A layer stays the same object from run to run, so the layouts, themes and joins that use it hold.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProject,
    QgsReadWriteContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from .build import say
from .child import Failure
from .study_files import PROJECT, fingerprint, layers_of, read_stamps, write_stamps

# On the study's group. Release 1.1 also put it on the layers.
_MARK = "microzone/study"


def read_project(folder: Path) -> Any:
    stored = QgsProject()
    if not stored.read(str(folder / PROJECT), QgsProject.ReadFlag.FlagDontLoadLayouts):
        raise Failure(say("plugin.unreadable_project", path=folder / PROJECT))
    return stored


def our_layers(folder: Path) -> dict[str, Any]:
    """Those that the plugin or the study's own project put there, by their id in that project."""
    stamps = read_stamps("layers")
    return {
        stamps[layer.id()]["key"] if layer.id() in stamps else layer.id(): layer
        for layer in layers_of(folder)
        if layer.id() in stamps or is_native(layer) or layer.customProperty(_MARK)
    }


def is_native(layer: Any) -> bool:
    """Whether it came with the study's own project, perhaps saved under another name."""
    return bool(layer.id().startswith("microzone_") and layer.id().endswith("_layer"))


def restyled_layers(folder: Path) -> set[str]:
    """The ids of our layers that the user has given another style."""
    ours, stamps = our_layers(folder), read_stamps("layers")
    unknown = [layer for layer in ours.values() if is_native(layer) and layer.id() not in stamps]
    if unknown and (folder / PROJECT).is_file():
        stored = read_project(folder)
        for layer in filter(None, (stored.mapLayer(each.id()) for each in unknown)):
            stamps[layer.id()] = _stamp(layer.id(), layer) | {"style": _look(layer)}
        stored.clear()
        write_stamps("layers", stamps)
    known = (layer for layer in ours.values() if layer.id() in stamps)
    return {layer.id() for layer in known if _look(layer) != stamps[layer.id()]["style"]}


def stamp_styles(folder: Path, restyled: Collection[str]) -> None:
    stamps, project = read_stamps("layers"), QgsProject.instance()
    for layer in layers_of(folder):
        if layer.id() in stamps and layer.id() not in restyled:
            stamps[layer.id()]["style"] = _look(layer)
    write_stamps("layers", {name: each for name, each in stamps.items() if project.mapLayer(name)})


def update_layers(folder: Path, stored: Any, restyled: Collection[str]) -> None:
    """Follow the `stored` project: restyle what is there, add what is new, remove what is gone."""
    project, ours, stamps = QgsProject.instance(), our_layers(folder), read_stamps("layers")
    root, keeps_ids = project.layerTreeRoot(), any(map(is_native, ours.values()))
    home = next((g for g in _groups(root) if g.customProperty(_MARK) == str(folder)), None)
    if home is None and not keeps_ids:
        home = root.insertGroup(0, stored.title())
        home.setCustomProperty(_MARK, str(folder))
    fresh = stored.mapLayers()
    for key in ours.keys() & fresh.keys():
        layer = ours[key]
        _follow(layer, fresh[key], stamps.get(layer.id(), {}), layer.id() in restyled)
        stamps[layer.id()] = stamps.get(layer.id(), {"style": ""}) | _stamp(key, fresh[key])

    def added(key: str) -> Any:
        layer, keeps_id = fresh[key].clone(), keeps_ids and not project.mapLayer(key)
        layer = _with_id(layer, key) if keeps_id else layer
        stamps[layer.id()] = _stamp(key, layer) | {"style": ""}
        return project.addMapLayer(layer, False)

    def merge(source: Any, group: Any, is_new: bool) -> None:
        for place, child in enumerate(source.children()):
            place = min(place, len(group.children()))
            if not QgsLayerTree.isGroup(child):
                if child.layerId() not in ours:
                    _like(child, group.insertLayer(place, added(child.layerId())))
            elif twin := _twin(child, group, ours):
                merge(child, twin, False)
            elif not set(child.findLayerIds()) <= ours.keys():
                made = QgsLayerTreeGroup(child.name(), False)
                group.insertChildNode(place, made)
                merge(child, made, True)
                # A new map must not take the place of the one that the user is looking at.
                _like(child, made, may_show=is_new or not group.isMutuallyExclusive())
        if is_new and source.isMutuallyExclusive():
            shown = [n for n, node in enumerate(group.children()) if node.itemVisibilityChecked()]
            group.setIsMutuallyExclusive(True, shown[0] if shown else 0)

    gone = [ours.pop(key).id() for key in ours.keys() - fresh.keys()]
    _remove(gone)
    merge(stored.layerTreeRoot(), root if home is None else home, not ours)
    if home is not None and not ours:
        _like(stored.layerTreeRoot(), home)
    write_stamps("layers", stamps)
    stamp_styles(folder, restyled)


def _follow(layer: Any, fresh: Any, stamp: dict[str, str], is_restyled: bool) -> None:
    if layer.name() == stamp.get("name", layer.name()):
        layer.setName(fresh.name())
    if _subset(fresh) != _subset(layer) == stamp.get("subset", _subset(layer)):
        layer.setSubsetString(_subset(fresh))
    if not is_restyled:
        style = QgsMapLayerStyle()
        style.readFromLayer(fresh)
        style.writeToLayer(layer)


def _with_id(layer: Any, key: str) -> Any:
    """The study's layouts name their layers by id, which QGIS 3.22 takes only from XML."""
    document, context = QDomDocument(), QgsReadWriteContext()
    element = document.createElement("maplayer")
    layer.writeLayerXml(element, document, context)
    element.firstChildElement("id").firstChild().setNodeValue(key)
    layer.readLayerXml(element, context)
    return layer


def _twin(source: Any, parent: Any, ours: dict[str, Any]) -> Any:
    """The group that stands for `source`. A map's group is renamed, since it may name a number."""
    ids = {ours[key].id() for key in source.findLayerIds() if key in ours}
    groups = list(filter(QgsLayerTree.isGroup, parent.children()))
    named = (group for group in groups if group.name() == source.name())
    twin = next(named, None) or next((g for g in groups if ids & set(g.findLayerIds())), None)
    if twin and source.parent().isMutuallyExclusive():
        twin.setName(source.name())
    return twin


def _like(source: Any, node: Any, may_show: bool = True) -> None:
    node.setItemVisibilityChecked(may_show and source.itemVisibilityChecked())
    # The Layers panel follows only a change.
    node.setExpanded(not source.isExpanded())
    node.setExpanded(source.isExpanded())


def _remove(ids: list[str]) -> None:
    root = QgsProject.instance().layerTreeRoot()
    holders = [group for group in _groups(root) if set(group.findLayerIds()) & set(ids)]
    for node in filter(None, map(root.findLayer, ids)):
        node.parent().removeChildNode(node)
    QgsProject.instance().removeMapLayers(ids)
    for group in reversed(holders):
        if not group.findLayers() and not group.customProperty(_MARK):
            group.parent().removeChildNode(group)


def _groups(parent: Any) -> Iterator[Any]:
    for group in filter(QgsLayerTree.isGroup, parent.children()):
        yield group
        yield from _groups(group)


def _stamp(key: str, layer: Any) -> dict[str, str]:
    return {"key": key, "name": layer.name(), "subset": _subset(layer)}


def _subset(layer: Any) -> str:
    return str(layer.subsetString()) if isinstance(layer, QgsVectorLayer) else ""


def _look(layer: Any) -> str:
    document, kinds = QDomDocument(), QgsMapLayer.StyleCategory
    layer.exportNamedStyle(document, QgsReadWriteContext(), kinds.Symbology | kinds.Labeling)
    return fingerprint(document)
