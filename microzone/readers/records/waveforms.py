"""The seismic formats that ObsPy reads: miniSEED, SAC, GCF and others."""

import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from microzone.model.errors import InputError
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.words import quoted, shorten
from microzone.readers.records.channels import (
    COMPONENTS,
    Channel,
    ChannelChoice,
    Station,
    is_accelerometer,
    join_pieces,
    parse_label,
    stated_position,
)
from microzone.readers.records.files import RecordFile
from microzone.readers.records.obspy_formats import obspy_function

_MAX_SAMPLES = 100_000_000
_LONG_PAUSE_S = 900.0


def read_traces(file: RecordFile, format_name: str, findings: list[Finding]) -> list[Any]:
    """ObsPy's traces of a file: at least one, and only those that hold samples."""
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        try:
            # `obspy.read` would take the name for a pattern, and spends as long again on look-ups.
            stream = obspy_function(format_name, "readFormat")(str(file.path))
        except Exception as error:
            cause = message("finding.record_damaged", format=format_name, cause=_brief(error, file))
            raise InputError(cause, file.place) from error
    for complaint in complaints:
        if "MSEED" in complaint.category.__name__:
            cause = message("finding.record_partly_read", cause=_brief(complaint.message, file))
            findings.append(Finding("warning", cause, file.place))
            break
    # Logs are text, and have no rate.
    traces = [t for t in stream if len(t) and t.stats.delta > 0 and t.data.dtype.kind in "iuf"]
    if not traces:
        raise InputError(message("finding.record_no_samples"), file.place)
    return traces


def _brief(complaint: object, file: RecordFile) -> str:
    return shorten(" ".join(str(complaint).replace(str(file.path), file.label).split()), 160)


def read_waveforms(
    file: RecordFile, format_name: str, choice: ChannelChoice, findings: list[Finding]
) -> list[Station]:
    """Each station of a file, by its best sensor."""
    by_station = defaultdict(list)
    for trace in read_traces(file, format_name, findings):
        by_station[trace.stats.network, trace.stats.station].append(trace)
    return [_station(traces, file, choice, findings) for traces in by_station.values()]


def _station(
    traces: Sequence[Any], file: RecordFile, choice: ChannelChoice, findings: list[Finding]
) -> Station:
    stats = traces[0].stats
    labels = [_label(trace, file) for trace in traces]
    vertical, order_assumed = choice.vertical, False
    if "seg2" in stats:
        if len(traces) > len(COMPONENTS):
            raise InputError(message("finding.record_many_sensors", count=len(traces)), file.place)
        if len(traces) == len(COMPONENTS) and len(set(labels)) == 1:
            labels, vertical, order_assumed = ["1", "2", "3"], vertical or "1", not vertical
    sensors: dict[str, dict[str, list[Channel]]] = defaultdict(lambda: defaultdict(list))
    codes_seen = set()
    for trace, label in zip(traces, labels, strict=True):
        component = _component(trace, label, vertical)
        channel = _channel(trace, label)
        if component and choice.admits(channel.code):
            sensors[channel.sensor][component].append(channel)
            codes_seen.add(channel.code)
    components = [name for each in sensors.values() for name in each]
    if choice.codes and len(set(components)) == len(components) > 0:
        # The user has named one channel for each component, whatever their sensors.
        sensors = {"": {name: each for parts in sensors.values() for name, each in parts.items()}}

    def merit(sensor: str) -> tuple[int, bool, float]:
        rate_hz = next(iter(sensors[sensor].values()))[0].rate_hz
        return (
            len(sensors[sensor].keys() & set(choice.needed)),
            not is_accelerometer(sensor),
            rate_hz,
        )

    best = sensors[max(sensors, key=merit)] if sensors else {}
    # With channels 1, 2 and 3, nothing says which is the vertical.
    if not vertical and any(label.endswith("3") for label in labels) and "Z" not in best:
        best = {}
    channels = {name: _join(pieces, file, findings) for name, pieces in best.items()}
    used = {channel.code for channel in channels.values()}
    others = codes_seen - used
    if channels and others:
        values = {"used": quoted(sorted(used)), "others": quoted(sorted(others))}
        if channels.keys() >= set(choice.needed):
            findings.append(Finding("note", message("finding.sensor_chosen", **values), file.place))
        elif set(components) >= set(choice.needed):
            codes = quoted(sorted(used | others))
            raise InputError(message("finding.sensors_differ", codes=codes), file.place)
    header = stats.get("sac", stats.get("knet", {}))
    position = stated_position(float(header.get("stlo", np.nan)), float(header.get("stla", np.nan)))
    names = [f"{stats.network}.{stats.station}"] if stats.network and stats.station else []
    all_codes = tuple(dict.fromkeys(label or "?" for label in labels))
    names = list(filter(None, [*names, stats.station]))
    return Station(channels, tuple(names), position, all_codes, order_assumed)


