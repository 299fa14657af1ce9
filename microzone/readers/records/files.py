"""From what the user names (files, folders, patterns, zips) to files, and what each of them is."""

import glob
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Literal

from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.readers.formats.archives import open_archive
from microzone.readers.records.obspy_formats import waveform_format

TextKind = Literal["saf", "cityshark", "tromino", "hv", "dinver"]

_SIGNATURES: dict[TextKind, str] = {
    "saf": r"\A\W*SESAME ASCII data format",
    "cityshark": r"(?s)(Original file name|Station serial number).*Sample rate",
    "tromino": r"(?s)Sampling rate:.*Channel labels:",
    "hv": r"\A\W*GEOPSY output version",
    "dinver": r"(?m)^\s*# Layered model \d+: value=\S+\s+\d+\s*$",
}
_HEAD_BYTES = 8192
# A file so named is a record, and if it cannot be read that is worth reporting.
_RECORD_SUFFIXES = frozenset(
    (".mseed", ".miniseed", ".msd", ".seed", ".sac", ".gcf", ".saf", ".hv", ".trc", ".sg2")
)
# What else lies about in a field folder.
_OTHER_SUFFIXES = frozenset(
    """.csv .tsv .ags .xlsx .xlsm .xlsb .xls .ods .gpkg .shp .shx .dbf .prj .cpg .geojson .json .kml
    .kmz .gpx .parquet .tif .png .jpg .jpeg .bmp .pdf .doc .docx .html .md .toml .xml .log .ini .db
    .qgz .qml .gpy .page .dxf .dwg .ncz .gml .fgb .sqlite .tab .mif .mid .map .id .gdbtable
    .gdbtablx""".split()  # noqa: SIM905
)


@dataclass(frozen=True)
class RecordFile:
    """A file that may hold a record.

    Attributes
    ----------
    path
        Where it can be read.
    origin
        Where the user has it, which differs for a member of a zip.
    label
        How findings name it: its path within the folder that the user named.
    named
        Whether the user named it, rather than its folder.
    """

    path: Path
    origin: Path
    label: str
    named: bool

    @property
    def place(self) -> Place:
        return Place(self.label)

    @property
    def stem(self) -> str:
        """Its name without the suffix, unless that is a number, as CityShark's are."""
        return self.origin.name if self.origin.suffix[1:].isdigit() else self.origin.stem

    @property
    def expected(self) -> bool:
        """Whether it is a fault for this file not to be a record."""
        return self.named or self.origin.suffix.lower() in _RECORD_SUFFIXES


def text_kind(path: Path) -> TextKind | None:
    """Which of the text formats a file is in, by how it begins."""
    try:
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except OSError:
        return None
    # Without its zero bytes and its mark, UTF-16 is near enough to ASCII for this.
    text = head.replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n")
    return next((kind for kind, sign in _SIGNATURES.items() if re.search(sign, text)), None)


def holds_records(path: Path) -> bool:
    """Whether an H/V input is records or `.hv` results rather than a table. Reads little."""
    suffix = path.suffix.lower()
    if path.is_dir():
        return any(map(holds_records, _files_in(path)))
    if not path.is_file():
        return any(map(holds_records, matches(path)))
    if suffix in _RECORD_SUFFIXES or suffix in _OTHER_SUFFIXES:
        return suffix in _RECORD_SUFFIXES
    if suffix == ".zip":
        try:
            with open_archive(path) as archive:
                suffixes = {PurePosixPath(name).suffix.lower() for name in archive.namelist()}
        except InputError:
            return False
        return ".tab" not in suffixes and not suffixes.isdisjoint({*_RECORD_SUFFIXES, ".dat"})
    if (kind := text_kind(path)) or suffix == ".txt":
        return kind not in (None, "dinver")
    return waveform_format(path) is not None


