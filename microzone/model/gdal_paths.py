"""Reach a folder whose name pyogrio would misread."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message

_ADDRESS_MARKS = frozenset("!;")


@contextmanager
def plain_route(folder: Path) -> Iterator[Path]:
    """The folder, or a link to it where pyogrio would cut its path apart as a web address.

    It never does so to a path that starts with a Windows drive letter.
    """
    folder = folder.absolute()
    if folder.drive.endswith(":") or _ADDRESS_MARKS.isdisjoint(str(folder)):
        yield folder
        return
    with tempfile.TemporaryDirectory(prefix="microzone-") as scratch:
        link = Path(scratch, "folder")
        try:
            link.symlink_to(folder, target_is_directory=True)
        except OSError:
            raise InputError(message("store.odd_path"), Place(str(folder))) from None
        yield link
