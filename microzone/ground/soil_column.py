"""The soil column of a site-response analysis."""

from dataclasses import dataclass

import numpy as np

from microzone.ground.profiles import Floats
from microzone.ground.soil_curves import SoilCurves


@dataclass(frozen=True, eq=False)
class SoilColumn:
    """Soil layers on an elastic half-space of rock, for `site_response`.

    Attributes
    ----------
    thickness_m, vs_m_s, density_kg_m3
        Thickness, small-strain Vs and density of each layer, from the surface down. Layers are not
        subdivided, so give them thin.
    curves
        The modulus and damping curves of each layer.
    rock_vs_m_s, rock_density_kg_m3, rock_damping_pct
        Properties of the half-space, which strain does not change.
    """

    thickness_m: Floats
    vs_m_s: Floats
    density_kg_m3: Floats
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
    def middle_m(self) -> Floats:
        """Depth of each layer's middle, where its strain is read."""
        return np.cumsum(self.thickness_m) - self.thickness_m / 2
