"""The tables of field work: travel-time picks and array layouts, and any table by its sites."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Geod

from microzone.model import fields
from microzone.model.errors import InputError
from microzone.model.fields import EASTING, LENGTH, NORTHING, SITE_ID, TIME, Field, X, Y
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.readers.table import read_table

TRAVEL_TIME = Field(
    "time",
    """s time, ts, s wave time, s arrival, s arrival time, s travel time, s wave arrival,
    s wave arrival time, s wave travel time, shear wave time, s zamanı, s varış, s varış zamanı,
    s dalgası varış zamanı, s dalga varış zamanı""",
    last_resort="""travel time, arrival time, first arrival, first arrival time, first break,
        arrival, pick, varış zamanı, ilk varış, ilk varış zamanı, seyahat zamanı, zaman, süre, t""",
    units=TIME,
    valid=(0.0, 3.0),
)
OFFSET = Field(
    "offset",
    """source offset, source distance, shot offset, receiver offset, geophone offset, ofset,
    kaynak uzaklığı, kaynak mesafesi, kaynak ofseti, atış mesafesi""",
    last_resort="distance, geophone distance, mesafe, uzaklık, jeofon mesafesi, jeofon uzaklığı",
    units=LENGTH,
    valid=(-5000.0, 5000.0),
)
PICK_DEPTH = replace(fields.DEPTH, per_layer=False)

_ELEVATION = Field("elevation", "z, kot")
_LAYOUT_COLUMNS = ["site_id", "easting", "northing"]
# An array is wider than this in metres, and narrower in degrees.
_METRES_OR_DEGREES = 0.2


@dataclass(frozen=True)
class SiteTable:
    """The rows of one site, indexed by their number in the file."""

    site_id: str
    longitude: float
    latitude: float
    rows: pd.DataFrame
    place: Place

    @property
    def label(self) -> dict[str, object]:
        """The columns that name and place the site in a table of results."""
        return {"site_id": self.site_id, "longitude": self.longitude, "latitude": self.latitude}


@dataclass(frozen=True)
class Layout:
    """`stations` has `site_id`, `easting` and `northing` in metres; the centre may be unknown."""

    stations: pd.DataFrame
    longitude: float
    latitude: float


def read_picks(path: Path, options: InputSettings, findings: list[Finding]) -> list[SiteTable]:
    """Each site's `time`, with `depth` and `offset` where the file has them."""
    wanted = [SITE_ID, TRAVEL_TIME, PICK_DEPTH, OFFSET]
    table = read_table(
        InputFile(path=path), wanted, options, required=[TRAVEL_TIME], positions=True, fill_ids=True
    )
    findings += table.findings
    return list(by_site(table.values, Place(path.name, table.sheet), path.stem))


def read_layout(path: Path, options: InputSettings, findings: list[Finding]) -> Layout:
    """Stations in local metres, in a projected CRS or in degrees."""
    file = InputFile(path=path)
    x, y, east, north = (replace(axis, units=LENGTH) for axis in (X, Y, EASTING, NORTHING))
    degrees = [replace(axis, kind="text") for axis in (fields.LONGITUDE, fields.LATITUDE)]
    wanted = [SITE_ID, x, y, east, north, *degrees, _ELEVATION]
    table = read_table(
        file, wanted, options, required=[SITE_ID], headerless=[SITE_ID, x, y, _ELEVATION]
    )
    pair = next((p for p in (["easting", "northing"], ["x", "y"]) if set(p) <= {*table.values}), [])
    stations = table.values[["site_id", *pair]].dropna()
    in_metres = (stations[pair].max() - stations[pair].min() > _METRES_OR_DEGREES).any()
    centre = (np.nan, np.nan)
    if not in_metres or "longitude" in table.values or stations[pair].to_numpy().max() > 1e5:
        table = read_table(
            file,
            [SITE_ID, _ELEVATION],
            options,
            positions=True,
            headerless=[SITE_ID, X, Y, _ELEVATION],
        )
        located = table.values.reindex(columns=["site_id", "longitude", "latitude"]).dropna()
        centre = (located["longitude"].mean(), located["latitude"].mean())
        if not in_metres:
            pair = ["easting", "northing"]
            stations = _in_local_metres(located, centre)
    findings += table.findings
    if stations.empty:
        raise InputError(message("finding.layout_incomplete"), Place(path.name))
    return Layout(stations[["site_id", *pair]].set_axis(_LAYOUT_COLUMNS, axis=1), *centre)


def _in_local_metres(stations: pd.DataFrame, centre: Sequence[float]) -> pd.DataFrame:
    longitude, latitude = (np.full(len(stations), degrees) for degrees in centre)
    azimuth, _, distance_m = Geod(ellps="WGS84").inv(
        longitude, latitude, stations["longitude"].to_numpy(), stations["latitude"].to_numpy()
    )
    angle = np.radians(azimuth)
    return stations.assign(easting=distance_m * np.sin(angle), northing=distance_m * np.cos(angle))


def by_site(values: pd.DataFrame, place: Place, stem: str) -> Iterator[SiteTable]:
    """A site is one id at one place. A file without ids is one site, named `stem` after it."""
    keys = values.reindex(columns=["site_id", "longitude", "latitude", "easting", "northing"])
    keys["site_id"] = keys["site_id"].astype(object).fillna("").replace("", stem)
    groups = keys.groupby(list(keys), sort=False, dropna=False).ngroup()
    for numbers in values.groupby(groups.to_numpy()).indices.values():
        site_id, longitude, latitude = keys.iloc[numbers[0], :3]
        rows = values.iloc[numbers]
        yield SiteTable(site_id, longitude, latitude, rows, replace(place, site_id=site_id))
