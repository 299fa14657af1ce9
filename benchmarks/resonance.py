"""The resonance check of a million buildings, against the time it takes to read them.

Target: the check takes no more than twice as long as the reading. The buildings are the synthetic
city's, in a GeoPackage, which is the quickest format to read.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pyogrio

from microzone.model.settings.buildings import HazardSettings
from microzone.model.settings.load import load_settings
from microzone.model.settings.parts import SitePart
from microzone.pipeline.buildings.laws import prepare_rules
from microzone.pipeline.buildings.verdicts import check_buildings
from microzone.pipeline.executor import open_executor
from microzone.pipeline.read import read_inputs
from microzone.pipeline.sites import compute_sites
from microzone.pipeline.surfaces.ground_maps import map_ground
from microzone.pipeline.surfaces.hazard import map_hazard
from microzone.pipeline.surfaces.map_area import plan_area
from microzone.pipeline.workspace import Workspace
from tests.support.make_city import City, write_city

TARGET_RATIO = 2.0
REPEATS = 3


def best_seconds(step: Callable[[], object], clock: Callable[[], float]) -> float:
    times = []
    for _ in range(REPEATS):
        start = clock()
        step()
        times.append(clock() - start)
    return min(times)


def time_steps(folder: Path, count: int, clock: Callable[[], float]) -> dict[str, float]:
    city = City(seed=1, width_m=4000 * max(1.0, count / 20_000) ** 0.5)
    project = write_city(folder, city, buildings=count, layer_format="gpkg")
    settings = load_settings(project, {("surface", "cell_m"): city.width_m / 600})
    assert settings.hazard != HazardSettings(), "the interaction needs the city's [hazard]"
    survey = read_inputs(settings)
    sites = compute_sites(survey, SitePart.of(settings))
    with open_executor(settings.compute) as executor:
        workspace = Workspace(folder, None, executor)
        rules = prepare_rules(settings.resonance)
        area = plan_area(settings, sites, survey.boundary)
        maps = map_ground(workspace, settings.site_class, settings.strain, area, sites)
        spectrum = None

        def check() -> None:
            check_buildings(settings.interaction, rules, survey.buildings, sites, maps, spectrum)

        def read_bare() -> None:
            pyogrio.read_dataframe(folder / "buildings.gpkg", use_arrow=True)

        seconds = {
            "read, pyogrio alone": best_seconds(read_bare, clock),
            "read and validate": best_seconds(lambda: read_inputs(settings), clock),
            "resonance check": best_seconds(check, clock),
        }
        spectrum = map_hazard(workspace, settings.hazard, sites, maps).spectrum
        seconds["the same with springs"] = best_seconds(check, clock)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="100,000 buildings")
    parser.add_argument("--cpu", action="store_true", help="CPU time, for a busy machine")
    arguments = parser.parse_args()
    count = 100_000 if arguments.quick else 1_000_000
    clock = time.process_time if arguments.cpu else time.perf_counter
    with tempfile.TemporaryDirectory() as folder:
        seconds = time_steps(Path(folder), count, clock)

    bare = seconds["read, pyogrio alone"]
    print(f"{count:,} footprints, best of {REPEATS}")
    print(f"{'Step':<24}{'Seconds':>9}{'× pyogrio':>11}")
    for step, taken in seconds.items():
        print(f"{step:<24}{taken:>9.2f}{taken / bare:>11.2f}")
    ratio = seconds["resonance check"] / bare
    verdict = "met" if ratio <= TARGET_RATIO else "MISSED"
    print(f"Target, at most {TARGET_RATIO:g} times the bare read: {verdict} ({ratio:.2f})")


if __name__ == "__main__":
    main()
