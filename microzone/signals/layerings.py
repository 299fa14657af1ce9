"""The layered models that an inversion tries, and what is believed of them beforehand."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from microzone.signals.arrays import Floats, require_positive
from microzone.signals.dispersion import phase_velocity, vp_over_vs

_WATER_VP_M_S, _MAX_VS_M_S = 1500.0, 3500.0
# Above the water table: from dry sand to moist clay.
_POISSON_RANGE = (0.2, 0.42)
# An unknown water table is at 1 to 120 m in four of five models, so some are dry throughout.
_WATER_DEPTH_M, _WATER_SIGMA_LN = 12.0, 1.8
_STATED_WATER_SIGMA_LN, _STATED_VP_SIGMA_LN = 0.2, 0.1
_LEAST_VP_OVER_VS = 1.6
_GAP_SIGMA_LN, _SURFACE_SIGMA_LN, _STEP_SIGMA_LN = 0.8, 0.3, 0.9
# The half-space is usually this much faster than the fastest wave, which it alone does not carry.
_FURTHER_RISE_LN = 0.3
_USUAL_DROP_LN = 0.2
# Density is Vs to a power from about 0 to this: up to 40 % more in rock than in soft clay.
_MAX_DENSITY_POWER = 0.15


@dataclass(frozen=True)
class PWaves:
    """What is known of a site's P velocities, from either its water table or its Vp layers."""

    water_depth_m: float | None = None
    vp_layers: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        depths_m = [self.water_depth_m or 0.0, *(top_m for top_m, _ in self.vp_layers)]
        if not all(0 <= depth_m < np.inf for depth_m in depths_m):
            raise ValueError("the depths of the water and of the Vp layers must be zero or more")
        require_positive(vp_m_s=[vp_m_s for _, vp_m_s in self.vp_layers])


@dataclass(frozen=True)
class Layering:
    """A family of models. Each is a point whose coordinates are standard normal beforehand.

    The coordinates are the gaps between interfaces, the top layer's Vs, the steps of Vs, one for
    density and two for Vp. Vs falls at the interfaces marked in `drops`, and rises at the others.
    """

    frequency_hz: Floats
    velocity_m_s: Floats
    love: NDArray[np.bool_]
    depth_range_m: tuple[float, float]
    p_waves: PWaves
    drops: NDArray[np.bool_]

    @property
    def unknowns(self) -> int:
        return 2 * self.drops.size + 4

    def layers(self, point: Floats) -> tuple[Floats, Floats]:
        """The tops in metres, and Vs."""
        count = self.drops.size
        gaps = np.exp(_GAP_SIGMA_LN * point[:count]).cumsum()
        shallowest_m, deepest_m = self.depth_range_m
        top_m = np.zeros(count + 1)
        top_m[1:] = shallowest_m * (deepest_m / shallowest_m) ** (gaps / (gaps[-1] + 0.6))
        slowest, fastest = self.velocity_m_s.min(), self.velocity_m_s.max()
        falls = np.count_nonzero(self.drops)
        rise = np.log(fastest / slowest) + _FURTHER_RISE_LN + falls * _USUAL_DROP_LN
        usual = np.where(self.drops, -_USUAL_DROP_LN, 0.75 * rise / (count - falls))
        steps = np.empty(count + 1)
        steps[0] = np.log(1.05 * slowest) + _SURFACE_SIGMA_LN * point[count]
        steps[1:] = usual * np.exp(_STEP_SIGMA_LN * point[count + 1 : -3])
        limits = np.log((0.4 * slowest, max(_MAX_VS_M_S, 1.2 * fastest)))
        vs_m_s = np.exp(steps.cumsum().clip(*limits))
        # A half-space slower than a layer above it has no true surface wave.
        vs_m_s[-1] = vs_m_s.max()
        return top_m, vs_m_s

    def curve(self, point: Floats) -> Floats:
        """The model's phase velocities at the measured frequencies."""
        top_m, vs_m_s = self.layers(point)
        vp_top_m, least_vp_m_s, least_ratio = self._least_vp(*point[-2:])
        all_tops_m = np.union1d(top_m, vp_top_m)
        vs_m_s = vs_m_s[top_m.searchsorted(all_tops_m, "right") - 1]
        least_vp_m_s = least_vp_m_s[vp_top_m.searchsorted(all_tops_m, "right") - 1]
        vp_m_s = np.maximum(least_ratio * vs_m_s, least_vp_m_s)
        power = _MAX_DENSITY_POWER * (1.2 * ndtr(point[-3]) - 0.1)
        model = (all_tops_m, vs_m_s, vp_m_s, (vs_m_s / vs_m_s[0]) ** power)
        velocity_m_s = np.empty(self.love.size)
        for love, points in ((False, ~self.love), (True, self.love)):
            if points.any():
                velocity_m_s[points] = phase_velocity(self.frequency_hz[points], *model, love=love)
        return velocity_m_s

    def _least_vp(self, first: float, second: float) -> tuple[Floats, Floats, float]:
        """Depths, the least Vp below each, and the least Vp / Vs."""
        if self.p_waves.vp_layers:
            top_m, vp_m_s = np.array(self.p_waves.vp_layers, float).T
            top_m *= np.exp(_STATED_VP_SIGMA_LN * second) * (top_m > top_m[0])
            return top_m, vp_m_s * np.exp(_STATED_VP_SIGMA_LN * first), _LEAST_VP_OVER_VS
        depth_m, sigma_ln = self.p_waves.water_depth_m, _STATED_WATER_SIGMA_LN
        if depth_m is None:
            depth_m, sigma_ln = _WATER_DEPTH_M, _WATER_SIGMA_LN
        # Far below the deepest interface, water changes nothing but the cost.
        top_m = np.array([0, min(depth_m * np.exp(sigma_ln * second), 4 * self.depth_range_m[1])])
        low, high = _POISSON_RANGE
        ratio = float(vp_over_vs(low + (high - low) * ndtr(first)))
        return top_m, np.array([0, _WATER_VP_M_S]), ratio


def random_drops(count: int, reversals: bool, random: np.random.Generator) -> NDArray[np.bool_]:
    """At which of `count` interfaces Vs falls: one or a few if at all, and never the last."""
    drops = np.zeros(count, bool)
    if reversals and count > 1:
        drops[random.integers(count - 1, size=1 + random.integers(1 + (count - 2) // 4))] = True
    return drops
