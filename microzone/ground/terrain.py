"""The slope of the ground."""

import numpy as np
from numpy.typing import ArrayLike

from microzone.ground.checks import require_positive
from microzone.ground.profiles import Floats


def slope_pct(heights_m: ArrayLike, width_m: ArrayLike, length_m: ArrayLike) -> Floats:
    """The steepest slope at the middle of 3 × 3 cells, by Horn (1981).

    Parameters
    ----------
    heights_m
        Of shape (3, 3, ...): rows, then columns. A window that holds a NaN has no slope.
    width_m, length_m
        Distance on the ground from one column to the next, and from one row to the next.

    Returns
    -------
    ndarray
        The slope in per cent: 100 is 45°.

    Examples
    --------
    >>> float(slope_pct([[100, 102, 105], [101, 104, 108], [103, 107, 112]], 10, 10).round(2))
    43.01
    """
    require_positive(width_m=width_m, length_m=length_m)
    heights, weights = np.asarray(heights_m, float), np.array([1, 2, 1]) / 8
    across = np.tensordot(weights, heights[:, 2] - heights[:, 0], 1) / np.asarray(width_m)
    along = np.tensordot(weights, heights[2] - heights[0], 1) / np.asarray(length_m)
    return np.where(np.isnan(heights[1, 1]), np.nan, 100 * np.hypot(across, along))
