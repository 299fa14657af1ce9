"""Recorded channels, and how they are brought to one span of time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message

COMPONENTS = ("Z", "N", "E")
"""The vertical, and two horizontals at right angles, whichever way they point."""

_RATE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Channel:
    """Evenly spaced samples, with NaN in the gaps. `start_s` counts from 1970."""

    samples: NDArray[Any]
    rate_hz: float
    start_s: float = 0.0

    @property
    def end_s(self) -> float:
        return self.start_s + self.samples.size / self.rate_hz


@dataclass(frozen=True)
class Position:
    """As a file's header states it: in degrees, or in a CRS that it does not name."""

    east: float
    north: float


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
    """

    channels: Mapping[str, Channel]
    names: tuple[str, ...] = ()
    position: Position | None = None
    codes: tuple[str, ...] = ()


def stated_position(east: float, north: float) -> Position | None:
    """None for `0 0`, which means no fix, and for the small whole numbers of a local grid."""
    local = all(abs(value) <= 360 and value % 1 == 0 for value in (east, north))
    return Position(east, north) if np.isfinite(east + north) and not local else None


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
