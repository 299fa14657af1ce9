"""The factor of safety against liquefaction of single tests, with every step that leads to it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.ground.checks import require_positive, require_within
from microzone.ground.cones import (
    ATMOSPHERE_KPA,
    CLAY_LIKE_INDEX,
    behaviour_index,
    require_stresses,
)
from microzone.ground.profiles import Floats

Method = Literal["tbdy", "boulanger_idriss"]
Mask = NDArray[np.bool_]

# Boulanger & Idriss's standard deviation of ln CRR. Their curves lie one of these below the median.
SPT_SIGMA_LN, CPT_SIGMA_LN = 0.13, 0.20
_MAGNITUDES = (4.0, 10.0)
_MOST_PGA_G = 3.0
_MOST_CN = 1.7
UNIT_CN_KPA = {"tbdy": 9.78**2, "boulanger_idriss": ATMOSPHERE_KPA}
"""The stress at which a method leaves a blow count as it is."""
_TOLERANCE, _MOST_ROUNDS = 1e-7, 200


@dataclass(frozen=True, kw_only=True)
class Triggering:
    """Each test's factor of safety and the steps to it. A step that does not apply is NaN.

    Attributes
    ----------
    factor_of_safety
        Infinite where the ground cannot liquefy; NaN where an input that decides it is NaN.
    probability
        Of liquefaction, from the model's error alone; 16 % at a factor of 1. TBDY gives none.
    dry, clay_like, too_dense
        Why the ground cannot liquefy. Only a cone can tell that it is clay-like.
    behaviour_index, fines_pct
        A cone's Ic, and the fines content that was given or that follows from Ic.
    cn, normalised, clean_sand
        The overburden correction; N1,60 or qc1N; and the same corrected for fines.
    crr, magnitude_factor, k_sigma
        The cyclic resistance ratio at M 7.5 and one atmosphere, and the factors on it.
    rd, csr
        The stress reduction with depth, and the cyclic stress ratio of the earthquake.
    """

    factor_of_safety: Floats
    probability: Floats
    dry: Mask
    clay_like: Mask
    too_dense: Mask
    behaviour_index: Floats
    fines_pct: Floats
    cn: Floats
    normalised: Floats
    clean_sand: Floats
    crr: Floats
    magnitude_factor: Floats
    k_sigma: Floats
    rd: Floats
    csr: Floats


def spt_triggering(
    depth_m: ArrayLike,
    total_stress_kpa: ArrayLike,
    effective_stress_kpa: ArrayLike,
    n60: ArrayLike,
    fines_pct: ArrayLike,
    *,
    pga_g: ArrayLike,
    magnitude: ArrayLike,
    method: Method = "tbdy",
    test_day_stress_kpa: ArrayLike | None = None,
    saturated: ArrayLike | None = None,
) -> Triggering:
    """Liquefaction of sandy soil from standard penetration tests.

    By annex 16B of TBDY 2018, or by Boulanger & Idriss (2014). Plastic soil must be left out by
    the caller. TBDY's resistance has a pole at N1,60f = 34, so from there the soil is too dense.

    Parameters
    ----------
    depth_m, total_stress_kpa, effective_stress_kpa
        Depth and vertical stresses of each test, with the water at its design level.
    n60
        Blow count, corrected for the hammer's energy, the rods, the sampler and the hole.
    fines_pct
        From 0 to 100.
    pga_g, magnitude
        Peak acceleration at the surface (to TBDY, 0.4 SDS), and moment magnitude.
    method
        "tbdy" or "boulanger_idriss".
    test_day_stress_kpa
        The effective stress on the day of the test, for CN, if the water then stood elsewhere.
    saturated
        Which tests are under water; by default, those with a pore pressure.

    Returns
    -------
    Triggering
        Its `factor_of_safety` is infinite where the ground is dry or too dense.

    References
    ----------
    TBDY 2018, section 16.6 and annex 16B.

    Boulanger & Idriss (2014), report UCD/CGM-14/01.

    Examples
    --------
    >>> result = spt_triggering(3, 54.6, 42.84, [13.6, 40], 5, pga_g=0.3, magnitude=7.5)
    >>> result.factor_of_safety.round(2)
    array([0.9, inf])
    """
    require_within(0, n60=n60)
    require_within(0, 100, fines_pct=fines_pct)
    stresses = (total_stress_kpa, effective_stress_kpa, test_day_stress_kpa)
    load, (blows, fines) = _load(depth_m, *stresses, saturated, pga_g, magnitude, n60, fines_pct)
    if method == "tbdy":
        return _tbdy(load, blows, fines)
    if method != "boulanger_idriss":
        raise ValueError(f"unknown method {method!r}: use tbdy or boulanger_idriss")
    added = np.exp(1.63 + 9.7 / (fines + 0.01) - (15.7 / (fines + 0.01)) ** 2)
    cn, n = _normalise(load, blows, added, lambda n: 0.784 - 0.0768 * np.sqrt(np.minimum(n, 46)))
    held = np.minimum(n, 37.5)
    ln_crr = held / 14.1 + (held / 126) ** 2 - (held / 23.6) ** 3 + (held / 25.4) ** 4 - 2.8
    steps = load.boulanger_idriss(ln_crr, 1.09 + (n / 31.5) ** 2, spt_c_sigma(n))
    steps |= {"fines_pct": fines, "cn": cn, "normalised": cn * blows, "clean_sand": n}
    return load.judge(steps, n >= 37.5, SPT_SIGMA_LN)


def cpt_triggering(
    depth_m: ArrayLike,
    total_stress_kpa: ArrayLike,
    effective_stress_kpa: ArrayLike,
    qc_kpa: ArrayLike,
    fs_kpa: ArrayLike,
    *,
    pga_g: ArrayLike,
    magnitude: ArrayLike,
    method: Literal["boulanger_idriss"] = "boulanger_idriss",
    qt_kpa: ArrayLike | None = None,
    fines_fit: float = 0.0,
    clay_like_index: float = CLAY_LIKE_INDEX,
    test_day_stress_kpa: ArrayLike | None = None,
    saturated: ArrayLike | None = None,
) -> Triggering:
    """Liquefaction from cone readings, by Boulanger & Idriss (2014).

    Parameters
    ----------
    depth_m, total_stress_kpa, effective_stress_kpa
        Depth and vertical stresses of each reading, with the water at its design level.
    qc_kpa, fs_kpa
        Tip resistance and sleeve friction.
    pga_g, magnitude
        Peak acceleration at the surface, and moment magnitude.
    method
        There is one: TBDY has none of its own for cones, and accepts any usual one (16.6.8).
    qt_kpa
        Tip resistance corrected for pore pressure, for the soil type; by default `qc_kpa`.
    fines_fit
        CFC in FC = 80 (Ic + CFC) - 137, where local samples have calibrated it.
    clay_like_index
        Soil with a greater Ic is not assessed.
    test_day_stress_kpa, saturated
        As in `spt_triggering`.

    Returns
    -------
    Triggering
        Its `factor_of_safety` is infinite where the ground is dry, clay-like or too dense.

    References
    ----------
    Boulanger & Idriss (2014), report UCD/CGM-14/01.

    Examples
    --------
    >>> result = cpt_triggering(3, 55, 35, [4000, 400], 20, pga_g=0.25, magnitude=6.5)
    >>> result.factor_of_safety.round(3)
    array([0.578,   inf])
    """
    if method != "boulanger_idriss":
        raise ValueError(f"unknown method {method!r}: cones have only boulanger_idriss")
    qt_kpa = qc_kpa if qt_kpa is None else qt_kpa
    require_positive(qc_kpa=qc_kpa, qt_kpa=qt_kpa, clay_like_index=clay_like_index)
    require_within(0, fs_kpa=fs_kpa)
    require_within(-1, 1, fines_fit=fines_fit)
    stresses = (total_stress_kpa, effective_stress_kpa, test_day_stress_kpa)
    readings = (qc_kpa, qt_kpa, fs_kpa)
    load, (qc, qt, fs) = _load(depth_m, *stresses, saturated, pga_g, magnitude, *readings)
    index = behaviour_index(qt, fs, load.total_kpa, load.test_day_kpa)
    fines = np.clip(80 * (index + fines_fit) - 137, 0, 100)
    share = np.exp(1.63 - 9.7 / (fines + 2) - (15.7 / (fines + 2)) ** 2)
    tip = qc / ATMOSPHERE_KPA
    cn, q = _normalise(
        load,
        tip * (1 + share / 14.6),
        11.9 * share,
        lambda q: 1.338 - 0.249 * np.clip(q, 21, 254) ** 0.264,
    )
    ln_crr = cone_ln_crr(np.minimum(q, 211))
    steps = load.boulanger_idriss(ln_crr, 1.09 + (q / 180) ** 3, cone_c_sigma(q))
    steps |= {"behaviour_index": index, "fines_pct": fines}
    steps |= {"cn": cn, "normalised": cn * tip, "clean_sand": q}
    return load.judge(steps, q >= 211, CPT_SIGMA_LN, index > clay_like_index)


def cone_ln_crr(q: Floats) -> Floats:
    """The logarithm of Boulanger & Idriss's resistance, from qc1Ncs."""
    return q / 113 + (q / 1000) ** 2 - (q / 140) ** 3 + (q / 137) ** 4 - 2.8


