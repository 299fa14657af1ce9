"""Which site a record belongs to, and where that is."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from microzone.model.fields import CANCELLATION
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.settings.inputs import InputSettings
from microzone.model.words import plain_id, quoted
from microzone.readers.records.channels import Position
from microzone.readers.records.files import RecordFile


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
    """`site_id`, `longitude` and `latitude` of each record. A table outranks its header.

    If that table cancels any site, the column `cancellation` holds its marks.
    """
    sites = pd.DataFrame({"site_id": _plain_names(identities)})
    sites[["longitude", "latitude"]] = np.nan
    if options.positions or any(each.position for each in identities):
        _place(sites, identities, options, findings)
    repeat = sites.groupby("site_id").cumcount()
    sites["site_id"] += (" (" + (repeat + 1).astype(str) + ")").where(repeat > 0, "")
    return sites


def _place(
    sites: pd.DataFrame,
    identities: Sequence[Identity],
    options: InputSettings,
    findings: list[Finding],
) -> None:
    # The GIS libraries take as long to load as thirty records take to process.
    from microzone.readers.records.site_positions import (
        RECORD_FILE,
        header_positions,
        read_listed_positions,
    )

    headers = [(each.position, each.files[0]) for each in identities]
    sites[["longitude", "latitude"]] = header_positions(headers, options, findings)
    if options.positions:
        listed = read_listed_positions(options.positions, options, findings)
        rows = match_names(identities, listed["site_id"].tolist())
        if RECORD_FILE.name in listed:
            by_file = match_names(identities, listed[RECORD_FILE.name].tolist())
            rows = [row if own is None else own for row, own in zip(rows, by_file, strict=True)]
        places = listed[["longitude", "latitude"]].to_numpy()
        marks = list(listed.get(CANCELLATION, [""] * len(listed)))
        if any(marks):
            sites[CANCELLATION] = ""
        for index, (each, row) in enumerate(zip(identities, rows, strict=True)):
            if row is not None:
                sites.loc[index, "site_id"] = listed["site_id"].iat[row]
            if row is not None and marks[row]:
                sites.loc[index, CANCELLATION] = marks[row]
            if row is not None and (marks[row] or np.isfinite(places[row]).all()):
                sites.loc[index, ["longitude", "latitude"]] = places[row]
                continue
            names = quoted([each.stem, *each.header_names])
            cause = message("finding.record_unlisted", table=options.positions.name, names=names)
            findings.append(Finding("warning", cause, Place(each.label)))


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
