"""The one way in which files are written: all together or not at all, and never over an edit."""

import errno
import json
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from microzone.model.disk import file_hash, ran_out_of_room, require_room
from microzone.model.errors import InputError, MicrozoneError
from microzone.model.findings import Finding, Place
from microzone.model.layers import GEOPACKAGE, RECORD, WORK_FOLDER
from microzone.model.phrases import Message, message
from microzone.model.record import Record
from microzone.publish.store.geopackage import carry_foreign_layers, require_closed
from microzone.publish.store.record_file import read_record, write_record, write_settings
from microzone.publish.store.swap import JOURNAL, Move, sole_use, swap

LEDGER = f"{WORK_FOLDER}/exports.json"
_STAGING = f"{WORK_FOLDER}/new"
_REPLACED = f"{WORK_FOLDER}/replaced"
# What GDAL and QGIS work out from a file and keep beside it. It would be believed of the next one.
_SIDE_FILES = (".aux.xml", ".ovr")
# Other programs add these to a shapefile. One left from the old file would hide features.
_SHAPEFILE_INDEXES = (".qix", ".sbn", ".sbx")
_TURN_WAIT_S = 60


@dataclass(frozen=True)
class OutputFolder:
    """A folder that this run alone is writing to. New files go to `staging` first."""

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
        """Put the staged study in place. With `keep_others` it is the same study, published anew.

        Otherwise all the earlier study's files go, so that no document outlives its results.
        """
        earlier, stored = read_record(self.folder), self.folder / GEOPACKAGE
        ours = dict(earlier.get("files", {})) if earlier else {}
        is_edited = (
            stored.is_file() and GEOPACKAGE in ours and ours[GEOPACKAGE] != file_hash(stored)
        )
        has_layers = is_edited or (earlier and earlier.get("foreign_layers"))
        if earlier and has_layers and not keep_others:
            carried = carry_foreign_layers(stored, self.staging / GEOPACKAGE, earlier["layers"])
            record = record | {"foreign_layers": carried} if carried else record
        write_settings(self.staging, record)
        new = self._staged_hashes()
        files = (ours if keep_others else {}) | new
        if is_edited and keep_others:
            # The staged copy holds the user's edits, and the next run must still know of them.
            files[GEOPACKAGE], ours[GEOPACKAGE] = ours[GEOPACKAGE], file_hash(stored)
        record = record | {"files": files}
        write_record(self.staging, record)
        if earlier:
            ours[RECORD] = file_hash(self.folder / RECORD)
        inputs = [(self.folder / name).resolve() for name in record["input_hashes"]]
        # The record goes first and comes last, so that a half-made swap never looks like a study.
        leaving = [RECORD, *new, *(() if keep_others else ours)]
        require_closed(stored)
        return record, self._put_in_place(leaving, [*new, RECORD], ours, inputs)

    def deliver(
        self, inputs: Collection[Path], *, outdated: Iterable[str] = (), export: str = ""
    ) -> tuple[list[Path], list[Finding]]:
        """Put the staged files in place, and take the `outdated` ones away.

        An `export` replaces all that was exported under that name, and stops at an edited file.
        """
        ledger, new = self._ledger(), self._staged_hashes()
        if not new:
            return [], []
        require_room(max((self.staging / name for name in new), key=lambda p: p.stat().st_size))
        ours = {name: digest for files in ledger.values() for name, digest in files.items()}
        if export:
            self._refuse_what_is_in_the_way(new, ours, inputs)
            earlier = ledger.pop(export, {})
            outdated = [name for name in earlier if self._is_ours(name, ours, inputs)]
        others = {
            job: {n: files[n] for n in files if n not in new} for job, files in ledger.items()
        }
        (self.staging / WORK_FOLDER).mkdir()
        written = others | {export: others.get(export, {}) | new}
        (self.staging / LEDGER).write_text(json.dumps(written), encoding="utf-8")
        if (self.folder / LEDGER).exists():
            ours[LEDGER] = file_hash(self.folder / LEDGER)
        kept = self._put_in_place([*new, *outdated, LEDGER], [*new, LEDGER], ours, inputs)
        return [self.folder / name for name in new], kept

    def _put_in_place(
        self,
        leaving: Iterable[str],
        arriving: Iterable[str],
        ours: Mapping[str, str],
        inputs: Collection[Path],
    ) -> list[Finding]:
        """A leaving file that we did not write, or that was changed since, gets another name."""
        moves: list[Move] = []
        kept = []
        for name in filter(_is_inside, dict.fromkeys(leaving)):
            path = self.folder / name
            if path.resolve() in inputs and path.exists():
                raise InputError(message("store.input_in_the_way"), Place(str(path)))
            gone = [name + side for side in _SIDE_FILES if Path(f"{path}{side}").is_file()]
            if self._is_ours(name, ours, inputs):
                gone.append(name)
            elif path.exists() or path.is_symlink():
                moves.append((name, free := self._free_name(name)))
                said = message("finding.file_kept", name=free)
                kept.append(Finding("warning", said, Place(name)))
            moves += [(each, f"{_REPLACED}/{each}") for each in gone]
        swap(self.folder, moves + [(f"{_STAGING}/{name}", name) for name in arriving])
        return kept

    def _refuse_what_is_in_the_way(
        self, new: Collection[str], ours: Mapping[str, str], inputs: Collection[Path]
    ) -> None:
        stems = [name.removesuffix(".shp") for name in new if name.endswith(".shp")]
        for name in (*new, *(stem + suffix for stem in stems for suffix in _SHAPEFILE_INDEXES)):
            path = self.folder / name
            if (path.exists() or path.is_symlink()) and not self._is_ours(name, ours, inputs):
                key = (
                    "input"
                    if path.resolve() in inputs
                    else "changed"
                    if name in ours
                    else "foreign"
                )
                raise InputError(message(f"export.in_the_way.{key}"), Place(str(path)))

    def _is_ours(self, name: str, ours: Mapping[str, str], inputs: Collection[Path]) -> bool:
        path = self.folder / name
        is_file = _is_inside(name) and path.is_file() and path.resolve() not in inputs
        return is_file and name in ours and ours[name] == file_hash(path)

    def _ledger(self) -> dict[str, dict[str, str]]:
        """The hash of each file that each job wrote. If that is lost, no file counts as ours."""
        try:
            ledger = json.loads((self.folder / LEDGER).read_text(encoding="utf-8"))
            return {job: dict(files.items()) for job, files in ledger.items()}
        except (FileNotFoundError, ValueError, AttributeError):
            return {}

    def _staged_hashes(self) -> dict[str, str]:
        files = sorted(path for path in self.staging.rglob("*") if path.is_file())
        return {path.relative_to(self.staging).as_posix(): file_hash(path) for path in files}

    def _free_name(self, name: str) -> str:
        path = Path(name)
        names = (path.with_stem(f"{path.stem}.kept-{number}").as_posix() for number in count(1))
        return next(free for free in names if not (self.folder / free).exists())


