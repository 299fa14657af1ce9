"""From factors of safety down a hole to its indices of damage and its settlement."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from microzone.ground.checks import require_within
from microzone.ground.profiles import Floats, Indices

INDEX_DEPTH_M = 20.0
# LSN divides by depth, so without this it would be infinite where the water is at the surface.
_LSN_FROM_M = 0.1

# Zhang et al.'s curves: a factor of safety, the qc1Ncs up to which the loosest curve holds for it,
# and beyond that the factor and exponent of its own.
_CONE_CURVES = np.array([
    (0.5, 200, 102, -0.82), (0.6, 147, 2411, -1.45), (0.7, 110, 1701, -1.42),
    (0.8, 80, 1690, -1.46), (0.9, 60, 1430, -1.48), (1.0, 0, 64, -0.93), (1.1, 0, 11, -0.65),
    (1.2, 0, 9.7, -0.69), (1.3, 0, 7.6, -0.71), (2.0, 0, 0, 0),
]).T  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class LiquefactionIndices:
    """What each layer adds to the indices of its hole; their sums are the indices.

    Attributes
    ----------
    lpi, lpi_sonmez
        The liquefaction potential index of Iwasaki et al. (1982), and of Sönmez (2003).
    lsn
        The liquefaction severity number of van Ballegooy et al. (2014).
    settlement_cm
        Settlement of free, level ground.
    """

    lpi: Floats
    lpi_sonmez: Floats
    lsn: Floats
    settlement_cm: Floats


def liquefaction_indices(
    top_m: ArrayLike, bottom_m: ArrayLike, factor_of_safety: ArrayLike, strain_pct: ArrayLike
) -> LiquefactionIndices:
    """Each layer's part of LPI, LSN and settlement, integrated exactly and down to 20 m.

    Parameters
    ----------
    top_m, bottom_m
        The saturated ground that each test stands for.
    factor_of_safety
        Infinite where the ground cannot liquefy.
    strain_pct
        Volumetric strain, from `cpt_volumetric_strain_pct` or `spt_volumetric_strain_pct`.

    Returns
    -------
    LiquefactionIndices
        An array for each index, to be summed over the layers of a hole.

    Examples
    --------
    >>> parts = liquefaction_indices(2, 6, 0.6, 2.806)
    >>> [round(float(each), 1) for each in (parts.lpi, parts.lsn, parts.settlement_cm)]
    [12.8, 30.8, 11.2]
    """
    require_within(0, top_m=top_m, thickness_m=np.subtract(bottom_m, top_m))
    require_within(0, 100, strain_pct=strain_pct)
    factor, strain = _factors(factor_of_safety), np.asarray(strain_pct, float)
    top, bottom = (np.minimum(depth_m, INDEX_DEPTH_M) for depth_m in (top_m, bottom_m))
    weight = depth_weight(top, bottom)
    near_one = np.where(factor >= 1.2, 0.0, 2e6 * np.exp(-18.427 * factor))
    span = np.log(np.maximum(bottom, _LSN_FROM_M) / np.maximum(top, _LSN_FROM_M))
    return LiquefactionIndices(
        lpi=weight * np.maximum(1 - factor, 0),
        lpi_sonmez=weight * np.where(factor <= 0.95, 1 - factor, near_one),
        lsn=10 * strain * span,
        settlement_cm=strain * (bottom - top),
    )


def depth_weight(top_m: ArrayLike, bottom_m: ArrayLike) -> Floats:
    """The integral of Iwasaki's weight, 10 - z/2, over some ground: the most LPI it can add."""
    top, bottom = (np.minimum(depth_m, INDEX_DEPTH_M) for depth_m in (top_m, bottom_m))
    return np.asarray(np.maximum(bottom - top, 0) * (10 - (top + bottom) / 4))


def cpt_volumetric_strain_pct(factor_of_safety: ArrayLike, qc1ncs: ArrayLike) -> Floats:
    """Strain of sand as it reconsolidates (Zhang, Robertson & Brachman 2002).

    Parameters
    ----------
    factor_of_safety
        Interpolated linearly between the published curves; from 2 there is no strain.
    qc1ncs
        The clean-sand tip resistance, which is held to the curves' range of 33 to 200.

    Returns
    -------
    ndarray
        Volumetric strain in per cent.

    Examples
    --------
    >>> cpt_volumetric_strain_pct([0.5, 1.0], [60, 100]).round(3)
    array([3.552, 0.883])
    """
    require_within(0, qc1ncs=qc1ncs)
    factors, loosest_to, scales, exponents = _CONE_CURVES
    factor, q = np.clip(_factors(factor_of_safety), 0.5, 2), np.clip(qc1ncs, 33, 200)
    lower = np.clip(np.searchsorted(factors, factor, "right") - 1, 0, factors.size - 2)

    def curve(row: Indices) -> Floats:
        own = np.where(q <= loosest_to[row], 0, row)
        return np.asarray(scales[own] * q ** exponents[own])

    share = (factor - factors[lower]) / np.diff(factors)[lower]
    return np.where(factor >= 2, 0.0, (1 - share) * curve(lower) + share * curve(lower + 1))


def spt_volumetric_strain_pct(factor_of_safety: ArrayLike, n1_60cs: ArrayLike) -> Floats:
    """Strain of sand as it reconsolidates (Yoshimine et al. 2006, in Idriss & Boulanger 2008).

    Parameters
    ----------
    factor_of_safety
        From 2 there is no strain.
    n1_60cs
        The clean-sand blow count.

    Returns
    -------
    ndarray
        Volumetric strain in per cent.

    Examples
    --------
    >>> spt_volumetric_strain_pct([0.5, 1.2], [10, 15]).round(3)
    array([3.736, 0.555])
    """
    require_within(0, n1_60cs=n1_60cs)
    factor, n = np.minimum(_factors(factor_of_safety), 2), np.asarray(n1_60cs, float)
    limit = np.maximum(1.859 * (1.1 - np.sqrt(n / 46)) ** 3, 0)
    flowing = 0.032 + 0.69 * np.sqrt(np.maximum(n, 7)) - 0.13 * np.maximum(n, 7)
    shear = 0.035 * (2 - factor) * (1 - flowing) / np.maximum(factor - flowing, 1e-12)
    strain = 1.5 * np.exp(-0.369 * np.sqrt(n)) * np.minimum(np.minimum(limit, shear), 0.08)
    return np.where(factor >= 2, 0.0, 100 * strain)


def _factors(factor_of_safety: ArrayLike) -> Floats:
    factor = np.asarray(factor_of_safety, float)
    if np.any(factor < 0):
        raise ValueError("a factor of safety cannot be negative")
    return factor
