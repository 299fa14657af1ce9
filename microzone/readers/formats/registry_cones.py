"""Cone soundings in the XML of the Dutch subsurface registry, BRO."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
from pyproj import CRS

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.formats.dutch_cones import Quantity, cone_columns
from microzone.readers.formats.gml import named_system
from microzone.readers.limits import check_shape
from microzone.readers.tables.headers import unnamed_header
from microzone.readers.tables.sheet import Sheet

# Every reading has the same 25 values in the same order, measured or not.
_VALUES_A_READING = 25
_PLACES = {
    Quantity.LENGTH: (0, "m"),
    Quantity.DEPTH: (1, "m"),
    Quantity.QC: (3, "MPa"),
    Quantity.QT: (4, "MPa"),
    Quantity.TILT_EAST: (11, "°"),
    Quantity.TILT_NORTH: (12, "°"),
    Quantity.TILT_X: (13, "°"),
    Quantity.TILT_Y: (14, "°"),
    Quantity.TILT: (15, "°"),
    Quantity.FS: (18, "MPa"),
    Quantity.U2: (22, "MPa"),
}
_VOID = r"^-999999(?:\.0*)?$"
_STATED = {
    "area_ratio": ".//{*}coneSurfaceQuotient",
    "predrilled_depth (m)": ".//{*}predrilledDepth",
    "water_depth (m)": ".//{*}groundwaterLevel",
    "ground_level (m)": "{*}deliveredVerticalPosition/{*}offset",
}
_TEST = ".//{*}conePenetrationTest"


def read_registry_cones(path: Path, root: Element) -> list[Sheet]:
    """A sheet for each sounding; none if the document holds no such thing."""
    if root.find(_TEST) is None:
        return []
    soundings = root.findall(".//{*}conePenetrometerSurvey/..") or [root]
    return [_sounding(path, each, is_alone=len(soundings) == 1) for each in soundings]


def _sounding(path: Path, sounding: Element, *, is_alone: bool) -> Sheet:
    ids = (sounding.findtext(f".//{{*}}{tag}") for tag in ("broId", "objectIdAccountableParty"))
    name = next(filter(None, ids), path.stem).strip()
    readings = _readings(sounding, Place(path.name, site_id=name))
    table: dict[str, object] = {"site_id": name}
    if readings.shape[1] == _VALUES_A_READING:
        table |= cone_columns({q: (unit, readings[n]) for q, (n, unit) in _PLACES.items()})
    else:  # Not the registry's own layout, so the user must say which is which.
        table = {unnamed_header(n + 1): readings[n] for n in range(readings.shape[1])} | table
    table |= {key: text for key, where in _STATED.items() if (text := sounding.findtext(where))}
    crs, position = _position(sounding, Place(path.name))
    table |= position
    cells = pd.DataFrame(dict(enumerate(table.values())), readings.index)
    rows = np.arange(1, len(cells) + 1)
    return Sheet(path, None if is_alone else name, list(table), cells, rows, crs=crs, delimiter=",")


def _readings(sounding: Element, place: Place) -> pd.DataFrame:
    encoding = sounding.find(f"{_TEST}//{{*}}TextEncoding")
    marks = {} if encoding is None else encoding.attrib
    text = sounding.findtext(f"{_TEST}//{{*}}values") or ""
    blocks = filter(str.strip, text.split(marks.get("blockSeparator") or ";"))
    records = [block.split(marks.get("tokenSeparator") or ",") for block in blocks]
    if not records:
        raise InputError(message("reading.no_rows"), place)
    check_shape(len(records), max(map(len, records)), place)
    width = int(np.bincount([len(record) for record in records]).argmax())
    # The values of a reading that has too few or too many may have shifted.
    whole = [record if len(record) == width else [""] * width for record in records]
    readings = pd.DataFrame(whole, dtype="str")
    return readings.apply(lambda cells: cells.str.strip().str.replace(_VOID, "", regex=True))


def _position(sounding: Element, place: Place) -> tuple[CRS | None, dict[str, object]]:
    for kind in ("deliveredLocation", "standardizedLocation"):
        location = sounding.find(f"{{*}}{kind}//*[@srsName]")
        numbers = [] if location is None else (location.findtext(".//{*}pos") or "").split()
        if location is not None and len(numbers) >= 2:
            crs, north_first = named_system(location.get("srsName", ""), place)
            axes = ("northing", "easting") if north_first else ("easting", "northing")
            return crs, dict(zip(axes, numbers, strict=False))
    return None, {}
