"""Shot records in SEG-2, SEG-Y and SU, with what their headers say of the geometry."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from microzone.model.errors import InputError, MicrozoneError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.words import shorten
from microzone.readers.records.files import RecordFile
from microzone.readers.records.obspy_formats import has_obspy

_FOOT_M = 0.3048
_SEG2_UNITS_M = {"FEET": _FOOT_M, "INCHES": 0.0254, "CENTIMETERS": 0.01}
_SEG2_MARKS = (b"\x55\x3a\x01\x00", b"\x3a\x55\x00\x01", b"\x55\x3a\x00\x00", b"\x55\x3a\x00\x01")
_SEGY_HEADER_BYTES, _TRACE_HEADER_BYTES = 3600, 240
_SEGY_ENCODINGS = (1, 2, 3, 5, 8)
# SEG-Y's codes for a time break, a sweep and their like.
_AUXILIARY_TRACES = range(4, 11)
_ROUNDING_M = 0.6


@dataclass(frozen=True)
class Shot:
    """One blow, as its file states it. What the file does not state is None.

    Attributes
    ----------
    traces
        A row of samples for each channel.
    delay_s
        The time of the first sample after the trigger: negative if it came before.
    receivers_m, sources_m
        For each channel, where its geophone and the source were, as x + iy.
    offsets_m
        For each channel, a second statement of the distance between the two.
    spacing_m, offset_m
        Of a file that has no positions: between geophones, and from the source to the nearest.
    """

    label: str
    traces: np.ndarray
    rate_hz: float | None
    delay_s: float = 0.0
    receivers_m: np.ndarray | None = None
    sources_m: np.ndarray | None = None
    offsets_m: np.ndarray | None = None
    spacing_m: float | None = None
    offset_m: float | None = None

    @property
    def place(self) -> Place:
        return Place(self.label)


def read_binary_shots(file: RecordFile) -> list[Shot] | None:
    """The shots of a file, or None if it is in none of the three formats."""
    try:
        with file.path.open("rb") as stream:
            if not (found := _format_of(stream.read(_SEGY_HEADER_BYTES), file.path.stat().st_size)):
                return None
            if not has_obspy():
                raise MicrozoneError(message("finding.needs_field_extra", package="ObsPy"))
            name, read = found
            stream.seek(0)
            try:
                with warnings.catch_warnings(action="ignore"):
                    return read(stream, file.label)
            except InputError:
                raise
            except Exception as error:
                brief = shorten(" ".join(str(error).split()), 100)
                cause = message("finding.record_damaged", format=name, cause=brief)
                raise InputError(cause, file.place) from error
    except OSError as error:
        raise InputError(message("finding.unusable", cause=error.strerror), file.place) from error


def is_seg2(head: bytes) -> bool:
    return head.startswith(_SEG2_MARKS)


def _format_of(head: bytes, size: int) -> tuple[str, Callable[[BinaryIO, str], list[Shot]]] | None:
    """By sizes and codes alone: ObsPy's tests refuse a file for a missing rate or an odd date."""
    if is_seg2(head):
        return "SEG-2", _read_seg2
    if b"\0" not in head:
        return None

    def number(at: int, order: str) -> int:
        return int.from_bytes(head[at : at + 2], "big" if order == ">" else "little")

    fits = [
        order
        for order in "<>"
        if (count := number(114, order)) > 1 and size % (_TRACE_HEADER_BYTES + 4 * count) == 0
    ]
    for order in "><":
        # An SU file has samples here, which could spell an encoding by chance, but not the rest.
        is_plain = not fits or not any(head[3300:3500])
        if number(3224, order) in _SEGY_ENCODINGS and is_plain:
            return "SEG-Y", partial(_read_segy, order=order)
    if fits:
        # Where both orders fit, the usual intervals of 1000 or 500 µs are the smaller reading.
        order = min(fits, key=lambda each: (number(116, each) % 5 > 0, number(116, each)))
        return "SU", partial(_read_su, order=order)
    return None


def _read_seg2(stream: BinaryIO, label: str) -> list[Shot]:
    from obspy.io.seg2.seg2 import SEG2

    class Lenient(SEG2):  # type: ignore[misc]
        """Seismographs write dates and decimals in the way of their own country."""

        def parse_free_form(self, text: bytes, header: Any) -> None:
            super().parse_free_form(text, header)
            for key in ("ACQUISITION_DATE", "DESCALING_FACTOR"):
                header.pop(key, None)
            for key in ("SAMPLE_INTERVAL", "DELAY"):
                header[key] = str([*_numbers(header.get(key, "")), 0.0][0])

    traces = list(Lenient().read_file(stream))
    headers = [trace.stats.seg2 for trace in traces]
    unit_m = _SEG2_UNITS_M.get(str(headers[0].get("UNITS", "")).upper(), 1.0)

    def positions_m(key: str) -> np.ndarray | None:
        stated = [_numbers(header.get(key, "")) for header in headers]
        return unit_m * np.array([complex(*each[:2]) for each in stated]) if all(stated) else None

    timings = [(float(each.SAMPLE_INTERVAL), float(each.DELAY)) for each in headers]
    return [
        Shot(
            label,
            *_samples([trace.data for trace in traces], timings, label),
            positions_m("RECEIVER_LOCATION"),
            positions_m("SOURCE_LOCATION"),
        )
    ]


