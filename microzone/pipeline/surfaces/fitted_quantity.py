"""One quantity fitted to values and bounds of several sources, with its whole error anywhere."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from microzone.model.arrays import Floats, Mask
from microzone.model.kinds import HVSR, SOURCES
from microzone.model.memory import remembered
from microzone.model.quantities import Transform
from microzone.pipeline.geology import NO_UNIT, Codes
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.map_area import FEWEST_SITES, MapArea, Spots
from microzone.surface import FittedKriging, Kriging
from microzone.surface.bounds import unsettled
from microzone.surface.neighbours import LocalAverage, Territories
from microzone.surface.observations import ASSUMED_SIGMA
from microzone.surface.overlap import PLAUSIBLE_OFFSETS, find_overlap

# Ground between two sites could be like either. So what raises a verdict reaches past halfway to
# the next site, and what clears one stops short of it.
PAST_HALFWAY, SHORT_OF_HALFWAY = 1.5, 0.67
_NEXT_GROUND = 1_000_000  # more than there are units
_FAR_BELOW = 1e3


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
class OwnGround:
    """Sites that show a ground of their own within a unit, which is then kriged like a unit."""

    members: pd.Index
    territory: Territories

    @classmethod
    def of(
        cls,
        area: MapArea,
        sites: Sites,
        members: pd.Index,
        rivals: pd.Index,
        ratio: float = 1.0,
        reach_m: float = np.inf,
    ) -> "OwnGround":
        rows = members.union(rivals)
        points = sites.points(rows)
        units = area.geology.at(*points.T)
        return cls(members, Territories(points, rows.isin(members), units, ratio, reach_m))


@dataclass(frozen=True)
class FittedQuantity:
    """A surface, and what it was fitted to.

    Attributes
    ----------
    rows, points, values, grounds
        The sites, their positions, their values as kriging saw them (NaN for a bound), and the
        ground that each supports: its unit, or a part of that with an `OwnGround`.
    counts, apart
        For each source, its sites, and how many of them the reference does not vouch for.
    site_sigma
        The usual `own` error of the reference source.
    shared_sigma, added_variance
        The error that does not average away, at each site; and all that a map adds, by ground.
    open_ground, floor
        Where the map rests on bounds that nothing measured settles, and the surface of their lower
        ends. A ground with only bounds needs no `floor`, since the map itself is that.
    floored_ground
        Where the map is held up to the `floor`. A high floor clears buildings below it, so this
        stops short of halfway to the measured sites.
    """

    kriging: FittedKriging
    transform: Transform
    rows: pd.Index
    points: Floats
    values: Floats
    grounds: Codes
    reference: str
    counts: Mapping[str, int]
    apart: Mapping[str, int]
    site_sigma: float
    shared_sigma: Floats
    added_variance: Mapping[int, LocalAverage]
    by_unit: bool
    own_grounds: tuple[Territories, ...]
    open_ground: Territories
    floor: FittedKriging | None
    floored_ground: Territories

    def at(self, spots: Spots) -> tuple[Floats, Floats]:
        """The median, and the whole standard deviation of its transform."""
        grounds = self.grounds_at(spots)
        mean, sigma = self._predict(self.kriging, spots, grounds)
        for ground, added in self.added_variance.items():
            if (inside := grounds == ground).any():
                sigma[inside] = np.sqrt(sigma[inside] ** 2 + added.at(spots.points[inside]))
        if self.floor and (held := self.floored_ground.holds(spots.points, grounds)).any():
            least, _ = self._predict(self.floor, spots[held], grounds[held])
            mean[held] = np.fmax(mean[held], least)
        return self.transform.inverse(mean), sigma

    def is_open(self, spots: Spots) -> Mask:
        """Where the map rests on bounds that no measured neighbour settles."""
        return self.open_ground.holds(spots.points, self.grounds_at(spots))

    def at_least(self, spots: Spots, median: Floats | None = None) -> Floats:
        """The surface of the lower bounds where the map `is_open`, and NaN elsewhere."""
        grounds = self.grounds_at(spots)
        is_open, least = (
            self.open_ground.holds(spots.points, grounds),
            np.full(len(grounds), np.nan),
        )
        if is_open.any():
            spots, grounds = spots[is_open], grounds[is_open]
            least[is_open] = self.at(spots)[0] if median is None else median[is_open]
            if self.floor:
                floor = self.transform.inverse(self._predict(self.floor, spots, grounds)[0])
                least[is_open] = np.fmin(least[is_open], floor)
        return least

    def grounds_at(self, spots: Spots) -> Codes:
        grounds = spots.units.copy() if self.by_unit else np.full(len(spots.units), NO_UNIT)
        for number, territory in enumerate(self.own_grounds, 1):
            inside = territory.holds(spots.points, spots.units)
            grounds[inside] = spots.units[inside] + number * _NEXT_GROUND
        return grounds

    @staticmethod
    def _predict(kriging: FittedKriging, spots: Spots, grounds: Codes) -> tuple[Floats, Floats]:
        easting, northing = spots.points.T
        return kriging.predict(
            (easting, northing), covariates=spots.covariates, units=grounds, workers=1
        )


def reference_source(sources: pd.Series, chosen: str | None = None) -> str:
    """The user's choice; else H/V from three points on; else the most direct source of Vs."""
    counts = sources.value_counts()
    if chosen in counts:
        return str(chosen)
    if counts.get(HVSR.source, 0) >= FEWEST_SITES:
        return HVSR.source
    return _most_direct_first(counts.index)[0]


