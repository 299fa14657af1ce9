"""Find the hole that each row of a side table belongs to, by its id, its job and its place."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from microzone.model.arrays import Indices, Mask
from microzone.model.fields import SITE_ID
from microzone.model.phrases import message
from microzone.model.words import plain_id, squash
from microzone.readers.holes.side_tables import SideTable
from microzone.readers.places.positions import Positions
from microzone.readers.places.reference_systems import WGS84, distance_km
from microzone.readers.places.site_rows import SiteRows

_SAME_HOLE_KM = 0.1


@dataclass(frozen=True)
class Link:
    """Pairs of sites: each of `sites` in a side table tells of that of `holes` in its owner."""

    side: SideTable
    owner: SiteRows
    sites: Indices
    holes: Indices


class _Hole(NamedTuple):
    owner: int
    number: int
    job: str


class Register:
    """The holes that are known so far. The first table that has a hole owns it."""

    def __init__(self, tests: Sequence[SiteRows]) -> None:
        self.owners: list[SiteRows] = []
        self._places: list[np.ndarray] = []
        self._holes: dict[str, list[_Hole]] = defaultdict(list)
        for sites in tests:
            # A hole that the user threw out still takes its samples with it.
            self.add(sites, sites.kept | np.isin(np.arange(len(sites.kept)), list(sites.reasons)))

    def add(self, sites: SiteRows, which: Mask) -> None:
        names, jobs = sites.written_ids, sites.jobs
        for site in np.flatnonzero(which).tolist():
            self._holes[plain_id(names[site])].append(
                _Hole(len(self.owners), site, squash(jobs[site]))
            )
        self.owners.append(sites)
        self._places.append(np.column_stack(sites.positions.to(WGS84)))

    def link(self, side: SideTable) -> tuple[list[Link], Mask]:
        """The links of a side table, and which of its sites several holes could claim."""
        sites, table = side.sites, side.table
        count = len(sites.first_row)
        places = np.column_stack(sites.positions.to(WGS84))
        found: dict[_Hole, list[int]] = defaultdict(list)
        several, elsewhere = np.zeros((2, count), bool)
        for site, (name, job) in enumerate(zip(sites.written_ids, sites.jobs, strict=True)):
            named = self._holes.get(plain_id(name), []) if name else []
            named = [hole for hole in named if not (job and hole.job) or hole.job == squash(job)]
            near = [h for h in named if not _apart_km(self._place(h), places[site]) > _SAME_HOLE_KM]
            elsewhere[site] = bool(named) and not near
            near = self._nearest_files(near, sites) or self._lone_hole(sites)
            # Copies of one hole stand at one place.
            several[site] = not all(
                _apart_km(self._place(near[0]), self._place(hole)) < 0.001 for hole in near[1:]
            )
            for hole in () if several[site] else near:
                found[hole].append(site)
        if side.is_counted:
            table.report("warning", sites.first_rows(elsewhere), message("finding.hole_elsewhere"))
        pairs: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for hole, claims in found.items():
            # A hole that was cancelled and drilled again is that of its valid row.
            claims = [site for site in claims if site not in sites.reasons] or claims
            is_apart = any(
                _apart_km(places[claims[0]], places[site]) > _SAME_HOLE_KM
                or sites.jobs[site] != sites.jobs[claims[0]]
                for site in claims[1:]
            )
            several[claims] |= is_apart
            pairs[hole.owner] += [] if is_apart else [(site, hole.number) for site in claims]
        links = [
            Link(side, self.owners[owner], *np.array(each, np.intp).T)
            for owner, each in pairs.items()
            if each
        ]
        for link in links:
            self._hand_over(link)
        return links, several

    def _place(self, hole: _Hole) -> np.ndarray:
        return np.asarray(self._places[hole.owner][hole.number])

    def _nearest_files(self, holes: list[_Hole], sites: SiteRows) -> list[_Hole]:
        """Two firms may each have an SK-1: a table goes with its own workbook or folder."""
        if len(holes) < 2:
            return holes
        own = sites.table.sheet.path
        paths = (self.owners[hole.owner].table.sheet.path for hole in holes)
        shared = [len({own, *own.parents} & {path, *path.parents}) for path in paths]
        return [hole for hole, count in zip(holes, shared, strict=True) if count == max(shared)]

    def _lone_hole(self, sites: SiteRows) -> list[_Hole]:
        """In the file or the survey of a single hole, its tables need not name it."""
        if len(sites.first_row) > 1:
            return []
        tested = [n for n, owner in enumerate(self.owners) if owner.parts is not None]
        beside = [n for n in tested if self.owners[n].table.sheet.path == sites.table.sheet.path]
        if not (beside or sites.positions.known.any()):
            beside = tested
        if len(beside) != 1 or len((owner := self.owners[beside[0]]).first_row) != 1:
            return []
        return (
            []
            if owner.table.has(SITE_ID) and sites.table.has(SITE_ID)
            else [_Hole(beside[0], 0, "")]
        )

    def _hand_over(self, link: Link) -> None:
        """Give the holes their names and places, if they lack them, and their cancellations."""
        sites, owner = link.side.sites, link.owner
        if sites.table.has(SITE_ID) and not owner.table.has(SITE_ID):
            owner.values.loc[link.holes, "site_id"] = sites.values["site_id"].to_numpy()[link.sites]
        given, own = sites.positions, owner.positions
        is_new = given.known[link.sites] & ~own.known[link.holes]
        if is_new.any():
            crs = own.crs if own.known.any() else given.crs
            points = given.to(crs) if crs and crs != given.crs else (given.east, given.north)
            east, north = own.east.copy(), own.north.copy()
            for values, new in zip((east, north), points, strict=True):
                values[link.holes[is_new]] = new[link.sites[is_new]]
            owner.positions = Positions(east, north, crs)
            self._places = [
                np.column_stack(owner.positions.to(WGS84)) if each is owner else places
                for each, places in zip(self.owners, self._places, strict=True)
            ]
            source = sites.table.place().as_message()
            owner.table.tell("note", message("finding.positions_joined", source=source))
        for site, hole in zip(link.sites.tolist(), link.holes.tolist(), strict=True):
            if site in sites.reasons and not link.side.contents.by_depth:
                owner.reasons.setdefault(hole, sites.reasons[site])
        owner.drop(np.isin(np.arange(len(owner.first_row)), list(owner.reasons)))


def _apart_km(one: np.ndarray, other: np.ndarray) -> float:
    """NaN if either has no position."""
    if np.isnan(one[0] + other[0]):
        return np.nan
    return float(distance_km(one[0], one[1], (other[0], other[1])))
