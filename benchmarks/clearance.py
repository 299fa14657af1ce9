"""How much of each kind of ground is cleared of liquefaction, in seeded synthetic towns.

python -m benchmarks.clearance [--towns COUNT]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from tests.support.random_town import RandomTown, cell_centres

UNITS = ("sand", "fill", "clay", "rock")


def cleared_shares(town, folder, **inputs):
    study = town.analyse(folder, **inputs)
    is_clear = study.raster("liquefaction_status")[0] == 1
    units = town.unit_at(*cell_centres(study))
    return [is_clear[units == unit].mean() for unit in UNITS]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--towns", type=int, default=8)
    towns = [RandomTown(seed) for seed in range(parser.parse_args().towns)]
    print("| Cleared |", " | ".join(UNITS), "|")
    with tempfile.TemporaryDirectory() as folder:
        for name, inputs in {"With geology": {}, "Without": {"geology": None}}.items():
            shares = np.mean([cleared_shares(town, Path(folder), **inputs) for town in towns], 0)
            print(f"| {name} |", " | ".join(f"{share:.1%}" for share in shares), "|")


if __name__ == "__main__":
    main()
