import gstools
import numpy as np
import pytest

from microzone.surface import Kriging
from microzone.surface.neighbours import compact_groups
from tests.support.trial_surveys import synthetic_field

FIXED = Kriging("exponential", 1800, 0.16, 0.004)


def test_the_closed_forms_equal_fitting_without_the_sites():
    survey, _ = synthetic_field("rough", 40, seed=0)
    validation = FIXED.fit(survey.points.T, survey.values).validate()

    def predict_without(groups):
        mean, sigma, plain = np.empty((3, 40))
        for group in groups:
            rest = survey[np.setdiff1d(np.arange(40), group)]
            fitted = FIXED.fit(rest.points.T, rest.values)
            mean[group], sigma[group] = fitted.predict(survey.points[group].T)
            plain[group] = rest.values.mean()
        return mean, sigma, plain

    single = predict_without(np.arange(40)[:, None])
    np.testing.assert_allclose([validation.mean, validation.sigma], single[:2], atol=1e-10)
    blocked = predict_without(compact_groups(survey.points, 10))
    for scores, (mean, sigma, plain) in (
        (validation.leave_one_out, single),
        (validation.blocked, blocked),
    ):
        error = survey.values - mean
        assert scores.rmse == pytest.approx(np.sqrt(np.mean(error**2)))
        assert scores.skill == pytest.approx(
            1 - (error**2).sum() / ((survey.values - plain) ** 2).sum()
        )
        assert scores.coverage_90 == np.mean(abs(error) <= 1.64485 * sigma)


def test_a_repeat_at_the_same_place_does_not_flatter_the_scores():
    survey, _ = synthetic_field("rough", 40, seed=0)
    twice = survey[np.r_[:40, :40]]
    once, repeated = (Kriging().fit(s.points.T, s.values).validate() for s in (survey, twice))
    assert repeated.leave_one_out.rmse == pytest.approx(once.leave_one_out.rmse, rel=0.02)


@pytest.mark.parametrize("count", [40, 200, 700])
def test_a_blunder_is_listed(count):
    survey, _ = synthetic_field("smooth", count, seed=0, held_out=0)
    wrong = int(np.hypot(*(survey.points - 2500).T).argmin())
    values = survey.values + np.log(10) * (np.arange(count) == wrong)
    validation = Kriging().fit(survey.points.T, values).validate()
    assert validation.outliers == (wrong,)
    assert validation.mean[wrong] == pytest.approx(survey.values[wrong], abs=0.4)


def test_noise_has_no_pattern_and_a_field_has():
    verdicts = []
    for seed in range(10):
        survey, _ = synthetic_field("rough", 80, seed, held_out=0)
        fits = (
            Kriging().fit(survey.points.T, v) for v in (survey.shuffled(seed).values, survey.values)
        )
        verdicts.append(["no_pattern" in fitted.summary.conditions for fitted in fits])
    noise, field = np.sum(verdicts, axis=0)
    assert noise >= 9
    assert field == 0


def test_the_variogram_agrees_with_gstools_and_the_model():
    survey, _ = synthetic_field("rough", 300, seed=0, held_out=0)
    variogram = FIXED.fit(survey.points.T, survey.values).variogram()
    lags = np.array(variogram.curve_distance_m)
    apart = np.sort(np.linalg.norm(survey.points[:, None] - survey.points, axis=2))
    assert lags[-1] == pytest.approx(np.median(apart[:, 12]))
    edges = lags[-1] * np.linspace(0, 1, 16) ** 1.5
    _, peer, pairs = gstools.vario_estimate(
        survey.points.T, survey.values, edges, return_counts=True
    )
    np.testing.assert_allclose(variogram.semivariance, peer)
    assert variogram.pairs == tuple(pairs)
    np.testing.assert_allclose(variogram.curve_semivariance, 0.164 - 0.16 * np.exp(-lags / 600))
