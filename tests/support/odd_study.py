"""A synthetic study that is awkward in every way that a writer must cope with.

It is in Turkish, tall, partly far from its survey, and in a CRS that has no code and is turned
against north. Its buildings mix shapes, and its names and values look like code.
Its site class raster has a hole.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Transformer

import microzone

CRS = "+proj=tmerc +lon_0=24 +k=1 +x_0=0 +y_0=0 +ellps=GRS80 +units=m +type=crs"
WEST, SOUTH = 430_000, 4_490_000
NAME = "Şişli [% 7*7 %] $CURRENT_DATE <b>&amp;\x01 {{ 7*7 }}"
TEXTS = (
    "=1+1",
    "{=SUM(1,2)}",
    "https://example.invalid/",
    "<img src=x onerror=alert(1)> ]]>",
    "<r><t>x</t></r>",
    "[1, 2]",
    "Işık Çarşısı %%d ^J \\U+0041",
    "bell\x07 and\nline",
    "ğ" * 200,
)
COLUMNS = ("=HYPERLINK(1) <b>", "Yapı yüksekliği notu", "Yapı yüksekliği notu 2", "PROB", "name")


def _buildings():
    def square(easting, northing, side=24):
        return shapely.box(easting, northing, easting + side, northing + side)

    shapes = [
        square(100, 200, 60).difference(square(120, 220)),
        shapely.MultiPolygon([square(300, 500), square(340, 500)]),
        shapely.Point(400, 900),
        shapely.MultiPoint([(200, 1100), (220, 1100)]),
        None,
        *(square(150, 1300 + 150 * number) for number in range(4)),
    ]
    return _placed(
        shapes,
        building_id=TEXTS,
        storeys=[3, 4, 5, 30, 2, 6, 1, None, 8],
        tapu_no=[2**53 + number for number in range(len(TEXTS))],
        built=pd.Timestamp("1999-08-17 03:02"),
        **dict.fromkeys(COLUMNS, TEXTS),
    )


def _placed(shapes, **columns):
    shapes = gpd.GeoSeries(shapes, crs=CRS).translate(WEST, SOUTH)
    return gpd.GeoDataFrame(columns, geometry=shapes)


def _positions(easting, northing):
    to_degrees = Transformer.from_crs(CRS, 4326, always_xy=True)
    longitude, latitude = to_degrees.transform(WEST + easting, SOUTH + northing)
    return {"longitude": longitude, "latitude": latitude}


def _write_survey(folder):
    """The profiles lie on the first four H/V points; the last of them is only 20 m deep."""
    easting = np.tile([100.0, 500.0], 7)
    northing = np.repeat(np.arange(100.0, 2000, 300), 2)
    hvsr = {
        "site_id": [f"=Nokta {number} ğ" for number in range(len(easting))],
        **_positions(easting, northing),
        "period": 0.25 + northing / 4000,
    }
    pd.DataFrame(hvsr).to_csv(folder / "hvsr.csv", index=False)
    profiles = {
        "site_id": ["P1", "P2", "P3", "P4"],
        **_positions(easting[:4], northing[:4]),
        "thickness": [60, 60, 30, 20],
        "vs": [200, 250, 300, 400],
    }
    pd.DataFrame(profiles).to_csv(folder / "profiles.csv", index=False)


def _blank_a_band(path):
    """As site response leaves holes round analyses that it does not trust."""
    with rasterio.open(path) as raster:
        profile, cells = raster.profile, raster.read(1)
    cells[-30:-20] = profile["nodata"]
    with rasterio.open(path, "w", **profile) as raster:
        raster.write(cells, 1)


@pytest.fixture(scope="session")
def odd_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    _write_survey(folder)
    halves = [shapely.box(0, 0, 600, 1500), shapely.box(0, 1500, 600, 3000)]
    layers = {
        "buildings": _buildings(),
        "districts": _placed(halves, name=["[% 7*7 %]", "<i>Çarşı</i>"]),
        "boundary": _placed([shapely.box(0, 0, 600, 3000)]),
    }
    settings = {
        "name": NAME,
        "crs": CRS,
        "surface.cell_m": 20,
        "surface.max_distance_m": 400,
        "output.language": "tr",
        "output.paper": "A2",
        "output.scale": 2000,
        "output.scale_maps": ["period"],
        "output.products": ["qgis"],
    }
    for kind, layer in layers.items():
        layer.to_file(folder / f"{kind}.gpkg")
        settings[kind] = [{"path": folder / f"{kind}.gpkg"}]
    settings["buildings"][0]["columns"] = {"building_id": "building_id", "storeys": "storeys"}
    settings |= {kind: [{"path": folder / f"{kind}.csv"}] for kind in ("hvsr", "profiles")}
    study = microzone.run(out=folder / "out", settings=settings)
    _blank_a_band(study.raster_path("site_class"))
    return study
