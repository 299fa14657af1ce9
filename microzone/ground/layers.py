"""From a site's logged layers to those that are analysed: where rock starts, and the sublayers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from microzone.ground.constants import GRAVITY_M_S2
from microzone.ground.profiles import Floats, Indices
from microzone.ground.soil_curves import hardin_gmax_kpa, mean_stress_kpa
from microzone.ground.soil_kinds import soil_kind

# A last layer of soil without a thickness is taken at least to the depth of Vs30.
_OPEN_LAYER_BOTTOM_M = 30.0
_GRADIENT_STEP_M_S = 50.0
_DEPTH_TOLERANCE_M = 1e-6
_WATER_KG_M3 = 1000.0
# Peat can be as light as water, and the curves' formulas need some confinement.
_MIN_STRESS_KPA = 1.0


@dataclass(frozen=True)
class Layers:
    """One site's layers, from the top down. `plasticity_index` is NaN where it is not given."""

    thickness_m: Floats
    vs_m_s: Floats
    density_kg_m3: Floats
    plasticity_index: Floats
    soil: NDArray[np.object_]

    def __getitem__(self, which: slice | Indices) -> "Layers":
        return Layers(*(values[which] for values in vars(self).values()))

    @property
    def middle_m(self) -> Floats:
        return np.cumsum(self.thickness_m) - self.thickness_m / 2

    def effective_stress_kpa(self, water_table_m: float) -> Floats:
        """Vertical effective stress at the middle of each layer, with hydrostatic water."""
        mass = self.thickness_m * self.density_kg_m3
        head_m = np.maximum(self.middle_m - water_table_m, 0)
        buoyant_mass = np.cumsum(mass) - mass / 2 - _WATER_KG_M3 * head_m
        return np.asarray(np.maximum(buoyant_mass * GRAVITY_M_S2 / 1000, _MIN_STRESS_KPA))

    def first_rock(self, bedrock_m_s: float) -> int:
        """Index of the layer under the last soft one: a stiff crust over soil is not bedrock."""
        return int(np.flatnonzero(self.vs_m_s < bedrock_m_s).max(initial=-1)) + 1

    def on_half_space(self) -> "Layers":
        """These layers, with the last one continued for ever."""
        if math.isinf(self.thickness_m[-1]):
            return self
        return self[np.append(np.arange(self.vs_m_s.size), -1)]._ending_in(math.inf)

    def on_rock(
        self, rock_m_s: float, rock_kg_m3: float, gradient_m_s_per_m: float, soil_kg_m3: float
    ) -> "Layers":
        """These layers on assumed rock, to whose Vs soil rises by a gradient; infinite for none."""
        layers, last_m_s, upper_m = self, float(self.vs_m_s[-1]), self.thickness_m[:-1]
        if math.isinf(self.thickness_m[-1]):
            layers = self._ending_in(max([_OPEN_LAYER_BOTTOM_M - upper_m.sum(), *upper_m[-1:]]))
        if gradient_m_s_per_m < math.inf and rock_m_s > last_m_s:
            steps = math.ceil((rock_m_s - last_m_s) / _GRADIENT_STEP_M_S)
            rise_m_s = (rock_m_s - last_m_s) / steps
            for step in range(steps):
                vs_m_s = last_m_s + (step + 0.5) * rise_m_s
                layers = layers._above(rise_m_s / gradient_m_s_per_m, vs_m_s, soil_kg_m3)
        return layers._above(math.inf, max(rock_m_s, last_m_s), rock_kg_m3)

    def split(self, depth_m: float) -> tuple["Layers", "Layers"]:
        """The layers above and below a depth. The last layer becomes a half-space."""
        bottom_m = np.append(np.cumsum(self.thickness_m[:-1]), math.inf)
        upper = self[: int(np.searchsorted(bottom_m, depth_m - _DEPTH_TOLERANCE_M)) + 1]
        first_lower = int(np.searchsorted(bottom_m, depth_m + _DEPTH_TOLERANCE_M))
        lower_m = np.diff(bottom_m[first_lower:], prepend=depth_m)
        return (
            upper._ending_in(depth_m - upper.thickness_m[:-1].sum()),
            replace(self[first_lower:], thickness_m=lower_m),
        )

    def subdivided(self, frequency_hz: float) -> "Layers":
        """Each layer cut into equal parts of at most a quarter wavelength."""
        quarters = 4 * frequency_hz * self.thickness_m / self.vs_m_s
        counts = np.maximum(np.ceil(quarters - 1e-9), 1).astype(np.intp)
        parts = replace(self, thickness_m=self.thickness_m / counts)
        return parts[np.repeat(np.arange(counts.size), counts)]

    def with_hardin_vs(
        self, void_ratios: Mapping[Any, float], water_table_m: float, k0: float, ocr: float
    ) -> "Layers":
        """Vs from Hardin's Gmax, in the kinds of soil whose void ratio is given."""
        vs_m_s, vertical_kpa = self.vs_m_s.copy(), self.effective_stress_kpa(water_table_m)
        for index, kind in enumerate(map(soil_kind, self.soil)):
            if kind in void_ratios:
                stress_kpa = mean_stress_kpa(vertical_kpa[index], k0)
                plasticity = self.plasticity_index[index]
                gmax_kpa = hardin_gmax_kpa(void_ratios[kind], stress_kpa, plasticity, ocr)
                vs_m_s[index] = math.sqrt(1000 * gmax_kpa / self.density_kg_m3[index])
        return replace(self, vs_m_s=vs_m_s)

    def _above(self, thickness_m: float, vs_m_s: float, density_kg_m3: float) -> "Layers":
        new: tuple[Any, ...] = (thickness_m, vs_m_s, density_kg_m3, math.nan, np.array("", object))
        return Layers(*map(np.append, vars(self).values(), new))

    def _ending_in(self, thickness_m: float) -> "Layers":
        return replace(self, thickness_m=np.append(self.thickness_m[:-1], thickness_m))
