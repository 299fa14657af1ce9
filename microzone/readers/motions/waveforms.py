"""Accelerograms in the formats that ObsPy reads: K-NET and KiK-net, SAC, miniSEED and others."""

import re
from typing import Any

import numpy as np

from microzone.model.errors import InputError
from microzone.model.phrases import message
from microzone.readers.motions.accelerograms import (
    G_PER_UNIT,
    Motion,
    MotionFile,
    acceleration_unit,
    printed_peak,
)
from microzone.readers.motions.headings import holds_other_quantity
from microzone.readers.records.obspy_formats import has_obspy, waveform_format
from microzone.readers.records.waveforms import read_traces

TEXT_WAVEFORM = re.compile(
    rb"\AOrigin Time +\d|\ATIMESERIES |\ADELTA: .*\s+LENGTH: |(?m:^WID[12] )|(\s+-12345\S*){5}"
)
"""How those of ObsPy's formats begin that could pass for plain columns."""

# SAC's `idep` for displacement and for velocity.
_NOT_ACCELERATION = (6, 7)


def read_waveform_motions(file: MotionFile) -> list[Motion]:
    if not has_obspy():
        raise InputError(message("finding.needs_field_extra", package="ObsPy"), file.source.place)
    if not (format_name := waveform_format(file.source.path)):
        raise file.is_other("unknown_format")
    traces = read_traces(file.source, format_name, file.findings)
    if format_name == "KNET":
        return [_knet(traces[0], file)]
    if len({trace.id for trace in traces}) < len(traces):
        raise file.error("gaps")
    return [_calibrated(trace, file, alone=len(traces) == 1) for trace in traces]


def _knet(trace: Any, file: MotionFile) -> Motion:
    """Counts about an arbitrary level. KiK-net's channels end in 1 down the hole, and 2 on top."""
    stats = trace.stats
    count = stats.knet.duration * stats.sampling_rate
    # The duration is rounded to a second.
    if stats.npts < count - stats.sampling_rate:
        raise file.error("wrong_count", found=stats.npts, stated=count)
    record_gal = 100 * stats.calib * (trace.data - trace.data.mean())
    return Motion(
        file.path,
        file.path.name if stats.channel in file.path.suffix.upper() else file.path.stem,
        f"{stats.station} {stats.knet.evot} {stats.channel[2:]}".strip(),
        stats.channel,
        file.step_s(stats.delta),
        record_gal * file.g_per_unit("gal"),
        stated_peak_g=printed_peak(f"{stats.knet.accmax:.3f}", G_PER_UNIT["gal"]),
        in_borehole=stats.channel.endswith("1"),
    )


def _calibrated(trace: Any, file: MotionFile, *, alone: bool) -> Motion:
    """These formats seldom state a unit, and a logger's whole numbers have none."""
    stats, samples = trace.stats, trace.data.astype(float)
    stated = stats.get("ascii", {}).get("unit", "")
    if not np.any(samples % 1) and not acceleration_unit(stated):
        raise file.is_other("counts")
    is_other = stats.get("sac", {}).get("idep") in _NOT_ACCELERATION
    if is_other or holds_other_quantity(f"({stated})") or not np.isfinite(samples).all():
        raise file.is_other("not_acceleration")
    stem = file.path.stem
    return Motion(
        file.path,
        stem if alone else f"{stem} {trace.id}",
        trace.id[:-1] if stats.station else stem,
        stats.channel,
        file.step_s(float(f"{stats.delta:.7g}")),
        samples * file.g_per_unit(acceleration_unit(stated)),
        may_be_vertical=stats.channel.endswith("3"),
    )
