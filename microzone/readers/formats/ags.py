"""AGS4 and AGS3 borehole files, as one table of SPT results."""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.limits import MAX_ROWS, check_limit
from microzone.readers.tables.sheet import Sheet

_START = re.compile(r'^\s*(?:"?GROUP"?,\s*"?\w{4}"?|"\*\*\??\w{3,4}"),*\s*$', re.MULTILINE)
# The national grids of the AGS4 abbreviation list.
_GRIDS = {"OSGB": 27700, "OSI": 29903, "ITM": 2157}
_TEST_DRIVE = range(3, 7)


@dataclass
class _Group:
    headings: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    rows: list[dict[str, str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    misshapen: list[bool] = field(default_factory=list)

    def add(self, line: int, cells: list[str]) -> None:
        self.rows.append(defaultdict(str, zip(self.headings, cells, strict=False)))
        self.lines.append(line)
        self.misshapen.append(any(cells[len(self.headings) :]))


def is_ags(text: str) -> bool:
    return bool(_START.search(text[:2000]))


def read_ags(path: Path, text: str) -> Sheet:
    """One row for each SPT, with its hole's position and the soil at its depth."""
    place = Place(path.name)
    check_limit("rows", text.count("\n"), MAX_ROWS, place)
    groups = _read_groups(text)
    tests, holes = groups["ISPT"], groups["LOCA"] if "LOCA" in groups else groups["HOLE"]
    if not tests.rows:
        raise InputError(message("reading.no_spt"), place)
    hole_of = {hole["ID"]: hole for hole in holes.rows}
    located = [hole_of.get(test["ID"], defaultdict(str)) for test in tests.rows]
    strata, samples = _by_hole(groups["GEOL"]), _by_hole(groups["LLPL"], groups["CLSS"])
    columns = {
        "site_id": [test["ID"] for test in tests.rows],
        f"depth ({tests.units.get('ISPT_TOP') or 'm'})": [test["ISPT_TOP"] for test in tests.rows],
        "spt_n": [_blow_count(test) for test in tests.rows],
        "remark": [test["ISPT_REM"] for test in tests.rows],
        "soil": [_soil(test, strata[test["ID"]]) for test in tests.rows],
        "plasticity_index": [_plasticity(test, samples[test["ID"]]) for test in tests.rows],
    }
    coordinates, crs = _coordinates(located)
    headers = [*columns, *coordinates]
    cells = pd.DataFrame(dict(enumerate([*columns.values(), *coordinates.values()])), dtype="str")
    sheet = Sheet(path, None, headers, cells, np.array(tests.lines), crs=crs, delimiter=",")
    sheet.misshapen = np.array(tests.misshapen)
    if untested := len(hole_of.keys() - set(columns["site_id"])):
        cause = message("finding.holes_without_spt", count=untested, total=len(hole_of))
        sheet.tell("note", cause)
    return sheet


def _read_groups(text: str) -> dict[str, _Group]:
    groups: dict[str, _Group] = defaultdict(_Group)
    group, version_3 = _Group(), False
    for number, line in enumerate(text.split("\n"), 1):
        # Line by line, so that a stray quote in a description cannot swallow the rows after it.
        cells = [cell.strip() for cell in next(csv.reader([line], skipinitialspace=True), [])]
        if not any(cells):
            continue
        tag, rest = cells[0], cells[1:]
        if tag.startswith("**") or (tag == "GROUP" and rest):
            version_3 = tag != "GROUP"
            group = groups[tag.strip("*?") if version_3 else rest[0]]
            group.headings = []
        elif tag == "HEADING" or (version_3 and tag.startswith("*")):
            group.headings += [_heading(cell) for cell in (cells if version_3 else rest) if cell]
        elif tag in ("UNIT", "<UNITS>"):
            group.units = dict(zip(group.headings, cells if version_3 else rest, strict=False))
        elif tag == "<CONT>" and group.rows:
            for heading, more in zip(group.headings[1:], rest, strict=False):
                group.rows[-1][heading] += more
        elif version_3 or tag == "DATA":
            group.add(number, cells if version_3 else rest)
    return groups


def _heading(cell: str) -> str:
    """A heading under one name in both versions: AGS3 says HOLE where AGS4 says LOCA."""
    return re.sub("^(HOLE|LOCA)_", "", cell.strip("*?").upper())


def _by_hole(*groups: _Group) -> dict[str, list[dict[str, str]]]:
    rows = defaultdict(list)
    for group in groups:
        for row in group.rows:
            rows[row["ID"]].append(row)
    return rows


def _number(text: str) -> float:
    return float(text) if re.fullmatch(r"[0-9]{1,9}(\.[0-9]*)?", text) else np.nan


def _blow_count(test: dict[str, str]) -> str:
    """N as a log would write it. AGS leaves it empty when the drive was stopped short."""
    if test["ISPT_NVAL"]:
        return test["ISPT_NVAL"]
    drives = [(_number(test[f"ISPT_INC{n}"]), _number(test[f"ISPT_PEN{n}"])) for n in _TEST_DRIVE]
    blows = sum(count for count, _ in drives if count >= 0)
    length_mm = sum(length for count, length in drives if count >= 0)
    if blows and 0 < length_mm <= 300:
        return f"{blows:g}/{length_mm:g}mm"
    reported = test["ISPT_REP"]
    if found := re.search(r"(\d+) *(?:/|for) *(\d+) *(?:mm|\*)?\)?$", reported):
        # An asterisk marks a test that did not get through the seating drive.
        return f"{found[1]}/{found[2]}mm" if "," not in reported.rpartition("(")[0] else "R"
    if found := re.search(r"N *= *(\d+)", reported):
        return found[1]
    main, total_mm = _number(test["ISPT_MAIN"]), _number(test["ISPT_NPEN"])
    if main > 0 and 150 < total_mm <= 450:
        return f"{main:g}/{total_mm - 150:g}mm"
    return reported or ("R" if main >= 50 or _number(test["ISPT_SEAT"]) >= 25 else "")


def _soil(test: dict[str, str], strata: list[dict[str, str]]) -> str:
    """The stratum's main constituent, which descriptions write in capitals."""
    depth = _number(test["ISPT_TOP"])
    for stratum in strata:
        if _number(stratum["GEOL_TOP"]) <= depth < _number(stratum["GEOL_BASE"]):
            names = re.findall(r"\b[A-Z]{4,}(?: [A-Z]{4,})*\b", stratum["GEOL_DESC"])
            return str(names[0] if names else stratum["GEOL_DESC"][:80]).lower()
    return ""


def _plasticity(test: dict[str, str], samples: list[dict[str, str]]) -> str:
    """The plasticity index of a sample taken within half a metre of the test."""
    for sample in samples:
        if abs(_number(sample["SAMP_TOP"]) - _number(test["ISPT_TOP"])) <= 0.5:
            index = _number(sample["CLSS_LL"]) - _number(sample["CLSS_PL"])
            if text := sample["LLPL_PI"] or (f"{index:g}" if index >= 0 else ""):
                return text
    return ""


def _coordinates(holes: list[dict[str, str]]) -> tuple[dict[str, list[str]], CRS | None]:
    """Degrees where every hole has them, else the national grid and its CRS, if it is named."""

    def values(heading: str) -> list[str]:
        return [hole[heading] for hole in holes]

    if any(values("LAT")) and (all(values("LAT")) or not any(values("NATE"))):
        return {"longitude": values("LON"), "latitude": values("LAT")}, None
    grids = {name.upper() for name in values("GREF") if name}
    code = _GRIDS.get(grids.pop()) if len(grids) == 1 else None
    crs = CRS.from_epsg(code) if code else None
    return {"easting": values("NATE"), "northing": values("NATN")}, crs
