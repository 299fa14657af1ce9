"""Make a synthetic coastal city, with its surveys and its true period field.

    python -m tests.support.make_city layers          # the example city
    python -m tests.support.make_city big --hvsr 1000 --buildings 100000 --width 10000 --format gpkg

Soil fills a valley that opens to the sea in the south, between rock hills. Nothing is measured.
"""

import argparse
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

Floats = NDArray[np.float64]

CRS = "EPSG:5254"  # TUREF / TM30
WEST, SOUTH = 424_000.0, 4_477_000.0
ROCK_VS_M_S = 950.0
VS_GROWTH = 0.28
DISTRICT_NAMES = (
    "Yalı", "Çamlık", "İskele", "Bağlar", "Söğütlü", "Ilıca", "Çarşı", "Gölbaşı", "Kayalık",
)  # fmt: skip

PROJECT = """\
# A synthetic city: no number here was measured. tests/support/make_city.py made it.
format = 1
name = "Example city (synthetic data)"
crs = "{crs}"  # TUREF / TM30
{inputs}
[input]
crs = "{crs}"  # of the tables, which do not state theirs

[hazard]
ss = 1.2
s1 = 0.32
{hazards}
[output]
language = "en"  # or "tr"
"""
HAZARDS = """
[liquefaction]
magnitude = 7.2  # the acceleration follows from [hazard]

[terrain]
elevation = "elevation.tif"
"""


