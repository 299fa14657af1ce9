"""What a cone's readings say about the soil: its type and its shear-wave velocity."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from microzone.ground.checks import require_positive, require_within
from microzone.ground.profiles import Floats

ATMOSPHERE_KPA = 101.325
CLAY_LIKE_INDEX = 2.6

ConeRelation = Literal["robertson", "mcgann", "andrus", "andrus_pleistocene"]


def behaviour_index(
    qt_kpa: Floats, fs_kpa: Floats, total_stress_kpa: Floats, effective_stress_kpa: Floats
) -> Floats:
    """The soil behaviour type index Ic, with the stress exponent of Robertson & Wride (1998)."""
    net_kpa = np.maximum(qt_kpa - total_stress_kpa, 1e-6)
    friction = (1.22 + np.log10(np.maximum(100 * fs_kpa / net_kpa, 0.1))) ** 2
    log_net = np.log10(net_kpa / ATMOSPHERE_KPA)
    log_stress = np.log10(ATMOSPHERE_KPA / np.maximum(effective_stress_kpa, 1e-6))

    def index(exponent: float) -> Floats:
        log_q = np.maximum(log_net + exponent * log_stress, 0)
        return np.asarray(np.sqrt((3.47 - log_q) ** 2 + friction))

    as_clay, as_sand = index(1.0), index(0.5)
    coarser = np.where(as_sand > CLAY_LIKE_INDEX, index(0.75), as_sand)
    return np.where(as_clay > CLAY_LIKE_INDEX, as_clay, coarser)


def vs_from_cpt(
    depth_m: ArrayLike,
    total_stress_kpa: ArrayLike,
    effective_stress_kpa: ArrayLike,
    qt_kpa: ArrayLike,
    fs_kpa: ArrayLike,
    *,
    relation: ConeRelation = "andrus",
) -> Floats:
    """Shear-wave velocity from cone readings, by a published relation.

    Parameters
    ----------
    depth_m, total_stress_kpa, effective_stress_kpa
        Depth and vertical stresses of each reading.
    qt_kpa, fs_kpa
        Tip resistance, corrected for pore pressure where that was measured, and sleeve friction.
    relation
        "robertson" (2009) for uncemented soil; "mcgann" (et al. 2015) for Christchurch's young
        soils; "andrus" and "andrus_pleistocene" (et al. 2007, eq. 7) for Holocene and older soil.

    Returns
    -------
    ndarray
        Vs in m/s. Robertson's is zero where the tip resistance is below the overburden.

    Examples
    --------
    >>> vs_from_cpt([3], [55], [35], [4000], [20], relation="robertson").round(1)
    array([143.9])
    """
    require_positive(depth_m=depth_m, qt_kpa=qt_kpa, fs_kpa=fs_kpa)
    require_stresses(total_stress_kpa, effective_stress_kpa)
    given = (depth_m, total_stress_kpa, effective_stress_kpa, qt_kpa, fs_kpa)
    z, total, effective, qt, fs = (np.asarray(values, float) for values in given)
    if relation == "mcgann":
        return np.asarray(18.4 * qt**0.144 * fs**0.083 * z**0.278)
    index = behaviour_index(qt, fs, total, effective)
    if relation == "robertson":
        return np.asarray(np.sqrt(10 ** (0.55 * index + 1.68) * np.maximum(qt - total, 0) / 100))
    if age := {"andrus": 0.92, "andrus_pleistocene": 1.12}.get(relation):
        return np.asarray(age * 2.62 * qt**0.395 * index**0.912 * z**0.124)
    raise ValueError(f"unknown relation {relation!r}")


def require_stresses(total_stress_kpa: ArrayLike, effective_stress_kpa: ArrayLike) -> None:
    """Raise `ValueError` for vertical stresses that no ground has, such as swapped ones."""
    require_within(0, total_stress_kpa=total_stress_kpa, effective_stress_kpa=effective_stress_kpa)
    pore_kpa = np.subtract(total_stress_kpa, effective_stress_kpa)
    if np.any(pore_kpa < -1e-6):
        raise ValueError("the effective stress cannot exceed the total stress")
    if np.any((pore_kpa > 0) & np.equal(effective_stress_kpa, 0)):
        raise ValueError("the effective stress must be above zero under the surface")
