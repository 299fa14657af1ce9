"""Three-component records in text: SESAME's SAF, CityShark and Tromino exports."""

import io
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.words import quoted, shorten
from microzone.readers.formats.encodings import decode_text
from microzone.readers.records.channels import (
    COMPONENTS,
    Channel,
    Position,
    Station,
    parse_label,
    stated_position,
)
from microzone.readers.records.files import RecordFile, TextKind

_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_HEADER_CHARACTERS = 100_000
_DATA_LINE = re.compile(rf"(?m)^[ \t]*{_NUMBER}(?:[ \t;]+{_NUMBER}){{2,}}[ \t;]*$")
_POINTED = r"[ \t]*[-+]?[\d.]+(?:[eE][-+]?\d+)?[ \t]*"
_COMMA_LINE = re.compile(rf"(?m)^{_POINTED}(?:,{_POINTED}){{2,}},?$")


@dataclass(frozen=True)
class _Header:
    text: str
    place: Place

    def value(self, key: str) -> str:
        found = re.search(rf"(?mi)^[ \t]*{key}[ \t]*[:=][ \t]*(.*)$", self.text)
        return found[1].strip() if found else ""

    def number(self, key: str) -> float:
        found = re.match(_NUMBER, self.value(key))
        return float(found[0].replace(",", ".")) if found else np.nan

    def rate_hz(self, key: str) -> float:
        if not 0 < (rate_hz := self.number(key)) < np.inf:
            raise InputError(message("finding.record_no_rate", line=key), self.place)
        return rate_hz

    def degrees(self, key: str) -> float:
        """From degrees, decimal minutes and a hemisphere."""
        found = re.match(rf"(\d+)\D+?({_NUMBER})\W*([NSEW])", self.value(key))
        if not found:
            return np.nan
        size = int(found[1]) + float(found[2].replace(",", ".")) / 60
        return -size if found[3] in "SW" else size

    def fix(self) -> Position | None:
        return stated_position(self.degrees("Longitude"), self.degrees("Latitude"))


@dataclass(frozen=True)
class _Description:
    rate_hz: float
    columns: Sequence[str]
    start_s: float
    stated_count: float = np.nan
    name: str = ""
    position: Position | None = None
    order_assumed: bool = False


def read_text_record(file: RecordFile, kind: TextKind, findings: list[Finding]) -> Station:
    text = decode_text(file.path)
    first = _DATA_LINE.search(text, 0, _HEADER_CHARACTERS)
    if not first and (first := _COMMA_LINE.search(text, 0, _HEADER_CHARACTERS)):
        text = text[: first.start()] + text[first.start() :].replace(",", " ")
    if not first:
        raise InputError(message("finding.record_no_samples"), file.place)
    header = _Header(text[: first.start()], file.place)
    described = {"saf": _saf, "cityshark": _cityshark, "tromino": _tromino}[kind](header)
    if sorted(described.columns[:3]) != sorted(COMPONENTS):
        names = ", ".join(described.columns)
        raise InputError(message("finding.record_columns_unknown", names=names), file.place)
    place = replace(file.place, row=header.text.count("\n") + 1)
    body = text[first.start() :]
    samples = _read_samples(body, len(body[: len(first[0])].replace(";", " ").split()), place)
    if len(samples) < 0.99 * described.stated_count:
        cause = message("finding.record_cut", found=len(samples), stated=described.stated_count)
        findings.append(Finding("warning", cause, file.place))
    channels = {
        component: Channel(samples[:, column], described.rate_hz, described.start_s)
        for column, component in enumerate(described.columns[:3])
    }
    own = (described.name,) if described.name else ()
    return Station(channels, own, described.position, order_assumed=described.order_assumed)


def _saf(header: _Header) -> _Description:
    stated = [header.value(f"CH{index}_ID") for index in range(3)]
    labels = list(map(_component, stated))
    if len({parse_label(label)[1] for label in stated}) > 1 and "?" not in labels:
        raise InputError(message("finding.sensors_differ", codes=quoted(stated)), header.place)
    # The format fixes the order as vertical, north, east; the labels may say otherwise.
    free = iter([component for component in COMPONENTS if component not in labels])
    east, north = header.number("STA_X"), header.number("STA_Y")
    return _Description(
        header.rate_hz("SAMP_FREQ"),
        [next(free) if label == "?" else label for label in labels],
        _epoch_s(header.value("START_TIME")),
        header.number("NDAT"),
        header.value("STA_CODE"),
        stated_position(east, north, in_degrees=header.value("STA_COORD_TYPE") == "1"),
        order_assumed="Z" not in labels and any(stated),
    )


def _cityshark(header: _Header) -> _Description:
    if (count := header.number("Channel number")) > 3:
        raise InputError(message("finding.record_many_sensors", count=count), header.place)
    start = f"{header.value('Starting date')} {header.value('Starting time')}"
    return _Description(
        header.rate_hz("Sample rate"),
        COMPONENTS,
        _epoch_s(start),
        header.number("Sample number"),
        position=header.fix(),
    )


def _tromino(header: _Header) -> _Description:
    labels = re.search(r"(?s)Channel labels:(.*)", header.text)
    lines = re.findall(r"[^\s;][^\n;]*", labels[1]) if labels else []
    return _Description(
        header.rate_hz("Sampling rate"),
        [_component(line.split()[0]) for line in lines[:3]],
        _epoch_s(header.value("Start recording")),
        name=header.value("Site ID").rpartition(",")[2].strip(),
        position=header.fix(),
    )


def _component(label: str) -> str:
    """Bare numbers count the columns, and say nothing of directions."""
    is_number = re.fullmatch(r"(?i)(ch(an(nel)?)?)?[ _#]*\d+", label)
    return (not is_number and parse_label(label)[0]) or "?"


def _epoch_s(text: str) -> float:
    """A time written from the year down, or day first; 0 if there is none."""
    found = re.match(r"(\d+)\D+(\d+)\D+(\d+)\D+(\d+)\D+(\d+)\D+(\d+(?:\.\d+)?)", text)
    with suppress(ValueError, OverflowError):
        if found:
            first, month, third, hour, minute = map(int, found.groups()[:5])
            year, day = (first, third) if first > 31 else (third, first)
            start = datetime(year, month, day, hour, minute, tzinfo=UTC)
            return start.timestamp() + float(found[6])
    return 0.0


def _read_samples(body: str, width: int, place: Place) -> Floats:
    body = body.replace(",", ".").replace(";", " ").rstrip()
    rest, _, last = body.rpartition("\n")
    # A logger whose battery dies stops in mid-line.
    if rest and len(last.split()) < width:
        body = rest
    try:
        return np.loadtxt(io.StringIO(body), usecols=(0, 1, 2), ndmin=2)
    except ValueError as error:
        lines = enumerate(body.split("\n"), place.row or 1)
        row, line = next(
            ((row, line) for row, line in lines if line.strip() and not _DATA_LINE.match(line)),
            (place.row, ""),
        )
        cause = message("finding.record_bad_line", text=shorten(line))
        raise InputError(cause, replace(place, row=row)) from error
