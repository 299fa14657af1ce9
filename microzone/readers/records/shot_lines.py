"""Which shot records belong to which line of geophones, and where that is."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from microzone.model.errors import InputError
from microzone.model.fields import LENGTH, Field
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.settings.inputs import InputSettings
from microzone.model.words import plain_id, quoted
from microzone.readers.records.files import RecordFile
from microzone.readers.records.shot_text import looks_like_columns, read_text_shot
from microzone.readers.records.shots import Shot, is_seg2, read_binary_shots
from microzone.readers.records.site_names import Identity, match_names

SPACING = Field(
    "spacing",
    "geophone spacing, receiver spacing, dx, jeofon aralığı",
    units=LENGTH,
    valid=(0.05, 50.0),
)
OFFSET = Field(
    "offset",
    "source offset, shot offset, ofset, kaynak ofseti",
    units=LENGTH,
    valid=(-500.0, 500.0),
)
_SHOT_SUFFIXES = (".dat", ".sg2", ".seg2", ".sgy", ".segy", ".seg", ".su")
_HEAD_BYTES = 65536
_TEXT_SUFFIXES = (".txt", ".asc", ".csv", ".tsv", "")


@dataclass(frozen=True)
class LineFile:
    """A record, with the spacing and offset that the table of positions gives it."""

    file: RecordFile
    spacing_m: float | None = None
    offset_m: float | None = None


@dataclass
class Line:
    site_id: str
    position: tuple[float, float] = (np.nan, np.nan)
    files: list[LineFile] = field(default_factory=list)


def may_hold_shots(file: RecordFile) -> bool:
    """Notes and tables lie beside the records, and are no fault. Reads little."""
    suffix = file.origin.suffix.lower()
    if suffix in _SHOT_SUFFIXES:
        return True
    try:
        with file.path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except OSError:
        return False
    if suffix in _TEXT_SUFFIXES or suffix[1:].isdigit():
        return is_seg2(head) or looks_like_columns(head)
    return is_seg2(head)


def read_shots(file: RecordFile) -> list[Shot]:
    if shots := read_binary_shots(file):
        return shots
    if shot := read_text_shot(file):
        return [shot]
    raise InputError(message("masw.unknown_format"), file.place)


def group_lines(
    files: Sequence[RecordFile],
    options: InputSettings,
    findings: list[Finding],
    *,
    site_id: str | None,
    separate: bool,
) -> list[Line]:
    """The lines of the table of positions. Without one, the records of each folder are a line."""
    table = _listed(options, findings)
    rows = [_row_of(file, table, site_id) for file in files]
    listed_folders = {
        f.origin.parent for f, row in zip(files, rows, strict=True) if row is not None
    }
    lines: dict[object, Line] = {}
    for file, row in zip(files, rows, strict=True):
        if row is not None:
            name = site_id or str(table["site_id"].iat[row])
            places = table.loc[table["site_id"] == table["site_id"].iat[row]]
            longitude, latitude = places[["longitude", "latitude"]].mean()
            stated = table[[SPACING.name, OFFSET.name]].iloc[row].abs()
            own = LineFile(file, *(None if np.isnan(each) else float(each) for each in stated))
            lines.setdefault(name, Line(name, (longitude, latitude))).files.append(own)
            continue
        folder = file.origin.parent
        is_lone = file.named and sum(each.origin.parent == folder for each in files) == 1
        within = PurePosixPath(file.label).parent
        key: object
        if site_id:
            key = name = site_id
        elif separate or is_lone or folder in listed_folders:
            key, name = file.origin, str(within / file.stem)
        else:
            key, name = folder, str(within) if within.name else folder.name
        lines.setdefault(key, Line(name)).files.append(LineFile(file))
    missing = [name for name in table["site_id"].unique() if name not in lines]
    if options.positions and missing and not site_id:
        cause = message("masw.lines_unrecorded", names=quoted(missing))
        findings.append(Finding("warning", cause, Place(options.positions.name)))
    # `invert` joins the curves of one id, so two lines must not share one by chance.
    taken: dict[str, int] = {}
    for _, line in sorted(lines.items(), key=lambda each: not isinstance(each[0], str)):
        repeat = taken[plain_id(line.site_id)] = taken.get(plain_id(line.site_id), 0) + 1
        line.site_id += f" ({repeat})" * (repeat > 1)
    return list(lines.values())


def _listed(options: InputSettings, findings: list[Finding]) -> pd.DataFrame:
    columns = ["site_id", "file", "longitude", "latitude", SPACING.name, OFFSET.name]
    if not options.positions:
        return pd.DataFrame(columns=columns)
    from microzone.readers.records.site_positions import read_listed_positions

    table = read_listed_positions(options.positions, options, findings, (SPACING, OFFSET))
    return table.reindex(columns=columns).assign(file=table.get("file", ""))


def _row_of(file: RecordFile, table: pd.DataFrame, site_id: str | None) -> int | None:
    """By the `file` column, or else by the id that the file or its folder is named after."""
    identity = [Identity((file,), file.stem)]
    if (row := match_names(identity, table["file"].tolist())[0]) is not None:
        return row
    ids = table["site_id"].map(plain_id).tolist()
    folders = [file.origin.parent.name, *reversed(PurePosixPath(file.label).parent.parts)]
    # Seismographs number their files, so a number in a folder's name counts for more.
    stems = [file.stem] if any(map(str.isalpha, file.stem)) else []
    for name in map(plain_id, [site_id] if site_id else [*stems, *folders]):
        if name in ids:
            return int(ids.index(name))
    distinct = table["site_id"].mask(table["site_id"].duplicated(), "").tolist()
    return None if site_id else match_names(identity, distinct)[0]
