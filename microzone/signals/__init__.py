"""Records of the ground's motion: H/V, arrays, MASW, inversion, travel times and strong motion."""

from microzone.signals.arias import intensity_tensor
from microzone.signals.hv_ratio import HvCurve, HvProcessing, hv_curve
from microzone.signals.inversion import Inversion, invert_dispersion
from microzone.signals.masw import ShotDispersion, masw_dispersion
from microzone.signals.masw_lines import LineDispersion, combine_gathers
from microzone.signals.oscillators import ResponseSpectrum, response_spectrum
from microzone.signals.phase_shift import dispersion_image
from microzone.signals.sesame import HvPeak, SesameCriteria, fundamental_peak, hv_peaks
from microzone.signals.spac import ArrayDispersion, spac_dispersion
from microzone.signals.strong_motion import MotionMeasures, motion_measures
from microzone.signals.travel_times import TravelTimeProfile, downhole_profile, refraction_profile
from microzone.signals.windows import WindowCount

__all__ = [
    "ArrayDispersion",
    "HvCurve",
    "HvPeak",
    "HvProcessing",
    "Inversion",
    "LineDispersion",
    "MotionMeasures",
    "ResponseSpectrum",
    "SesameCriteria",
    "ShotDispersion",
    "TravelTimeProfile",
    "WindowCount",
    "combine_gathers",
    "dispersion_image",
    "downhole_profile",
    "fundamental_peak",
    "hv_curve",
    "hv_peaks",
    "intensity_tensor",
    "invert_dispersion",
    "masw_dispersion",
    "motion_measures",
    "refraction_profile",
    "response_spectrum",
    "spac_dispersion",
]
