"""Errors at sites that the surface has not seen."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from microzone.surface.arrays import Floats, Indices
from microzone.surface.fitting import Fit
from microzone.surface.neighbours import compact_groups, with_surroundings
from microzone.surface.observations import Dataset
from microzone.surface.records import Scores, Validation
from microzone.surface.system import System

_PLACES_IN_BLOCK = 16
_FEWEST_BLOCKS = 4
_BLOCKS_SOLVED_TOGETHER = 4
_SURROUNDINGS = 28
_Z_90 = float(ndtri(0.95))
_FALSE_ALARMS = 0.2  # outliers expected by chance in a whole survey
_LEAST_OUTLIER = 3.0
_LEAST_SKILL = 0.02
_PATTERN_EVIDENCE = 2.0  # in ln likelihood


def cross_validate(dataset: Dataset, fit: Fit, whole: System | None) -> Validation:
    """Leave out each place, then each block of places. `whole` holds all sites, if one does."""
    if dataset.constant or dataset.places < 3:
        return Validation()
    data = dataset.observations
    points = data.points[np.unique(data.place, return_index=True)[1]]
    groups = compact_groups(points, int(np.clip(len(points) / _FEWEST_BLOCKS, 1, _PLACES_IN_BLOCK)))
    block_of_place = np.empty(len(points), np.intp)
    for number, group in enumerate(groups):
        block_of_place[group] = number
    block = block_of_place[data.place]
    if whole:
        single, blocked = np.array(whole.held_out(data.place, block))
    else:
        single, blocked = _held_out_locally(dataset, fit, block)

    mean, sigma = _at_input_points(dataset, fit, *single)
    limit = max(_LEAST_OUTLIER, -ndtri(_FALSE_ALARMS / 2 / len(mean)))
    return Validation(
        leave_one_out=_scores(dataset, mean, sigma, data.place),
        blocked=_scores(dataset, *_at_input_points(dataset, fit, *blocked), block),
        block_size_m=float(np.median([np.ptp(points[group], axis=0).max() for group in groups])),
        mean=tuple(mean.tolist()),
        sigma=tuple(sigma.tolist()),
        outliers=tuple(np.flatnonzero(abs(dataset.input_values - mean) > limit * sigma).tolist()),
    )


def pool(parts: Sequence[tuple[Dataset, Validation, Indices]], count: int) -> Validation:
    """One validation of all `count` input points, from each unit's own and its rows."""
    if len(parts) == 1 and len(parts[0][2]) == count:
        return parts[0][1]
    scored = [part for part in parts if part[1].mean]
    if not scored:
        return Validation()
    mean, sigma = np.full((2, count), np.nan)
    for _, own, rows in scored:
        mean[rows], sigma[rows] = own.mean, own.sigma
    judged = [data.input_values[np.isin(data.row, data.judged)] for data, _, _ in scored]
    weights, values = list(map(len, judged)), np.concatenate(judged)
    # The units are part of the pattern, so the mean to beat is that of all of them.
    plain_square = values.var() * (len(values) / (len(values) - 1)) ** 2

    def pooled(scores: list[Scores | None]) -> Scores | None:
        if len(scores) == 1:
            return scores[0]
        each = [(own.rmse**2, own.coverage_90) for own in scores if own]
        square, coverage = np.average(each, axis=0, weights=weights).tolist()
        return Scores(square**0.5, float(1 - square / plain_square), coverage)

    return Validation(
        leave_one_out=pooled([own.leave_one_out for _, own, _ in scored]),
        blocked=pooled([own.blocked for _, own, _ in scored]),
        block_size_m=scored[int(np.argmax(weights))][1].block_size_m,
        mean=tuple(mean.tolist()),
        sigma=tuple(sigma.tolist()),
        outliers=tuple(sorted(int(rows[i]) for _, own, rows in scored for i in own.outliers)),
    )


def shows_pattern(scores: Scores, count: int) -> bool:
    """Whether the surface beats the plain mean by more than fitting to noise would."""
    return bool(scores.skill > max(_LEAST_SKILL, 1 - np.exp(-2 * _PATTERN_EVIDENCE / count)))


def _held_out_locally(dataset: Dataset, fit: Fit, block: Indices) -> Floats:
    data = dataset.observations
    tree = KDTree(fit.process.places(data.points).points)
    batch = block // _BLOCKS_SOLVED_TOGETHER
    results = np.empty((2, 2, len(data)))
    for core in np.split(np.argsort(batch, kind="stable"), np.cumsum(np.bincount(batch))[:-1]):
        rows = with_surroundings(tree, core, _SURROUNDINGS)
        wanted = batch[rows] == batch[core[0]]
        labels = (np.where(wanted, label[rows], -1) for label in (data.place, block))
        held_out = np.array(System(fit.process, data[rows]).held_out(*labels))
        results[:, :, rows[wanted]] = held_out[:, :, wanted]
    return results


def _at_input_points(
    dataset: Dataset, fit: Fit, error: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    data, row = dataset.observations, dataset.row
    variance = np.maximum(variance - data.error, 1e-12 * variance) * fit.held_out_factor**2
    return (data.values - error)[row], np.sqrt(variance[row] + dataset.input_error)


def _scores(dataset: Dataset, mean: Floats, sigma: Floats, group: Indices) -> Scores:
    """The plain mean to beat is that of the point's source, with the same group left out."""
    data = dataset.observations
    cell = group * dataset.sources + data.source
    others = np.bincount(data.source)[data.source] - np.bincount(cell)[cell]
    total = (
        np.bincount(data.source, data.values)[data.source] - np.bincount(cell, data.values)[cell]
    )
    plain = np.where(others > 0, total / np.maximum(others, 1), data.values.mean())

    judged = np.flatnonzero(np.isin(dataset.row, dataset.judged))
    error = (dataset.input_values - mean)[judged]
    plain_error = (dataset.input_values - plain[dataset.row])[judged]
    square, plain_square = (float(np.sort(e**2).mean()) for e in (error, plain_error))
    return Scores(
        rmse=square**0.5,
        skill=1 - square / plain_square if plain_square > 1e-12 * dataset.variance else 0.0,
        coverage_90=float(np.mean(abs(error) <= _Z_90 * sigma[judged])),
    )
