import tracemalloc

import numpy as np
import pytest
from pykrige.ok import OrdinaryKriging

from benchmarks.kriging import survey
from microzone.surface import Kriging
from tests.support.trial_surveys import synthetic_field

SITES = survey(900)


def fit(engine):
    return Kriging("exponential", 3000, 0.2, 0.01, engine=engine).fit(*SITES)


def test_it_is_closer_to_exact_than_pykriges_window():
    points = np.random.default_rng(0).uniform(0, 10_000, (2, 1500))
    exact, local = (np.array(fit(engine).predict(points)) for engine in ("exact", "local"))
    peer = OrdinaryKriging(*SITES[0], SITES[1], "exponential", [0.21, 3000, 0.01])
    mean, variance = peer.execute("points", *points, backend="C", n_closest_points=32)
    window = np.array([mean, np.sqrt(variance)])
    assert np.all((local - exact).std(axis=1) < (window - exact).std(axis=1) / 2)


def test_there_are_no_seams():
    """A jump would be as large between points 0.25 m apart as between points 2.5 m apart."""
    along = np.linspace(-500, 10_500, 44_001)
    line = along, 1000 + 0.7 * along
    error = np.array(fit("local").predict(line)) - fit("exact").predict(line)
    fine, coarse = (abs(np.diff(error[:, ::step])).max(axis=1) for step in (1, 10))
    assert np.all(fine < coarse / 5)


def test_a_point_does_not_depend_on_the_others_in_the_call():
    fitted, axis = fit("local"), np.linspace(-3000, 13_000, 80)
    whole = np.array(fitted.predict((axis, axis[:, None])))
    part = fitted.predict((axis[10:33:2], axis[50:, None]))
    np.testing.assert_allclose(whole[:, 50:, 10:33:2], part, atol=1e-12)


@pytest.mark.parametrize("kind", ["clustered", "anisotropic", "trended"])
def test_the_default_model_loses_little_by_it(kind):
    known, new = synthetic_field(kind, 600, seed=0)
    sources = np.arange(600) % 4 == 0
    exact, local = (
        Kriging(engine=engine).fit(known.points.T, known.values + 0.5 * sources, sources=sources)
        for engine in ("exact", "auto")
    )
    (mean, sigma), (local_mean, local_sigma) = (f.predict(new.points.T) for f in (exact, local))
    assert local.summary.engine == "local"
    assert np.sqrt(np.mean(((local_mean - mean) / sigma) ** 2)) < 0.1
    np.testing.assert_allclose(local_sigma, sigma, rtol=0.05)
    assert local.summary.sources[1].offset == pytest.approx(0.5, abs=0.03)
    for scores in ("leave_one_out", "blocked"):
        own, whole = (getattr(f.validate(), scores).rmse for f in (local, exact))
        assert own == pytest.approx(whole, rel=0.05)


def test_memory_beyond_the_result_does_not_grow_with_the_grid():
    fitted = Kriging("exponential", 3000, 0.2, 0.01, engine="local").fit(*survey(12))

    def overhead(side):
        axis = np.linspace(0, 10_000, side)
        tracemalloc.start()
        fitted.predict((axis, axis[:, None]), workers=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - 16 * side**2

    assert overhead(1300) < 1.1 * overhead(750)
