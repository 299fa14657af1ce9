"""The lateral stiffness of a frame's storeys, from the sections of its members."""

from collections.abc import Sequence

import numpy as np


def section_inertia_m4(width_m: float, depth_m: float) -> float:
    """Second moment of area of a rectangle that bends in the direction of its depth."""
    return width_m * depth_m**3 / 12


def frame_stiffness_n_m(
    modulus_pa: float,
    height_m: float,
    column_inertia_m4: float,
    beam_stiffnesses_m3: Sequence[float] = (np.inf,),
) -> float:
    """Lateral stiffness of one storey of a frame: 12 E I / h³, reduced for bending beams.

    The reduction is Muto's, on the storey's totals.

    Parameters
    ----------
    column_inertia_m4
        The sum over the storey's columns.
    beam_stiffnesses_m3
        The sum of I / span over the beams of the floor above, then of the floor below. A storey
        that is fixed at its foot has only the first. Infinite for rigid beams.
    """
    ratio = 2 * float(np.mean(beam_stiffnesses_m3)) * height_m / column_inertia_m4
    release = 1.5 if len(beam_stiffnesses_m3) == 1 else 2.0
    return (1 - release / (2 + ratio)) * 12 * modulus_pa * column_inertia_m4 / height_m**3
