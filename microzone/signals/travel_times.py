"""Layered velocity profiles from downhole times and from refraction first arrivals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.signals.arrays import Floats, require_positive
from microzone.signals.segments import Segments, fit_segments, rising_picks

MIN_PICKS = 2
# A layer thinner than this many intervals between picks is in effect measured by one.
_ONE_INTERVAL = 1.5
_LATE_SLOWNESS_RATIO, _ABRUPT_RATIO = 1.5, 2.0


class NoFlatLayersError(ValueError):
    """The first arrivals would need a layer of no thickness, or less."""


@dataclass(frozen=True)
class TravelTimeProfile:
    """Layers fitted to travel times, from `downhole_profile` or `refraction_profile`.

    Attributes
    ----------
    top_m, velocity_m_s
        Depth of each layer's top, and its velocity.
    bottom_m
        Depth of each layer's bottom. Infinite for the deepest refractor, whose thickness first
        arrivals do not show.
    velocity_sigma_ln
        Standard error of each layer's velocity, from the scatter of the picks.
    time_s, used
        For each pick as given: its time (vertical, for a downhole), and whether it was used. A pick
        is left out when the times do not increase through it, or when it is a hole's deepest and
        alone would make a much slower layer.
    line_m, line_s
        The corners of the fitted travel-time line.
    misfit_s
        Root-mean-square residual of the times that were used.
    """

    top_m: Floats
    bottom_m: Floats
    velocity_m_s: Floats
    velocity_sigma_ln: Floats
    time_s: Floats
    used: NDArray[np.bool_]
    line_m: Floats
    line_s: Floats
    misfit_s: float


def downhole_profile(
    depth_m: ArrayLike,
    time_s: ArrayLike,
    source_offset_m: ArrayLike = 0.0,
    *,
    pick_error_s: float = 0.0005,
) -> TravelTimeProfile:
    """Layers from downhole or seismic-cone picks, down to the deepest pick.

    Times are made vertical along straight rays, t z / √(z² + offset²), and fitted with straight
    segments, since single intervals are noisy. A layer may be slower than the one above.

    Parameters
    ----------
    depth_m, time_s
        The receiver's depth and the arrival time of each pick. A depth may repeat.
    source_offset_m
        Horizontal distance from the source to the hole.
    pick_error_s
        The least error assumed of a pick. A larger one gives fewer layers.

    Returns
    -------
    TravelTimeProfile
        Depths in metres and velocities in m/s.

    References
    ----------
    Gençoğlu (1974), Deprem Araştırma Bülteni 6.

    Examples
    --------
    >>> depth_m = np.arange(1.0, 11.0)
    >>> time_s = np.minimum(depth_m, 4) / 100 + np.maximum(depth_m - 4, 0) / 300
    >>> profile = downhole_profile(depth_m, time_s)
    >>> profile.bottom_m.tolist(), profile.velocity_m_s.round().tolist()
    ([4.0, 10.0], [100.0, 300.0])
    """
    depths, times = _checked(depth_m, time_s)
    vertical_s = times * depths / np.hypot(depths, np.asarray(source_offset_m, dtype=np.float64))
    segments, used = _fit_picks(depths, vertical_s, pick_error_s, speeding_up=False)
    if _ends_in_a_late_pick(segments, np.unique(depths[used])):
        # No later pick can contradict it, and its layer would be extended to the site's full depth.
        above = depths < depths[used].max()
        used = np.zeros_like(used)
        segments, used[above] = _fit_picks(
            depths[above], vertical_s[above], pick_error_s, speeding_up=False
        )
    bottom_m = np.append(segments.start_m[1:], depths[used].max())
    return _profile(bottom_m, segments, depths, vertical_s, used)


def refraction_profile(
    distance_m: ArrayLike, time_s: ArrayLike, *, pick_error_s: float = 0.0005
) -> TravelTimeProfile:
    """Flat layers from first arrivals, by their slopes and intercept times.

    First arrivals cannot show a layer that is slower than the one above, nor a thin one.

    Parameters
    ----------
    distance_m, time_s
        Distance from the shot and first-arrival time of each pick. A distance may repeat.
    pick_error_s
        The least error assumed of a pick. A larger one gives fewer layers.

    Returns
    -------
    TravelTimeProfile
        Depths in metres and velocities in m/s.

    Raises
    ------
    ValueError
        If too few times increase with distance, or they fit no flat layers.

    References
    ----------
    Gençoğlu (1974), Deprem Araştırma Bülteni 6.

    Examples
    --------
    >>> distance_m = np.arange(2.0, 50.0, 2.0)
    >>> time_s = np.minimum(distance_m / 300, distance_m / 500 + 2 * 5 * 0.8 / 300)
    >>> profile = refraction_profile(distance_m, time_s)
    >>> profile.top_m.round(1).tolist(), profile.velocity_m_s.round().tolist()
    ([0.0, 5.0], [300.0, 500.0])
    """
    distances, times = _checked(distance_m, time_s)
    segments, used = _fit_picks(distances, times, pick_error_s, speeding_up=True)
    slowness = segments.slowness_s_m
    intercept_s = segments.start_s - segments.start_m * slowness
    thickness_m = np.full(slowness.size, np.inf)
    for layer in range(slowness.size - 1):
        delay_s_m = 2 * np.sqrt(slowness[: layer + 1] ** 2 - slowness[layer + 1] ** 2)
        above_s = thickness_m[:layer] @ delay_s_m[:layer]
        thickness_m[layer] = (intercept_s[layer + 1] - above_s) / delay_s_m[layer]
    if np.any(thickness_m <= 0):
        raise NoFlatLayersError("the intercept times fit no flat layers")
    return _profile(np.cumsum(thickness_m), segments, distances, times, used)


def abrupt_layers(profile: TravelTimeProfile, depth_m: Floats) -> NDArray[np.intp]:
    """The layers of a hole that halve or double the velocity but span only one interval."""
    thin = rest_on_one_interval(profile.top_m, np.unique(depth_m[profile.used]))
    jumps = np.abs(np.diff(np.log(profile.velocity_m_s))) > np.log(_ABRUPT_RATIO)
    return 1 + np.flatnonzero(thin[1:] & jumps)


def rest_on_one_interval(top_m: Floats, pick_depths_m: Floats) -> NDArray[np.bool_]:
    """Which layers of a hole are hardly thicker than the spacing of its (sorted) picks.

    >>> rest_on_one_interval(np.array([0.0, 2.9, 4.0]), np.arange(1.0, 9.0)).tolist()
    [False, True, False]
    """
    count = pick_depths_m.size
    intervals_above = np.interp(top_m, np.append(0.0, pick_depths_m), np.arange(count + 1))
    return np.diff(intervals_above, append=count) < _ONE_INTERVAL


def _ends_in_a_late_pick(segments: Segments, depth_m: Floats) -> bool:
    slowness = segments.slowness_s_m
    is_slow = slowness.size > 1 and slowness[-1] > _LATE_SLOWNESS_RATIO * slowness[-2]
    return bool(is_slow and rest_on_one_interval(segments.start_m, depth_m)[-1])


def _checked(distance_m: ArrayLike, time_s: ArrayLike) -> tuple[Floats, Floats]:
    distances, times = np.asarray(distance_m, np.float64), np.asarray(time_s, np.float64)
    if distances.ndim != 1 or distances.shape != times.shape:
        raise ValueError("each pick needs one distance and one time")
    require_positive(distances=distances, times=times)
    return distances, times


def _fit_picks(
    distance_m: Floats,
    time_s: Floats,
    pick_error_s: float,
    *,
    speeding_up: bool,
) -> tuple[Segments, NDArray[np.bool_]]:
    require_positive(time_s=time_s, pick_error_s=pick_error_s)
    # Repeated blows, or shots from both ends, give several times for one distance.
    distances, group = np.unique(distance_m, return_inverse=True)
    times = np.array([np.median(time_s[group == index]) for index in range(distances.size)])
    rising = rising_picks(distances, times)
    if np.count_nonzero(rising) < max(MIN_PICKS, distances.size / 2):
        raise ValueError("too few of the times increase with distance")
    segments = fit_segments(
        distances[rising], times[rising], pick_error_s=pick_error_s, speeding_up=speeding_up
    )
    return segments, rising[group]


def _profile(
    bottom_m: Floats,
    segments: Segments,
    distance_m: Floats,
    time_s: Floats,
    used: NDArray[np.bool_],
) -> TravelTimeProfile:
    line_m = np.append(segments.start_m, distance_m[used].max())
    return TravelTimeProfile(
        top_m=np.append(0.0, bottom_m[:-1]),
        bottom_m=bottom_m,
        velocity_m_s=1 / segments.slowness_s_m,
        velocity_sigma_ln=segments.slowness_sigma_s_m / segments.slowness_s_m,
        time_s=time_s,
        used=used,
        line_m=line_m,
        line_s=np.append(0.0, np.cumsum(np.diff(line_m) * segments.slowness_s_m)),
        misfit_s=float(np.sqrt(np.mean(segments.residual_s**2))),
    )
