"""From a path to its tables. A file's first bytes decide its format, whatever it is called."""

import re
import shutil
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath

from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.readers.formats import gis
from microzone.readers.formats.ags import read_ags
from microzone.readers.formats.ags_groups import is_ags
from microzone.readers.formats.archives import open_archive
from microzone.readers.formats.delimited import read_delimited
from microzone.readers.formats.dxf import read_dxf
from microzone.readers.formats.encodings import read_text
from microzone.readers.formats.gef import is_gef, read_gef
from microzone.readers.formats.geojson import read_geojson
from microzone.readers.formats.mapinfo import MAPINFO_PARTS, mapinfo_suffix, read_mapinfo
from microzone.readers.formats.shapefiles import SHAPEFILE_PARTS, read_shapefile
from microzone.readers.formats.station_logs import is_station_log, read_station_log
from microzone.readers.formats.unsupported import refuse_unsupported
from microzone.readers.formats.usgs_cones import is_usgs_sounding, read_usgs_sounding
from microzone.readers.formats.workbooks import read_workbook
from microzone.readers.formats.xml_layers import read_xml
from microzone.readers.limits import MAX_GIS_BYTES, check_file
from microzone.readers.source import Source
from microzone.readers.tables.sheet import Sheet, Vocabulary

_USUAL_GIS_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".kml", ".parquet", ".geoparquet")
_OTHER_GIS_SUFFIXES = (".gdb", ".sqlite", ".fgb", ".tab", ".mif", ".gml", ".dxf")
GIS_SUFFIXES = (*_USUAL_GIS_SUFFIXES, *_OTHER_GIS_SUFFIXES)
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".ags", ".gef", ".xlsx", ".xlsm", ".xls", ".ods")
XML_SUFFIXES = (".xml",)
"""Such a file may hold soundings, but more often it only describes another file."""
ARCHIVE_SUFFIXES = (".zip", ".kmz")

PARTS = {".shp": SHAPEFILE_PARTS, **MAPINFO_PARTS}
"""The other files that make up a layer, by the suffix of the one that is named."""

_DXF_START = re.compile(
    rb"AutoCAD Binary DXF|(?:\xef\xbb\xbf)?(?: *999 *\r?\n.*\n)* *0 *\r?\nSECTION\s"
)
_WORKBOOK_PARTS = frozenset(("[Content_Types].xml", "content.xml"))


def read_sheets(source: Source, vocabulary: Vocabulary) -> list[Sheet]:
    """The sheets or layers of a file."""
    return _read(source.path, source, vocabulary, unpack=True)


def _read(path: Path, source: Source, vocabulary: Vocabulary, *, unpack: bool) -> list[Sheet]:
    wanted = source.own.layer or source.own.sheet
    # A file dialog can only pick a file inside a geodatabase.
    is_inside = path.name == "gdb" or path.suffix == ".gdbtable"
    if gis.is_geodatabase(folder := path.parent if is_inside else path):
        return gis.read_geodatabase(folder, wanted)
    check_file(path, MAX_GIS_BYTES)
    with path.open("rb") as stream:
        start = stream.read(2000)
    if start.startswith(b"SQLite format 3\0"):
        return gis.read_database(path, wanted)
    if start.startswith(b"fgb\3fgb") and start[11:12] == b"\0":
        return [gis.read_flatgeobuf(path)]
    if _DXF_START.match(start):
        return read_dxf(path, vocabulary)
    if suffix := mapinfo_suffix(start):
        return [read_mapinfo(path, suffix, source.options.encoding)]
    refuse_unsupported(path, start)
    if start.startswith(b"\0\0\x27\x0a"):
        return [read_shapefile(path, source.options.encoding)]
    if start.startswith(b"PAR1"):
        return [gis.read_parquet(path)]
    if start.startswith(b"PK\3\4"):
        with open_archive(path) as archive:
            refuse_unsupported(path, start, archive.namelist())
            if unpack and _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                return _read_archive(archive, source, vocabulary)
    if start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        return read_workbook(path, vocabulary, source.own.sheet or source.shared.sheet)
    for suffix, parts in PARTS.items():
        if path.suffix.lower() in parts and (suffix == ".shp" or gis.parts_of(path, [suffix])):
            raise InputError(message("reading.name_main_part", suffix=suffix), Place(path.name))
    return _read_text(path, source.options.encoding, vocabulary)


