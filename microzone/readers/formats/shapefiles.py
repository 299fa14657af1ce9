"""Shapefiles: their parts, and attributes in whichever encoding they turn out to be."""

import re
from pathlib import Path

import pandas as pd

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers import limits
from microzone.readers.formats.encodings import decode_bytes
from microzone.readers.formats.gis import parts_of, plainly_named, read_with_gdal
from microzone.readers.places.reference_systems import parse_crs
from microzone.readers.tables.sheet import Sheet

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def read_shapefile(path: Path, encoding: str | None) -> Sheet:
    parts = parts_of(path, SHAPEFILE_PARTS)
    for suffix in (".shx", ".dbf"):
        if suffix not in parts:
            raise InputError(message("reading.missing_part", suffix=suffix), Place(path.name))
        limits.check_file(parts[suffix], limits.MAX_GIS_BYTES)
    projection = parts[".prj"].read_bytes() if ".prj" in parts else b""
    # pyogrio cannot read a system with a Turkish name in a code page, so it is not shown one.
    foreign = not projection.isascii()
    if foreign:
        del parts[".prj"]
    with plainly_named(path, ".shp", parts, copy=foreign) as plain:
        # Latin-1 hands over the bytes as they are, even a letter cut in half at a field's end.
        sheet = read_with_gdal(path, plain, None, as_bytes=True)
    if foreign:
        sheet.crs = parse_crs(decode_bytes(projection, None, sheet.place())[0], sheet.place())
    decode_attributes(sheet, _stated_code_page(parts.get(".cpg")) or encoding)
    return sheet


def _stated_code_page(sidecar: Path | None) -> str | None:
    """The code page that a .cpg names. The .dbf's own mark is too often a mere default."""
    if sidecar is None:
        return None
    with sidecar.open("rb") as stream:
        name = stream.read(40).decode("ascii", "ignore")
    if found := re.search(r"8859-?([1-9])\b", name):
        return f"iso8859-{found[1]}"
    found = re.search(r"125[0-8]|85[027]|866|437|93[26]|949|950", name)
    return f"cp{found[0]}" if found else None


def decode_attributes(sheet: Sheet, encoding: str | None) -> None:
    """Put the headers and texts that were read as Latin-1 into their true encoding."""
    columns = {
        column: pd.factorize(cells)
        for column, cells in sheet.cells.items()
        if isinstance(cells.dtype, pd.StringDtype) and not cells.fillna("").str.isascii().all()
    }
    texts = [*sheet.headers, *(text for _, values in columns.values() for text in values.tolist())]
    lines = "".join(re.sub(r"[\r\n]", " ", text) + "\n" for text in texts)
    decoded, guessed = decode_bytes(lines.encode("latin-1", "replace"), encoding, sheet.place())
    remaining = iter(decoded.split("\n"))
    sheet.headers = [next(remaining, "") for _ in sheet.headers]
    for column, (codes, values) in columns.items():
        mended = pd.array([next(remaining, "") for _ in range(len(values))], dtype="str")
        sheet.cells[column] = mended.take(codes, allow_fill=True)
    if guessed:
        cause = message("finding.encoding_guessed", name=guessed)
        sheet.tell("note", cause)
