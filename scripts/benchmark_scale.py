"""The largest jobs: a grid of 100 million cells, and a national archive of 100,000 profiles.

python scripts/benchmark_scale.py [--quick]
"""

import argparse
import contextlib
import math
import tempfile
from pathlib import Path

from measure import measure

CELLS, PROFILES, MEMORY_LIMIT_MB = 100_000_000, 100_000, 2000


def large_grid(project: Path, cell_m: float) -> int:
    import microzone

    settings = {"surface.cell_m": cell_m, "hvsr": [{"path": project.parent / "periods.csv"}]}
    grid = microzone.run(project, settings=settings | {"hazard": {}}).record["grid"]
    return grid["rows"] * grid["columns"]


def archive(path: Path) -> int:
    from microzone.cli.app import app

    printed = path.with_name("sites.csv")
    with printed.open("w", encoding="utf-8") as stream, contextlib.redirect_stdout(stream):
        app(["sites", "--profiles", str(path), "--crs", "EPSG:5254"], standalone_mode=False)
    return len(printed.read_text(encoding="utf-8").splitlines()) - 1


def main() -> None:
    import geopandas as gpd
    from make_city import CRS, City, write_city

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a twentieth of the size")
    scale = 0.05 if parser.parse_args().quick else 1.0
    with tempfile.TemporaryDirectory() as scratch:
        folder, city = Path(scratch), City()
        project = write_city(folder, city, profiles=0, boreholes=0, layer_format="gpkg")
        city.hvsr(200).drop(columns="amplitude").to_csv(folder / "periods.csv", index=False)
        # A rectangle, so that every cell is computed.
        box = city.boundary.envelope
        gpd.GeoDataFrame(geometry=[box], crs=CRS).to_file(folder / "boundary.gpkg")
        grid = measure(large_grid, project, math.sqrt(box.area / (CELLS * scale)))
        met = "met" if grid.peak_mb <= MEMORY_LIMIT_MB else "MISSED"
        print(
            f"200 sites to {grid.result:,} cells, every output: {grid.seconds:.0f} s, "
            f"{grid.peak_mb:.0f} MB (at most {MEMORY_LIMIT_MB}: {met})",
            flush=True,
        )

        City(width_m=100_000).profiles(round(PROFILES * scale)).to_csv(
            folder / "vs.csv", index=False
        )
        sites = measure(archive, folder / "vs.csv")
        print(f"sites on {sites.result:,} profiles: {sites.seconds:.1f} s, {sites.peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
