"""Sites that the user has thrown out, by `[[exclude]]` or by a cancellation in a table."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.kinds import InputKind, SurveyKind
from microzone.model.phrases import message
from microzone.model.settings.inputs import Exclusion
from microzone.model.words import did_you_mean, plain_id, quoted
from microzone.readers.places.geometry import points_at
from microzone.readers.places.reference_systems import WGS84
from microzone.readers.places.site_rows import SiteRows


class Seen(NamedTuple):
    """The sites of one table, whether in use or not, and the input that it belongs to."""

    kind: InputKind
    taken_for: InputKind
    sites: SiteRows


def excluded_sites(
    seen: Sequence[Seen], in_use: pd.DataFrame, crs: CRS | None
) -> gpd.GeoDataFrame | None:
    """One row for each site that was thrown out, though several tables may name it."""
    frames = [_of_table(each, crs) for each in seen if each.sites.reasons]
    if not frames:
        return None
    every = pd.concat(frames, ignore_index=True)
    key = every["source"] + " " + every["site_id"].map(plain_id)
    is_placed = every["longitude"].notna()
    is_copy = pd.concat([key, every[["longitude", "latitude"]].round(4)], axis=1).duplicated()
    # A cancelled sample or measurement leaves its site in use, if another row gives it.
    used = in_use["source"] + " " + in_use["site_id"].map(plain_id).astype("str")
    is_replaced = every.pop("is_cancelled") & key.isin(used)
    every = every[(is_placed | ~key.isin(key[is_placed])) & ~is_copy & ~is_replaced]
    return gpd.GeoDataFrame(every.reset_index(drop=True), crs=crs) if len(every) else None


def _of_table(seen: Seen, crs: CRS | None) -> pd.DataFrame:
    sites = seen.sites
    assert isinstance(seen.taken_for, SurveyKind)
    numbers = np.array(sorted(sites.reasons))
    positions = sites.positions.take(numbers)
    longitude, latitude = positions.to(WGS84)
    names = sites.values["site_id"].iloc[numbers].reset_index(drop=True)
    return pd.DataFrame(
        {
            "site_id": names,
            "source": seen.taken_for.source,
            "reason": [sites.reasons[number] for number in numbers],
            "file": sites.table.sheet.path.name,
            "longitude": longitude,
            "latitude": latitude,
            "is_cancelled": [plain_id(name) not in sites.table.source.excluded for name in names],
            "geometry": points_at(*positions.to(crs or WGS84)),
        }
    )


def check_exclusions(exclusions: Sequence[Exclusion], seen: Sequence[Seen]) -> Iterator[InputError]:
    """An error for each exclusion that names no site: a typing error must not keep a site in."""
    for exclusion in (each for each in exclusions if not each.is_optional):
        names = [
            name
            for each in seen
            if exclusion.concerns(each.kind.name, each.sites.table.sheet.path)
            for name in each.sites.values["site_id"].unique().tolist()
        ]
        if plain_id(exclusion.site) not in map(plain_id, names):
            hint = did_you_mean(exclusion.site, names)
            key = "unknown_there" if exclusion.kind or exclusion.file else "unknown"
            yield InputError(message(f"exclusion.{key}", name=exclusion.site, hint=hint))


def exclusion_findings(
    exclusions: Sequence[Exclusion], excluded: pd.DataFrame | None
) -> Iterator[Finding]:
    if excluded is None:
        return
    keys = excluded["site_id"].map(plain_id)
    for exclusion in exclusions:
        found = excluded[keys == plain_id(exclusion.site)]
        if len(found) > 1 and not (exclusion.kind or exclusion.file):
            said = {"name": exclusion.site, "count": len(found)}
            cause = message("exclusion.several", files=quoted(found["file"].unique()), **said)
            yield Finding("warning", cause)
        elif len(found):
            place = Place(found["file"].iat[0], site_id=found["site_id"].iat[0])
            yield Finding("note", message("exclusion.excluded", reason=exclusion.reason), place)
