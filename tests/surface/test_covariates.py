import numpy as np
import pytest

from microzone.surface import Kriging
from tests.support.trial_surveys import synthetic_field


def geology(points):
    """Basin, rock, a class that no site is on, and one that holds few if any."""
    basin = points[:, 0] + 600 * np.sin(points[:, 1] / 900) > 2500
    return np.column_stack([basin, ~basin, np.zeros(len(points)), points[:, 1] < 30]).astype(float)


@pytest.mark.parametrize("count", [80, 600])
def test_geology_keeps_a_basin_edge_sharp(count):
    known, _ = synthetic_field("basin edge", count, seed=0, held_out=0)
    fitted = Kriging().fit(known.points.T, known.values, covariates=geology(known.points))
    northing = np.repeat([1000.0, 2500, 4000], 2)
    across = np.column_stack([2500 - 600 * np.sin(northing / 900) + [-1, 1] * 3, northing])
    mean, sigma = fitted.predict(across.T, covariates=geology(across))
    np.testing.assert_allclose(mean[1::2] - mean[::2], 1, atol=0.12)

    unseen, unseen_sigma = fitted.predict(across[:1].T, covariates=[[0, 0, 1, 0]])
    assert mean[0] < unseen[0] < mean[1]
    assert unseen_sigma[0] > 3 * sigma[0]


@pytest.fixture(scope="module")
def by_depth():
    """A fit of ln period to a bedrock depth that changes faster than the sites can follow."""
    known, _ = synthetic_field("smooth", 150, seed=0)
    depth_m = np.random.default_rng(0).uniform(5, 200, 150)
    values = 0.2 * known.values + np.log(depth_m / 60)
    depth_m[:5] = np.nan
    return Kriging().fit(known.points.T, values, covariates=depth_m)


def test_a_curved_relation_is_followed(by_depth):
    depth_m = np.array([20, 60, 120, 190])
    mean, _ = by_depth.predict((np.full(4, 2500), 2500), covariates=depth_m)
    np.testing.assert_allclose(mean - mean[1], np.log(depth_m / 60), atol=0.15)


def test_a_covariate_far_beyond_the_sites_does_not_run_away(by_depth):
    mean, _ = by_depth.predict((np.full(4, 2500), 2500), covariates=[5, 200, -9999, 1e6])
    np.testing.assert_allclose(mean[2:], mean[:2], atol=0.3)


def test_a_missing_covariate_widens_the_interval(by_depth):
    mean, sigma = by_depth.predict(([2500, 2500], 2500), covariates=[100, np.nan])
    assert abs(mean[1] - mean[0]) < 1
    assert sigma[1] > 2 * sigma[0]


def test_useless_covariates_do_little_harm():
    ratios = []
    for seed in range(6):
        known, new = synthetic_field("rough", 80, seed)
        random = np.random.default_rng(seed)
        classes = np.eye(20)[random.integers(20, size=380)]
        junk = np.column_stack([classes, random.normal(size=380), np.full(380, 7.0)])
        plain, _ = Kriging().fit(known.points.T, known.values).predict(new.points.T)
        fitted = Kriging().fit(known.points.T, known.values, covariates=junk[:80])
        mean, _ = fitted.predict(new.points.T, covariates=junk[80:])
        ratios.append((mean - new.values).std() / (plain - new.values).std())
    assert np.mean(ratios) < 1.05