def _label(trace: Any, file: RecordFile) -> str:
    """SAC files often leave the channel to their name: `MT1.BHZ.sac`, `MT1_NS.sac`, `MT1.z`."""
    if label := trace.stats.channel or trace.stats.get("seg2", {}).get("REGISTRATION_DIRECTION"):
        return str(label).upper()
    pattern = r"(?<![A-Z])(?:UD|NS|EW|(?:[A-Z][HLNP])?[ZNE])(?![A-Z])"
    return str(["", *re.findall(pattern, file.origin.name.upper())][-1])


def _component(trace: Any, label: str, vertical: str | None) -> str | None:
    if vertical:
        if label.endswith(vertical.upper()):
            return "Z"
        others = [digit for digit in "123" if digit != vertical]
        if vertical in "123" and label[-1:] in others:
            return "NE"[others.index(label[-1])]
    component = parse_label(label)[0]
    # SAC gives the angles from the vertical and from north, which say more than a number does.
    header = trace.stats.get("sac", {})
    if (not component or label[-1] in "123") and {"cmpinc", "cmpaz"} <= set(header):
        if header["cmpinc"] == 90:
            return "NE"[int((header["cmpaz"] + 45) % 180 // 90)]
        if header["cmpinc"] in (0, 180) and label[-1:] not in ("1", "2"):
            return "Z"
    return component


def _channel(trace: Any, label: str) -> Channel:
    stats = trace.stats
    samples, gain = trace.data, float(stats.calib or 1)
    if gain != 1 and "sac" not in stats:
        samples, gain = samples * gain, 1.0
    code, sensor = (
        ".".join(filter(None, (stats.location, name))) for name in (label, parse_label(label)[1])
    )
    return Channel(
        samples, float(stats.sampling_rate), stats.starttime.timestamp, code, sensor, gain
    )


def _join(pieces: list[Channel], file: RecordFile, findings: list[Finding]) -> Channel:
    if len(pieces) == 1:
        return pieces[0]
    rates = {f"{piece.rate_hz:g}" for piece in pieces}
    if len(rates) > 1:
        cause = message("finding.record_rates_differ", rates=", ".join(sorted(rates)))
        raise InputError(cause, file.place)
    starts_s, ends_s = np.array(sorted((piece.start_s, piece.end_s) for piece in pieces)).T
    if np.all(starts_s == starts_s[0]) and not np.array_equal(pieces[0].samples, pieces[1].samples):
        cause = message("finding.channel_repeated", code=pieces[0].code)
        raise InputError(cause, file.place)
    pause_s = float((starts_s[1:] - np.maximum.accumulate(ends_s)[:-1]).max())
    pause = Finding(
        "warning", message("finding.record_long_pause", minutes=pause_s / 60), file.place
    )
    if (ends_s.max() - starts_s[0]) * pieces[0].rate_hz > _MAX_SAMPLES:
        raise InputError(pause.message, file.place)
    if pause_s > _LONG_PAUSE_S and pause not in findings:
        findings.append(pause)
    return join_pieces(pieces)
