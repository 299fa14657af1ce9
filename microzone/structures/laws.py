"""A building's fundamental period from its storeys, height and plan."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.structures.checks import Floats, require_positive

_CONCRETE = ("concrete", "concrete_wall")
_NUMBER = r"(\d*\.?\d+)"
_PER_STOREY = re.compile(rf"{_NUMBER}n?")
_BY_HEIGHT = re.compile(rf"{_NUMBER}h(?:\^{_NUMBER})?")
FACTOR_RANGE = (0.001, 0.5)
EXPONENT_RANGE = (0.3, 1.5)
_LEAST_HEIGHT_SPREAD = 1.5


@dataclass(frozen=True)
class PeriodLaw:
    """A building's period from its N storeys and its height H in metres: T = C N + Ct H^q.

    Attributes
    ----------
    name
        What the law is called in results.
    per_storey_s
        C.
    height_factor, height_exponent
        Ct and q.
    by_plan_width
        Whether the second term is divided by the root of the plan dimension in metres.
    systems
        The structural systems for which its source states it; empty for any.
    max_storeys, min_height_m, max_height_m
        The sizes for which its source states it.
    """

    name: str
    per_storey_s: float = 0.0
    height_factor: float = 0.0
    height_exponent: float = 0.75
    by_plan_width: bool = False
    systems: tuple[str, ...] = ()
    max_storeys: float = np.inf
    min_height_m: float = 0.0
    max_height_m: float = np.inf

    def __post_init__(self) -> None:
        factors = (self.per_storey_s, self.height_factor)
        if not (min(factors) >= 0 and 0 < sum(factors) < np.inf and self.height_exponent > 0):
            raise ValueError("a law's period must be above zero, and rise with the building")

    def period_s(
        self, storeys: ArrayLike, height_m: ArrayLike, plan_width_m: ArrayLike = np.nan
    ) -> Floats:
        """Compute the period of buildings, whether or not the law is stated for their size.

        Parameters
        ----------
        storeys, height_m
            Storey count and height of each building.
        plan_width_m
            Plan dimension along the shaking; needed only by a law with `by_plan_width`.

        Returns
        -------
        ndarray
            Period in seconds; NaN where the storey count or the height is NaN.
        """
        require_positive(storeys=storeys, height_m=height_m, or_zero=True)
        require_positive(plan_width_m=plan_width_m)
        by_height = self.height_factor * np.asarray(height_m, float) ** self.height_exponent
        if self.by_plan_width:
            by_height = by_height / np.sqrt(plan_width_m)
        return np.asarray(self.per_storey_s * np.asarray(storeys, float) + by_height)

    def is_stated_for(self, storeys: ArrayLike, height_m: ArrayLike) -> NDArray[np.bool_]:
        """Tell whether buildings are within the sizes for which the law is stated.

        Parameters
        ----------
        storeys, height_m
            Storey count and height of each building.

        Returns
        -------
        ndarray
            False where either is outside the law's limits.
        """
        too_tall = np.greater(storeys, self.max_storeys) | np.greater(height_m, self.max_height_m)
        return np.asarray(~too_tall & ~np.less(height_m, self.min_height_m))

    @property
    def formula(self) -> str:
        """The law as it is printed."""
        terms = [f"{self.per_storey_s:g} N"] if self.per_storey_s else []
        if self.height_factor:
            power = "" if self.height_exponent == 1 else f"^{self.height_exponent:g}"
            plan = " / √D" if self.by_plan_width else ""
            terms.append(f"{self.height_factor:g} H{power}{plan}")
        return "T = " + " + ".join(terms)


PUBLISHED_LAWS = {
    law.name: law
    for law in (
        PeriodLaw("flexible", per_storey_s=0.1, systems=_CONCRETE, max_storeys=12),
        PeriodLaw("intermediate", 0.1 / 2, 0.061 / 2, systems=_CONCRETE),
        PeriodLaw("rigid", height_factor=0.061, systems=_CONCRETE),
        PeriodLaw("ec8", height_factor=0.075, systems=("concrete",), max_height_m=40),
        PeriodLaw("tbdy_frame", height_factor=0.1, systems=("concrete",)),
        PeriodLaw("tbdy_steel", height_factor=0.08, systems=("steel",)),
        PeriodLaw(
            "tbdy_other",
            height_factor=0.07,
            systems=("concrete_wall", "masonry", "timber", "other"),
        ),
        PeriodLaw("plan_width", height_factor=0.09, height_exponent=1, by_plan_width=True),
    )
}


def period_law(name: str) -> PeriodLaw:
    """Look up a published period law, or read one that is written out.

    Parameters
    ----------
    name
        `flexible`, `intermediate`, `rigid`, `ec8` or `plan_width` (Keçeli & Cevher); `tbdy_frame`,
        `tbdy_steel` or `tbdy_other` (TBDY 2018); or a formula such as `0.075N` or `0.05H^0.9`.

    Returns
    -------
    PeriodLaw
        It gives periods in seconds.

    Raises
    ------
    ValueError
        If the name is unknown, the factor is outside 0.001 to 0.5, or the exponent outside 0.3 to
        1.5.

    References
    ----------
    Keçeli & Cevher (2018), Uygulamalı Yerbilimleri Dergisi 17(2).

    Examples
    --------
    >>> period_law("ec8").period_s(storeys=5, height_m=15).round(3).item()
    0.572
    >>> period_law("T = 0,075 N").formula
    'T = 0.075 N'
    """
    text = re.sub(r"^t=|[*×·]", "", re.sub(r"\s", "", name.lower()).replace("**", "^"))
    text = text.replace(",", ".").replace("-", "_")
    if text in PUBLISHED_LAWS:
        return PUBLISHED_LAWS[text]
    if match := _PER_STOREY.fullmatch(text):
        factor = _within(float(match[1]), FACTOR_RANGE, "factor")
        return PeriodLaw(f"{factor:g}N", per_storey_s=factor)
    if match := _BY_HEIGHT.fullmatch(text):
        factor = _within(float(match[1]), FACTOR_RANGE, "factor")
        exponent = _within(float(match[2] or 1), EXPONENT_RANGE, "exponent")
        return PeriodLaw(f"{factor:g}H^{exponent:g}", 0.0, factor, exponent)
    raise ValueError(f"'{name}' is not a period law")


@dataclass(frozen=True)
class FittedLaw:
    """A period law fitted to measured buildings, from `fit_period_law`.

    Attributes
    ----------
    law
        The law, stated for the heights that were measured.
    sigma_ln
        Standard deviation of ln T about the law, for a building that was not measured.
    count
        How many buildings were fitted.
    """

    law: PeriodLaw
    sigma_ln: float
    count: int


def fit_period_law(height_m: ArrayLike, period_s: ArrayLike) -> FittedLaw:
    """Fit T = Ct H^q to measured periods, by least squares on their logarithms.

    Parameters
    ----------
    height_m, period_s
        Height and measured period of three or more buildings. The tallest must be at least 1.5
        times the lowest.

    Returns
    -------
    FittedLaw
        The law and its scatter.

    Raises
    ------
    ValueError
        If the heights are too alike to fix the exponent, or it is not that of real buildings.

    Examples
    --------
    >>> fit_period_law([4, 9, 16, 25], [0.2, 0.3, 0.4, 0.5]).law.formula
    'T = 0.1 H^0.5'
    """
    heights, periods = np.asarray(height_m, float), np.asarray(period_s, float)
    require_positive(height_m=heights, period_s=periods)
    if heights.ndim != 1 or heights.shape != periods.shape or np.isnan(heights + periods).any():
        raise ValueError("give one height and one period for each building")
    count = heights.size
    if count < 3 or heights.max() < _LEAST_HEIGHT_SPREAD * heights.min():
        raise ValueError("the buildings are too few or too alike in height")
    ln_height, ln_period = np.log(heights), np.log(periods)
    exponent, ln_factor = np.polyfit(ln_height, ln_period, 1)
    _within(exponent, EXPONENT_RANGE, "exponent")
    residuals = ln_period - ln_factor - exponent * ln_height
    # 2 / count is the mean leverage: the line itself is uncertain too.
    variance = residuals @ residuals / (count - 2) * (1 + 2 / count)
    # Rounded, so that the law that is printed is the law that is used.
    law = PeriodLaw(
        "local",
        height_factor=float(f"{np.exp(ln_factor):.4g}"),
        height_exponent=round(float(exponent), 4),
        min_height_m=float(heights.min()),
        max_height_m=float(heights.max()),
    )
    return FittedLaw(law, float(np.sqrt(variance)), count)


def _within(value: float, limits: tuple[float, float], what: str) -> float:
    if not limits[0] <= value <= limits[1]:
        raise ValueError(f"the {what} {value:.3g} is outside {limits[0]:g} to {limits[1]:g}")
    return value
