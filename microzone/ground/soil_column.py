"""The soil column of a site-response analysis: its sublayers and their stresses."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.constants import g as GRAVITY_M_S2

from microzone.ground.soil_curves import SoilCurves

_WATER_KG_M3 = 1000.0
# Peat can be as light as water, and the curves' formulas need some confinement.
_MIN_STRESS_KPA = 1.0


@dataclass(frozen=True, eq=False)
class SoilColumn:
    """Layers from the surface down, with their small-strain Vs, on an elastic half-space."""

    thickness_m: NDArray[np.float64]
    vs_m_s: NDArray[np.float64]
    density_kg_m3: NDArray[np.float64]
    curves: tuple[SoilCurves, ...]
    rock_vs_m_s: float = 800.0
    rock_density_kg_m3: float = 2200.0
    rock_damping_pct: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "curves", tuple(self.curves))
        for name in ("thickness_m", "vs_m_s", "density_kg_m3"):
            values = np.array(getattr(self, name), float, ndmin=1)
            object.__setattr__(self, name, values)
            if not self.curves or values.shape != (len(self.curves),):
                raise ValueError("give each layer a thickness, a Vs, a density and curves")
            if not (values.min() > 0 and values.max() < np.inf):
                raise ValueError(f"{name} must be positive and finite in every layer")
        if not (0 < self.rock_vs_m_s < np.inf and 0 < self.rock_density_kg_m3 < np.inf):
            raise ValueError("the rock's Vs and density must be positive and finite")
        if not 0 <= self.rock_damping_pct < 50:
            raise ValueError("the rock's damping must be from 0 to under 50 %")

    @property
    def middle_m(self) -> NDArray[np.float64]:
        """Depth of each layer's middle, where its strain is read."""
        return np.cumsum(self.thickness_m) - self.thickness_m / 2


def sublayer_counts(
    thickness_m: ArrayLike, vs_m_s: ArrayLike, frequency_hz: float = 25.0
) -> NDArray[np.int64]:
    """Into how many equal parts to cut each layer, so that none exceeds a quarter wavelength.

    >>> sublayer_counts([30, 2], [120, 400]).tolist()
    [25, 1]
    """
    quarters = 4 * frequency_hz * np.asarray(thickness_m, float) / np.asarray(vs_m_s, float)
    counts: NDArray[np.int64] = np.maximum(np.ceil(quarters - 1e-9), 1).astype(np.int64)
    return counts


def effective_stress_kpa(
    thickness_m: NDArray[np.float64], density_kg_m3: NDArray[np.float64], water_table_m: float
) -> NDArray[np.float64]:
    """Vertical effective stress at the middle of each layer, with hydrostatic water.

    >>> effective_stress_kpa(np.array([10.0]), np.array([2000.0]), 0.0).round(1).tolist()
    [49.0]
    """
    mass = thickness_m * density_kg_m3
    head_m = np.maximum(np.cumsum(thickness_m) - thickness_m / 2 - water_table_m, 0)
    buoyant_mass = np.cumsum(mass) - mass / 2 - _WATER_KG_M3 * head_m
    stress: NDArray[np.float64] = np.maximum(buoyant_mass * GRAVITY_M_S2 / 1000, _MIN_STRESS_KPA)
    return stress
