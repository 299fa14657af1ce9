"""A synthetic town on uniform ground, where every answer can be worked by hand."""

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import Transformer

import microzone

CRS = "EPSG:5254"
WEST, SOUTH = 420_000, 4_480_000


def plot(width_m=10, length_m=20, east_m=150, north_m=150):
    west, south = WEST + east_m, SOUTH + north_m
    return shapely.box(west, south, west + width_m, south + length_m)


def position(east_m, north_m):
    """As `--at` takes it."""
    to_degrees = Transformer.from_crs(CRS, 4326, always_xy=True)
    return "{},{}".format(*to_degrees.transform(WEST + east_m, SOUTH + north_m))


def run_town(folder, *, vs_m_s=500, rock_m_s=2000, marked=(), settings=None, **layers):
    """Nine profiles 200 m apart, with a period of 200 / Vs. Layers are lists of rows.

    Only that mapped period is judged, unless the settings say otherwise.
    """
    folder.mkdir(exist_ok=True)
    pd.DataFrame(
        {
            "site_id": f"P{number}",
            "easting": WEST + 200 * (number % 3),
            "northing": SOUTH + 200 * (number // 3),
            "thickness": thickness_m,
            "vs": layer_vs_m_s,
            "site_class": "ZF" if number in marked else "",
        }
        for number in range(9)
        for thickness_m, layer_vs_m_s in [(60, vs_m_s), (10, rock_m_s)]
    ).to_csv(folder / "profiles.csv", index=False)
    files = {"profiles": [{"path": folder / "profiles.csv"}]}
    for kind, rows in layers.items():
        layer = gpd.GeoDataFrame([{"geometry": plot(), **row} for row in rows], crs=CRS)
        layer.to_file(folder / f"{kind}.gpkg")
        files[kind] = [{"path": folder / f"{kind}.gpkg"}]
    quick = {"surface.cell_m": 25, "surface.suggestions": 0, "output.products": []}
    quick["resonance.ground_periods"] = ["mapped"]
    all_settings = {**files, "input.crs": CRS, **quick, **(settings or {})}
    return microzone.run(out=folder / "out", settings=all_settings)
