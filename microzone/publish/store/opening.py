"""Open a stored study."""

import os
from pathlib import Path

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.layers import GEOPACKAGE, RECORD
from microzone.model.phrases import message
from microzone.publish.store.record_file import read_record
from microzone.publish.store.study import Study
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
