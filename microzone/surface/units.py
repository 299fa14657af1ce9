"""The surface of one geological unit, from its own measured values and bounds."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from microzone.surface.arrays import Floats, Indices
from microzone.surface.bounds import as_sites
from microzone.surface.fitting import Fit
from microzone.surface.observations import Dataset, Given, prepare
from microzone.surface.solved import Solved

_Z_90 = float(ndtri(0.95))
_NEGLIGIBLE = 0.005  # chance of a value beyond the bound, under which the bound says nothing new
_SURPRISING = 0.025  # chance of a value within it, under which the covariance must be too calm


@dataclass(frozen=True, eq=False)
class UnitSurface:
    """Rows are those of the whole fit.

    Attributes
    ----------
    plain, rows
        The surface of the measured values, and their rows. Where there are none, it is that of the
        bounds' own ends.
    bound_rows, chances
        The other bounds, and the chance of each that `plain` gives.
    bounded, direction
        The surface with the bounds that say something new. `direction` is 1 if they can only lift
        it, -1 if they can only lower it, and else 0.
    ceiling
        The bounds lift the surface no higher than this.
    """

    plain: Solved
    rows: Indices
    bound_rows: Indices
    chances: Floats
    bounded: Solved | None = None
    direction: int = 0
    ceiling: float = np.inf

    def predict(self, points: Floats, table: Floats, workers: int | None) -> tuple[Floats, Floats]:
        if not self.bounded:
            return self.plain.predict(points, table, workers)
        mean, sigma = self.bounded.predict(points, table, workers)
        if not self.direction:
            return mean, sigma
        # Kriging gives a site behind another a negative weight, and a normal has no long tail.
        # Neither may turn a bound into evidence for the other side.
        plain_mean, plain_sigma = self.plain.predict(points, table, workers)
        moved = np.maximum(self.direction * (np.minimum(mean, self.ceiling) - plain_mean), 0)
        return plain_mean + self.direction * moved, np.maximum(sigma, plain_sigma - moved / _Z_90)


def fit_unit(
    given: Given,
    rows: Indices,
    assumed_sigma: float,
    fit: Callable[[Dataset], Fit],
    engine_for: Callable[[int], str],
    lift_past_data: bool,
) -> UnitSurface:
    """Fit the surface of these rows."""
    lower, upper = given.lower[rows], given.upper[rows]
    is_measured = lower == upper
    has_lower = np.isfinite(lower)
    is_plain = is_measured if is_measured.any() else has_lower if has_lower.any() else ~has_lower
    ends = np.where(has_lower, lower, upper)
    dataset = prepare(given[rows[is_plain]], ends[is_plain], assumed_sigma)
    plain = Solved(dataset, fit(dataset), engine_for(len(dataset.observations)))
    if is_measured.all() or not is_measured.any():
        return UnitSurface(plain, rows[is_plain], rows[:0], np.empty(0))

    bounds = given[rows[~is_measured]]
    bounds = replace(bounds, source=np.full(len(bounds), given.source[rows[is_measured]].min()))
    mean, sigma = plain.predict(bounds.points, bounds.table, 1)
    sigma = np.sqrt(sigma**2 + bounds.error + 1e-12)
    below, above = ndtr((bounds.lower - mean) / sigma), ndtr((mean - bounds.upper) / sigma)
    surface = UnitSurface(plain, rows[is_measured], rows[~is_measured], 1 - below - above)
    lifts, lowers = below > _NEGLIGIBLE, above > _NEGLIGIBLE
    if not (lifts | lowers).any():
        return surface

    # Holes reach rock where it is shallow, so the measured values alone vary too little. A bound
    # far from them proves at least that much variance.
    base, nearest_end = plain, np.clip(mean, bounds.lower, bounds.upper)
    if len(far := np.flatnonzero(np.maximum(below, above) > 1 - _SURPRISING)):
        values = np.r_[lower[is_measured], nearest_end[far]]
        wider = prepare(given[surface.rows] + bounds[far], values, assumed_sigma, frame=dataset)
        base = Solved(dataset, fit(wider), plain.engine)
    telling = np.flatnonzero(lifts | lowers)
    bounds = bounds[telling]
    sites = as_sites(
        base, dataset.observe(bounds, nearest_end[telling]), bounds.lower, bounds.upper
    )
    return replace(
        surface,
        bounded=base.with_sites(sites, engine_for(len(dataset.observations) + len(sites))),
        direction=int(lifts.any()) - int(lowers.any()),
        ceiling=np.inf if lift_past_data or lowers.any() else float(lower.max()),
    )
