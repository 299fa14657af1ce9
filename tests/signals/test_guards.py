import numpy as np
import pytest

from microzone import signals

NOISE = np.random.default_rng(0).normal(size=20_000)
HERTZ = np.geomspace(0.2, 20, 50)
CURVE = signals.HvCurve(HERTZ, np.ones(50), np.ones(50))
TRIANGLE = ([0, 10, 0], [0, 0, 10])
NONSENSE = {
    "rate": lambda: signals.hv_curve(NOISE, NOISE, NOISE, np.nan),
    "taper": lambda: signals.HvProcessing(taper=2),
    "window": lambda: signals.HvProcessing(window_s=-60),
    "range": lambda: signals.HvProcessing(frequency_range_hz=(50, 0.1)),
    "mean": lambda: signals.HvProcessing(horizontals="largest"),
    "falling frequencies": lambda: signals.HvCurve(HERTZ[::-1], np.ones(50), np.ones(50)),
    "band": lambda: signals.hv_peaks(CURVE, (5, 1)),
    "array window": lambda: signals.spac_dispersion([NOISE] * 3, 100, TRIANGLE, window_s=0),
    "offset": lambda: signals.downhole_profile([1, 2, 3], [0.01, 0.02, 0.03], np.nan),
    "pick error": lambda: signals.refraction_profile([1, 2, 3], [0.01, 0.02, 0.03], pick_error_s=0),
    "depth": lambda: signals.invert_dispersion(HERTZ, 200, 10, depth_of_interest_m=np.nan),
    "period": lambda: signals.response_spectrum(NOISE, 0.01, [-1]),
    "step": lambda: signals.intensity_tensor([NOISE], 0),
}


@pytest.mark.parametrize("name", NONSENSE)
def test_nonsense_is_refused(name):
    with pytest.raises(ValueError, match="must"):
        NONSENSE[name]()
