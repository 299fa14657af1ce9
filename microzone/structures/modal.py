"""Modes of a shear building on a fixed base or on springs, and their superposition."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from microzone.structures.checks import Floats, require_positive
from microzone.structures.foundations import Springs
from microzone.structures.spectrum import GRAVITY_M_S2


@dataclass(frozen=True)
class Modes:
    """The natural modes of a building, longest first, from `ShearBuilding.modes`.

    Attributes
    ----------
    periods_s
        Period of each mode.
    shapes
        One row a mode and one column a floor, from the ground up, with the roof at 1.
    participation
        Participation factor of each shape, so scaled.
    effective_mass_kg, effective_height_m
        The single mass, and its height, that give the mode's base shear and overturning moment.
    """

    periods_s: Floats
    shapes: Floats
    participation: Floats
    effective_mass_kg: Floats
    effective_height_m: Floats


@dataclass(frozen=True)
class ModalResponse:
    """Peak elastic response of each storey, from the ground up.

    Attributes
    ----------
    acceleration_g, force_n
        Acceleration of the floor on top of the storey, and its inertial force.
    shear_n, overturning_n_m
        The storey's shear, and the overturning moment at its foot in N·m.
    displacement_m
        Displacement of that floor, with the foundation's sway and rocking.
    drift_m
        The storey's own deformation, without them.
    """

    acceleration_g: Floats
    force_n: Floats
    shear_n: Floats
    overturning_n_m: Floats
    displacement_m: Floats
    drift_m: Floats


@dataclass(frozen=True)
class ShearBuilding:
    """A building as floor masses joined by storey springs, from the ground up.

    Attributes
    ----------
    mass_kg
        Mass of each floor.
    stiffness_n_m, height_m
        Lateral stiffness in N/m, and height, of the storey under each floor.
    base
        Springs of a rigid foundation without mass, which sways and rocks; None for a fixed base.

    References
    ----------
    Bayülke (1974), Deprem Araştırma Bülteni 6, 91–112.

    Examples
    --------
    >>> building = ShearBuilding([100e3, 100e3], [40e6, 40e6], [3.0, 3.0])
    >>> modes = building.modes()
    >>> modes.periods_s.round(3).tolist(), modes.shapes[0].round(3).tolist()
    ([0.508, 0.194], [0.618, 1.0])
    """

    mass_kg: ArrayLike
    stiffness_n_m: ArrayLike
    height_m: ArrayLike
    base: Springs | None = None

    def __post_init__(self) -> None:
        storeys = self._storeys
        if (
            storeys.ndim != 2
            or not storeys.size
            or not np.all(np.isfinite(storeys) & (storeys > 0))
        ):
            raise ValueError("every storey needs a mass, a stiffness and a height above zero")

    @property
    def _storeys(self) -> Floats:
        return np.array([self.mass_kg, self.stiffness_n_m, self.height_m], float)

    def modes(self) -> Modes:
        """Compute the natural modes.

        Returns
        -------
        Modes
            One for each floor, longest first.
        """
        mass, stiffness, height = self._storeys
        level, compliance = np.cumsum(height), np.cumsum(1 / stiffness)
        # With flexibilities, the foundation adds two terms and needs no unknowns of its own.
        flexibility = np.minimum.outer(compliance, compliance)
        if self.base is not None:
            flexibility += (
                1 / self.base.sway_n_m + np.outer(level, level) / self.base.rocking_n_m_rad
            )
        root = np.sqrt(mass)
        eigenvalues, vectors = np.linalg.eigh(flexibility * np.outer(root, root))
        shapes = vectors.T[::-1] / root
        # A high mode held in a stiff podium can leave the roof still to the last digit.
        roof = np.where(shapes[:, -1] == 0, np.finfo(float).eps, shapes[:, -1])
        excitation = shapes @ mass
        moment = shapes @ (mass * level)
        return Modes(
            2 * np.pi * np.sqrt(eigenvalues[::-1]),
            shapes / roof[:, np.newaxis],
            excitation * roof,
            excitation**2,
            np.divide(moment, excitation, out=np.zeros_like(moment), where=excitation != 0),
        )

    def respond(self, spectral_acceleration_g: ArrayLike) -> ModalResponse:
        """Combine the modes by the root of the sum of squares, each quantity on its own.

        Parameters
        ----------
        spectral_acceleration_g
            The spectrum's value at the period of each mode, longest first.

        Returns
        -------
        ModalResponse
            Peak values for each storey.
        """
        require_positive(spectral_acceleration_g=spectral_acceleration_g, or_zero=True)
        mass, stiffness, height = self._storeys
        modes = self.modes()
        roof_g = np.multiply(modes.participation, spectral_acceleration_g)
        acceleration_g = modes.shapes * roof_g[:, None]
        force = acceleration_g * GRAVITY_M_S2 * mass
        shear = _sum_from_roof(force)
        displacement = force / mass * (modes.periods_s[:, None] / (2 * np.pi)) ** 2
        moment, drift = _sum_from_roof(shear * height), shear / stiffness
        by_mode = (acceleration_g, force, shear, moment, displacement, drift)
        return ModalResponse(*(np.linalg.norm(values, axis=0) for values in by_mode))


def _sum_from_roof(values: Floats) -> Floats:
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]
