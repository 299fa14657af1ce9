"""The cone soundings of an AGS file, as one table of readings."""

from collections import defaultdict
from pathlib import Path

from microzone.model.errors import InputError
from microzone.model.fields import PRESSURE
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.formats.ags_groups import Row, hole_key, read_groups
from microzone.readers.formats.ags_holes import as_cell, sheet_of
from microzone.readers.limits import MAX_ROWS, check_limit
from microzone.readers.tables.headers import unit_named
from microzone.readers.tables.sheet import Sheet

_HEADINGS = {"qc": "RES", "qt": "QT", "fs": "FRES", "u2": "PWP2"}


def read_ags_cones(path: Path, text: str) -> Sheet:
    """The pushes at one location make one sounding."""
    check_limit("rows", text.count("\n"), MAX_ROWS, Place(path.name))
    groups = read_groups(text)
    group = "SCPT" if groups["SCPT"] else "STCN"
    if not (rows := groups[group]):
        raise InputError(message("cone.none_in_ags"), Place(path.name))
    pushes = defaultdict(Row, {_push(row): row for row in groups["SCPG"]})
    columns = {
        "depth (m)": [as_cell(row.metres(f"{group}_DPTH")) for row in rows],
        "area_ratio": [
            as_cell(pushes[_push(row)].number("SCPG_CAR") or float("nan")) for row in rows
        ],
    }
    for name, ending in _HEADINGS.items():
        heading = f"{group}_{ending}"
        if any(row[heading] for row in rows):
            spelled = [row.units.get(heading, "") for row in rows]
            factors = {
                text: PRESSURE.get(unit_named(text, PRESSURE) or "") for text in set(spelled)
            }
            if all(factors.values()):
                kpa = (
                    r.number(heading) * (factors[t] or 1)
                    for r, t in zip(rows, spelled, strict=True)
                )
                columns[f"{name} (kPa)"] = list(map(as_cell, kpa))
            else:  # The reader of tables infers its unit, or asks.
                columns[name] = [row[heading] for row in rows]
    sheet = sheet_of(path, groups, rows, columns)
    water = sheet.headers.index("water_depth")
    levels = [pushes[_push(row)].metres("SCPG_WAT") for row in rows]
    # Programs write 0.00 for an empty cell.
    stated = [as_cell(level) if level > 0 else "" for level in levels]
    sheet.cells[water] = [own or hole for own, hole in zip(stated, sheet.cells[water], strict=True)]
    return sheet


def _push(row: Row) -> tuple[str, str]:
    return hole_key(row), row["SCPG_TESN"]
