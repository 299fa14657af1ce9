"""The curves that several files give for one site, such as an active and a passive one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
from pyproj import Geod

from microzone.model.findings import Finding, Place
from microzone.model.phrases import Message, message
from microzone.model.words import plain_id, quoted
from microzone.readers.records.tables import SiteTable

# A passive array is seldom centred on the line, and may be this wide.
_SAME_SITE_M = 300.0
_DISAGREEMENT, _WIDE_GAP = 0.15, 2.0


def join_curves(
    curves: Sequence[SiteTable], findings: list[Finding], site_id: str | None = None
) -> list[SiteTable]:
    """One table for each site. With `site_id`, all the curves are that site's."""
    sites: list[list[SiteTable]] = []
    for curve in curves:
        for site in sites:
            if site_id or _belongs(curve, site, findings):
                site.append(curve)
                break
        else:
            sites.append([curve])
    return [_joined(site, site_id or site[0].site_id, findings) for site in sites]


def _belongs(curve: SiteTable, site: Sequence[SiteTable], findings: list[Finding]) -> bool:
    """A file has already told its own sites apart, and a file's name is no id."""
    first = site[0]
    if plain_id(curve.site_id) != plain_id(first.site_id):
        return False
    if any("site_id" not in each.rows for each in (curve, first)):
        return False
    ends = [(each.longitude, each.latitude, curve.longitude, curve.latitude) for each in site]
    distance_m = np.nan_to_num([Geod(ellps="WGS84").inv(*each)[2] for each in ends]).max()
    if distance_m > 0 and any(each.place.file == curve.place.file for each in site):
        return False
    if distance_m > _SAME_SITE_M:
        cause = message("finding.curves_apart", files=_files([first, curve]), distance=distance_m)
        findings.append(Finding("warning", cause, Place(site_id=curve.site_id)))
    return bool(distance_m <= _SAME_SITE_M)


def _joined(parts: Sequence[SiteTable], site_id: str, findings: list[Finding]) -> SiteTable:
    # The curve of the highest frequencies sees the least ground, so the profile stands there.
    by_top = sorted(
        parts, key=lambda each: (np.isnan(each.longitude), -each.rows["frequency"].max())
    )
    if len(parts) == 1:
        return replace(parts[0], site_id=site_id)
    place = Place(site_id=site_id)
    findings.append(Finding("note", message("finding.curves_joined", files=_files(parts)), place))
    findings += [Finding("warning", cause, place) for cause in _mismatches(parts)]
    rows = pd.concat([each.rows for each in parts], ignore_index=True)
    return replace(by_top[0], site_id=site_id, rows=rows, place=place)


def _mismatches(parts: Sequence[SiteTable]) -> Iterator[Message]:
    for pair in combinations(parts, 2):
        for love in (False, True):
            one, other = (p.rows[p.rows["love"] == love].sort_values("frequency") for p in pair)
            if other.empty:
                continue
            there = np.interp(
                one["frequency"], other["frequency"], other["velocity"], np.nan, np.nan
            )
            share = np.expm1(np.log(one["velocity"] / there).abs()).dropna()
            if len(share) and (usual := share.median()) > _DISAGREEMENT:
                yield message("finding.curves_disagree", files=_files(pair), percent=100 * usual)
    bands = sorted((each.rows["frequency"].min(), each.rows["frequency"].max()) for each in parts)
    reach_hz = 0.0
    for (_, high_hz), (low_hz, _) in pairwise(bands):
        if low_hz > _WIDE_GAP * (reach_hz := max(reach_hz, high_hz)):
            yield message("finding.curves_gap", low=reach_hz, high=low_hz)


def _files(parts: Sequence[SiteTable]) -> str:
    return quoted((each.place.file for each in parts), 6)
