"""The whole job, beside the plain script that a user would write; then ten times the job.

    python -m benchmarks.job [--quick]

Each case runs on a synthetic city, in a new process, from files to files. Imports count.
"""

import argparse
import math
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.measure import Measurement, measure

SITES, CELLS, FOOTPRINTS, WIDTH_M = 1000, 250_000, 100_000, 10_000
FASTER, LEANER = 15, 3


def make_inputs(folder: Path, scale: float) -> tuple[tuple[float, ...], float]:
    """Write a city whose boundary is a rectangle, so that both sides compute every cell."""
    import geopandas as gpd
    import shapely

    from tests.support.make_city import CRS, SOUTH, WEST, City, write_city

    city = City(width_m=WIDTH_M * math.sqrt(scale))
    sites = round(SITES * scale)
    counts = {"hvsr": sites * 7 // 10, "profiles": sites // 5, "boreholes": sites // 10}
    write_city(folder, city, **counts, buildings=round(FOOTPRINTS * scale), layer_format="gpkg")
    city.hvsr(sites).drop(columns="amplitude").to_csv(folder / "periods.csv", index=False)
    bounds = (WEST, SOUTH, WEST + city.width_m, SOUTH + city.height_m)
    gpd.GeoDataFrame(geometry=[shapely.box(*bounds)], crs=CRS).to_file(folder / "boundary.gpkg")
    return bounds, math.sqrt(city.width_m * city.height_m / (CELLS * scale))


def ours(folder: Path, cell_m: float, everything: bool) -> dict[str, float]:
    import microzone

    settings = {"surface.cell_m": cell_m}
    if not everything:
        settings |= {kind: [] for kind in ("profiles", "boreholes", "districts")}
        settings |= {"hvsr": [{"path": folder / "periods.csv"}], "hazard": {}}
        settings |= {"output.products": ["map"], "surface.suggestions": 0}
    study = microzone.run(folder, out=folder / f"out-{everything}", settings=settings)
    counts = study.record["resonance"]["counts"]
    return {"in band": counts["high"] + counts["moderate"], **study.record["timings_s"]}


def plain_script(folder: Path, bounds: tuple[float, ...], cell_m: float) -> dict[str, float]:
    import folium
    import geopandas as gpd
    import matplotlib
    import numpy as np
    import pandas as pd
    import rasterio
    import rasterio.warp
    from pykrige.ok import OrdinaryKriging

    sites = pd.read_csv(folder / "periods.csv")
    buildings = gpd.read_file(folder / "buildings.gpkg")
    start = time.perf_counter()
    west, south, east, north = bounds
    easting = np.arange(west + cell_m / 2, east, cell_m)
    northing = np.arange(north - cell_m / 2, south, -cell_m)
    kriging = OrdinaryKriging(
        sites.easting, sites.northing, -np.log(sites.frequency_hz), "spherical"
    )
    # Not the default back end: this one needs a fifth of its memory.
    period_s = np.exp(kriging.execute("grid", easting, northing, backend="C")[0].data)
    kriged = time.perf_counter()
    transform = rasterio.Affine(cell_m, 0, west, 0, -cell_m, north)
    layout = (easting.size, northing.size, 1, buildings.crs, transform, "float32")
    with rasterio.open(folder / "plain.tif", "w", "GTiff", *layout) as raster:
        raster.write(period_s, 1)

    centres = buildings.centroid
    site_s = period_s[rasterio.transform.rowcol(transform, centres.x, centres.y)]
    buildings["period_ratio"] = 0.1 * buildings["storeys"] / site_s
    buildings["in_band"] = buildings["period_ratio"].between(0.5, 1.5)
    buildings.to_file(folder / "plain.gpkg")

    flagged = time.perf_counter()
    left, bottom, right, top = rasterio.warp.transform_bounds(buildings.crs, 4326, *bounds)
    page = folium.Map(((bottom + top) / 2, (left + right) / 2), zoom_start=13)
    picture = matplotlib.colormaps["viridis"](period_s / period_s.max())
    folium.raster_layers.ImageOverlay(picture, [[bottom, left], [top, right]]).add_to(page)
    folium.GeoJson(
        buildings.to_crs(4326),
        style_function=lambda each: {"color": "red" if each["properties"]["in_band"] else "grey"},
        tooltip=folium.GeoJsonTooltip(["building_id", "storeys", "period_ratio"]),
    ).add_to(page)
    page.save(folder / "plain.html")
    stages_s = {"surfaces": kriged - start, "map": time.perf_counter() - flagged}
    return {"in band": int(buildings["in_band"].sum()), **stages_s}


def median_of_three(folder: Path, cell_m: float, everything: bool) -> Measurement:
    """A short run is at the mercy of whatever else the machine does."""
    runs = [measure(ours, folder, cell_m, everything) for _ in range(3)]
    middle = sorted(runs, key=lambda run: run.seconds)[1]
    return replace(middle, peak_mb=max(run.peak_mb for run in runs))


def show(name: str, measured: Measurement) -> Measurement:
    details = ", ".join(f"{key} {value:g}" for key, value in measured.result.items())
    print(f"{name:<34}{measured.seconds:7.1f} s {measured.peak_mb:7.0f} MB   {details}", flush=True)
    return measured


def verdict(claim: str, met: bool) -> None:
    print(f"{claim}: {'met' if met else 'MISSED'}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the size")
    scale = 0.1 if parser.parse_args().quick else 1.0
    sites, cells, footprints = (round(count * scale) for count in (SITES, CELLS, FOOTPRINTS))
    print(f"{sites:,} sites, {cells:,} cells, {footprints:,} footprints")
    with tempfile.TemporaryDirectory() as scratch:
        folder, large_folder = Path(scratch, "job"), Path(scratch, "ten")
        bounds, cell_m = make_inputs(folder, scale)
        plain = show("plain script", measure(plain_script, folder, bounds, cell_m))
        job = show("microzone", median_of_three(folder, cell_m, False))
        show("microzone, every input and output", median_of_three(folder, cell_m, True))
        faster, leaner = plain.seconds / job.seconds, plain.peak_mb / job.peak_mb
        verdict(f"{faster:.1f} times faster (target {FASTER})", faster >= FASTER)
        verdict(f"1/{leaner:.1f} of the memory (target 1/{LEANER})", leaner >= LEANER)

        _, cell_m = make_inputs(large_folder, 10 * scale)
        large = show("microzone, ten times the job", measure(ours, large_folder, cell_m, False))
        longer, larger = large.seconds / job.seconds, large.peak_mb / job.peak_mb
        verdict(f"{longer:.1f} times the time (at most 10)", longer <= 10)
        verdict(f"{larger:.1f} times the memory (at most 10)", larger <= 10)


if __name__ == "__main__":
    main()
