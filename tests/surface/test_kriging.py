"""The fitted surface as a caller meets it: equal to PyKrige, repeatable, safe on weak surveys."""

import dataclasses
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pykrige.ok import OrdinaryKriging
from threadpoolctl import threadpool_info, threadpool_limits

from microzone.surface import Kriging
from tests.support.trial_surveys import synthetic_field

ENGINES = ["exact", "local", "pykrige"]
SURVEY, NEW = synthetic_field("rough", 150, seed=1)


def records(fitted):
    parts = fitted.summary, fitted.validate(), fitted.variogram()
    return json.dumps([dataclasses.asdict(part) for part in parts], allow_nan=False)


@pytest.mark.parametrize("engine", ["auto", "pykrige"])
@pytest.mark.parametrize("model", ["spherical", "exponential", "gaussian"])
@pytest.mark.parametrize(("ratio", "azimuth_deg"), [(None, None), (2.5, 30)])
def test_a_fixed_model_equals_pykrige(engine, model, ratio, azimuth_deg):
    origin = np.array([415_000, 4_540_000])
    sites, new = (SURVEY.points + origin).T, (NEW.points + origin).T
    kriging = Kriging(model, 1800, 0.2, 0.01, ratio, azimuth_deg, engine)
    mean, sigma = kriging.fit(sites, SURVEY.values).predict(new)
    peer = OrdinaryKriging(
        *sites,
        SURVEY.values,
        model,
        {"psill": 0.2, "range": 1800, "nugget": 0.01},
        anisotropy_scaling=ratio or 1,
        anisotropy_angle=90 - (azimuth_deg or 0),
    )
    np.testing.assert_allclose([mean, sigma**2], peer.execute("points", *new), atol=1e-8, rtol=0)


@pytest.mark.parametrize("model", ["spherical", "exponential", "gaussian"])
def test_the_pykrige_engine_uses_pykriges_own_variogram(model, monkeypatch):
    extras = {"covariates": SURVEY.points[:, 0], "error_variance": np.full(150, 0.02)}

    def mean(engine):
        fitted = Kriging(model, 1800, 0.2, 0.01, engine=engine).fit(
            SURVEY.points.T, SURVEY.values, **extras
        )
        return fitted.predict(NEW.points.T, covariates=NEW.points[:, 0])[0]

    np.testing.assert_allclose(mean("pykrige"), mean("exact"), atol=1e-8)
    monkeypatch.setitem(OrdinaryKriging.variogram_dict, model, lambda _, distance: distance)
    assert abs(mean("pykrige") - mean("exact")).max() > 0.01


@pytest.mark.parametrize("count", [7, 150])  # PyKrige's two requests are told apart by size
def test_the_pykrige_engine_solves_the_default_model_with_sources(count):
    extras = {"sources": np.arange(150) % 3, "error_variance": np.arange(150) % 2 * 0.02}
    exact, peer = (
        Kriging(engine=engine)
        .fit(SURVEY.points.T, SURVEY.values, **extras)
        .predict(NEW.points[:count].T)
        for engine in ("exact", "pykrige")
    )
    np.testing.assert_allclose(peer[0], exact[0], atol=1e-8)
    np.testing.assert_allclose(peer[1], exact[1], rtol=0.05)


@pytest.mark.parametrize(
    ("choices", "said"),
    [
        ({"model": "cubic"}, "exponential, spherical, gaussian, matern32, matern52"),
        ({"engine": "fast"}, "auto, exact, local, pykrige"),
        ({"range_m": 0}, "range_m"),
        ({"sill": float("nan")}, "sill"),
        ({"nugget": -1}, "nugget"),
        ({"anisotropy_ratio": 0.5}, "1 or more"),
        ({"anisotropy_ratio": 1, "anisotropy_azimuth_deg": 40}, "no direction"),
    ],
)
def test_bad_choices_are_refused_at_once(choices, said):
    with pytest.raises(ValueError, match=said):
        Kriging(**choices)


@pytest.mark.parametrize(
    ("values", "extras", "said"),
    [
        ([], {}, "at least one"),
        ([1, 2], {}, "3 entries"),
        ([1, np.nan, 2], {}, "entry 1 is nan"),
        ([1, 2, 3], {"error_variance": [0, -1, 0]}, "negative"),
        ([1, 2, 3], {"sources": ["a", "a", "b"], "reference": "c"}, "a, b"),
        ([1, 2, 3], {"reference": "a"}, "needs sources"),
        ([1, 2, 3], {"covariates": np.ones((2, 3))}, "a row for each"),
    ],
)
def test_bad_data_is_refused(values, extras, said):
    with pytest.raises(ValueError, match=said):
        Kriging().fit(([0, 1, 2], [0, 5, 1]), values, **extras)


def test_a_system_too_large_for_memory_is_refused():
    with pytest.raises(ValueError, match="auto or local"):
        Kriging(engine="exact").fit((np.arange(20_000), np.zeros(20_000)), np.zeros(20_000))


@pytest.mark.parametrize("shape", [(), (0,), (4, 5), (2, 3, 4)])
def test_predictions_keep_the_shape_asked_for(shape):
    fitted = Kriging().fit(SURVEY.points.T, SURVEY.values, covariates=SURVEY.points)
    mean, sigma = fitted.predict((np.ones(shape), 2), covariates=np.ones((*shape, 2)))
    assert mean.shape == sigma.shape == shape
    with pytest.raises(ValueError, match="had 2 covariates"):
        fitted.predict(([1], [2]))


