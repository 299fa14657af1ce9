"""Shot records made ready: faulty traces found, repeats stacked and the noise cut off."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import median_filter, uniform_filter1d

from microzone.signals.arrays import Floats
from microzone.signals.phase_shift import Complexes, phases

Flags = NDArray[np.bool_]

_DEAD_SHARE = 0.02
_LEAST_CLIPPED_SAMPLES = 5
_ENERGY_WINDOW_S, _TAPER_S, _TAIL_S = 0.06, 0.1, 0.15
# Repeats fit with one delay for all their traces nearly as well as with a delay for each.
_ALIKE = 0.7
_COHERENT, _LEAST_COHERENT_FREQUENCIES = 0.55, 12
_AGREES, _UNRELATED_SHARE = 0.3, 0.55


def centred(traces: Floats) -> Floats:
    """Without offsets. A trace with a gap becomes silent."""
    whole = np.where(np.isfinite(traces).all(axis=1, keepdims=True), traces, 0.0)
    return np.asarray(whole - np.median(whole, axis=1, keepdims=True))


def dead_traces(traces: Floats) -> Flags:
    """Those that are silent, or far weaker than their neighbours."""
    level = traces.std(axis=1)
    return np.asarray(level <= _DEAD_SHARE * median_filter(level, 5, mode="mirror"))


def clipped_traces(traces: Floats) -> Flags:
    """Those whose samples pile up at their highest or lowest value."""
    clipped = np.zeros(len(traces), bool)
    for side in (traces, -traces):
        peak = side.max(axis=1, keepdims=True)
        top, near = ((side > share * peak).sum(axis=1) for share in (0.99, 0.8))
        is_loud = peak[:, 0] > 0.5 * np.abs(traces).max(axis=1)
        clipped |= is_loud & (top >= _LEAST_CLIPPED_SAMPLES) & (2 * top > near)
    return clipped


def moveout(traces: Floats, rate_hz: float, offsets_m: Floats) -> float:
    """From 1 if the energy arrives later at every greater offset, to -1 if always earlier."""
    arrival = _energy(traces, rate_hz).argmax(axis=1)
    order = np.sign(np.subtract.outer(offsets_m, offsets_m))
    agreement = order * np.sign(np.subtract.outer(arrival, arrival))
    return float(agreement.sum() / max(np.count_nonzero(order), 1))


def stack_repeats(shots: Sequence[Floats]) -> list[tuple[list[int], Floats]]:
    """The shots that look alike, and their mean. A late trigger or a reversed blow is undone."""
    length = max(shot.shape[1] for shot in shots)
    size = next_fast_len(2 * length, real=True)
    groups: list[tuple[list[int], list[Floats]]] = []
    for index, shot in enumerate(shots):
        padded = np.pad(shot, ((0, 0), (0, size - shot.shape[1])))
        for members, aligned in groups:
            spectra = rfft(_unit_rows(np.sum(aligned, axis=0))) * rfft(_unit_rows(padded)).conj()
            each = irfft(spectra, size)
            common = each.sum(axis=0)
            lag = int(np.abs(common).argmax())
            if abs(common[lag]) > _ALIKE * np.abs(each).max(axis=1).sum():
                members.append(index)
                aligned.append(np.sign(common[lag]) * np.roll(padded, lag, axis=1))
                break
        else:
            groups.append(([index], [padded]))
    stacks = []
    for members, aligned in groups:
        live = np.sum([each.any(axis=1) for each in aligned], axis=0).clip(1)
        stacks.append((members, np.sum(aligned, axis=0)[:, :length] / live[:, np.newaxis]))
    return stacks


def signal_window(traces: Floats, rate_hz: float) -> Floats:
    """A weight for each sample, which falls to 0 where the shot has sunk into the noise."""
    energy = _energy(traces, rate_hz)
    energy /= energy.max(axis=1, keepdims=True)
    level = uniform_filter1d(energy.mean(axis=0), max(round(_TAPER_S * rate_hz), 1))
    last_arrival = int(np.quantile(energy.argmax(axis=1), 0.8))
    is_quiet = level[last_arrival:] <= 2 * np.quantile(level, 0.2)
    end = last_arrival + (int(is_quiet.argmax()) if is_quiet.any() else level.size)
    end = min(end + round((_TAIL_S + _TAPER_S) * rate_hz), level.size)
    ramp = ((end - np.arange(level.size)) / min(_TAPER_S * rate_hz, end / 5)).clip(0, 1)
    return np.asarray(np.sin(np.pi / 2 * ramp) ** 2)


def judge_by_neighbours(spectra: Complexes, offsets_m: Floats) -> tuple[Flags, Flags]:
    """Which traces are unrelated to their neighbours, and which are wired the wrong way round."""
    count = offsets_m.size
    unrelated, reversed_ = np.zeros(count, bool), np.zeros(count, bool)
    unit, gaps_m = phases(spectra), np.diff(offsets_m)
    # Twice the step of phase from one geophone to the next is blind to their polarity.
    trials = np.linspace(0, 0.5 / np.median(gaps_m), 100)
    steps, turn = unit[:, 1:] * unit[:, :-1].conj(), np.exp(2j * np.pi * np.outer(gaps_m, trials))
    once, twice = ((steps**power @ turn**power).real / gaps_m.size for power in (1, 2))
    step = (once + twice).argmax(axis=1)
    loudness = np.median(np.abs(spectra), axis=1)
    clear = (twice[np.arange(step.size), step] > _COHERENT) & (loudness > 0.05 * loudness.max())
    if clear.sum() < _LEAST_COHERENT_FREQUENCIES:
        return unrelated, reversed_
    flat = unit[clear] * np.exp(2j * np.pi * np.outer(trials[step[clear]], offsets_m))
    likeness = (flat.T @ flat.conj()).real / len(flat)
    apart = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    best = np.where((apart > 0) & (apart <= 2), np.abs(likeness), 0).max(axis=1)
    unrelated = best < _UNRELATED_SHARE * np.median(best)
    seen: list[int] = []
    for index in compress(range(count), ~unrelated):
        if last := seen[-2:]:
            votes = likeness[index, last] * np.where(reversed_[last], -1, 1)
            is_plain = abs(votes.mean()) > _AGREES
            reversed_[index] = (
                votes.mean() < 0 if is_plain else reversed_[last[-1]] & (votes[-1] > 0)
            )
        seen.append(index)
    if 2 * reversed_.sum() > len(seen):
        reversed_ = ~reversed_ & ~unrelated
    return unrelated, reversed_


def _energy(traces: Floats, rate_hz: float) -> Floats:
    width = max(round(_ENERGY_WINDOW_S * rate_hz), 1)
    # A running mean holds the drift and the slow noise, which a blow has little of.
    quick = traces - uniform_filter1d(traces, width)
    for _ in range(2):
        quick = uniform_filter1d(quick, max(width // 8, 1))
    return np.asarray(uniform_filter1d(quick**2, width, mode="constant") + np.finfo(float).tiny)


def _unit_rows(traces: Floats) -> Floats:
    norm = np.linalg.norm(traces, axis=1, keepdims=True)
    return np.asarray(traces / np.where(norm > 0, norm, 1))
