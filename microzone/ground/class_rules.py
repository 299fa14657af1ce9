"""What TBDY 2018 asks of a site class beyond Vs30: table 16.1, and clauses 16.4.2 and 16.4.3."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from microzone.ground.profiles import Floats, Profiles, total
from microzone.ground.site_classes import CLASS_TABLES
from microzone.ground.soil_kinds import soil_kind

SITE_SPECIFIC_CLASS = "ZF"
ROCK_CLASSES, STIFFEST_SOIL_CLASS = ("ZA", "ZB"), "ZC"

_CLASS_DEPTH_M = 30.0
_MOST_SOIL_ON_ROCK_M = 3.0
_MOST_ORGANIC_M, _MOST_PLASTIC_M, _MOST_SOFT_CLAY_M = 3.0, 8.0, 35.0
_PLASTIC_ABOVE_PI = 50.0
# The code does not define "soft or medium stiff": these are Terzaghi and Peck's N, and ZE's Vs.
_SOFT_CLAY_BLOWS, _SOFT_CLAY_M_S = 8.0, 180.0
_ORGANIC = re.compile(
    r"(?i:\b(?:peat|turba|gambut)\b|highly organic|organ[iİ]k (?:[iİ]çer[iİ][gğ][iİ] )?"
    r"(?:yüksek )?k[iİ]l\b|\borganic (?:\w+ )?clay)|\b(?:P[Tt]|OH)\b"
)
# Pockets and traces of peat do not make a layer of it, nor does a little organic matter.
_LESSER = re.compile(
    r"(?i)\b(?:with|occasional|rare|traces?|pockets?|lenses)\b[^,;.]*|slightly organic|\bno peat"
    r"|(?:az|yer yer) (?:turba|organik)|turba (?:bant|mercek|seviye|ara ?kat|iz)\w*"
)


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
) -> NDArray[np.str_]:
    """Why each log is ZF: "peat", "plastic_clay", "soft_clay", or "" if nothing says that it is.

    Only what was logged counts: no layer is extended.
    """
    kinds = [soil_kind(soil) for soil in soils]
    organic = {soil: bool(_ORGANIC.search(_LESSER.sub("", soil))) for soil in set(soils)}
    is_clay = np.array([kind == "clay" for kind in kinds], bool)
    is_soft = np.where(
        np.isnan(blows), profiles.vs_m_s <= _SOFT_CLAY_M_S, blows <= _SOFT_CLAY_BLOWS
    )
    logged_m = np.nan_to_num(profiles.thickness_m, posinf=0.0)
    causes = {
        "peat": (np.array([organic[soil] for soil in soils], bool), _MOST_ORGANIC_M),
        "plastic_clay": (plasticity_index > _PLASTIC_ABOVE_PI, _MOST_PLASTIC_M),
        "soft_clay": (is_clay & is_soft, _MOST_SOFT_CLAY_M),
    }
    holds = [total(profiles, logged_m * is_it).round(6) > most for is_it, most in causes.values()]
    return np.select(holds, list(causes), "")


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
