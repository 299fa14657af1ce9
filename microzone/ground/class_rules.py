"""What TBDY 2018 asks of a site class beyond Vs30: table 16.1, and clauses 16.4.2 and 16.4.3."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from microzone.ground.descriptions import describes_organic, describes_very_high_plasticity
from microzone.ground.profiles import Floats, Profiles, total
from microzone.ground.site_classes import CLASS_TABLES
from microzone.ground.soil_kinds import soil_kind

SITE_SPECIFIC_CLASS = "ZF"
ROCK_CLASSES, STIFFEST_SOIL_CLASS = ("ZA", "ZB"), "ZC"
SOFTEST_CLASS = "ZE"
LOGGED_CAUSES = ("peat", "plastic_clay", "soft_clay")

_CLASS_DEPTH_M = 30.0
_MOST_SOIL_ON_ROCK_M = 3.0
MOST_ORGANIC_M, _MOST_PLASTIC_M, _MOST_SOFT_CLAY_M = 3.0, 8.0, 35.0
_PLASTIC_ABOVE_PI = 50.0
# The code does not define "soft or medium stiff": these are Terzaghi and Peck's N, and ZE's Vs.
_SOFT_CLAY_BLOWS, _SOFT_CLAY_M_S = 8.0, 180.0
# A shorter log that does not end in rock says nothing against what lies deeper.
_TELLING_LOG_M = 10.0
# Class ZE's soft clay: its least PI and water content, its greatest strength, and its thickness.
_ZE_PI, _ZE_WATER_PCT, _ZE_STRENGTH_KPA, MOST_ZE_CLAY_M = 20.0, 40.0, 25.0, 3.0
# By Terzaghi and Peck, clay of more blows than this is stronger than that.
_ZE_BLOWS = 4.0


def has_soil_cover(
    profiles: Profiles, soils: Sequence[str], foundation_depth_m: float = 0.0
) -> NDArray[np.bool_]:
    """Where over 3 m of the 30 m below the foundation is soil, so that ZA and ZB are barred.

    Soil is ground no faster than ZC that is not logged as rock. A stiff crust does not hide it.
    """
    is_soil = profiles.vs_m_s <= CLASS_TABLES["tbdy"].limits_m_s[1]
    is_soil &= np.array([soil_kind(soil) != "rock" for soil in soils], bool)
    soil_m = total(profiles, _classed_thickness_m(profiles, foundation_depth_m) * is_soil)
    return soil_m.round(6) > _MOST_SOIL_ON_ROCK_M


def site_specific_ground(
    profiles: Profiles, soils: Sequence[str], plasticity_index: Floats, blows: Floats
) -> tuple[NDArray[np.str_], dict[str, NDArray[np.bool_]]]:
    """Why each log is ZF, and for each of `LOGGED_CAUSES` the logs that rule it out.

    The reason is such a cause, "possibly_plastic", or "". Only what was logged counts: no layer is
    extended.
    """

    def of_soils(tell: Callable[[str], bool]) -> NDArray[np.bool_]:
        told = {soil: tell(soil) for soil in set(soils)}
        return np.array([told[soil] for soil in soils], bool)

    def exceeds(layers: NDArray[np.bool_], most_m: float) -> NDArray[np.bool_]:
        return total(profiles, logged_m * layers).round(6) > most_m

    logged_m, last = np.nan_to_num(profiles.thickness_m, posinf=0.0), profiles.last_layer
    is_clay, is_named = of_soils(lambda soil: soil_kind(soil) == "clay"), of_soils(bool)
    is_soft = np.where(
        np.isnan(blows), profiles.vs_m_s <= _SOFT_CLAY_M_S, blows <= _SOFT_CLAY_BLOWS
    )
    is_plastic, is_untested = plasticity_index > _PLASTIC_ABOVE_PI, np.isnan(plasticity_index)
    causes = {
        "peat": (of_soils(describes_organic), ~is_named, MOST_ORGANIC_M),
        "plastic_clay": (is_plastic, is_untested & (is_clay | ~is_named), _MOST_PLASTIC_M),
        "soft_clay": (is_clay & is_soft, is_soft & ~is_named, _MOST_SOFT_CLAY_M),
    }
    holds = {name: exceeds(is_it, most_m) for name, (is_it, _, most_m) in causes.items()}
    may_be_plastic = is_plastic | is_untested & of_soils(describes_very_high_plasticity)
    holds["possibly_plastic"] = exceeds(may_be_plastic, _MOST_PLASTIC_M)
    is_telling = total(profiles, logged_m * is_named) >= _TELLING_LOG_M
    is_telling |= of_soils(lambda soil: soil_kind(soil) == "rock")[last]
    ruled_out = {
        name: is_telling & ~exceeds(is_it | may_be, most_m) & ~is_it[last]
        for name, (is_it, may_be, most_m) in causes.items()
    }
    return np.select(list(holds.values()), list(holds), ""), ruled_out


def ze_clay(
    plasticity_index: Floats, water_content_pct: Floats, strength_kpa: Floats, blows: Floats
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which soil is the soft clay that makes a site ZE, and which could be, for all that is known.

    >>> soils = np.array([[25, 45, 20, 3], [25, 45, np.nan, 3], [25, 35, 20, 3]])
    >>> is_it, may_be = ze_clay(*soils.T)
    >>> is_it.tolist(), may_be.tolist()
    ([True, False, False], [True, True, False])
    """
    is_it = (plasticity_index > _ZE_PI) & (water_content_pct > _ZE_WATER_PCT)
    is_strong = np.where(
        np.isnan(strength_kpa), blows > _ZE_BLOWS, strength_kpa >= _ZE_STRENGTH_KPA
    )
    is_not = (plasticity_index <= _ZE_PI) | (water_content_pct <= _ZE_WATER_PCT) | is_strong
    return is_it & (strength_kpa < _ZE_STRENGTH_KPA), ~is_not


def average_blows(profiles: Profiles, n60: Floats, foundation_depth_m: float = 0.0) -> Floats:
    """(N60)30: the harmonic mean over 30 m, with the last test standing for all below it."""
    return _CLASS_DEPTH_M / total(
        profiles, _classed_thickness_m(profiles, foundation_depth_m) / n60
    )


def class_by_blows(n60_30: Floats) -> NDArray[np.str_]:
    """ZC above 50 blows, ZD from 15 to 50, ZE below; "" for NaN. Blows cannot show rock.

    >>> class_by_blows(np.array([14.9, 15, 50, 51, np.nan])).tolist()
    ['ZE', 'ZD', 'ZD', 'ZC', '']
    """
    blows = n60_30.round(6)
    return np.select([blows > 50, blows >= 15, blows < 15], ["ZC", "ZD", "ZE"], "")


def _classed_thickness_m(profiles: Profiles, foundation_depth_m: float) -> Floats:
    """How much of each layer lies in the 30 m below the foundation."""
    bottom_m = profiles.top_m + profiles.thickness_m
    bottom_m[profiles.last_layer] = np.inf
    limits_m = (foundation_depth_m, foundation_depth_m + _CLASS_DEPTH_M)
    return np.clip(bottom_m, *limits_m) - np.clip(profiles.top_m, *limits_m)
