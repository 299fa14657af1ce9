"""The default fit finds what is there, and holds its error and coverage on held-out sites."""

import numpy as np
import pytest

from benchmarks.accuracy import PEERS, microzone_errors, peer_error
from microzone.surface import Kriging
from tests.support import trial_surveys as trials


@pytest.mark.parametrize(("elevation", "most"), [(False, 0.080), (True, 0.074)])
def test_brussels(reference_data, elevation, most):
    error, coverage = microzone_errors(trials.brussels(reference_data, elevation=elevation).folds())
    assert error <= most
    assert 0.85 <= coverage <= 0.95


def assert_as_good_as_the_peers(splits):
    error, coverage = microzone_errors(splits)
    assert error <= 1.03 * min(peer_error(methods, splits) for methods in PEERS.values())
    assert 0.85 <= coverage <= 0.95


def test_sf_bay(reference_data):
    assert_as_good_as_the_peers(trials.sf_bay(reference_data).folds())


def test_a_christchurch_sample(reference_data):
    assert_as_good_as_the_peers([trials.christchurch(reference_data).shuffled(1)[:1600].split(600)])


def test_synthetic_cities():
    assert_as_good_as_the_peers([trials.synthetic_city(s, 500).split(140) for s in (1, 2, 3)])


@pytest.mark.parametrize("kind", ["rough", "clustered", "outliers", "non-stationary"])
def test_synthetic_fields(kind):
    assert_as_good_as_the_peers([trials.synthetic_field(kind, 100, s, 200) for s in range(5)])


def fit(kind, count=250, **choices):
    survey, _ = trials.synthetic_field(kind, count, seed=0, held_out=0)
    return Kriging(**choices).fit(survey.points.T, survey.values)


@pytest.mark.parametrize("count", [250, 700])
def test_anisotropy_is_found_only_where_there_is_some(count):
    structure = fit("anisotropic", count).summary.structures[0]
    assert structure.anisotropy_ratio == pytest.approx(4, rel=0.3)
    assert structure.anisotropy_azimuth_deg == pytest.approx(36.9, abs=6)
    assert fit("rough", count).summary.structures[0].anisotropy_ratio == 1


def test_half_an_anisotropy_is_completed():
    (given_ratio, _), (given_azimuth, _) = (
        fit("anisotropic", **choice).summary.structures
        for choice in ({"anisotropy_ratio": 4}, {"anisotropy_azimuth_deg": 37})
    )
    assert given_ratio.anisotropy_ratio == pytest.approx(4)
    assert given_ratio.anisotropy_azimuth_deg == pytest.approx(36.9, abs=6)
    assert given_azimuth.anisotropy_azimuth_deg == pytest.approx(37)
    assert given_azimuth.anisotropy_ratio == pytest.approx(4, rel=0.3)


@pytest.mark.parametrize("model", ["auto", "spherical"])
@pytest.mark.parametrize(("name", "value"), [("range_m", 900), ("sill", 0.3), ("nugget", 0)])
def test_what_is_fixed_stays_fixed(model, name, value):
    summary = fit("rough", 60, model=model, **{name: value}).summary
    assert getattr(summary if name == "nugget" else summary.structures[0], name) == value
    assert model in ("auto", summary.structures[0].model)


def test_a_named_model_recovers_its_parameters():
    surveys = [trials.synthetic_field("noisy", 500, seed, held_out=0)[0] for seed in range(4)]
    fits = [Kriging("matern32").fit(s.points.T, s.values).summary for s in surveys]
    assert np.mean([fit.nugget for fit in fits]) == pytest.approx(0.36**2, rel=0.1)
    assert np.mean([fit.structures[0].range_m for fit in fits]) == pytest.approx(2375, rel=0.25)


def test_intervals_hold_on_both_calm_and_rough_ground():
    known, new = trials.synthetic_field("non-stationary", 350, seed=0, held_out=900)
    mean, sigma = Kriging().fit(known.points.T, known.values).predict(new.points.T)
    inside, easting = abs(new.values - mean) < 1.645 * sigma, new.points[:, 0]
    rough, calm = easting > 3500, easting < 1500
    assert sigma[rough].mean() > 1.5 * sigma[calm].mean()  # a stationary model has them equal
    assert 0.8 < inside[rough].mean() < inside[calm].mean() < 0.97


def test_the_units_of_values_and_distances_do_not_matter():
    known, new = trials.synthetic_field("rough", 60, seed=0)
    mean, sigma = Kriging().fit(known.points.T, known.values).predict(new.points.T)
    other = (
        Kriging().fit(known.points.T / 1e3, 500 + 100 * known.values).predict(new.points.T / 1e3)
    )
    np.testing.assert_allclose(other, [500 + 100 * mean, 100 * sigma], rtol=1e-5)


@pytest.mark.parametrize("moved", [1, 100])
def test_a_stray_site_or_a_second_town_does_not_spoil_the_first(moved):
    known, new = trials.synthetic_city(1, 650).split(250)
    alone = Kriging().fit(known.points[moved:].T, known.values[moved:])
    points = known.points + 1e6 * (np.arange(250) < moved)[:, None]
    both = Kriging().fit(points.T, known.values)
    errors = [(fitted.predict(new.points.T)[0] - new.values).std() for fitted in (alone, both)]
    assert errors[1] < 1.03 * errors[0]
    assert both.summary.conditions == ()
