"""Dispersion curves as Geopsy's programs write them: slowness as text, and Dinver's `.target`."""

import re
import tarfile
from contextlib import suppress
from dataclasses import replace
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml.ElementTree import fromstring

from microzone.model.errors import InputError
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.words import fold, shorten
from microzone.readers.formats.encodings import decode_bytes
from microzone.readers.limits import MAX_TEXT_BYTES, check_file
from microzone.readers.records.files import RecordFile

SLOWNESS_RANGE_S_M = (2e-4, 0.05)
# A comment that is really the header of a table, whose columns may be any.
_OWN_HEADER = re.compile(r"(?i)[,;\t] *(slowness|yavaşlık)|\b(period|wavelength|s/km)\b")
_COLUMNS = ["frequency", "slowness", "sigma", "wave", "mode"]


def stated_wave(text: str) -> str:
    """`love`, `rayleigh` or `group` if the text names that alone; else nothing.

    >>> [stated_wave(text) for text in ("wghs_love_0", "Rayleigh and Love", "Lovell", "Grup hızı")]
    ['love', '', '', 'group']
    """
    if re.search(r"group[\W_]*(vel|slow|speed)|grup[\W_]*hiz", fold(text)):
        return "group"
    named = set(re.findall(r"(?<![a-z])(love|rayleigh)(?![a-z])", fold(text)))
    return named.pop() if len(named) == 1 else ""


def stated_mode(text: str) -> float:
    """The number in `Mode 1` or `rayleigh 1`, where 0 is the fundamental; else NaN."""
    found = re.findall(r"(?<![a-z])(?:mode|love|rayleigh)[ _:=#]+(\d)(?![\d.]\d|\w)", fold(text))
    return float(min(found, default=np.nan))


def read_slowness_text(text: str, file: RecordFile, findings: list[Finding]) -> pd.DataFrame | None:
    """Rows of frequency, slowness in s/m and error under `#` comments; None for any other text.

    Dinver, gpdc, swprepost and swprocess write this. A weight and a flag of validity may follow.
    """
    rows: dict[int, list[object]] = {}
    wave, mode, model = "", np.nan, None
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith("#"):
            if _OWN_HEADER.search(line):
                return None
            if (found := re.search(r"Layered model (\d+)", line)) and found[1] != (
                model or found[1]
            ):
                findings.append(Finding("note", message("finding.first_model_only"), file.place))
                break
            model = found[1] if found else model
            if "Curve name" in line:
                wave, mode = "", np.nan
            wave = wave if wave == "group" else stated_wave(line) or wave
            mode = mode if np.isnan(stated := stated_mode(line)) else stated
        elif line.strip():
            values = _numbers(line)
            if not rows and not (values[1:] and values[1] <= SLOWNESS_RANGE_S_M[1]):
                return None
            if len(values) < 2:
                cause = message("finding.record_bad_line", text=shorten(line))
                raise InputError(cause, replace(file.place, row=number))
            if all(values[3:5]):
                rows[number] = [*[*values, np.nan][:3], wave, mode]
    return pd.DataFrame.from_dict(rows, "index", columns=_COLUMNS) if rows else None


def _numbers(line: str) -> list[float]:
    cells = re.split(r"[\s,;]+", line.strip()) if "." in line else line.replace(",", ".").split()
    with suppress(ValueError):
        return [float(cell) for cell in cells if cell]
    return []


def read_target(file: RecordFile) -> pd.DataFrame:
    """The valid points of the dispersion curves in a `.target`, which is XML in a gzipped tar."""
    check_file(file.path)
    try:
        with tarfile.open(file.path) as archive:
            member = archive.extractfile("contents.xml")
            data = member.read(MAX_TEXT_BYTES // 10) if member else b""
        root = fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", decode_bytes(data, None, file.place)[0]))
        rows = [
            row
            for target in root.iterfind(".//*[@type='dispersion']")
            for curve in target.iterfind("ModalCurve")
            if curve.findtext("enabled") != "false"
            for row in _points(curve)
        ]
    except (tarfile.TarError, OSError, EOFError, LookupError, ValueError, ParseError) as error:
        cause = message("finding.record_damaged", format="Dinver", cause=shorten(error))
        raise InputError(cause, file.place) from error
    if not rows:
        raise InputError(message("finding.target_empty"), file.place)
    return pd.DataFrame(rows, range(1, len(rows) + 1), _COLUMNS)


def _points(curve: Element) -> list[list[object]]:
    # A curve may be given as any of several modes, of which the lowest is the likeliest.
    mode = min(curve.iterfind("Mode"), key=lambda each: int(each.findtext("index", "0")))
    wave = (mode.findtext("polarisation") or mode.findtext("polarization") or "").lower()
    kind = [
        "group" if mode.findtext("slowness") == "Group" else wave,
        int(mode.findtext("index", "0")),
    ]
    return [
        [*(float(point.findtext(name, "nan")) for name in ("x", "mean", "stddev")), *kind]
        for point in curve.iterfind("*[mean]")
        if point.findtext("valid") != "false"
    ]
