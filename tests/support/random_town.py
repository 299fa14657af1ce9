"""A seeded synthetic town of 1.2 km, with geology, relief and a survey that sees only part of it.

Bands of limestone, loose sand and clay cross it in a random order and direction. A patch of fill
holds no site. Some boreholes and profiles stop short, and some holes are dry.
"""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from shapely import affinity

import microzone
from tests.support.surveys import CRS, SOUTH, WEST

SIDE_M, CELL_M = 1200, 30
DESCRIPTIONS = {"rock": "Limestone", "sand": "Alluvium", "clay": "Lake clay", "fill": "Fill"}
SOIL_VS_M_S = {"rock": 350, "sand": 200, "clay": 170, "fill": 130}
# Each unit's soil, as a log gives it: description, blows, fines and plasticity index.
SOILS = {
    "rock": ("dense clayey GRAVEL", 40, 25, 15),
    "sand": ("loose silty SAND", 7, 12, 0),
    "clay": ("firm CLAY", 9, 90, 28),
}


@dataclass(frozen=True)
class RandomTown:
    seed: int

    def _random(self, purpose):
        return np.random.default_rng([self.seed, *purpose.encode()])

    @cached_property
    def boundary(self):
        return shapely.box(WEST, SOUTH, WEST + SIDE_M, SOUTH + SIDE_M)

    @cached_property
    def units(self):
        """The polygon of each unit, by name."""
        random, centre = self._random("units"), self.boundary.centroid
        edges_m = (
            centre.x + np.r_[-SIDE_M, random.uniform(-60, 60, 2) + np.array([-200, 200]), SIDE_M]
        )
        fill = shapely.Point(random.uniform(-350, 350, 2) + centre.coords[0]).buffer(110)
        units, angle = {"fill": fill}, random.uniform(0, 180)
        for name, west, east in zip(
            random.permutation(list(SOILS)), edges_m, edges_m[1:], strict=False
        ):
            band = shapely.box(west, centre.y - SIDE_M, east, centre.y + SIDE_M)
            units[str(name)] = (
                affinity.rotate(band, angle, centre).intersection(self.boundary) - fill
            )
        return units

    def unit_at(self, easting, northing):
        inside = [shapely.intersects_xy(shape, easting, northing) for shape in self.units.values()]
        return np.select(inside, list(self.units), "")

    def _wave(self, purpose, easting, northing):
        east, north, phase = self._random(purpose).uniform(-1, 1, 3) * [1 / 350, 1 / 350, np.pi]
        return np.sin(east * (easting - WEST) + north * (northing - SOUTH) + phase)

    def bedrock_depth_m(self, easting, northing):
        deep_m = 32 * np.exp(0.5 * self._wave("bedrock", easting, northing))
        return np.where(self.unit_at(easting, northing) == "rock", 2.0, deep_m)

    def period_s(self, easting, northing):
        vs_m_s = pd.Series(self.unit_at(easting, northing)).map(SOIL_VS_M_S).to_numpy(float)
        return 4 * self.bedrock_depth_m(easting, northing) / vs_m_s

    def height_m(self, easting, northing):
        inland_m = shapely.distance(
            self.boundary - self.units["rock"], shapely.points(easting, northing)
        )
        return 20 + 1.5 * self._wave("height", easting, northing) + 0.1 * inland_m

    def water_depth_m(self, easting, northing):
        return self.height_m(easting, northing) - 17

    def places(self, kind, count):
        """Sites on a shaken lattice, less those on the fill."""
        side, random = round(count**0.5), self._random(kind)
        cells = np.mgrid[:side, :side].reshape(2, -1) + random.uniform(0.1, 0.9, (2, side**2))
        easting, northing = (cells * SIDE_M / side + [[WEST], [SOUTH]]).round(1)
        sites = pd.DataFrame({"easting": easting, "northing": northing})
        sites = sites.assign(site_id=[f"{kind}-{number}" for number in sites.index])
        return sites[~shapely.dwithin(self.units["fill"], shapely.points(easting, northing), 5)]

    @cached_property
    def hvsr(self):
        sites = self.places("MT", 36)
        period_s = self.period_s(sites["easting"], sites["northing"]).clip(0.05)
        period_s *= self._random("peaks").lognormal(0, 0.05, len(sites))
        return sites.assign(period_s=period_s, amplitude=np.where(period_s < 0.1, 1.5, 4))

    @cached_property
    def profiles(self):
        random, rows = self._random("profiles"), []
        for site in self.places("MASW", 25).to_dict("records"):
            place, reach_m = (site["easting"], site["northing"]), random.choice([15, 30, 60])
            rock_m, unit = float(self.bedrock_depth_m(*place)), str(self.unit_at(*place))
            layers = [(min(rock_m, reach_m), SOIL_VS_M_S[unit]), (reach_m - rock_m, 1000)]
            scale = random.lognormal(0, 0.05)
            rows += [site | {"thickness_m": h, "vs_m_s": vs * scale} for h, vs in layers if h > 0]
        return pd.DataFrame(rows)

    @cached_property
    def boreholes(self):
        random, rows = self._random("boreholes"), []
        for site in self.places("SK", 25).to_dict("records"):
            place, reach_m = (site["easting"], site["northing"]), random.choice([9, 21, 21, 30])
            rock_m, water_m = float(self.bedrock_depth_m(*place)), float(self.water_depth_m(*place))
            end_m = min(reach_m, rock_m + 3)
            site["water_depth_m"] = "dry" if water_m > end_m - 1.5 else f"{water_m:.1f}"
            soil, blows, fines, plasticity = SOILS[str(self.unit_at(*place))]
            for depth_m in np.arange(1.5, end_m + 0.1, 1.5):
                count = f"{blows * random.lognormal(0, 0.1):.0f}"
                test = {
                    "spt_n": count,
                    "soil": soil,
                    "fines": fines,
                    "plasticity_index": plasticity,
                }
                in_rock = {"spt_n": "R", "soil": "LIMESTONE"}
                rows.append(site | {"depth_m": depth_m} | (in_rock if depth_m > rock_m else test))
        return pd.DataFrame(rows)

    @cached_property
    def buildings(self):
        random = self._random("buildings")
        easting, northing = random.uniform(1, SIDE_M - 1, (2, 200)) + np.c_[[WEST, SOUTH]]
        points = gpd.points_from_xy(easting, northing, crs=CRS)
        return gpd.GeoDataFrame({"storeys": random.integers(1, 16, 200)}, geometry=points)

    def write_dem(self, path):
        steps_m = np.arange(-90, SIDE_M + 100, 20.0)
        heights_m = self.height_m(*np.meshgrid(WEST + steps_m, SOUTH + steps_m[::-1]))
        transform = rasterio.Affine(20, 0, WEST - 100, 0, -20, SOUTH + SIDE_M + 100)
        with rasterio.open(
            path, "w", "GTiff", *heights_m.shape, 1, CRS, transform, "float32"
        ) as dem:
            dem.write(heights_m, 1)
        return path

    def analyse(self, folder=None, settings=None, **inputs):
        """The town's study. With a `folder` for its DEM, it has relief and an earthquake too.

        `inputs` replace the town's own, and None leaves one out.
        """
        names = {"unit": list(self.units), "description": [DESCRIPTIONS[n] for n in self.units]}
        own = {
            **{
                kind: getattr(self, kind) for kind in ("hvsr", "profiles", "boreholes", "buildings")
            },
            "geology": gpd.GeoDataFrame(names, geometry=list(self.units.values()), crs=CRS),
            "boundary": gpd.GeoDataFrame(geometry=[self.boundary], crs=CRS),
        }
        basics = {"crs": CRS, "input.crs": CRS, "surface.cell_m": CELL_M, "surface.suggestions": 0}
        if folder:
            basics["terrain.elevation"] = self.write_dem(folder / "dem.tif")
            basics |= {"hazard.ss": 1.3, "hazard.s1": 0.35, "liquefaction.magnitude": 7.2}
            basics["liquefaction.energy_ratio_pct"] = 60
        return microzone.analyse(settings=basics | (settings or {}), **(own | inputs))


def cell_centres(study):
    """Easting and northing of every cell, in the shape of the study's rasters."""
    cells, transform = study.raster("period")
    rows, columns = np.indices(cells.shape) + 0.5
    return transform @ (columns, rows)
