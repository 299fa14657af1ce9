"""How far each source reads from the reference."""

import numpy as np
from scipy.spatial import KDTree

from microzone.surface.neighbours import nearest, spread_sample
from microzone.surface.observations import Dataset
from microzone.surface.process import Process
from microzone.surface.records import SourceSummary
from microzone.surface.system import System

_LARGE_OFFSET = float(np.log(1.25))
_MOST_SITES = 200
_REFERENCE_NEIGHBOURS = 4


def describe_sources(
    dataset: Dataset, process: Process, whole: System | None
) -> tuple[SourceSummary, ...]:
    """A summary for each source, the reference first. `whole` holds all sites, if one does."""
    counts = np.bincount(dataset.observations.source[dataset.row])
    summaries = []
    for source, label in enumerate(dataset.labels):
        offset, error, spread = _offset(dataset, process, whole, source) if source else (0.0,) * 3
        large = abs(offset) > max(_LARGE_OFFSET, 2 * error)
        noise = float(np.sqrt(process.noise[source]))
        summaries.append(
            SourceSummary(label, int(counts[source]), offset, error, spread, noise, large)
        )
    return tuple(summaries)


def _offset(
    dataset: Dataset, process: Process, system: System | None, source: int
) -> tuple[float, float, float]:
    """Mean, its standard error, and spread of source minus reference over the source's sites."""
    data = dataset.observations
    own = np.flatnonzero(data.source == source)
    own = own[spread_sample(data.points[own], _MOST_SITES)]
    if system is None:
        reference = np.flatnonzero(data.source == 0)
        _, near = nearest(KDTree(data.points[reference]), data.points[own], _REFERENCE_NEIGHBOURS)
        system = System(process, data[np.union1d(own, reference[near])])

    places, excess = process.places(data.points[own]), process.gain[source] - 1
    cross = excess * process.field_covariance(system.places, places)
    same = np.flatnonzero(system.observations.source == source)
    cross[same] += process.drift_covariance(source, system.places[same], places)
    prior = excess**2 * process.field_covariance(places, places)
    prior += process.drift_covariance(source, places, places)
    design = process.design(data[own]) - process.reference_design(data.columns[own])
    offsets, covariance = system.posterior(cross, prior, design)
    of_mean = max(float(covariance.mean()), 0)
    spread = offsets.var() + max(covariance.diagonal().mean() - of_mean, 0)
    return float(offsets.mean()), of_mean**0.5, float(np.sqrt(spread))
