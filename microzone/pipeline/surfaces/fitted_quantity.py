"""One quantity fitted to sites of several sources, with the whole error of its value anywhere."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from microzone.model.arrays import Floats
from microzone.model.kinds import HVSR, SOURCES
from microzone.model.quantities import Transform
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.map_area import FEWEST_SITES, MapArea
from microzone.surface import FittedKriging, Kriging
from microzone.surface.neighbours import LocalAverage, Territory
from microzone.surface.overlap import PLAUSIBLE_OFFSETS, find_overlap


@dataclass(frozen=True)
class SiteErrors:
    """Standard deviations of the sites' values, on the scale of the quantity's transform.

    Attributes
    ----------
    own
        Independent from site to site. Kriging filters it out, but a new measurement would have it.
    guessed
        Of what was assumed below the data. Such a site counts for less, and since its neighbours
        were guessed in the same way, the error stays in the map.
    method
        Of a relation that the whole source shares. Only sites of a better source can reduce it.
    """

    own: ArrayLike = 0.0
    guessed: ArrayLike = 0.0
    method: ArrayLike = 0.0


@dataclass(frozen=True)
class Patch:
    """Ground that takes its value and sigma from another surface, or has fixed ones."""

    ground: Territory
    surface: "FittedQuantity | tuple[float, float]"


@dataclass(frozen=True)
class FittedQuantity:
    """A surface, and what it was fitted to.

    Attributes
    ----------
    rows, points, values
        The sites, their positions, and their values as kriging saw them.
    counts, apart
        For each source, its sites, and how many of them the reference does not vouch for.
    site_sigma
        The usual `own` error of the reference source.
    shared_variance
        That of the errors which do not average away.
    at_least, patches, only_within
        In this order: a surface that takes over wherever it is higher; ground with values of its
        own; and the only ground that gets any.
    """

    kriging: FittedKriging
    transform: Transform
    rows: pd.Index
    points: Floats
    values: Floats
    reference: str
    counts: Mapping[str, int]
    apart: Mapping[str, int]
    site_sigma: float
    shared_variance: LocalAverage
    at_least: "FittedQuantity | None" = None
    patches: tuple[Patch, ...] = ()
    only_within: Territory | None = None

    def at(self, points: Floats, covariates: Floats | None) -> tuple[Floats, Floats]:
        """The median, and the whole standard deviation of its transform."""
        mean, sigma = self.kriging.predict(
            (points[:, 0], points[:, 1]), covariates=covariates, workers=1
        )
        median = self.transform.inverse(mean)
        sigma = np.sqrt(sigma**2 + self.site_sigma**2 + self.shared_variance.at(points))
        if self.at_least:
            other = self.at_least.at(points, covariates)
            median, sigma = np.where(other[0] > median, other, (median, sigma))
        for patch in self.patches:
            inside, surface = patch.ground.holds(points), patch.surface
            if isinstance(surface, tuple):
                median[inside], sigma[inside] = surface
            elif inside.any():
                known = None if covariates is None else covariates[inside]
                median[inside], sigma[inside] = surface.at(points[inside], known)
        if self.only_within:
            outside = ~self.only_within.holds(points)
            median[outside] = sigma[outside] = np.nan
        return median, sigma


def reference_source(sources: pd.Series, chosen: str | None = None) -> str:
    """The user's choice; else H/V from three points on; else the most direct source of Vs."""
    counts = sources.value_counts()
    if chosen in counts:
        return str(chosen)
    if counts.get(HVSR.source, 0) >= FEWEST_SITES:
        return HVSR.source
    present = (source for source in SOURCES if source in counts)
    return min(
        present, key=lambda source: (source == HVSR.source, SOURCES[source].relation_sigma_ln)
    )


def fit_quantity(
    area: MapArea,
    sites: Sites,
    values: pd.Series,
    transform: Transform,
    errors: SiteErrors,
    kriging: Kriging,
    *,
    reference: str | None = None,
    groups: ArrayLike = 0,
    unchanged: ArrayLike = False,
    plausible: tuple[float, float] = PLAUSIBLE_OFFSETS,
) -> FittedQuantity:
    """Fit `values`, which are indexed by their rows of the sites.

    `errors`, `groups` and `unchanged` cover all sites. Sites of one source whose `groups` differ do
    not measure the same thing, so an offset seen at one is not carried over to the other. Those
    marked `unchanged` neither show an offset nor get one. `plausible` limits what an offset can be.
    """
    rows, points = values.index, sites.points(values.index)
    own, guessed, method, group, fixed = (
        pd.Series(each, sites.table.index, dtype=float).loc[rows].fillna(0.0).to_numpy()
        for each in (errors.own, errors.guessed, errors.method, groups, unchanged)
    )
    of_sites = sites.table["source"].loc[rows]
    reference = (
        reference_source(of_sites, area.settings.reference) if reference is None else reference
    )
    sources = of_sites.to_numpy(object)
    is_free = (fixed == 0) | bool(fixed.all())
    is_reference, is_other = (sources == reference) & is_free, (sources != reference) & (fixed == 0)
    scaled, labels = (
        np.array(transform.forward(values.to_numpy(float))),
        np.where(is_other, sources, reference),
    )
    variance, shared, weight = own**2 + guessed**2, method**2 + guessed**2, np.ones(len(rows))
    of_reference = LocalAverage(KDTree(points[is_reference]), shared[is_reference])
    for source, number in dict.fromkeys(zip(sources[is_other], group[is_other], strict=True)):
        chosen = np.flatnonzero(is_other & (sources == source) & (group == number))
        overlap = find_overlap(
            points[chosen], scaled[chosen], points[is_reference], scaled[is_reference], plausible
        )
        labels[chosen[~overlap.is_among]] = reference
        scaled[chosen] -= overlap.offset
        variance[chosen] += overlap.error_variance
        weight[chosen] = overlap.weight
        vouched = overlap.weight * of_reference.at(points[chosen])
        shared[chosen] = vouched + np.maximum(
            (1 - overlap.weight) * shared[chosen], overlap.shared_sigma**2
        )
    fitted = kriging.fit(
        (points[:, 0], points[:, 1]),
        scaled,
        covariates=area.covariates.at(*points.T),
        sources=labels,
        reference=reference,
        error_variance=variance,
    )
    return FittedQuantity(
        fitted,
        transform,
        rows,
        points,
        scaled,
        reference,
        counts=of_sites.value_counts().sort_index().to_dict(),
        apart=of_sites[weight < 0.5].value_counts().sort_index().to_dict(),
        site_sigma=float(np.median(own[is_reference])),
        shared_variance=LocalAverage(KDTree(points), shared),
    )
