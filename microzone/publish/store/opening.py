"""Open a stored study."""

import json
import os
from pathlib import Path
from typing import cast

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.layers import GEOPACKAGE, RECORD
from microzone.model.phrases import message
from microzone.model.record import Record
from microzone.model.study import Study
from microzone.model.version import STUDY_FORMAT
from microzone.publish.store.swap import recover


def open_study(folder: str | os.PathLike[str]) -> Study:
    """Open a stored study. Its layers are read when they are asked for.

    Parameters
    ----------
    folder
        The output folder of a run, or the `run.json` or GeoPackage in it.

    Returns
    -------
    Study
        The stored results.

    Raises
    ------
    InputError
        If the folder holds no study, or one of a newer format.
    """
    path = Path(folder).resolve()
    if path.name in (RECORD, GEOPACKAGE):
        path = path.parent
    recover(path)
    if record := read_record(path):
        return Study(path, record)
    inner = message("store.study_within", path=str(Path(folder, "out")))
    raise InputError(
        inner if read_record(path / "out") else message("store.no_study"), Place(str(folder))
    )


def read_record(folder: Path) -> Record | None:
    """A folder's `run.json`, if it is one of ours. A newer format is refused."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, ValueError):
        return None
    if not isinstance(record, dict) or record.get("program") != "microzone":
        return None
    if record["format"] > STUDY_FORMAT:
        found = {"format": record["format"], "version": record.get("version")}
        raise InputError(message("store.newer", **found, known=STUDY_FORMAT), Place(str(folder)))
    return cast(Record, record)
