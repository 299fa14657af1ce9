"""Waves joined over frequency into ridges, and which of these are the fundamental mode."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from microzone.signals.arrays import Floats
from microzone.signals.phase_shift import Waves

_LARGEST_ERROR = 0.1
_LONGEST_BREAK, _LEAST_POINTS, _LEAST_SPAN = 1.08, 8, 1.18
# d ln k / d ln f is the phase velocity over the group velocity.
_SLOPE_RANGE, _SLOPE_POINTS = (0.6, 4.5), 10
_SOUND_M_S, _SOUND_ABOVE_HZ, _SOUND_SLOPE = (322.0, 358.0), 20.0, 0.08
_LEAST_OVERLAP = 4
_STRONG_SHARE, _PARALLEL_SLOPE = 0.5, 0.4
_SPLIT_CELLS, _SPLIT_RATIO = 2.0, 1.2
_JUMP_LN, _LARGEST_BREAK_LN, _WIDEST_GAP, _SCRAP_POINTS = 0.05, 0.22, 1.5, 25


@dataclass(frozen=True)
class Ridge:
    """One wave at rising frequencies. `rows` are their places among all the frequencies."""

    rows: NDArray[np.intp]
    frequency_hz: Floats
    wavenumber: Floats
    sigma: Floats
    share: Floats
    crowding: Floats

    @cached_property
    def velocity_m_s(self) -> Floats:
        return self.frequency_hz / self.wavenumber

    def count(self, longest_m: float) -> int:
        """How many of its waves are short enough to be picked."""
        return int(np.count_nonzero(self.wavenumber * longest_m >= 1))

    def part(self, kept: NDArray[np.bool_]) -> "Ridge":
        columns = (self.frequency_hz, self.wavenumber, self.sigma, self.share, self.crowding)
        return Ridge(self.rows[kept], *(column[kept] for column in columns))


def link_ridges(
    frequency_hz: Floats, waves: Waves, cell: float, least_band_hz: float
) -> list[Ridge]:
    """The waves that go on over a band, as waves from the source do and noise does not."""
    is_usable = waves.sigma < _LARGEST_ERROR * waves.wavenumber
    tracks: list[list[tuple[int, int]]] = []
    ends: dict[int, tuple[float, float, float]] = {}
    for row, hz in enumerate(frequency_hz.tolist()):
        ends = {n: end for n, end in ends.items() if hz <= _LONGEST_BREAK * end[0]}
        free = {int(c): waves.wavenumber[row, c] for c in np.flatnonzero(is_usable[row])}
        # The longest ridge chooses first.
        for number in sorted(ends, key=lambda n: -len(tracks[n])):
            last_hz, last, slope = ends[number]
            expected = last * (hz / last_hz) ** slope
            column = min(free, key=lambda c: abs(free[c] - expected), default=None)
            allowed = min(0.3 * cell, 0.04 * last) + 0.7 * last * np.log(hz / last_hz)
            if column is not None and abs(free[column] - expected) <= allowed:
                track = tracks[number]
                before = track[-_SLOPE_POINTS:][0]
                track.append((row, column))
                slope = np.log(free[column] / waves.wavenumber[before])
                slope /= np.log(hz / frequency_hz[before[0]])
                ends[number] = hz, free.pop(column), min(max(slope, 0.9), 3.5)
        for column, wavenumber in free.items():
            ends[len(tracks)] = hz, wavenumber, 1.5
            tracks.append([(row, column)])
    ridges, crowding = [], waves.crowding(cell)
    for track in (each for each in tracks if len(each) >= _LEAST_POINTS):
        rows, columns = np.transpose(track)
        f, k = frequency_hz[rows], waves.wavenumber[rows, columns]
        is_long = f[-1] >= max(_LEAST_SPAN * f[0], f[0] + least_band_hz)
        if is_long and _SLOPE_RANGE[0] < _slope(f, k) < _SLOPE_RANGE[1]:
            others = (each[rows, columns] for each in (waves.sigma, waves.share, crowding))
            ridges.append(Ridge(rows, f, k, *others))
    return ridges


def fundamental_ridges(ridges: Sequence[Ridge], cell: float, longest_m: float) -> list[Ridge]:
    """The slowest ridges, however weak, as far as they make one curve. Lowest first."""
    ridges = [each for each in ridges if not _is_sound(each)]
    ridges = [each for each in ridges if not any(_is_echo(each, other) for other in ridges)]
    ends_hz = [np.inf] * len(ridges)
    for (slow, below), (fast, above) in permutations(enumerate(ridges), 2):
        under, over = _overlap(below, above)
        gap = under.wavenumber - over.wavenumber
        if gap.size < _LEAST_OVERLAP or np.median(gap) < 0:
            continue
        is_close = np.median(under.wavenumber / over.wavenumber) < _SPLIT_RATIO
        is_twin = np.quantile(gap, 0.9) < _SPLIT_CELLS * cell and (
            is_close or _is_parallel(under, over)
        )
        if is_twin and above.rows[0] < below.rows[0] - _LEAST_POINTS:
            # The ridge forks. Two modes do that, and so do two halves of a line that differ.
            ends_hz[slow] = 0.0
            ends_hz[fast] = min(ends_hz[fast], under.frequency_hz[0] / _LONGEST_BREAK)
        else:
            ends_hz[fast] = 0.0
    slowest = [r.part(r.frequency_hz < end) for r, end in zip(ridges, ends_hz, strict=True)]
    return _chain(
        sorted((r for r in slowest if r.rows.size > 1), key=lambda r: r.rows[0]), cell, longest_m
    )


def _chain(ridges: Sequence[Ridge], cell: float, longest_m: float) -> list[Ridge]:
    """Where two ridges do not meet, the faster is a higher mode."""
    chain: list[Ridge] = []
    for ridge in ridges:
        while chain and _gives_way(chain[-1], ridge, cell, longest_m):
            chain.pop()
        if not chain or _jump(chain[-1], ridge) == 0:
            chain.append(ridge)
    runs: list[list[Ridge]] = []
    for ridge in chain:
        if not runs or ridge.frequency_hz[0] > _WIDEST_GAP * runs[-1][-1].frequency_hz[-1]:
            runs.append([])
        runs[-1].append(ridge)
    return max(runs, key=lambda run: sum(each.count(longest_m) for each in run), default=[])


def _gives_way(low: Ridge, high: Ridge, cell: float, longest_m: float) -> bool:
    jump = _jump(low, high)
    if jump == 0 or jump > _LARGEST_BREAK_LN or abs(jump) * high.wavenumber[0] >= cell:
        return jump < 0
    # So near each other, they may be one mode that noise has broken, and the longer is kept.
    count = low.count(longest_m)
    return count < high.count(longest_m) and (jump < 0 or count < _SCRAP_POINTS)


def _jump(low: Ridge, high: Ridge) -> float:
    """How much faster `high` is where the two would meet, in logarithms; 0 if they do meet."""
    gap_ln = np.log(high.frequency_hz[0] / low.frequency_hz[-1])
    middle_hz = low.frequency_hz[-1] * np.exp(gap_ln / 2)
    met_ln = []
    ends = (low, slice(-_SLOPE_POINTS, None)), (high, slice(_SLOPE_POINTS))
    for ridge, end in ends:
        f, c = ridge.frequency_hz[end], ridge.velocity_m_s[end]
        slope = np.clip(_slope(f, c), -2.0, 0.0)
        met_ln.append(np.mean(np.log(c) + slope * np.log(middle_hz / f)))
    jump = float(met_ln[1] - met_ln[0])
    error = math.hypot(*(np.median(r.sigma[end] / r.wavenumber[end]) for r, end in ends))
    return jump if abs(jump) > _JUMP_LN + error + 0.2 * abs(gap_ln) else 0.0


def _is_sound(ridge: Ridge) -> bool:
    """The blow's sound in the air, which over stiff ground is the slowest wave of all."""
    # Its low end is pushed about by the ground's own wave, but does not rise as that would.
    top = ridge.part(ridge.rows >= np.median(ridge.rows))
    is_level = abs(_slope(top.frequency_hz, top.velocity_m_s)) < _SOUND_SLOPE
    is_high = top.frequency_hz[0] > _SOUND_ABOVE_HZ
    low, high = np.median(top.velocity_m_s), np.quantile(ridge.velocity_m_s, 0.9)
    return bool(is_high and is_level and _SOUND_M_S[0] < low and high < _SOUND_M_S[1])


def _is_echo(ridge: Ridge, other: Ridge) -> bool:
    """Unevenly planted geophones copy a strong wave faintly, a fixed wavenumber away."""
    own, strong = _overlap(ridge, other)
    if ridge is other or 2 * own.rows.size < ridge.rows.size:
        return False
    is_faint = np.median(own.share / strong.share) < _STRONG_SHARE
    return bool(is_faint and _is_parallel(own, strong))


def _is_parallel(one: Ridge, other: Ridge) -> bool:
    """Two modes draw apart or together as the frequency rises."""
    gap = np.abs(one.wavenumber - other.wavenumber)
    return abs(_slope(one.frequency_hz, gap)) < _PARALLEL_SLOPE


def _overlap(one: Ridge, other: Ridge) -> tuple[Ridge, Ridge]:
    return one.part(np.isin(one.rows, other.rows)), other.part(np.isin(other.rows, one.rows))


def _slope(x: Floats, y: Floats) -> float:
    """Of the logarithms."""
    across = np.log(x) - np.log(x).mean()
    return float(across @ np.log(y) / (across @ across))
