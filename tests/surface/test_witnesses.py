import numpy as np
import pytest

from microzone.surface.witnesses import Witnesses

POINTS = np.random.default_rng(2).uniform(0, 1000, (40, 2))


def test_a_site_has_its_own_answer_and_the_mean_has_no_seams():
    sites, says_yes = Witnesses(POINTS), 1.0 * (POINTS[:, 0] < 500)
    assert sites.near(POINTS).mean(says_yes) == pytest.approx(says_yes, abs=1e-6)
    line = np.column_stack([np.arange(0, 1000, 0.1), np.full(10_000, 480)])
    assert np.abs(np.diff(sites.near(line).mean(says_yes))).max() < 0.005


def test_a_site_speaks_only_within_its_unit():
    units = (POINTS[:, 1] > 500).astype(int)
    assert Witnesses(POINTS, units).near(POINTS + 1, 1 - units).mean(units) == pytest.approx(
        1 - units
    )


def test_the_median_is_that_of_the_heavier_side():
    sites = Witnesses(np.array([[0.0, 0], [100, 0]]))
    nearby = sites.near(np.array([[30.0, 0], [70, 0], [0, 0]]), [0, 0, 1])
    np.testing.assert_equal(nearby.median(np.array([2.0, 9])), [2, 9, np.nan])
