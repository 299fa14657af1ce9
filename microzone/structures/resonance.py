"""The resonance band of Keçeli & Cevher (2018), and how likely a building is to lie in it."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.structures.checks import Floats, require_positive

RISKS = ("high", "moderate", "possible", "low", "unknown")
"""Grades, worst first. `Verdict.grade` is an index into them."""

TOLERANCE = 1e-6
"""Both ends of a band are inside it, to this share: 0.4 s in a float32 raster is 0.400000006 s."""

_FEW_VALUES = 100

CONFIDENCE = 0.9
CONFIDENCE_Z = NormalDist().inv_cdf(CONFIDENCE)


@dataclass(frozen=True)
class Verdict:
    """Buildings judged against one period of their ground, from `ResonanceBand.judge`.

    Attributes
    ----------
    ratio
        The building's period over the ground's; NaN if unknown.
    in_band
        Whether the ratio is in the band, both ends included; false if unknown.
    probability
        Probability that the true ratio is in the band; NaN if unknown.
    grade
        0 to 4, for high, moderate, possible, low and unknown.
    """

    ratio: Floats
    in_band: NDArray[np.bool_]
    probability: Floats
    grade: NDArray[np.int8]

    @property
    def risk(self) -> NDArray[np.str_]:
        """The grades by name."""
        return np.asarray(np.array(RISKS)[self.grade])

    @property
    def severity(self) -> Floats:
        """A key for sorting, larger for worse: by grade, then by probability."""
        return np.asarray(np.nan_to_num(self.probability) - 2.0 * self.grade)


@dataclass(frozen=True)
class ResonanceBand:
    """The ratios of building period to ground period at which the two resonate.

    Attributes
    ----------
    limits
        The band's ends. The default is that of Keçeli & Cevher.
    high_risk
        The ratios that are graded high; the rest of the band is moderate. This project's own.
    possible_probability
        A building outside the band is graded possible, not low, from this probability of being in
        it. This project's own.

    References
    ----------
    Keçeli & Cevher (2018), Uygulamalı Yerbilimleri Dergisi 17(2).

    Examples
    --------
    The Kocaeli campus, with T = 0.1 N on ground of 0.45 s: avoid 3 to 6 storeys.

    >>> up_to, start = ResonanceBand().allowed_storeys(0.1 * np.arange(1, 31), 0.45)
    >>> int(up_to), int(start)
    (2, 7)
    """

    limits: tuple[float, float] = (0.5, 1.5)
    high_risk: tuple[float, float] = (0.8, 1.2)
    possible_probability: float = 0.25

    def __post_init__(self) -> None:
        for name, (low, high) in (("limits", self.limits), ("high_risk", self.high_risk)):
            if not 0 < low < high < np.inf:
                raise ValueError(f"{name} must be two ratios above zero, the smaller first")
        if not 0 < self.possible_probability <= 1:
            raise ValueError("possible_probability must be above 0 and at most 1")

    def judge(
        self, building_period_s: ArrayLike, site_period_s: ArrayLike, sigma_ln: ArrayLike
    ) -> Verdict:
        """Grade the risk that buildings resonate with one period of their ground.

        Parameters
        ----------
        building_period_s, site_period_s
            The building's period T and the ground's period Tz.
        sigma_ln
            Standard deviation of ln(T / Tz).

        Returns
        -------
        Verdict
            Unknown where any of the three is NaN.
        """
        require_positive(building_period_s=building_period_s, site_period_s=site_period_s)
        require_positive(sigma_ln=sigma_ln, or_zero=True)
        ratio = np.where(np.isnan(sigma_ln), np.nan, np.divide(building_period_s, site_period_s))
        in_band = _between(ratio, self.limits)
        low, high = np.log(self.limits)
        with np.errstate(divide="ignore", invalid="ignore"):
            ln_ratio = np.log(ratio)
            spread = _normal_cdf((high - ln_ratio) / sigma_ln) - _normal_cdf(
                (low - ln_ratio) / sigma_ln
            )
        probability = np.where(np.equal(sigma_ln, 0) & ~np.isnan(ratio), in_band, spread)
        cases = {
            "unknown": np.isnan(ratio),
            "high": in_band & _between(ratio, self.high_risk),
            "moderate": in_band,
            "possible": probability >= self.possible_probability,
        }
        grades = [np.int8(RISKS.index(risk)) for risk in cases]
        grade = np.select(list(cases.values()), grades, np.int8(RISKS.index("low")))
        return Verdict(ratio, in_band, probability, grade)

    def allowed_storeys(
        self, storey_periods_s: ArrayLike, site_period_s: ArrayLike, sigma_ln: ArrayLike = 0.0
    ) -> tuple[Floats, Floats]:
        """The last storey count below the band, and the first above it.

        Parameters
        ----------
        storey_periods_s
            The periods of 1, 2, 3 and more storeys, rising.
        site_period_s
            The ground's period Tz.
        sigma_ln
            Standard deviation of ln(T / Tz). The counts returned are then clear of the band with a
            probability of 90 % or more.

        Returns
        -------
        allowed_up_to : ndarray
            The last count below the band; 0 if there is none. NaN where the ground's period is.
        allowed_from : ndarray
            The first count above the band, or one more than the counts given. It follows
            `allowed_up_to` directly if no count is in the band.
        """
        require_positive(storey_periods_s=storey_periods_s, site_period_s=site_period_s)
        require_positive(sigma_ln=sigma_ln, or_zero=True)
        if not np.all(np.diff(storey_periods_s, prepend=0) >= 0):
            raise ValueError("storey_periods_s must rise with the count of storeys")
        margin = np.exp(CONFIDENCE_Z * np.asarray(sigma_ln, float))
        site = np.asarray(site_period_s, float)
        shortest = self.limits[0] * (1 - TOLERANCE) * site / margin
        longest = self.limits[1] * (1 + TOLERANCE) * site * margin
        periods, unknown = np.asarray(storey_periods_s, float), np.isnan(shortest)
        return (
            np.where(unknown, np.nan, np.searchsorted(periods, shortest, "left")),
            np.where(unknown, np.nan, np.searchsorted(periods, longest, "right") + 1),
        )

    def clearing_stiffness(
        self, site_period_s: ArrayLike, storeys: ArrayLike
    ) -> tuple[Floats, Floats]:
        """Find the C of T = C N at which a building of a given height leaves the band.

        Parameters
        ----------
        site_period_s
            The ground's period.
        storeys
            The storey count N.

        Returns
        -------
        below : ndarray
            In seconds a storey: a building with a smaller C is below the band.
        above : ndarray
            One with a larger C is above the band.

        Examples
        --------
        >>> [round(float(c), 4) for c in ResonanceBand().clearing_stiffness(0.5, 6)]
        [0.0417, 0.125]
        """
        require_positive(site_period_s=site_period_s, storeys=storeys)
        per_storey = np.asarray(np.divide(site_period_s, storeys), float)
        return self.limits[0] * per_storey, self.limits[1] * per_storey


def _normal_cdf(z: Floats) -> Floats:
    """The standard normal distribution; a few values skip SciPy, which is slow to load."""
    if np.size(z) <= _FEW_VALUES:
        return np.asarray(np.vectorize(math.erfc, otypes=[float])(-z / math.sqrt(2)) / 2)
    from scipy.special import ndtr

    return np.asarray(ndtr(z))


def _between(ratio: Floats, limits: tuple[float, float]) -> NDArray[np.bool_]:
    return (ratio >= limits[0] * (1 - TOLERANCE)) & (ratio <= limits[1] * (1 + TOLERANCE))
