"""Liquefaction at any place: the ground of the holes around it, under the water mapped there."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from microzone.ground.liquefaction.indices import INDEX_DEPTH_M, depth_weight
from microzone.ground.liquefaction.water_curves import DOUBTS, NEGLIGIBLE_LPI, WaterCurves
from microzone.model.arrays import Floats, Mask
from microzone.model.liquefaction import LPI_LIMIT, MISSING, STATUSES
from microzone.model.quantities import LPI_SCALE, RANGE_Z
from microzone.surface.witnesses import Nearby

LIKELY = 0.5
NARROW_LN = 0.25
"""A hole whose doubts could lift ln(1 + LPI) by less than this counts as measured."""
# These limits are the project's own. A clearance needs this share of the holes around, and less
# than this probability of an index above the limit.
_CLEARING_SHARE, _CLEARED_BELOW = 0.75, 0.1
# Ground so far under every hole near it is a valley floor or a shore, which has soil of its own.
_LOW_GROUND_M, _HOLLOW_M = 5.0, 1.0
# Where no objection has this share of the holes, only their distance withholds the clearance.
_FAINT_SHARE = 0.01
_TINY = 1e-3


@dataclass(frozen=True, kw_only=True)
class Places:
    """What the other maps say of some places.

    Attributes
    ----------
    kriged_ln, sigma_ln
        ln(1 + LPI), kriged from the holes as each stood under its own water.
    water_m, shallow_m
        The water's depth in the earthquake, and the shallow end of its 90 % range. Where they are
        NaN, each hole keeps its own.
    below_m
        How far the ground lies below all the holes near it.
    is_supported, is_near
        Whether the holes of its unit support a map there, and one is near enough to clear it.
    is_untested
        Whether it is in a unit of soil that has no hole.
    """

    kriged_ln: Floats
    sigma_ln: Floats
    water_m: Floats
    shallow_m: Floats
    below_m: Floats
    is_supported: Mask
    is_near: Mask
    is_untested: Mask
    is_rock: Mask


def exceedance(lpi_ln: Floats, sigma_ln: Floats) -> Floats:
    """The probability that a new hole would give an index above the limit."""
    return np.asarray(ndtr((lpi_ln - np.log1p(LPI_LIMIT)) / np.maximum(sigma_ln, 1e-9)))


@dataclass(frozen=True)
class _Heard:
    """Each place's holes under one water: their indices as ln(1 + LPI), and their verdicts."""

    water_m: Floats
    least_ln: Floats
    most_ln: Floats
    fails: Mask
    is_doubtful: Mask

    @classmethod
    def under(cls, water_m: Floats, curves: WaterCurves, nearby: Nearby) -> "_Heard":
        rows = nearby.rows
        water_m = np.where(np.isnan(water_m)[:, None], curves.water_m[rows], water_m[:, None])
        lpi, doubt = curves.lpi_at(rows, water_m), curves.doubt_at(rows, water_m)
        fails = curves.liquefies(rows, water_m)
        return cls(water_m, np.log1p(lpi), np.log1p(lpi + doubt), fails, doubt > 0)


