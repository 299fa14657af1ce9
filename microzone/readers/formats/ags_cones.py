"""The cone soundings of an AGS file, as one table of readings."""

import math
from pathlib import Path

from microzone.model.errors import InputError
from microzone.model.fields import PRESSURE
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.formats.ags_groups import Groups, Row, hole_key
from microzone.readers.formats.ags_holes import Holes, as_cell
from microzone.readers.tables.headers import unit_named
from microzone.readers.tables.sheet import Sheet

# By the group of the readings: that of the pushes, and each field's headings, the best first.
_GROUPS = {
    "CPTT": ("CPTG", {"qc": ["QC"], "qt": ["QT"], "fs": ["FS"], "u2": ["U2"]}),
    "SCPT": ("SCPG", {"qc": ["RES"], "qt": ["QT"], "fs": ["FRES"], "u2": ["PWP2"]}),
    # AGS 3 numbers a cone's pore pressures as they come, not by their place on it.
    "STCN": ("SCPG", {"qc": ["RES"], "qt": ["QT"], "fs": ["FRES"], "u2": ["PWP2", "PWP1"]}),
}


def has_cones(groups: Groups) -> bool:
    return any(groups[name] for name in _GROUPS)


def read_ags_cones(path: Path, groups: Groups) -> Sheet:
    """The pushes at one location make one sounding."""
    if not (group := next((name for name in _GROUPS if groups[name]), None)):
        raise InputError(message("cone.none_in_ags"), Place(path.name))
    rows, (general, headings) = groups[group], _GROUPS[group]
    listed = {(hole_key(row), row[f"{general}_TESN"]): row for row in groups[general]}
    pushes = [listed.get((hole_key(row), row[f"{general}_TESN"]), Row()) for row in rows]
    columns = {
        "depth (m)": [
            as_cell(r.metres(f"{group}_DPTH")) or as_cell(r.metres("CPTT_PLEN")) for r in rows
        ],
        "area_ratio": [as_cell(push.number(f"{general}_CAR") or math.nan) for push in pushes],
    }
    for name, endings in headings.items():
        given = (f"{group}_{ending}" for ending in endings)
        if heading := next((each for each in given if any(row[each] for row in rows)), None):
            columns |= _pressures(rows, heading, name)
    sheet = Holes(path, groups, rows).sheet(rows, columns)
    water = sheet.headers.index("water_depth")
    levels = [push.metres(f"{general}_WAT") for push in pushes]
    # Programs write 0.00 for an empty cell.
    stated = [as_cell(level) if level else "" for level in levels]
    sheet.cells[water] = [own or hole for own, hole in zip(stated, sheet.cells[water], strict=True)]
    return sheet


def _pressures(rows: list[Row], heading: str, name: str) -> dict[str, list[str]]:
    spelled = [row.units.get(heading, "") for row in rows]
    factors = {text: PRESSURE.get(unit_named(text, PRESSURE) or "", 0) for text in set(spelled)}
    if not all(factors.values()):  # The reader of tables infers its unit, or asks.
        return {name: [row[heading] for row in rows]}
    kpa = (row.number(heading) * factors[text] for row, text in zip(rows, spelled, strict=True))
    return {f"{name} (kPa)": list(map(as_cell, kpa))}
