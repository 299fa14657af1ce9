"""How a soil's stiffness falls and its damping rises with shear strain."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from microzone.ground.checks import require_positive, require_within
from microzone.ground.cones import ATMOSPHERE_KPA
from microzone.ground.profiles import Floats

_PSI_KPA = 6.894757
_KG_CM2_KPA = 98.0665

# Where formulas are tabulated: 0.0001 % to 10 %, close enough to interpolate within 0.3 %.
_FORMULA_STRAINS_PCT = np.logspace(-4, 1, 81)

# The published charts, at every half decade from 0.0001 % to 1 %.
_CHART_STRAINS_PCT = np.logspace(-4, 0, 9)
_CHART_PLASTICITIES = (0, 15, 30, 50, 100, 200)
_VUCETIC_DOBRY_MODULUS = (
    (1.0, 1.0, 0.96, 0.88, 0.70, 0.47, 0.26, 0.11, 0.03),
    (1.0, 1.0, 0.99, 0.94, 0.81, 0.64, 0.41, 0.22, 0.10),
    (1.0, 1.0, 1.00, 0.98, 0.90, 0.75, 0.53, 0.35, 0.17),
    (1.0, 1.0, 1.00, 1.00, 0.95, 0.84, 0.67, 0.47, 0.25),
    (1.0, 1.0, 1.00, 1.00, 0.98, 0.92, 0.81, 0.63, 0.37),
    (1.0, 1.0, 1.00, 1.00, 1.00, 0.96, 0.89, 0.75, 0.53),
)
_VUCETIC_DOBRY_DAMPING_PCT = (
    (1.0, 1.0, 1.0, 3.0, 5.4, 9.8, 15.0, 20.3, 24.0),
    (1.0, 1.0, 1.0, 2.6, 4.5, 7.5, 11.6, 16.0, 20.0),
    (1.0, 1.0, 1.0, 2.1, 3.8, 5.9, 8.8, 12.5, 16.9),
    (1.0, 1.0, 1.0, 1.8, 2.9, 4.3, 6.2, 9.5, 13.5),
    (1.0, 1.0, 1.0, 1.5, 2.0, 2.9, 4.1, 6.5, 9.8),
    (1.0, 1.0, 1.0, 1.3, 1.6, 2.1, 3.0, 4.8, 8.1),
)
_HARDIN_OCR_EXPONENT = ((0, 20, 40, 60, 80, 100), (0.0, 0.18, 0.30, 0.41, 0.48, 0.50))

# Hardin and Drnevich's damping tends to zero with strain; no real soil's does.
_HARDIN_MIN_DAMPING_PCT = 0.5


@dataclass(frozen=True, eq=False)
class SoilCurves:
    """G/Gmax and damping against shear strain.

    Values are interpolated along the logarithm of strain, and held beyond the table's ends.

    Attributes
    ----------
    strain_pct
        Shear strains, rising.
    modulus_ratio
        G/Gmax at each strain: above 0 and at most 1.
    damping_pct
        Damping at each strain: from 0 to under 50.
    """

    strain_pct: Floats
    modulus_ratio: Floats
    damping_pct: Floats

    def __post_init__(self) -> None:
        for name in ("strain_pct", "modulus_ratio", "damping_pct"):
            object.__setattr__(self, name, np.array(getattr(self, name), float, ndmin=1))
        strain, ratio, damping = self.strain_pct, self.modulus_ratio, self.damping_pct
        if not (strain.shape == ratio.shape == damping.shape == (strain.size,) and strain.size):
            raise ValueError("give one modulus ratio and one damping for each strain")
        if not (strain[0] > 0 and strain[-1] < np.inf and (strain[1:] > strain[:-1]).all()):
            raise ValueError("strains must be positive, each larger than the one before")
        if not (ratio.min() > 0 and ratio.max() <= 1):
            raise ValueError("G/Gmax must be above 0 and at most 1")
        if not (damping.min() >= 0 and damping.max() < 50):
            raise ValueError("damping must be from 0 to under 50 %")

    @classmethod
    def linear(cls, damping_pct: float) -> "SoilCurves":
        """Make the curves of a material that strain does not change.

        Parameters
        ----------
        damping_pct
            Its damping.

        Returns
        -------
        SoilCurves
            With G/Gmax of 1 at every strain.
        """
        return cls(np.array([100.0]), np.ones(1), np.array([damping_pct]))

    @classmethod
    def from_tables(
        cls, modulus: tuple[ArrayLike, ArrayLike], damping: tuple[ArrayLike, ArrayLike]
    ) -> "SoilCurves":
        """Join a table of modulus and one of damping that differ in their strains.

        Parameters
        ----------
        modulus
            Strains in per cent, and G/Gmax at each.
        damping
            Strains in per cent, and damping in per cent at each.

        Returns
        -------
        SoilCurves
            At the strains of both tables.
        """
        tables = [np.asarray(table, float) for table in (modulus, damping)]
        if not all(strain[0] > 0 and (np.diff(strain) > 0).all() for strain, _ in tables):
            raise ValueError("strains must be positive, each larger than the one before")
        strain_pct = np.union1d(tables[0][0], tables[1][0])
        return cls(strain_pct, *(np.interp(np.log(strain_pct), np.log(x), y) for x, y in tables))


def vucetic_dobry(plasticity_index: float) -> SoilCurves:
    """Give the curves of fine soil by Vucetic & Dobry (1991).

    Parameters
    ----------
    plasticity_index
        In per cent. The charted curves, from 0 to 200, are interpolated and not extrapolated.

    Returns
    -------
    SoilCurves
        From 0.0001 % to 1 % strain.

    Examples
    --------
    >>> float(vucetic_dobry(30).modulus_ratio[6])  # at 0.1 %
    0.53
    """
    require_within(0, plasticity_index=plasticity_index)

    def between(chart: tuple[tuple[float, ...], ...]) -> Floats:
        by_strain = zip(*chart, strict=True)
        return np.array([np.interp(plasticity_index, _CHART_PLASTICITIES, at) for at in by_strain])

    return SoilCurves(
        _CHART_STRAINS_PCT, between(_VUCETIC_DOBRY_MODULUS), between(_VUCETIC_DOBRY_DAMPING_PCT)
    )


def seed_idriss() -> SoilCurves:
    """Give the mean curves of sand by Seed & Idriss (1970).

    Returns
    -------
    SoilCurves
        From 0.0001 % to 1 % strain.
    """
    return SoilCurves(
        _CHART_STRAINS_PCT,
        np.array([1.0, 0.99, 0.96, 0.88, 0.74, 0.52, 0.29, 0.15, 0.06]),
        np.array([0.57, 0.86, 1.7, 3.1, 5.5, 9.5, 15.5, 21.1, 24.6]),
    )


def schnabel_rock() -> SoilCurves:
    """The average curves of rock that come with SHAKE (Schnabel 1973)."""
    return SoilCurves.from_tables(
        (
            (0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 1.0),
            (1.0, 1.0, 0.9875, 0.9525, 0.9, 0.81, 0.725, 0.55),
        ),
        ((0.0001, 0.001, 0.01, 0.1, 1.0), (0.4, 0.8, 1.5, 3.0, 4.6)),
    )


def darendeli(
    mean_stress_kpa: float,
    plasticity_index: float = 0.0,
    ocr: float = 1.0,
    cycles: float = 10.0,
    frequency_hz: float = 1.0,
) -> SoilCurves:
    """Compute the curves of Darendeli (2001), which depend on stress and plasticity.

    Parameters
    ----------
    mean_stress_kpa
        Mean effective stress.
    plasticity_index
        In per cent.
    ocr
        Overconsolidation ratio, 1 or more.
    cycles, frequency_hz
        Number and frequency of the loading cycles.

    Returns
    -------
    SoilCurves
        From 0.0001 % to 10 % strain.

    Examples
    --------
    >>> round(float(darendeli(101.325).damping_pct[0]), 2)
    0.84
    """
    require_positive(mean_stress_kpa=mean_stress_kpa, frequency_hz=frequency_hz)
    require_within(0, plasticity_index=plasticity_index)
    require_within(1, ocr=ocr, cycles=cycles)
    stress_atm = mean_stress_kpa / ATMOSPHERE_KPA
    reference_pct = (0.0352 + 0.0010 * plasticity_index * ocr**0.3246) * stress_atm**0.3483
    least_damping_pct = (
        (0.8005 + 0.0129 * plasticity_index * ocr**-0.1069)
        * stress_atm**-0.2889
        * (1 + 0.2919 * math.log(frequency_hz))
    )
    curvature = 0.919
    x = _FORMULA_STRAINS_PCT / reference_pct
    ratio = 1 / (1 + x**curvature)
    # Masing damping of the plain hyperbola, then the cubic that corrects it for the curvature.
    plain = 100 / np.pi * (4 * (1 + x) * (x - np.log1p(x)) / x**2 - 2)
    masing = (
        (-1.1143 * curvature**2 + 1.8618 * curvature + 0.2523) * plain
        + (0.0805 * curvature**2 - 0.0710 * curvature - 0.0095) * plain**2
        + (-0.0005 * curvature**2 + 0.0002 * curvature + 0.0003) * plain**3
    )
    hysteretic = (0.6329 - 0.0057 * math.log(cycles)) * ratio**0.1 * masing
    # The formula turns down at strains far beyond its data; the peak is held instead.
    return SoilCurves(
        _FORMULA_STRAINS_PCT, ratio, least_damping_pct + np.maximum.accumulate(hysteretic)
    )


def hardin_gmax_kpa(
    void_ratio: float,
    mean_stress_kpa: float,
    plasticity_index: float = 0.0,
    ocr: float = 1.0,
    round_grains: bool = False,
) -> float:
    """Estimate the small-strain shear modulus by Hardin's formulas.

    Parameters
    ----------
    void_ratio
        Under 2.973, or under 2.17 for round grains.
    mean_stress_kpa
        Mean effective stress.
    plasticity_index, ocr
        Plasticity in per cent, which sets the exponent on the overconsolidation ratio.
    round_grains
        Use the formula for round-grained sand.

    Returns
    -------
    float
        Gmax in kPa.

    References
    ----------
    Wasti (1974), Deprem Araştırma Bülteni 6, gives the formulas.

    Examples
    --------
    >>> round(hardin_gmax_kpa(0.7, 100.0) / 1000, 1)  # MPa
    98.2
    """
    factor, limit = (2630, 2.17) if round_grains else (1230, 2.973)
    if not (0 < void_ratio < limit and mean_stress_kpa > 0):
        raise ValueError(f"give a void ratio between 0 and {limit}, and a positive stress")
    require_within(0, plasticity_index=plasticity_index, mean_stress_kpa=mean_stress_kpa)
    require_within(1, ocr=ocr)
    history: float = ocr ** float(np.interp(plasticity_index, *_HARDIN_OCR_EXPONENT))
    packing = (limit - void_ratio) ** 2 / (1 + void_ratio)
    return factor * packing * history * math.sqrt(mean_stress_kpa * _PSI_KPA)


def mean_stress_kpa(vertical_stress_kpa: float, k0: float) -> float:
    """Mean effective stress at rest."""
    return vertical_stress_kpa * (1 + 2 * k0) / 3


def hardin_drnevich(
    soil: Literal["dry_sand", "saturated_sand", "cohesive"],
    gmax_kpa: float,
    vertical_stress_kpa: float,
    friction_deg: float = 30.0,
    cohesion_kpa: float = 0.0,
    k0: float = 0.5,
    cycles: float = 10.0,
    frequency_hz: float = 1.0,
) -> SoilCurves:
    """Compute the modified hyperbolic curves of Hardin & Drnevich (1972).

    The damping of cohesive soil is garbled in the source at hand; its usual form is used,
    unchecked.

    Parameters
    ----------
    soil
        "dry_sand", "saturated_sand" or "cohesive".
    gmax_kpa
        Small-strain shear modulus.
    vertical_stress_kpa
        Vertical effective stress.
    friction_deg, cohesion_kpa
        Effective strength.
    k0
        Coefficient of earth pressure at rest.
    cycles, frequency_hz
        Number and frequency of the loading cycles.

    Returns
    -------
    SoilCurves
        From 0.0001 % to 10 % strain, with damping of at least 0.5 %.

    References
    ----------
    Wasti (1974), Deprem Araştırma Bülteni 6, gives the formulas.
    """
    require_positive(gmax_kpa=gmax_kpa, vertical_stress_kpa=vertical_stress_kpa, k0=k0)
    require_within(0, cohesion_kpa=cohesion_kpa, frequency_hz=frequency_hz)
    require_within(0, 90, friction_deg=friction_deg)
    require_within(1, cycles=cycles)
    friction = math.radians(friction_deg)
    radius = (1 + k0) / 2 * vertical_stress_kpa * math.sin(friction)
    radius += cohesion_kpa * math.cos(friction)
    at_rest = abs(1 - k0) / 2 * vertical_stress_kpa
    if not radius > at_rest:
        raise ValueError("with this friction angle and K0 the soil would fail at rest")
    x = _FORMULA_STRAINS_PCT / 100 * gmax_kpa / math.sqrt(radius**2 - at_rest**2)

    log_cycles = math.log10(cycles)
    if soil == "dry_sand":
        max_damping_pct = 33 - 1.5 * log_cycles
        modulus = (-0.5, 0.16)
        damping = (0.6 * cycles ** (-1 / 6) - 1, 1 - cycles ** (-1 / 12))
    elif soil == "saturated_sand":
        max_damping_pct = 28 - 1.5 * log_cycles
        modulus = (-0.2 * log_cycles, 0.16)
        damping = (0.54 * cycles ** (-1 / 6) - 0.9, 0.65 - 0.65 * cycles ** (-1 / 12))
    elif soil == "cohesive":
        stress = mean_stress_kpa(vertical_stress_kpa, k0) / _KG_CM2_KPA
        root_frequency = math.sqrt(frequency_hz)
        max_damping_pct = 31 - (3 + 0.03 * frequency_hz) * math.sqrt(stress)
        max_damping_pct += 1.5 * (root_frequency - log_cycles)
        modulus = (1 + 0.25 * log_cycles, 1.3)
        damping = (
            1 + 0.2 * root_frequency,
            0.2 * frequency_hz * math.exp(-stress) + 2.25 * stress + 0.3 * log_cycles,
        )
    else:
        raise ValueError("soil must be dry_sand, saturated_sand or cohesive")

    for_modulus, for_damping = (x * (1 + a * np.exp(-b * x)) for a, b in (modulus, damping))
    damping_pct = max_damping_pct * for_damping / (1 + for_damping)
    return SoilCurves(
        _FORMULA_STRAINS_PCT,
        1 / (1 + for_modulus),
        np.maximum(damping_pct, _HARDIN_MIN_DAMPING_PCT),
    )
