"""Prepare the process: its memory, and GDAL and PROJ against other programs and languages."""

import locale
import os
import sys
from importlib.util import find_spec
from pathlib import Path

# PostGIS for Windows sets these for everyone, and QGIS for its children.
_FOREIGN = ("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")
_DOTLESS_I_LANGUAGES = ("tr", "tu", "az", "crh")
_M_ARENA_MAX = -8


def prepare_host() -> None:
    """Call this before the GIS libraries are loaded. It changes only this process."""
    _use_own_data()
    # In a pool of its own, what Arrow frees could not serve the other libraries.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # GDAL matches its options without regard to case, which fails where "I" lowers to "ı".
    if locale.setlocale(locale.LC_CTYPE).lower().startswith(_DOTLESS_I_LANGUAGES):
        try:
            locale.setlocale(locale.LC_CTYPE, "C.UTF-8")
        except locale.Error:
            locale.setlocale(locale.LC_CTYPE, "C")


def share_one_heap() -> None:
    """glibc would give each thread a heap of its own, whose free end it never gives back."""
    if "MALLOC_ARENA_MAX" not in os.environ:
        _call_glibc("mallopt", _M_ARENA_MAX, 1)


def release_memory() -> None:
    """Give freed memory back to the system. glibc keeps it in its heap, and Arrow in a pool."""
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux":
        import ctypes

        if function := getattr(ctypes.CDLL(None), name, None):
            function(*arguments)


def _use_own_data() -> None:
    """Another PROJ's database would strip the CRS from rasters. Conda's libraries carry none."""
    if not any(name in os.environ for name in _FOREIGN) or not (found := find_spec("rasterio")):
        return
    own = Path(found.origin or "").with_name("proj_data")
    if own.is_dir():
        for name in _FOREIGN:
            os.environ.pop(name, None)
        if loaded := sys.modules.get("rasterio.env"):
            loaded.set_proj_data_search_path(str(own))
