"""The text formats of strong-motion archives: PEER, ESM and AFAD, and those that are only named."""

import re

from microzone.model.arrays import Floats
from microzone.readers.motions.accelerograms import (
    G_PER_UNIT,
    NUMBER,
    Motion,
    MotionFile,
    acceleration_unit,
    is_oriented,
    printed_peak,
    read_samples,
    spaced_cells,
)

_HEADER_LINES = 100
# Their blocks of header numbers would pass for samples. The more particular signs come first.
_UNREAD_FORMATS = {
    "GeoNet": r"\A.*accelerogram.*(GNS Science|Geological (and|&) Nuclear)",
    "COSMOS": r"\A.*\(Format v\d+\.\d+ with +\d+ text lines",
    "SMC": r"\A[0-5] ((UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT|UNKNOWN|RESPONSE SPECTRA)",
    "CSMIP": r"\A\s*((UN)?CORRECTED ACCELEROGRAM|RESPONSE AND FOURIER)[\s\S]*\n( +-?\d+){8}",
    "BHRC": r"\A\W*VOL\d\w* FILE",
}
_LEAST_BOREHOLE_DEPTH_M = 5.0


def read_archive_format(lines: list[str], file: MotionFile) -> list[Motion]:
    """The components of a file in an archive's format; none if it is in no such format."""
    top = [line[:300] for line in lines[:_HEADER_LINES]]
    for name, sign in _UNREAD_FORMATS.items():
        if re.search(sign, "\n".join(top), re.IGNORECASE):
            raise file.is_other("other_format", format=name)
    if re.search(r"(?i)Summary of .*search", top[0]) or file.path.stem == "_SearchResults":
        raise file.is_other("search_table")
    fields = {
        " ".join(key.upper().split()): value.strip()
        for key, colon, value in (line.partition(":") for line in top)
        if colon
    }
    if "SAMPLING_INTERVAL_S" in fields:
        return [_read_esm(lines, fields, file)]
    if "SAMPLING INTERVAL (SEC)" in fields:
        return _read_old_afad(lines, fields, file)
    sizes = [index for index, line in enumerate(top) if re.search(r"(?i)\bNPTS\b", line)]
    is_peer = sizes and re.search(r"(?i)\bDT\b", top[sizes[0]])
    if is_peer and re.search(r"(?i)UNITS OF", "".join(top[: sizes[0]])):
        return [_read_peer(lines, sizes[0], file)]
    return []


def _read_peer(lines: list[str], size_line: int, file: MotionFile) -> Motion:
    """`4096 0.01 NPTS, DT` and `NPTS= 4096, DT= .01 SEC` both give the count first."""
    stated = re.search(r"(?i)UNITS OF +([\w/^*]*)", "\n".join(lines[:size_line]))
    if not (unit := stated and acceleration_unit(stated[1])):
        raise file.is_other("not_acceleration")
    numbers = re.findall(NUMBER, lines[size_line])[:2]
    if re.search(r"(?i)\bDT\b.*\bNPTS\b", lines[size_line]):
        numbers.reverse()
    sizes = dict(zip(("NPTS", "DT"), numbers, strict=False))
    samples = _body(lines, size_line + 1, _header_number(sizes, "NPTS", file), file)
    # The title ends in the component, and then perhaps in the record's owner.
    title = next((line for line in lines[:size_line] if "," in line), "")
    parts = re.sub(r"\([^)]*\)?[\s,]*$", "", title).rstrip(" ,").split(",")
    if len(parts) > 2 and not is_oriented(parts[-1]) and len(parts[-2].split()) == 1:
        parts = parts[:-1] if is_oriented(parts[-2].strip()) else parts
    return Motion(
        file.path,
        file.path.stem,
        ",".join(parts[:-1]).strip() or file.path.stem,
        parts[-1].strip(),
        file.step_s(_header_number(sizes, "DT", file)),
        samples * file.g_per_unit(unit),
    )


