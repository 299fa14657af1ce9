"""Hold the verdicts against the damage of two earthquakes, with every setting at its default.

    python -m benchmarks.damage DATA [OUT]

DATA holds `<earthquake>_stations.csv` and the buildings' files; see docs/validation.md. With OUT,
the studies and their reports are kept there.
"""

import sys
import tempfile
from pathlib import Path

import microzone

EARTHQUAKES = {"mexico_2017": "collapses", "turkiye_2023": "buildings"}


def compare(data: Path, name: str, out: Path, products: list[str]) -> microzone.Study:
    settings = {
        "hvsr": [{"path": data / f"{name}_stations.csv"}],
        "buildings": [{"path": data / f"{name}_{EARTHQUAKES[name]}.csv"}],
        "output.products": products,
    }
    return microzone.run(out=out / name, settings=settings)


def main(data: str, out: str = "") -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for name in EARTHQUAKES:
            study = compare(Path(data), name, Path(out or scratch), ["report"] * bool(out))
            damage = study.record["damage"]
            print(
                f"{name}: buildings of damage grade 0 to 5; share of {damage['threshold']} or more"
            )
            for table in ("by_risk", "by_ratio", "by_storeys", "sides"):
                for row in damage[table]:
                    share = "{:.0%} ({:.0%} to {:.0%})".format(*row["share"])
                    print(f"  {table:<11}{row['group']!s:<14}{row['counts']!s:<28}{share}")
            if difference := damage["difference"]:
                print("  in the band less low: {:+.0%} ({:+.0%} to {:+.0%})".format(*difference))


if __name__ == "__main__":
    main(*sys.argv[1:])
