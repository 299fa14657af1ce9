"""The largest jobs, on synthetic data.

    python -m benchmarks.scale [--quick] [grid] [sites] [archive] [dask]

grid     200 sites to 100 million cells, with every output
sites    `microzone sites` on 100,000 profiles
archive  100,000 profiles and 2,000,000 buildings to every output, after a tenth of them
dask     growing grids on threads, and on the workers of --scheduler or else of this machine
"""

import argparse
import contextlib
import math
import tempfile
import time
from pathlib import Path

from benchmarks.job import show, verdict
from benchmarks.measure import measure

CELLS, PROFILES, BUILDINGS, MEMORY_LIMIT_MB = 100_000_000, 100_000, 2_000_000, 2000
ARCHIVE_WIDTH_M, ARCHIVE_CELL_M = 100_000, 50
DASK_CELLS = (250_000, 1_000_000, 4_000_000, 16_000_000)


def large_grid(project: Path, cell_m: float) -> int:
    import microzone

    settings = {"surface.cell_m": cell_m, "hvsr": [{"path": project.parent / "periods.csv"}]}
    grid = microzone.run(project, settings=settings | {"hazard": {}}).record["grid"]
    return grid["rows"] * grid["columns"]


def list_sites(path: Path) -> int:
    from microzone.cli.app import app

    printed = path.with_name("sites.csv")
    with printed.open("w", encoding="utf-8") as stream, contextlib.redirect_stdout(stream):
        app(["sites", "--profiles", str(path), "--crs", "EPSG:5254"], standalone_mode=False)
    return len(printed.read_text(encoding="utf-8").splitlines()) - 1


def whole_run(project: Path, settings: dict[str, object]) -> dict[str, float]:
    import microzone

    return microzone.run(project, settings=settings).record["timings_s"]


def rectangular_city(folder: Path, hvsr: int) -> tuple[Path, float]:
    """The project of a city in which every cell is computed, and its area in square metres."""
    import geopandas as gpd

    from tests.support.make_city import CRS, City, write_city

    city = City()
    project = write_city(folder, city, profiles=0, boreholes=0, soundings=0, layer_format="gpkg")
    city.hvsr(hvsr).drop(columns="amplitude").to_csv(folder / "periods.csv", index=False)
    box = city.boundary.envelope
    gpd.GeoDataFrame(geometry=[box], crs=CRS).to_file(folder / "boundary.gpkg")
    return project, box.area


def time_grid(folder: Path, scale: float, scheduler: str | None) -> None:
    project, area_m2 = rectangular_city(folder, 200)
    grid = measure(large_grid, project, math.sqrt(area_m2 / (CELLS * scale)))
    print(f"200 sites to {grid.result:,} cells, every output: {grid.seconds:.0f} s")
    verdict(f"{grid.peak_mb:.0f} MB (at most {MEMORY_LIMIT_MB})", grid.peak_mb <= MEMORY_LIMIT_MB)


def time_sites(folder: Path, scale: float, scheduler: str | None) -> None:
    from tests.support.make_city import City

    profiles = City(width_m=ARCHIVE_WIDTH_M).profiles(round(PROFILES * scale))
    profiles.to_csv(folder / "vs.csv", index=False)
    sites = measure(list_sites, folder / "vs.csv")
    print(f"sites on {sites.result:,} profiles: {sites.seconds:.1f} s, {sites.peak_mb:.0f} MB")


def write_archive(folder: Path, scale: float) -> Path:
    """Profiles, buildings and cells all grow in step with `scale`."""
    from tests.support.make_city import City, write_city

    city = City(width_m=ARCHIVE_WIDTH_M * math.sqrt(scale))
    counts = {"profiles": round(PROFILES * scale), "buildings": round(BUILDINGS * scale)}
    return write_city(folder, city, hvsr=0, boreholes=0, **counts, layer_format="gpkg")


def time_archive(folder: Path, scale: float, scheduler: str | None) -> None:
    runs = []
    for share in (scale / 10, scale):
        project = measure(write_archive, folder / str(share), share).result
        name = f"{PROFILES * share:,.0f} profiles, {BUILDINGS * share:,.0f} buildings "
        runs.append(show(name, measure(whole_run, project, {"surface.cell_m": ARCHIVE_CELL_M})))
    longer, larger = runs[1].seconds / runs[0].seconds, runs[1].peak_mb / runs[0].peak_mb
    verdict(f"{longer:.1f} times the time (at most 10)", longer <= 10)
    verdict(f"{larger:.1f} times the memory (at most 10)", larger <= 10)


def time_dask(folder: Path, scale: float, scheduler: str | None) -> None:
    """Only the kriging of tiles goes to the workers, so that stage is also shown alone."""
    from distributed import LocalCluster

    project, area_m2 = rectangular_city(folder, 1000)
    fixed = {"hvsr": [{"path": folder / "periods.csv"}], "hazard": {}, "output.products": []}
    fixed |= {"buildings": [], "districts": [], "surface.suggestions": 0}

    def seconds(cells: float, address: str | None) -> tuple[float, float]:
        settings = fixed | {"surface.cell_m": math.sqrt(area_m2 / cells)}
        start = time.perf_counter()
        stages = whole_run(project, settings | ({"compute.scheduler": address} if address else {}))
        return stages["surfaces"], time.perf_counter() - start

    with contextlib.ExitStack() as stack:
        if scheduler is None:
            cluster = LocalCluster(threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
            scheduler = stack.enter_context(cluster).scheduler_address
        for address in (None, scheduler):  # Not counted: both sides load their libraries.
            seconds(DASK_CELLS[0], address)
        for cells in (scale * count for count in DASK_CELLS):
            (own_s, own_run_s), (dask_s, dask_run_s) = (
                seconds(cells, a) for a in (None, scheduler)
            )
            print(
                f"1,000 sites to {cells:,.0f} cells: maps {own_s:.1f} s on threads, {dask_s:.1f} s"
                f" on Dask; the run {own_run_s:.1f} s and {dask_run_s:.1f} s",
                flush=True,
            )


PARTS = {"grid": time_grid, "sites": time_sites, "archive": time_archive, "dask": time_dask}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="by default, all")
    parser.add_argument("--quick", action="store_true", help="a twentieth of the size")
    parser.add_argument("--scheduler", metavar="ADDRESS")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    for name in options.parts or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[name](Path(scratch), 0.05 if options.quick else 1.0, options.scheduler)


if __name__ == "__main__":
    main()
