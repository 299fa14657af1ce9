"""Which site a record belongs to, and where that is."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from microzone.model.errors import InputError
from microzone.model.fields import EASTING, NORTHING, SITE_ID, Field, X, Y
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.model.words import quoted
from microzone.readers.places.positions import read_positions
from microzone.readers.places.reference_systems import WGS84, parse_crs
from microzone.readers.places.site_rows import plain_id
from microzone.readers.records.channels import Position
from microzone.readers.records.files import RecordFile
from microzone.readers.source import Source
from microzone.readers.table import read_table
from microzone.readers.tables.opening import open_tables

RECORD_FILE = Field(
    "file", "filename, file name, record, dosya, dosya adı, kayıt, kayıt adı", kind="text"
)


@dataclass(frozen=True)
class Identity:
    """What is known of whose record something is.

    Attributes
    ----------
    stem
        The name of its file or files, without suffix or channel.
    header_names
        What its header calls it. One instrument may give every site the same name.
    """

    files: tuple[RecordFile, ...]
    stem: str
    header_names: tuple[str, ...] = ()
    position: Position | None = None

    @property
    def label(self) -> str:
        labels = [file.label for file in self.files]
        return ", ".join([labels[0], "…", labels[-1]] if len(labels) > 6 else labels)


def match_names(identities: Sequence[Identity], names: Sequence[str]) -> list[int | None]:
    """For each record, the index of the one name that is its own.

    A name may be the file's, or else the header's or the folder's if no other record has that, or
    else a part of the file's. Case, punctuation and leading zeros do not count.
    """
    listed: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        if name.strip():
            listed.setdefault(plain_id(name), []).append(index)
    borrowed = [
        dict.fromkeys(map(plain_id, (*each.header_names, each.files[0].origin.parent.name)))
        for each in identities
    ]
    uses = Counter(key for keys in borrowed for key in keys)
    keys: list[str | None] = []
    for each, others in zip(identities, borrowed, strict=True):
        own = [*(name for f in each.files for name in (f.label, f.origin.name)), each.stem]
        tried = [*map(plain_id, own), *(key for key in others if uses[key] == 1)]
        keys.append(next((key for key in tried if key in listed), None))
    # `MT1` is in `MT1_20240305`, but a bare number could be in any date.
    free = [key for key in listed.keys() - set(keys) if any(map(str.isalpha, key))]
    for index, each in enumerate(identities):
        if keys[index] is None:
            stem = f" {plain_id(each.stem)} "
            within = sorted((key for key in free if f" {key} " in stem), key=len)
            # Of `MT1` and `MT1-2`, the fuller; of two unrelated names, neither.
            if within and all(f" {key} " in f" {within[-1]} " for key in within):
                keys[index] = within[-1]
    return [None if key is None or listed[key][1:] else listed[key][0] for key in keys]


def name_sites(
    identities: Sequence[Identity], options: InputSettings, findings: list[Finding]
) -> pd.DataFrame:
    """`site_id`, `longitude` and `latitude` of each record. A table outranks its header."""
    sites = pd.DataFrame({"site_id": _plain_names(identities)})
    sites[["longitude", "latitude"]] = _header_positions(identities, options, findings)
    if options.positions:
        listed = _read_positions(options.positions, options, findings)
        rows = match_names(identities, listed["site_id"].tolist())
        if RECORD_FILE.name in listed:
            by_file = match_names(identities, listed[RECORD_FILE.name].tolist())
            rows = [row if own is None else own for row, own in zip(rows, by_file, strict=True)]
        places = listed[["longitude", "latitude"]].to_numpy()
        for index, (each, row) in enumerate(zip(identities, rows, strict=True)):
            if row is not None:
                sites.loc[index, "site_id"] = listed["site_id"].iat[row]
            if row is not None and np.isfinite(places[row]).all():
                sites.loc[index, ["longitude", "latitude"]] = places[row]
                continue
            names = quoted([each.stem, *each.header_names])
            cause = message("finding.record_unlisted", table=options.positions.name, names=names)
            findings.append(Finding("warning", cause, Place(each.label)))
    repeat = sites.groupby("site_id").cumcount()
    sites["site_id"] += (" (" + (repeat + 1).astype(str) + ")").where(repeat > 0, "")
    return sites


def _plain_names(identities: Sequence[Identity]) -> list[str]:
    """The stem; where that is shared, the folder if it tells them apart, else the whole name."""
    folders = [each.files[0].origin.parent.name for each in identities]
    stem_uses, folder_uses = Counter(each.stem for each in identities), Counter(folders)
    return [
        each.stem
        if stem_uses[each.stem] == 1
        else folder
        if folder_uses[folder] == 1
        else each.files[0].label
        for each, folder in zip(identities, folders, strict=True)
    ]


def _read_positions(path: Path, options: InputSettings, findings: list[Finding]) -> pd.DataFrame:
    table = read_table(
        InputFile(path=path),
        [SITE_ID, RECORD_FILE],
        options.model_copy(update={"positions": None}),
        positions=True,
        headerless=[SITE_ID, X, Y],
    )
    values = table.values
    findings += table.findings
    if "longitude" not in values or not {SITE_ID.name, RECORD_FILE.name} & set(values):
        raise InputError(message("finding.positions_incomplete"), Place(path.name))
    if values["longitude"].isna().all():
        causes = (finding.message for finding in table.findings if finding.code == "no_crs")
        raise InputError(next(causes, message("finding.positions_incomplete")), Place(path.name))
    if SITE_ID.name not in values:
        values = values.assign(site_id=values[RECORD_FILE.name])
    return values.drop_duplicates()


def _may_be_local(position: Position, options: InputSettings) -> bool:
    """Whether small numbers could be metres from a peg, since nobody says that they are degrees."""
    if position.in_degrees or max(abs(position.east), abs(position.north)) > 360:
        return False
    return not (options.crs and parse_crs(options.crs).is_geographic)


def _header_positions(
    identities: Sequence[Identity], options: InputSettings, findings: list[Finding]
) -> np.ndarray:
    """Each is read as a table of one row, since headers may differ in their CRS."""
    degrees = np.full((len(identities), 2), np.nan)
    plain = InputSettings(crs=options.crs)
    for index, each in enumerate(identities):
        if each.position and _may_be_local(each.position, options):
            cause = message("finding.position_local", x=each.position.east, y=each.position.north)
            findings += [] if options.positions else [Finding("note", cause, Place(each.label))]
        elif each.position:
            frame = pd.DataFrame({"easting": [each.position.east], "northing": each.position.north})
            source = Source(InputFile(path=each.files[0].origin), plain, frame=frame)
            table = open_tables(source, [EASTING, NORTHING], [])[0]
            try:
                found = read_positions(table, need_crs=not options.positions)
            except InputError as error:
                cause = message("finding.header_position_unused", cause=error.cause)
                findings.append(Finding("warning", cause, Place(each.label)))
            else:
                degrees[index] = np.ravel(found.to(WGS84)) if found else np.nan
                findings += [f for f in table.findings if f.severity == "warning"]
    return degrees
