"""The commands other than `run`: quick ones against a bare import, slow ones against 1.0.0.

    python -m benchmarks.commands [--quick] [--turns 3] [CASE ...]

Every command runs in a new process, turn about with what it is compared to, after one turn that is
not counted. Times are medians.
"""

import argparse
import compileall
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.hvsr import write_records
from benchmarks.job import make_inputs
from benchmarks.measure import measure_command
from benchmarks.release import CHECKOUT, Case, Command, check_out_release, compare, microzone

BARE_IMPORT = "import geopandas, pyogrio"


def exports(folder: Path, release: Path, scale: float) -> Command:
    """Each program exports the study that it has made of the same city."""
    _, cell_m = make_inputs(folder, 0.3 * scale)
    settings = ["--set", f"surface.cell_m={cell_m}", "--set", "output.products=[]"]
    studies = {release: folder / "then", CHECKOUT: folder / "now"}
    for tree, study in studies.items():
        microzone(tree, "run", folder, "--out", study, *settings)
    return lambda tree, out: ["export", studies[tree], "--format", "kmz,dxf,xlsx", "--out", out]


def hvsr(folder: Path, release: Path, scale: float) -> Command:
    write_records(folder, round(30 * scale))
    return lambda tree, out: ["hvsr", folder, "--out", out / "peaks.csv"]


CASES = {
    "exports": Case("KMZ, DXF and XLSX of 30,000 buildings", 3, exports),
    "hvsr": Case("hvsr on 30 records, with figures", 2.5, hvsr),
}


def start_up(study: Path, turns: int) -> None:
    from microzone import run

    example = CHECKOUT / "layers"
    sites = run(example, out=study, settings={"output.products": []}).sites.to_crs(4326)
    place = "{:.6f},{:.6f}".format(*sites.get_coordinates().median())
    commands = {
        "sites": (1.7, "--profiles", example / "profiles.csv"),
        "check": (1.7, "--hvsr", example / "hvsr.csv", "--crs", "EPSG:5254"),
        "query": (1.3, study, "--at", place),
    }
    for name, (target, *arguments) in commands.items():
        bare, own = [], []
        for _ in range(3 * turns + 1):
            bare.append(measure_command([sys.executable, "-c", BARE_IMPORT]).seconds)
            own.append(microzone(CHECKOUT, name, *arguments).seconds)
        bare_s, own_s = statistics.median(bare[1:]), statistics.median(own[1:])
        verdict = "met" if own_s <= target * bare_s else "MISSED"
        print(
            f"{name}: {own_s:.2f} s; `{BARE_IMPORT}` {bare_s:.2f} s;"
            f" {own_s / bare_s:.2f}× its time (target at most {target}: {verdict})",
            flush=True,
        )


def main() -> None:
    names = ["start", *CASES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(names)}; else all")
    parser.add_argument("--quick", action="store_true", help="a tenth of the size")
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.cases) - set(names):
        parser.error(f"no such case: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        release = check_out_release(Path(scratch, "release"))
        for tree in (release, CHECKOUT):  # As pip does, whatever PYTHONDONTWRITEBYTECODE says.
            compileall.compile_dir(tree / "microzone", quiet=1)
        for name in options.cases or names:
            if name == "start":
                start_up(Path(scratch, name), options.turns)
            else:
                scale = 0.1 if options.quick else 1.0
                compare(CASES[name], Path(scratch, name), release, scale, options.turns)


if __name__ == "__main__":
    main()
