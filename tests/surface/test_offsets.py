import numpy as np
import pytest

from microzone.surface import Kriging
from tests.support.trial_surveys import synthetic_field


def basin_period_s(easting, northing):
    return 0.12 + 3 * np.exp(-((easting - 2500) ** 2 + (northing - 2500) ** 2) / 1500**2)


@pytest.mark.parametrize(("hvsr", "boreholes"), [(60, 40), (20, 150)])
def test_boreholes_in_a_deep_basin_draw_no_bulls_eyes(hvsr, boreholes):
    random = np.random.default_rng(0)
    points = random.uniform(0, 5000, (2, hvsr + boreholes))
    sources = np.array(["hvsr"] * hvsr + ["borehole"] * boreholes)
    truth = np.log(basin_period_s(*points))
    read = np.where(sources == "hvsr", truth, np.minimum(truth, np.log(0.7)))  # the 50 m rule
    values = read + random.normal(0, 0.08, len(read))
    fitted = Kriging().fit(points, values, sources=sources, reference="hvsr")

    deep = (sources == "borehole") & (truth > np.log(1.4))
    mean, sigma = fitted.predict(points[:, deep])
    mixed, _ = Kriging().fit(points, values).predict(points[:, deep])
    assert abs(mean - truth[deep]).mean() < abs(mixed - truth[deep]).mean() / 3
    assert np.all(abs(mean - truth[deep]) < 3 * sigma)
    reference, other = fitted.summary.sources
    assert (reference.source, reference.count, reference.offset) == ("hvsr", hvsr, 0)
    assert abs(other.offset - (read - truth)[hvsr:].mean()) < 3 * other.offset_error
    assert other.offset_spread == pytest.approx((read - truth)[hvsr:].std(), rel=0.3)
    assert fitted.summary.conditions == ("large_offset",)


def test_each_source_gets_its_own_offset_and_error():
    survey, _ = synthetic_field("smooth", 300, seed=0)
    kind = np.arange(300) % 3
    noise = np.random.default_rng(0).normal(0, np.array([0, 0, 0.3])[kind])
    values = survey.values + np.array([0, 0.1, -0.5])[kind] + noise
    summary = Kriging().fit(survey.points.T, values, sources=np.array(list("abc"))[kind]).summary
    a, b, c = summary.sources
    assert (b.offset, c.offset) == pytest.approx((0.1, -0.5), abs=0.07)
    assert (a.error, b.error, c.error) == pytest.approx((0.06, 0.06, 0.306), rel=0.3)
    assert c.offset_error == pytest.approx(0.306 / 100**0.5, rel=0.3)
    assert (b.large_offset, c.large_offset) == (False, True)


def test_sources_that_never_meet_have_an_uncertain_offset():
    survey, _ = synthetic_field("rough", 120, seed=0)
    east = survey.points[:, 0] > 2500
    apart = survey.points + np.outer(east, [5000, 0])
    mingled, separate = (
        Kriging().fit(points.T, survey.values, sources=sources).summary.sources[1].offset_error
        for points, sources in ((survey.points, np.arange(120) % 2), (apart, east))
    )
    assert separate > 3 * mingled


def test_a_doubtful_point_counts_for_less():
    survey, _ = synthetic_field("rough", 80, seed=0)
    first = np.arange(80) == 0
    kriging = Kriging("exponential", 1800, 0.16, 0.004)
    trusted, doubted, absent = (
        kriging.fit(
            survey.points[rows].T, (survey.values + first)[rows], error_variance=e[rows]
        ).predict(survey.points[0])[0]
        for rows, e in ((np.s_[:], 0.0 * first), (np.s_[:], 1.0 * first), (~first, 0.0 * first))
    )
    assert 0 < (doubted - absent) / (trusted - absent) < 0.15
