"""Straight segments through travel times: as many as the picks justify."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from microzone.signals.arrays import Floats

_TRIAL_BENDS_PER_INTERVAL = 10
_MAX_SEGMENTS = 12
_MIN_PICKS_PER_SEGMENT = 2
_MAX_SWEEPS = 30


@dataclass(frozen=True)
class Segments:
    """A continuous broken line through the origin; `start_m` begins with 0."""

    start_m: Floats
    slowness_s_m: Floats
    slowness_sigma_s_m: Floats
    residual_s: Floats

    @property
    def start_s(self) -> Floats:
        return np.append(0.0, np.cumsum(np.diff(self.start_m) * self.slowness_s_m[:-1]))


def rising_picks(distance_m: Floats, time_s: Floats) -> NDArray[np.bool_]:
    """The largest set of picks whose time rises with distance, and of equal sets the smoothest.

    One late pick therefore costs that pick, and not the good ones after it.

    >>> rising_picks(np.arange(1.0, 6.0), np.array([10.0, 20.0, 45.0, 40.0, 50.0])).tolist()
    [True, True, False, True, True]
    """
    distances, times = np.append(0.0, distance_m), np.append(0.0, time_s)
    count = np.append(0.0, np.full(distance_m.size, -np.inf))
    roughness = np.zeros(distances.size)
    previous = np.zeros(distances.size, dtype=np.intp)
    for pick in range(1, distances.size):
        before = np.flatnonzero((times[:pick] < times[pick]) & np.isfinite(count[:pick]))
        if before.size:
            # The sum of dt²/dx is least where the slowness is even.
            added = (times[pick] - times[before]) ** 2 / (distances[pick] - distances[before])
            best = np.lexsort((roughness[before] + added, -count[before]))[0]
            previous[pick], count[pick] = before[best], count[before[best]] + 1
            roughness[pick] = roughness[before[best]] + added[best]
    kept = np.zeros(distances.size, dtype=bool)
    # Of two picks at the end that contradict each other, the one that keeps to the trend stays.
    ends = np.flatnonzero(count == count.max())
    pick = int(ends[np.argmin([_kink(distances, times, previous, end) for end in ends.tolist()])])
    while pick:
        kept[pick], pick = True, int(previous[pick])
    return kept[1:]


def _kink(distances: Floats, times: Floats, previous: NDArray[np.intp], end: int) -> float:
    chain = [previous[previous[end]], previous[end], end]
    if not chain[1]:
        return 0.0
    slowness = np.diff(times[chain]) / np.diff(distances[chain])
    return float(abs(np.log(slowness[1] / slowness[0])))


def fit_segments(
    distance_m: Floats,
    time_s: Floats,
    *,
    pick_error_s: float,
    speeding_up: bool = False,
) -> Segments:
    """Least-squares segments, their number chosen by the Bayesian information criterion.

    No fit is credited with being closer than `pick_error_s`. Every slope is positive, and with
    `speeding_up` each is smaller than the last.
    """
    picks = distance_m.size
    steps = np.arange(picks * _TRIAL_BENDS_PER_INTERVAL) / _TRIAL_BENDS_PER_INTERVAL
    trials = np.interp(steps, np.arange(picks), distance_m)
    bends = np.empty(0)
    fits = [_fit(distance_m, time_s, bends, pick_error_s)]
    while bends.size + 1 < min(_MAX_SEGMENTS, picks // _MIN_PICKS_PER_SEGMENT):
        added = _best_bend(distance_m, time_s, bends, trials)
        if added is None:
            break
        bends = _settle(distance_m, time_s, np.append(bends, added), trials)
        fit = _fit(distance_m, time_s, np.sort(bends), pick_error_s)
        slopes = fit.slowness_s_m
        if np.all(slopes > 0) and not (speeding_up and np.any(np.diff(slopes) >= 0)):
            fits.append(fit)

    def information(fit: Segments) -> float:
        variance = max(float(np.mean(fit.residual_s**2)), pick_error_s**2)
        return float(picks * np.log(variance) + 2 * fit.start_m.size * np.log(picks))

    return min(fits, key=information)


def _hinges(distance_m: Floats, bends: Floats) -> Floats:
    return np.maximum(distance_m[:, None] - bends, 0.0)


def _best_bend(
    distance_m: Floats,
    time_s: Floats,
    bends: Floats,
    trials: Floats,
) -> float | None:
    """The new bend that lowers the residual most and leaves every segment enough picks."""
    picks_before = np.searchsorted(distance_m, trials, side="right")
    # The origin counts as a pick of the first segment.
    taken = np.concatenate([[-1, distance_m.size], np.searchsorted(distance_m, bends, "right")])
    free = trials[np.abs(picks_before[:, None] - taken).min(axis=1) >= _MIN_PICKS_PER_SEGMENT]
    if not free.size:
        return None
    basis, _ = np.linalg.qr(_hinges(distance_m, np.append(0.0, bends)))
    columns = _hinges(distance_m, free)
    columns -= basis @ (basis.T @ columns)
    gain = (time_s @ columns) ** 2 / np.maximum(np.sum(columns**2, axis=0), 1e-18)
    return float(free[gain.argmax()])


def _settle(
    distance_m: Floats,
    time_s: Floats,
    bends: Floats,
    trials: Floats,
) -> Floats:
    """Move each bend in turn to its best place, until none moves."""
    for _ in range(_MAX_SWEEPS):
        before = bends.copy()
        for index in range(bends.size):
            moved = _best_bend(distance_m, time_s, np.delete(bends, index), trials)
            bends[index] = moved or bends[index]
        if np.array_equal(bends, before):
            break
    return bends


def _fit(
    distance_m: Floats,
    time_s: Floats,
    bends: Floats,
    pick_error_s: float,
) -> Segments:
    start_m = np.append(0.0, bends)
    paths = np.minimum(_hinges(distance_m, start_m), np.append(np.diff(start_m), np.inf))
    solver = np.linalg.pinv(paths)
    slowness = solver @ time_s
    residual_s = time_s - paths @ slowness
    freedom = max(1, distance_m.size - start_m.size - bends.size)
    sigma_s = max(float(np.sqrt(residual_s @ residual_s / freedom)), pick_error_s)
    return Segments(start_m, slowness, sigma_s * np.linalg.norm(solver, axis=1), residual_s)