def _most_direct_first(sources: ArrayLike) -> list[str]:
    rank = {name: (name == HVSR.source, kind.relation_sigma_ln) for name, kind in SOURCES.items()}
    present = set(np.ravel(sources))
    return [
        *sorted(filter(present.__contains__, rank), key=rank.__getitem__),
        *sorted(present - set(rank)),
    ]


def fit_quantity(
    area: MapArea,
    sites: Sites,
    values: pd.Series,
    transform: Transform,
    errors: SiteErrors,
    kriging: Kriging,
    *,
    at_least: pd.Series | None = None,
    at_most: pd.Series | None = None,
    by_unit: bool = True,
    own_grounds: Sequence[OwnGround] = (),
    reference: str | None = None,
    unchanged: bool = False,
    plausible: tuple[float, float] = PLAUSIBLE_OFFSETS,
    assumed_sigma: float = ASSUMED_SIGMA,
) -> FittedQuantity:
    """Fit `values`, and the bounds of the sites that have none, each indexed by its site's row.

    `errors` cover all sites. `unchanged` sources get no offsets, and `plausible` limits what an
    offset can be. Each unit has its own fit and its own offsets, unless it is not `by_unit`.
    """
    given = known_ends(sites, transform, values, at_least, at_most)
    rows, is_bound = given.index, given["value"].isna().to_numpy()
    scaled, lower, upper = np.array(transform.forward(given.to_numpy(float).T))
    own, guessed, method = (
        pd.Series(each, sites.table.index, dtype=float).loc[rows].fillna(0.0).to_numpy()
        for each in (errors.own, errors.guessed, errors.method)
    )
    spots, of_sites = area.spots(sites.points(rows)), sites.table["source"].loc[rows]
    points, sources = spots.points, of_sites.to_numpy(object)
    grounds = spots.units.copy() if by_unit else np.full(len(rows), NO_UNIT)
    for number, ground in enumerate(own_grounds, 1):
        inside = rows.isin(ground.members)
        grounds[inside] = spots.units[inside] + number * _NEXT_GROUND
    is_mixed = np.isin(grounds, grounds[~is_bound])
    speaks = ~is_bound | ~is_mixed
    reference = reference_source(of_sites[speaks], reference or area.settings.reference)
    preferred = list(dict.fromkeys([reference, *_most_direct_first(sources)]))

    labels, weight = sources.copy(), np.ones(len(rows))
    variance, shared = own**2 + guessed**2 + ~speaks * method**2, method**2 + guessed**2
    added_variance = {}
    for number in np.unique(grounds).tolist():
        inside = grounds == number
        heard = inside & speaks
        first = min(set(sources[heard]), key=preferred.index)
        labels[inside], is_first = first, heard & (sources == first)
        of_first = LocalAverage(KDTree(points[is_first]), shared[is_first])
        for source in () if unchanged else set(sources[inside & ~is_bound]) - {first}:
            chosen = np.flatnonzero(inside & ~is_bound & (sources == source))
            overlap = find_overlap(
                points[chosen], scaled[chosen], points[is_first], scaled[is_first], plausible
            )
            labels[chosen[overlap.is_among]] = source
            scaled[chosen] -= overlap.offset
            variance[chosen] += overlap.error_variance
            weight[chosen] = overlap.weight
            vouched = overlap.weight * of_first.at(points[chosen])
            shared[chosen] = vouched + np.maximum(
                (1 - overlap.weight) * shared[chosen], overlap.shared_sigma**2
            )
        added = shared[heard] + np.median(own[is_first]) ** 2
        added_variance[number] = LocalAverage(KDTree(points[heard]), added)

    # That a value is at least the least of its scale is no news to the measured ones.
    is_empty = is_mixed & (given["lower"] <= transform.least).to_numpy()
    fitted = remembered(kriging.fit)(
        (points[:, 0], points[:, 1]),
        scaled,
        covariates=spots.covariates,
        sources=labels,
        reference=[source for source in preferred if source in set(labels)],
        error_variance=variance,
        at_least=lower - _FAR_BELOW * is_empty,
        at_most=upper,
        lift_past_data=transform.name != "log",  # There, a runaway would be by factors.
        units=grounds,
        assumed_sigma=assumed_sigma,
    )
    is_open = unsettled(points, grounds, sources, is_bound, fitted.bound_chances)
    voters, floor = is_open | ~is_bound, None
    votes = points[voters], is_open[voters], grounds[voters]
    if (under := is_open & is_mixed & np.isfinite(lower)).any():
        floor = remembered(Kriging().fit)(
            (points[under, 0], points[under, 1]),
            lower[under],
            covariates=spots[under].covariates,
            error_variance=(own**2 + guessed**2)[under],
            units=grounds[under],
            assumed_sigma=assumed_sigma,
        )
    return FittedQuantity(
        fitted,
        transform,
        rows,
        points,
        scaled,
        grounds,
        reference,
        counts=of_sites.value_counts().sort_index().to_dict(),
        apart=of_sites[weight < 0.5].value_counts().sort_index().to_dict(),
        site_sigma=float(np.median(own[speaks & (sources == reference)])),
        shared_sigma=np.sqrt(shared),
        added_variance=added_variance,
        by_unit=by_unit,
        own_grounds=tuple(ground.territory for ground in own_grounds),
        open_ground=Territories(*votes, PAST_HALFWAY),
        floor=floor,
        floored_ground=Territories(*votes, SHORT_OF_HALFWAY),
    )


def known_ends(
    sites: Sites,
    transform: Transform,
    values: pd.Series,
    at_least: pd.Series | None,
    at_most: pd.Series | None,
) -> pd.DataFrame:
    """The `value`, or else `lower` and `upper`, of each placed site that has any on the scale."""
    parts = {"value": values, "lower": at_least, "upper": at_most}
    given = pd.DataFrame(
        {name: np.nan if each is None else each for name, each in parts.items()}, dtype=float
    )
    given = given.where(transform.admits(given)).sort_index()
    given["value"] = given["value"].fillna(given["lower"].where(given["lower"] >= given["upper"]))
    given.loc[given["value"].notna(), ["lower", "upper"]] = np.nan
    return given[given.notna().any(axis=1) & sites.table.geometry.notna().loc[given.index]]
