"""What every strong-motion measure starts from: a checked record, its velocity, a filter."""

import numpy as np
from numpy.typing import ArrayLike

from microzone.signals.arrays import Floats, require_positive

_FILTER_ORDER = 4


def checked_record(acceleration_g: ArrayLike, time_step_s: float) -> Floats:
    """The record as an array of floats; ValueError if it is not one."""
    record = np.ascontiguousarray(acceleration_g, float)
    if record.ndim != 1 or record.size < 2 or not np.isfinite(record).all():
        raise ValueError("the record must be a series of finite accelerations")
    require_positive(time_step_s=time_step_s)
    return record


def running_integral(values: Floats, time_step_s: float) -> Floats:
    """The trapezoidal integral from the first sample to each one."""
    return np.append(0, np.cumsum(values[1:] + values[:-1]) * time_step_s / 2)


def high_pass(acceleration_g: Floats, time_step_s: float, corner_hz: float) -> Floats:
    """The record without its mean and its slow drift, by a zero-phase Butterworth filter.

    The result is longer, by equal pads at both ends: the filter's ringing lies in them, and
    cutting it off would bring the drift back (Boore 2005).
    """
    if not 0 < corner_hz < 0.5 / time_step_s:
        raise ValueError("the corner must lie between zero and half the sampling rate")
    pad = round(0.75 * _FILTER_ORDER / corner_hz / time_step_s)
    padded = np.pad(acceleration_g - acceleration_g.mean(), pad)
    power = (np.fft.rfftfreq(padded.size, time_step_s) / corner_hz) ** (2 * _FILTER_ORDER)
    return np.fft.irfft(np.fft.rfft(padded) * power / (1 + power), padded.size)