def _read_esm(lines: list[str], fields: dict[str, str], file: MotionFile) -> Motion:
    """The DYNA 1.2 header, which ESM, ITACA and AFAD's newer archive share."""
    unit = acceleration_unit(fields.get("UNITS", ""))
    quantity = fields.get("DATA_TYPE", "").upper()
    if quantity not in ("", "ACC", "ACCELERATION") or (fields.get("UNITS") and not unit):
        raise file.is_other("not_acceleration")
    end = max(index for index, line in enumerate(lines[:_HEADER_LINES]) if ":" in line) + 1
    samples = _body(lines, end, _header_number(fields, "NDATA", file), file)
    vs30, depth_m = (
        float(text) if re.fullmatch(r"\d+(\.\d*)?", text := fields.get(key, "")) else 0.0
        for key in ("VS30_M/S", "SENSOR_DEPTH_M")
    )
    names = (fields.get(key) for key in ("EVENT_ID", "NETWORK", "STATION_CODE"))
    return Motion(
        file.path,
        file.path.stem,
        " ".join(filter(None, names)) or file.path.stem,
        fields.get("STREAM", ""),
        file.step_s(_header_number(fields, "SAMPLING_INTERVAL_S", file)),
        samples * file.g_per_unit(unit),
        station_vs30_m_s=vs30 or None,
        stated_peak_g=printed_peak(fields.get("PGA_CM/S^2", ""), G_PER_UNIT["gal"]),
        in_borehole=depth_m > _LEAST_BOREHOLE_DEPTH_M,
    )


def _read_old_afad(lines: list[str], fields: dict[str, str], file: MotionFile) -> list[Motion]:
    """Three columns under their directions, in the unit of the header's peaks: gal, or mg."""
    key = next((key for key in fields if key.startswith("RAW PGA")), "")
    factor = file.g_per_unit(acceleration_unit(key.rpartition("(")[2].strip(")")) or "gal")
    peaks = dict(re.findall(rf"\((\S+)\) *({NUMBER})", fields.get(key, "")))
    for index, line in enumerate(lines[:_HEADER_LINES]):
        if re.fullmatch(r"(?:\s*(?:[NSEWUD]-[NSEWUD]|\+?[LTV])){3}\s*", line):
            count = 3 * _header_number(fields, "NUMBER OF DATA", file)
            table = _body(lines, index + 1, count, file).reshape(-1, 3) * factor
            step_s = file.step_s(_header_number(fields, "SAMPLING INTERVAL (SEC)", file))
            stem = file.path.stem
            return [
                Motion(
                    *(file.path, f"{stem} {name}", stem, name, step_s, values.copy()),
                    stated_peak_g=printed_peak(peaks.get(name, ""), factor),
                )
                for name, values in zip(re.findall(r"\w(?:-\w)?", line), table.T, strict=True)
            ]
    raise file.error("bad_header", key="N-S  E-W  U-D")


def _header_number(fields: dict[str, str], key: str, file: MotionFile) -> float:
    text = fields.get(key, "").replace(",", ".")
    if not (re.fullmatch(r"\d*\.?\d+\.?(?:[eE][-+]?\d)?", text) and text.count(".") < 2):
        raise file.error("bad_header", key=key)
    return float(text)


def _body(lines: list[str], first: int, count: float, file: MotionFile) -> Floats:
    """The samples under a header, which must be as many as it says."""
    rows = [
        (number, cells)
        for number, line in enumerate(lines[first:], first + 1)
        if (cells := spaced_cells(line.replace(",", "."))) and not line.startswith("***")
    ]
    samples = read_samples(rows, file)
    # Zeros may fill out the last line. A last number without its exponent has been cut off.
    exponents = [bool(re.search(r"[eE][-+]\d\d", cell)) for row in rows[-9:] for cell in row[1]]
    is_cut = len(exponents) > 8 and all(exponents[:-1]) and not exponents[-1] and samples[-1] != 0
    if samples.size < count or samples[int(count) :].any() or is_cut or count % 1:
        raise file.error("wrong_count", found=samples.size - is_cut, stated=count)
    return samples[: int(count)]