def _read_text(path: Path, encoding: str | None, vocabulary: Vocabulary) -> list[Sheet]:
    text, guessed_encoding = read_text(path, encoding)
    start = text[:1000].lstrip()
    if start.startswith("{"):
        sheets = [read_geojson(path, text)]
    elif start.startswith("<") and not start.startswith("<<"):
        sheets = read_xml(path, text)
    elif is_ags(text):
        sheets = [read_ags(path, text, vocabulary)]
    elif is_gef(text):
        sheets = [read_gef(path, text)]
    elif is_usgs_sounding(text):
        sheets = [read_usgs_sounding(path, text, vocabulary)]
    elif is_station_log(text):
        sheets = [read_station_log(path, text, vocabulary)]
    else:
        sheets = [read_delimited(path, text, vocabulary)]
    for sheet in sheets if guessed_encoding else ():
        cause = message("finding.encoding_guessed", name=guessed_encoding)
        sheet.findings.insert(0, Finding("note", cause, sheet.place()))
    return sheets


def _read_archive(archive: zipfile.ZipFile, source: Source, vocabulary: Vocabulary) -> list[Sheet]:
    """Each GIS file in a zip, or else each table, as a layer named after it."""
    members = {
        PurePosixPath(member.filename.replace("\\", "/")): member
        for member in archive.infolist()
        if not member.is_dir() and "__MACOSX" not in member.filename
    }
    names = dict.fromkeys(name.parent if name.suffix == ".gdbtable" else name for name in members)

    def ending_in(suffixes: tuple[str, ...]) -> list[PurePosixPath]:
        return [name for name in names if name.suffix.lower() in suffixes]

    usual = ending_in(_USUAL_GIS_SUFFIXES) or ending_in(TABLE_SUFFIXES)
    # Beside the usual files, a drawing or a copy in another format is a by-product.
    others = [n for n in ending_in(_OTHER_GIS_SUFFIXES) if n.stem not in {u.stem for u in usual}]
    if not (chosen := usual + others or ending_in(XML_SUFFIXES)):
        raise InputError(message("reading.empty_archive"), Place(source.path.name))
    sheets = []
    for name in chosen:
        with tempfile.TemporaryDirectory(prefix="microzone-") as folder:
            try:
                path = _unpack(archive, members, name, Path(folder))
                found = _read(path, source, vocabulary, unpack=False)
            except InputError as error:
                if usual and name in others:
                    continue
                place = replace(error.place, file=f"{source.path.name}/{name}")
                raise InputError(error.cause, place) from error
        sheets += [
            _rename(sheet, source.path, name.stem if chosen[1:] else None) for sheet in found
        ]
    return sheets


def _unpack(
    archive: zipfile.ZipFile,
    members: dict[PurePosixPath, zipfile.ZipInfo],
    name: PurePosixPath,
    folder: Path,
) -> Path:
    """Write one layer's files under names of our own, so that none can land outside `folder`."""
    path = folder / f"layer{name.suffix.lower()}"
    for other, member in members.items():
        suffix = other.suffix.lower()
        is_beside = (other.parent, other.stem) == (name.parent, name.stem)
        if other == name or (is_beside and suffix in PARTS.get(path.suffix, ())):
            target = path.with_suffix(suffix)
        elif other.parent == name and gis.GEODATABASE_PART.fullmatch(other.name):
            path.mkdir(exist_ok=True)
            target = path / other.name
        else:
            continue
        with archive.open(member) as packed, target.open("wb") as file:
            shutil.copyfileobj(packed, file)
    return path


def _rename(sheet: Sheet, path: Path, member: str | None) -> Sheet:
    name = "/".join(filter(None, (member, sheet.name))) or None
    findings = [
        replace(finding, place=replace(finding.place, file=path.name, sheet=name))
        for finding in sheet.findings
    ]
    companions = [_rename(each, path, member) for each in sheet.companions]
    return replace(sheet, path=path, name=name, findings=findings, companions=companions)
