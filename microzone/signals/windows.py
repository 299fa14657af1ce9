"""Cutting ambient noise into windows, and leaving out those with gaps or transients."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from microzone.signals.arrays import Floats

_BLOCK_S = 1.0
_MIN_BLOCK_SAMPLES = 16


class TooFewWindowsError(ValueError):
    """The record does not hold enough whole windows without gaps."""

    def __init__(self, usable: int, with_gaps: int, needed: int) -> None:
        super().__init__(usable, with_gaps, needed)
        self.usable, self.with_gaps, self.needed = usable, with_gaps, needed

    def __str__(self) -> str:
        return f"{self.usable} usable windows ({self.with_gaps} have gaps); {self.needed} needed"


@dataclass(frozen=True)
class WindowCount:
    """What became of a record's windows.

    Attributes
    ----------
    used
        How many were used.
    with_gaps, with_transients
        How many were dropped for a gap, and for a transient.
    noisy_kept
        How many of those used hold a transient.
    """

    used: int
    with_gaps: int = 0
    with_transients: int = 0
    noisy_kept: int = 0


@dataclass(frozen=True)
class WindowSpectra:
    """Complex Fourier spectra by channel, window and frequency."""

    frequency_hz: Floats
    spectra: NDArray[np.complex64]
    count: WindowCount


def window_spectra(
    channels: Sequence[ArrayLike],
    sampling_rate_hz: float,
    window_s: float,
    *,
    taper: float,
    transient_ratio: float | None,
    min_windows: int,
) -> WindowSpectra:
    """Spectra of the detrended, tapered windows that are sound on every channel.

    A gap is NaN, or a second of constant values, which is how loggers fill one. A transient is a
    second whose amplitude exceeds `transient_ratio` times the channel's median. At most half of
    the windows are dropped for transients, the worst first.
    """
    length = round(window_s * sampling_rate_hz)
    if length < _MIN_BLOCK_SAMPLES:
        raise ValueError(f"a window of {window_s:g} s holds only {length} samples")
    windows = _cut(channels, length)
    block = min(length, max(_MIN_BLOCK_SAMPLES, round(_BLOCK_S * sampling_rate_hz)))
    # Here and below, one channel at a time stays in the processor's cache.
    levels = np.array([_block_levels(channel, block) for channel in windows])
    whole = np.isfinite(windows.sum(axis=2)).all(axis=0) & (levels > 0).all(axis=(0, 2))
    sound = np.flatnonzero(whole)
    with_gaps = whole.size - sound.size
    if sound.size < min_windows:
        raise TooFewWindowsError(sound.size, with_gaps, min_windows)

    kept, quiet = sound, sound.size
    if transient_ratio:
        levels = levels[:, sound]
        burst = (levels.max(axis=2) / np.median(levels, axis=(1, 2))[:, None]).max(axis=0)
        quiet = int(np.count_nonzero(burst <= transient_ratio))
        keep = max(quiet, min_windows, (sound.size + 1) // 2)
        kept = np.sort(sound[np.argsort(burst, kind="stable")[:keep]])

    basis, weights = _line_basis(length), _tukey(length, taper)
    spectra = np.empty((len(windows), kept.size, length // 2 + 1), np.complex64)
    for channel, spectrum in zip(windows, spectra, strict=True):
        chosen = channel if kept.size == whole.size else channel[kept]
        chosen -= (chosen @ basis.T) @ basis
        chosen *= weights
        spectrum[:] = fft.rfft(chosen)
    count = WindowCount(kept.size, with_gaps, sound.size - kept.size, kept.size - quiet)
    return WindowSpectra(fft.rfftfreq(length, 1 / sampling_rate_hz), spectra, count)


def _cut(channels: Sequence[ArrayLike], length: int) -> NDArray[np.float32]:
    series = [np.asarray(channel) for channel in channels]
    if any(samples.ndim != 1 or samples.size != series[0].size for samples in series):
        raise ValueError("the channels must be one-dimensional and equally long")
    count = series[0].size // length
    windows = np.empty((len(series), count, length), dtype=np.float32)
    for target, samples in zip(windows, series, strict=True):
        cut = samples[: count * length].reshape(count, length)
        # Single precision halves the work, and is ample once the logger's offset is gone.
        np.subtract(cut, cut[:, :1], out=target, dtype=np.float64, casting="same_kind")
    return windows


def _block_levels(windows: NDArray[np.float32], block: int) -> NDArray[np.float32]:
    """Mean absolute amplitude of each block about its own mean; exactly 0 if it is constant."""
    count = windows.shape[1] // block
    blocks = windows[:, : count * block].reshape(len(windows), count, block)
    blocks = blocks - blocks[..., :1]
    average = np.full(block, 1 / block, dtype=np.float32)
    blocks -= (blocks @ average)[..., None]
    levels: NDArray[np.float32] = np.abs(blocks, out=blocks) @ average
    return levels


@lru_cache(maxsize=8)
def _line_basis(length: int) -> NDArray[np.float32]:
    """A constant and a ramp, orthonormal."""
    ramp = np.linspace(-1, 1, length)
    basis = np.stack([np.ones_like(ramp), ramp])
    return np.asarray(basis / np.linalg.norm(basis, axis=1, keepdims=True), np.float32)


@lru_cache(maxsize=8)
def _tukey(length: int, share: float) -> NDArray[np.float32]:
    # scipy.signal has this window, but takes longer to import than a survey takes to process.
    from_edge = 1 - np.abs(np.linspace(-1, 1, length))
    rise = np.minimum(from_edge / share, 1) if share else np.ones(length)
    return (np.sin(np.pi / 2 * rise) ** 2).astype(np.float32)
