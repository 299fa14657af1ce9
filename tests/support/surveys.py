"""Tiny synthetic surveys, run without the products."""

import numpy as np
import pandas as pd

import microzone
from microzone.model.rasters import sample_raster

CRS = "EPSG:5254"
WEST, SOUTH = 420_000, 4_540_000


def scattered(count, side_m=1000, seed=0):
    return np.random.default_rng(seed).uniform(0, side_m, (2, count)).round(1)


def site_rows(east_m, north_m, prefix="P", **columns):
    ids = [f"{prefix}{number}" for number in range(len(east_m))]
    position = {"easting": WEST + np.asarray(east_m), "northing": SOUTH + np.asarray(north_m)}
    return pd.DataFrame({"site_id": ids, **position, **columns})


def run_tables(folder, settings=None, **tables):
    folder.mkdir(exist_ok=True)
    for kind, table in tables.items():
        table.to_csv(folder / f"{kind}.csv", index=False)
    inputs = {kind: [{"path": folder / f"{kind}.csv"}] for kind in tables}
    basics = {
        "input.crs": CRS,
        "output.products": [],
        "surface.cell_m": 20,
        "surface.suggestions": 0,
    }
    return microzone.run(out=folder / "out", settings={**inputs, **basics, **(settings or {})})


def value_at(study, name, east_m, north_m):
    return sample_raster(
        study.raster_path(name), WEST + np.asarray(east_m), SOUTH + np.asarray(north_m)
    )


def codes(study):
    return set(study.findings["code"])


def sampled(study, name, easting, northing):
    """The cells of a raster under some points, for a study in memory too."""
    cells, transform = study.raster(name)
    column, row = ~transform @ (np.asarray(easting, float), np.asarray(northing, float))
    return cells[np.floor(row).astype(int), np.floor(column).astype(int)].astype(float)
