"""The QGIS plugin. `microzone plugin` packs this folder as `microzone_qgis`.

It runs on QGIS's own Python, which may be 3.9, and imports nothing else of microzone: all the work
is done by a child process.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS calls this to start the plugin. Under `qgis_process`, `iface` is None."""
    from .plugin import Plugin

    return Plugin(iface)
