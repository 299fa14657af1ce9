"""Rayleigh-wave dispersion from shots into a line of geophones (MASW)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d
from scipy.special import hankel1e

from microzone.signals.arrays import Floats, require_positive
from microzone.signals.phase_shift import FREQUENCY_STEP_HZ, plane_waves, spectra_at
from microzone.signals.ridges import Ridge, fundamental_ridges, link_ridges
from microzone.signals.shots import (
    Flags,
    centred,
    clipped_traces,
    dead_traces,
    judge_by_neighbours,
    signal_window,
)

MIN_GEOPHONES = 6
FREQUENCIES_HZ = FREQUENCY_STEP_HZ * np.unique(
    np.rint(np.geomspace(2, 200, 310) / FREQUENCY_STEP_HZ)
)
_USABLE_SHARE_OF_RATE = 0.4
# Waves run one way along the line, so they are aliased only when shorter than one spacing.
_SHORTEST_IN_SPACINGS = 1.25
_LONGEST_IN_MEAN_OFFSETS = 2 / 3
# Ridges are followed beyond the picks, since what is there tells the modes apart.
_FOLLOWED_BEYOND = 2.0
# The near field's bias at the longest wavelength kept. It falls with the wavelength's square.
_NEAR_FIELD_ERROR, _LEAST_ERROR, _LARGEST_ERROR = 0.035, 0.01, 0.045
# In cells: how far a close wave of equal strength shifts a pick, and how far a steep curve does.
_CROWDING_ERROR, _STEEPNESS_ERROR = 0.13, 0.1
# Phase velocity over group velocity.
_HOOK_SLOPE, _FLAT_SLOPE, _STEEP_SLOPE = 0.9, 1.3, 2.0
_NEARBY_POINTS = 7
_LARGEST_RISE = 1.025
_MOST_CLIPPED_SHARE = 0.25
_LEAST_PICKS, _LEAST_BAND = 8, 1.35


@dataclass(frozen=True)
class ShotDispersion:
    """The fundamental Rayleigh mode of one gather. The picks are empty if it was not found.

    Attributes
    ----------
    frequency_hz, velocity_m_s, sigma_m_s
        The picks, at rising frequencies, with their standard errors.
    unused
        Frequencies and velocities of the ridges that were seen but not picked.
    wavelength_range_m
        What the spread can resolve.
    dead, clipped, reversed
        For each trace, whether it has that fault. Reversed traces are turned over and used.
    used
        For each trace, whether it was used. Clipped ones are, if over a quarter are clipped.
    traces
        The samples as they were transformed: turned over, and cut off where the noise takes over.
    rests_on_band
        Whether there are picks only because the waves outside the band given were ignored.
    """

    frequency_hz: Floats
    velocity_m_s: Floats
    sigma_m_s: Floats
    unused: tuple[Floats, Floats]
    wavelength_range_m: tuple[float, float]
    dead: Flags
    clipped: Flags
    reversed: Flags
    used: Flags
    traces: NDArray[np.float32]
    rests_on_band: bool


def masw_dispersion(
    traces: ArrayLike,
    sampling_rate_hz: float,
    offsets_m: ArrayLike,
    *,
    clipped: ArrayLike = False,
    band_hz: tuple[float, float] | None = None,
) -> ShotDispersion:
    """Pick the fundamental mode of a shot gather, and leave out what cannot be trusted.

    Parameters
    ----------
    traces
        A row of samples for each of six or more vertical geophones, from the trigger on.
    sampling_rate_hz
        Samples a second.
    offsets_m
        Each geophone's distance from the source, rising. All are on one side of it.
    clipped
        The traces that are known to be clipped, since stacking can hide that.
    band_hz
        Keep only these frequencies. The others still help to tell the modes apart.

    Returns
    -------
    ShotDispersion
        Phase velocities in m/s.

    References
    ----------
    For the near field, Yoon & Rix (2009), J. Geotech. Geoenviron. Eng. 135(3), 399-406.
    """
    samples, x = np.asarray(traces, float), np.asarray(offsets_m, float)
    require_positive(sampling_rate_hz=sampling_rate_hz)
    if samples.ndim != 2 or x.shape != samples.shape[:1] or x.size < MIN_GEOPHONES:
        raise ValueError(f"a gather needs {MIN_GEOPHONES} or more traces, each with an offset")
    if not (np.isfinite(x).all() and x[0] >= 0 and np.all(np.diff(x) > 0)):
        raise ValueError("offsets_m must rise, from zero or more")
    samples = centred(samples)
    dead = dead_traces(samples)
    is_clipped = (clipped_traces(samples) | np.asarray(clipped, bool)) & ~dead
    used = ~dead & ~(is_clipped & (is_clipped.mean() <= _MOST_CLIPPED_SHARE))
    turned = np.zeros(x.size, bool)
    frequency_hz = FREQUENCIES_HZ[
        : FREQUENCIES_HZ.searchsorted(_USABLE_SHARE_OF_RATE * sampling_rate_hz)
    ]
    ridges: list[Ridge] = []
    picks, rests_on_band = np.empty((3, 0)), False
    limits_m = _wavelength_range(x)
    if used.sum() >= MIN_GEOPHONES and frequency_hz.size:
        window = signal_window(samples[used], sampling_rate_hz)
        samples = (samples * window)[:, window > 0]
        spectra = spectra_at(samples, sampling_rate_hz, frequency_hz)
        unrelated, turned[used] = judge_by_neighbours(spectra[:, used], x[used])
        dead[used] = unrelated
        used &= ~dead
        samples[turned] *= -1
        spectra[:, turned] *= -1
        if used.sum() >= MIN_GEOPHONES:
            limits_m, cell = _wavelength_range(x[used]), 1 / np.ptp(x[used])
            waves = plane_waves(spectra[:, used], x[used])
            waves.wavenumber[waves.wavenumber * limits_m[1] * _FOLLOWED_BEYOND < 1] = np.nan
            ridges = link_ridges(frequency_hz, waves, cell, 2 * sampling_rate_hz / window.sum())
            picks = _picks(fundamental_ridges(ridges, cell, limits_m[1]), x[used])
            if band_hz:
                picks = picks[:, picks[0].clip(*band_hz) == picks[0]]
            if band_hz and not picks.size:
                parts = [r.part(r.frequency_hz.clip(*band_hz) == r.frequency_hz) for r in ridges]
                within = [each for each in parts if each.rows.size >= _LEAST_PICKS]
                picks = _picks(fundamental_ridges(within, cell, limits_m[1]), x[used])
                rests_on_band = picks.size > 0
    seen = np.hstack([picks[:2, :0], *([r.frequency_hz, r.velocity_m_s] for r in ridges)])
    if picks.size:
        is_near = np.abs(np.interp(seen[0], *picks[:2]) / seen[1] - 1) < _LARGEST_ERROR
        seen = seen[:, ~(is_near & np.isin(seen[0], picks[0]))]
    f, c, sigma = picks
    faults = dead, is_clipped, turned
    return ShotDispersion(
        f,
        c,
        sigma,
        (seen[0], seen[1]),
        limits_m,
        *faults,
        used,
        samples.astype(np.float32),
        rests_on_band,
    )


def _wavelength_range(offsets_m: Floats) -> tuple[float, float]:
    """A longer wave does not fit on the spread, or has not yet become a surface wave there."""
    shortest_m = _SHORTEST_IN_SPACINGS * np.median(np.diff(offsets_m))
    longest_m = min(np.ptp(offsets_m), _LONGEST_IN_MEAN_OFFSETS * offsets_m.mean())
    return float(shortest_m), float(longest_m)


def _picks(ridges: Sequence[Ridge], offsets_m: Floats) -> Floats:
    """Rows of frequency, velocity and error."""
    if sum(each.rows.size for each in ridges) < _LEAST_PICKS:
        return np.empty((3, 0))
    points = np.hstack([[r.frequency_hz, r.wavenumber, r.sigma, r.crowding] for r in ridges])
    f, k, sigma, crowding = points[:, np.unique(points[0], return_index=True)[1]]
    k -= _spreading(k, offsets_m)
    shortest_m, longest_m = _wavelength_range(offsets_m)
    # A wave too close to be told apart still is there, so its neighbours in frequency count.
    crowding = maximum_filter1d(_smooth(crowding.clip(max=0.7)), 4 * _NEARBY_POINTS + 1)
    slope = np.gradient(_smooth(np.log(k)), _smooth(np.log(f)))
    steepness = _steepness(slope)
    mixing = np.hypot(_CROWDING_ERROR * crowding, _STEEPNESS_ERROR * steepness) / np.ptp(offsets_m)
    near_field = _NEAR_FIELD_ERROR / (k * longest_m) ** 2
    error = np.sqrt((_smooth(sigma**2) + mixing**2) / k**2 + near_field**2 + _LEAST_ERROR**2)
    kept = (k * shortest_m <= 1) & (k * longest_m >= 1) & (error <= _LARGEST_ERROR)
    # At the low end, a hook towards slower waves is energy that leaks from higher frequencies.
    kept &= np.logical_or.accumulate(kept & (slope > _HOOK_SLOPE))
    c = f / k
    kept[kept] = ~has_risen(c[kept], (error * c)[kept])
    # A wave that is seen only shorter than two spacings could be another's alias.
    is_enough = kept.sum() >= _LEAST_PICKS and k[kept].min() * np.median(np.diff(offsets_m)) < 0.5
    is_enough = is_enough and f[kept][-1] >= _LEAST_BAND * f[kept][0]
    return np.array([f, c, error * c])[:, kept & is_enough]


def has_risen(velocity_m_s: Floats, sigma_m_s: Floats) -> Flags:
    """Where a curve has climbed with frequency, as it does into higher modes."""
    lowest_m_s = np.minimum.accumulate(
        median_filter(velocity_m_s + 2.5 * sigma_m_s, 2 * _NEARBY_POINTS + 1, mode="mirror")
    )
    return np.asarray(velocity_m_s - sigma_m_s > _LARGEST_RISE * lowest_m_s)


def _steepness(slope: Floats) -> Floats:
    """Below a very steep stretch, a ridge may be the next mode, until it flattens again."""
    steepest, excess = 0.0, np.zeros(slope.size)
    for index in reversed(range(slope.size)):
        steepest = max(steepest, slope[index]) if slope[index] > _FLAT_SLOPE else 0.0
        excess[index] = max(steepest - _STEEP_SLOPE, 0.0)
    # The bend at its top is where two waves are hardest to tell apart.
    return np.asarray(maximum_filter1d(excess, 2 * _NEARBY_POINTS + 1, origin=-_NEARBY_POINTS))


def _spreading(wavenumber: Floats, offsets_m: Floats) -> Floats:
    """What a circular wave adds to the wavenumber of a plane one."""
    x = offsets_m - offsets_m.mean()
    phase = np.angle(hankel1e(0, 2 * np.pi * np.outer(wavenumber, offsets_m) + 1e-9))
    return np.asarray(phase @ x / (2 * np.pi * x @ x))


def _smooth(values: Floats) -> Floats:
    return np.asarray(uniform_filter1d(values, _NEARBY_POINTS, mode="nearest"))
