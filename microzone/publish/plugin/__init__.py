"""The QGIS plugin as a ZIP: its code, its phrases, and a wheel of this same microzone."""

import hashlib
import json
import sys
from pathlib import Path
from zipfile import ZipFile, is_zipfile

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.kinds import INPUT_KINDS, SOURCES, SURVEY_KINDS
from microzone.model.phrases import LANGUAGES, catalogue, message, phrase
from microzone.model.version import __version__
from microzone.publish.plugin import wheel

FOLDER = "microzone_qgis"

_PHRASES = ("plugin.", "input_kind.", "layer.", "severity.", "source.", "raster.period")
_METADATA = """\
[general]
name=microzone
version={version}
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
supportsQt6=True
hasProcessingProvider=yes
icon=icon.svg
author=The microzone project
description={english}
description[tr]={turkish}
about={english}
tags=microzonation,seismic,earthquake,resonance,liquefaction
"""


def write_plugin(path: Path) -> None:
    """Write the ZIP that QGIS installs. It replaces an earlier one, and no other file."""
    if path.suffix.lower() != ".zip":
        raise InputError(message("plugin.not_a_zip"), Place(str(path)))
    if path.exists() and not _is_our_plugin(path):
        raise InputError(message("plugin.file_in_the_way"), Place(str(path)))
    package = wheel.build_wheel()
    english, turkish = (phrase("plugin.description", language) for language in ("en", "tr"))
    files = wheel.files_under(wheel.PACKAGE / "qgis_plugin") | {
        wheel.WHEEL_NAME: package,
        "build.json": json.dumps(_description(package), ensure_ascii=False, indent=1).encode(),
        "metadata.txt": _METADATA.format(
            version=__version__, english=english, turkish=turkish
        ).encode(),
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(wheel.zipped({f"{FOLDER}/{name}": content for name, content in files.items()}))


def _is_our_plugin(path: Path) -> bool:
    if not is_zipfile(path):
        return False
    with ZipFile(path) as archive:
        return f"{FOLDER}/build.json" in archive.namelist()


def _description(package: bytes) -> dict[str, object]:
    return {
        "version": __version__,
        "python": sys.executable,
        "python_minor": sys.version_info.minor,
        "checkout": str(wheel.PACKAGE.parent) if wheel.checkout_project() else None,
        "wheel": wheel.WHEEL_NAME,
        "wheel_hash": hashlib.sha256(package).hexdigest(),
        "kinds": list(INPUT_KINDS),
        "survey_kinds": [kind.name for kind in SURVEY_KINDS],
        "markers": {source: [kind.marker, kind.colour] for source, kind in SOURCES.items()},
        "phrases": {
            language: {k: text for k, text in catalogue(language).items() if k.startswith(_PHRASES)}
            for language in LANGUAGES
        },
    }
