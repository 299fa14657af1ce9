"""signals."""

from microzone.signals.arias import intensity_tensor
from microzone.signals.oscillators import ResponseSpectrum, response_spectrum
from microzone.signals.strong_motion import MotionMeasures, motion_measures

__all__ = [
    "MotionMeasures",
    "ResponseSpectrum",
    "intensity_tensor",
    "motion_measures",
    "response_spectrum",
]
