"""Ground motion from magnitude and distance, by relations of the 1960s.

They are historical: good for comparing one part of a city with another, not for design. All are
as Gençoğlu (1974) gives them. Distances are to the hypocentre.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from microzone.ground.checks import require_positive, require_within
from microzone.ground.constants import GRAVITY_M_S2
from microzone.ground.profiles import Floats

KANAI_SHORTEST_PERIOD_S = 0.05
MAGNITUDES = (0.0, 10.0)
# Gençoğlu draws the relations over these distances. Nearer, Kanai's grow without bound.
DISTANCES_KM = (10.0, 300.0)
_G_PER_GAL = np.float64(0.01 / GRAVITY_M_S2)


def kanai_bedrock_velocity_cm_s(magnitude: float, distance_km: ArrayLike) -> Floats:
    """Kanai's velocity amplitude in the bedrock: a relation of the 1960s, not for design.

    Parameters
    ----------
    magnitude
        From 0 to 10.
    distance_km
        Distance to the hypocentre. Under 10 km the relation is out of its range.

    Returns
    -------
    ndarray
        Velocity in cm/s.

    References
    ----------
    Gençoğlu (1974), Deprem Araştırma Bülteni 6.

    Examples
    --------
    >>> round(float(kanai_bedrock_velocity_cm_s(7, 140)), 2)
    1.02
    """
    return np.asarray(10 ** (_kanai_exponent(magnitude, distance_km) - 0.631))


def kanai_longest_period_s(magnitude: float) -> float:
    """The longest wave period for which Kanai's velocity and ground factor hold."""
    return float(10 ** (0.39 * magnitude - 1.7))


def kanai_ground_factor(wave_period_s: ArrayLike, site_period_s: ArrayLike) -> Floats:
    """Kanai's amplification by the ground of waves of one period.

    Parameters
    ----------
    wave_period_s
        Period of the waves. The relation holds from 0.05 s to 10^(0.39 M - 1.7) s.
    site_period_s
        Dominant period of the ground.

    Returns
    -------
    ndarray
        Surface motion over bedrock motion.

    References
    ----------
    Gençoğlu (1974), Deprem Araştırma Bülteni 6.

    Examples
    --------
    >>> round(float(kanai_ground_factor(1.0, 0.9)), 2)
    3.02
    """
    require_positive(wave_period_s=wave_period_s, site_period_s=site_period_s)
    site_s = np.asarray(site_period_s, float)
    tuning = np.asarray(wave_period_s, float) / site_s
    return np.asarray(1 / np.hypot(1 - tuning**2, 0.2 / np.sqrt(site_s) * tuning))


def kanai_peak_ground_factor(magnitude: float, site_period_s: ArrayLike) -> Floats:
    """The largest ground factor over the wave periods that the earthquake holds.

    >>> round(float(kanai_peak_ground_factor(7, 1.0)), 2)
    5.03
    """
    site_s = np.asarray(site_period_s, float)
    resonant_s = site_s * np.sqrt(np.maximum(1 - 0.02 / site_s, 0))
    wave_s = np.clip(resonant_s, KANAI_SHORTEST_PERIOD_S, kanai_longest_period_s(magnitude))
    return kanai_ground_factor(wave_s, site_s)


def kanai_acceleration_gal(
    magnitude: float, distance_km: ArrayLike, site_period_s: ArrayLike
) -> Floats:
    """Kanai's peak acceleration at the surface: a relation of the 1960s, not for design.

    Parameters
    ----------
    magnitude
        From 0 to 10.
    distance_km
        Distance to the hypocentre. Under 10 km the relation is out of its range.
    site_period_s
        Dominant period of the ground.

    Returns
    -------
    ndarray
        Acceleration in gal (cm/s²).

    References
    ----------
    Gençoğlu (1974), Deprem Araştırma Bülteni 6.

    Examples
    --------
    >>> round(float(kanai_acceleration_gal(7, 120, 0.2)), 1)
    90.4
    """
    require_positive(site_period_s=site_period_s)
    source = 10 ** (_kanai_exponent(magnitude, distance_km) + 0.167)
    return np.asarray(5 / np.sqrt(site_period_s) * source)


def esteva_acceleration_gal(magnitude: float, distance_km: ArrayLike) -> Floats:
    """Esteva's peak acceleration on firm ground: a relation of the 1960s, not for design.

    Parameters
    ----------
    magnitude
        From 0 to 10.
    distance_km
        Distance to the hypocentre. Esteva's R is √(distance² + 20²).

    Returns
    -------
    ndarray
        Acceleration in gal (cm/s²).

    References
    ----------
    Gençoğlu (1974), Deprem Araştırma Bülteni 6.

    Examples
    --------
    >>> round(float(esteva_acceleration_gal(7, (100**2 - 20**2) ** 0.5)), 1)
    21.3
    """
    require_within(*MAGNITUDES, magnitude=magnitude)
    require_within(0, distance_km=distance_km)
    return np.asarray(1230 * np.exp(0.8 * magnitude) / (np.hypot(distance_km, 20) + 25) ** 2)


def _kanai_exponent(magnitude: float, distance_km: ArrayLike) -> Floats:
    require_within(*MAGNITUDES, magnitude=magnitude)
    require_positive(distance_km=distance_km)
    x = np.asarray(distance_km, float)
    return np.asarray(0.61 * magnitude - (1.66 + 3.6 / x) * np.log10(x) - 1.83 / x)


PeakMotion = Callable[[float, Floats, Floats], Floats]
"""At the surface, in g or cm/s, from magnitude, distance and site period."""

PEAK_MOTIONS: dict[tuple[str, str], PeakMotion] = {
    ("pga", "Kanai"): lambda m, km, s: _G_PER_GAL * kanai_acceleration_gal(m, km, s),
    ("pga", "Esteva"): lambda m, km, _: _G_PER_GAL * esteva_acceleration_gal(m, km),
    ("pgv", "Kanai"): lambda m, km, s: (
        kanai_bedrock_velocity_cm_s(m, km) * kanai_peak_ground_factor(m, s)
    ),
}