@dataclass(frozen=True)
class City:
    """The true ground of one city, as functions of easting and northing."""

    seed: int = 7
    width_m: float = 4000.0

    @property
    def height_m(self) -> float:
        return 0.75 * self.width_m

    def _random(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, *purpose.encode()])

    def _waves(self, purpose: str, easting: Floats, northing: Floats, length_m: float) -> Floats:
        """A smooth random field with unit variance."""
        random = self._random(purpose)
        field = np.zeros(np.broadcast(easting, northing).shape)
        for _ in range(40):
            east, north = random.normal(size=2) / length_m
            field += np.cos(
                east * (easting - WEST) + north * (northing - SOUTH) + random.uniform(0, 7)
            )
        return field / np.sqrt(20)

    def soil_depth_m(self, easting: Floats, northing: Floats) -> Floats:
        across, inland = (easting - WEST) / self.width_m, (northing - SOUTH) / self.height_m
        axis = 0.47 + 0.1 * np.sin(4 * inland + self.seed)
        valley = np.exp(-(((across - axis) / (0.3 - 0.15 * inland)) ** 2)) * (1 - 0.7 * inland)
        roughness = np.exp(0.16 * self._waves("depth", easting, northing, 260))
        return 2 + 68 * valley * roughness

    def surface_vs_m_s(self, easting: Floats, northing: Floats) -> Floats:
        softness = np.exp(-self.soil_depth_m(easting, northing) / 22)
        return (105 + 170 * softness) * np.exp(0.06 * self._waves("vs", easting, northing, 400))

    def true_period_s(self, easting: Floats, northing: Floats) -> Floats:
        """Four travel times through the soil and 10 m of weathered rock."""
        soil_s = _travel_time_s(
            self.soil_depth_m(easting, northing), self.surface_vs_m_s(easting, northing)
        )
        return 4 * (soil_s + 10 / ROCK_VS_M_S)

    def elevation_m(self, easting: Floats, northing: Floats) -> Floats:
        """A plain that rises from the sea, between hills where the soil is thin."""
        inland = np.clip((northing - SOUTH) / self.height_m, 0, 1)
        rocky = np.exp(-(self.soil_depth_m(easting, northing) - 2) / 7)
        ridges = np.exp(0.25 * self._waves("ridges", easting, northing, 220))
        return 1 + 14 * inland + 150 * np.sqrt(inland) * rocky * ridges

    def water_depth_m(self, easting: Floats, northing: Floats) -> Floats:
        return 0.8 + 0.16 * self.elevation_m(easting, northing)

    def is_silty(self, easting: Floats, northing: Floats) -> NDArray[np.bool_]:
        """Where the soft top soil is the river's lean silt, rather than plastic clay."""
        river = self._waves("silt", easting, northing, 700) + 2.2
        return river > 5 * (northing - SOUTH) / self.height_m

    @cached_property
    def boundary(self) -> shapely.Polygon:
        along = np.linspace(0.02, 0.98, 60)
        coast = 0.04 + 0.14 * np.exp(-(((along - 0.5) / 0.2) ** 2)) + 0.012 * np.sin(23 * along)
        hills = [
            (1, 0.35),
            (0.95, 0.72),
            (0.78, 0.96),
            (0.45, 1),
            (0.17, 0.93),
            (0.02, 0.62),
            (0, 0.3),
        ]
        ring = np.vstack([np.column_stack([along, coast]), hills])
        return shapely.Polygon((ring * (self.width_m, self.height_m) + (WEST, SOUTH)).round())

    def random_places(self, count: int, purpose: str) -> tuple[Floats, Floats]:
        """Places within the boundary, spread the way a survey is: evenly, but not on a grid."""
        from scipy.stats import qmc

        unit = qmc.Halton(2, rng=self._random(purpose)).random(2 * count + 20)
        easting, northing = (unit * (self.width_m, self.height_m) + (WEST, SOUTH)).round(1).T
        inside = shapely.contains_xy(self.boundary, easting, northing)
        return easting[inside][:count], northing[inside][:count]

    def hvsr(self, count: int) -> pd.DataFrame:
        easting, northing = self.random_places(count, "hvsr")
        noise = self._random("hvsr noise").normal(size=(2, count))
        period_s = self.true_period_s(easting, northing) * np.exp(0.07 * noise[0])
        contrast = ROCK_VS_M_S / self.surface_vs_m_s(easting, northing)
        return _sites("MT", easting, northing).assign(
            frequency_hz=(1 / period_s).round(3),
            amplitude=(0.6 * contrast * np.exp(0.12 * noise[1])).round(2),
        )

    def profiles(self, count: int) -> pd.DataFrame:
        easting, northing = self.random_places(count, "profiles")
        edges_m = np.array([0, 2, 5, 9, 14, 20, 27, 35, 42, 50.0])
        soil_m = self.soil_depth_m(easting, northing)[:, None]
        in_soil_m = np.minimum(edges_m, soil_m)
        times_s = _travel_time_s(in_soil_m, self.surface_vs_m_s(easting, northing)[:, None])
        vs_m_s = np.diff(edges_m) / np.diff(times_s + (edges_m - in_soil_m) / ROCK_VS_M_S)
        vs_m_s *= np.exp(0.07 * self._random("profile noise").normal(size=vs_m_s.shape))
        soil = np.select(
            [vs_m_s > 650, vs_m_s > 300, vs_m_s > 200], ["rock", "gravel", "sand"], "clay"
        )
        rows = _sites("MASW", easting, northing).loc[np.repeat(np.arange(count), len(edges_m) - 1)]
        return rows.assign(
            thickness_m=np.tile(np.diff(edges_m), count),
            vs_m_s=vs_m_s.ravel().round(),
            soil=soil.ravel(),
        )

    def boreholes(self, count: int) -> pd.DataFrame:
        easting, northing = self.random_places(count, "boreholes")
        depth_m = np.arange(1.5, 30.1, 1.5)
        soil_m = self.soil_depth_m(easting, northing)[:, None]
        vs_m_s = self.surface_vs_m_s(easting, northing)[:, None] * (1 + depth_m) ** VS_GROWTH
        scatter = np.exp(0.25 * self._random("spt noise").normal(size=vs_m_s.shape))
        blows = ((vs_m_s / 51.5) ** (1 / 0.516) * scatter).round().astype(int)
        refused = (blows > 50) | (depth_m > soil_m)
        rows = _sites("SK", easting, northing).loc[np.repeat(np.arange(count), depth_m.size)]
        tests = rows.assign(
            depth_m=np.tile(depth_m, count),
            spt_n=np.where(refused, "R", blows.astype(str)).ravel(),
            soil=np.select([depth_m > soil_m, vs_m_s > 200], ["rock", "sand"], "clay").ravel(),
        )
        return tests[(depth_m < soil_m + 3).ravel()]

    def sampled_boreholes(self, count: int) -> pd.DataFrame:
        """The boreholes with their water, hammer and laboratory results."""
        tests, random = self.boreholes(count), self._random("laboratory")
        place = tests["easting"].to_numpy(), tests["northing"].to_numpy()
        water_m = self.water_depth_m(*place).round(1)
        is_dry = water_m > tests.groupby("site_id")["depth_m"].transform("max")
        is_sand, is_rock = tests["soil"] == "sand", tests["soil"] == "rock"
        spread = random.uniform(0.7, 1.3, (2, len(tests)))
        fines_pct = np.where(is_sand, 14, 68) * spread[0]
        plasticity = np.where(self.is_silty(*place), 7, 17) * spread[1]
        return tests.assign(
            water_depth_m=np.where(is_dry, "dry", water_m.astype(str)),
            energy_ratio=60,
            fines=pd.Series(fines_pct.round(), tests.index, "Int64").mask(is_rock),
            plasticity_index=pd.Series(plasticity.round(), tests.index, "Int64").mask(
                is_sand | is_rock
            ),
            unit_weight=np.select([is_rock, is_sand], [22, 19], 18),
        )

    def cpt(self, count: int) -> pd.DataFrame:
        """Soundings in the deep soil, whose readings give its Vs by Andrus et al. (2007)."""
        easting, northing = self.random_places(20 * count, "cpt")
        deep = np.flatnonzero(self.soil_depth_m(easting, northing) > 22)[:count]
        place, depth_m = (easting[deep], northing[deep]), np.arange(1, 101) / 5
        vs_m_s = self.surface_vs_m_s(*place)[:, None] * (1 + depth_m) ** VS_GROWTH
        soils = [vs_m_s > 200, np.broadcast_to(self.is_silty(*place)[:, None], vs_m_s.shape)]
        index, friction = np.select(soils, [1.85, 2.2], 2.8), np.select(soils, [0.7, 1.1], 6)
        noise = self._random("cone noise").normal(size=(2, *vs_m_s.shape))
        beds = (noise[0] + np.roll(noise[0], 1, axis=1) + np.roll(noise[0], 2, axis=1)) / 9
        qc_kpa = (vs_m_s / (2.41 * index**0.912 * depth_m**0.124)) ** (1 / 0.395) * np.exp(beds)
        sites = _sites("CPT", *place).assign(water_depth_m=self.water_depth_m(*place).round(1))
        return sites.loc[np.repeat(np.arange(deep.size), depth_m.size)].assign(
            depth_m=np.tile(depth_m, deep.size),
            qc_mpa=(qc_kpa / 1000).round(2).ravel(),
            fs_kpa=(qc_kpa * friction / 100 * np.exp(0.1 * noise[1])).round(1).ravel(),
        )

    def buildings(self, count: int) -> gpd.GeoDataFrame:
        """Footprints in rows along the streets of blocks, thinning out away from the centre."""
        random = self._random("buildings")
        plot_m = min(24.0, np.sqrt(self.boundary.area / max(count, 1) / 3.5))
        reach = int(0.7 * self.width_m / plot_m)
        across, along = np.mgrid[-reach:reach, -reach:reach].reshape(2, -1)
        built = (across % 7 != 0) & (along % 3 != 0)
        across, along = across[built], along[built]
        blocks = np.exp(0.45 * random.normal(size=(reach, reach)))[across // 7, along // 3]
        turn = np.exp(0.3j)
        centre = complex(WEST + 0.5 * self.width_m, SOUTH + 0.36 * self.height_m)
        plots = centre + (across + 1j * along) * plot_m * turn
        inland = shapely.contains_xy(self.boundary.buffer(-plot_m), plots.real, plots.imag)
        remoteness = np.abs(plots - centre) * blocks * random.uniform(0.9, 1.1, plots.size)
        plots = plots[np.sort(np.argsort(np.where(inland, remoteness, np.inf))[:count])]
        half_m = plot_m * random.uniform(0.25, 0.44, (2, count, 1))
        corners = half_m[0] * [-1, 1, 1, -1] + 1j * half_m[1] * [-1, -1, 1, 1]
        rings = plots[:, None] + corners * turn
        central = np.exp(-np.abs(plots - centre) / (0.25 * self.width_m))
        storeys = np.rint((1.2 + 5 * central) * np.exp(0.45 * random.normal(size=count))).clip(
            1, 24
        )
        masonry = (storeys <= 3) & (random.random(count) < 0.4)
        return gpd.GeoDataFrame(
            {
                "building_id": [f"B{number:05d}" for number in range(1, count + 1)],
                "storeys": pd.Series(storeys, dtype="Int64").mask(random.random(count) < 0.02),
                "structure": np.where(masonry, "masonry", "concrete frame"),
            },
            geometry=shapely.polygons(np.stack([rings.real, rings.imag], axis=-1).round(1)),
            crs=CRS,
        )

    def districts(self) -> gpd.GeoDataFrame:
        seeds = shapely.multipoints(
            np.column_stack(self.random_places(len(DISTRICT_NAMES), "districts"))
        )
        cells = shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=self.boundary))
        planned = self._random("plans").integers(2, 13, len(cells))
        return gpd.GeoDataFrame(
            {"name": DISTRICT_NAMES, "Kat": planned},
            geometry=shapely.set_precision(shapely.intersection(cells, self.boundary), 0.1),
            crs=CRS,
        )


