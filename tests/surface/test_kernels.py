import gstools
import numpy as np
import pytest

from microzone.surface.covariance import SHAPES
from microzone.surface.kernels import decay


def test_decay_is_the_exponential():
    t = np.concatenate([[0, 1e-300], np.geomspace(1e-9, 199, 5001)])
    out = np.empty_like(t)
    decay(t, out)
    np.testing.assert_allclose(out, np.exp(-t), rtol=2e-14)
    decay(np.array([1e3, 1e300, np.inf]), out[:3])
    assert np.all((out[:3] > 0) & (out[:3] < 1e-80))


@pytest.mark.parametrize(("name", "smoothness"), [("matern32", 1.5), ("matern52", 2.5)])
def test_matern_models_equal_gstools_and_fall_to_five_per_cent(name, smoothness):
    shape, distance = SHAPES[name], np.linspace(0, 1000, 21)
    peer = gstools.Matern(dim=2, nu=smoothness, len_scale=1000 * smoothness**0.5 / shape.rate)
    correlation = shape.correlation(distance, 1000)
    np.testing.assert_allclose(correlation, peer.correlation(distance), atol=1e-12)
    assert correlation[-1] == pytest.approx(0.05, abs=0.001)
