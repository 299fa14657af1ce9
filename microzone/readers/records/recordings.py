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
from microzone.readers.records.channels import (
    Channel,
    ChannelChoice,
    Station,
    is_accelerometer,
    join_pieces,
)
from microzone.readers.records.files import RecordFile, setting_aside, text_kind
from microzone.readers.records.obspy_formats import has_obspy, waveform_format
from microzone.readers.records.site_names import Identity
from microzone.readers.records.text_records import read_text_record
from microzone.readers.records.waveforms import read_waveforms

# 2 January 2000: clocks that were never set start in 1970, 1980 or 2000.
_UNSET_CLOCK_BEFORE_S = 946_771_200
_LONGEST_BREAK_S = 10.0
_HELD_RECORDINGS = 8
_GAIN_TOLERANCE = 0.05


@dataclass(frozen=True)
class Recording:
    """The channels of one site, by component."""

    identity: Identity
    channels: Mapping[str, Channel]
    order_assumed: bool = False


@dataclass(frozen=True)
class _Part:
    """A file that holds only some components. Its samples are read again once it has partners."""

    file: RecordFile
    index: int
    components: frozenset[str]
    names: tuple[str, ...]
    codes: tuple[str, ...]
    span_s: tuple[float, float]
    sensor: str


def read_recordings(
    files: Sequence[RecordFile], choice: ChannelChoice, findings: list[Finding]
) -> Iterator[Recording]:
    """Yield records a few at a time, so that a survey need not fit in memory.

    Files that go on where another ends are one record. What cannot be read is added to `findings`.
    """
    # The few stations of an array run side by side, and so may their files.
    held_most = _HELD_RECORDINGS if len(choice.needed) > 1 else len(files)
    held: list[list[Recording]] = []
    for recording in _whole_recordings(files, choice, findings):
        if run := next((run for run in held if _goes_on(run[-1], recording)), None):
            run.append(recording)
            continue
        held.append([recording])
        if len(held) > held_most:
            yield _finished(held.pop(0), choice, findings)
    yield from (_finished(run, choice, findings) for run in held)


def _whole_recordings(
    files: Sequence[RecordFile], choice: ChannelChoice, findings: list[Finding]
) -> Iterator[Recording]:
    needed = set(choice.needed)
    parts: list[_Part] = []
    for file in files:
        stations: list[Station] = []
        with setting_aside(findings):
            stations = _read_file(file, choice, findings)
        for index, station in enumerate(stations):
            channels = station.channels.values()
            if station.channels.keys() >= needed:
                stem = station.names[-1] if stations[1:] and station.names else file.stem
                yield _recording([file], stem, [station])
            elif channels or any(map(choice.admits, station.codes)):
                span_s = min(((each.start_s, each.end_s) for each in channels), default=(0, 0))
                # Channels that the user has named are joined whatever their sensors.
                sensor = "" if choice.codes else min((each.sensor for each in channels), default="")
                known = (frozenset(station.channels), station.names, station.codes, span_s, sensor)
                parts.append(_Part(file, index, *known))
            elif not choice.codes or len(files) == 1 or len(station.codes) > 1:
                cause = message("finding.channels_unchosen", codes=quoted(station.codes))
                findings.append(Finding("set_aside", cause, file.place))
    left: list[_Part] = []
    for group in _group(parts):
        if _components(group) >= needed:
            stations = [_read_file(part.file, choice, [])[part.index] for part in group]
            members = [part.file for part in group]
            yield _recording(members, _shared_stem(members), stations)
        else:
            left += [replace(part, sensor="") for part in group]
    for group in _group(left):
        present = _components(group)
        # Where only verticals are wanted, the horizontals' files are simply not needed.
        if len(needed) > 1 or not present:
            key = "record_no_horizontals" if "Z" in present else "record_no_vertical"
            key = "sensors_differ" if present >= needed else key
            codes = quoted(code for part in group for code in part.codes)
            place = Place(", ".join(part.file.label for part in group))
            findings.append(Finding("set_aside", message(f"finding.{key}", codes=codes), place))


