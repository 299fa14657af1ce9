"""The peaks of an H/V curve, the SESAME criteria, and which peak is the fundamental."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from microzone.signals.arrays import Floats
from microzone.signals.hv_ratio import HvCurve
from microzone.signals.smoothing import half_height_width

# SESAME (2004): the limits on the scatter of frequency and of amplitude, by peak frequency.
_CLASS_LIMITS_HZ = (0.2, 0.5, 1.0, 2.0)
_FREQUENCY_SCATTER = (0.25, 0.20, 0.15, 0.10, 0.05)
_AMPLITUDE_SCATTER = (3.0, 2.5, 2.0, 1.78, 1.58)
_MIN_AMPLITUDE = 2.0
_CLEAR_CRITERIA_NEEDED = 5

# A bump on the flank of a peak would pass SESAME's amplitude tests on the strength of that peak.
_MIN_PROMINENCE = 1.3
_PROMINENCE_STANDARD_ERRORS = 3.0
# A window's own peak is looked for within this factor of the curve's.
_NEIGHBOURHOOD = 1.5
# Soil, with 2 % damping or more, gives peaks that are wider and less spiky than these.
_NARROW_WIDTH_RATIO = 1.2
_LINE_MEAN_TO_MEDIAN = 1.5
_LINE_MIN_BINS = 4


@dataclass(frozen=True)
class SesameCriteria:
    """Each criterion of SESAME (2004); None where the curve does not carry what it needs.

    Attributes
    ----------
    window_long_enough
        f0 > 10 / lw.
    enough_cycles
        lw nw f0 > 200.
    low_scatter
        σA < 2 from f0 / 2 to 2 f0 (3 if f0 < 0.5 Hz).
    trough_below, trough_above
        A < A0 / 2 somewhere from f0 / 4 to f0, and from f0 to 4 f0.
    high_enough
        A0 > 2.
    bounds_agree
        The curves one σ above and below peak within 5 % of f0.
    steady_position
        σf < ε f0.
    steady_height
        σA(f0) < θ.
    """

    window_long_enough: bool | None
    enough_cycles: bool | None
    low_scatter: bool | None
    trough_below: bool
    trough_above: bool
    high_enough: bool
    bounds_agree: bool | None
    steady_position: bool | None
    steady_height: bool | None

    @property
    def reliable(self) -> bool | None:
        """Whether the first three hold; None if none fails but one is unknown."""
        tests = (self.window_long_enough, self.enough_cycles, self.low_scatter)
        return False if False in tests else None if None in tests else True

    @property
    def clear(self) -> bool:
        """Whether five of the last six hold. A0 > 2 must be one: without it there is no peak."""
        shape = (self.trough_below, self.trough_above, self.high_enough)
        stability = (self.bounds_agree, self.steady_position, self.steady_height)
        return self.high_enough and (*shape, *stability).count(True) >= _CLEAR_CRITERIA_NEEDED


@dataclass(frozen=True)
class HvPeak:
    """One peak of an H/V curve.

    Attributes
    ----------
    frequency_hz, amplitude
        f0 and A0.
    frequency_sigma_ln
        Standard deviation over the windows of ln frequency, and so of ln period; NaN if unknown.
    amplitude_sigma_ln
        Standard deviation over the windows of ln amplitude at f0.
    criteria
        Which of SESAME's criteria it meets.
    narrow
        Too narrow for soil: probably a machine.
    """

    frequency_hz: float
    amplitude: float
    frequency_sigma_ln: float
    amplitude_sigma_ln: float
    criteria: SesameCriteria
    narrow: bool

    @property
    def clear(self) -> bool:
        """Clear by SESAME, and not a machine's."""
        return self.criteria.clear and not self.narrow


