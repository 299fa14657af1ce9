"""Site classes of the building codes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.ground.checks import require_positive
from microzone.ground.profiles import Floats, Indices, Profiles, average_vs

_M_PER_FT = 0.3048


@dataclass(frozen=True)
class ClassTable:
    """Classes from stiffest to softest, and the Vs30 that each but the last must exceed."""

    names: tuple[str, ...]
    limits_m_s: tuple[float, ...]


CLASS_TABLES = {
    # TBDY 2018, table 16.1
    "tbdy": ClassTable(("ZA", "ZB", "ZC", "ZD", "ZE"), (1500, 760, 360, 180)),
    # EN 1998-1:2004, table 3.1
    "ec8": ClassTable(("A", "B", "C", "D"), (800, 360, 180)),
    # ASCE 7-22, table 20.2-1
    "asce7_22": ClassTable(
        ("A", "B", "BC", "C", "CD", "D", "DE", "E"),
        tuple(ft_s * _M_PER_FT for ft_s in (5000, 3000, 2100, 1450, 1000, 700, 500)),
    ),
}
_EC8_THIN_SOIL_M = (5.0, 20.0)


def class_index(vs30_m_s: ArrayLike, code: str) -> Indices:
    """Position of each class in the code's table. A boundary belongs to the softer class."""
    if code not in CLASS_TABLES:
        raise ValueError(f"unknown code {code!r}: choose from {', '.join(CLASS_TABLES)}")
    require_positive(vs30_m_s=vs30_m_s)
    # Rounded, so that a uniform 360 m/s is not lifted over the limit by floating point.
    limits = np.round(CLASS_TABLES[code].limits_m_s, 4)
    vs30 = np.round(np.asarray(vs30_m_s, dtype=float), 4)
    return np.asarray((vs30[..., np.newaxis] <= limits).sum(axis=-1))


def site_class(vs30_m_s: ArrayLike, code: str = "tbdy") -> NDArray[np.str_]:
    """Give the site class of each Vs30. A value on a boundary gets the softer class.

    Vs30 alone cannot tell TBDY's ZF or Eurocode 8's E: see `profile_class` for the latter.

    Parameters
    ----------
    vs30_m_s
        Time-averaged Vs of the top 30 m.
    code
        "tbdy", "ec8" or "asce7_22".

    Returns
    -------
    ndarray
        Class names; "" for NaN.

    References
    ----------
    TBDY 2018, table 16.1; EN 1998-1:2004, table 3.1; ASCE 7-22, table 20.2-1.

    Examples
    --------
    >>> site_class([1506.5, 360.0, 157.1]).tolist()
    ['ZA', 'ZD', 'ZE']
    """
    index = class_index(vs30_m_s, code)
    unknown = np.isnan(np.asarray(vs30_m_s, dtype=float))
    return np.where(unknown, "", np.array(CLASS_TABLES[code].names)[index])


def profile_class(
    profiles: Profiles, code: str = "tbdy", foundation_depth_m: float = 0.0
) -> NDArray[np.str_]:
    """Give the site class of each profile, from its Vs30 and its layers.

    Eurocode 8's class E is 5 to 20 m of C or D material on rock. TBDY's ZF is never given, and its
    bar on ZA and ZB over more than 3 m of soil (16.4.3) is not applied.

    Parameters
    ----------
    profiles
        A profile that is too short has its last layer extended.
    code
        "tbdy", "ec8" or "asce7_22".
    foundation_depth_m
        Depth from which the 30 m count.

    Returns
    -------
    ndarray
        A class name for each profile.

    References
    ----------
    TBDY 2018, table 16.1; EN 1998-1:2004, table 3.1; ASCE 7-22, table 20.2-1.

    Examples
    --------
    >>> profile_class(Profiles.from_lists([[10, 20]], [[200, 1000]]), "ec8").tolist()
    ['E']
    """
    classes = site_class(average_vs(profiles, from_m=foundation_depth_m), code)
    if code != "ec8":
        return classes
    soil_m = _soil_over_rock_m(profiles, CLASS_TABLES[code].limits_m_s[0], foundation_depth_m)
    thin = (soil_m >= _EC8_THIN_SOIL_M[0]) & (soil_m <= _EC8_THIN_SOIL_M[1])
    soil_vs = average_vs(profiles, np.clip(soil_m, *_EC8_THIN_SOIL_M), foundation_depth_m)
    return np.where(thin & np.isin(site_class(soil_vs, code), ("C", "D")), "E", classes)


def class_probabilities(vs30_m_s: Floats, sigma_ln: Floats, code: str) -> Floats:
    """For each lognormal Vs30, a row with the probability of each class of the code's table."""
    from scipy.special import ndtr

    reach = np.log(vs30_m_s[:, None] / np.array(CLASS_TABLES[code].limits_m_s))
    above = ndtr(reach / np.maximum(sigma_ln, 1e-9)[:, None])
    return np.asarray(np.diff(above, prepend=0, append=1))


def _soil_over_rock_m(
    profiles: Profiles, soil_limit_m_s: float, foundation_depth_m: float
) -> Floats:
    below = profiles.between(foundation_depth_m, foundation_depth_m + 30.0)
    return below.depth_to_m(float(np.nextafter(soil_limit_m_s, np.inf))).round(6)
