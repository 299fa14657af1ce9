"""Where real rock starts under a profile, and what contrasts lie above it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.ground.profiles import Floats, Profiles, levels, sum_above

# Under real rock, the average Vs down to any depth keeps this share of the bedrock's Vs.
_SUSTAINED_SHARE = 0.8
_HALF_SPACE_M = 30.0
# A bed of cemented gravel is as fast as rock, and soft ground can lie under it.
_FAST_SOIL_M = 10.0
# With rock a fifth denser than soil, an impedance ratio of 2: SESAME's least amplitude of a peak.
_LEAST_CONTRAST = 1.7
_SHARP_CONTRAST = 3.0
# Soil that a wave crosses in this time rings above 25 Hz, which no building feels.
_VENEER_S = 0.01
# A layer is rock by its description only if it is also this stiff: "mudstone" can be a soft clay.
LOGGED_ROCK_BLOWS, LOGGED_ROCK_VS_M_S = 50.0, 500.0


@dataclass(frozen=True)
class Bedrock:
    """What each profile shows of the rock under it, from `find_bedrock`.

    Attributes
    ----------
    depth_m
        Depth to real rock; infinite where the profile does not reach it.
    vs_m_s
        Vs of the profile's fastest layer, or the Vs that counts as rock if that is greater.
    has_contrast
        Whether `vs_m_s` is at least 1.7 times the slowest layer's Vs, enough to trap waves. A
        veneer that a wave crosses in under 0.01 s does not count.
    contrast_depth_m
        Depth of the sharpest step in Vs above the rock; NaN if none is threefold or more.
    basement_depth_m
        Depth of such a step within the rock, where soft rock lies on a far harder one; or NaN.
    """

    depth_m: Floats
    vs_m_s: Floats
    has_contrast: NDArray[np.bool_]
    contrast_depth_m: Floats
    basement_depth_m: Floats


def find_bedrock(
    profiles: Profiles,
    bedrock_vs_m_s: float = 760.0,
    logged_rock: ArrayLike = False,
    *,
    logged_soil: ArrayLike = False,
) -> Bedrock:
    """Find where rock starts under each profile, passing over stiff crusts and lenses.

    A layer is rock if it has `bedrock_vs_m_s`, and the average Vs from its top to any greater depth
    keeps 80 % of that. The rule is this project's own.

    Parameters
    ----------
    profiles
        The layers of each site.
    bedrock_vs_m_s
        The least Vs of rock.
    logged_rock
        For each layer, whether it counts as rock whatever its Vs.
    logged_soil
        For each layer, whether its log calls it soil. It is then rock only if the profile goes on
        for 10 m below its top.

    Returns
    -------
    Bedrock
        The depth to rock in metres, and the contrasts above it.

    Examples
    --------
    >>> find_bedrock(Profiles.from_lists([[2, 2, 36, 10]], [[200, 800, 160, 900]])).depth_m
    array([40.])
    """
    if not 0 < bedrock_vs_m_s < np.inf:
        raise ValueError("bedrock_vs_m_s must be finite and above zero")
    vs_m_s = np.where(logged_rock, np.maximum(profiles.vs_m_s, bedrock_vs_m_s), profiles.vs_m_s)
    thickness_m = np.where(np.isinf(profiles.thickness_m), _HALF_SPACE_M, profiles.thickness_m)
    # Nothing shows that the last layer stops where the profile does.
    is_last = np.diff(profiles.owner, append=-1) != 0
    reach_m = np.where(is_last, np.maximum(thickness_m, _HALF_SPACE_M), thickness_m)
    delay_s = reach_m * (1 / vs_m_s - 1 / (_SUSTAINED_SHARE * bedrock_vs_m_s))
    shown_m = np.bincount(profiles.owner, profiles.thickness_m)[profiles.owner] - profiles.top_m
    is_fast = (vs_m_s >= bedrock_vs_m_s) & ~np.logical_and(logged_soil, shown_m < _FAST_SOIL_M)
    depth_m = np.full(len(profiles), np.inf)
    # From the bottom up: the most that a wave falls behind, from a layer's top to any depth.
    worst_s = np.zeros(len(profiles))
    for owners, layers in reversed(list(levels(profiles))):
        worst_s[owners] = np.maximum(worst_s[owners] + delay_s[layers], 0)
        is_rock = is_fast[layers] & (worst_s[owners] == 0)
        depth_m[owners[is_rock]] = profiles.top_m[layers[is_rock]]
    fastest = np.maximum(np.maximum.reduceat(vs_m_s, profiles.first_layer), bedrock_vs_m_s)
    layer_s = thickness_m / vs_m_s
    is_veneer = (sum_above(profiles, layer_s) + layer_s < _VENEER_S) & ~is_last
    slowest = np.minimum.reduceat(np.where(is_veneer, np.inf, vs_m_s), profiles.first_layer)
    stiffened = replace(profiles, vs_m_s=vs_m_s, thickness_m=thickness_m)
    rock_m = depth_m[profiles.owner]
    steps_m = (
        _sharpest_step_m(stiffened, among)
        for among in (profiles.top_m < rock_m, profiles.top_m > rock_m)
    )
    return Bedrock(depth_m, fastest, fastest >= _LEAST_CONTRAST * slowest, *steps_m)


def _sharpest_step_m(profiles: Profiles, among: NDArray[np.bool_]) -> Floats:
    """A step is the average Vs of as much ground again below an interface, over that above it."""
    layer_s = profiles.thickness_m / profiles.vs_m_s
    # Laid end to end, all profiles share one curve of travel time against depth.
    along_m, along_s = (np.r_[0, np.cumsum(values)] for values in (profiles.thickness_m, layer_s))
    top_m, owner = profiles.top_m, profiles.owner
    known_m = np.minimum(top_m, profiles.depth_m[owner] - top_m)
    below_s = np.interp(along_m[:-1] + known_m, along_m, along_s) - along_s[:-1]
    with np.errstate(invalid="ignore", divide="ignore"):
        step = (known_m / below_s * sum_above(profiles, layer_s) / top_m).round(6)
    sharp = np.flatnonzero((step >= _SHARP_CONTRAST) & among)
    sharp = sharp[np.argsort(step[sharp], kind="stable")]
    depth_m = np.full(len(profiles), np.nan)
    depth_m[owner[sharp]] = top_m[sharp]  # The sharpest is written last.
    return depth_m