def hv_peaks(curve: HvCurve, band_hz: tuple[float, float] = (0.0, np.inf)) -> tuple[HvPeak, ...]:
    """Find the peaks of an H/V curve that exceed 2, and judge each by SESAME (2004).

    A peak stands 30 % above the saddle that joins it to any higher one, and more if the curve is
    uncertain. The ends of a curve are never peaks.

    Parameters
    ----------
    curve
        From `hv_curve`, or built from another program's values.
    band_hz
        The lowest and the highest frequency to look at.

    Returns
    -------
    tuple of HvPeak
        From the lowest frequency up; empty for a flat curve.

    Examples
    --------
    >>> frequency_hz = np.geomspace(0.1, 50, 400)
    >>> bump = lambda centre_hz: np.exp(-((np.log(frequency_hz / centre_hz) / 0.25) ** 2))
    >>> curve = HvCurve(frequency_hz, 1 + 3 * bump(0.8) + 4 * bump(25), np.full(400, 0.2))
    >>> [round(peak.amplitude) for peak in hv_peaks(curve)]
    [4, 5]
    >>> round(fundamental_peak(hv_peaks(curve)).frequency_hz, 1)
    0.8
    """
    if not 0 <= band_hz[0] < band_hz[1]:
        raise ValueError("band_hz must rise from zero or more")
    amplitude = curve.amplitude
    inner = amplitude[1:-1]
    tops = 1 + np.flatnonzero(
        (inner > amplitude[:-2]) & (inner >= amplitude[2:]) & (inner > _MIN_AMPLITUDE)
    )
    return tuple(
        _judge(curve, top)
        for top in tops.tolist()
        if band_hz[0] <= curve.frequency_hz[top] <= band_hz[1] and _stands_out(curve, top)
    )


def fundamental_peak(peaks: Sequence[HvPeak]) -> HvPeak | None:
    """Choose the peak that stands for the ground's fundamental frequency.

    Parameters
    ----------
    peaks
        From `hv_peaks`. Those too narrow for soil are passed over.

    Returns
    -------
    HvPeak or None
        The lowest clear peak. Failing that, the lowest with a trough on both sides, which is not
        `clear`; failing that, None.
    """
    natural = sorted((peak for peak in peaks if not peak.narrow), key=lambda p: p.frequency_hz)
    clear = [peak for peak in natural if peak.clear]
    shaped = [peak for peak in natural if peak.criteria.trough_below and peak.criteria.trough_above]
    return next(iter(clear + shaped), None)


def may_be_fundamental(other: HvPeak, chosen: HvPeak | None) -> bool:
    """Whether a peak that was passed over is low and marked enough to be the true fundamental."""
    marked = other.criteria.trough_below or other.criteria.trough_above
    return marked and (not chosen or other.frequency_hz < chosen.frequency_hz)


def peak_near(curve: HvCurve, frequency_hz: float) -> HvPeak:
    """The curve's highest point within 10 % of a frequency that someone chose, judged as a peak.

    On a slope, which has no such point, the frequency is taken as it is.
    """
    if not curve.frequency_hz[0] <= frequency_hz <= curve.frequency_hz[-1]:
        raise ValueError(f"{frequency_hz:g} Hz is outside the curve")
    nearest = int(np.abs(np.log(curve.frequency_hz / frequency_hz)).argmin())
    near = _between(curve, frequency_hz / 1.1, frequency_hz * 1.1)
    top = near.start + int(curve.amplitude[near].argmax()) if near.stop > near.start else nearest
    return _judge(curve, top if near.start < top < near.stop - 1 else nearest)


def _between(curve: HvCurve, low_hz: float, high_hz: float) -> slice:
    return slice(
        int(np.searchsorted(curve.frequency_hz, low_hz)),
        int(np.searchsorted(curve.frequency_hz, high_hz, side="right")),
    )


def _saddles(amplitude: Floats, top: int) -> tuple[int, int]:
    """The lowest point on each side before the curve ends or climbs above the peak."""
    higher = np.flatnonzero(amplitude > amplitude[top])
    start = higher[higher < top].max(initial=-1) + 1
    stop = higher[higher > top].min(initial=amplitude.size)
    return int(start + amplitude[start : top + 1].argmin()), top + int(amplitude[top:stop].argmin())


def _stands_out(curve: HvCurve, top: int) -> bool:
    needed = np.log(_MIN_PROMINENCE)
    if curve.windows:
        standard_error = curve.sigma_ln[top] * np.sqrt(2 / curve.windows.used)
        needed = np.fmax(needed, min(_PROMINENCE_STANDARD_ERRORS * standard_error, np.log(2)))
    base = curve.amplitude[list(_saddles(curve.amplitude, top))].max()
    return bool(np.log(curve.amplitude[top] / base) >= needed)


