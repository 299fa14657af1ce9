"""Many buildings at once, each as its first mode on a rigid raft under its footprint."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from microzone.structures.checks import Floats
from microzone.structures.foundations import Footing, period_lengthening


def raft_sides_m(area_m2: Floats, aspect: Floats) -> tuple[Floats, Floats]:
    """Width and length of the rectangle with this area and ratio of sides; a square for NaN."""
    aspect = np.nan_to_num(aspect, nan=1.0)
    return np.sqrt(area_m2 / aspect), np.sqrt(area_m2 * aspect)


@dataclass(frozen=True)
class BuildingsOnRafts:
    """The replacement oscillator of Özgür & Bozdoğan (2022). NaN marks what is not known."""

    fixed_period_s: Floats
    modal_mass_kg: Floats
    modal_height_m: Floats
    width_m: Floats
    length_m: Floats
    embedment_m: float
    shear_modulus_pa: Floats
    poisson_ratio: float

    def flexible_base(self, lengthwise: ArrayLike) -> Floats:
        """Rows of period (s), sway spring (N/m) and rocking spring (N m/rad), for one direction."""
        sides = np.where(lengthwise, [self.length_m, self.width_m], [self.width_m, self.length_m])
        raft = Footing(sides[0], sides[1], self.embedment_m)
        springs = raft.springs(self.shear_modulus_pa, self.poisson_ratio)
        first_mode = self.fixed_period_s, self.modal_mass_kg, self.modal_height_m
        period_s = self.fixed_period_s * period_lengthening(*first_mode, springs)
        return np.stack([period_s, springs.sway_n_m, springs.rocking_n_m_rad])


def first_mode_share(storeys: Floats, share: float) -> Floats:
    """The share of mass and height in the first mode, which in a single storey is all of it."""
    return np.where(storeys < 2, 1.0, share)
