"""The layouts of the study's own project, whose texts and legends hold a run's numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from qgis.core import (
    QgsLayoutItemLegend,
    QgsPathResolver,
    QgsPrintLayout,
    QgsProject,
    QgsReadWriteContext,
)
from qgis.PyQt.QtXml import QDomDocument

from .build import say
from .study_files import PROJECT, fingerprint, read_stamps, write_stamps

_OF_CLASSES = ("legend/label-", "legend/node-order")


def our_layouts(folder: Path) -> dict[str, bool]:
    """The names of those in the open project, and whether the user has edited each."""
    layouts = {each.name(): each for each in QgsProject.instance().layoutManager().printLayouts()}
    stamps = read_stamps("layouts")
    if layouts and not stamps and (folder / PROJECT).is_file():
        stamps = {name: _look(read()) if name in layouts else "" for name, read in _stored(folder)}
        write_stamps("layouts", stamps)
    return {name: _look(layouts[name]) != stamps[name] for name in layouts.keys() & stamps.keys()}


def update_layouts(folder: Path, ours: dict[str, bool]) -> list[str]:
    """Replace our layouts. An edited one stays, under a new name; returns those names."""
    manager, kept, stamps = QgsProject.instance().layoutManager(), [], {}
    deleted = {_title(name) for name in read_stamps("layouts") if name not in ours}
    for name, is_edited in sorted(ours.items()):
        if not (layout := manager.layoutByName(name)):
            continue
        if is_edited:
            names = (say("plugin.kept.layout", name=name, number=number) for number in count(1))
            kept.append(next(each for each in names if not manager.layoutByName(each)))
            layout.setName(kept[-1])
            _follow_the_classes(layout)
        else:
            manager.removeLayout(layout)
    for name, read in _stored(folder):
        if _title(name) in deleted:
            stamps[name] = ""
        elif not manager.layoutByName(name):
            manager.addLayout(layout := read())
            stamps[name] = _look(layout)
    write_stamps("layouts", stamps)
    return kept


def _title(name: str) -> str:
    """Without its number, which changes when the study gains a map."""
    return name.partition(" ")[2]


def _stored(folder: Path) -> Iterator[tuple[str, Callable[[], Any]]]:
    """Each name, and what reads it into the open project, whose layers have the ids it needs."""

    def read(element: Any) -> Any:
        layout = QgsPrintLayout(QgsProject.instance())
        layout.readXml(element, document, context)
        return layout

    document, context = QDomDocument(), QgsReadWriteContext()
    context.setPathResolver(QgsPathResolver(str(folder / PROJECT)))
    with ZipFile(folder / PROJECT) as archive:
        name = next(name for name in archive.namelist() if name.endswith(".qgs"))
        document.setContent(archive.read(name).decode("utf-8"))
    element = document.documentElement().firstChildElement("Layouts").firstChildElement("Layout")
    while not element.isNull():
        yield element.attribute("name"), partial(read, element)
        element = element.nextSiblingElement("Layout")


def _follow_the_classes(layout: Any) -> None:
    """Labels that were fixed by their place in a legend could now stand beside another class."""
    for legend in (item for item in layout.items() if isinstance(item, QgsLayoutItemLegend)):
        for node in legend.model().rootGroup().findLayers():
            for key in (key for key in node.customProperties() if key.startswith(_OF_CLASSES)):
                node.removeCustomProperty(key)
            legend.model().refreshLayerLegend(node)


def _look(layout: Any) -> str:
    document = QDomDocument()
    document.appendChild(layout.writeXml(document, QgsReadWriteContext()))
    return fingerprint(document)
