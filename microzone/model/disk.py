"""What writing files needs on users' machines: patience, and telling a full disk from a fault."""

import errno
import hashlib
import os
import shutil
import time
from collections.abc import Callable
from pathlib import Path

_PROBE_BYTES = 256 * 1024
_SLACK_BYTES = 5_000_000
_PAUSES_S = (0.05, 0.1, 0.25, 0.5, 1, 1, 1, 1, 1)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def patiently(change: Callable[..., object], *paths: Path) -> None:
    """Rename or delete a file, waiting out the moment for which a virus scanner holds it."""
    for pause_s in _PAUSES_S:
        try:
            change(*paths)
        except PermissionError:
            time.sleep(pause_s)
        else:
            return
    change(*paths)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def require_room(path: Path) -> None:
    """Raise the system's own error if a file just written cannot grow: it may be cut short.

    GDAL and SQLite hide the cause of a failed write, or the failure itself.
    """
    size = path.stat().st_size
    try:
        with path.open("ab") as file:
            file.write(bytes(_PROBE_BYTES))
    finally:
        os.truncate(path, size)


def ran_out_of_room(error: Exception, scratch_folder: Path) -> bool:
    """Whether a lack of space explains an error in writing to a folder of unfinished files."""
    if isinstance(error, OSError) and error.errno:
        return error.errno in _NO_ROOM
    sizes = {path: path.stat().st_size for path in scratch_folder.rglob("*") if path.is_file()}
    if not sizes:
        return False
    try:
        require_room(max(sizes, key=sizes.__getitem__))
    except OSError as refusal:
        return refusal.errno in _NO_ROOM
    # A failed write is often rolled back, which frees a little space again.
    is_tight = shutil.disk_usage(scratch_folder).free < _SLACK_BYTES + sum(sizes.values())
    return is_tight or "disk is full" in str(error)
