"""Accelerograms: PEER AT2, AFAD old and new, ESM, and plain columns. Content decides which."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.words import shorten
from microzone.readers.formats.encodings import decode_text
from microzone.readers.limits import check_file
from microzone.readers.motions.accelerograms import (
    FEWEST_SAMPLES,
    G_PER_UNIT,
    NUMBER,
    Motion,
    MotionFile,
    acceleration_unit,
    read_samples,
    spaced_cells,
)
from microzone.readers.motions.columns import read_motion_columns, workbook_as_text
from microzone.readers.records.files import matches

_SUFFIXES = (".at2", ".asc", ".acc", ".txt", ".csv", ".dat", ".xlsx", ".xls")
_HEADER_LINES = 100
_STEP_RANGE_S = (0.0001, 0.1)
# The strongest shaking ever recorded is about 4 g.
_LARGEST_PGA_G = 5.0


def _motion_files(paths: Sequence[Path]) -> list[Path]:
    """The files, with each folder or pattern replaced by the records in it."""
    files = []
    for path in paths:
        found = [path] if path.exists() else matches(path) or [path]
        if path.is_dir():
            inside = sorted(path.iterdir())
            found = [p for p in inside if p.suffix.lower() in _SUFFIXES and p.name[0] not in ".~"]
            if not found:
                cause = message("motion.empty_folder", suffixes=", ".join(_SUFFIXES))
                raise InputError(cause, Place(path.name))
        files += found
    return files


def read_motions(
    paths: Sequence[Path], units: str | None = None, time_step_s: float | None = None
) -> list[Motion]:
    """Every component in every file, in g. `units` and `time_step_s` fill in what one omits."""
    files = [MotionFile(path, units, time_step_s) for path in _motion_files(paths)]
    motions = [motion for file in files for motion in _read_file(file)]
    for motion in motions:
        place = Place(motion.path.name)
        if not _STEP_RANGE_S[0] <= motion.time_step_s <= _STEP_RANGE_S[1]:
            raise InputError(message("motion.odd_time_step", step=motion.time_step_s), place)
        if motion.acceleration_g.size < FEWEST_SAMPLES or not np.ptp(motion.acceleration_g):
            raise InputError(message("motion.no_motion", name=shorten(motion.name)), place)
        if motion.pga_g > _LARGEST_PGA_G:
            raise InputError(message("motion.too_strong", pga=motion.pga_g), place)
    return motions


def _read_file(file: MotionFile) -> list[Motion]:
    path = file.path
    text = _text_of(path)
    lines = text.split("\n")
    top = [line[:300] for line in lines[:_HEADER_LINES]]
    fields = {
        " ".join(key.upper().split()): value.strip()
        for key, colon, value in (line.partition(":") for line in top)
        if colon
    }
    if "SAMPLING_INTERVAL_S" in fields:
        return [_read_esm(lines, fields, file)]
    if "SAMPLING INTERVAL (SEC)" in fields:
        return _read_old_afad(lines, fields, path)
    sizes = [index for index, line in enumerate(top) if re.search(r"(?i)\bNPTS\b", line)]
    if sizes and re.search(r"(?i)UNITS OF", "".join(top[: sizes[0]])):
        return [_read_peer(lines, sizes[0], path)]
    return read_motion_columns(text, file)


def _text_of(path: Path) -> str:
    check_file(path)
    with path.open("rb") as stream:
        is_workbook = stream.read(4) in (b"PK\3\4", b"\xd0\xcf\x11\xe0")
    try:
        return workbook_as_text(path) if is_workbook else decode_text(path)
    except InputError as error:
        if error.cause == message("reading.not_text"):  # Its advice is for survey files.
            raise InputError(message("motion.unknown_format"), error.place) from None
        raise


def _read_peer(lines: list[str], size_line: int, path: Path) -> Motion:
    """`4096 0.01 NPTS, DT` and `NPTS= 4096, DT= .01 SEC` both give the count first."""
    heading = "\n".join(lines[:size_line])
    stated = re.search(r"(?i)UNITS OF +([\w/^*]*)", heading)
    unit = acceleration_unit(stated[1]) if stated else None
    if not unit:
        raise InputError(message("motion.not_acceleration"), Place(path.name))
    numbers = re.findall(NUMBER, lines[size_line])[:2]
    if re.search(r"(?i)\bDT\b.*\bNPTS\b", lines[size_line]):
        numbers.reverse()
    sizes = dict(zip(("NPTS", "DT"), numbers, strict=False))
    samples = _body(lines, size_line + 1, _header_number(sizes, "NPTS", path), path)
    title = next((line for line in lines[:size_line] if "," in line), "")
    recording, _, component = re.sub(r"\([^)]*\)\s*$", "", title).rpartition(",")
    return Motion(
        path,
        path.stem,
        recording.strip() or path.stem,
        component.strip(),
        _header_number(sizes, "DT", path),
        samples * G_PER_UNIT[unit],
    )


def _read_esm(lines: list[str], fields: dict[str, str], file: MotionFile) -> Motion:
    """The DYNA 1.2 header, which ESM, ITACA and AFAD's newer archive share."""
    path = file.path
    unit = acceleration_unit(fields["UNITS"]) if fields.get("UNITS") else file.units
    quantity = fields.get("DATA_TYPE", "").upper()
    if quantity not in ("", "ACC", "ACCELERATION") or (fields.get("UNITS") and not unit):
        raise InputError(message("motion.not_acceleration"), Place(path.name))
    if not unit:
        raise InputError(message("motion.no_units"), Place(path.name))
    end = max(index for index, line in enumerate(lines[:_HEADER_LINES]) if ":" in line) + 1
    samples = _body(lines, end, _header_number(fields, "NDATA", path), path)
    vs30 = fields.get("VS30_M/S", "")
    names = (fields.get(key) for key in ("EVENT_ID", "NETWORK", "STATION_CODE"))
    return Motion(
        path,
        path.stem,
        " ".join(filter(None, names)) or path.stem,
        fields.get("STREAM", ""),
        _header_number(fields, "SAMPLING_INTERVAL_S", path),
        samples * G_PER_UNIT[unit],
        float(vs30) if re.fullmatch(r"[1-9]\d+(\.\d*)?", vs30) else None,
    )


