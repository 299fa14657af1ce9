"""Recorded channels, and how they are brought to one span of time."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.words import without_accents

COMPONENTS = ("Z", "N", "E")
"""The vertical, and two horizontals at right angles, whichever way they point."""

_RATE_TOLERANCE = 1e-6


_COMPONENT_OF_LABEL = {
    "Z": r"Z|V\w*|U|U-?D\d?|UP\w*|DOWN|DUSEY",
    "N": r"N|Y|R|L|H?1|N-?S\d?|NORTH\w*|KUZEY\w*|K-?G|LONG\w*|RAD\w*",
    "E": r"E|X|T|H?2|E-?W\d?|EAST\w*|DOGU\w*|D-?B|TRAN\w*",
}
# SEED's band and instrument, which SEISAN may leave blank, and then the direction.
_SEED_CODE = re.compile(r"([A-Z][A-Z ]{0,2}?) *([ZNE123XYRT])")


@dataclass(frozen=True)
class Channel:
    """Evenly spaced samples, with NaN in the gaps. `start_s` counts from 1970.

    Attributes
    ----------
    code, sensor
        The file's name for the channel, and what that shares with the others of its sensor.
    gain
        A stated sensitivity that has not been applied, because formats use it both ways round.
    """

    samples: NDArray[Any]
    rate_hz: float
    start_s: float = 0.0
    code: str = ""
    sensor: str = ""
    gain: float = 1.0

    @property
    def end_s(self) -> float:
        return self.start_s + self.samples.size / self.rate_hz


@dataclass(frozen=True)
class Position:
    """As a file's header states it. Unless `in_degrees`, its CRS is not named."""

    east: float
    north: float
    in_degrees: bool = True


@dataclass(frozen=True)
class Station:
    """What one file holds of one instrument.

    Attributes
    ----------
    channels
        By component.
    names
        What its header calls it, fullest first.
    codes
        The names of all its channels, for messages.
    order_assumed
        The file does not label its channels, and the first is taken as the vertical.
    """

    channels: Mapping[str, Channel]
    names: tuple[str, ...] = ()
    position: Position | None = None
    codes: tuple[str, ...] = ()
    order_assumed: bool = False


@dataclass(frozen=True)
class ChannelChoice:
    """The components that a job needs, and what the user says of the channels.

    `vertical` ends the vertical's code. If there are `codes`, a channel's must begin with one.
    """

    needed: Sequence[str] = COMPONENTS
    vertical: str | None = None
    codes: Sequence[str] = ()

    def admits(self, code: str) -> bool:
        starts = tuple(each.upper() for each in self.codes)
        return not starts or code.startswith(starts) or code.rpartition(".")[2].startswith(starts)


def is_accelerometer(sensor: str) -> bool:
    """Whether SEED's instrument code says so. Most accelerometers hardly hear ambient noise."""
    return bool(re.search(r"\b[A-Z]N$", sensor))


def parse_label(label: str) -> tuple[str | None, str]:
    """The component that a channel's label names, and the label of its sensor.

    >>> [parse_label(label) for label in ("EHZ", "S E", "north-south", "UD2", "BH3", "")]
    [('Z', 'EH'), ('E', 'S'), ('N', ''), ('Z', '2'), (None, 'BH'), (None, '')]
    """
    label = without_accents(label).upper().strip()
    seed = _SEED_CODE.fullmatch(label)
    is_word = re.fullmatch(r"(UD|NS|EW)\d?|VER|H[12]", label)
    sensor, direction = seed.groups() if seed and not is_word else ("", label)
    for word in re.findall(r"\b\w-\w\b|[^\W_]+", direction):
        for component, pattern in _COMPONENT_OF_LABEL.items():
            if re.fullmatch(pattern, word):
                # KiK-net numbers its two sensors.
                return component, sensor or "".join(re.findall(r"^(?:UD|NS|EW)(\d)$", word))
    return None, sensor


def join_pieces(pieces: Sequence[Channel]) -> Channel:
    """One channel from pieces of one rate, with NaN between them."""
    first = min(pieces, key=lambda piece: piece.start_s)
    starts = [round((piece.start_s - first.start_s) * first.rate_hz) for piece in pieces]
    pairs = list(zip(pieces, starts, strict=True))
    samples = np.full(max(start + piece.samples.size for piece, start in pairs), np.nan)
    for piece, start in pairs:
        samples[start : start + piece.samples.size] = piece.samples
    return replace(first, samples=samples)


def stated_position(east: float, north: float, *, in_degrees: bool = True) -> Position | None:
    """None for `0 0`, which means no fix, and for the small whole numbers of a local grid."""
    local = all(abs(value) <= 360 and value % 1 == 0 for value in (east, north))
    return Position(east, north, in_degrees) if np.isfinite(east + north) and not local else None


def align(channels: Sequence[Channel], place: Place) -> tuple[list[NDArray[Any]], list[float]]:
    """The samples of the time that all share, and how late each first one is: under half a step."""
    rate_hz = channels[0].rate_hz
    if any(abs(channel.rate_hz / rate_hz - 1) > _RATE_TOLERANCE for channel in channels):
        rates = ", ".join(dict.fromkeys(f"{channel.rate_hz:g}" for channel in channels))
        raise InputError(message("finding.record_rates_differ", rates=rates), place)
    start_s = max(channel.start_s for channel in channels)
    skips = [round((start_s - channel.start_s) * rate_hz) for channel in channels]
    count = min(c.samples.size - skip for c, skip in zip(channels, skips, strict=True))
    if count <= 0:
        raise InputError(message("finding.record_no_overlap"), place)
    pairs = list(zip(channels, skips, strict=True))
    return (
        [channel.samples[skip : skip + count] for channel, skip in pairs],
        [channel.start_s - start_s + skip / rate_hz for channel, skip in pairs],
    )