def spt_c_sigma(n: Floats) -> Floats:
    return 1 / (18.9 - 2.55 * np.sqrt(np.minimum(n, 37)))


def cone_c_sigma(q: Floats) -> Floats:
    return 1 / (37.3 - 8.27 * np.minimum(q, 211) ** 0.264)


def overburden_factor(effective_kpa: Floats, c_sigma: Floats) -> Floats:
    """Boulanger & Idriss's K-sigma."""
    ln_stress = np.log(effective_kpa / ATMOSPHERE_KPA)
    return np.asarray(np.minimum(1 - np.minimum(c_sigma, 0.3) * ln_stress, 1.1))


@dataclass(frozen=True)
class _Load:
    """The stresses on each test and the earthquake, in arrays of one shape."""

    depth_m: Floats
    total_kpa: Floats
    effective_kpa: Floats
    test_day_kpa: Floats
    pga_g: Floats
    dry: Mask
    magnitude: Floats

    def boulanger_idriss(
        self, ln_crr: Floats, most_msf: Floats, c_sigma: Floats
    ) -> dict[str, Floats]:
        z, magnitude = self.depth_m, self.magnitude
        a = -1.012 - 1.126 * np.sin(z / 11.73 + 5.133)
        b = 0.106 + 0.118 * np.sin(z / 11.28 + 5.142)
        shortness = np.minimum(8.64 * np.exp(-magnitude / 4) - 1.325, 1.0)
        return {
            "crr": np.exp(ln_crr),
            "magnitude_factor": 1 + (np.minimum(most_msf, 2.2) - 1) * shortness,
            "k_sigma": overburden_factor(self.effective_kpa, c_sigma),
            "rd": np.where(z > 34, 0.12 * np.exp(0.22 * magnitude), np.exp(a + b * magnitude)),
        }

    def judge(
        self, steps: dict[str, Floats], dense: Mask, sigma_ln: float, clay_like: Mask | None = None
    ) -> Triggering:
        clay_like = np.zeros_like(dense) if clay_like is None else clay_like
        csr = 0.65 * self.pga_g * self.total_kpa / self.effective_kpa * steps["rd"]
        resistance = steps["crr"] * steps["magnitude_factor"] * steps["k_sigma"]
        safe = self.dry | dense | clay_like
        with np.errstate(divide="ignore", invalid="ignore"):
            factor = np.where(safe, np.inf, np.maximum(resistance, 0) / csr)
            from scipy.special import ndtr  # Slow to import.

            probability = ndtr(-np.log(factor) / sigma_ln - 1)
        for name in ("crr", "magnitude_factor", "k_sigma"):
            steps[name] = np.where(safe, np.nan, steps[name])
        return Triggering(
            factor_of_safety=factor,
            probability=probability,
            dry=self.dry,
            clay_like=clay_like,
            too_dense=dense & ~clay_like,
            csr=csr,
            **{"behaviour_index": np.full(factor.shape, np.nan)} | steps,
        )


