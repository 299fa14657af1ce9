"""Surveys split into sites to fit and sites to predict, for testing kriging."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import Transformer
from scipy.spatial.distance import cdist

from microzone.commands.sites import site_table
from microzone.model.settings.load import load_settings
from microzone.surface import Kriging
from tests.support.make_city import City

FIELDS = (
    "rough", "smooth", "clustered", "anisotropic", "trended", "non-stationary", "outliers",
    "noisy", "basin edge",
)  # fmt: skip


@dataclass(frozen=True)
class Survey:
    """Points as rows of easting and northing, with ln values."""

    points: np.ndarray
    values: np.ndarray
    covariates: np.ndarray | None = None

    def __getitem__(self, rows):
        covariates = None if self.covariates is None else self.covariates[rows]
        return Survey(self.points[rows], self.values[rows], covariates)

    def folds(self):
        """Five splits, by row number mod 5."""
        fold = np.arange(len(self.values)) % 5
        return [(self[fold != number], self[fold == number]) for number in range(5)]

    def split(self, count):
        return self[:count], self[count:]

    def shuffled(self, seed):
        return self[np.random.default_rng(seed).permutation(len(self.values))]


def brussels(folder, column="f0_ip", elevation=False):
    table = pd.read_csv(folder / "brussels/survey.csv", skiprows=33)
    values = np.log(table[column].to_numpy()) * (-1 if column == "f0_ip" else 1)
    covariates = table[["Z (DEM)"]].to_numpy(float) if elevation else None
    return Survey(table[["Easting", "Northing"]].to_numpy(), values, covariates)


def errors_with_bounds(known, new, share, seed):
    """The error at new sites if a share of the known ones saw only 30 to 100 % of their value."""
    random, count = np.random.default_rng(seed), len(known.values)
    is_bound = random.permutation(count) < share * count
    seen = known.values + is_bound * np.log(random.uniform(0.3, 1, count))
    fits = {
        "as values": Kriging().fit(known.points.T, seen),
        "left out": Kriging().fit(known.points[~is_bound].T, seen[~is_bound]),
        "as bounds": Kriging().fit(known.points.T, np.where(is_bound, np.nan, seen), at_least=seen),
        "all measured": Kriging().fit(known.points.T, known.values),
    }
    return {
        name: float(np.sqrt(np.mean((fitted.predict(new.points.T)[0] - new.values) ** 2)))
        for name, fitted in fits.items()
    }


def sf_bay(folder):
    table = pd.read_csv(folder / "sf-bay/profiles.csv").drop_duplicates(["DSID", "VelID"])
    return Survey(1000 * table[["X", "Y"]].to_numpy(), np.log(table["Vs30"].to_numpy()))


def christchurch(folder):
    table = pd.read_csv(folder / "christchurch/vs30.csv", skipinitialspace=True)
    points = table[["NZTM Easting", "NZTM Northing"]].to_numpy()
    return Survey(points, np.log(table["Vs30"].to_numpy()))


def jakarta(folder):
    """Four travel times through the top 50 m."""
    layers = pd.read_csv(folder / "jakarta/profiles.csv")
    thickness_m = layers["bottom_m"].clip(upper=50) - layers["top_m"].clip(upper=50)
    period_s = 4 * (thickness_m / layers["vs_m_s"]).groupby(layers["site"]).sum()
    sites = layers.groupby("site").first()
    to_utm = Transformer.from_crs(4326, 32748, always_xy=True)
    points = np.column_stack(to_utm.transform(sites["longitude"], sites["latitude"]))
    return Survey(points, np.log(period_s.to_numpy()))


def site_periods(kind, path, **options):
    """The periods that `microzone sites` gives for a file."""
    settings = load_settings(None, {(kind,): [{"path": path, **options}]})
    sites, _ = site_table(settings)
    return Survey(sites.get_coordinates().to_numpy(), np.log(sites["period_s"].to_numpy()))


def synthetic_city(seed, count):
    table = City(seed).hvsr(count)
    values = -np.log(table["frequency_hz"].to_numpy())
    return Survey(table[["easting", "northing"]].to_numpy(), values)


def synthetic_field(kind, count, seed, held_out=300):
    """A split of one random field over 5 km by 5 km."""
    random = np.random.default_rng([seed, count, FIELDS.index(kind)])
    total = count + held_out
    points = random.uniform(0, 5000, (total, 2))
    if kind == "clustered":
        gathered = int(0.8 * count)
        centres = random.uniform(0, 5000, (8, 2))[random.integers(8, size=gathered)]
        points[:gathered] = centres + random.normal(0, 120, (gathered, 2))
    easting, northing = points.T
    axes = points @ [[0.3, 1.6], [0.4, -1.2]] if kind == "anisotropic" else points
    distance = cdist(axes, axes)
    if kind == "rough":
        correlation = np.exp(-distance / 600)
    elif kind == "smooth":
        correlation = np.exp(-((distance / 1200) ** 2))
    else:
        correlation = (1 + distance / 500) * np.exp(-distance / 500)
    field = 0.4 * np.linalg.cholesky(correlation + 1e-8 * np.eye(total)) @ random.normal(size=total)
    noise = random.normal(0, 0.36 if kind == "noisy" else 0.06, total)
    if kind == "trended":
        field = 0.4 * field + 3e-4 * easting + 1e-4 * northing
    elif kind == "non-stationary":
        field *= 0.1 + 1.5 * (easting / 5000) ** 2
        noise *= 0.4 + 1.2 * easting / 5000
    elif kind == "outliers":
        noise += (random.random(total) < 0.04) * random.normal(0, 0.8, total)
    elif kind == "basin edge":
        field = 0.3 * field + (easting + 600 * np.sin(northing / 900) > 2500)
    return Survey(points, field + noise).split(count)
