"""Synthetic boreholes on a square kilometre, and their maps of water, liquefaction and class."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from affine import Affine

import microzone

WEST, SOUTH, CRS = 424_000, 4_477_000, "EPSG:5254"
LATTICE = [(x, y) for x in range(100, 1300, 300) for y in range(200, 1100, 400)]
# A soil's description, blows, fines and plasticity index.
SAND, DENSE = ("sand", 7, 8, np.nan), ("dense sandy gravel", 60, 8, np.nan)
CLAY = ("clay", 15, 85, 25)


def boreholes(log_at, places=LATTICE, **columns):
    """`log_at(x, y)` gives the water, and then each layer's base and soil."""
    rows = []
    for number, (x, y) in enumerate(places):
        water, *layers = log_at(x, y)
        if isinstance(water, float | int):
            water = round(water + 0.1 * np.sin(number * 2.4), 2)
        for depth_m in np.arange(1.5, layers[-1][0] + 0.1, 1.5):
            soil = next(soil for base_m, soil in layers if depth_m <= base_m)
            rows.append((f"SK{number}", WEST + x, SOUTH + y, depth_m, water, *soil))
    names = ["site_id", "easting", "northing", "depth_m", "water_depth_m", "soil", "spt_n"]
    table = pd.DataFrame(rows, columns=[*names, "fines", "plasticity_index"])
    return table.assign(energy_ratio=60, **columns)


def box(west=0, east=1200):
    return shapely.box(WEST + west, SOUTH, WEST + east, SOUTH + 1200)


def strip(name, west, east, rest="terrace"):
    """Geology: one unit from south to north, and another on both sides of it."""
    shapes = [box(west, east), box() - box(west, east)]
    return gpd.GeoDataFrame({"unit": [name, rest]}, geometry=shapes, crs=CRS)


def write_elevation(path, height_at):
    centres = np.arange(-190, 1400, 20)
    heights_m = height_at(*np.meshgrid(centres, centres[::-1]))
    layout = {"width": 80, "height": 80, "count": 1, "dtype": "float32", "crs": CRS}
    placing = Affine(20, 0, WEST - 200, 0, -20, SOUTH + 1400)
    with rasterio.open(path, "w", transform=placing, **layout) as raster:
        raster.write(heights_m, 1)
    return {"terrain.elevation": path}


@dataclass
class Maps:
    study: microzone.Study

    def __getitem__(self, name):
        """A raster's cells, with classes by their names."""
        cells, classes = self.study.raster(name)[0], self.study.rasters[name].classes
        return np.array(["", *classes])[np.nan_to_num(cells).astype(int)] if classes else cells

    def at(self, x, y, *names):
        column, row = ~self.study.raster("vs30")[1] @ (WEST + x, SOUTH + y)
        values = tuple(self[name][int(row), int(column)] for name in names)
        return values if len(names) > 1 else values[0]

    @property
    def codes(self):
        return set(self.study.findings["code"])


def analyse(holes, settings=None, **inputs):
    usual = {"input.crs": CRS, "crs": CRS, "surface.cell_m": 100, "surface.suggestions": 0}
    usual |= {"liquefaction.magnitude": 7.4, "liquefaction.pga_g": 0.4, "compute.workers": 1}
    given = {name: v for name, v in (usual | (settings or {})).items() if v is not None}
    boundary = gpd.GeoDataFrame(geometry=[box()], crs=CRS)
    return Maps(microzone.analyse(boreholes=holes, boundary=boundary, settings=given, **inputs))
