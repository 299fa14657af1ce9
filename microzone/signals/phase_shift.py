"""The waves that cross a line of geophones, by frequency and wavenumber (cycles a metre)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.fft import rfft

from microzone.signals.arrays import Floats, require_positive

Complexes = NDArray[np.complex128]

FREQUENCY_STEP_HZ = 0.125
# A spread of length L tells apart wavenumbers 1 / L apart. That is called a cell here.
_IMAGE_STEPS_IN_CELL, _SEARCH_STEPS_IN_CELL = 32, 10
_MOST_WAVES, _GEOPHONES_FOR_A_WAVE, _REFINEMENTS = 3, 5, 4
_LEAST_GAP_CELLS = 0.8
# A wave's power over that of the noise in one cell. Noise alone seldom reaches this.
_SIGNIFICANT = 9.0
_WEAKEST_SHARE = 0.2
_LOUDEST_OVER_TREND = 2.5


@dataclass(frozen=True)
class Waves:
    """A row for each frequency, and a column for each wave in it; NaN where there are fewer.

    `share` is a wave's amplitude over that of the strongest, and `sigma` its wavenumber's error.
    """

    wavenumber: Floats
    sigma: Floats
    share: Floats

    def crowding(self, cell: float) -> Floats:
        """For each wave, the amplitude of the worst other over its own, less for a distant one."""
        gaps = np.abs(self.wavenumber[..., np.newaxis] - self.wavenumber[:, np.newaxis]) / cell
        ratios = self.share[:, np.newaxis] / self.share[..., np.newaxis]
        return np.asarray(np.nan_to_num(ratios / np.where(gaps > 0, gaps, np.inf) ** 2).max(axis=2))


def spectra_at(traces: Floats, rate_hz: float, frequency_hz: Floats) -> Complexes:
    """A row for each frequency, taken to the nearest eighth of a hertz."""
    period = round(rate_hz / FREQUENCY_STEP_HZ)
    repeats = -(-traces.shape[1] // period)
    bins = repeats * np.rint(frequency_hz * period / rate_hz).astype(int)
    return np.asarray(rfft(traces, repeats * period)[:, bins].T, complex)


def phases(spectra: Complexes) -> Complexes:
    return np.asarray(spectra / np.maximum(np.abs(spectra), np.finfo(float).tiny))


def dispersion_image(
    traces: ArrayLike,
    sampling_rate_hz: float,
    offsets_m: ArrayLike,
    frequency_hz: ArrayLike,
    velocity_m_s: ArrayLike,
) -> Floats:
    """The phase-shift transform of a shot gather.

    Parameters
    ----------
    traces
        A row of samples for each geophone.
    sampling_rate_hz
        Samples a second.
    offsets_m
        Each geophone's distance from the source.
    frequency_hz, velocity_m_s
        Where the image is wanted. Frequencies are taken to the nearest eighth of a hertz.

    Returns
    -------
    numpy.ndarray
        A row for each frequency and a column for each velocity. It is 1 where all traces are in
        phase, and near 0 where they cancel.

    References
    ----------
    Park, Miller & Xia (1998), SEG Technical Program Expanded Abstracts, 1377-1380.
    """
    samples, x, f, v = (
        np.asarray(each, float) for each in (traces, offsets_m, frequency_hz, velocity_m_s)
    )
    require_positive(sampling_rate_hz=sampling_rate_hz, frequency_hz=f, velocity_m_s=v)
    if samples.ndim != 2 or x.shape != samples.shape[:1] or not np.ptp(x) > 0:
        raise ValueError("each trace needs an offset, and the offsets must differ")
    if f.max() > sampling_rate_hz / 2:
        raise ValueError("frequency_hz must not exceed half the sampling rate")
    # All frequencies share one set of wavenumbers, so the whole sum is one product of matrices.
    step = 1 / (_IMAGE_STEPS_IN_CELL * np.ptp(x))
    at = np.outer(f / step, 1 / v)
    below = at.astype(np.intp)
    angle = 2 * np.pi * step * np.outer(x - x.mean(), np.arange(below.max() + 2))
    unit = phases(spectra_at(samples, sampling_rate_hz, f)) / x.size
    summed = np.abs(unit.astype(np.complex64) @ np.exp(1j * angle).astype(np.complex64))
    low, high = (np.take_along_axis(summed, below + each, axis=1) for each in (0, 1))
    return np.asarray(low + (at - below) * (high - low), float)


def plane_waves(spectra: Complexes, offsets_m: Floats) -> Waves:
    """The few waves that explain each frequency, fitted together so that none shifts another.

    Amplitudes are kept, because phases alone show a false slow wave beside any two true ones.
    """
    x = offsets_m - offsets_m.mean()
    count, cell = x.size, 1 / np.ptp(x)
    levelled = _levelled(spectra, offsets_m)
    # Beyond one cycle for each spacing, the wavenumbers repeat.
    trials = np.arange(
        -cell / 2, 1 / np.median(np.diff(x)) - cell / 2, cell / _SEARCH_STEPS_IN_CELL
    )
    steering = np.exp(2j * np.pi * np.outer(x, trials))
    found = np.full((3, len(spectra), _MOST_WAVES), np.nan)
    wavenumber = np.full(found.shape[1:], np.nan)
    parts = np.zeros((*wavenumber.shape, count), complex)
    for waves in range(1, min(_MOST_WAVES, count // _GEOPHONES_FOR_A_WAVE) + 1):
        for wave in [waves - 1, *range(waves)] * (_REFINEMENTS if waves > 1 else 1):
            parts[:, wave], wavenumber[:, wave] = 0, np.nan
            rest = levelled - parts.sum(axis=1)
            gaps = np.abs(trials - wavenumber[:, :waves, np.newaxis])
            is_free = ~(gaps < _LEAST_GAP_CELLS * cell).any(axis=1)
            wavenumber[:, wave] = _peak(np.abs(rest @ steering), trials, is_free)
            shape = np.exp(-2j * np.pi * np.outer(wavenumber[:, wave], x))
            parts[:, wave] = shape * (rest * shape.conj()).mean(axis=1, keepdims=True)
        own, rest = parts[:, :waves], levelled - parts.sum(axis=1)
        noise = (np.abs(rest) ** 2).sum(axis=1, keepdims=True) / (count - 1.5 * waves) + 1e-12
        power = np.abs(own[..., 0]) ** 2 + 1e-24
        share = np.sqrt(power / power.max(axis=1, keepdims=True))
        gaps = np.diff(np.sort(wavenumber[:, :waves]))
        is_real = ((count * power > _SIGNIFICANT * noise) & (share > _WEAKEST_SHARE)).all(axis=1)
        is_real &= (gaps > (_LEAST_GAP_CELLS + 1.5 / _SEARCH_STEPS_IN_CELL) * cell).all(axis=1)
        independent = count * _independent_share(rest[:, np.newaxis] * phases(own).conj())
        sigma = np.sqrt(noise / (2 * power * np.maximum(independent, 3))) / (2 * np.pi * x.std())
        found[:, is_real, :waves] = np.array([wavenumber[:, :waves], sigma, share])[:, is_real]
    return Waves(*found)


def _levelled(spectra: Complexes, offsets_m: Floats) -> Complexes:
    """Without the decay along the line, and without each geophone's own gain."""
    level = np.log(np.maximum(np.abs(spectra), 1e-12 * np.abs(spectra).max()))
    design = np.column_stack([np.ones(offsets_m.size), np.sqrt(offsets_m)])
    level -= level @ np.linalg.pinv(design).T @ design.T
    loudness = np.median(np.abs(spectra), axis=1)
    level -= np.median(level[loudness >= 0.1 * loudness.max()], axis=0)
    return np.asarray(phases(spectra) * np.minimum(np.exp(level), _LOUDEST_OVER_TREND))


def _peak(heights: Floats, trials: Floats, is_free: NDArray[np.bool_]) -> Floats:
    """Where each row is highest, between the trials."""
    best = np.argmax(heights * is_free, axis=1).clip(1, trials.size - 2)
    left, top, right = (heights[np.arange(best.size), best + each] for each in (-1, 0, 1))
    shift = (right - left) / np.maximum(2 * (2 * top - left - right), 1e-12)
    return np.asarray(trials[best] + shift.clip(-0.5, 0.5) * (trials[1] - trials[0]))


def _independent_share(residuals: Complexes) -> Floats:
    """Residuals that change slowly along the line do not average out."""
    together = (residuals[..., 1:] * residuals[..., :-1].conj()).real.sum(axis=-1)
    correlation = (together / ((np.abs(residuals) ** 2).sum(axis=-1) + 1e-24)).clip(0, 1)
    return np.asarray((1 - correlation) / (1 + correlation))