def _components(group: Sequence[_Part]) -> frozenset[str]:
    return frozenset().union(*(part.components for part in group))


def _goes_on(earlier: Recording, later: Recording) -> bool:
    """Whether one instrument went on recording, with no time between to move it."""
    one, other = earlier.identity, later.identity
    before, after = earlier.channels["Z"], later.channels["Z"]
    # MT1 and MT2 are two sites, whatever their clocks say.
    sites = {tuple(re.findall(r"^\D+(\d{1,3})(?!\d)", each.stem)) for each in (one, other)}
    return (
        abs(after.start_s - before.end_s) < _LONGEST_BREAK_S < before.end_s - before.start_s
        and (len(sites) == 1 or bool(re.match(r"(?i)part|parca|file|seg", one.stem)))
        and one.header_names == other.header_names
        and one.files[0].origin.parent == other.files[0].origin.parent
        and (before.rate_hz, before.code) == (after.rate_hz, after.code)
        and earlier.channels.keys() == later.channels.keys()
    )


def _finished(run: list[Recording], choice: ChannelChoice, findings: list[Finding]) -> Recording:
    """Consecutive records as one, with what the user should know of its channels."""
    recording = run[0]
    if run[1:]:
        files = tuple(file for each in run for file in each.identity.files)
        stem = _lasting_stem([each.identity.stem for each in run]) or files[0].origin.parent.name
        identity = replace(recording.identity, files=files, stem=stem)
        channels = {
            name: join_pieces([each.channels[name] for each in run]) for name in recording.channels
        }
        recording = replace(recording, identity=identity, channels=channels)
        said = message("finding.files_joined", count=len(run), site=stem)
        findings.append(Finding("note", said, Place(identity.label)))
    used = [recording.channels[component] for component in choice.needed]
    gains = [channel.gain for channel in used]
    cautions = {
        "sensors_mixed": len({channel.sensor for channel in used}) > 1,
        "accelerometer_used": all(is_accelerometer(channel.sensor) for channel in used),
        "gains_differ": max(gains) - min(gains) > _GAIN_TOLERANCE * abs(gains[0]),
        "order_assumed": recording.order_assumed,
    }
    codes = quoted(channel.code for channel in used)
    findings += [
        Finding("warning", message(f"finding.{key}", codes=codes), Place(recording.identity.label))
        for key, holds in cautions.items()
        if holds
    ]
    return recording


def _lasting_stem(stems: Sequence[str]) -> str:
    """The words that consecutive files' names begin with, without their dates.

    >>> _lasting_stem(["MT1_20240501_1000", "MT1_20240501_1100"]), _lasting_stem(["0910", "1010"])
    ('MT1', '')
    """
    shared = commonprefix(list(stems))  # noqa: RUF071
    if shared != stems[0]:
        shared = re.sub(r"[^\W_]*$", "", shared)
    return re.sub(r"(^|[\W_])\d{4}[\W_\dT]*$", "", shared).strip("._- ")


def _read_file(file: RecordFile, choice: ChannelChoice, findings: list[Finding]) -> list[Station]:
    try:
        check_file(file.path)
        kind = text_kind(file.path)
        if kind in ("saf", "cityshark", "tromino"):
            return [read_text_record(file, kind, findings)]
        if format_name := waveform_format(file.path):
            return read_waveforms(file, format_name, choice, findings)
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
    identity = Identity(tuple(files), stem, stations[0].names, position)
    return Recording(identity, channels, stations[0].order_assumed)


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
    if (one.names, one.sensor) != (other.names, other.sensor) or one.components & other.components:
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
    # Of `EHZ` and `ENN`, one letter is shared.
    band = (
        r"(?<=[._-])[a-z]$" if len(stems[0]) - len(start + end) == 2 else r"(?<![a-z])[a-z][hlnp]$"
    )
    start = re.sub(band, "", start, flags=re.IGNORECASE).rstrip("._- ")
    return (start + end).strip("._- ") or files[0].origin.parent.name