def test_a_point_without_a_position_gets_no_value():
    mean, sigma = Kriging().fit(SURVEY.points.T, SURVEY.values).predict(([np.nan, 5], [1, 5]))
    assert np.isnan([mean, sigma]).tolist() == [[True, False]] * 2


@pytest.mark.parametrize("engine", ["exact", "local"])
def test_results_do_not_depend_on_row_order_threads_or_pickling(engine):
    random = np.random.default_rng(0)
    rows = np.r_[:150, :20, :10]  # with repeats at one place
    values = SURVEY.values[rows] + random.normal(0, 0.05, 180)
    extras = {
        "covariates": random.normal(size=180),
        "sources": rows % 2,
        "error_variance": random.uniform(0, 0.01, 180),
    }
    axis = np.linspace(0, 5000, 90)

    def fit(order):
        shuffled = {name: column[order] for name, column in extras.items()}
        return Kriging(engine=engine).fit(SURVEY.points[rows][order].T, values[order], **shuffled)

    def surface(fitted, workers=1):
        return fitted.predict((axis, axis[:, None]), covariates=np.zeros((90, 90)), workers=workers)

    order = random.permutation(180)
    first, second = fit(np.arange(180)), pickle.loads(pickle.dumps(fit(order)))
    assert first.summary == second.summary
    assert first.validate().leave_one_out == second.validate().leave_one_out
    assert np.array_equal(np.array(first.validate().mean)[order], second.validate().mean)
    with threadpool_limits(2):
        before = threadpool_info()
        others = [surface(second, workers) for workers in (1, 3)]
        assert threadpool_info() == before
    with threadpool_limits(1), ThreadPoolExecutor(3) as pool:
        others += pool.map(surface, [second] * 3)
    assert all(np.array_equal(surface(first), other) for other in others)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("easting", "northing", "values", "conditions"),
    [
        ([0], [0], [1], {"too_few"}),
        ([0, 0], [0, 0], [1, 2], {"too_few"}),
        ([0, 100], [0, 0], [1, 2], {"too_few"}),
        ([0, 100, 0], [0, 0, 100], [1, 1, 1], {"too_few", "constant"}),
        (*SURVEY.points.T, np.full(150, -0.7), {"constant"}),
        (np.arange(30) * 10, np.arange(30) * 20, np.sin(np.arange(30) / 5), {"collinear"}),
    ],
)
def test_weak_surveys_work_and_say_so(engine, easting, northing, values, conditions):
    fitted = Kriging(engine=engine).fit((easting, northing), values)
    mean, sigma = fitted.predict(([0, 50, 9000], [0, 70, 0]))
    assert set(json.loads(records(fitted))[0]["conditions"]) == conditions
    assert min(values) - 0.05 <= mean.min() <= mean.max() <= max(values) + 0.05
    assert sigma.min() > 0
    assert sigma[2] > sigma[0]


@pytest.mark.parametrize("side", [4, 5, 8, 25])
def test_a_checkerboard_has_no_pattern(side):
    column, row = np.indices((side, side)).reshape(2, -1)
    values = np.log(np.where((column + row) % 2, 0.3, 0.9))
    fitted = Kriging().fit((100 * column, 100 * row), values)
    mean, sigma = fitted.predict(([150, 150], [150, 100]))
    assert fitted.summary.conditions == ("no_pattern",)
    np.testing.assert_allclose(mean, values.mean(), atol=0.1)
    assert sigma.min() > 0.9 * values.std()


def test_a_sudden_step_does_not_overshoot():
    fitted = Kriging().fit(([0, 100, 120, 300], [0] * 4), np.log([0.1, 0.1, 1.5, 1.5]))
    period_s = np.exp(fitted.predict((np.linspace(-200, 500, 200), 0))[0])
    assert 0.09 < period_s.min() < 0.15
    assert 1 < period_s.max() < 1.65


@pytest.mark.parametrize("model", ["exponential", "gaussian"])
def test_points_at_one_place_are_averaged(model):
    kriging = Kriging(model, range_m=300, sill=1, nugget=0)
    fitted = kriging.fit(([0, 0, 1e-9, 5000], [0, 0, 0, 0]), [1.0, 1.01, 1.02, 3.0])
    assert (fitted.summary.count, fitted.summary.places) == (4, 2)
    assert fitted.predict((0, 0))[0] == pytest.approx(1.01, abs=1e-3)


def test_a_smooth_model_without_a_nugget_is_never_singular():
    values = np.sin(SURVEY.points[:, 0] / 2000)
    fitted = Kriging("gaussian", 20_000, 1, 0).fit(SURVEY.points.T, values)
    mean, _ = fitted.predict(NEW.points.T)
    np.testing.assert_allclose(mean, np.sin(NEW.points[:, 0] / 2000), atol=1e-3)


LATTICE = st.integers(0, 6).map(lambda step: 50.0 * step)


@given(
    st.lists(
        st.tuples(LATTICE, LATTICE, st.floats(-3, 2), st.sampled_from("aab"), st.booleans()),
        min_size=1,
        max_size=40,
    ),
    st.sampled_from(["exact", "local"]),
)
def test_any_small_survey_gives_finite_numbers_near_its_values(rows, engine):
    easting, northing, values, sources, geology = zip(*rows, strict=True)
    fitted = Kriging(engine=engine).fit(
        (easting, northing), values, sources=sources, covariates=geology
    )
    mean, sigma = fitted.predict(([0, 125, 400], [0, 125, -90]), covariates=[0, 1, np.nan])
    assert json.loads(records(fitted))[0]["count"] == len(rows)
    assert np.all(sigma > 0)
    assert np.all(abs(mean - np.mean(values)) <= 2 * np.ptp(values) + 1e-6)
