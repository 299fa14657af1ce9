"""From a path to its tables. A file's first bytes decide its format, whatever it is called."""

import shutil
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath

from microzone.model.errors import InputError
from microzone.model.fields import QC, SPT_N
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.readers.formats import gis
from microzone.readers.formats.ags import read_ags
from microzone.readers.formats.ags_cones import read_ags_cones
from microzone.readers.formats.ags_groups import is_ags
from microzone.readers.formats.archives import open_archive
from microzone.readers.formats.delimited import read_delimited
from microzone.readers.formats.encodings import read_text
from microzone.readers.formats.gef import is_gef, read_gef
from microzone.readers.formats.geojson import read_geojson
from microzone.readers.formats.kml import read_kml
from microzone.readers.formats.shapefiles import SHAPEFILE_PARTS, read_shapefile
from microzone.readers.formats.usgs_cones import is_usgs_sounding, read_usgs_sounding
from microzone.readers.formats.workbooks import read_workbook
from microzone.readers.limits import MAX_GIS_BYTES, check_file
from microzone.readers.source import Source
from microzone.readers.tables.sheet import Sheet, Vocabulary

GIS_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".kml", ".parquet", ".geoparquet")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".ags", ".gef", ".xlsx", ".xlsm", ".xls", ".ods")
ARCHIVE_SUFFIXES = (".zip", ".kmz")

_WORKBOOK_PARTS = frozenset(("[Content_Types].xml", "content.xml"))


def read_sheets(source: Source, vocabulary: Vocabulary) -> list[Sheet]:
    """The sheets or layers of a file."""
    return _read(source.path, source, vocabulary, unpack=True)


def _read(path: Path, source: Source, vocabulary: Vocabulary, *, unpack: bool) -> list[Sheet]:
    check_file(path, MAX_GIS_BYTES)
    with path.open("rb") as stream:
        start = stream.read(16)
    if start == b"SQLite format 3\0":
        return gis.read_geopackage(path, source.own.layer or source.own.sheet)
    if start.startswith(b"\0\0\x27\x0a"):
        return [read_shapefile(path, source.options.encoding)]
    if start.startswith(b"PAR1"):
        return [gis.read_parquet(path)]
    if start.startswith(b"PK\3\4"):
        with open_archive(path) as archive:
            if unpack and _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                return _read_archive(archive, source, vocabulary)
    if start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        return read_workbook(path, vocabulary, source.own.sheet or source.shared.sheet)
    if path.suffix.lower() in SHAPEFILE_PARTS:
        raise InputError(message("reading.name_the_shp"), Place(path.name))
    return [_read_text(path, source.options.encoding, vocabulary)]


def _read_text(path: Path, encoding: str | None, vocabulary: Vocabulary) -> Sheet:
    text, guessed_encoding = read_text(path, encoding)
    start = text[:1000].lstrip()
    if start.startswith("{"):
        sheet = read_geojson(path, text)
    elif start.startswith("<") and not start.startswith("<<"):
        sheet = read_kml(path, text)
    elif is_ags(text):
        # Asked for both, as when a folder is looked through, a file with SPT is one of boreholes.
        only_cones = "ISPT_TOP" not in text and ("SCPT_DPTH" in text or "STCN_DPTH" in text)
        is_cones = QC in vocabulary.fields and (only_cones or SPT_N not in vocabulary.fields)
        sheet = read_ags_cones(path, text) if is_cones else read_ags(path, text)
    elif is_gef(text):
        sheet = read_gef(path, text)
    elif is_usgs_sounding(text):
        sheet = read_usgs_sounding(path, text, vocabulary)
    else:
        sheet = read_delimited(path, text, vocabulary)
    if guessed_encoding:
        cause = message("finding.encoding_guessed", name=guessed_encoding)
        sheet.findings.insert(0, Finding("note", cause, sheet.place()))
    return sheet


def _read_archive(archive: zipfile.ZipFile, source: Source, vocabulary: Vocabulary) -> list[Sheet]:
    """Each GIS file in a zip, or else each table, as a layer named after it."""
    members = {
        PurePosixPath(member.filename.replace("\\", "/")): member
        for member in archive.infolist()
        if not member.is_dir() and "__MACOSX" not in member.filename
    }
    chosen = [name for name in members if name.suffix.lower() in GIS_SUFFIXES]
    chosen = chosen or [name for name in members if name.suffix.lower() in TABLE_SUFFIXES]
    if not chosen:
        raise InputError(message("reading.empty_archive"), Place(source.path.name))
    sheets = []
    for name in chosen:
        with tempfile.TemporaryDirectory(prefix="microzone-") as folder:
            # Under names of our own, so that no member can land outside the folder.
            for other, member in members.items():
                suffix = other.suffix.lower()
                same = other.with_suffix("") == name.with_suffix("") if other.name else False
                if other == name or (same and suffix in SHAPEFILE_PARTS):
                    with (
                        archive.open(member) as packed,
                        Path(folder, f"layer{suffix}").open("wb") as file,
                    ):
                        shutil.copyfileobj(packed, file)
            path = Path(folder, f"layer{name.suffix.lower()}")
            try:
                found = _read(path, source, vocabulary, unpack=False)
            except InputError as error:
                place = replace(error.place, file=f"{source.path.name}/{name}")
                raise InputError(error.cause, place) from error
        sheets += [
            _rename(sheet, source.path, name.stem if chosen[1:] else None) for sheet in found
        ]
    return sheets


def _rename(sheet: Sheet, path: Path, member: str | None) -> Sheet:
    name = "/".join(filter(None, (member, sheet.name))) or None
    findings = [
        replace(finding, place=replace(finding.place, file=path.name, sheet=name))
        for finding in sheet.findings
    ]
    return replace(sheet, path=path, name=name, findings=findings)
