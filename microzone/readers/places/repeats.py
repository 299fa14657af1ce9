"""An exact repeat of a site is one site. One id at two places is two."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from microzone.model.fields import SITE_ID
from microzone.model.phrases import Message, message
from microzone.model.words import quoted
from microzone.readers.places.reference_systems import WGS84
from microzone.readers.places.site_rows import SiteRows
from microzone.readers.tables.opening import which_sheet


def set_aside_repeats(surveys: Sequence[SiteRows]) -> None:
    """Compare the sites of all tables of one kind."""
    names = [sites.values["site_id"] for sites in surveys]
    if not surveys or (all(map(_is_named, surveys)) and pd.concat(names).is_unique):
        return
    every = pd.concat(
        [_describe(sites).assign(table=n) for n, sites in enumerate(surveys)], ignore_index=True
    )
    original = every.index.to_series().groupby([every["identity"], every["content"]])
    every["original"] = original.transform("first")
    repeated = every["original"] != every.index
    distinct = every[~repeated]
    remeasured = distinct[distinct.duplicated("identity", keep=False)]
    _refuse_rival_sheets(surveys, remeasured)
    for number, sites in enumerate(surveys):
        own = every[repeated & (every["table"] == number)]
        origin = np.full(len(sites.first_row), -1)
        origin[own["site"]] = own["original"]

        def cause(row: int, sites: SiteRows = sites, origin: NDArray[np.int_] = origin) -> Message:
            first = origin[sites.site[row]]
            other = surveys[every["table"].iat[first]]
            place = other.table.place(other.first_row[every["site"].iat[first]])
            return message("finding.repeated_site", file=place.file, row=str(place.row))

        sites.table.report("set_aside", sites.first_rows(origin >= 0), cause)
        sites.drop(origin >= 0)
        sites.table.repeats_a_site = len(own) > 0
        again = remeasured["site"][
            remeasured.duplicated("identity") & (remeasured["table"] == number)
        ]
        rows = sites.first_rows(np.isin(np.arange(len(origin)), again))
        sites.table.report("warning", rows, message("finding.measured_twice"))
        _warn_of_shared_ids(sites, distinct[distinct["table"] == number])


def _is_named(sites: SiteRows) -> bool:
    return sites.table.has(SITE_ID) or sites.parts is not None


def _describe(sites: SiteRows) -> pd.DataFrame:
    positions = sites.positions
    east, north = positions.to(WGS84) if positions.crs else (positions.east, positions.north)
    ids = sites.values["site_id"]
    identity = pd.DataFrame(
        {
            # Rows without a name or a place are not known to be one site, however alike.
            "id": ids if _is_named(sites) else ids.mask(positions.known, ""),
            "east": east.round(7),
            "north": north.round(7),
        }
    )
    content = _hashes(sites.values.drop(columns="site_id"))
    if sites.parts is not None:
        site = sites.parts["site"].to_numpy()
        numbers = sites.parts.select_dtypes(exclude="str").drop(columns="site")
        np.add.at(content, site, _hashes(numbers.assign(n=numbers.groupby(site).cumcount())))
    described = {"site": np.arange(len(ids)), "identity": _hashes(identity), "content": content}
    return pd.DataFrame(described)[sites.kept]


def _hashes(frame: pd.DataFrame) -> NDArray[np.uint64]:
    # NaN has many bit patterns, and zero has two.
    floats = {name: frame[name].fillna(-1.0) + 0.0 for name in frame.select_dtypes(float)}
    return np.array(pd.util.hash_pandas_object(frame.assign(**floats), index=False), np.uint64)


def _refuse_rival_sheets(surveys: Sequence[SiteRows], remeasured: pd.DataFrame) -> None:
    """Ask which sheet to read, where several give different values for the same sites."""
    paths = remeasured["table"].map(lambda number: str(surveys[number].table.sheet.path))
    sheets = remeasured.groupby([remeasured["identity"], paths])["table"].transform("nunique")
    if len(rivals := remeasured["table"][sheets > 1].unique()):
        raise which_sheet([surveys[number].table for number in rivals])


def _warn_of_shared_ids(sites: SiteRows, described: pd.DataFrame) -> None:
    ids = sites.values["site_id"].iloc[described.drop_duplicates("identity")["site"]]
    if len(shared := ids[ids.duplicated()].unique()):
        cause = message(
            "finding.id_at_several_places", count=len(shared), ids=quoted(shared[:6], 5)
        )
        sites.table.tell("warning", cause)
