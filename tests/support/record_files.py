"""Synthetic records, written in the formats of the field."""

from pathlib import Path

import numpy as np

from tests.support.synthetic_noise import RATE_HZ, amplified, three_components

# A clock that was never set, so that times cannot tell the sites apart.
START = "2000-01-01T00:00:00"


def noise(peak_hz=2.0, seconds=240):
    """The horizontals are the vertical, filtered, so that a short record shows the exact peak."""
    up = three_components([], seconds=seconds)[0]
    across = amplified(up, [(peak_hz, 5)])
    return [each.astype(np.int32) for each in (up, across, -across)]


def trace(samples, channel, station="ST1", late_s=0.0, rate_hz=RATE_HZ):
    from obspy import Trace, UTCDateTime

    header = {"station": station, "channel": channel, "sampling_rate": rate_hz}
    return Trace(np.asarray(samples, np.int32), header | {"starttime": UTCDateTime(START) + late_s})


def write_traces(name, traces, format_name="MSEED"):
    from obspy import Stream

    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Stream(traces).write(str(name), format=format_name)
    return Path(name)


def write_record(name, peak_hz=2.0, channels=("HHZ", "HHN", "HHE"), station="ST1"):
    pairs = zip(noise(peak_hz), channels, strict=True)
    return write_traces(name, [trace(samples, code, station) for samples, code in pairs])


def saf_text(channels, labels="VNE", extra=""):
    header = [
        "SESAME ASCII data format (saf) v. 1    (this line must not be modified)",
        f"SAMP_FREQ = {RATE_HZ:g}",
        f"NDAT = {channels[0].size}",
        "START_TIME = 2024 05 01 10 00 00.000",
        *(f"CH{index}_ID = {label}" for index, label in enumerate(labels)),
        f"{extra}####----------",
    ]
    return "\n".join([*header, *(f"{a} {b} {c}" for a, b, c in zip(*channels, strict=True))]) + "\n"


def write_hv(name, peaks=((2.0, 5.0),), position="0 0 0"):
    frequency_hz = np.geomspace(0.2, 40, 200)
    curve = 1 + sum((a - 1) * np.exp(-((np.log(frequency_hz / f) / 0.25) ** 2)) for f, a in peaks)
    f0 = peaks[0][0]
    header = [
        "# GEOPSY output version 1.1",
        "# Number of windows = 30",
        f"# f0 from windows\t{f0}\t{0.96 * f0}\t{1.04 * f0}",
        f"# Position\t{position}",
        "# Frequency\tAverage\tMin\tMax",
    ]
    rows = [
        f"{f:g}\t{a:g}\t{a / 1.2:g}\t{a * 1.2:g}" for f, a in zip(frequency_hz, curve, strict=True)
    ]
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    return write(name, "\n".join(header + rows))


def write(name, text, encoding="utf-8"):
    Path(name).write_text(text, encoding=encoding)
    return Path(name)
