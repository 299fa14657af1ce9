"""The horizontal-to-vertical spectral ratio of ambient noise."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from microzone.signals.arrays import Floats, require_positive
from microzone.signals.smoothing import konno_ohmachi
from microzone.signals.windows import WindowCount, window_spectra

# Loggers' anti-alias filters begin at about 80 % of the Nyquist frequency.
USABLE_SHARE_OF_RATE = 0.4
_MIN_WINDOWS = 3
_MIN_CYCLES = 3


@dataclass(frozen=True)
class HvProcessing:
    """The options of `hv_curve`.

    Attributes
    ----------
    window_s
        Length of each window.
    taper
        Share of each window that the Tukey taper covers, both ends together.
    transient_ratio
        A window is dropped if one second of it is this many times the record's usual amplitude.
        None keeps every window.
    smoothing
        The Konno-Ohmachi constant b.
    horizontals
        The mean that combines the two horizontals: "quadratic" or "geometric".
    frequency_range_hz, frequency_count
        The curve's frequencies, evenly spaced in their logarithm. Those that the window or the
        sampling rate cannot resolve are left out.
    """

    window_s: float = 60.0
    taper: float = 0.1
    transient_ratio: float | None = 5.0
    smoothing: float = 40.0
    horizontals: Literal["quadratic", "geometric"] = "quadratic"
    frequency_range_hz: tuple[float, float] = (0.1, 50.0)
    frequency_count: int = 512

    def __post_init__(self) -> None:
        require_positive(window_s=self.window_s, smoothing=self.smoothing)
        require_positive(frequency_range_hz=np.diff([0, *self.frequency_range_hz]))
        if not 0 <= self.taper <= 1 or not (self.transient_ratio or np.inf) > 1:
            raise ValueError("taper must be from 0 to 1, and transient_ratio above 1")
        if self.horizontals not in ("quadratic", "geometric"):
            raise ValueError("horizontals must be quadratic or geometric")


@dataclass(frozen=True)
class HvCurve:
    """An H/V curve, from `hv_curve` or from another program, which may give only a part.

    Attributes
    ----------
    frequency_hz
        Frequencies, rising.
    amplitude, sigma_ln
        The lognormal median of H/V over the windows, and the standard deviation of its logarithm.
    smoothing
        The Konno-Ohmachi constant b.
    window_s, windows
        Length of a window, and how many were used and dropped.
    window_amplitudes
        The curve of each window.
    horizontal_spectrum
        Frequencies, and the mean horizontal amplitude at them before smoothing.
    stated_peak_hz
        Mean and standard deviation of the windows' peak frequency, where only those are known.
    picked_hz
        The peak that the other program, or its user, chose.
    """

    frequency_hz: Floats
    amplitude: Floats
    sigma_ln: Floats
    smoothing: float = 40.0
    window_s: float | None = None
    windows: WindowCount | None = None
    window_amplitudes: Floats | None = None
    horizontal_spectrum: tuple[Floats, Floats] | None = None
    stated_peak_hz: tuple[float, float] | None = None
    picked_hz: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not np.shape(self.frequency_hz) == np.shape(self.amplitude) == np.shape(self.sigma_ln):
            raise ValueError("each frequency needs one amplitude and one sigma_ln")
        steps_hz = np.diff(self.frequency_hz, prepend=0)
        require_positive(frequency_step_hz=steps_hz, amplitude=self.amplitude)


def hv_curve(
    vertical: ArrayLike,
    north: ArrayLike,
    east: ArrayLike,
    sampling_rate_hz: float,
    processing: HvProcessing | None = None,
) -> HvCurve:
    """Compute the H/V curve of a three-component record of ambient noise.

    The horizontals are combined before smoothing, as Geopsy does; any two at right angles serve.

    Parameters
    ----------
    vertical, north, east
        Simultaneous samples in any one unit; NaN marks a gap.
    sampling_rate_hz
        Samples a second.
    processing
        Windows and smoothing; by default `HvProcessing()`.

    Returns
    -------
    HvCurve
        Pass it to `hv_peaks`.

    Raises
    ------
    ValueError
        If the record holds fewer than three whole windows without gaps.

    References
    ----------
    SESAME (2004), Guidelines for the implementation of the H/V spectral ratio technique on
    ambient vibrations, deliverable D23.12.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=30_000)
    >>> curve = hv_curve(noise, 3 * noise, 3 * noise, 100.0)
    >>> curve.windows.used, round(float(curve.amplitude.max()), 3)
    (5, 3.0)
    """
    require_positive(sampling_rate_hz=sampling_rate_hz)
    processing = processing or HvProcessing()
    centre_hz = np.geomspace(*processing.frequency_range_hz, processing.frequency_count)
    centre_hz = centre_hz[
        (centre_hz >= _MIN_CYCLES / processing.window_s)
        & (centre_hz <= USABLE_SHARE_OF_RATE * sampling_rate_hz * (1 + 1e-9))
    ]
    if centre_hz.size < 3:
        raise ValueError(
            f"windows of {processing.window_s:g} s at {sampling_rate_hz:g} samples a second "
            "resolve none of the frequencies asked for"
        )
    windows = window_spectra(
        (vertical, north, east),
        sampling_rate_hz,
        processing.window_s,
        taper=processing.taper,
        transient_ratio=processing.transient_ratio,
        min_windows=_MIN_WINDOWS,
    )
    up, horizontal, second = (np.abs(each).astype(np.float64) for each in windows.spectra)
    # In place: fresh memory costs more than the arithmetic.
    if processing.horizontals == "quadratic":
        horizontal *= horizontal
        horizontal += np.square(second, out=second)
        horizontal /= 2
    else:
        horizontal *= second
    np.sqrt(horizontal, out=horizontal)
    above, below = (
        konno_ohmachi(windows.frequency_hz, spectra, centre_hz, processing.smoothing)
        for spectra in (horizontal, up)
    )
    ratios = above / below
    logarithms = np.log(ratios)
    return HvCurve(
        frequency_hz=centre_hz,
        amplitude=np.exp(logarithms.mean(axis=0)),
        sigma_ln=logarithms.std(axis=0, ddof=1),
        smoothing=processing.smoothing,
        window_s=processing.window_s,
        windows=windows.count,
        window_amplitudes=ratios,
        horizontal_spectrum=(windows.frequency_hz, horizontal.mean(axis=0)),
    )


def likelier_vertical(
    channels: Sequence[ArrayLike], sampling_rate_hz: float, processing: HvProcessing
) -> int:
    """Which of three unlabelled channels is the vertical: the first, unless another stands apart.

    Two horizontals have nearly one spectrum, so the vertical is the channel that is left over.
    """
    differences = [
        np.std(np.log(hv_curve(one, other, other, sampling_rate_hz, processing).amplitude))
        for one, other in reversed(list(combinations(channels, 2)))
    ]
    return int(np.argmin(differences)) if min(differences) < differences[0] / 1.5 else 0
