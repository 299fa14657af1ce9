"""Synthetic ambient noise whose H/V curve or dispersion curve is known."""

import numpy as np

RATE_HZ = 100.0


def amplified(samples, peaks, width=0.25):
    """The samples with a bump in their spectrum for each (frequency, amplitude)."""
    frequency_hz = np.maximum(np.fft.rfftfreq(samples.size, 1 / RATE_HZ), 1e-6)
    ratio = 1 + sum((a - 1) * np.exp(-((np.log(frequency_hz / f) / width) ** 2)) for f, a in peaks)
    return np.fft.irfft(np.fft.rfft(samples) * ratio, samples.size)


def three_components(peaks, *, seconds=900, seed=0, width=0.25):
    """Independent noise on the vertical, north and east, with these peaks in H/V."""
    up, *horizontals = np.random.default_rng(seed).normal(0, 1000, (3, round(seconds * RATE_HZ)))
    return [up, *(amplified(each, peaks, width) for each in horizontals)]


def phase_velocity(frequency_hz):
    return 180 + 320 / (1 + (frequency_hz / 4) ** 2)


def array_verticals(easting, northing, *, seconds=600, seed=0, noise=0.1, lags_s=0.0):
    """Plane Rayleigh waves from all sides, and a share of noise that is each station's own."""
    random = np.random.default_rng(seed)
    count = round(seconds * RATE_HZ)
    frequency_hz = np.fft.rfftfreq(count, 1 / RATE_HZ)
    azimuth, phase = random.uniform(0, 2 * np.pi, (2, frequency_hz.size))
    along_m = np.outer(easting, np.sin(azimuth)) + np.outer(northing, np.cos(azimuth))
    delay_s = along_m / phase_velocity(frequency_hz) - np.reshape(lags_s, (-1, 1))
    waves = np.fft.irfft(np.exp(1j * (phase - 2 * np.pi * frequency_hz * delay_s)), count)
    return 1000 * (waves / waves.std() + random.normal(0, noise, waves.shape))


def ring(radius_m, count=3):
    """Easting and northing of a centre and a ring."""
    angle = 2 * np.pi * np.arange(count) / count
    return np.append(0, radius_m * np.sin(angle)), np.append(0, radius_m * np.cos(angle))
