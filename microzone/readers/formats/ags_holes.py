"""Where the holes of an AGS file are, and where water stood in them."""

import math
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS

from microzone.model.errors import InputError
from microzone.model.phrases import message
from microzone.model.words import quoted, shorten, squash
from microzone.readers.formats.ags_groups import Groups, Row, by_hole, hole_key
from microzone.readers.places.reference_systems import WGS84, distance_km, parse_crs, transform
from microzone.readers.tables.sheet import Sheet
from microzone.readers.values.degrees import parse_angle

# The first three codes are those of the AGS 4 abbreviations; files also spell them out.
_GRIDS = {
    27700: "osgb osgb36 osgb1936 bng britishnationalgrid",
    29903: "osi irishgrid irishnationalgrid",
    2157: "itm irishtransversemercator",
    2326: "hk1980 hk80 hk1980grid",
    2193: "nztm nztm2000",
    3414: "svy21",
}
_DATUMS = {4326: "wgs84 wgs1984 gps", 4277: "osgb osgb36 osgb1936", 4611: "hk1980 hk80"}
_SAME_PLACE_KM = 0.05
# Best evidence first: group, heading. Levels while drilling may be those of the drilling water.
_WATER = {
    "monitored": (("MOND", "MOND_RDNG"), ("POBS", "POBS_DEP"), ("MONR", "MONR_WDEP")),
    "struck": (
        *(("WSTG", "WSTG_DPTH"), ("WSTD", "WSTD_POST")),
        *(("WSTK", "WSTK_DEP"), ("WSTK", "WSTK_POST")),
    ),
    "drilling": (("ISPT", "ISPT_WAT"), ("PTIM", "PTIM_WAT")),
}
_NO_WATER = re.compile(
    r"(?i)\bno (?:ground ?)?water (?:was )?(?:enc|obs|str)|water (?:was )?not (?:enc|obs|str)"
)

Point = tuple[str, str, CRS | None]


def sheet_of(path: Path, rows: Sequence[Row], columns: dict[str, list[str]]) -> Sheet:
    """A table of some rows of a group: their hole, and `columns`."""
    columns = {"site_id": [row["ID"] for row in rows]} | columns
    cells = pd.DataFrame(dict(enumerate(columns.values())), dtype="str")
    sheet = Sheet(path, None, list(columns), cells, np.array([row.line for row in rows], np.intp))
    sheet.self_describing = True
    sheet.delimiter, sheet.misshapen = ",", np.array([row.misshapen for row in rows], bool)
    return sheet


class Holes:
    """Some holes of a file, with their places, depths, levels and water."""

    def __init__(self, path: Path, groups: Groups, rows: Sequence[Row]) -> None:
        """The holes that `rows` belong to."""
        listed, self._told = by_hole(groups["LOCA"], groups["HOLE"]), sheet_of(path, [], {})
        # A hole that the file does not list has only the name that its first row gives it.
        self.rows: dict[str, Row] = {}
        for row in rows:
            if (key := hole_key(row)) not in self.rows:
                unlisted = Row([("ID", row["ID"])], row.line)
                self.rows[key] = _merged(listed.get(key) or [unlisted], self._told)
        axes, points = _positions(self.rows, self._told)
        water = _water_depths(groups, self.rows, self._told)
        self._headers = ("site_id", "water_depth", "hole_depth (m)", "ground_level (m)", *axes)
        self._cells = {
            key: (
                hole["ID"],
                water.get(key, ""),
                # Programs write 0.00 for an empty cell.
                *(as_cell(hole.metres(heading) or math.nan) for heading in ("FDEP", "GL")),
                *map(str, points[key][:2]),
            )
            for key, hole in self.rows.items()
        }

    def sheet(self, rows: Sequence[Row], columns: dict[str, list[str]]) -> Sheet:
        """A table of `rows`, each with what is known of its hole. The first has the findings."""
        cells = zip(*(self._cells[hole_key(row)] for row in rows), strict=True)
        of_holes = dict(zip(self._headers, map(list, cells), strict=True))
        sheet = sheet_of(self._told.path, rows, of_holes | columns)
        sheet.crs, sheet.findings, self._told.findings = self._told.crs, self._told.findings, []
        return sheet


def as_cell(value: float) -> str:
    """A number written so that its point cannot be taken for a thousands mark."""
    return f"{value:.8f}" if math.isfinite(value) else ""


def _merged(rows: list[Row], sheet: Sheet) -> Row:
    hole = rows[0]
    for row in rows[1:]:
        if any(abs(row.number(axis) - hole.number(axis)) > 1 for axis in ("NATE", "NATN")):
            sheet.tell("warning", message("finding.hole_moved", name=shorten(row["ID"])), row.line)
        hole.absorb(row)
    return hole