def judge_places(places: Places, curves: WaterCurves, nearby: Nearby) -> dict[str, Floats]:
    """The values of the liquefaction rasters. Classes are counted from 1."""
    now, wetter = (_Heard.under(m, curves, nearby) for m in (places.water_m, places.shallow_m))
    lpi_ln, sigma_ln = _index(places, curves, nearby, now, wetter)
    lpi_ln, sigma_ln = (np.where(places.is_rock, 0, each) for each in (lpi_ln, sigma_ln))
    chance = exceedance(lpi_ln, sigma_ln)

    passes = ~now.fails & ~now.is_doubtful
    stays_dry = passes & (wetter.most_ln <= np.log1p(NEGLIGIBLE_LPI))
    failing, passing, sure = (nearby.mean(holes) for holes in (now.fails, passes, stays_dry))
    is_likely = (failing >= LIKELY) | ((chance >= LIKELY) & (passing < _CLEARING_SHARE))
    # Ground that fails only under the water inferred for a hollow has not been shown to fail.
    is_seen = nearby.mean(curves.water_m < curves.critical_m) >= LIKELY
    is_seen |= places.kriged_ln >= np.log1p(LPI_LIMIT)
    is_low = places.below_m > np.where(is_likely, _HOLLOW_M, _LOW_GROUND_M)
    is_known = places.is_supported & ~places.is_rock & (~is_low | (is_likely & is_seen))
    is_liquefiable = is_known & is_likely
    is_clear = is_known & places.is_near & (sure >= _CLEARING_SHARE) & (chance < _CLEARED_BELOW)
    # A hole that liquefies in a unit of rock shows that the geological map is wrong there.
    is_disputed = places.is_supported & (failing > 1 - _CLEARING_SHARE)
    is_clear |= places.is_rock & ~is_disputed

    shares = {"edge": failing, "water": passing - sure}
    causes = curves.doubts_at(nearby.rows, now.water_m).argmax(axis=0)
    for number, cause in enumerate(DOUBTS):
        shares[cause] = nearby.mean(now.is_doubtful & ~now.fails & (causes == number))
    shares["hole"] = np.full(len(chance), _FAINT_SHARE)
    missing = np.take([MISSING.index(name) for name in shares], np.argmax([*shares.values()], 0))
    firsts = {
        "edge": places.is_rock,
        "unit": places.is_untested,
        "hole": ~(places.is_supported & places.is_near),
        "low_ground": is_low,
    }
    missing = np.select([*firsts.values()], [MISSING.index(name) for name in firsts], missing)

    rise_m = nearby.mean(now.water_m) - nearby.median(curves.critical_m)
    status = np.select([is_liquefiable, is_clear], [len(STATUSES), 1], 2).astype(float)
    return {
        "lpi": LPI_SCALE.inverse(lpi_ln),
        "lpi_sigma": sigma_ln,
        "liquefaction_probability": chance,
        "liquefaction_status": status,
        "liquefaction_missing": np.where(is_clear | is_liquefiable, np.nan, missing + 1),
        "liquefaction_rise": np.where(is_known & ~is_likely, rise_m.clip(0.1).round(1), np.nan),
        "liquefiable": is_liquefiable.astype(float),
    }


def _index(
    places: Places, curves: WaterCurves, nearby: Nearby, now: _Heard, wetter: _Heard
) -> tuple[Floats, Floats]:
    """The kriged index and its sigma, moved from the holes' own water to that of the place."""
    every = np.arange(curves.water_m.size)
    own = curves.lpi_at(every, curves.water_m)
    worst_ln = np.log1p(own + curves.doubt_at(every, curves.water_m))
    # Kriging overshoots beside a sharp edge, and on this scale a little is many points.
    kriged_ln, own_most_ln = np.minimum(places.kriged_ln, worst_ln.max()), nearby.mean(worst_ln)

    def share_left(heard: _Heard) -> Floats:
        return np.minimum((nearby.mean(heard.most_ln) + _TINY) / (own_most_ln + _TINY), 1)

    def ceiling_ln(heard: _Heard) -> Floats:
        return np.log1p(depth_weight(heard.water_m.min(axis=1), INDEX_DEPTH_M))

    # Deeper water takes its share of the index away, and shallower water adds what it wets.
    gains_ln = now.least_ln - np.log1p(own)[nearby.rows]
    lpi_ln = kriged_ln * share_left(now) + np.maximum(nearby.mean(gains_ln), 0)
    # Other holes fill in what a hole left in doubt, but only up to what that could hold.
    most_ln = np.where(now.most_ln - now.least_ln > NARROW_LN, now.most_ln, np.inf)
    lpi_ln = nearby.mean(np.minimum(lpi_ln[:, None], most_ln))
    lpi_ln = np.minimum(np.where(lpi_ln < 10 * _TINY, 0, lpi_ln), ceiling_ln(now))
    gains_ln = np.maximum(gains_ln, 0)
    unproven_ln = now.most_ln - np.maximum(lpi_ln[:, None], now.least_ln)
    errors_ln = (
        places.sigma_ln * share_left(wetter),
        np.sqrt(nearby.mean((gains_ln - nearby.mean(gains_ln)[:, None]) ** 2)),
        nearby.mean(unproven_ln.clip(0)) / RANGE_Z,
        nearby.mean(wetter.most_ln - now.most_ln) / RANGE_Z,
    )
    return lpi_ln, np.minimum(np.linalg.norm(errors_ln, axis=0), ceiling_ln(wetter) / RANGE_Z)
