"""Buildings on their ground: periods, resonance, design spectrum, springs and modes."""

from microzone.structures.foundations import (
    Footing,
    Springs,
    modulus_ratio,
    period_lengthening,
    stiffness_ratio,
)
from microzone.structures.laws import FittedLaw, PeriodLaw, fit_period_law, period_law
from microzone.structures.modal import ModalResponse, Modes, ShearBuilding
from microzone.structures.resonance import ResonanceBand, Verdict
from microzone.structures.spectrum import DesignSpectrum

__all__ = [
    "DesignSpectrum",
    "FittedLaw",
    "Footing",
    "ModalResponse",
    "Modes",
    "PeriodLaw",
    "ResonanceBand",
    "ShearBuilding",
    "Springs",
    "Verdict",
    "fit_period_law",
    "modulus_ratio",
    "period_law",
    "period_lengthening",
    "stiffness_ratio",
]
