"""Choosing the process from the data.

The default is a rough structure plus a smooth one, at the mode of their restricted likelihood
under weak priors. Leave-one-out errors then map the roughness and set the overall variance.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from microzone.surface.arrays import Floats, Indices
from microzone.surface.likelihood import Blocks
from microzone.surface.neighbours import compact_groups, evenly, nearest, spread_sample
from microzone.surface.observations import FEW_PLACES, Dataset
from microzone.surface.parameters import Fixed, Parameters
from microzone.surface.process import Process
from microzone.surface.roughness import Roughness, RoughnessMapper
from microzone.surface.system import System

_DEFAULT_MODELS = ("exponential", "matern32")
_SMOOTHER_MODELS = ("exponential", "matern52")
_LONE_MODELS = ("exponential", "spherical", "matern32", "matern52")

_WHOLE_LIKELIHOOD = 360  # more observations than this are taken in blocks
_BLOCK_SIZE = 128
_MOST_BLOCKS = 24
_SPREAD_SIZE = 160

_ROUGHNESS_ROUNDS = 2
_TRIAL_RATIO = 1.4
_ANISOTROPY_EVIDENCE = 4.0  # in ln likelihood: chance gives this much to 2 % of isotropic fields
_SMOOTHNESS_EVIDENCE = 2.0
_WORST_SQUARE = 16.0  # one blunder must not widen every interval


@dataclass(frozen=True)
class Fit:
    """A fitted process, and the factor on each observation's held-out sigma.

    A site's own error went into the roughness around it; the factor takes it out again.
    """

    process: Process
    held_out_factor: Floats


def fit_process(dataset: Dataset, model: str, fixed: Fixed) -> Fit:
    """Fit the covariance parameters that the user has not fixed."""
    choices: list[tuple[str, ...]]
    if model != "auto":
        choices = [(model,)]
    elif fixed.range_m is None and fixed.sill is None:
        choices = [_DEFAULT_MODELS]
    else:
        choices = [(name,) for name in _LONE_MODELS]
    starts = [Parameters.start(dataset, models, fixed) for models in choices]
    unchanged = np.ones(len(dataset.observations))
    half_fixed = (fixed.anisotropy_ratio is None) != (fixed.anisotropy_azimuth_deg is None)
    if dataset.constant or dataset.places < FEW_PLACES or not (starts[0].free.any() or half_fixed):
        return Fit(starts[0].process(), unchanged)

    search = _Search(dataset)
    best, cost = min(map(search.optimise, starts), key=lambda result: result[1])
    if len(best.models) == 1 or fixed.nugget is not None:
        return Fit(_add_anisotropy(search, best, cost, fixed).process(), unchanged)

    mapper = RoughnessMapper(dataset.observations.points)
    for _ in range(_ROUGHNESS_ROUNDS):
        squares = search.scores(best) ** 2 * search.site_roughness**2
        squares /= max(squares.mean(), 1e-300)
        search.roughen(mapper.map(squares))
        best, cost = search.optimise(best)
    best, cost = _try_smoother(search, best, cost)
    best = _add_anisotropy(search, best, cost, fixed)
    held_out_factor = mapper.without_own_error(squares)
    scores = (search.scores(best) / held_out_factor)[dataset.judged]
    # The parameters were fitted to these same sites, which flatters a small survey.
    widening = np.minimum(scores**2, _WORST_SQUARE).mean() * (1 + 4 / len(scores))
    return Fit(search.process(best).widened(float(np.clip(widening, 0.5, 2))), held_out_factor)


def blocks_of(dataset: Dataset) -> list[Indices]:
    """Compact groups that hold each observation once and are quick to solve."""
    points = dataset.observations.points
    return compact_groups(points, _BLOCK_SIZE if len(points) > _WHOLE_LIKELIHOOD else len(points))


class _Search:
    """Finds the most probable parameters for one dataset."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self._groups = blocks_of(dataset)
        self._fitted_groups = _likelihood_groups(dataset, self._groups)
        self.roughen(None)

    def roughen(self, roughness: Roughness | None) -> None:
        data = self.dataset.observations
        self._roughness = roughness
        self.site_roughness = roughness.at(data.points) if roughness else np.ones(len(data))
        self._blocks = Blocks(data, self.site_roughness, self._fitted_groups)

    def process(self, parameters: Parameters) -> Process:
        return replace(parameters.process(), roughness=self._roughness)

    def cost(self, parameters: Parameters) -> tuple[float, Floats]:
        of_prior, slope = parameters.prior_cost()
        cost, gradient = self._blocks.cost(parameters.process(), directional=parameters.directional)
        return of_prior + cost, slope + parameters.flatten(gradient)

    def optimise(self, start: Parameters) -> tuple[Parameters, float]:
        if not start.free.any():
            return start, self.cost(start)[0]
        from scipy.optimize import minimize

        # At this scale the optimiser's first step is about the right length.
        scale = 1 + sum(map(len, self._fitted_groups)) / 12

        def objective(values: Floats) -> tuple[float, Floats]:
            cost, slope = self.cost(start.moved_to(values))
            return cost / scale, slope / scale

        result = minimize(
            objective,
            start.values[start.free],
            jac=True,
            method="L-BFGS-B",
            bounds=start.bounds[start.free],
            options={"gtol": 0.1 / np.sqrt(scale), "ftol": 0, "maxfun": 60, "maxcor": 20},
        )
        return start.moved_to(result.x), float(result.fun * scale)

    def neighbours_agree(self) -> bool:
        """Whether sites resemble their nearest neighbours of the same source at all."""
        data = self.dataset.observations
        data = data[np.flatnonzero(data.source == np.bincount(data.source).argmax())]
        _, near = nearest(KDTree(data.points), data.points, 5)
        deviations = data.values - data.values.mean()
        return bool(deviations @ deviations[near[:, 1:]].sum(axis=1) > 0)

    def scores(self, parameters: Parameters) -> Floats:
        """Each observation's leave-one-out error within its block, over its standard deviation."""
        process, data = self.process(parameters), self.dataset.observations
        scores = np.empty(len(data))
        for group in self._groups:
            ((error, variance),) = System(process, data[group]).held_out(np.arange(len(group)))
            scores[group] = error / np.sqrt(variance)
        return scores


