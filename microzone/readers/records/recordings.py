"""Whole records from a list of files: one file for a site, or one for each component."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from os.path import commonprefix

from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.words import quoted
from microzone.readers.limits import check_file
from microzone.readers.records.channels import COMPONENTS, Channel, Station
from microzone.readers.records.files import RecordFile, setting_aside, text_kind
from microzone.readers.records.obspy_formats import has_obspy, waveform_format
from microzone.readers.records.site_names import Identity
from microzone.readers.records.text_records import read_text_record
from microzone.readers.records.waveforms import read_waveforms

# 2 January 2000: clocks that were never set start in 1970, 1980 or 2000.
_UNSET_CLOCK_BEFORE_S = 946_771_200


@dataclass(frozen=True)
class Recording:
    """The channels of one site, by component."""

    identity: Identity
    channels: Mapping[str, Channel]


@dataclass(frozen=True)
class _Part:
    """A file that holds only some components. Its samples are read again once it has partners."""

    file: RecordFile
    index: int
    components: frozenset[str]
    names: tuple[str, ...]
    codes: tuple[str, ...]
    span_s: tuple[float, float]


def read_recordings(
    files: Sequence[RecordFile],
    findings: list[Finding],
    *,
    needed: Sequence[str] = COMPONENTS,
    vertical: str | None = None,
) -> Iterator[Recording]:
    """Yield records one at a time, so that a survey need not fit in memory.

    What cannot be read is added to `findings`.
    """
    parts: list[_Part] = []
    for file in files:
        stations: list[Station] = []
        with setting_aside(findings):
            stations = _read_file(file, vertical, findings)
        for index, station in enumerate(stations):
            if station.channels.keys() >= set(needed):
                stem = station.names[-1] if stations[1:] and station.names else file.stem
                yield _recording([file], stem, [station])
            else:
                spans = [(each.start_s, each.end_s) for each in station.channels.values()]
                components, span_s = frozenset(station.channels), min(spans, default=(0, 0))
                parts.append(_Part(file, index, components, station.names, station.codes, span_s))
    for group in _group(parts):
        present = frozenset().union(*(part.components for part in group))
        if present >= set(needed):
            stations = [_read_file(part.file, vertical, [])[part.index] for part in group]
            members = [part.file for part in group]
            yield _recording(members, _shared_stem(members), stations)
        # Where only verticals are wanted, the horizontals' files are simply not needed.
        elif len(needed) > 1 or not present:
            codes = quoted(code for part in group for code in part.codes)
            key = "record_no_horizontals" if "Z" in present else "record_no_vertical"
            place = Place(", ".join(part.file.label for part in group))
            findings.append(Finding("set_aside", message(f"finding.{key}", codes=codes), place))


def _read_file(file: RecordFile, vertical: str | None, findings: list[Finding]) -> list[Station]:
    try:
        check_file(file.path)
        kind = text_kind(file.path)
        if kind in ("saf", "cityshark", "tromino"):
            return [read_text_record(file, kind, findings)]
        if format_name := waveform_format(file.path):
            return read_waveforms(file, format_name, vertical, findings)
    except InputError as error:
        raise InputError(error.cause, replace(error.place, file=file.label)) from error
    suffix = file.origin.suffix.lower()
    if suffix == ".trc":
        raise InputError(message("finding.record_tromino_binary"), file.place)
    if not has_obspy() and suffix != ".txt":
        raise InputError(message("finding.needs_field_extra", package="ObsPy"), file.place)
    if file.expected:
        raise InputError(message("finding.record_unknown_format"), file.place)
    findings.append(Finding("note", message("finding.not_a_record"), file.place))
    return []


def _recording(files: Sequence[RecordFile], stem: str, stations: Sequence[Station]) -> Recording:
    position = next((station.position for station in stations if station.position), None)
    channels = {name: each for station in stations for name, each in station.channels.items()}
    return Recording(Identity(tuple(files), stem, stations[0].names, position), channels)


def _group(parts: Sequence[_Part]) -> list[list[_Part]]:
    """Join the files of one record, the most alike in name first."""
    links = [
        (-SequenceMatcher(None, one.file.label, other.file.label).ratio(), first, second)
        for first, one in enumerate(parts)
        for second, other in enumerate(parts[:first])
        if _may_join(one, other)
    ]
    groups = [[part] for part in parts]
    group_of = list(range(len(parts)))
    for _, first, second in sorted(links):
        kept, merged = sorted((group_of[first], group_of[second]))
        if all(_may_join(one, other) for one in groups[kept] for other in groups[merged]):
            groups[kept] += groups[merged]
            groups[merged] = []
            group_of = [kept if group == merged else group for group in group_of]
    return [group for group in groups if group]


def _may_join(one: _Part, other: _Part) -> bool:
    if one.names != other.names or one.components & other.components:
        return False
    if not (one.components and other.components):
        return False
    first, second = str(one.file.origin), str(other.file.origin)
    if len(first) == len(second) and sum(map(str.__ne__, first, second)) <= 1:
        return True
    together = max(one.span_s[0], other.span_s[0]) < min(one.span_s[1], other.span_s[1])
    # One instrument is in one place at a time, but without a clock it starts every site alike.
    dated = bool(one.names) and one.span_s[0] > _UNSET_CLOCK_BEFORE_S
    return together and (dated or _numbers(first) == _numbers(second))


def _numbers(name: str) -> list[str]:
    return re.findall(r"\d+", name)


def _shared_stem(files: Sequence[RecordFile]) -> str:
    """The files' name without the channel: `MT1.BHZ.sac` and its partners give `MT1`."""
    stems = [file.stem for file in files]
    start = commonprefix(stems)  # noqa: RUF071
    if start == stems[0] == stems[-1]:
        return start
    end = commonprefix([stem[len(start) :][::-1] for stem in stems])[::-1]  # noqa: RUF071
    start = re.sub(r"(?i)(?<![a-z])[a-z][hlnp]$", "", start).rstrip("._- ")
    return (start + end).strip("._- ") or files[0].origin.parent.name
