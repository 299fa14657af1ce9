import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import truncnorm

from microzone.surface import Kriging
from microzone.surface.bounds import truncated_moments
from tests.support.trial_surveys import brussels, errors_with_bounds, synthetic_field

NAN = np.nan
FIXED = Kriging("exponential", range_m=900, sill=0.3, nugget=0.02)


def test_a_cut_normal_has_the_moments_that_scipy_gives():
    lower = np.array([-np.inf, -np.inf, -1, 0.5, 8, 30, -12, -0.01, -3])
    upper = np.array([0.3, -25, 2, np.inf, 9, np.inf, -11.5, 0.01, np.inf])
    mean, variance = truncated_moments(lower, upper)
    np.testing.assert_allclose(mean, truncnorm.mean(lower, upper), atol=1e-8)
    np.testing.assert_allclose(variance, truncnorm.var(lower, upper), rtol=1e-4)


def test_the_surface_is_that_of_the_random_fields_which_keep_within_the_bounds():
    sites = np.array([[0, 0], [900, 100], [400, 800], [300, 200], [420, 260], [700, 600.0]])
    asked = np.array([[350, 230], [650, 550], [100, 600.0]])
    values = np.array([0.0, 0.3, -0.2, NAN, NAN, NAN])
    lower, upper = [NAN, NAN, NAN, 0.4, 0.2, NAN], [NAN, NAN, NAN, NAN, 0.9, -0.1]
    mean, sigma = FIXED.fit(sites.T, values, at_least=lower, at_most=upper).predict(asked.T)

    every = np.vstack([sites, asked])
    prior = 1e3 + 0.3 * np.exp(-3 * cdist(every, every) / 900) + 0.02 * np.eye(9)
    weights = np.linalg.solve(prior[:3, :3], prior[:3, 3:]).T
    fields = np.random.default_rng(0).multivariate_normal(
        weights @ values[:3], prior[3:, 3:] - weights @ prior[:3, 3:], 400_000
    )
    one, two, three = fields.T[:3]
    kept = fields[(one > 0.4) & (two > 0.2) & (two < 0.9) & (three < -0.1), 3:]
    np.testing.assert_allclose(mean, kept.mean(axis=0), atol=0.015)
    np.testing.assert_allclose(sigma, kept.std(axis=0), atol=0.015)


@pytest.mark.parametrize(("count", "side"), [(6, 1), (40, 1), (40, -1), (150, 1), (1400, 1)])
def test_bounds_move_the_surface_and_its_far_end_only_their_own_way(count, side):
    known, new = synthetic_field("rough", count, seed=count)
    measured, bounded = known.split(count // 2)
    ends = bounded.values - side * np.random.default_rng(0).normal(0.3, 0.6, len(bounded.values))
    without = Kriging().fit(measured.points.T, measured.values).predict(new.points.T)
    mean, sigma = (
        Kriging()
        .fit(
            known.points.T,
            np.r_[measured.values, ends * NAN],
            **{"at_least" if side > 0 else "at_most": np.r_[measured.values * NAN, ends]},
        )
        .predict(new.points.T)
    )
    moved = side * (mean - without[0])
    assert moved.min() >= 0
    assert moved.max() > 0.05
    assert (moved + 1.6449 * (sigma - without[1])).min() > -1e-3


def test_a_bound_far_under_its_neighbours_changes_nothing():
    known, new = synthetic_field("smooth", 40, seed=1)
    plain = Kriging().fit(known.points.T, known.values)
    fitted = Kriging().fit(
        np.vstack([known.points, new.points[:30]]).T,
        np.r_[known.values, np.full(30, NAN)],
        at_least=np.full(70, known.values.min() - 3),
    )
    np.testing.assert_array_equal(fitted.predict(new.points.T), plain.predict(new.points.T))
    assert fitted.validate().leave_one_out == plain.validate().leave_one_out
    assert np.isnan(fitted.bound_chances[:40]).all()
    assert fitted.bound_chances[40:].min() > 0.999


def test_bounds_lift_a_surface_whose_measured_values_hardly_vary():
    random = np.random.default_rng(0)
    points = random.uniform(0, 2000, (60, 2))
    is_deep = points[:, 0] > 1200
    values = np.where(is_deep, NAN, random.normal(0, 0.05, 60))
    fitted = Kriging().fit(points.T, values, at_least=np.full(60, 1.5))
    shallow, deep = fitted.predict(([400, 1700], 1000))[0]
    assert abs(shallow) < 0.1
    assert deep > 1.5


def test_with_nothing_measured_the_surface_is_that_of_the_lower_ends():
    known, new = synthetic_field("smooth", 20, seed=2)
    fitted = Kriging().fit(
        known.points.T, known.values * NAN, at_least=known.values, at_most=known.values + 2
    )
    plain = Kriging().fit(known.points.T, known.values)
    np.testing.assert_array_equal(fitted.predict(new.points.T), plain.predict(new.points.T))


@pytest.mark.parametrize(
    ("ends", "said"),
    [
        ({"at_least": [NAN, NAN]}, "values must be finite, but entry 1"),
        ({"at_least": [NAN, 2], "at_most": [NAN, 1]}, "at_least exceeds at_most at entry 1"),
        ({"at_most": [1]}, "at_most has 1 entries"),
    ],
)
def test_bounds_that_say_nothing_or_nonsense_are_refused(ends, said):
    with pytest.raises(ValueError, match=said):
        Kriging().fit(([0, 1], [0, 1]), [1, NAN], **ends)


def test_brussels_loses_nothing_when_half_its_points_are_bounds(reference_data):
    errors = errors_with_bounds(*brussels(reference_data).folds()[0], share=0.5, seed=0)
    assert errors["as bounds"] < 1.15 * errors["left out"] < errors["as values"]
