import pickle

import numpy as np
import pytest

from microzone.surface import Kriging, Targets, suggest_sites
from microzone.surface.neighbours import Territories
from tests.support.trial_surveys import synthetic_field


def units_of(points):
    return np.where(points[:, 0] + 600 * np.sin(points[:, 1] / 900) > 2500, "basin", "rock")


@pytest.fixture(scope="module")
def basin():
    known, new = synthetic_field("basin edge", 80, seed=0)
    return known, new, Kriging().fit(known.points.T, known.values, units=units_of(known.points))


def test_a_unit_is_mapped_from_its_own_sites_alone(basin):
    known, new, fitted = basin
    own, asked = known[units_of(known.points) == "rock"], new[units_of(new.points) == "rock"]
    alone = Kriging().fit(own.points.T, own.values).predict(asked.points.T)
    np.testing.assert_array_equal(fitted.predict(asked.points.T, units="rock"), alone)
    np.testing.assert_array_equal(fitted.by_unit["rock"].predict(asked.points.T), alone)


def test_a_unit_without_sites_is_unknown(basin):
    fitted = pickle.loads(pickle.dumps(basin[2]))
    mean, sigma = fitted.predict(([100, 100], [100, 100]), units=["fill", "rock"])
    assert np.isnan([mean[0], sigma[0]]).all()
    assert np.isfinite([mean[1], sigma[1]]).all()


def test_units_make_a_basin_more_accurate_and_the_scores_say_so(basin):
    known, new, fitted = basin
    plain = Kriging().fit(known.points.T, known.values)
    error = fitted.predict(new.points.T, units=units_of(new.points))[0] - new.values
    assert error.std() < 0.7 * (plain.predict(new.points.T)[0] - new.values).std()
    validation = fitted.validate()
    left_out = np.sqrt(np.mean((np.array(validation.mean) - known.values) ** 2))
    assert validation.leave_one_out.rmse == pytest.approx(left_out)
    assert validation.leave_one_out.skill > plain.validate().leave_one_out.skill
    assert (fitted.summary.places, fitted.summary.conditions) == (80, ())


def test_an_offset_learnt_in_one_unit_does_not_move_another():
    random = np.random.default_rng(0)
    points = np.vstack([random.uniform(0, 1000, (40, 2)), random.uniform(1000, 1500, (6, 2))])
    sources = np.array(["profile", "borehole"] * 20 + ["borehole"] * 6)
    values = random.normal(0, 0.03, 46) + np.r_[[0, -0.4] * 20, [1.0] * 6]
    units = [0] * 40 + [1] * 6
    fitted = Kriging().fit(points.T, values, sources=sources, reference="profile", units=units)
    mean, _ = fitted.predict(([500, 1200], [500, 1200]), units=[0, 1])
    np.testing.assert_allclose(mean, [0, 1], atol=0.05)
    _, borehole = fitted.summary.sources
    assert (borehole.count, borehole.offset) == (26, pytest.approx(-0.4, abs=0.05))


def test_units_are_given_to_both_fit_and_prediction(basin):
    fitted = basin[2]
    with pytest.raises(ValueError, match="both to the fit and here"):
        fitted.predict(([0], [0]))
    with pytest.raises(ValueError, match="units cannot be NaN"):
        Kriging().fit(([0, 1], [0, 1]), [1, 2], units=[1, np.nan])


def test_places_are_suggested_in_the_unit_of_the_buildings(basin):
    _, new, fitted = basin
    units = units_of(new.points)
    houses = new[units == "basin"]
    targets = Targets(*houses.points.T, houses.values + 0.4, 0.1, houses.values, units="basin")
    chosen = suggest_sites(fitted, new.points.T, targets, count=5, units=units)
    assert [units[place.index] for place in chosen] == ["basin"] * 5
    anywhere = suggest_sites(fitted, new.points.T, count=5, units=units)
    assert 0 < sum(place.gain for place in anywhere) < 1


def test_a_territory_stops_at_a_contact():
    sites = np.array([[0, 0], [100, 0], [300, 0.0]]), [True, False, False], [1, 2, 1]
    places = np.array([[99, 0], [1, 0], [200, 0], [0, 0.0]]), [1, 2, 1, 3]
    assert Territories(*sites).holds(*places).tolist() == [True, False, False, False]
    assert Territories(*sites, ratio=2.1).holds(*places).tolist() == [True, False, True, False]
