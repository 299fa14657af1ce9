"""Where two kinds of site stand among each other, and what that shows of their offset.

Kriging cannot tell an offset between sources from a real difference between their districts. So
only sites near a meeting of the two get an offset; the others are taken at their word.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from microzone.surface.arrays import Floats
from microzone.surface.neighbours import nearest, spacing_m

_AROUND = 8
_WIDEST_GAP_DEG = 160.0
_RADIUS_SPACINGS = 2.0
_SAME_GROUND_SPACINGS, _SAME_GROUND_M = 0.15, 100.0
# Along a ragged border, a few sites are surrounded by chance.
_FEWEST_MEETINGS, _LEAST_SHARE = 3, 0.1
_REACH_SPACINGS = (1.5, 3.0)


@dataclass(frozen=True)
class Overlap:
    """How each site of one source is tied to the reference.

    Attributes
    ----------
    is_among
        Whether kriging can learn its offset. The next two apply to the other sites.
    offset, error_variance
        What to take off its value, and what to add to its own error.
    weight
        How far the reference vouches for it: 1 among it, fading to 0 away from it.
    shared_sigma
        What is not known of its offset. Its neighbours share this, so it does not average away.
    """

    is_among: NDArray[np.bool_]
    offset: Floats
    error_variance: Floats
    weight: Floats
    shared_sigma: Floats


def find_overlap(
    points: Floats, values: Floats, reference_points: Floats, reference_values: Floats
) -> Overlap:
    """Compare a source with the reference wherever a site of one is surrounded by the other."""
    spacing = min(spacing_m(points), spacing_m(reference_points))
    inside, around = surrounded(points, reference_points, spacing, reference_values)
    met, own_around = surrounded(reference_points, points, spacing, values)
    meetings = np.vstack([points[inside], reference_points[met]])
    differences = np.r_[(values - around)[inside], (own_around - reference_values)[met]]
    # A pair at one place is found from both sides.
    count = max(inside.sum(), met.sum())
    if count < max(_FEWEST_MEETINGS, _LEAST_SHARE * min(len(points), len(reference_points))):
        nothing = np.zeros(len(points))
        return Overlap(inside, nothing, nothing, inside.astype(float), nothing)

    reach_m = np.clip(spacing_m(meetings), *np.multiply(_REACH_SPACINGS, spacing))
    distance_m, near = nearest(KDTree(meetings), points, _AROUND)
    is_among = distance_m[:, 0] <= reach_m
    weight = np.exp(-(np.maximum(distance_m[:, 0] / reach_m - 1, 0) ** 2))
    seen, scatter = differences[near].mean(axis=1), differences[near].var(axis=1)
    # An offset that was seen elsewhere may hold here too, in part or whole.
    unknown = np.where(is_among, 0, (1 - weight) * seen**2 + scatter)
    return Overlap(is_among, weight * seen * ~is_among, weight * unknown, weight, np.sqrt(unknown))


def surrounded(
    points: Floats, others: Floats, spacing: float, values: Floats | float = 0.0
) -> tuple[NDArray[np.bool_], Floats]:
    """Which points have `others` close all round or on the same ground, and their value there."""
    distance_m, near = nearest(KDTree(others), points, _AROUND)
    is_close = distance_m <= _RADIUS_SPACINGS * spacing
    east, north = (others[np.where(is_close, near, near[:, :1])] - points[:, None]).transpose(
        2, 0, 1
    )
    bearings = np.sort(np.degrees(np.arctan2(east, north)), axis=1)
    gap_deg = np.diff(bearings, append=bearings[:, :1] + 360).max(axis=1)
    is_beside = distance_m[:, 0] <= min(_SAME_GROUND_SPACINGS * spacing, _SAME_GROUND_M)
    weights = 1 / (distance_m + 1) ** 2
    return (gap_deg < _WIDEST_GAP_DEG) | is_beside, np.average(
        np.broadcast_to(values, len(others))[near], 1, weights
    )
