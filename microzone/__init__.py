"""Seismic microzonation: from ground surveys to period maps and buildings at risk."""

from importlib import import_module
from typing import TYPE_CHECKING

from microzone.model.errors import InputError, MicrozoneError
from microzone.model.findings import Place
from microzone.model.host import own_libraries
from microzone.model.version import __version__

if TYPE_CHECKING:
    from microzone.commands.run import analyse, run
    from microzone.model.rasters import RasterInfo
    from microzone.model.record import Record
    from microzone.model.settings.project import Settings
    from microzone.publish.store.opening import open_study
    from microzone.publish.store.study import Study

__all__ = [
    "InputError",
    "MicrozoneError",
    "Place",
    "RasterInfo",
    "Record",
    "Settings",
    "Study",
    "__version__",
    "analyse",
    "open_study",
    "run",
]


# Loaded on first use, so that `microzone --help` does not wait for the GIS libraries.
_HOMES = {
    "RasterInfo": "model.rasters",
    "Record": "model.record",
    "Settings": "model.settings.project",
    "Study": "publish.store.study",
    "analyse": "commands.run",
    "open_study": "publish.store.opening",
    "run": "commands.run",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'microzone' has no attribute {name!r}")
    with own_libraries():  # PROJ and GDAL look for their data as they are loaded.
        return getattr(import_module(f"microzone.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