def _travel_time_s(depth_m: Floats, surface_vs_m_s: Floats) -> Floats:
    """Through soil whose Vs grows as (1 + depth) to the power VS_GROWTH."""
    return ((1 + depth_m) ** (1 - VS_GROWTH) - 1) / ((1 - VS_GROWTH) * surface_vs_m_s)


def _sites(prefix: str, easting: Floats, northing: Floats) -> pd.DataFrame:
    ids = [f"{prefix}-{number:03d}" for number in range(1, easting.size + 1)]
    return pd.DataFrame({"site_id": ids, "easting": easting, "northing": northing})


def _write_geojson(layer: gpd.GeoDataFrame, path: Path) -> None:
    """One compact feature a line, in the city's own CRS."""
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:{CRS.replace(':', '::')}"}}
    features = ",\n".join(
        json.dumps(feature, ensure_ascii=False, separators=(",", ":"))
        for feature in layer.iterfeatures(drop_id=True)
    )
    text = f'{{"type":"FeatureCollection","crs":{json.dumps(crs)},"features":[\n{features}\n]}}\n'
    path.write_text(text, encoding="utf-8", newline="\n")


def write_city(
    folder: Path,
    city: City,
    *,
    hvsr: int = 140,
    profiles: int = 45,
    boreholes: int = 30,
    soundings: int | None = None,
    buildings: int = 3000,
    layer_format: str = "geojson",
) -> Path:
    """Write the inputs and their project file, leaving out any kind whose count is 0.

    A city with `soundings` also has what liquefaction, groundwater and slope need. By default only
    the example city has any.
    """
    soundings = (6 if city == City() else 0) if soundings is None else soundings
    folder.mkdir(parents=True, exist_ok=True)
    files = {}
    surveys = {
        "hvsr": (city.hvsr, hvsr),
        "profiles": (city.profiles, profiles),
        "boreholes": (city.sampled_boreholes if soundings else city.boreholes, boreholes),
        "cpt": (city.cpt, soundings),
    }
    for kind, (survey, count) in surveys.items():
        if count:
            files[kind] = f"{kind}.csv"
            survey(count).to_csv(folder / files[kind], index=False, lineterminator="\n")
    if soundings:
        write_field(folder / "elevation.tif", city, city.elevation_m, city.width_m / 160, 1)
    layers = {"buildings": city.buildings(buildings)} if buildings else {}
    layers["boundary"] = gpd.GeoDataFrame(geometry=[city.boundary], crs=CRS)
    layers["districts"] = city.districts()
    for kind, layer in layers.items():
        files[kind] = f"{kind}.{layer_format}"
        if layer_format == "geojson":
            _write_geojson(layer, folder / files[kind])
        else:
            layer.to_file(folder / files[kind], use_arrow=True)
    inputs = "".join(f'\n[[{kind}]]\npath = "{name}"\n' for kind, name in files.items())
    project = folder / "microzone.toml"
    text = PROJECT.format(crs=CRS, inputs=inputs, hazards=HAZARDS if soundings else "")
    project.write_text(text, encoding="utf-8", newline="\n")
    return project