def expand(given: Iterable[Path]) -> list[RecordFile]:
    """Each file once, with folders and patterns expanded."""
    files: dict[Path, RecordFile] = {}
    for entry in given:
        found = [entry] if entry.exists() else matches(entry)
        if not found:
            raise InputError(message("reading.no_file", path=str(entry)))
        for path in found:
            for each in _files_in(path) if path.is_dir() else [path]:
                label = each.relative_to(path).as_posix() if path.is_dir() else each.name
                whole = each.resolve()
                files.setdefault(whole, RecordFile(whole, whole, label, each == path))
    return list(files.values())


def table_files(files: Iterable[RecordFile], positions: Path | None) -> list[RecordFile]:
    """The files named, and the tables in the folders named, except the table of positions."""
    from microzone.readers.formats.detection import TABLE_SUFFIXES

    suffixes = (*TABLE_SUFFIXES, ".dat", ".target")
    return [
        file
        for file in files
        if file.named or (file.path.suffix.lower() in suffixes and file.path != positions)
    ]


@contextmanager
def gather_files(
    given: Iterable[Path], findings: list[Finding] | None = None
) -> Iterator[list[RecordFile]]:
    """Every file, with zips unpacked for as long as the block lasts.

    A damaged zip is added to `findings` if there are any, and is otherwise an error.
    """
    with tempfile.TemporaryDirectory(prefix="microzone-", ignore_cleanup_errors=True) as scratch:
        files: list[RecordFile] = []
        for index, file in enumerate(expand(given)):
            if file.path.suffix.lower() != ".zip":
                files.append(file)
                continue
            with nullcontext() if findings is None else setting_aside(findings):
                files += _unpack(file, Path(scratch, str(index)))
        yield files


@contextmanager
def gather_records(given: Iterable[Path], findings: list[Finding]) -> Iterator[list[RecordFile]]:
    """The files that may be noise records."""
    with gather_files(given, findings) as files:
        # A shell's `*` names the layout and the log too.
        lone = len(files) == 1 and files[0].named
        yield [f for f in files if lone or f.origin.suffix.lower() not in _OTHER_SUFFIXES]


@contextmanager
def setting_aside(findings: list[Finding]) -> Iterator[None]:
    """Turn an `InputError` into a finding, so that one bad file does not stop a batch."""
    try:
        yield
    except InputError as error:
        cause = error.cause
        text = message("finding.unusable", cause=cause) if isinstance(cause, str) else cause
        findings.append(Finding("set_aside", text, error.place))


def matches(pattern: Path) -> list[Path]:
    """What a pattern stands for, since Windows shells do not expand it."""
    # Brackets are more often part of a folder's name than a choice of letters.
    for text in (str(pattern).replace("[", "[[]"), str(pattern)):
        if found := glob.glob(text, recursive=True):  # noqa: PTH207
            break
    return sorted(map(Path, found), key=_natural)


def _files_in(folder: Path) -> list[Path]:
    return sorted(
        (
            path
            for path in folder.rglob("*")
            if path.is_file() and not _is_hidden(path.relative_to(folder).parts)
        ),
        key=_natural,
    )


def _is_hidden(parts: Iterable[str]) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in parts)


def _natural(path: Path) -> str:
    """MT2 before MT10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.as_posix().casefold())


def _unpack(file: RecordFile, scratch: Path) -> list[RecordFile]:
    scratch.mkdir()
    files = []
    folders: dict[PurePosixPath, int] = {}
    with open_archive(file.path) as archive:
        for member in archive.infolist():
            name = PurePosixPath(member.filename.replace("\\", "/").lstrip("/"))
            if member.is_dir() or not name.name or _is_hidden(name.parts):
                continue
            # Under names of our own, so that no member can land outside the folder.
            folder = scratch / str(folders.setdefault(name.parent, len(folders)))
            folder.mkdir(exist_ok=True)
            path = folder / ("_" + re.sub(r"[^\w.-]", "_", name.name)[-100:])
            while path.exists():
                path = path.with_name(f"_{path.name}")
            with archive.open(member) as packed, path.open("wb") as target:
                shutil.copyfileobj(packed, target)
            origin = file.origin.with_suffix("").joinpath(*name.parts)
            files.append(RecordFile(path, origin, f"{file.label}/{name}", named=False))
    return sorted(files, key=lambda each: _natural(each.origin))
