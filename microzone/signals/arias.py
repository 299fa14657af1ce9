"""Arias's description of a record: intensity, its tensor, class and smoothed spectrum."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g as GRAVITY_M_S2

from microzone.signals.accelerogram import checked_record, running_integral
from microzone.signals.arrays import Floats

_INTENSITY_PER_G2_S = np.pi * GRAVITY_M_S2 / 2


def intensity_history_m_s(acceleration_g: Floats, time_step_s: float) -> Floats:
    """How Arias intensity builds up, sample by sample."""
    return running_integral(_INTENSITY_PER_G2_S * acceleration_g**2, time_step_s)


def intensity_tensor(components_g: ArrayLike, time_step_s: float) -> Floats:
    """Compute Arias's intensity tensor of simultaneous records along perpendicular axes.

    Parameters
    ----------
    components_g
        Accelerations, one row for each component.
    time_step_s
        Time between samples.

    Returns
    -------
    ndarray
        A square matrix in m/s. Its diagonal holds the components' Arias intensities, and its trace
        does not depend on the axes.

    References
    ----------
    Arias (1974), Deprem Araştırma Bülteni 6.

    Examples
    --------
    >>> wave = np.sin(np.linspace(0, 2 * np.pi, 101))
    >>> intensity_tensor([wave, -wave], 0.01).round(2).tolist()
    [[7.7, -7.7], [-7.7, 7.7]]
    """
    rows = np.array([checked_record(row, time_step_s) for row in np.atleast_2d(components_g)])
    products = rows[:, np.newaxis] * rows
    return np.asarray(_INTENSITY_PER_G2_S * np.trapezoid(products, dx=time_step_s))


def arias_class(acceleration_period_s: float) -> str:
    """Class I (as in Mexico City), II (western United States) or III (Lima and Santiago)."""
    if acceleration_period_s > 1:
        return "I"
    return "II" if acceleration_period_s >= 0.2 else "III"


def smoothed_fourier_m_s(
    frequency_hz: ArrayLike,
    intensity_m_s: float,
    acceleration_period_s: float,
    velocity_period_s: float,
) -> Floats:
    """Arias's (1974) smooth Fourier amplitude with a record's intensity and periods.

    It is NaN for a record so nearly harmonic that Tv < sqrt(3) Ta: no curve of the family fits.
    """
    omega = 2 * np.pi * np.asarray(frequency_hz, float)
    of_velocity = (2 * np.pi / velocity_period_s) ** 2
    of_acceleration = (2 * np.pi / acceleration_period_s) ** 2
    if not of_acceleration > 3 * of_velocity:
        return np.full(omega.shape, np.nan)
    total = math.sqrt(of_acceleration + of_velocity)
    gap = math.sqrt(of_acceleration - 3 * of_velocity)
    shape = np.exp(-2 * (omega / (total + gap)) ** 2) - np.exp(-2 * (omega / (total - gap)) ** 2)
    scale = 4 * GRAVITY_M_S2 * intensity_m_s / (math.sqrt(2 * np.pi) * gap)
    return np.asarray(np.sqrt(scale * shape))
