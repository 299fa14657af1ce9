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
from microzone.model.words import shorten
from microzone.readers.records.channels import Channel, Station, stated_position
from microzone.readers.records.files import RecordFile
from microzone.readers.records.obspy_formats import obspy_function

_COMPONENT_OF_CODE = {
    **dict.fromkeys(("Z", "V", "UD"), "Z"),
    **dict.fromkeys(("N", "1", "Y", "R", "NS"), "N"),
    **dict.fromkeys(("E", "2", "X", "T", "EW"), "E"),
}
_MAX_SAMPLES = 100_000_000
_LONG_PAUSE_S = 900.0


def read_waveforms(
    file: RecordFile, format_name: str, vertical: str | None, findings: list[Finding]
) -> list[Station]:
    """Each station of a file, by its best sensor. `vertical` ends the vertical channel's code."""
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
    by_station = defaultdict(list)
    for trace in stream:
        # Logs are text, and have no rate.
        if trace.stats.npts and trace.stats.sampling_rate > 0 and trace.data.dtype.kind in "iuf":
            by_station[trace.stats.network, trace.stats.station].append(trace)
    if not by_station:
        raise InputError(message("finding.record_no_samples"), file.place)
    return [_station(traces, file, vertical, findings) for traces in by_station.values()]


def _brief(complaint: object, file: RecordFile) -> str:
    return shorten(" ".join(str(complaint).replace(str(file.path), file.label).split()), 160)


def _station(
    traces: Sequence[Any], file: RecordFile, vertical: str | None, findings: list[Finding]
) -> Station:
    codes = tuple(dict.fromkeys(trace.stats.channel or "?" for trace in traces))
    sensors: dict[tuple[str, str], dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for trace in traces:
        code = trace.stats.channel.upper() or _code_in_name(file)
        if component := _component(code, vertical):
            kind = "" if code in _COMPONENT_OF_CODE else code[:-1]
            sensors[trace.stats.location, kind][component].append(trace)

    def merit(key: tuple[str, str]) -> tuple[int, bool, float]:
        # Accelerometers, marked N, hardly hear ambient noise.
        rate_hz = next(iter(sensors[key].values()))[0].stats.sampling_rate
        return len(sensors[key]), not key[1].endswith("N"), rate_hz

    best = sensors[max(sensors, key=merit)] if sensors else {}
    # With channels 1, 2 and 3, nothing says which is the vertical.
    if not vertical and any(code.endswith("3") for code in codes) and "Z" not in best:
        best = {}
    channels = {name: _join(pieces, file, findings) for name, pieces in best.items()}
    stats = traces[0].stats
    header = stats.get("sac", {})
    position = stated_position(float(header.get("stlo", np.nan)), float(header.get("stla", np.nan)))
    names = [f"{stats.network}.{stats.station}"] if stats.network and stats.station else []
    return Station(channels, tuple(filter(None, [*names, stats.station])), position, codes)


def _code_in_name(file: RecordFile) -> str:
    """SAC files often leave the channel to their name: `MT1.BHZ.sac`, `MT1_NS.sac`, `MT1.z`."""
    pattern = r"(?<![A-Z])(?:(UD|NS|EW)|(?:[A-Z][HLNP])?([ZNE]))(?![A-Z])"
    found = re.findall(pattern, file.origin.name.upper())
    return "".join(found[-1]) if found else ""


def _component(code: str, vertical: str | None) -> str | None:
    if vertical:
        if code.endswith(vertical.upper()):
            return "Z"
        others = [digit for digit in "123" if digit != vertical]
        if vertical in "123" and code[-1:] in others:
            return "NE"[others.index(code[-1])]
    return _COMPONENT_OF_CODE.get(code) or _COMPONENT_OF_CODE.get(code[-1:])


def _join(pieces: Sequence[Any], file: RecordFile, findings: list[Finding]) -> Channel:
    """One channel from its pieces, with NaN between them."""
    pieces = sorted(pieces, key=lambda piece: piece.stats.starttime)
    first = pieces[0].stats
    rate_hz, start_s = float(first.sampling_rate), first.starttime.timestamp
    if len(pieces) == 1:
        return Channel(pieces[0].data, rate_hz, start_s)
    rates = {f"{piece.stats.sampling_rate:g}" for piece in pieces}
    if len(rates) > 1:
        cause = message("finding.record_rates_differ", rates=", ".join(sorted(rates)))
        raise InputError(cause, file.place)
    starts = np.array([round((p.stats.starttime - first.starttime) * rate_hz) for p in pieces])
    ends = starts + [piece.stats.npts for piece in pieces]
    pause_s = float((starts[1:] - np.maximum.accumulate(ends)[:-1]).max() / rate_hz)
    pause = message("finding.record_long_pause", minutes=pause_s / 60)
    if ends.max() > _MAX_SAMPLES:
        raise InputError(pause, file.place)
    if (
        pause_s > _LONG_PAUSE_S
        and (warning := Finding("warning", pause, file.place)) not in findings
    ):
        findings.append(warning)
    samples = np.full(ends.max(), np.nan)
    for piece, start, end in zip(pieces, starts, ends, strict=True):
        samples[start:end] = piece.data
    return Channel(samples, rate_hz, start_s)
