from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from microzone.surface.covariance import SHAPES
from microzone.surface.likelihood import Blocks
from microzone.surface.observations import check, prepare
from microzone.surface.parameters import Fixed, Parameters
from microzone.surface.roughness import RoughnessMapper
from tests.support.trial_surveys import synthetic_field


@pytest.fixture(params=[*((name,) for name in SHAPES), ("exponential", "matern32")])
def case(request):
    """Parameters with every kind free, a block, and the block's roughness map."""
    survey, _ = synthetic_field("rough", 40, seed=0, held_out=0)
    random = np.random.default_rng(0)
    covariates = np.column_stack([random.normal(size=40), random.random(40) < 0.5])
    given = check(
        survey.points.T, survey.values, covariates, np.arange(40) % 3, None, random.random(40) / 50
    )
    dataset = prepare(given, given.lower)
    parameters = Parameters.start(dataset, request.param, Fixed())
    parameters = parameters.setting("ratio", 0.8, free=True).setting("azimuth", 0.6, free=True)
    parameters = parameters.moved_to(
        parameters.values + random.normal(0, 0.2, len(parameters.free))
    )
    data = dataset.observations
    roughness = RoughnessMapper(data.points).map(random.chisquare(1, 40))
    return parameters, Blocks(data, roughness.at(data.points), [np.arange(40)]), roughness


def test_the_gradient_is_that_of_the_cost(case):
    parameters, block, _ = case

    def cost(step):
        return block.cost(
            parameters.moved_to(parameters.values + step).process(), directional=False
        )[0]

    differences = [(cost(h) - cost(-h)) / 2e-5 for h in 1e-5 * np.eye(len(parameters.values))]
    gradient = parameters.flatten(block.cost(parameters.process(), directional=True)[1])
    np.testing.assert_allclose(gradient, differences, atol=1e-5)


def test_the_cost_is_the_density_of_the_model_that_predicts(case):
    parameters, block, roughness = case
    data = parameters.dataset.observations

    def mismatch(process):
        design = process.design(data)[:, 1:]
        covariance = process.covariance(data, process.places(data.points, data.source))
        covariance += design / process.prior_precision.diagonal()[1:] @ design.T
        contrasts = np.diff(np.eye(len(data)), axis=0)  # free of the unknown mean
        density = multivariate_normal(cov=contrasts @ covariance @ contrasts.T)
        return density.logpdf(contrasts @ data.values) + block.cost(process, directional=False)[0]

    one, other = (
        replace(parameters.moved_to(parameters.values + step).process(), roughness=roughness)
        for step in (0, 0.4)
    )
    assert mismatch(one) == pytest.approx(mismatch(other), abs=1e-8)


def test_several_blocks_add_up(case):
    parameters, _, roughness = case
    data, groups = parameters.dataset.observations, [np.arange(25), np.arange(10, 40)[::2]]

    def cost_and_slopes(groups):
        blocks = Blocks(data, roughness.at(data.points), groups)
        cost, gradient = blocks.cost(parameters.process(), directional=True)
        return np.r_[cost, parameters.flatten(gradient)]

    apart = sum(cost_and_slopes([group]) for group in groups)
    np.testing.assert_allclose(cost_and_slopes(groups), apart, atol=1e-10)
