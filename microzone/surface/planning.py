"""Where one more measurement would help most.

A measurement at c removes cov(x, c)² / (var(c) + nugget) from the variance at x, whatever it
reads. Places are chosen one at a time for the weighted sum of that over the targets.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.special import ndtr, ndtri

from microzone.surface.arrays import Floats, Indices
from microzone.surface.kriging import Coordinates, FittedKriging
from microzone.surface.neighbours import compact_groups, nearest, with_surroundings
from microzone.surface.records import Suggestion
from microzone.surface.solved import Solved
from microzone.surface.system import System
from microzone.surface.threads import serial_blas

_SITES_IN_REGION = 600
_MOST_REGIONS = 8
_SURROUNDINGS = 16
_MOST_CANDIDATES = 100_000
_NODES = 600  # groups of targets in each region
_USUAL_VARIANCE = 0.02  # only for choosing regions, before their own is known
_TARGETS_AT_ONCE = 2048  # their quantiles then stay in the cache
_QUANTILES = ndtri((np.arange(25) + 0.5) / 25)


@dataclass(frozen=True)
class Targets:
    """Buildings whose verdicts a survey should settle. Those with a NaN are passed over.

    Attributes
    ----------
    easting, northing
        Position of each building, in metres.
    ln_period, sigma
        Logarithm of its period in seconds, and the standard deviation of that logarithm.
    ln_site_period
        The fitted surface's value under it: the logarithm of the ground's period.
    band
        The ratios of building period to ground period that count as resonance.
    units
        The unit under each building, if the surface was fitted with units.
    """

    easting: ArrayLike
    northing: ArrayLike
    ln_period: ArrayLike
    sigma: ArrayLike
    ln_site_period: ArrayLike
    band: tuple[float, float] = (0.5, 1.5)
    units: ArrayLike | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not 0 < self.band[0] < self.band[1] < np.inf:
            raise ValueError(f"band must be two rising ratios above 0, not {self.band}.")
        if np.any(np.less(self.sigma, 0)):
            raise ValueError("sigma cannot be negative.")


def suggest_sites(
    fitted: FittedKriging,
    candidates: Coordinates,
    targets: Targets | None = None,
    *,
    count: int = 10,
    units: ArrayLike | None = None,
) -> tuple[Suggestion, ...]:
    """Rank places for new measurements by the reference source, best first.

    Each place allows for those before it. Without usable targets, or if no verdict is in doubt,
    the aim is the least variance over the candidates themselves.

    Parameters
    ----------
    fitted
        The surface to improve. With `targets`, that of the logarithm of the ground's period.
    candidates
        Easting and northing, in metres, of the places that could be measured.
    targets
        The buildings whose verdicts matter.
    count
        The most places to return.
    units
        The unit of each candidate, if the surface was fitted with units. A unit without sites gets
        no place, since nothing says what one would gain there.

    Returns
    -------
    tuple of Suggestion
        Each place's index among the candidates, its position, and its gain.

    References
    ----------
    Cohn, D. A., Ghahramani, Z. & Jordan, M. I. (1996). Active learning with statistical models.
    Journal of Artificial Intelligence Research 4, 129-145.

    Examples
    --------
    >>> from microzone.surface import Kriging
    >>> kriging = Kriging("exponential", range_m=500, sill=0.1, nugget=0.01)
    >>> surface = kriging.fit(([0, 100, 900, 1000], [0, 0, 0, 0]), [0.1, 0.2, 0.6, 0.5])
    >>> suggest_sites(surface, (np.arange(0, 1001, 50), 0), count=1)[0].easting
    500.0
    """
    if count < 0:
        raise ValueError(f"count cannot be negative, but is {count}.")
    given = _table(*candidates)
    usable = np.flatnonzero(np.isfinite(given).all(axis=1))
    if not count or not len(usable):
        return ()
    if len(usable) > _MOST_CANDIDATES:
        usable = np.random.default_rng(0).choice(usable, _MOST_CANDIDATES, replace=False)
    is_usable = np.isin(np.arange(len(given)), usable)
    places = dict(fitted._share_out(is_usable, None if units is None else np.ravel(units)))
    with serial_blas():
        regions = []
        if targets is not None:
            ln_ratio = np.subtract(targets.ln_period, targets.ln_site_period)
            buildings = _table(targets.easting, targets.northing, ln_ratio, targets.sigma)
            is_known = np.asarray(np.isfinite(buildings).all(axis=1))
            regions = [
                _Region(covariance, nugget, weights, places[surface][own])
                for surface, rows in fitted._share_out(is_known, targets.units)
                if surface in places
                for covariance, nugget, weights, own, _ in _regions(
                    surface.plain, given[places[surface]], buildings[rows], targets.band, count
                )
            ]
        if places and sum(region.at_stake for region in regions) < 1e-6:
            parts = [
                (rows, *part)
                for surface, rows in places.items()
                for part in _regions(surface.plain, given[rows], given[rows], None, count)
            ]
            # Gains are then shares of the variance that there is to remove.
            whole = sum(map(len, places.values())) * np.concatenate([p[-1] for p in parts]).mean()
            regions = [
                _Region(covariance, nugget, weights / whole, rows[own])
                for rows, covariance, nugget, weights, own, _ in parts
            ]
        suggestions = []
        for _ in range(count if regions else 0):
            region = max(regions, key=lambda region: region.gains.max())
            if region.gains.max() <= 0:
                break
            index, gain = region.take_best()
            easting, northing = given[index].tolist()
            suggestions.append(Suggestion(index, easting, northing, gain))
    return tuple(suggestions)


class _Region:
    """Candidates and groups of targets around one set of sites, with their covariances."""

    def __init__(
        self, covariance: Floats, nugget: Floats, weights: Floats, numbers: Indices
    ) -> None:
        self._covariance = covariance[:, : len(numbers)].copy()
        self._nugget, self._weights, self._numbers = nugget, weights, numbers
        self._open = np.ones(len(numbers), bool)
        self.at_stake = float(weights @ covariance.diagonal()[len(numbers) :])
        self._weigh()

    def _weigh(self) -> None:
        self._variance = np.maximum(self._covariance.diagonal(), 0) + self._nugget + 1e-12
        removed = self._covariance[len(self._numbers) :] ** 2 / self._variance
        self.gains = np.where(self._open, self._weights @ removed, 0)

    def take_best(self) -> tuple[int, float]:
        best = int(self.gains.argmax())
        gain, column = float(self.gains[best]), self._covariance[:, best]
        self._covariance -= np.outer(column, column[: len(self._numbers)] / self._variance[best])
        self._open[best] = False
        self._weigh()
        return int(self._numbers[best]), gain


def _regions(
    solved: Solved,
    candidates: Floats,
    targets: Floats,
    band: tuple[float, float] | None,
    count: int,
) -> Iterator[tuple[Floats, Floats, Floats, Indices, Floats]]:
    """The parts of the survey with the most to gain. Without a band, all targets weigh alike.

    Each comes as the arguments of a `_Region`, and the variance at its targets.
    """
    dataset, process = solved.dataset, solved.fit.process
    data, tree = dataset.observations, KDTree(dataset.observations.points)
    groups = compact_groups(data.points, _SITES_IN_REGION)
    group_of_site = np.empty(len(data), np.intp)
    for number, group in enumerate(groups):
        group_of_site[group] = number
    candidates, points = candidates - dataset.origin, targets[:, :2] - dataset.origin
    of_candidate = group_of_site[nearest(tree, candidates, 1)[1][:, 0]]
    # A target belongs with its nearest candidate, so that every region has some of both.
    closest = nearest(KDTree(candidates), points, 1)[1][:, 0]
    of_target = of_candidate[closest]
    need = (nearest(tree, points, 1)[0][:, 0] + 1) * process.places(points).roughness ** 2
    if band:
        usual = np.full(len(points), _USUAL_VARIANCE)
        need *= _verdict_weights(targets[:, 2], np.sqrt(targets[:, 3] ** 2 + usual), usual, band)
    promise = np.bincount(of_target, need + 1e-12)
    chosen = [n for n in np.argsort(-promise, kind="stable")[:_MOST_REGIONS] if promise[n] > 0]

    for number in chosen:
        own, aimed = np.flatnonzero(of_candidate == number), np.flatnonzero(of_target == number)
        centres, member = _representatives(points[aimed], _NODES)
        spread = own[_representatives(candidates[own], max(_NODES // 2, 4 * count))[0]]
        own = np.union1d(spread, closest[aimed[centres]])
        nodes = np.vstack([candidates[own], points[aimed[centres]]])
        system = System(process, data[with_surroundings(tree, groups[number], _SURROUNDINGS)])
        places = process.places(nodes)
        unknown = np.full((len(nodes), dataset.covariates.count), np.nan)
        _, covariance = system.posterior(
            process.field_covariance(system.places, places),
            process.field_covariance(places, places),
            process.reference_design(dataset.covariates.columns(nodes, unknown)[0]),
        )
        variance = np.maximum(covariance.diagonal()[len(own) :], 1e-12)[member]
        nugget = process.nugget(places)
        weights = np.ones(len(aimed))
        if band:
            scatter = np.sqrt(targets[aimed, 3] ** 2 + nugget[len(own) :][member] + 1e-12)
            weights = _verdict_weights(targets[aimed, 2], scatter, variance, band)
        of_nodes = np.bincount(member, weights).astype(float)
        yield covariance, nugget[: len(own)], of_nodes, own, variance


def _verdict_weights(
    ln_ratio: Floats, scatter: Floats, variance: Floats, band: tuple[float, float]
) -> Floats:
    """Wrong verdicts saved for each unit of variance removed under a building.

    A verdict drawn with probability p is wrong 2 p (1 - p) of the time. Knowing the ground would
    lower that by twice the variance of p over what the ground may be.
    """
    spread = np.empty(len(variance))
    for start in range(0, len(variance), _TARGETS_AT_ONCE):
        part = slice(start, start + _TARGETS_AT_ONCE)
        possible = ln_ratio[part, None] + np.sqrt(variance[part, None]) * _QUANTILES
        low, high = (ndtr((np.log(limit) - possible) / scatter[part, None]) for limit in band)
        spread[part] = (high - low).var(axis=1)
    return 2 * spread / variance


def _representatives(points: Floats, most: int) -> tuple[Indices, Indices]:
    """One point from each occupied square of the finest grid that has at most `most` of them.

    Also gives, for every point, the position of its representative in that list.
    """
    if len(points) <= most:
        return np.arange(len(points)), np.arange(len(points))
    side = (np.ptp(points, axis=0).max() or 1.0) / np.sqrt(most) * 2
    member = np.zeros(len(points), np.intp)
    for _ in range(40):
        cells = ((points - points.min(axis=0)) / side).astype(np.int64)
        occupied, finer = np.unique(cells[:, 0] * 2**32 + cells[:, 1], return_inverse=True)
        if len(occupied) > most:
            break
        member, side = finer, side / 1.25
    sizes = np.bincount(member)
    centres = np.column_stack([np.bincount(member, axis) / sizes for axis in points.T])
    order = np.lexsort((((points - centres[member]) ** 2).sum(axis=1), member))
    return order[np.cumsum(sizes) - sizes], member


def _table(*columns: ArrayLike) -> Floats:
    arrays = np.broadcast_arrays(*(np.asarray(column, float) for column in columns))
    return np.column_stack([array.ravel() for array in arrays])
