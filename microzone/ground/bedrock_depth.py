"""The depth of bedrock from the period of an H/V peak."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from microzone.ground.periods import METHODS
from microzone.ground.profiles import Floats, Profiles

PUBLISHED_LAWS = {
    "ibs_von_seht": (96.0, -1.388),
    "parolai": (108.0, -1.551),
    "birgoren": (150.99, -1.153),
    "van_noten": (88.631, -1.683),
}
"""a and b of depth = a · f^b, in metres and hertz."""
FEWEST_PAIRS = 3
LADDER_M = np.geomspace(1, 2000, 23)

# In Brussels, the laws of other basins are 14 to 92 % too deep.
_BORROWED_SIGMA_LN = 0.5
# What few pairs cannot show is taken from the published laws, and counts as two pairs.
_USUAL_EXPONENT, _EXPONENT_SIGMA = -1.35, 0.25
_USUAL_SIGMA_LN, _USUAL_WEIGHT = 0.25, 2
# The Vs of a uniform soil grows with the fourth root of the stress on it.
_VS_GROWTH = 0.25


@dataclass(frozen=True)
class DepthLaw:
    """Depth = `a` · f^`b`, in metres and hertz.

    `sigma_ln` is its scatter. `pairs` is 0 for a law from elsewhere. Away from `centre_hz`, the
    error `b_sigma` of the exponent counts too.
    """

    a: float
    b: float
    sigma_ln: float = _BORROWED_SIGMA_LN
    pairs: int = 0
    centre_hz: float = 1.0
    b_sigma: float = 0.0

    @classmethod
    def fit(cls, period_s: ArrayLike, depth_m: ArrayLike) -> "DepthLaw":
        """Fit it in logarithms to H/V peaks beside holes that reach rock."""
        x, y = -np.log(period_s), np.log(depth_m)
        dx, dy, count = x - x.mean(), y - y.mean(), len(x)
        prior = (_USUAL_SIGMA_LN / _EXPONENT_SIGMA) ** 2
        b = (dx @ dy + prior * _USUAL_EXPONENT) / (dx @ dx + prior)
        squares = np.sum((dy - b * dx) ** 2) + _USUAL_WEIGHT * _USUAL_SIGMA_LN**2
        variance = squares / (count - 2 + _USUAL_WEIGHT)
        return cls(
            float(np.exp(y.mean() - b * x.mean())),
            float(b),
            float(np.sqrt(variance * (1 + 1 / count))),
            count,
            float(np.exp(x.mean())),
            float(_USUAL_SIGMA_LN / np.sqrt(dx @ dx + prior)),
        )

    def depth_m(self, period_s: ArrayLike) -> tuple[Floats, Floats]:
        """The depth, and the standard deviation of its logarithm.

        >>> DepthLaw(*PUBLISHED_LAWS["parolai"]).depth_m(0.5)[0].round(1)
        np.float64(36.9)
        """
        hz = 1 / np.asarray(period_s, float)
        sigma_ln = np.hypot(self.sigma_ln, self.b_sigma * np.log(hz / self.centre_hz))
        return self.a * hz**self.b, sigma_ln


def periods_by_depth(soil: Profiles, rock_vs_m_s: float) -> Floats:
    """The period of each column of soil if rock lay at each depth of `LADDER_M`; a row a column.

    Below its end, a column goes on with a Vs that grows with depth, but stays under that of rock.
    """
    end_m, last_m = soil.depth_m, soil.thickness_m[soil.last_layer]
    steps = np.geomspace(1, 100, 21)
    tops_m = end_m[:, None] * steps
    # One test is a poor guide to all the ground below, so the lowest third speaks.
    lowest = soil.between(2 / 3 * end_m, end_m)
    middle_m = np.minimum(5 / 6 * end_m, end_m - last_m / 2)
    last_m_s = 4 * lowest.depth_m / METHODS["travel_time"](lowest)
    grown_m_s = last_m_s[:, None] * (tops_m * steps[1] ** 0.5 / middle_m[:, None]) ** _VS_GROWTH
    ends = np.repeat(soil.last_layer + 1, len(steps))
    continued = Profiles(
        np.insert(soil.thickness_m, ends, (tops_m * (steps[1] - 1)).ravel()),
        np.insert(soil.vs_m_s, ends, np.minimum(grown_m_s, rock_vs_m_s).ravel()),
        np.full(len(soil.vs_m_s) + len(ends), np.nan),
        soil.layer_counts + len(steps),
    )
    # This formula is within a tenth of the first mode, and needs no search.
    return np.column_stack([METHODS["japan"](continued.between(0.0, z)) for z in LADDER_M])


def depth_for_period_m(ladder_s: Floats, period_s: Floats) -> Floats:
    """The depth at which each row of `periods_by_depth` has that row's period."""
    ln_s, wanted = np.log(np.maximum.accumulate(ladder_s, axis=1)), np.log(period_s)
    step = np.clip((ln_s < wanted[:, None]).sum(axis=1), 1, len(LADDER_M) - 1)
    low, high = (ln_s[np.arange(len(step)), index] for index in (step - 1, step))
    share = np.clip((wanted - low) / np.maximum(high - low, 1e-9), 0, 1)
    return np.asarray(LADDER_M[step - 1] * (LADDER_M[1] / LADDER_M[0]) ** share)
