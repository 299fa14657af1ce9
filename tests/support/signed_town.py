"""A synthetic town with all that a signed sheet shows, and with names that look like code.

Its ground rises eastwards by 2 %. Alluvium lies west of `CONTACT`, and a terrace east of it.
"""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from PIL import Image

import microzone
from tests.support.drilled_town import write_drilled_town

WEST, SOUTH, SIDE_M = 424_000, 4_476_000, 700
CONTACT, FAULT_NORTHING = WEST + 450, SOUTH + 150
UNIT, FAULT = "Qal", "Örnek [% 7*7 %] <b>Fayı"
FIRM = "Şişli [% 7*7 %] & Oğul $x$"
SIGNERS = ("Prepared by: the geophysicist", "Checked by: " + "a geologist with a long title, " * 4)
LOGO_COLOUR = "#008b8b"


def height_m(easting):
    return 50 + 0.02 * (np.asarray(easting) - WEST)


def _write_layers(folder):
    east, north = WEST + SIDE_M, SOUTH + SIDE_M
    corners = [(WEST + 20 + 230 * i, SOUTH + 20 + 230 * j) for i in range(3) for j in range(3)]
    layers = {
        "boundary": {"geometry": [shapely.box(WEST, SOUTH, east, north)]},
        "geology": {
            "unit": [UNIT, "Qt'<b>"],
            "description": ["Alluvium", "Terrace " + "of a long description " * 5],
            "geometry": [
                shapely.box(WEST, SOUTH, CONTACT, north),
                shapely.box(CONTACT, SOUTH, east, north),
            ],
        },
        "faults": {
            "name": [FAULT],
            "geometry": [
                shapely.LineString([(WEST - 5000, FAULT_NORTHING), (east + 5000, FAULT_NORTHING)])
            ],
        },
        "districts": {
            "ADA_NO": range(101, 110),
            "geometry": [shapely.box(x, y, x + 200, y + 200) for x, y in corners],
        },
    }
    for name, columns in layers.items():
        gpd.GeoDataFrame(columns, crs=5254).to_file(folder / f"{name}.gpkg")
    heights_m = np.tile(height_m(WEST - 95 + 10 * np.arange(90)), (90, 1)).astype("float32")
    placed = {"crs": "EPSG:5254", "transform": Affine(10, 0, WEST - 100, 0, -10, north + 100)}
    with rasterio.open(
        folder / "dem.tif", "w", "GTiff", 90, 90, 1, dtype="float32", **placed
    ) as dem:
        dem.write(heights_m, 1)
    Image.new("RGB", (300, 120), LOGO_COLOUR).save(folder / "logo.png")
    return {name: [{"path": folder / f"{name}.gpkg"}] for name in layers}


@pytest.fixture(scope="session")
def signed_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signed")
    project = write_drilled_town(folder, holes=12, profiles=8, curves=1, cones=1)
    settings = {
        **_write_layers(folder),
        "terrain.elevation": folder / "dem.tif",
        "exclude": [{"site": "MASW-2", "reason": "A loose geophone"}],
        "title_block": {
            "logo": folder / "logo.png",
            "firm": FIRM,
            "client": "The city",
            "signatures": SIGNERS,
        },
        "surface.cell_m": 20,
        "output.products": [],
    }
    return microzone.run(project, settings=settings)