def _load(
    depth_m: ArrayLike,
    total_kpa: ArrayLike,
    effective_kpa: ArrayLike,
    test_day_kpa: ArrayLike | None,
    saturated: ArrayLike | None,
    pga_g: ArrayLike,
    magnitude: ArrayLike,
    *readings: ArrayLike,
) -> tuple[_Load, list[Floats]]:
    """The checked load, and the readings in its shape."""
    test_day_kpa = effective_kpa if test_day_kpa is None else test_day_kpa
    require_within(0, depth_m=depth_m, test_day_stress_kpa=test_day_kpa)
    require_within(0, _MOST_PGA_G, pga_g=pga_g)
    require_stresses(total_kpa, effective_kpa)
    mw = np.asarray(magnitude, float)
    for odd in mw[~((mw >= _MAGNITUDES[0]) & (mw <= _MAGNITUDES[1]))]:
        raise ValueError(f"magnitude must be from 4 to 10, not {odd:g}")
    given = (depth_m, total_kpa, effective_kpa, test_day_kpa, pga_g, mw, *readings)
    z, total, effective, test_day, pga, mw, *rest = np.broadcast_arrays(
        *(np.asarray(values, float) for values in given)
    )
    dry = effective >= total if saturated is None else ~np.asarray(saturated, bool)
    # At the very surface there is no stress to divide by.
    total, effective, test_day = (np.maximum(kpa, 1e-6) for kpa in (total, effective, test_day))
    dry = np.broadcast_to(dry, z.shape)
    return _Load(z, total, effective, test_day, pga, dry, mw), rest


