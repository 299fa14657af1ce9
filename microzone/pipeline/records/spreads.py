"""Where a shot's geophones and source were: from its headers, or from the user. Never a guess."""

from dataclasses import dataclass

import numpy as np

from microzone.model.errors import InputError
from microzone.model.findings import Finding
from microzone.model.phrases import Message, joined, message
from microzone.model.settings.records import RecordSettings
from microzone.readers.records.shot_lines import LineFile
from microzone.readers.records.shots import Shot
from microzone.signals.masw import MIN_GEOPHONES
from microzone.signals.shots import centred, dead_traces, moveout

_SPACING_RANGE_M, _FARTHEST_SOURCE_M, _RATE_RANGE_HZ = (0.05, 50.0), 500.0, (50.0, 1e5)
_SHORTEST_RECORD_S = 0.1
# Offsets in SEG-Y are whole numbers.
_OFFSET_TOLERANCE_M = 1.01
_CLEAR_MOVEOUT, _CERTAIN_MOVEOUT = 0.4, 0.7


@dataclass(frozen=True)
class Spread:
    """The geophones on one side of one blow, nearest first. Channels count from 1.

    `traces` begin at the trigger. Repeated shots have the same `layout`.
    """

    label: str
    traces: np.ndarray
    rate_hz: float
    offsets_m: np.ndarray
    channels: np.ndarray
    layout: tuple[object, ...]


