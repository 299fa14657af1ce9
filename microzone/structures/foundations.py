"""Foundation springs and period lengthening, after Özgür & Bozdoğan (2022)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from microzone.structures.checks import Floats, require_positive, require_site_classes
from microzone.structures.resonance import TOLERANCE

SIGNIFICANT_STIFFNESS_RATIO = 0.05
"""Above this Rs, soil-structure interaction must be considered."""

# The paper's table 2: G/G0 at these values of SDS / 2.5. ZE stops at the second; ZF has none.
_PEAK_ACCELERATIONS_G = (0.1, 0.4, 0.8)
_MODULUS_RATIOS = {
    "ZA": (1.0, 1.0, 1.0),
    "ZB": (1.0, 0.95, 0.90),
    "ZC": (0.95, 0.75, 0.60),
    "ZD": (0.90, 0.50, 0.10),
    "ZE": (0.60, 0.05),
}


def modulus_ratio(site_class: ArrayLike, sds_g: ArrayLike) -> Floats:
    """Give the ground's G/G0 under the design shaking, from table 2 of Özgür & Bozdoğan.

    Parameters
    ----------
    site_class
        TBDY's classes, "ZA" to "ZF".
    sds_g
        The design spectral acceleration at short periods.

    Returns
    -------
    ndarray
        G/G0. NaN without a class, and where a site-specific study is needed: on ZF, and on ZE where
        SDS exceeds 1.

    References
    ----------
    Özgür & Bozdoğan (2022), El-Cezeri 9(2), 507–521.

    Examples
    --------
    >>> modulus_ratio(["ZC", "ZE", "ZE"], [1.0, 1.0, 1.1]).tolist()
    [0.75, 0.05, nan]
    """
    require_site_classes(site_class)
    require_positive(sds_g=sds_g, or_zero=True)
    classes, peak_g = np.broadcast_arrays(site_class, np.asarray(sds_g, float) / 2.5)
    ratio = np.full(classes.shape, np.nan)
    for name, ratios in _MODULUS_RATIOS.items():
        steps = _PEAK_ACCELERATIONS_G[: len(ratios)]
        here = classes == name
        if steps != _PEAK_ACCELERATIONS_G:
            here = here & (peak_g <= steps[-1] * (1 + TOLERANCE))
        ratio[here] = np.interp(peak_g[here], steps, ratios)
    return ratio


@dataclass(frozen=True)
class Springs:
    """Static stiffness of a rigid footing that sways in one direction.

    Attributes
    ----------
    vertical_n_m, sway_n_m
        Vertical and horizontal stiffness, in N/m.
    rocking_n_m_rad
        Rotational stiffness, in N·m/rad.
    """

    vertical_n_m: Floats
    sway_n_m: Floats
    rocking_n_m_rad: Floats

    def __post_init__(self) -> None:
        if any(np.less_equal(stiffness, 0).any() for stiffness in vars(self).values()):
            raise ValueError("a spring's stiffness must be above zero")


@dataclass(frozen=True)
class Footing:
    """A rigid rectangular footing, or arrays of them.

    Attributes
    ----------
    along_m, across_m
        Full length of the sides along and across the shaking.
    depth_m
        Depth of the base below the surface.

    Examples
    --------
    Footing T1 of Özgür & Bozdoğan (2022) on their soil S1, in N/mm:

    >>> springs = Footing(2.2, 2.2, depth_m=1.0).springs(2948.04e6, poisson_ratio=0.3)
    >>> f"{springs.sway_n_m / 1000:.2e}"
    '3.38e+07'
    """

    along_m: ArrayLike
    across_m: ArrayLike
    depth_m: ArrayLike = 0.0

    def __post_init__(self) -> None:
        require_positive(along_m=self.along_m, across_m=self.across_m)
        require_positive(depth_m=self.depth_m, or_zero=True)

    @property
    def _half_width_m(self) -> Floats:
        return np.asarray(np.minimum(self.along_m, self.across_m) / 2)

    @property
    def _aspect(self) -> Floats:
        return np.asarray(np.maximum(self.along_m, self.across_m) / (2 * self._half_width_m))

    @property
    def influence_depth_m(self) -> Floats:
        """Depth to which Vs is averaged: embedment plus (B³ L)^0.25, with half-sides B ≤ L."""
        return np.asarray(np.add(self.depth_m, self._half_width_m * self._aspect**0.25))

    def springs(self, shear_modulus_pa: ArrayLike, poisson_ratio: float) -> Springs:
        """Compute the springs of Pais & Kausel on a uniform half-space, with embedment.

        Özgür & Bozdoğan's tables confirm those for sway along the longer side only.

        Parameters
        ----------
        shear_modulus_pa
            The ground's G, already reduced for strain.
        poisson_ratio
            From 0 to 0.5.

        Returns
        -------
        Springs
            In N/m and N·m/rad.

        References
        ----------
        Özgür & Bozdoğan (2022), El-Cezeri 9(2), 507–521.
        """
        require_positive(shear_modulus_pa=shear_modulus_pa)
        if not 0 <= poisson_ratio <= 0.5:
            raise ValueError(f"poisson_ratio must be from 0 to 0.5, not {poisson_ratio:g}")
        half_width, aspect = self._half_width_m, self._aspect
        sunk = np.divide(self.depth_m, half_width)
        lengthwise = np.greater_equal(self.along_m, self.across_m)
        scale = np.multiply(shear_modulus_pa, half_width)

        vertical = (3.1 * aspect**0.75 + 1.6) * (1 + (0.25 + 0.25 / aspect) * sunk**0.8)
        sway = 6.8 * aspect**0.65 + np.where(lengthwise, 2.4, 0.8 * aspect + 1.6)
        sway = sway * (1 + (0.33 + 1.34 / (1 + aspect)) * sunk**0.8)
        rocking = np.where(lengthwise, 3.73 * aspect**2.4 + 0.27, 3.2 * aspect + 0.8)
        rocking = rocking * (
            1 + sunk + 1.6 / (0.35 + np.where(lengthwise, aspect**4, aspect)) * sunk**2
        )
        return Springs(
            scale / (1 - poisson_ratio) * vertical,
            scale / (2 - poisson_ratio) * sway,
            scale * half_width**2 / (1 - poisson_ratio) * rocking,
        )


def joined_springs(
    springs: Springs, counts: Sequence[int], positions_m: Sequence[Sequence[float]]
) -> Springs:
    """Footings tied into one rigid base, which rocks about their vertical springs' centre.

    Each kind of footing stands in rows, at its `positions_m` along the shaking, `counts` a row.
    """
    kind = np.repeat(np.arange(len(counts)), [len(rows) for rows in positions_m])
    vertical, sway, rocking = (np.multiply(each, counts)[kind] for each in vars(springs).values())
    row_m = np.concatenate(positions_m)
    arms_m = row_m - np.average(row_m, weights=vertical)
    return Springs(vertical.sum(), sway.sum(), np.sum(rocking + vertical * arms_m**2))


def stiffness_ratio(modal_height_m: ArrayLike, vs_m_s: ArrayLike, period_s: ArrayLike) -> Floats:
    """Compute Rs = h / (Vs T), the building's stiffness over the ground's.

    Parameters
    ----------
    modal_height_m
        Effective height of the first mode: about 0.7 of the building's.
    vs_m_s
        The ground's Vs, already reduced for strain.
    period_s
        The building's period on a fixed base.

    Returns
    -------
    ndarray
        Rs. Above 0.05, soil-structure interaction must be considered.

    References
    ----------
    Özgür & Bozdoğan (2022), El-Cezeri 9(2), 507–521.
    """
    require_positive(modal_height_m=modal_height_m, vs_m_s=vs_m_s, period_s=period_s)
    return np.asarray(np.divide(modal_height_m, np.multiply(vs_m_s, period_s)), float)


def period_lengthening(
    period_s: ArrayLike, modal_mass_kg: ArrayLike, modal_height_m: ArrayLike, springs: Springs
) -> Floats:
    """Compute how much foundation springs lengthen a building's period.

    Parameters
    ----------
    period_s
        The period on a fixed base.
    modal_mass_kg, modal_height_m
        Effective mass and height h of the first mode on a fixed base, whose stiffness is k.
    springs
        The foundation's stiffness in sway, Kx, and in rocking, Kyy.

    Returns
    -------
    ndarray
        The period on springs over that on a fixed base: √(1 + k/Kx + k h²/Kyy).
    """
    require_positive(period_s=period_s, modal_mass_kg=modal_mass_kg, modal_height_m=modal_height_m)
    stiffness_n_m = np.multiply(modal_mass_kg, np.square(np.divide(2 * np.pi, period_s)))
    flexibility = 1 / springs.sway_n_m + np.square(modal_height_m) / springs.rocking_n_m_rad
    return np.asarray(np.sqrt(1 + stiffness_n_m * flexibility))
