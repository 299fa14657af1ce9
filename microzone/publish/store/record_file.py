"""`run.json`, and the settings that are saved beside it."""

import json
from pathlib import Path
from typing import Any, cast

import tomli_w

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.layers import RECORD, SAVED_SETTINGS
from microzone.model.phrases import message
from microzone.model.record import Record
from microzone.model.settings.load import settings_as_data
from microzone.model.settings.project import Settings
from microzone.model.settings.section import relative_path
from microzone.model.version import STUDY_FORMAT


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


def write_record(folder: Path, record: Record) -> None:
    text = json.dumps(record, ensure_ascii=False, indent=1, allow_nan=False)
    (folder / RECORD).write_text(text + "\n", encoding="utf-8")


def write_settings(folder: Path, record: Record) -> None:
    """A project file that repeats the study."""
    (folder / SAVED_SETTINGS).write_text(tomli_w.dumps(record["settings"]), encoding="utf-8")


def moved_record(record: Record, settings: Settings, old: Path, new: Path) -> Record:
    """A record whose paths count from `old` or are absolute, with its paths from `new`."""

    def moved(path: str) -> str:
        return relative_path((old / path).resolve(), new)

    saved = settings_as_data(settings, new)
    saved["output"]["folder"] = "."
    paths: Any = {
        "settings": _as_far_as(saved, record["settings"]),
        "input_hashes": {moved(path): digest for path, digest in record["input_hashes"].items()},
        "rows": [rows | {"path": moved(rows["path"])} for rows in record["rows"]],
    }
    return cast(Record, {**record, **paths})


def _as_far_as(values: Any, stored: Any) -> Any:
    """A study of an earlier release must not claim the settings that came later."""
    if isinstance(stored, dict):
        return {key: _as_far_as(values[key], stored[key]) for key in stored if key in values}
    return values
