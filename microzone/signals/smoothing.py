"""Konno-Ohmachi smoothing of spectra."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from microzone.signals.arrays import Floats, require_positive


def konno_ohmachi(
    frequency_hz: ArrayLike, spectra: ArrayLike, centre_hz: ArrayLike, bandwidth: float = 40.0
) -> Floats:
    """Smooth spectra with a window of constant width in log frequency.

    The window is (sin x / x)^4 with x = b log10(f / fc), cut at its first zeros as in Geopsy.

    Parameters
    ----------
    frequency_hz
        Rising frequencies of the last axis of `spectra`.
    spectra
        One real spectrum, or any stack of them.
    centre_hz
        Where the smoothed values are wanted. A window too narrow to hold any frequency takes the
        nearest one.
    bandwidth
        The constant b: smaller is smoother.

    References
    ----------
    Konno & Ohmachi (1998), Bull. Seism. Soc. Am. 88(1), 228-241.

    Examples
    --------
    >>> frequency_hz = np.arange(0, 20, 0.01)
    >>> konno_ohmachi(frequency_hz, np.full(2000, 3.0), [1.0, 10.0]).round(6)
    array([3., 3.])
    """
    frequencies = np.asarray(frequency_hz, dtype=np.float64)
    centres = np.asarray(centre_hz, dtype=np.float64)
    values = np.asarray(spectra)
    if values.shape[-1] != frequencies.size or np.any(np.diff(frequencies) <= 0):
        raise ValueError("frequency_hz must rise, with one value for each point of a spectrum")
    require_positive(bandwidth=bandwidth, centre_hz=centres)
    weights = _weights(frequencies.tobytes(), centres.tobytes(), bandwidth)
    smoothed: Floats = (weights @ values.reshape(-1, frequencies.size).T).T
    return smoothed.reshape(*values.shape[:-1], centres.size)


def half_height_width(bandwidth: float) -> float:
    """Full width of the window at half its height, in ln frequency."""
    half_height_x = 1.0019  # where (sin x / x)^4 is 1/2
    return float(2 * half_height_x / bandwidth * np.log(10))


# A survey's records share their frequencies, and building the weights costs more than using them.
@lru_cache(maxsize=8)
def _weights(frequency_bytes: bytes, centre_bytes: bytes, bandwidth: float) -> csr_array:
    frequency_hz, centre_hz = np.frombuffer(frequency_bytes), np.frombuffer(centre_bytes)
    reach = 10 ** (np.pi / bandwidth)
    first = np.searchsorted(frequency_hz, centre_hz / reach, side="right")
    counts = np.searchsorted(frequency_hz, centre_hz * reach) - first
    empty = counts == 0
    first[empty] = np.abs(frequency_hz - centre_hz[empty, None]).argmin(axis=1)
    counts[empty] = 1

    starts = np.concatenate([[0], np.cumsum(counts)])
    rows = np.repeat(np.arange(centre_hz.size), counts)
    columns = np.arange(starts[-1]) - starts[rows] + first[rows]
    ratio = np.where(empty[rows], 1.0, frequency_hz[columns] / centre_hz[rows])
    weights = np.sinc(bandwidth * np.log10(ratio) / np.pi) ** 4
    weights /= np.bincount(rows, weights)[rows]
    return csr_array((weights, columns, starts), shape=(centre_hz.size, frequency_hz.size))
