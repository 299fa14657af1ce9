"""Where records were made: by a table of positions, or by their own headers."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from microzone.model.errors import InputError
from microzone.model.fields import CANCELLATION, EASTING, NORTHING, REMARK, SITE_ID, Field, X, Y
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.readers.places.place_questions import which_crs
from microzone.readers.places.positions import read_positions
from microzone.readers.places.reference_systems import WGS84, parse_crs
from microzone.readers.places.site_rows import is_superseded
from microzone.readers.records.channels import Position
from microzone.readers.records.files import RecordFile
from microzone.readers.source import Source
from microzone.readers.table import read_table
from microzone.readers.tables.opening import open_tables

RECORD_FILE = Field(
    "file", "filename, file name, record, dosya, dosya adı, kayıt, kayıt adı", kind="text"
)


def read_listed_positions(
    path: Path, options: InputSettings, findings: list[Finding], further: Sequence[Field] = ()
) -> pd.DataFrame:
    table = read_table(
        InputFile(path=path),
        [SITE_ID, RECORD_FILE, REMARK, *further],
        options.model_copy(update={"positions": None}),
        positions=True,
        headerless=[SITE_ID, X, Y],
    )
    values = table.values
    findings += table.findings
    if "longitude" not in values or not {SITE_ID.name, RECORD_FILE.name} & set(values):
        raise InputError(message("finding.positions_incomplete"), Place(path.name))
    if values["longitude"].isna().all():
        causes = [finding.message for finding in table.findings if finding.code == "no_crs"]
        if not causes:
            raise InputError(message("finding.positions_incomplete"), Place(path.name))
        question = which_crs(*values[["easting", "northing"]].median())
        raise InputError(causes[0], Place(path.name), question=question)
    if SITE_ID.name not in values:
        values = values.assign(site_id=values[RECORD_FILE.name])
    if CANCELLATION in values:
        values = values[~is_superseded(values[SITE_ID.name], values[CANCELLATION].to_numpy(object))]
    return values.drop(columns=REMARK.name, errors="ignore").drop_duplicates()


def _may_be_local(position: Position, options: InputSettings) -> bool:
    """Whether small numbers could be metres from a peg, since nobody says that they are degrees."""
    if position.in_degrees or max(abs(position.east), abs(position.north)) > 360:
        return False
    return not (options.crs and parse_crs(options.crs).is_geographic)


def header_positions(
    headers: Sequence[tuple[Position | None, RecordFile]],
    options: InputSettings,
    findings: list[Finding],
) -> np.ndarray:
    """Each is read as a table of one row, since headers may differ in their CRS."""
    degrees = np.full((len(headers), 2), np.nan)
    plain = InputSettings(crs=options.crs)
    for index, (position, file) in enumerate(headers):
        if position and _may_be_local(position, options):
            cause = message("finding.position_local", x=position.east, y=position.north)
            findings += [] if options.positions else [Finding("note", cause, file.place)]
        elif position:
            frame = pd.DataFrame({"easting": [position.east], "northing": position.north})
            source = Source(InputFile(path=file.origin), plain, frame=frame, is_ours=True)
            table = open_tables(source, [EASTING, NORTHING], [])[0]
            try:
                found = read_positions(table, need_crs=not options.positions)
            except InputError as error:
                cause = message("finding.header_position_unused", cause=error.cause)
                findings.append(Finding("warning", cause, file.place))
            else:
                degrees[index] = np.ravel(found.to(WGS84)) if found else np.nan
                findings += [f for f in table.findings if f.severity == "warning"]
    return degrees