def _read_old_afad(lines: list[str], fields: dict[str, str], path: Path) -> list[Motion]:
    """Three columns in gal, under their directions."""
    for index, line in enumerate(lines[:_HEADER_LINES]):
        if re.fullmatch(r"(?:\s*[NSEWUD]-[NSEWUD]){3}\s*", line):
            count = 3 * _header_number(fields, "NUMBER OF DATA", path)
            table = _body(lines, index + 1, count, path).reshape(-1, 3) * G_PER_UNIT["gal"]
            step_s = _header_number(fields, "SAMPLING INTERVAL (SEC)", path)
            return [
                Motion(path, f"{path.stem} {name}", path.stem, name, step_s, values.copy())
                for name, values in zip(re.findall(r"\w-\w", line), table.T, strict=True)
            ]
    raise InputError(message("motion.bad_header", key="N-S  E-W  U-D"), Place(path.name))


def _header_number(fields: dict[str, str], key: str, path: Path) -> float:
    text = fields.get(key, "").replace(",", ".")
    if not (re.fullmatch(r"\d*\.?\d+\.?(?:[eE][-+]?\d)?", text) and text.count(".") < 2):
        raise InputError(message("motion.bad_header", key=key), Place(path.name))
    return float(text)


def _body(lines: list[str], first: int, count: float, path: Path) -> Floats:
    """The samples under a header, which must be as many as it says."""
    rows = [
        (number, cells)
        for number, line in enumerate(lines[first:], first + 1)
        if (cells := spaced_cells(line.replace(",", "."))) and not line.startswith("***")
    ]
    samples = read_samples(rows, path)
    # Zeros may fill out the last line. A last number without its exponent has been cut off.
    exponents = [bool(re.search(r"[eE][-+]\d\d", cell)) for row in rows[-9:] for cell in row[1]]
    is_cut = len(exponents) > 8 and all(exponents[:-1]) and not exponents[-1] and samples[-1] != 0
    if samples.size < count or samples[int(count) :].any() or is_cut or count % 1:
        cause = message("motion.wrong_count", found=samples.size - is_cut, stated=count)
        raise InputError(cause, Place(path.name))
    return samples[: int(count)]
