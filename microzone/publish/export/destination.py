"""The folder that is exported to: files arrive all together, and replace only our own."""

import errno
import json
import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from microzone.model.disk import file_hash, ran_out_of_room, require_room
from microzone.model.errors import InputError, MicrozoneError
from microzone.model.findings import Place
from microzone.model.layers import WORK_FOLDER
from microzone.model.phrases import message
from microzone.publish.store.output_folder import write_failure
from microzone.publish.store.swap import JOURNAL, sole_use, swap

_LEDGER = f"{WORK_FOLDER}/exports.json"
_WORK = f"{WORK_FOLDER}/export"
_STAGING = f"{_WORK}/new"
# Other programs add these to a shapefile. One left from the old file would hide features.
_INDEXES = (".qix", ".sbn", ".sbx")


@contextmanager
def claim_destination(folder: Path) -> Iterator[Path]:
    """Hold `folder` and give an empty staging folder. A failure leaves things as they were."""
    if blocking := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise InputError(message("export.not_a_folder"), Place(str(blocking)))
    work = folder / WORK_FOLDER
    made = [path for path in (work, *work.parents) if not path.exists()]
    try:
        work.mkdir(parents=True, exist_ok=True)
        with sole_use(folder):
            try:
                shutil.rmtree(folder / _WORK, ignore_errors=True)
                (folder / _STAGING).mkdir(parents=True)
                yield folder / _STAGING
            except Exception as error:
                # GDAL does not name the cause, and it shows only while the files are still there.
                if not isinstance(error, MicrozoneError) and ran_out_of_room(error, folder / _WORK):
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from error
                raise
            finally:
                if not (folder / JOURNAL).exists():  # Else it is needed to undo the swap.
                    shutil.rmtree(folder / _WORK, ignore_errors=True)
    except Exception as error:
        cause = None if isinstance(error, MicrozoneError) else write_failure(error, folder)
        _remove_unused(made)
        if cause:
            raise MicrozoneError(message("export.failed", cause=cause)) from error
        raise


def deliver(folder: Path, job: str, inputs: Collection[Path]) -> list[Path]:
    """Move the staged files in, in place of those that the same `job` wrote before."""
    ledger = _read_ledger(folder)
    staged = sorted((folder / _STAGING).iterdir())
    require_room(max(staged, key=lambda path: path.stat().st_size))
    new = {path.name: file_hash(path) for path in staged}
    written = {name: digest for files in ledger.values() for name, digest in files.items()}
    indexes = [name[:-4] + suffix for name in new if name.endswith(".shp") for suffix in _INDEXES]
    moves = []
    for name in dict.fromkeys([*new, *indexes, *ledger.get(job, {})]):
        path = folder / name
        if Path(name).name != name or not (path.exists() or path.is_symlink()):
            continue
        is_input = path.resolve() in inputs
        if not is_input and path.is_file() and written.get(name) == file_hash(path):
            moves.append((name, f"{_WORK}/replaced/{name}"))
        elif name in new or name in indexes:
            key = "input" if is_input else "changed" if name in written else "foreign"
            raise InputError(message(f"export.in_the_way.{key}"), Place(str(path)))
    others = {
        other: {name: digest for name, digest in files.items() if name not in new}
        for other, files in ledger.items()
    }
    (folder / _WORK / "ledger").write_text(json.dumps(others | {job: new}), encoding="utf-8")
    if (folder / _LEDGER).exists():
        moves.append((_LEDGER, f"{_WORK}/old_ledger"))
    moves += [(f"{_STAGING}/{name}", name) for name in new]
    swap(folder, [*moves, (f"{_WORK}/ledger", _LEDGER)])
    return [folder / name for name in new]


def _read_ledger(folder: Path) -> dict[str, dict[str, str]]:
    """The hash of each file that each job wrote. If that is lost, no file counts as ours."""
    try:
        ledger = json.loads((folder / _LEDGER).read_text(encoding="utf-8"))
        return {job: dict(files.items()) for job, files in ledger.items()}
    except (FileNotFoundError, ValueError, AttributeError):
        return {}


def _remove_unused(made: list[Path]) -> None:
    """Take back the folders made for a failed export, unless something else has come into them."""
    with suppress(OSError):
        if made and [path.name for path in made[0].iterdir()] == ["lock"]:
            (made[0] / "lock").unlink()
        for path in made:
            path.rmdir()
