"""The dominant period of a soil column: the 50 m rule, and five other methods beside it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.ground.bedrock import Bedrock, find_bedrock
from microzone.ground.profiles import (
    DEPTH_TOLERANCE_M,
    Floats,
    Profiles,
    average_vs,
    levels,
    sum_above,
    total,
)
from microzone.ground.uncertainty import first_mode_sigma_ln

RULE_DEPTH_M = 50.0
_STIFF_DEPTH_M = 30.0
_STIFF_VS30_M_S = 500.0
_THINNEST_COLUMN_M = 1.0
_BISECTIONS = 44
_DISTINCT_PEAK_RATIO = 0.75


@dataclass(frozen=True)
class SitePeriods:
    """Periods of many profiles, and the column of ground that each was taken over.

    Attributes
    ----------
    period_s
        By method: rms, mean, mexico, japan, travel_time and exact.
    column_depth_m
        Height of the column.
    extended_m
        How much of it lies below the known profile.
    bedrock_reached
        Whether it holds bedrock or stands on it. If not, the ground's own period may be longer.
    """

    period_s: dict[str, Floats]
    column_depth_m: Floats
    extended_m: Floats
    bedrock_reached: NDArray[np.bool_]


def site_periods(
    profiles: Profiles,
    depth: float | Literal["auto", "bedrock"] = RULE_DEPTH_M,
    bedrock_vs_m_s: float = 760.0,
    *,
    logged_rock: ArrayLike = False,
    logged_soil: ArrayLike = False,
) -> SitePeriods:
    """Compute the period of each profile by six methods.

    `travel_time` over 50 m is the 50 m rule of Keçeli & Cevher; Keskin & Bozdoğan compare the six.
    Over deep soil the ground's own period is longer: see `natural_periods`.

    Parameters
    ----------
    profiles
        A profile that is shorter than the column has its last layer extended.
    depth
        Height of the column in metres. "auto" takes 30 m where Vs30 is 500 m/s or more, else 50 m.
        "bedrock" stops at real rock, but takes at least 1 m; without rock it takes the whole
        profile, and at least 50 m.
    bedrock_vs_m_s
        Rock is the first layer of this Vs that is no mere crust or lens over soft ground.
    logged_rock, logged_soil
        For each layer, whether its log calls it rock or soil, as in `find_bedrock`.

    Returns
    -------
    SitePeriods
        Periods in seconds, and the column that each was taken over.

    References
    ----------
    Keçeli & Cevher (2018), Uygulamalı Yerbilimleri Dergisi 17(2).

    Keskin & Bozdoğan (2023), BSJ Engineering and Science 6(3).

    Examples
    --------
    >>> site_periods(Profiles.from_lists([[50]], [[200]])).period_s["travel_time"]
    array([1.])
    """
    bedrock_m = find_bedrock(profiles, bedrock_vs_m_s, logged_rock, logged_soil=logged_soil).depth_m
    if depth == "auto":
        stiff = average_vs(profiles).round(6) >= _STIFF_VS30_M_S
        height_m = np.where(stiff, _STIFF_DEPTH_M, RULE_DEPTH_M)
    elif depth == "bedrock":
        height_m = np.where(
            np.isfinite(bedrock_m),
            np.maximum(bedrock_m, _THINNEST_COLUMN_M),
            np.maximum(profiles.depth_m, RULE_DEPTH_M),
        )
    else:
        height_m = np.full(len(profiles), float(depth))
    column = profiles.between(0.0, height_m)
    return SitePeriods(
        {name: method(column) for name, method in METHODS.items()},
        height_m,
        np.maximum(height_m - profiles.depth_m, 0.0).round(9),
        bedrock_m <= height_m + DEPTH_TOLERANCE_M,
    )


def natural_periods(profiles: Profiles, bedrock: Bedrock) -> tuple[Floats, Floats]:
    """Compute each profile's fundamental period, and that of the soil over a sharp step in Vs.

    Both are first modes on a rigid base: the `exact` method of `site_periods`. Where a sharp step
    within the rock gives a distinctly longer period, that is the fundamental, and the column down
    to rock gives the upper one.

    Parameters
    ----------
    profiles
        The layers of each site.
    bedrock
        From `find_bedrock`, for the same profiles.

    Returns
    -------
    fundamental_s : ndarray
        Period in seconds of the column down to rock. Where no rock was reached it is that of the
        known column, and so a lower bound.
    upper_s : ndarray
        Period in seconds of the soil above the step. NaN without a step, or unless it is under
        three quarters of the fundamental.

    References
    ----------
    Keskin & Bozdoğan (2023), BSJ Engineering and Science 6(3).
    """

    def first_mode_s(depth_m: Floats) -> Floats:
        return _exact(profiles.between(0.0, np.fmax(depth_m, _THINNEST_COLUMN_M)))

    fundamental_s = first_mode_s(np.minimum(bedrock.depth_m, profiles.depth_m))
    upper_s = first_mode_s(bedrock.contrast_depth_m)
    is_distinct = (bedrock.contrast_depth_m > 0) & (upper_s < _DISTINCT_PEAK_RATIO * fundamental_s)
    second_s = np.where(is_distinct, upper_s, np.nan)
    deep_s = first_mode_s(bedrock.basement_depth_m)
    is_deeper = (bedrock.basement_depth_m > 0) & (fundamental_s < _DISTINCT_PEAK_RATIO * deep_s)
    second_s = np.where(is_deeper & (bedrock.depth_m > 0), fundamental_s, second_s)
    return np.where(is_deeper, deep_s, fundamental_s), second_s


def natural_sigma_ln(fundamental_s: Floats, bedrock: Bedrock) -> Floats:
    """Standard deviation of ln period that is due to the method of `natural_periods`."""
    soil_m_s = np.where(np.isinf(bedrock.depth_m), np.nan, 4 * bedrock.depth_m / fundamental_s)
    return first_mode_sigma_ln(soil_m_s / bedrock.vs_m_s)


def _rms(column: Profiles) -> Floats:
    mean_square = total(column, column.thickness_m * column.vs_m_s**2) / column.depth_m
    return 4 * column.depth_m / np.sqrt(mean_square)


def _mean(column: Profiles) -> Floats:
    return 4 * column.depth_m**2 / total(column, column.thickness_m * column.vs_m_s)


def _mexico(column: Profiles) -> Floats:
    density = _relative_density(column)
    compliance = column.thickness_m / (density * column.vs_m_s**2)
    whole = total(column, compliance)
    # The shares count from the base up: 1 at the surface, 0 at the base.
    at_top = 1 - sum_above(column, compliance) / whole[column.owner]
    at_bottom = at_top - compliance / whole[column.owner]
    shape = at_top**2 + at_top * at_bottom + at_bottom**2
    return 4 * np.sqrt(whole * total(column, density * column.thickness_m * shape))


def _japan(column: Profiles) -> Floats:
    middle_m = column.top_m + column.thickness_m / 2
    return np.sqrt(32 * total(column, column.thickness_m * middle_m / column.vs_m_s**2))


def _travel_time(column: Profiles) -> Floats:
    return 4 * total(column, column.thickness_m / column.vs_m_s)


def _exact(column: Profiles) -> Floats:
    """First mode on a rigid base.

    Below its frequency the displacement has no node anywhere in the column, and above it, at
    least one. Bisecting on that cannot skip to a higher mode, as a search for sign changes can.
    """
    density = _relative_density(column)
    time_s = column.thickness_m / column.vs_m_s
    impedance = density * column.vs_m_s
    mass = density * column.thickness_m
    # Dunkerley's bound from below; from above, a quarter wave within the slowest layer.
    low = total(column, (sum_above(column, mass) + mass / 2) * time_s / impedance) ** -0.5
    high = np.pi / 2 / np.maximum.reduceat(time_s, column.first_layer)
    steps = [(owners, time_s[layers], impedance[layers]) for owners, layers in levels(column)]
    for _ in range(_BISECTIONS):
        omega = np.sqrt(low * high)
        has_node = np.zeros(len(column), dtype=bool)
        stress_ratio = np.zeros(len(column))  # -stress / (omega * displacement)
        for owners, layer_time_s, layer_impedance in steps:
            tangent = np.tan(omega[owners] * layer_time_s)
            above = stress_ratio[owners] / layer_impedance
            displacement = 1 - above * tangent
            crossed = displacement <= 0
            has_node[owners] |= crossed
            displacement[crossed] = 1.0
            stress_ratio[owners] = ~crossed * layer_impedance * (above + tangent) / displacement
        low, high = np.where(has_node, low, omega), np.where(has_node, omega, high)
    return np.asarray(2 * np.pi / np.sqrt(low * high))


def _relative_density(column: Profiles) -> Floats:
    """Densities over their profile's mean, which also stands in for those that are not known."""
    known = ~np.isnan(column.density_kg_m3)
    count = np.maximum(total(column, known.astype(float)), 1)
    mean = (total(column, np.nan_to_num(column.density_kg_m3)) / count)[column.owner]
    return np.divide(column.density_kg_m3, mean, out=np.ones(known.size), where=known)


METHODS: dict[str, Callable[[Profiles], Floats]] = {
    "rms": _rms,
    "mean": _mean,
    "mexico": _mexico,
    "japan": _japan,
    "travel_time": _travel_time,
    "exact": _exact,
}
