"""Prepare the process: its memory, and GDAL and PROJ against other programs and languages."""

import locale
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path

# PostGIS for Windows sets these for everyone, and QGIS for its children.
_FOREIGN = ("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")
_DOTLESS_I_LANGUAGES = ("tr", "tu", "az", "crh")
_M_ARENA_MAX = -8

_repairs, _for_calls = ExitStack(), ExitStack()
_counting, _calls = threading.Lock(), 0


def prepare_host() -> None:
    """For a process of our own. Call this before the GIS libraries are loaded."""
    _repairs.enter_context(_repaired())
    # In a pool of its own, what Arrow frees could not serve the other libraries.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


@contextmanager
def own_libraries() -> Iterator[None]:
    """For a call from another program: repair the process until the last such call has ended."""
    global _calls
    with _counting:
        if not _calls:
            _for_calls.enter_context(_repaired())
        _calls += 1
    try:
        yield
    finally:
        with _counting:
            _calls -= 1
            if not _calls:
                _for_calls.close()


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


@contextmanager
def _repaired() -> Iterator[None]:
    hidden = {name: os.environ.pop(name) for name in _foreign_variables()}
    language = locale.setlocale(locale.LC_CTYPE)
    # GDAL matches its options without regard to case, which fails where "I" lowers to "ı".
    if is_dotless := language.lower().startswith(_DOTLESS_I_LANGUAGES):
        try:
            locale.setlocale(locale.LC_CTYPE, "C.UTF-8")
        except locale.Error:
            locale.setlocale(locale.LC_CTYPE, "C")
    try:
        yield
    finally:
        os.environ.update(hidden)
        if is_dotless:
            locale.setlocale(locale.LC_CTYPE, language)


def _foreign_variables() -> list[str]:
    """Another PROJ's database would strip the CRS from rasters. Conda's libraries carry none."""
    names = [name for name in _FOREIGN if name in os.environ]
    if not names or not (found := find_spec("rasterio")):
        return []
    own = Path(found.origin or "").with_name("proj_data")
    if not own.is_dir():
        return []
    if loaded := sys.modules.get("rasterio.env"):
        loaded.set_proj_data_search_path(str(own))
    return names
