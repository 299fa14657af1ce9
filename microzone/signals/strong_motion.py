"""Amplitude, duration and frequency content of an accelerogram."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g as GRAVITY_M_S2

from microzone.signals.accelerogram import checked_record, high_pass, running_integral
from microzone.signals.arias import arias_class, intensity_history_m_s
from microzone.signals.arrays import Floats
from microzone.signals.oscillators import response_spectrum

DRIFT_CORNER_HZ = 0.1

# A record drifts when its velocity, averaged over its last fifth, is this share of the peak.
_DRIFT_SHARE = 0.1
# Its offset is constant when the averages of all five fifths agree to this share.
_STEADY_SHARE = 0.02
_INTENSITY_PERIODS_S = np.arange(10, 251) / 100
_MEAN_PERIOD_BAND_HZ = (0.25, 20.0)
_MEAN_PERIOD_STEP_HZ = 0.05


@dataclass(frozen=True)
class MotionMeasures:
    """The measures of one component of a ground motion, from `motion_measures`.

    Attributes
    ----------
    pga_g, pgv_cm_s
        Peak acceleration and velocity.
    arias_m_s
        Arias intensity.
    significant_duration_s, significant_duration_75_s
        From 5 % of the Arias intensity to 95 % (Trifunac & Brady 1975), and to 75 %.
    asi_cm_s, vsi_cm
        Areas under the 5 % spectra of acceleration, 0.1 to 0.5 s, and of relative velocity, 0.1 to
        2.5 s (Von Thun et al. 1988).
    sustained_acceleration_g
        The third largest peak, counting one between zero crossings (Nuttli 1979).
    mean_period_s
        Periods from 0.05 to 4 s, weighted by squared Fourier amplitude (Rathje et al. 1998).
    acceleration_period_s, velocity_period_s, arias_class
        Arias's (1974) characteristic periods Ta and Tv, and the class that Ta gives.
    drifts
        The velocity does not come back to rest, as in an unprocessed record. PGV and Tv are then
        taken without its offset if that is constant, else after a high-pass filter at 0.1 Hz.
    """

    pga_g: float
    pgv_cm_s: float
    arias_m_s: float
    significant_duration_s: float
    significant_duration_75_s: float
    asi_cm_s: float
    vsi_cm: float
    sustained_acceleration_g: float
    mean_period_s: float
    acceleration_period_s: float
    velocity_period_s: float
    arias_class: str
    drifts: bool


def motion_measures(acceleration_g: ArrayLike, time_step_s: float) -> MotionMeasures:
    """Measure the amplitude, duration and frequency content of an accelerogram.

    Parameters
    ----------
    acceleration_g, time_step_s
        One component, and the time between its samples.

    Returns
    -------
    MotionMeasures
        Each with its unit in its name.

    References
    ----------
    Arias (1974), Deprem Araştırma Bülteni 6.

    Subaşı et al. (2019), Teknik Dergi, doi:10.18400/tekderg.399710.

    Examples
    --------
    >>> time_s = np.arange(2001) * 0.01
    >>> measures = motion_measures(0.2 * np.cos(4 * np.pi * time_s), 0.01)
    >>> round(measures.pgv_cm_s, 1), round(measures.acceleration_period_s, 2), measures.arias_class
    (15.6, 0.5, 'II')
    """
    record = checked_record(acceleration_g, time_step_s)
    if record.min() == record.max():
        raise ValueError("the record holds no motion")
    intensity = intensity_history_m_s(record, time_step_s)
    start, most, end = time_step_s * np.interp(
        [0.05, 0.75, 0.95], intensity / intensity[-1], np.arange(record.size)
    )
    spectrum = response_spectrum(record, time_step_s, _INTENSITY_PERIODS_S)
    short = spectrum.period_s <= 0.5
    asi_g_s = np.trapezoid(spectrum.acceleration_g[short], spectrum.period_s[short])

    velocity = velocity_cm_s(record, time_step_s)
    tail = velocity[-math.ceil(velocity.size / 5) :]
    drifts = bool(abs(tail.mean()) > _DRIFT_SHARE * np.abs(velocity).max())
    fifths = [part.mean() for part in np.array_split(velocity, min(5, velocity.size))]
    if drifts and np.ptp(fifths) < _STEADY_SHARE * np.abs(velocity).max():
        # A record that starts in motion, such as a sine. A filter would ring at both its ends.
        velocity = velocity - velocity.mean()
    elif drifts:
        velocity = velocity_cm_s(high_pass(record, time_step_s, DRIFT_CORNER_HZ), time_step_s)
    velocity_power = np.sum((velocity / (100 * GRAVITY_M_S2)) ** 2)

    # Differences of samples would understate the derivative of high frequencies; Parseval's
    # theorem does not.
    power = np.abs(np.fft.fft(record)) ** 2
    mean_square_hz = np.average(np.fft.fftfreq(record.size, time_step_s) ** 2, weights=power)
    acceleration_period_s = 1 / math.sqrt(mean_square_hz)

    return MotionMeasures(
        pga_g=float(np.abs(record).max()),
        pgv_cm_s=float(np.abs(velocity).max()),
        arias_m_s=float(intensity[-1]),
        significant_duration_s=float(end - start),
        significant_duration_75_s=float(most - start),
        asi_cm_s=float(100 * GRAVITY_M_S2 * asi_g_s),
        vsi_cm=float(np.trapezoid(spectrum.velocity_cm_s, spectrum.period_s)),
        sustained_acceleration_g=_third_peak(record),
        mean_period_s=_mean_period_s(record, time_step_s),
        acceleration_period_s=acceleration_period_s,
        velocity_period_s=2 * np.pi * math.sqrt(velocity_power / np.sum(record**2)),
        arias_class=arias_class(acceleration_period_s),
        drifts=drifts,
    )


def velocity_cm_s(acceleration_g: Floats, time_step_s: float) -> Floats:
    """Ground velocity, starting from rest."""
    return running_integral(100 * GRAVITY_M_S2 * acceleration_g, time_step_s)


def fourier_amplitude_m_s(
    acceleration_g: Floats, time_step_s: float, band_edges_hz: Floats
) -> Floats:
    """Root-mean-square Fourier amplitude between each edge and the next."""
    frequency_hz, power = _power(acceleration_g, time_step_s, np.diff(band_edges_hz).min())
    energy = np.interp(band_edges_hz, frequency_hz, running_integral(power, frequency_hz[1]))
    mean_power = np.diff(energy) / np.diff(band_edges_hz)
    return np.asarray(GRAVITY_M_S2 * time_step_s * np.sqrt(mean_power))


def _power(record: Floats, time_step_s: float, widest_step_hz: float) -> tuple[Floats, Floats]:
    size = max(2 * record.size, math.ceil(1 / (widest_step_hz * time_step_s)))
    power = np.abs(np.fft.rfft(record, size)) ** 2
    return np.asarray(np.fft.rfftfreq(size, time_step_s), float), power


def _mean_period_s(record: Floats, time_step_s: float) -> float:
    frequency_hz, power = _power(record, time_step_s, _MEAN_PERIOD_STEP_HZ)
    lowest, highest = _MEAN_PERIOD_BAND_HZ
    band = (frequency_hz >= lowest) & (frequency_hz <= highest)
    return float(np.average(1 / frequency_hz[band], weights=power[band]))


def _third_peak(record: Floats) -> float:
    crossings = np.flatnonzero(np.diff(record > 0)) + 1
    peaks = np.sort(np.maximum.reduceat(np.abs(record), np.append(0, crossings)))
    return float(peaks[-3]) if peaks.size >= 3 else math.nan
