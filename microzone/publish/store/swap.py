"""Replace the files of a study all together or not at all."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from microzone.model.disk import patiently
from microzone.model.errors import MicrozoneError
from microzone.model.findings import Place
from microzone.model.layers import WORK_FOLDER
from microzone.model.phrases import message

JOURNAL = f"{WORK_FOLDER}/swap.json"
_LOCK = f"{WORK_FOLDER}/lock"

Move = tuple[str, str]
"""From and to, relative to the study's folder."""


@contextmanager
def sole_use(folder: Path, wait_s: float = 0) -> Iterator[None]:
    """Hold the folder against other runs. The system lets go if this process is killed."""
    try:
        lock = FileLock(folder / _LOCK).acquire(timeout=wait_s)
    except Timeout:
        raise MicrozoneError(message("store.other_run"), Place(str(folder))) from None
    with lock:
        _undo(folder)
        yield


def swap(folder: Path, moves: Sequence[Move]) -> None:
    """Make the moves, under a journal from which a killed process's work can be undone."""
    journal = folder / JOURNAL
    draft = journal.with_suffix(".draft")
    draft.write_text(json.dumps(moves), encoding="utf-8")
    patiently(draft.replace, journal)
    try:
        for source, target in moves:
            (folder / target).parent.mkdir(parents=True, exist_ok=True)
            patiently((folder / source).rename, folder / target)
    except BaseException:
        _undo(folder)
        raise
    patiently(journal.unlink)


def recover(folder: Path) -> None:
    """Bring back the earlier study if a run was killed while replacing it."""
    if (folder / JOURNAL).exists():
        with sole_use(folder, wait_s=10):
            pass


def _undo(folder: Path) -> None:
    journal = folder / JOURNAL
    if not journal.exists():
        return
    for names in reversed(json.loads(journal.read_text(encoding="utf-8"))):
        # The folder may come from someone else: its journal has no say outside it.
        if any(Path(name).anchor or ".." in Path(name).parts for name in names):
            continue
        source, target = (folder / name for name in names)
        if target.exists() and not source.exists():
            patiently(target.rename, source)
    patiently(journal.unlink)
