"""Which of ObsPy's formats a file is in, and ObsPy's function that reads it."""

import struct
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

# A pickle runs code when it is read, and the others only point to further files.
_REFUSED_FORMATS = frozenset(("PICKLE", "CSS", "NNSA_KB_CORE", "Q"))
_SAC_HEADER_BYTES, _SAC_VERSION_AT = 632, 304


def has_obspy() -> bool:
    return find_spec("obspy") is not None


def waveform_format(path: Path) -> str | None:
    """ObsPy's name for a file's format; None if it knows none, or is not installed."""
    if not has_obspy():
        return None
    from obspy.core.util.base import ENTRY_POINTS

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name in ENTRY_POINTS["waveform"]:
            # The tests meet files of every kind, and fail on them in every way.
            with suppress(Exception):
                if name not in _REFUSED_FORMATS and obspy_function(name, "isFormat")(str(path)):
                    return str(name)
    return "SAC" if _is_sac(path) else None


def _is_sac(path: Path) -> bool:
    """By its version and size alone: ObsPy's test also wants flags that loggers fill at will."""
    with suppress(OSError, struct.error), path.open("rb") as stream:
        header = stream.read(_SAC_HEADER_BYTES)
        for order in "<>":
            version, _, _, count = struct.unpack_from(f"{order}4i", header, _SAC_VERSION_AT)
            if version == 6 and path.stat().st_size == _SAC_HEADER_BYTES + 4 * count:
                return True
    return False


@cache
def obspy_function(name: str, function: str) -> Callable[..., Any]:
    from obspy.core.util.misc import buffered_load_entry_point

    group = f"obspy.plugin.waveform.{name}"
    loaded: Callable[..., Any] = buffered_load_entry_point("obspy", group, function)
    return loaded