def _judge(curve: HvCurve, top: int) -> HvPeak:
    f0, a0 = float(curve.frequency_hz[top]), float(curve.amplitude[top])
    near = _between(curve, f0 / _NEIGHBOURHOOD, f0 * _NEIGHBOURHOOD)
    sigma_hz, sigma_ln = _frequency_scatter(curve, f0, near)
    frequency_class = bisect_right(_CLASS_LIMITS_HZ, f0)
    cycles = None if curve.window_s is None else curve.window_s * f0
    worst_sigma_ln = curve.sigma_ln[_between(curve, f0 / 2, 2 * f0)].max()
    criteria = SesameCriteria(
        window_long_enough=None if cycles is None else cycles > 10,
        enough_cycles=cycles * curve.windows.used > 200 if cycles and curve.windows else None,
        low_scatter=_below(np.exp(worst_sigma_ln), 3 if f0 < 0.5 else 2),
        trough_below=bool(curve.amplitude[_between(curve, f0 / 4, f0)].min() < a0 / 2),
        trough_above=bool(curve.amplitude[_between(curve, f0, 4 * f0)].min() < a0 / 2),
        high_enough=a0 > _MIN_AMPLITUDE,
        bounds_agree=_below(_shift_of_bounds(curve, f0, near), 0.05),
        steady_position=_below(sigma_hz, _FREQUENCY_SCATTER[frequency_class] * f0),
        steady_height=_below(np.exp(curve.sigma_ln[top]), _AMPLITUDE_SCATTER[frequency_class]),
    )
    narrow = _is_thin(curve, top) or _holds_line(curve, f0)
    return HvPeak(f0, a0, sigma_ln, float(curve.sigma_ln[top]), criteria, narrow)


def _below(value: float, limit: float) -> bool | None:
    return None if np.isnan(value) else bool(value < limit)


def _shift_of_bounds(curve: HvCurve, f0: float, near: slice) -> float:
    if np.isnan(curve.sigma_ln[near]).any():
        return np.nan
    bounds = np.log(curve.amplitude[near]) + np.outer([-1, 1], curve.sigma_ln[near])
    return float(np.abs(curve.frequency_hz[near][bounds.argmax(axis=1)] / f0 - 1).max())


def _frequency_scatter(curve: HvCurve, f0: float, near: slice) -> tuple[float, float]:
    """Standard deviation of the windows' peak frequency, in Hz and of its logarithm."""
    if curve.window_amplitudes is not None:
        peaks_hz = curve.frequency_hz[near][curve.window_amplitudes[:, near].argmax(axis=1)]
        return float(peaks_hz.std(ddof=1)), float(np.log(peaks_hz).std(ddof=1))
    if curve.stated_peak_hz:
        mean_hz, sigma_hz = curve.stated_peak_hz
        if f0 / _NEIGHBOURHOOD < mean_hz < f0 * _NEIGHBOURHOOD:
            return sigma_hz, float(np.sqrt(np.log1p((sigma_hz / mean_hz) ** 2)))
    return np.nan, np.nan


def _is_thin(curve: HvCurve, top: int) -> bool:
    """Whether the peak is hardly wider than the smoothing would make a pure tone."""
    amplitude, ln_hz = curve.amplitude, np.log(curve.frequency_hz)
    left, right = _saddles(amplitude, top)
    base = max(amplitude[left], amplitude[right])
    if amplitude[top] < _MIN_PROMINENCE * base:
        return False
    half = (amplitude[top] + base) / 2
    edges = []
    for step in (-1, 1):
        outside = top + step * int(np.argmax(amplitude[top::step] <= half))
        pair = [outside, outside - step]
        edges.append(np.interp(half, amplitude[pair], ln_hz[pair]))
    # Heavier smoothing than the usual widens a tone until it cannot be told from soil.
    limit = _NARROW_WIDTH_RATIO * half_height_width(max(curve.smoothing, 40.0))
    return bool(edges[1] - edges[0] < limit)


def _holds_line(curve: HvCurve, f0: float) -> bool:
    """Whether a spike carries much of the unsmoothed horizontal motion at the peak."""
    if curve.horizontal_spectrum is None:
        return False
    frequency_hz, spectrum = curve.horizontal_spectrum
    reach_hz = max(0.06 * f0, _LINE_MIN_BINS * frequency_hz[1])
    around = spectrum[np.abs(frequency_hz - f0) <= reach_hz]
    return bool(around.mean() > _LINE_MEAN_TO_MEDIAN * np.median(around))
