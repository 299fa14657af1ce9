"""The cost of a study's sheets, and its draft of suitability against a known ground.

python -m benchmarks.sheets OUT [TRUTH.csv]

TRUTH has easting, northing and liquefiable. The sheets are written to a temporary folder.
"""

import re
import shutil
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import pandas as pd

import microzone
from microzone.publish.print.sheets import write_sheets


def time_sheets(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        study = microzone.open_study(shutil.copytree(folder, Path(temporary, "out")))
        study.settings = microzone.open_study(folder).settings
        start = time.process_time()
        write_sheets(study)
        seconds, pdf = time.process_time() - start, (study.folder / "sheets.pdf").read_bytes()
    pages = len(re.findall(rb"/Type /Page\b", pdf))
    print(f"{pages} sheets, {seconds:.1f} s of CPU, {len(pdf) / 1e6:.1f} MB")


def count_codes(folder: Path, truth: Path) -> None:
    areas, known = microzone.open_study(folder).layer("suitability"), pd.read_csv(truth)
    places = gpd.points_from_xy(known["easting"], known["northing"], crs=areas.crs)
    found = gpd.GeoDataFrame(known, geometry=places).sjoin(areas[["code", "geometry"]])
    found = found[~found.index.duplicated()]
    print(pd.crosstab(found["liquefiable"], found["code"], margins=True))


if __name__ == "__main__":
    time_sheets(Path(sys.argv[1]))
    if sys.argv[2:]:
        count_codes(Path(sys.argv[1]), Path(sys.argv[2]))
