"""Rayleigh-wave dispersion from an array, by spatial autocorrelation (SPAC)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import j0

from microzone.signals.arrays import Floats, require_positive
from microzone.signals.hv_ratio import USABLE_SHARE_OF_RATE
from microzone.signals.smoothing import konno_ohmachi
from microzone.signals.windows import WindowCount, window_spectra

_FREQUENCY_STEP = 1.06
_LOWEST_HZ, _HIGHEST_HZ = 0.5, 60.0
_TRIAL_VELOCITIES_M_S = np.geomspace(50.0, 3500.0, 850)
_PARTS = 8
# Wavelengths that an array resolves, in its smallest spacing and in its aperture.
_SHORTEST_IN_SPACINGS, _LONGEST_IN_APERTURES = 2.0, 3.0
# Noise that the stations do not share scales every coherency down, at most to this share.
_MIN_SHARED = 0.6
_MIN_EXPLAINED = 0.5
_MIN_UNISON = 0.5
_MAX_SCATTER = 0.25
_MAX_JUMP = 1.25
_MIN_POINTS = 4


@dataclass(frozen=True)
class ArrayDispersion:
    """A Rayleigh dispersion curve. Only the `resolved` points, one unbroken band, can be trusted.

    Attributes
    ----------
    frequency_hz, velocity_m_s
        Frequencies, rising, and the phase velocity at each.
    sigma_m_s
        Scatter of the velocity between eight parts of the record.
    resolved
        Whether each point can be trusted. None is, if no band of four points was found.
    wavelength_range_m
        What the layout can resolve: twice its smallest spacing to three times its aperture.
    distance_m, coherency
        For each pair of stations, its distance and its coherency at each frequency.
    out_of_step
        For each station, whether it fails to move with the others at long wavelengths, as happens
        with a wrong clock, reversed polarity or a loose sensor.
    windows
        How many windows were used and dropped.
    """

    frequency_hz: Floats
    velocity_m_s: Floats
    sigma_m_s: Floats
    resolved: NDArray[np.bool_]
    wavelength_range_m: tuple[float, float]
    distance_m: Floats
    coherency: Floats
    out_of_step: NDArray[np.bool_]
    windows: WindowCount


def spac_dispersion(
    verticals: Sequence[ArrayLike],
    sampling_rate_hz: float,
    coordinates_m: tuple[ArrayLike, ArrayLike],
    *,
    window_s: float = 30.0,
    lags_s: ArrayLike = 0.0,
) -> ArrayDispersion:
    """Phase velocity from simultaneous vertical records of three or more stations.

    At each frequency J0(2 π f r / c) is fitted to the coherencies of all pairs at once, so the
    layout need not be a ring.

    Parameters
    ----------
    verticals
        One equally long series for each station; NaN marks a gap.
    sampling_rate_hz
        Samples a second.
    coordinates_m
        Easting and northing of the stations.
    window_s
        Length of each window. Eight or more are needed.
    lags_s
        How much later than the common start each station's first sample was taken.

    Returns
    -------
    ArrayDispersion
        Phase velocities in m/s. Use only its `resolved` points.

    References
    ----------
    Aki (1957), Bull. Earthq. Res. Inst. 35, 415-456; Ohori, Nobata & Wakamatsu (2002), Bull.
    Seism. Soc. Am. 92(6), 2323-2332.
    """
    easting, northing = (np.asarray(axis, dtype=np.float64) for axis in coordinates_m)
    if not 3 <= len(verticals) == easting.size == northing.size:
        raise ValueError("SPAC needs three or more stations, each with a position")
    first, second = np.triu_indices(easting.size, 1)
    distance_m = np.hypot(easting[first] - easting[second], northing[first] - northing[second])
    if not np.all(np.isfinite(distance_m) & (distance_m > 0)):
        raise ValueError("two stations share one position, or one has none")
    require_positive(sampling_rate_hz=sampling_rate_hz, window_s=window_s)

    lowest_hz = max(_LOWEST_HZ, 10 / window_s)
    highest_hz = min(_HIGHEST_HZ, USABLE_SHARE_OF_RATE * sampling_rate_hz)
    frequency_hz = np.exp(np.arange(*np.log([lowest_hz, highest_hz, _FREQUENCY_STEP])))
    if frequency_hz.size < _MIN_POINTS:
        raise ValueError("the windows are too short, or the sampling rate too low, for SPAC")
    windows = window_spectra(
        verticals, sampling_rate_hz, window_s, taper=0.1, transient_ratio=None, min_windows=_PARTS
    )
    lags = np.broadcast_to(np.asarray(lags_s, dtype=np.float64), easting.shape)
    spectra = windows.spectra * np.exp(-2j * np.pi * lags[:, None, None] * windows.frequency_hz)

    def smooth(one: int, other: int) -> Floats:
        cross = (spectra[one] * spectra[other].conj()).real
        return konno_ohmachi(windows.frequency_hz, cross, frequency_hz)

    # Each window is normalised on its own, so that a passing lorry counts no more than a lull.
    level = np.sqrt([smooth(station, station) for station in range(easting.size)])
    by_window = np.array(
        [smooth(i, j) / (level[i] * level[j]) for i, j in combinations(range(easting.size), 2)]
    )
    coherency = by_window.mean(axis=1)
    parts = [part.mean(axis=1) for part in np.array_split(by_window, _PARTS, axis=1)]

    velocities, explained = _fit_bessel(frequency_hz, distance_m, np.array([coherency, *parts]))
    velocity_m_s = velocities[0]
    scatter = np.sqrt(np.sum(np.log(velocities[1:] / velocity_m_s) ** 2, axis=0) / (_PARTS - 1))
    limits = (
        float(_SHORTEST_IN_SPACINGS * distance_m.min()),
        float(_LONGEST_IN_APERTURES * distance_m.max()),
    )
    wavelength_m = velocity_m_s / frequency_hz
    sound = (
        (wavelength_m >= limits[0])
        & (wavelength_m <= limits[1])
        & (explained[0] >= _MIN_EXPLAINED)
        & (scatter <= _MAX_SCATTER)
        & np.isin(velocity_m_s, _TRIAL_VELOCITIES_M_S[1:-1])
    )
    # Below the frequency at which the array moves most nearly as one, coherency is lost to
    # instrument noise, and would be mistaken for a slow wave.
    unison = np.median(coherency, axis=0)
    above = (np.arange(unison.size) >= unison.argmax()) & (unison.max() >= _MIN_UNISON)
    # Once waves are too short for the layout, a good fit at a higher frequency is an alias.
    aliased = np.logical_or.accumulate(above & (wavelength_m < limits[0]))
    sound &= above & ~aliased
    return ArrayDispersion(
        frequency_hz=frequency_hz,
        velocity_m_s=velocity_m_s,
        sigma_m_s=scatter * velocity_m_s,
        resolved=_longest_band(sound, velocity_m_s),
        wavelength_range_m=limits,
        distance_m=distance_m,
        coherency=coherency,
        out_of_step=_out_of_step(coherency, easting.size),
        windows=windows.count,
    )


def _fit_bessel(
    frequency_hz: Floats,
    distance_m: Floats,
    coherencies: Floats,
) -> tuple[Floats, Floats]:
    """For each set of coherencies and each frequency: the velocity, and the share explained."""
    velocity_m_s = np.empty((len(coherencies), frequency_hz.size))
    explained = np.empty_like(velocity_m_s)
    # One ring cannot tell lost coherency from a slower wave, so there none is allowed for.
    min_shared = _MIN_SHARED if distance_m.max() > 1.5 * distance_m.min() else 1.0
    for index, frequency in enumerate(frequency_hz):
        # Shorter waves alias; a little beyond the limit is tried so that it can be recognised.
        trials = _TRIAL_VELOCITIES_M_S[
            min(0.8 * _SHORTEST_IN_SPACINGS * distance_m.min() * frequency, 3000)
            <= _TRIAL_VELOCITIES_M_S
        ]
        model = j0(2 * np.pi * frequency * distance_m[:, None] / trials)
        observed = coherencies[:, :, index]
        product, power = observed @ model, np.sum(model**2, axis=0)
        shared = np.clip(product / power, min_shared, 1.0)
        gain = 2 * shared * product - shared**2 * power
        velocity_m_s[:, index] = trials[gain.argmax(axis=1)]
        explained[:, index] = gain.max(axis=1) / np.sum(observed**2, axis=1)
    return velocity_m_s, explained


def _longest_band(sound: NDArray[np.bool_], velocity_m_s: Floats) -> NDArray[np.bool_]:
    """The longest run of sound points along which the velocity does not jump."""
    smooth = np.abs(np.diff(np.log(velocity_m_s))) < np.log(_MAX_JUMP)
    run = np.cumsum(np.concatenate([[True], ~(smooth & sound[1:] & sound[:-1])]))
    lengths = np.bincount(run, sound)
    band: NDArray[np.bool_] = (run == lengths.argmax()) & (lengths.max() >= _MIN_POINTS)
    return band


def _out_of_step(coherency: Floats, stations: int) -> NDArray[np.bool_]:
    """Stations whose coherency with the rest is under half the array's, where that is high."""
    matrix = np.full((stations, stations, coherency.shape[1]), np.nan)
    first, second = np.triu_indices(stations, 1)
    matrix[first, second] = matrix[second, first] = coherency
    own = np.nanmedian(matrix, axis=1)
    usual = np.median(own, axis=0)
    together = usual > 0.7
    if not together.any():
        return np.zeros(stations, dtype=bool)
    lost: NDArray[np.bool_] = (own[:, together] < usual[together] / 2).mean(axis=1) > 0.25
    return lost
