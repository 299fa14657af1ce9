"""Sound files of kinds that are not read. They are named as such, with the way out."""

from collections.abc import Collection
from pathlib import Path

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message

WORTH_NAMING = (".dwg", ".ncz", ".dgn", ".mdb", ".accdb", ".rar", ".7z", ".gpx")
"""Suffixes of files that likely hold an input, so that `init` says why it leaves them out."""

# By what to do about them: the format, and how its files start.
_STARTS: dict[str, dict[str, tuple[bytes, ...]]] = {
    "drawing": {
        "AutoCAD DWG": (b"AC10",),
        "MicroStation DGN": (b"\x08\x09\xfe\x02", b"\xc8\x09\xfe\x02"),
    },
    "gis": {
        "Microsoft Access": (b"\0\1\0\0Standard Jet", b"\0\1\0\0Standard ACE"),
        "OpenStreetMap PBF": (b"\0\0\0\r\n\tOSMHeader", b"\0\0\0\x0e\n\tOSMHeader"),
        "HDF5 / NetCDF": (b"\x89HDF", b"CDF\1", b"CDF\2"),
    },
    "archive": {
        "RAR": (b"Rar!\x1a",),
        "7-Zip": (b"7z\xbc\xaf",),
        "gzip": (b"\x1f\x8b",),
        "xz": (b"\xfd7zXZ",),
    },
    "document": {"PDF": (b"%PDF-",), "RTF": (b"{\\rtf",)},
    "picture": {
        "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
        "PNG": (b"\x89PNG",),
        "JPEG": (b"\xff\xd8\xff",),
    },
}
_SUFFIXES = {
    "drawing": {"Netcad NCZ": ".ncz", "MicroStation DGN": ".dgn"},
    "document": {"Word": ".doc", "PowerPoint": ".ppt"},
    "gis": {
        "QGIS project": ".qgz .qgs",
        "ArcGIS project": ".mxd .aprx .lyr .lyrx",
        "ArcInfo E00": ".e00",
    },
    "table": {"Apple Numbers": ".numbers"},
}
_MEMBERS = {"word/document.xml": "Word", "ppt/presentation.xml": "PowerPoint"}
_XML_ROOTS = {
    "gpx": ("GPX", "gis"),
    "osm": ("OpenStreetMap XML", "gis"),
    "landxml": ("LandXML", "gis"),
    "workbook": ("Excel 2003 XML", "table"),
    "html": ("HTML", "table"),
}


def unsupported(path: Path, name: str, remedy: str) -> InputError:
    cause = message("reading.unsupported", name=name, remedy=message(f"reading.instead.{remedy}"))
    return InputError(cause, Place(path.name))


def refuse_unsupported(path: Path, start: bytes, members: Collection[str] = ()) -> None:
    """Raise if a file's first bytes, its name or a zip's `members` show such a format."""
    for remedy, formats in _STARTS.items():
        for name, starts in formats.items():
            if start.startswith(starts):
                raise unsupported(path, name, remedy)
    for remedy, endings in _SUFFIXES.items():
        for name, suffixes in endings.items():
            if path.suffix.lower() in suffixes.split():
                raise unsupported(path, name, remedy)
    for member in _MEMBERS.keys() & members:
        raise unsupported(path, _MEMBERS[member], "document")


def unsupported_xml(path: Path, root_name: str) -> InputError:
    """The error for XML that is of no kind that is read."""
    return unsupported(path, *_XML_ROOTS.get(root_name.lower(), (f"XML ({root_name[:40]})", "xml")))
