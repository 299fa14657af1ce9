"""From an edit of the example city to new maps on disk, beside a whole run of release 1.1.0.

    python -m benchmarks.revision [--turns 3]

The revisions are those of `microzone run --watch`, in this process. The release runs in a new
process with all its products, as its users had to. The two take turns, and times are medians.
"""

import argparse
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.release import check_out_release, microzone
from microzone.commands.run import revise_study
from microzone.model.host import prepare_host
from microzone.model.settings.load import load_settings
from microzone.pipeline.workspace import no_progress

Overrides = dict[tuple[str, ...], object]


def exclude_a_point(city: Path, overrides: Overrides, turn: int) -> None:
    overrides["exclude",] = [{"site": f"MT-{7 + turn:03}", "reason": "A pump"}]


def change_a_borehole(city: Path, overrides: Overrides, turn: int) -> None:
    lines = (city / "boreholes.csv").read_text("utf-8").splitlines(keepends=True)
    (city / "boreholes.csv").write_text("".join(lines[:-2]), "utf-8")


def change_a_setting(city: Path, overrides: Overrides, turn: int) -> None:
    overrides["resonance", "storey_height_m"] = 3.1 + turn / 10


EDITS: dict[str, Callable[[Path, Overrides, int], None]] = {
    "An H/V point is excluded": exclude_a_point,
    "A borehole is changed": change_a_borehole,
    "The storey height is changed": change_a_setting,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=3)
    turns = parser.parse_args().turns
    prepare_host()
    with tempfile.TemporaryDirectory() as scratch:
        release = check_out_release(Path(scratch, "release"))
        city, overrides = shutil.copytree(release / "layers", Path(scratch, "city")), Overrides()
        study, _ = revise_study(load_settings(city), None, no_progress)
        whole_s, revised_s = [], {title: list[float]() for title in EDITS}
        for turn in range(-1, turns):  # The release's first run compiles it.
            out = Path(scratch, f"out{turn}")
            whole_s.append(microzone(release, "run", release / "layers", "--out", out).seconds)
            for title, edit in EDITS.items() if turn >= 0 else ():
                edit(city, overrides, turn)
                start = time.perf_counter()
                study, _ = revise_study(load_settings(city, overrides), study, no_progress)
                revised_s[title].append(time.perf_counter() - start)
    then_s = statistics.median(whole_s[1:])
    print(f"A whole run of 1.1.0: {then_s:.1f} s")
    for title, seconds in revised_s.items():
        now_s = statistics.median(seconds)
        print(f"{title}: {now_s:.1f} s, {then_s / now_s:.1f} times sooner")


if __name__ == "__main__":
    main()