def _likelihood_groups(dataset: Dataset, groups: list[Indices]) -> list[Indices]:
    """Blocks from all over the survey, and one spread across it that sees the long distances."""
    if len(groups) == 1:
        return groups
    data = dataset.observations
    chosen = set(evenly(len(groups), _MOST_BLOCKS).tolist())
    spread = []
    for source in range(dataset.sources):
        own = np.flatnonzero(data.source == source)
        spread.append(own[spread_sample(data.points[own], _SPREAD_SIZE // dataset.sources + 1)])
        if dataset.sources > 1:  # a rare source must not be missed
            counts = [np.count_nonzero(data.source[group] == source) for group in groups]
            chosen.update(np.argsort(counts, kind="stable")[-2:].tolist())
    return [*(groups[number] for number in sorted(chosen)), np.concatenate(spread)]


def _try_smoother(search: _Search, best: Parameters, cost: float) -> tuple[Parameters, float]:
    """A smoother model overshoots more readily, so it must be clearly the better."""
    trial, trial_cost = search.optimise(replace(best, models=_SMOOTHER_MODELS))
    return (trial, trial_cost) if trial_cost < cost - _SMOOTHNESS_EVIDENCE else (best, cost)


def _add_anisotropy(search: _Search, best: Parameters, cost: float, fixed: Fixed) -> Parameters:
    """Fit the half of an anisotropy that the user left open, or a whole one on good evidence."""
    ratio, azimuth_deg = fixed.anisotropy_ratio, fixed.anisotropy_azimuth_deg
    asked = ratio is not None or azimuth_deg is not None
    if ratio == 1 or (ratio is not None and azimuth_deg is not None):
        return best
    if not asked and (fixed.range_m is not None or search.dataset.collinear):
        return best
    # Where neighbours tell nothing, a direction would only be an artefact of the sites' layout,
    # such as the diagonals of a checkerboard.
    if not asked and not search.neighbours_agree():
        return best
    trial = best
    if ratio is None:
        trial = best.setting("ratio", np.log(_TRIAL_RATIO), free=True)
        # Keep the mean range, so that the trial differs in direction alone.
        longer = (trial.names == "range") * trial.free * np.log(_TRIAL_RATIO) / 2
        trial = replace(trial, values=trial.values + longer)
    if azimuth_deg is None:
        turns = [trial.setting("azimuth", a, free=True) for a in np.arange(4) * np.pi / 4]
        costs = [search.cost(turn)[0] for turn in turns]
        if not asked and min(costs) > cost:
            return best
        trial = turns[int(np.argmin(costs))]
    trial, trial_cost = search.optimise(trial)
    return trial if asked or trial_cost < cost - _ANISOTROPY_EVIDENCE else best