def _is_inside(name: str) -> bool:
    """The folder may come from someone else: its lists of files have no say outside it."""
    return ".." not in Path(name).parts and not Path(name).anchor


@contextmanager
def claim_output(folder: Path) -> Iterator[OutputFolder]:
    """Take the folder for a study."""
    with claim_folder(folder, "store.unchanged") as output:
        read_record(folder)  # Refuses to replace a study of a newer format.
        require_closed(folder / GEOPACKAGE)
        yield output


@contextmanager
def writing_files(
    folder: Path, inputs: Collection[Path], findings: list[Finding], outdated: Iterable[str] = ()
) -> Iterator[Path]:
    """A folder to write in, whose files then move to `folder`. Adds to the `findings`."""
    with claim_folder(folder, "store.nothing_written", _TURN_WAIT_S) as output:
        yield output.staging
        findings += output.deliver([path.resolve() for path in inputs], outdated=outdated)[1]


@contextmanager
def writing_file(path: Path, inputs: Collection[Path], findings: list[Finding]) -> Iterator[Path]:
    """The same for one file."""
    path = path.resolve() if path.is_symlink() else path
    with writing_files(path.parent, inputs, findings) as staging:
        yield staging / path.name


@contextmanager
def claim_folder(folder: Path, failed: str, wait_s: float = 0) -> Iterator[OutputFolder]:
    """Hold the folder, and explain a failure to write to it by the phrase `failed`."""
    if blocking := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise InputError(message("store.is_file"), Place(str(blocking)))
    output, work = OutputFolder(folder), folder / WORK_FOLDER
    made = [path for path in (work, *work.parents) if not path.exists()]
    with ExitStack() as undo:
        undo.callback(_remove_unused, made)
        with ExitStack() as stack:
            try:
                work.mkdir(parents=True, exist_ok=True)
                stack.enter_context(sole_use(folder, wait_s))
                _clear_work(folder)
                stack.callback(_clear_work, folder)
                output.staging.mkdir()
                yield output
            except MicrozoneError:
                raise
            except Exception as error:
                # GDAL does not name the cause, and it shows only while the files are still there.
                if cause := _write_failure(error, folder):
                    raise MicrozoneError(message(failed, cause=cause)) from error
                raise
        undo.pop_all()


def _clear_work(folder: Path) -> None:
    if not (folder / JOURNAL).exists():  # Else they are needed to undo it.
        for name in (_STAGING, _REPLACED):
            shutil.rmtree(folder / name, ignore_errors=True)


def _remove_unused(made: list[Path]) -> None:
    """Take back the folders made for a failed job, unless something else has come into them."""
    with suppress(OSError):
        if made and [path.name for path in made[0].iterdir()] == ["lock"]:
            (made[0] / "lock").unlink()
        for path in made:
            path.rmdir()


def _write_failure(error: Exception, folder: Path) -> Message | None:
    """The cause and the remedy, if the error comes from a full disk or a file that is held."""
    if ran_out_of_room(error, folder / _STAGING):
        return message("store.disk_full", path=str(folder))
    if isinstance(error, OSError) and error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return message("store.read_only", path=str(error.filename or folder))
    return None