def spreads_of(
    shot: Shot, listed: LineFile, settings: RecordSettings, findings: list[Finding]
) -> list[Spread]:
    """One spread, or two if the source stood among the geophones."""
    count = len(shot.traces)
    if count < MIN_GEOPHONES:
        raise InputError(message("masw.too_few", count=count, needed=MIN_GEOPHONES), shot.place)
    given = {
        "--spacing": listed.spacing_m or settings.spacing_m,
        "--offset": settings.offset_m if listed.offset_m is None else listed.offset_m,
        "--rate": settings.rate_hz,
    }
    receivers_m, source_m, doubt = _stated_positions(shot)
    stated = {"--spacing": shot.spacing_m, "--offset": shot.offset_m, "--rate": shot.rate_hz}
    if receivers_m is not None:
        stated["--spacing"] = float(np.median(np.abs(np.diff(receivers_m))))
    if receivers_m is not None and source_m is not None:
        stated["--offset"] = float(np.abs(receivers_m - source_m).min())
    for flag, (low, high) in (("--spacing", _SPACING_RANGE_M), ("--rate", _RATE_RANGE_HZ)):
        is_overruled = settings.ignore_headers and given[flag] is not None
        if is_overruled or not low <= (stated[flag] or 0) <= high:
            stated[flag] = None
    if receivers_m is not None and stated["--spacing"] is None:
        receivers_m = source_m = stated["--offset"] = None
    if settings.ignore_headers and given["--offset"] is not None:
        source_m = stated["--offset"] = None
    known = {f: v for f in given if (v := given[f] if stated[f] is None else stated[f]) is not None}
    if missing := [flag for flag in given if flag not in known]:
        raise _ask(shot, missing, doubt)

    rate_hz = known["--rate"]
    traces = centred(shot.traces.astype(float))[:, max(round(-shot.delay_s * rate_hz), 0) :]
    if traces.shape[1] < _SHORTEST_RECORD_S * rate_hz:
        raise InputError(message("masw.too_short", seconds=traces.shape[1] / rate_hz), shot.place)
    live = ~dead_traces(traces)
    if live.sum() < MIN_GEOPHONES:
        cause = message("masw.too_few", count=live.sum(), needed=MIN_GEOPHONES)
        raise InputError(cause, shot.place)
    if receivers_m is None:
        receivers_m = known["--spacing"] * np.arange(count) + 0j

    def outwards(rows: np.ndarray, offsets_m: np.ndarray) -> float:
        rows = rows[live[rows]]
        return moveout(traces[rows], rate_hz, offsets_m[rows])

    def is_contradicted(source: complex) -> bool:
        offsets_m = np.abs(receivers_m - source)
        # Where the source stood within the spread, only the nearest traces run the wrong way.
        return any(
            outwards(side, offsets_m) < -_CLEAR_MOVEOUT
            or outwards(side[: max(side.size // 3, MIN_GEOPHONES)], offsets_m) < -_CERTAIN_MOVEOUT
            for side in _sides(receivers_m, source)
        )

    if source_m is not None and is_contradicted(source_m):
        if given["--offset"] is None:
            raise _ask(shot, ["--offset"], message("masw.doubt.direction"))
        findings.append(Finding("note", message("masw.doubt.direction"), shot.place))
        source_m, stated["--offset"], known["--offset"] = None, None, given["--offset"]
    if source_m is None:
        # The distance is the user's, and the end is the one from which the waves arrive.
        order = outwards(np.arange(count), np.abs(receivers_m - receivers_m[0]))
        near, far = receivers_m[[0, -1]] if order > 0 else receivers_m[[-1, 0]]
        source_m = near + known["--offset"] * (near - far) / abs(near - far)
        if abs(order) < _CLEAR_MOVEOUT or is_contradicted(source_m):
            raise InputError(message("masw.end_unknown"), shot.place)
    for flag, value in given.items():
        if None not in (value, stated[flag]) and not np.isclose(value or 0, known[flag], rtol=0.01):
            cause = message("masw.header_wins", flag=flag, stated=known[flag], given=value)
            findings.append(Finding("warning", cause, shot.place))

    offsets_m = np.abs(receivers_m - source_m)
    spreads = []
    for rows in _sides(receivers_m, source_m):
        places = np.round([*receivers_m[rows], source_m], 2)
        layout = (round(rate_hz, 3), *rows, *places)
        spreads.append(Spread(shot.label, traces[rows], rate_hz, offsets_m[rows], rows + 1, layout))
    if not spreads:
        raise InputError(
            message("masw.too_few", count=count // 2, needed=MIN_GEOPHONES), shot.place
        )
    return spreads


def _stated_positions(shot: Shot) -> tuple[np.ndarray | None, complex | None, Message]:
    """The geophones and the source, as far as the headers can be believed, and why no further."""
    receivers_m, sources_m = shot.receivers_m, shot.sources_m
    if receivers_m is None:
        return None, None, message("masw.doubt.silent")
    if np.unique(np.round(receivers_m, 2)).size < receivers_m.size:
        return None, None, message("masw.doubt.same_place")
    if np.median(np.abs(np.diff(receivers_m))) > _SPACING_RANGE_M[1]:
        return None, None, message("masw.doubt.far")
    if sources_m is None:
        return receivers_m, None, message("masw.doubt.silent")
    offsets_m = np.abs(receivers_m - sources_m)
    if (
        shot.offsets_m is not None
        and np.abs(shot.offsets_m - offsets_m).max() > _OFFSET_TOLERANCE_M
    ):
        return None, None, message("masw.doubt.offsets")
    doubts = {
        "sources": np.any(sources_m != sources_m[0]),
        "zero": sources_m[0] == 0 and offsets_m[[0, -1]].min() == 0,
        "far": offsets_m.min() > _FARTHEST_SOURCE_M,
    }
    for key in (key for key, is_so in doubts.items() if is_so):
        return receivers_m, None, message(f"masw.doubt.{key}")
    return receivers_m, complex(sources_m[0]), message("masw.doubt.silent")


def _sides(receivers_m: np.ndarray, source_m: complex) -> list[np.ndarray]:
    """The rows of the geophones on each side that has enough of them, nearest first."""
    apart = receivers_m - source_m
    along = (apart * np.conj(receivers_m[-1] - receivers_m[0])).real
    _, order = np.unique(np.abs(apart) + 1j * np.sign(along), return_index=True)
    sides = (order[way * along[order] > 0] for way in (1, -1))
    return [rows for rows in sides if rows.size >= MIN_GEOPHONES]


def _ask(shot: Shot, flags: list[str], doubt: Message) -> InputError:
    questions = [message(f"masw.ask.{flag.removeprefix('--')}") for flag in flags]
    reasons = [] if flags == ["--rate"] else [doubt]
    return InputError(
        message("masw.geometry_unknown", asked=joined(reasons + questions)), shot.place
    )
