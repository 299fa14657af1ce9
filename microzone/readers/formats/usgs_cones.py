"""A cone sounding as the USGS publishes it: lines of `key<TAB>value` over a table."""

import re
from pathlib import Path

from pyproj import CRS

from microzone.model.words import squash
from microzone.readers.formats.delimited import read_delimited
from microzone.readers.tables.sheet import Sheet, Vocabulary

_TABLE = re.compile(r"(?im)^\W?Depth[^\t\n]*\t\W?Tip Resistance")
# The EPSG code of each datum's northern UTM zone 0, and its last zone.
_DATUMS = {"27": (26700, 22), "83": (26900, 23), "84": (32600, 60)}


def is_usgs_sounding(text: str) -> bool:
    return squash(text[:12]).startswith("filename") and bool(_TABLE.search(text[:3000]))


def read_usgs_sounding(path: Path, text: str, vocabulary: Vocabulary) -> Sheet:
    """The readings, with the sounding's name, position and water depth on each row."""
    start = next(_TABLE.finditer(text)).start()
    pairs = (line.partition("\t") for line in text[:start].splitlines())
    head = {squash(key): value.strip().strip('"') for key, _, value in pairs}
    sheet = read_delimited(path, "\n" * text.count("\n", 0, start) + text[start:], vocabulary)
    columns = {
        "site_id": head.get("filename") or path.stem,
        "easting": head.get("utmxm"),
        "northing": head.get("utmym"),
        "water_depth (m)": head.get("waterdepthm"),
        "water_depth (ft)": head.get("waterdepthft"),
    }
    for header, value in columns.items():
        if value:
            sheet.cells[len(sheet.headers)] = value
            sheet.headers.append(header)
    # The letter of `10S` is a band of latitude, not the southern hemisphere.
    zone = re.match(r"\d\d?", head.get("utmgridzone", ""))
    datum = re.search("27|83|84", head.get("datum", ""))
    if zone and datum and 1 <= int(zone[0]) <= _DATUMS[datum[0]][1]:
        sheet.crs = CRS.from_epsg(_DATUMS[datum[0]][0] + int(zone[0]))
    return sheet
