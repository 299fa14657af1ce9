"""Synthetic shot gathers: the whole wavefield of layered ground, or chosen modes alone."""

import struct
from pathlib import Path

import numpy as np
from scipy.special import j0

RATE_HZ, SAMPLES = 500.0, 1000
_FREQUENCY_HZ = np.fft.rfftfreq(SAMPLES, 1 / RATE_HZ)


def fundamental_m_s(frequency_hz):
    return 150 + 170 / (1 + (np.asarray(frequency_hz) / 11) ** 2)


def higher_m_s(frequency_hz):
    return 230 + 220 / (1 + (np.asarray(frequency_hz) / 22) ** 2)


def _blow(frequency_hz, peak_hz):
    """A hammer's spectrum, 40 ms after the trigger."""
    ratio = frequency_hz / peak_hz
    return ratio**2 / (1 + ratio**2) * np.exp(-(ratio**2) / 2 - 2j * np.pi * frequency_hz * 0.04)


def modal_traces(offsets_m, modes=((fundamental_m_s, 1.0),), peak_hz=25.0):
    """Each mode is its velocity, and its amplitude as a number or a function of frequency."""
    f, x = _FREQUENCY_HZ, np.asarray(offsets_m, float)[:, np.newaxis]
    spectra = sum(
        (amplitude(f) if callable(amplitude) else amplitude)
        * np.exp(-2 * np.pi * f * x / velocity(f) * (1j + 0.015))
        for velocity, amplitude in modes
    )
    return np.fft.irfft(spectra * _blow(f, peak_hz) / np.sqrt(x + 0.1), SAMPLES)


def layered_traces(offsets_m, thickness_m, vs_m_s, vp_m_s, damping=0.02, peak_hz=25.0):
    """All modes, body waves and the near field of a vertical blow, by summing wavenumbers."""
    used = 3.6 * peak_hz >= _FREQUENCY_HZ
    # A complex frequency damps what would wrap round in time, and is undone at the end.
    decay = 3 * RATE_HZ / SAMPLES
    omega = 2 * np.pi * _FREQUENCY_HZ[used, np.newaxis] - 1j * decay
    largest = 2.5 * omega.real.max() / min(vs_m_s)
    k = 5e-4 * np.arange(1, 200)
    k = np.append(k, np.arange(0.1, largest, 0.006))
    impedance = None
    for layer in reversed(range(len(vs_m_s))):
        vs, vp = (v[layer] * (1 + 1j * damping) for v in (vs_m_s, vp_m_s))
        p, s = (np.sqrt(k**2 - (omega / v) ** 2) for v in (vp, vs))
        ik, shear = 1j * k + 0 * p, 2 * k**2 * vs**2 - omega**2
        (down, down_stress), (up, up_stress) = (
            (
                np.array([[ik, -way * s], [way * p, ik]]),
                np.array([[2 * vs**2 * ik * way * p, -shear], [shear, 2 * vs**2 * ik * way * s]]),
            )
            for way in (-1, 1)
        )
        if impedance is not None:
            echo = _times(
                _inverse(up_stress - _times(impedance, up)), _times(impedance, down) - down_stress
            )
            passage = np.exp(-np.array([p, s]) * thickness_m[layer])
            echo *= passage[:, np.newaxis] * passage
            down, down_stress = down + _times(up, echo), down_stress + _times(up_stress, echo)
        impedance = _times(down_stress, _inverse(down))
    weights = k * np.gradient(k) * np.exp(-((1.8 * k / largest) ** 4))
    moved = (_inverse(impedance)[1, 1] * weights) @ j0(np.outer(k, offsets_m))
    spectra = (moved * _blow(omega / (2 * np.pi), peak_hz)).T
    return np.fft.irfft(spectra, SAMPLES) * np.exp(decay * np.arange(SAMPLES) / RATE_HZ)


def _times(a, b):
    return a[:, :1] * b[0] + a[:, 1:] * b[1]


def _inverse(a):
    determinant = a[0, 0] * a[1, 1] - a[0, 1] * a[1, 0]
    return np.array([[a[1, 1], -a[0, 1]], [-a[1, 0], a[0, 0]]]) / determinant


def with_noise(traces, share, random):
    """Noise, strongest at low frequencies, whose RMS is `share` of the weakest trace's peak."""
    white = np.fft.rfft(random.normal(size=traces.shape))
    noise = np.fft.irfft(white / np.hypot(1, _FREQUENCY_HZ / 20), SAMPLES)
    return traces + share * np.abs(traces).max(axis=1).min() * noise / noise.std()


def write_seg2(path, traces, receivers_m, source_m, *, delay_s=0.0, units="METERS"):
    """A SEG-2 file. A position of None is left out of the headers."""

    def strings(**values):
        lines = [f"{k} {v}\0".encode() for k, v in values.items() if v is not None]
        text = b"".join(struct.pack("<H", len(line) + 2) + line for line in lines) + b"\0\0"
        return text + b"\0" * (-len(text) % 4)

    blocks = []
    for index, trace in enumerate(np.asarray(traces, "<f4")):
        text = strings(
            SAMPLE_INTERVAL=1 / RATE_HZ,
            DELAY=delay_s,
            RECEIVER_LOCATION=None if receivers_m is None else receivers_m[index],
            SOURCE_LOCATION=source_m,
        )
        head = struct.pack("<HHLLB19x", 0x4422, 32 + len(text), trace.nbytes, trace.size, 4)
        blocks.append(head + text + trace.tobytes())
    count, text = len(blocks), strings(UNITS=units)
    head = struct.pack("<4H6B18x", 0x3A55, 1, 4 * count, count, 1, 0, 0, 1, 10, 0)
    starts = 32 + 4 * count + len(text) + np.cumsum([0, *map(len, blocks[:-1])])
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(head + starts.astype("<u4").tobytes() + text + b"".join(blocks))
    return path
