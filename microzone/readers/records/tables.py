"""The tables of field work: travel-time picks, dispersion curves and array layouts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Geod

from microzone.model import fields
from microzone.model.errors import InputError
from microzone.model.fields import EASTING, LENGTH, NORTHING, SITE_ID, SPEED, TIME, Field, X, Y
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.readers.table import Table, read_table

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

CURVE_FREQUENCY = Field(
    "frequency", "freq, frekans", "f", "frequency, frekans", units=fields.HERTZ, valid=(0.02, 1000)
)
CURVE_PERIOD = Field("period", "periyot", "t", units=TIME, valid=(0.001, 50.0))
PHASE_VELOCITY = Field(
    "velocity",
    "phase velocity, rayleigh velocity, phase speed, faz hızı, vr, vph",
    last_resort="vel, hız, c, v",
    units=SPEED,
    valid=(20.0, 5000.0),
)
SLOWNESS = Field("slowness", "yavaşlık", units={"s/m": 1.0, "s/km": 0.001}, valid=(2e-4, 0.05))
VELOCITY_SIGMA = Field(
    "sigma",
    "velstd, velocity std, velocity sigma, std, stddev, standard deviation, standart sapma",
    last_resort="error, uncertainty, hata",
    units=SPEED,
    valid=(0.0, 5000.0),
)
MODE = Field("mode", "mod, mode number, mod no", valid=(0.0, 20.0))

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
    return list(_by_site(table, path))


def read_curves(path: Path, options: InputSettings, findings: list[Finding]) -> list[SiteTable]:
    """Each site's fundamental mode: `frequency`, `velocity` and `sigma`, which may be NaN."""
    columns = [CURVE_FREQUENCY, PHASE_VELOCITY, VELOCITY_SIGMA]
    wanted = [SITE_ID, *columns, CURVE_PERIOD, SLOWNESS, MODE]
    table = read_table(
        InputFile(path=path), wanted, options, positions=True, fill_ids=True, headerless=columns
    )
    findings += table.findings
    values = table.values.copy()
    if "velocity" not in values and "slowness" in values:
        values["sigma"] = values.get("sigma", np.nan) / values["slowness"] ** 2
    for name, inverse in (("frequency", "period"), ("velocity", "slowness")):
        if name not in values and inverse not in values:
            cause = message("finding.curve_no_column", field=name, other=inverse)
            raise InputError(cause, Place(path.name, table.sheet))
        values[name] = values[name] if name in values else 1 / values[inverse]
    values["sigma"] = values.get("sigma", np.nan)
    if "mode" in values and (higher := values["mode"] > values["mode"].min()).any():
        cause = message("finding.curve_higher_modes", count=int(higher.sum()))
        findings.append(Finding("note", cause, Place(path.name, table.sheet)))
        values = values[~higher]
    blank = values[["frequency", "velocity"]].isna().any(axis="columns")
    findings += [
        Finding(
            "set_aside", message("finding.curve_point_blank"), Place(path.name, table.sheet, row)
        )
        for row in values.index[blank]
    ]
    return list(_by_site(replace(table, values=values[~blank]), path))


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


def _by_site(table: Table, path: Path) -> Iterator[SiteTable]:
    """A site is one id at one place. A file without ids is one site, named after it."""
    values = table.values
    keys = values.reindex(columns=["site_id", "longitude", "latitude", "easting", "northing"])
    keys["site_id"] = keys["site_id"].astype(object).fillna("").replace("", path.stem)
    groups = keys.groupby(list(keys), sort=False, dropna=False).ngroup()
    for _, rows in values.groupby(groups):
        site_id, longitude, latitude = keys.loc[rows.index[0]].iloc[:3]
        place = Place(path.name, table.sheet, site_id=site_id)
        yield SiteTable(site_id, longitude, latitude, rows, place)