def _tbdy(load: _Load, n60: Floats, fines: Floats) -> Triggering:
    cn = np.minimum(9.78 / np.sqrt(load.test_day_kpa), _MOST_CN)
    ends, held = [fines <= 5, fines >= 35], np.clip(fines, 5, 35)
    alpha = np.select(ends, [0.0, 5.0], np.exp(1.76 - 190 / held**2))
    n = alpha + np.select(ends, [1.0, 1.2], 0.99 + held**1.5 / 1000) * cn * n60
    z, below_pole = load.depth_m, np.minimum(n, 34 - 1e-9)
    steps = {
        "fines_pct": fines,
        "cn": cn,
        "normalised": cn * n60,
        "clean_sand": n,
        "crr": 1 / (34 - below_pole) + n / 135 + 50 / (10 * n + 45) ** 2 - 1 / 200,
        "magnitude_factor": np.asarray(10**2.24 / load.magnitude**2.56),
        "k_sigma": np.ones(n.shape),
        "rd": np.select(
            [z <= 9.15, z <= 23, z <= 30, z > 30],
            [1 - 0.00765 * z, 1.174 - 0.0267 * z, 0.744 - 0.008 * z, 0.5],
            np.nan,
        ),
    }
    return load.judge(steps, (cn * n60 >= 30) | (n >= 34), np.nan)


def _normalise(
    load: _Load, scaled: Floats, added: Floats, exponent: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """CN and the clean-sand value, `CN * scaled + added`, on which CN's own exponent depends."""
    ln_stress = np.log(ATMOSPHERE_KPA / load.test_day_kpa).ravel()
    shape, scaled, added = scaled.shape, scaled.ravel(), added.ravel()
    cn, moving = np.ones(scaled.size), np.arange(scaled.size)
    for _ in range(_MOST_ROUNDS):
        old = cn[moving]
        power = exponent(old * scaled[moving] + added[moving])
        cn[moving] = new = np.minimum(np.exp(power * ln_stress[moving]), _MOST_CN)
        if not (moving := moving[np.abs(new - old) > _TOLERANCE]).size:
            break
    return cn.reshape(shape), (cn * scaled + added).reshape(shape)
