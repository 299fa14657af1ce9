"""The response spectrum of a ground motion."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g as GRAVITY_M_S2

from microzone.signals.accelerogram import checked_record
from microzone.signals.arrays import Floats, require_positive

# With fewer samples a cycle, straight lines between them lose over 0.5 % of the response.
_SAMPLES_PER_CYCLE = 40
_REFINEMENT = 8
_PAD_SAMPLES = 64


@dataclass(frozen=True, eq=False)
class ResponseSpectrum:
    """Peak responses of damped oscillators, from `response_spectrum`.

    Attributes
    ----------
    period_s
        Period of each oscillator.
    acceleration_g
        Pseudo-acceleration: the displacement times ω².
    velocity_cm_s, displacement_cm
        True velocity and displacement, relative to the ground.
    """

    period_s: Floats
    acceleration_g: Floats
    velocity_cm_s: Floats
    displacement_cm: Floats


def response_spectrum(
    acceleration_g: ArrayLike, time_step_s: float, period_s: ArrayLike, damping_pct: float = 5.0
) -> ResponseSpectrum:
    """Compute the peak responses of damped oscillators to a ground motion, stepped exactly.

    For short periods the record is first interpolated within its band. Free vibration after the
    record's end counts.

    Parameters
    ----------
    acceleration_g, time_step_s
        The record, and the time between its samples.
    period_s
        The oscillators' periods, above zero.
    damping_pct
        Their damping, from 0 to under 100.

    Returns
    -------
    ResponseSpectrum
        In g, cm/s and cm.

    References
    ----------
    Nigam & Jennings (1969), Bull. Seism. Soc. Am. 59(2), 909–922.

    Examples
    --------
    A long sine at resonance is amplified by 1 / (2 damping):

    >>> sine_g = 0.1 * np.sin(2 * np.pi * np.arange(6000) * 0.01)
    >>> response_spectrum(sine_g, 0.01, [1.0]).acceleration_g.round(2).tolist()
    [1.0]
    """
    from scipy import fft

    from microzone.signals.oscillator_kernel import oscillator_peaks

    record = checked_record(acceleration_g, time_step_s)
    periods = np.array(period_s, float, ndmin=1)
    require_positive(period_s=periods)
    if periods.ndim != 1:
        raise ValueError("give a list of periods")
    if not 0 <= damping_pct < 100:
        raise ValueError("damping must be from 0 to under 100 %")

    omega = 2 * np.pi / periods
    peaks = np.empty((2, periods.size))
    short = periods < _SAMPLES_PER_CYCLE * time_step_s
    if short.any():
        size = fft.next_fast_len(record.size + 2 * _PAD_SAMPLES, real=True)
        spectrum = fft.rfft(np.append(np.zeros(_PAD_SAMPLES), record), size, norm="forward")
        if size % 2 == 0:
            spectrum[-1] /= 2  # The term at the Nyquist frequency is about to gain a twin.
        fine = fft.irfft(spectrum, size * _REFINEMENT, norm="forward")
        step_s = time_step_s / _REFINEMENT
        peaks[:, short] = oscillator_peaks(fine, step_s, omega[short], damping_pct / 100)
    if not short.all():
        ground = np.append(record, np.zeros(math.ceil(periods.max() / time_step_s)))
        step_s = float(time_step_s)
        peaks[:, ~short] = oscillator_peaks(ground, step_s, omega[~short], damping_pct / 100)
    displacement_cm, velocity_cm_s = 100 * GRAVITY_M_S2 * peaks
    return ResponseSpectrum(periods, omega**2 * peaks[0], velocity_cm_s, displacement_cm)
