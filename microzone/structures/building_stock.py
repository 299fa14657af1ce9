"""Many judged buildings together: how many resonate, and which to inspect first."""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from microzone.structures.checks import Floats
from microzone.structures.ground_periods import GroundVerdict, Mask
from microzone.structures.resonance import RISKS, ResonanceBand

_RANGE_Z = NormalDist().inv_cdf(0.95)
_GROUND_ERRORS_TRIED = 9
_MOST_SAMPLED = 20_000
_YEARS_TO_DOUBLE = 25
_YEARS_TOLD_APART = (1950, 2025)


def resonant_count(
    band: ResonanceBand,
    verdict: GroundVerdict,
    building_sigma_ln: Floats,
    neighbourhood: NDArray[np.int64],
) -> tuple[float, float, float]:
    """The expected number of judged buildings in resonance, and the ends of its 90 % range.

    Buildings scatter about their law one by one, but those of one `neighbourhood` share the error
    of the ground's period. So may the whole map, and the wider of these two spreads is taken.
    Buildings whose probability is not known count as none at one end and as all at the other.
    """
    is_judged = verdict.grade != RISKS.index("unknown")
    known = np.flatnonzero(is_judged & ~verdict.is_open)
    step = known.size // _MOST_SAMPLED + 1
    sample = known[::step]
    errors, weights = np.polynomial.hermite_e.hermegauss(_GROUND_ERRORS_TRIED)
    weights /= weights.sum()
    ground = np.exp(np.outer(errors, verdict.governing_sigma_ln[sample]))
    chances = band.judge(verdict.ratio[sample], ground, building_sigma_ln[sample]).probability

    group = np.unique(neighbourhood[sample], return_inverse=True)[1]
    counts = step * np.array([np.bincount(group, row) for row in chances])
    deviations = counts - weights @ counts
    shared = max(weights @ (deviations**2).sum(axis=1), weights @ deviations.sum(axis=1) ** 2)
    own = step * weights @ (chances * (1 - chances)).sum(axis=1)
    middle, reach = verdict.probability[known].sum(), _RANGE_Z * np.sqrt(shared + own)
    return (
        float(verdict.probability[is_judged].sum()),
        float(np.floor(max(middle - reach, 0))),
        float(np.ceil(min(middle + reach, known.size)) + verdict.is_open.sum()),
    )


def inspection_ranks(
    verdict: GroundVerdict, needs_action: Mask, storeys: Floats, shaking: Floats, year_built: Floats
) -> NDArray[np.int64]:
    """Each flagged building's place in the queue, from 1; 0 for the rest.

    Those that need no action come last. Otherwise the grade decides, and within it the product of
    probability, storeys, shaking relative to rock, and a weight that doubles with every 25 years
    of age. What is not known is taken as the median.
    """
    age_weight = 2 ** ((2000 - np.clip(year_built, *_YEARS_TOLD_APART)) / _YEARS_TO_DOUBLE)
    flagged = np.flatnonzero(verdict.grade <= RISKS.index("possible"))
    at_stake = verdict.probability[flagged]
    for factor in (storeys, shaking, age_weight):
        if not np.isnan(factor).all():
            at_stake = at_stake * np.nan_to_num(factor[flagged], nan=np.nanmedian(factor))
    ranks = np.zeros(storeys.size, np.int64)
    order = np.lexsort((-at_stake, verdict.grade[flagged], ~needs_action[flagged]))
    ranks[flagged[order]] = np.arange(flagged.size) + 1
    return ranks
