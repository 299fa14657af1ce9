"""MapInfo TAB and MIF layers, copied apart from any file that they could name."""

import re
import shutil
import tempfile
from pathlib import Path

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers import limits
from microzone.readers.formats.gis import parts_of, read_with_gdal
from microzone.readers.formats.shapefiles import decode_attributes
from microzone.readers.formats.unsupported import unsupported
from microzone.readers.tables.sheet import Sheet

MAPINFO_PARTS = {".tab": (".dat", ".map", ".id", ".dbf"), ".mif": (".mid",)}

_STARTS = {
    ".tab": re.compile(rb"(?i)\s*!table"),
    ".mif": re.compile(
        rb"(?i)\s*version +\d+\s+(?:charset|delimiter|coordsys|columns|unique|index)"
    ),
}
# GDAL picks its driver by a file's first kilobyte, which is therefore made ours.
_PADDING = {".tab": b"!table Fields  \n" * 256, ".mif": b"Version 300    \n" * 256}
_OTHER_TABLES = re.compile(rb"(?i)open\s+table|create\s+view|isseamless")
_CHARSET = re.compile(rb'(?im)^(\s*!?charset|.*\btype\s+\w+\s+charset)\s+"?(\w+)"?')
_CODE_PAGES = {
    b"windowsturkish": "cp1254",
    b"windowslatin2": "cp1250",
    b"windowscyrillic": "cp1251",
    b"windowsgreek": "cp1253",
}


def mapinfo_suffix(start: bytes) -> str | None:
    """Which of the two a file is, by its first bytes."""
    return next((suffix for suffix, pattern in _STARTS.items() if pattern.match(start)), None)


def read_mapinfo(path: Path, suffix: str, encoding: str | None) -> Sheet:
    limits.check_file(path)
    text, parts = path.read_bytes(), parts_of(path, MAPINFO_PARTS[suffix])
    if suffix == ".tab":
        if _OTHER_TABLES.search(text):
            raise InputError(message("reading.points_elsewhere"), Place(path.name))
        if not re.search(rb'(?i)\btype\s+"?(?:native|linked|dbf)\b', text):
            raise unsupported(path, "MapInfo (raster, Excel, Access, NativeX)", "gis")
    for needed in (
        (".mid",) if suffix == ".mif" else (".map", ".id", ".dbf" if ".dbf" in parts else ".dat")
    ):
        if needed not in parts:
            raise InputError(message("reading.missing_part", suffix=needed), Place(path.name))
    stated = _CHARSET.search(text[:2000])
    # As Neutral, GDAL hands the bytes over as they are. Latin-1 is too often a mere default.
    text = _CHARSET.sub(rb'\1 "Neutral"', text[:2000]) + text[2000:]
    with tempfile.TemporaryDirectory(prefix="microzone-") as folder:
        plain = Path(folder, f"layer{suffix}")
        plain.write_bytes(_PADDING[suffix] + text)
        for ending, part in parts.items():
            limits.check_file(part, limits.MAX_GIS_BYTES)
            shutil.copyfile(part, plain.with_suffix(ending))
        sheet = read_with_gdal(path, plain, None, as_bytes=True)
    decode_attributes(sheet, (stated and _CODE_PAGES.get(stated[2].lower())) or encoding)
    return sheet
