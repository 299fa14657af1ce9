"""Read any table of declared fields: the route for inputs other than a survey's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from microzone.model.errors import InputError
from microzone.model.fields import CANCELLATION, POSITION_FIELDS, SITE_ID, Field
from microzone.model.findings import Finding
from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.readers.places.positions import offers_positions
from microzone.readers.places.reference_systems import WGS84
from microzone.readers.places.site_rows import cancelling_marks, find_positions, read_ids
from microzone.readers.source import Source
from microzone.readers.tables.opening import check_headers, only_table, open_tables


@dataclass(frozen=True)
class Table:
    """The usable rows of a file.

    `values` has a column, in SI units, for each field that the file holds, and its index is the
    row's number in the file. With positions it also has `longitude` and `latitude` (WGS 84), and
    `easting` and `northing` in `crs` where the file is projected. `headers` has each field's own.
    If any such row is marked as cancelled, the column `cancellation` holds the marks.
    """

    values: pd.DataFrame
    findings: tuple[Finding, ...]
    set_aside: int
    sheet: str | None
    crs: CRS | None
    headers: Mapping[str, str]


def read_table(
    file: InputFile,
    fields: Sequence[Field],
    options: InputSettings | None = None,
    *,
    required: Sequence[Field] = (),
    positions: bool = False,
    fill_ids: bool = False,
    headerless: Sequence[Field] = (),
) -> Table:
    """Read `fields` from a text table, a workbook or a GIS layer.

    Parameters
    ----------
    required
        The file must have these columns, and a row without their values is set aside. In other
        columns a bad value becomes NaN, with a warning.
    positions
        Also read positions, where there are any.
    fill_ids
        A site has many rows, and its id and position may be on the first only.
    headerless
        The columns, in order, of a file that starts with its data.
    """
    source = Source(file, options or InputSettings())
    wanted = list(dict.fromkeys([*fields, *((SITE_ID, *POSITION_FIELDS) if positions else ())]))
    tables = open_tables(source, wanted, [[field] for field in required], headerless)
    table = only_table((positions and list(filter(offers_positions, tables))) or tables)
    named = {field.name: source.columns.get(field.name, "") for field in fields}
    check_headers(named, table.sheet.headers, table.place())
    table.ids = read_ids(table, fill=fill_ids)
    table.set_aside_misshapen()
    values: dict[str, Any] = {}
    for field in filter(table.has, fields):
        if field.kind == "number":
            values[field.name] = table.numbers(field, required=field in required)
        elif field.kind == "flag":
            values[field.name] = table.flags(field)
        else:
            values[field.name] = table.ids if field == SITE_ID else table.text(field)
    crs = None
    if positions and (found := find_positions(table, fill=fill_ids)):
        values["longitude"], values["latitude"] = found.to(WGS84)
        if (marks := cancelling_marks(table, in_blocks=fill_ids)).any():
            values[CANCELLATION] = marks
        if found.crs is None or found.crs.is_projected:
            values["easting"], values["northing"], crs = found.east, found.north, found.crs
    if source.shared.strict or not table.kept.any():
        for finding in table.findings:
            if finding.severity == "set_aside":
                raise InputError(finding.message, finding.place)
    frame = pd.DataFrame(values, table.sheet.cells.index)
    frame = frame.set_axis(pd.Index(table.sheet.rows, name="row"))[table.kept]
    set_aside = int(np.count_nonzero(~table.kept)) + table.sheet.stray_lines
    headers = {field.name: table.header(field) for field in filter(table.has, fields)}
    return Table(frame, tuple(table.findings), set_aside, table.sheet.name, crs, headers)
