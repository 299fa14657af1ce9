"""Which of the open project's layers read a study, and what they were like when we gave them."""

from __future__ import annotations

import hashlib
import json
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import canonicalize

from qgis.core import QgsProject, QgsProviderRegistry

PROJECT = "microzonation.qgz"
GEOPACKAGE = "microzonation.gpkg"
PREVIEW = "microzone/preview"
"""Marks the layer of the sites as they were read."""

_FILES = (GEOPACKAGE, "sheet_index.gpkg")
_UUID = re.compile(r"\{?[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\}?")
_INCIDENTAL = {"version", "source", "provider", "providerKey", "expanded"}


def layers_of(folder: Path) -> list[Any]:
    """The project's layers that read a file which a run replaces."""
    found, folder = [], folder.resolve()
    for layer in QgsProject.instance().mapLayers().values():
        if layer.providerType() in ("ogr", "gdal"):
            parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
            path = Path(parts.get("path") or "").resolve()
            if path.parent == folder / "rasters" or (path.parent == folder and path.name in _FILES):
                found.append(layer)
    return found


def read_stamps(kind: str) -> dict[str, Any]:
    """They are saved with the user's project, so that an edit is still known for one tomorrow."""
    return dict(json.loads(QgsProject.instance().readEntry("microzone", kind, "{}")[0]))


def write_stamps(kind: str, stamps: dict[str, Any]) -> None:
    QgsProject.instance().writeEntry("microzone", kind, json.dumps(stamps))


def fingerprint(document: Any) -> str:
    """Of what QGIS wrote, without what it writes differently each time."""
    text = canonicalize(document.toString(), strip_text=True, exclude_attrs=_INCIDENTAL)
    return hashlib.sha256(_UUID.sub("", text).encode()).hexdigest()[:16]
