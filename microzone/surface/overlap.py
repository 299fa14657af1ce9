"""Where two kinds of site stand among each other, and what that shows of their offset.

Kriging cannot tell an offset between sources from a real difference between their districts. So
only sites near a meeting of the two get an offset; the others are taken at their word.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from microzone.surface.arrays import Floats
from microzone.surface.neighbours import LocalAverage, nearest, spacing_m

PLAUSIBLE_OFFSETS = (-float(np.log(2)), float(np.log(2)))
"""Two methods that measure one thing differ by less than a factor of 2."""

_AROUND = 8
_WIDEST_GAP_DEG, _STRAIGHT_DEG = 160.0, 20.0
_RADIUS_SPACINGS = 2.0
_SAME_GROUND_SPACINGS, _SAME_GROUND_M = 0.15, 100.0
# Along a ragged border, a few sites are surrounded by chance.
_FEWEST_MEETINGS, _LEAST_SHARE = 3, 0.1
_REACH_SPACINGS = (1.5, 3.0)
_ADJOINING, _MOST_OF_THEM = 4, 0.8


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
    points: Floats,
    values: Floats,
    reference_points: Floats,
    reference_values: Floats,
    plausible: tuple[float, float] = PLAUSIBLE_OFFSETS,
) -> Overlap:
    """Compare a source with the reference wherever a site of one is surrounded by the other.

    A row of sites down a narrow valley is surrounded too. So a difference that is seen only
    in one such enclave, or is usually outside `plausible`, is taken for real ground, unless sites
    on the same spot show it.
    """
    spacing = min(spacing_m(points), spacing_m(reference_points))
    inside, met = (
        surrounded(points, reference_points, spacing),
        surrounded(reference_points, points, spacing),
    )
    own = values - LocalAverage(KDTree(reference_points), reference_values).at(points)
    theirs = LocalAverage(KDTree(points), values).at(reference_points) - reference_values
    differences = np.r_[own[inside], theirs[met]]
    is_ground = differences.size and not plausible[0] <= np.median(differences) <= plausible[1]
    if min(inside.sum(), met.sum()) < _FEWEST_MEETINGS <= max(inside.sum(), met.sum()):
        is_ground = is_ground or (
            _is_one_enclave(points, reference_points, inside)
            if inside.sum() > met.sum()
            else _is_one_enclave(reference_points, points, met)
        )
    if is_ground:
        inside, met = (
            _beside(points, reference_points, spacing),
            _beside(reference_points, points, spacing),
        )
        differences = np.r_[own[inside], theirs[met]]
    meetings = np.vstack([points[inside], reference_points[met]])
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


def surrounded(points: Floats, others: Floats, spacing: float) -> NDArray[np.bool_]:
    """Which points have `others` on all sides, among their nearest neighbours of either kind."""
    everyone = np.vstack([others, points])
    distance_m, near = nearest(KDTree(everyone), points, _AROUND + 1)
    is_other = (near < len(others)) & (distance_m <= _RADIUS_SPACINGS * spacing)
    east, north = (everyone[near] - points[:, None]).transpose(2, 0, 1)
    bearings = np.degrees(np.arctan2(east, north))
    of_first = np.take_along_axis(bearings, is_other.argmax(axis=1)[:, None], axis=1)
    in_turn = np.sort(np.where(is_other, bearings, of_first), axis=1)
    gap_deg = np.diff(in_turn, append=in_turn[:, :1] + 360).max(axis=1)
    # Along a traverse there are only two sides.
    is_between = is_other[:, 1:3].all(axis=1) & (
        np.abs(np.ptp(bearings[:, 1:3], axis=1) - 180) < _STRAIGHT_DEG
    )
    return np.asarray((gap_deg < _WIDEST_GAP_DEG) | is_between | _beside(points, others, spacing))


def _is_one_enclave(points: Floats, others: Floats, chosen: NDArray[np.bool_]) -> bool:
    """Whether most of the `chosen` points are linked by neighbours of their own kind."""
    _, near = nearest(KDTree(np.vstack([points, others])), points, _ADJOINING + 1)
    site, rank = np.nonzero(near < len(points))
    links = coo_array((np.ones(len(site)), (site, near[site, rank])), shape=(len(points),) * 2)
    _, enclave = connected_components(links, directed=False)
    return bool(np.bincount(enclave[chosen]).max() >= _MOST_OF_THEM * chosen.sum())


def _beside(points: Floats, others: Floats, spacing: float) -> NDArray[np.bool_]:
    limit_m = min(_SAME_GROUND_SPACINGS * spacing, _SAME_GROUND_M)
    return np.asarray(KDTree(others).query(points)[0] <= limit_m)