def _positions(holes: dict[str, Row], sheet: Sheet) -> tuple[tuple[str, str], dict[str, Point]]:
    """Degrees where every hole has them, else the national grid; a mixture becomes WGS 84."""
    for hole in holes.values():
        # AGS 4.2 gives each system's EPSG code, beside or instead of its name.
        for name, code in (("GREF", "NSRI"), ("LLZ", "LLSI")):
            if found := re.fullmatch(r"(?i)(?:.*epsg\D*(?:0/)?)?(\d{4,6})", hole[code]):
                hole[name] = f"EPSG:{found[1]}"
    datum = _systems(holes, "LLZ", sheet)
    grid = _systems(holes, "GREF", sheet)
    degrees: dict[str, Point] = {
        k: (h["LON"], h["LAT"], datum[k] or WGS84) for k, h in holes.items() if _has(h, "LAT")
    }
    metres = {k: (h["NATE"], h["NATN"], grid[k]) for k, h in holes.items() if _has(h, "NATE")}
    _compare_grid_and_degrees(metres, degrees, holes, sheet)
    if not (degrees or metres):
        metres = {k: (h["LOCX"], h["LOCY"], None) for k, h in holes.items() if _has(h, "LOCX")}
        if metres:
            sheet.tell("warning", message("holes.local_grid"))
    in_degrees = bool(degrees) and degrees.keys() >= metres.keys()
    points: dict[str, Point] = {**degrees} if in_degrees else {**metres}
    if not in_degrees and all(crs for _, _, crs in metres.values()):
        points = degrees | points
    systems = list({id(crs): crs for _, _, crs in points.values()}.values())
    if len(systems) > 1 and all(systems):
        places = {key: _in_wgs84(point) for key, point in points.items()}
        points = {key: (as_cell(x), as_cell(y), WGS84) for key, (x, y) in places.items()}
        in_degrees, systems = True, [WGS84]
    sheet.crs = systems[0] if len(systems) == 1 else None
    axes = ("longitude", "latitude") if in_degrees else ("easting", "northing")
    return axes, defaultdict(lambda: ("", "", None), points)


def _has(hole: Row, heading: str) -> bool:
    """Programs write 0 or 0:00:00 for a position that nobody entered."""
    return bool(re.search("[1-9]", hole[heading]))


def _systems(holes: dict[str, Row], heading: str, sheet: Sheet) -> dict[str, CRS | None]:
    """The system that each hole names. A hole that names none shares the others' only one."""
    is_grid = heading == "GREF"
    known: dict[CRS | None, CRS | None] = {}
    found = {}
    for name in {hole[heading] for hole in holes.values()} - {""}:
        crs = _named_system(name, _GRIDS if is_grid else _DATUMS)
        if crs and not is_grid:
            crs = crs.geodetic_crs
        elif crs and not crs.is_projected:
            crs = None
        found[name] = known.setdefault(crs, crs)
        if not (crs or is_grid) and any(_has(hole, "LAT") for hole in holes.values()):
            sheet.tell("warning", message("finding.datum_unknown", name=shorten(name)))
    found[""] = next(iter(known)) if len(known) == 1 else None
    return {key: found[hole[heading]] for key, hole in holes.items()}


def _named_system(name: str, codes: dict[int, str]) -> CRS | None:
    for code, spellings in codes.items():
        if squash(name) in spellings.split():
            return CRS.from_epsg(code)
    # Only a name or a code: a PROJ string could name a file.
    for spelling in (name, squash(name)) if re.fullmatch(r"[\w :/()-]+", name) else ():
        try:
            return parse_crs(spelling)
        except InputError:
            continue
    return None


def _in_wgs84(point: Point) -> tuple[float, float]:
    *texts, crs = point
    given = [Row([("", str(text))]).number("") for text in texts]
    if crs is None or crs.is_geographic:
        given = [
            parse_angle(str(t)) if math.isnan(v) else v for t, v in zip(texts, given, strict=True)
        ]
    east, north = transform(np.array(given[:1]), np.array(given[1:]), crs or WGS84, WGS84)
    return float(east[0]), float(north[0])


def _compare_grid_and_degrees(
    metres: dict[str, Point], degrees: dict[str, Point], holes: dict[str, Row], sheet: Sheet
) -> None:
    gaps_km = {}
    for key in sorted(metres.keys() & degrees.keys()):
        if metres[key][2]:
            east, north = np.array(_in_wgs84(degrees[key]))
            gaps_km[holes[key]["ID"]] = float(distance_km(east, north, _in_wgs84(metres[key])))
    if apart := {name: km for name, km in gaps_km.items() if km > _SAME_PLACE_KM}:
        values = {"ids": quoted(apart, 5), "metres": 1000 * max(apart.values())}
        sheet.tell("warning", message("finding.two_positions", **values))


def with_water(groups: Groups, holes: Sequence[Row]) -> list[Row]:
    """Those of `holes` in which a water level was read."""
    sources = (source for sources in _WATER.values() for source in sources)
    wet = {
        hole_key(row)
        for name, heading in sources
        for row in groups[name]
        if row.number(heading) > 0
    }
    return [hole for hole in holes if hole_key(hole) in wet]


def _water_depths(groups: Groups, holes: dict[str, Row], sheet: Sheet) -> dict[str, str]:
    """The water depth of each hole by its best evidence, or `dry`."""
    depths: dict[str, str] = {}
    counts = Counter(dict.fromkeys((*_WATER, "dry"), 0))
    for evidence, sources in _WATER.items():
        levels = defaultdict(list)
        for group, heading in sources:
            for row in groups[group]:
                if row["MOND_UNIT"]:
                    row.units = {heading: row["MOND_UNIT"]}
                is_level = row["MOND_TYPE"].upper() in ("", "WDEP")
                # Except in a standpipe, 0.00 is what programs write for an empty cell.
                depth_m = row.metres(heading)
                if is_level and (depth_m > 0 or (depth_m <= 0 and evidence == "monitored")):
                    levels[hole_key(row)].append(depth_m)
        # Levels while drilling swing with the drilling water, so their shallowest misleads.
        pick = statistics.median if evidence == "drilling" else min
        new = {k: as_cell(pick(levels[k])) for k in holes if k in levels and k not in depths}
        depths, counts[evidence] = depths | new, len(new)
    tests = by_hole(groups["ISPT"])
    for key in holes.keys() - depths.keys():
        deepest = max(tests[key], key=lambda t: np.nan_to_num(t.number("ISPT_TOP")), default=Row())
        if deepest["ISPT_WAT"].lower() == "dry" or _NO_WATER.search(holes[key]["REM"]):
            depths[key] = "dry"
            counts["dry"] += 1
    if depths:
        sheet.tell("note", message("finding.ags_water", **counts))
    return depths