def _numbers(text: str) -> list[float]:
    spelled = text.replace(",", " " if "." in text or text.count(",") > len(text.split()) else ".")
    return [float(each) for each in re.findall(r"[-+]?\d*\.?\d+(?:[eE][-+]?\d+)?", spelled)]


def _read_su(stream: BinaryIO, label: str, order: str) -> list[Shot]:
    from obspy.io.segy.segy import SUFile

    return _shots_of(SUFile(stream, endian=order).traces, label, 0, 1.0)


def _read_segy(stream: BinaryIO, label: str, order: str) -> list[Shot]:
    from obspy.io.segy.segy import SEGYFile

    content = SEGYFile(stream, endian=order)
    header = content.binary_file_header
    unit_m = _FOOT_M if header.measurement_system == 2 else 1.0
    return _shots_of(content.traces, label, header.sample_interval_in_microseconds, unit_m)


def _shots_of(traces: Sequence[Any], label: str, interval_us: int, unit_m: float) -> list[Shot]:
    """A file may hold many shots, each with its own record number or source."""
    traces = [t for t in traces if t.header.trace_identification_code not in _AUXILIARY_TRACES]
    shots: dict[tuple[int, ...], list[Any]] = {}
    for trace in traces:
        header = trace.header
        source = header.source_coordinate_x, header.source_coordinate_y
        shots.setdefault((header.original_field_record_number, *source), []).append(trace)
    groups = list(shots.values()) if len(shots) < len(traces) else [traces]
    return [
        _segy_shot(group, f"{label} #{number}" if groups[1:] else label, interval_us, unit_m)
        for number, group in enumerate(groups, 1)
    ]


def _segy_shot(traces: Sequence[Any], label: str, interval_us: int, unit_m: float) -> Shot:
    def column(name: str) -> np.ndarray:
        return np.array([getattr(trace.header, name) for trace in traces], float)

    scalar = column("scalar_to_be_applied_to_all_coordinates")
    scale = np.maximum(np.abs(scalar), 1) ** np.sign(scalar)
    receivers, sources = (
        scale * (column(f"{name}_coordinate_x") + 1j * column(f"{name}_coordinate_y"))
        for name in ("group", "source")
    )
    offsets = column("distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group")
    is_angular = (column("coordinate_units") > 1).any()
    if is_angular or np.all(receivers == receivers[0]):
        receivers, sources = _unrounded(offsets + 0j), 0 * sources
    elif (scale >= 1).all():
        receivers = _unrounded(receivers)
    # Some programs scale the offsets as they do the coordinates.
    if np.allclose(np.abs(offsets) * scale, np.abs(receivers - sources), atol=_ROUNDING_M):
        offsets *= scale
    # The header's name says milliseconds, but it holds microseconds.
    intervals_us = column("sample_interval_in_ms_for_this_trace")
    intervals_s = 1e-6 * np.where(intervals_us > 0, intervals_us, interval_us)
    timings = list(zip(intervals_s, 1e-3 * column("delay_recording_time"), strict=True))
    rows = [trace.data * (trace.header.trace_identification_code != 2) for trace in traces]
    return Shot(
        label,
        *_samples(rows, timings, label),
        unit_m * receivers,
        unit_m * sources,
        unit_m * np.abs(offsets) if offsets.any() else None,
    )


def _unrounded(positions: np.ndarray) -> np.ndarray:
    """Whole numbers that are an even spacing rounded, such as 1.5 m, made even again."""
    design = np.vander(np.arange(positions.size), 2)
    even = design @ np.linalg.pinv(design) @ positions
    return np.round(even, 3) if np.abs(even - positions).max() < _ROUNDING_M else positions


def _samples(
    rows: Sequence[np.ndarray], timings: Sequence[tuple[float, float]], label: str
) -> tuple[np.ndarray, float | None, float]:
    """The traces, the rate and the delay, from each trace's interval and delay."""
    if len({row.size for row in rows}) > 1 or len(set(timings)) > 1:
        raise InputError(message("masw.traces_differ"), Place(label))
    interval_s, delay_s = timings[0]
    return np.array(rows, np.float32), 1 / interval_s if interval_s > 0 else None, delay_s
