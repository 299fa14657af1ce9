import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from microzone.ground import attenuation


def test_gencoglus_worked_examples():
    assert attenuation.kanai_acceleration_gal(7, [120, 80], [0.2, 1.0]) == pytest.approx(
        [90.4, 73.8], abs=0.05
    )


@given(st.floats(4, 8), st.floats(0.02, 5))
def test_peak_ground_factor_is_the_largest_over_the_valid_periods(magnitude, site_period_s):
    wave_s = np.geomspace(0.05, 10 ** (0.39 * magnitude - 1.7), 20_000)
    searched = attenuation.kanai_ground_factor(wave_s, site_period_s).max()
    found = attenuation.kanai_peak_ground_factor(magnitude, site_period_s)
    assert found == pytest.approx(searched, rel=1e-4)
