import numpy as np
import pytest

from benchmarks.kriging import survey
from microzone.surface import Kriging
from microzone.surface.system import System


@pytest.mark.parametrize(
    "kriging",
    [
        Kriging("exponential", 3000, 0.2, 0),
        Kriging("exponential", 40, 0.2, 0.01),
        Kriging("spherical", 3000, 0.2, 0.01, 2, 30),
        Kriging("gaussian", 1500, 0.2, 0.01),
        Kriging(engine="exact"),
    ],
)
def test_a_dense_grid_equals_the_same_points_solved_directly(kriging, monkeypatch):
    fitted = kriging.fit(*survey(700), sources=np.arange(700) % 5 == 0)
    axis = np.linspace(4000, 5600, 90)
    direct = fitted.predict((axis[::4], axis[::4, None]))
    monkeypatch.delattr(System, "predict")  # the dense grid must go through the series
    dense = np.array(fitted.predict((axis, axis[:, None])))
    np.testing.assert_allclose(dense[:, ::4, ::4], direct, atol=1e-9, rtol=0)


def test_many_points_at_one_place_or_on_one_line():
    fitted = Kriging("exponential", 3000, 0.2, 0.01).fit(*survey(400))
    for easting in (np.full(7000, 500.0), np.linspace(500, 900, 7000)):
        many, few = fitted.predict((easting, 800)), fitted.predict((easting[::500], 800))
        np.testing.assert_allclose(np.array(many)[:, ::500], few, atol=1e-9)
