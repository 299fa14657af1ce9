"""This checkout against release 1.1.0, on the same inputs and settings.

    python -m benchmarks.release [--quick] [--turns 3] [CASE ...]

The two take turns at each command, in new processes, so start-up counts. Each first has one turn
that is not counted, which compiles it. Times are medians.
"""

import argparse
import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.job import make_inputs
from benchmarks.measure import Measurement, measure_command

RELEASE = "41e17d4"
CHECKOUT = Path(__file__).resolve().parents[1]

Command = Callable[[Path, Path], list[object]]
"""The arguments of `microzone`, given the source tree that will run them and an empty folder."""


@dataclass(frozen=True)
class Case:
    """`prepare(folder, release, scale)` writes the inputs in `folder`, and gives the command."""

    title: str
    prepare: Callable[[Path, Path, float], Command]


def whole_job(folder: Path, release: Path, scale: float) -> Command:
    _, cell_m = make_inputs(folder, scale)
    return lambda tree, out: ["run", folder, "--out", out, "--set", f"surface.cell_m={cell_m}"]


def example_city(folder: Path, release: Path, scale: float) -> Command:
    return lambda tree, out: ["run", release / "layers", "--out", out]


CASES = {
    "job": Case("Whole job, every input and output", whole_job),
    "example": Case("The example city of 1.1.0", example_city),
}


def microzone(tree: Path, *arguments: object) -> Measurement:
    """Run the program that is in a source tree."""
    environment = os.environ | {"PYTHONPATH": str(tree)}
    command = [sys.executable, "-m", "microzone", *arguments]
    return measure_command(command, cwd=tree, env=environment)


def check_out_release(folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def compare(case: Case, folder: Path, release: Path, scale: float, turns: int) -> None:
    inputs, out = folder / "inputs", folder / "out"
    inputs.mkdir(parents=True)
    command = case.prepare(inputs, release, scale)
    runs: dict[Path, list[Measurement]] = {release: [], CHECKOUT: []}
    for _ in range(turns + 1):
        for tree, measured in runs.items():
            out.mkdir()
            measured.append(microzone(tree, *command(tree, out)))
            shutil.rmtree(out)
    then_s, now_s = (statistics.median(run.seconds for run in each[1:]) for each in runs.values())
    then_mb, now_mb = (max(run.peak_mb for run in each[1:]) for each in runs.values())
    ratio = then_s / now_s
    print(
        f"{case.title}: 1.1.0 {then_s:.1f} s, {then_mb:.0f} MB; now {now_s:.1f} s, {now_mb:.0f} MB;"
        f" {ratio:.2f}×",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}; else all")
    parser.add_argument("--quick", action="store_true", help="a tenth of the size")
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        release = check_out_release(Path(scratch, "release"))
        for name in options.cases or CASES:
            scale = 0.1 if options.quick else 1.0
            compare(CASES[name], Path(scratch, name), release, scale, options.turns)


if __name__ == "__main__":
    main()
