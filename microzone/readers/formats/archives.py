"""Zip files, whose members are measured before any is unpacked."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers import limits


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """A zip within the limits. `zipfile` never yields more than a member's stated size."""
    place = Place(path.name)
    limits.check_file(path, limits.MAX_GIS_BYTES)
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            limits.check_limit("members", len(members), limits.MAX_ARCHIVE_MEMBERS, place)
            unpacked = sum(member.file_size for member in members) / limits.MEGABYTE
            limit = limits.MAX_UNPACKED_BYTES / limits.MEGABYTE
            limits.check_limit("unpacked", unpacked, limit, place)
            yield archive
    # RuntimeError is an encrypted member, or an unknown compression.
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, UnicodeError) as error:
        raise damaged(path, error) from error


def damaged(path: Path, error: object) -> InputError:
    """The error for a file that its format's library cannot read."""
    cause = " ".join(str(error).split())[:200]
    return InputError(message("reading.damaged", cause=cause), Place(path.name))
