"""Phase velocities of surface waves in layered ground, by disba."""

import tempfile
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from microzone.signals.arrays import Floats

# disba's numbers for Love waves, and for Rayleigh waves by Dunkin's matrix.
_LOVE, _RAYLEIGH = 1, 2


def phase_velocity(
    frequency_hz: ArrayLike,
    top_m: ArrayLike,
    vs_m_s: ArrayLike,
    vp_m_s: ArrayLike,
    density: ArrayLike = 1.0,
    *,
    love: bool = False,
) -> Floats:
    """Phase velocity in m/s of the fundamental Rayleigh or Love mode; NaN if there is none.

    The last layer is a half-space. Only the ratios of the densities count.
    """
    disba = _disba()
    period_s = 1 / np.asarray(frequency_hz, float)
    order = np.argsort(period_s)
    vs_km_s, vp_km_s = np.divide(vs_m_s, 1000), np.divide(vp_m_s, 1000)
    thickness_km = np.ones(vs_km_s.size)
    thickness_km[:-1] = np.diff(top_m) / 1000
    layers = (thickness_km, vp_km_s, vs_km_s, np.full(vs_km_s.size, density, float))
    velocity_m_s = np.full(period_s.size, np.nan)
    # disba's usual step of 5 m/s strides over the fundamental mode of very soft ground, and the
    # modes of Love waves crowd together at high frequencies.
    wave, step = (_LOVE, 0.004) if love else (_RAYLEIGH, 0.02)
    try:
        found = disba.surf96(period_s[order], *layers, 0, 0, wave, step * float(vs_km_s.min()))
    except (disba.DispersionError, ZeroDivisionError):
        return velocity_m_s
    velocity_m_s[order] = np.where(found > 0, 1000 * found, np.nan)
    return velocity_m_s


def vp_over_vs(poisson: ArrayLike) -> Floats:
    """The ratio of the velocities in a solid of this Poisson's ratio."""
    ratio = np.asarray(poisson, float)
    return np.asarray(np.sqrt((2 - 2 * ratio) / (1 - 2 * ratio)))


@cache
def _disba() -> Any:
    """disba, whose kernels insist on a cache: a temporary one serves where there is no other."""
    try:
        return import_module("disba")
    except RuntimeError:
        config: Any = import_module("numba").config
        config.CACHE_DIR = tempfile.mkdtemp(prefix="microzone-")
        return import_module("disba")
