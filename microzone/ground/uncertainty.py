"""How far a site's own values may be from the truth, as standard deviations of their logarithms."""

import numpy as np
from numpy.typing import ArrayLike

from microzone.ground.profiles import Floats

# These are this project's own weights, not published ones.
_FAILED_TEST_SIGMA_LN = 0.25
_GUESSED_SOIL_SIGMA_LN, _GUESSED_ROCK_SIGMA_LN = 0.35, 0.15
_FIRST_MODE_SIGMA_LN, _YIELDING_BASE_SIGMA_LN = 0.2, 0.5


def peak_sigma_ln(failed_tests: ArrayLike) -> Floats:
    """The extra error of an H/V peak that fails one or both groups of SESAME tests."""
    return np.asarray(_FAILED_TEST_SIGMA_LN * np.sqrt(failed_tests))


def guessed_sigma_ln(guessed_share: ArrayLike, ends_in_rock: ArrayLike) -> Floats:
    """The error of an average over a column of which this share lies below the data."""
    of_whole = np.where(ends_in_rock, _GUESSED_ROCK_SIGMA_LN, _GUESSED_SOIL_SIGMA_LN)
    return np.asarray(of_whole * np.clip(np.nan_to_num(guessed_share), 0, 1))


def first_mode_sigma_ln(soil_over_rock_vs: ArrayLike) -> Floats:
    """The error of taking a column's first mode, on a rigid base, for the ground's own period.

    The nearer the soil's Vs is to the rock's, the less rigid the base and the vaguer the peak.
    """
    ratio = np.minimum(soil_over_rock_vs, 1)
    return np.asarray(np.fmax(_FIRST_MODE_SIGMA_LN, _YIELDING_BASE_SIGMA_LN * ratio))
