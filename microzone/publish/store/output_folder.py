"""The output folder: a new study replaces the earlier one whole, and nothing else is touched."""

import errno
import shutil
import sqlite3
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from microzone.model.disk import file_hash, ran_out_of_room
from microzone.model.errors import InputError, MicrozoneError
from microzone.model.findings import Finding, Place
from microzone.model.layers import GEOPACKAGE, RECORD, WORK_FOLDER
from microzone.model.phrases import Message, message
from microzone.model.record import Record
from microzone.publish.store.record_file import read_record, write_record, write_settings
from microzone.publish.store.swap import JOURNAL, Move, sole_use, swap

_STAGING = f"{WORK_FOLDER}/new"
_REPLACED = f"{WORK_FOLDER}/replaced"


@dataclass(frozen=True)
class OutputFolder:
    """A folder that this run alone is writing to."""

    folder: Path

    @property
    def staging(self) -> Path:
        return self.folder / _STAGING

    @property
    def cache(self) -> Path:
        return self.folder / WORK_FOLDER / "cache"

    def commit_study(
        self, record: Record, *, keep_others: bool = False
    ) -> tuple[Record, list[Finding]]:
        """Add the settings and the record to what is staged, and put it all in place."""
        write_settings(self.staging, record)
        staged = {name: file_hash(self.staging / name) for name in self._staged_names()}
        record = record | {"files": (record.get("files", {}) if keep_others else {}) | staged}
        write_record(self.staging, record)
        inputs = [(self.folder / name).resolve() for name in record["input_hashes"]]
        return record, self._commit(inputs, keep_others)

    def _commit(self, inputs: Collection[Path], keep_others: bool) -> list[Finding]:
        """Put the staged files in place, and remove the earlier study's unless `keep_others`.

        A file in its way that we did not write, or that was changed since, is kept under another
        name, with a finding.
        """
        new = self._staged_names()
        record = read_record(self.folder)
        ours: Mapping[str, str] = record.get("files", {}) if record else {}
        moves: list[Move] = []
        kept = {}
        # The record goes first and comes last, so that a half-made swap never looks like a study.
        for name in dict.fromkeys([RECORD, *new, *(() if keep_others else ours)]):
            path = self.folder / name
            if ".." in Path(name).parts or Path(name).anchor or not path.exists():
                continue
            if path.resolve() in inputs:
                raise InputError(message("store.input_in_the_way"), Place(str(path)))
            if path.is_file() and (record if name == RECORD else ours.get(name) == file_hash(path)):
                moves.append((name, f"{_REPLACED}/{name}"))
            else:
                kept[name] = self._free_name(name)
                moves.append((name, kept[name]))
        moves += [(f"{_STAGING}/{name}", name) for name in sorted(new, key=RECORD.__eq__)]
        _require_closed(self.folder / GEOPACKAGE)
        swap(self.folder, moves)
        return [
            Finding("warning", message("finding.file_kept", name=new), Place(name))
            for name, new in kept.items()
        ]

    def _staged_names(self) -> list[str]:
        files = sorted(path for path in self.staging.rglob("*") if path.is_file())
        return [path.relative_to(self.staging).as_posix() for path in files]

    def _free_name(self, name: str) -> str:
        path = Path(name)
        names = (path.with_stem(f"{path.stem}.kept-{number}").as_posix() for number in count(1))
        return next(free for free in names if not (self.folder / free).exists())


@contextmanager
def claim_output(folder: Path) -> Iterator[OutputFolder]:
    """Take the folder for one run, and explain a failure to write to it."""
    if folder.exists() and not folder.is_dir():
        raise InputError(message("store.is_file"), Place(str(folder)))
    output = OutputFolder(folder)
    with ExitStack() as stack:
        try:
            (folder / WORK_FOLDER).mkdir(parents=True, exist_ok=True)
            stack.enter_context(sole_use(folder))
            read_record(folder)  # Refuses to replace a study of a newer format.
            _require_closed(folder / GEOPACKAGE)
            _clear_work(folder)
            stack.callback(_clear_work, folder)
            output.staging.mkdir()
            yield output
        except MicrozoneError:
            raise
        except Exception as error:
            if cause := write_failure(error, folder):
                raise MicrozoneError(message("store.unchanged", cause=cause)) from error
            raise


def _clear_work(folder: Path) -> None:
    if not (folder / JOURNAL).exists():  # Else they are needed to undo it.
        for name in (_STAGING, _REPLACED):
            shutil.rmtree(folder / name, ignore_errors=True)


def write_failure(error: Exception, folder: Path) -> Message | None:
    """The cause and the remedy, if the error comes from a full disk or a file that is held."""
    if ran_out_of_room(error, folder / _STAGING):
        return message("store.disk_full", path=str(folder))
    if isinstance(error, OSError) and error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return message("store.read_only", path=str(error.filename or folder))
    return None


def _require_closed(geopackage: Path) -> None:
    """A program that still has SQLite's side files open would write them into the new study."""
    if not any(Path(f"{geopackage}-{side}").exists() for side in ("wal", "shm", "journal")):
        return
    try:
        # With no one else connected, this also folds in the side files that a crash left behind.
        with closing(sqlite3.connect(geopackage, timeout=0, isolation_level=None)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.execute("BEGIN EXCLUSIVE")
            database.execute("COMMIT")
    except sqlite3.OperationalError:
        raise MicrozoneError(message("store.open_elsewhere"), Place(str(geopackage))) from None
    except sqlite3.DatabaseError:
        pass  # It is damaged, so no one has it open; `commit` keeps it under another name.
