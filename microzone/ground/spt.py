"""Shear-wave profiles from standard penetration tests."""

import numpy as np
from numpy.typing import ArrayLike

from microzone.ground.checks import require_positive, require_within
from microzone.ground.profiles import Floats, Indices

# a and b of Vs = a N^b in m/s, for all soils.
CORRELATIONS = {
    "iyisan": (51.5, 0.516),  # İyisan (1996)
    "hasancebi_ulusay": (90.0, 0.309),  # Hasançebi & Ulusay (2007)
    "dikmen": (58.0, 0.39),  # Dikmen (2009)
    "imai_tonouchi": (97.0, 0.314),  # Imai & Tonouchi (1982)
    "ohta_goto": (85.35, 0.348),  # Ohta & Goto (1978)
}
_COUNTED_DRIVE_MM = 300.0
_WHOLE_DRIVE_M = 0.45


def full_drive_blows(
    blows: ArrayLike,
    penetration_mm: ArrayLike = np.nan,
    refusal: ArrayLike = False,
    limits: tuple[float, float] = (1.0, 100.0),
) -> Floats:
    """Scale the blows of standard penetration tests to a full drive of 300 mm.

    Parameters
    ----------
    blows
        The blows counted.
    penetration_mm
        How far they drove the sampler; NaN if not given.
    refusal
        Whether the test was a refusal. One that cannot be scaled gets the upper limit.
    limits
        The least and the greatest N to return.

    Returns
    -------
    ndarray
        N, in blows for 300 mm.

    Examples
    --------
    >>> full_drive_blows([0, 50, 50], [np.nan, 200, np.nan], [False, True, True])
    array([  1.,  75., 100.])
    """
    require_within(0, blows=blows, penetration_mm=penetration_mm)
    if not 0 <= limits[0] <= limits[1]:
        raise ValueError("give the lower limit first, and none below zero")
    counted, driven_mm = np.asarray(blows, dtype=float), np.asarray(penetration_mm, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        scaled = counted * _COUNTED_DRIVE_MM / np.minimum(driven_mm, _COUNTED_DRIVE_MM)
    unscaled = np.where(refusal, np.inf, counted)
    return np.clip(np.where(scaled > 0, scaled, unscaled), *limits)


def vs_from_spt(blows: ArrayLike, correlation: str | tuple[float, float] = "iyisan") -> Floats:
    """Estimate shear-wave velocity from blow counts, as Vs = a N^b for all soils.

    The coefficients come from secondary sources, which differ on whether N is corrected.

    Parameters
    ----------
    blows
        N, which is used as given.
    correlation
        "iyisan" (1996), "hasancebi_ulusay" (2007), "dikmen" (2009), "imai_tonouchi" (1982) or
        "ohta_goto" (1978); or your own (a, b).

    Returns
    -------
    ndarray
        Vs in m/s.

    Examples
    --------
    >>> vs_from_spt([1, 30]).round(1)
    array([ 51.5, 297.9])
    """
    if isinstance(correlation, str):
        if correlation not in CORRELATIONS:
            raise ValueError(f"unknown relation {correlation!r}: use {', '.join(CORRELATIONS)}")
        correlation = CORRELATIONS[correlation]
    factor, exponent = correlation
    require_within(0, blows=blows)
    require_positive(correlation=correlation)
    return np.asarray(factor * np.asarray(blows, dtype=float) ** exponent)


def layer_thickness_m(hole: Indices, depth_m: Floats) -> Floats:
    """The ground that each test stands for: halfway to its neighbours in the same hole.

    Tests come by hole, then by rising depth. The first reaches up to the surface, and the last
    down to the end of its drive.
    """
    is_last = np.diff(hole, append=-1) != 0
    bottom_m = np.where(is_last, depth_m + _WHOLE_DRIVE_M, (depth_m + np.roll(depth_m, -1)) / 2)
    return bottom_m - np.where(np.roll(is_last, 1), 0.0, np.roll(bottom_m, 1))