def write_truth(path: Path, city: City, cell_m: float = 10.0) -> None:
    """The true period as a GeoTIFF, to compare a study with."""
    write_field(path, city, city.true_period_s, cell_m, 9)


def write_field(
    path: Path, city: City, field: Callable[[Floats, Floats], Floats], cell_m: float, digits: int
) -> None:
    import rasterio

    easting, northing = np.meshgrid(
        WEST + np.arange(cell_m / 2, city.width_m, cell_m),
        SOUTH + city.height_m - np.arange(cell_m / 2, city.height_m, cell_m),
    )
    transform = rasterio.Affine(cell_m, 0, WEST, 0, -cell_m, SOUTH + city.height_m)
    rows, columns = easting.shape
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, CRS, transform, "float32") as raster:
        raster.write(field(easting, northing).round(digits).astype("float32"), 1)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=City.seed)
    parser.add_argument("--width", type=float, default=City.width_m, help="in metres")
    for kind in ("hvsr", "profiles", "boreholes", "soundings", "buildings"):
        parser.add_argument(f"--{kind}", type=int, default=argparse.SUPPRESS, help="how many")
    parser.add_argument(
        "--format", dest="layer_format", choices=["geojson", "gpkg"], default="geojson"
    )
    parser.add_argument("--truth", action="store_true", help="also write true_period.tif")
    options = vars(parser.parse_args())
    folder, city = options.pop("folder"), City(options.pop("seed"), options.pop("width"))
    with_truth = options.pop("truth")
    print(write_city(folder, city, **options))
    if with_truth:
        write_truth(folder / "true_period.tif", city)


if __name__ == "__main__":
    main()
