"""Whether the fundamental period's range and the verdicts can be trusted, on synthetic cities.

    python -m benchmarks.trust [--seeds 10] [--first-seed 100] [--data FOLDER]

Each city is surveyed in six ways and run through the whole pipeline. Its true period is the first
peak of a damped column on elastic rock, which is not how microzone computes it. Profiles share an
unknown bias; blow counts follow one of the five published relations, drawn at random, while the
study always assumes the default. With --data, real H/V points are compared with real profiles too.
"""

import argparse
import os
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import microzone
from microzone.ground.spt import CORRELATIONS
from microzone.model.rasters import sample_raster
from tests.support.make_city import CRS, ROCK_VS_M_S, VS_GROWTH, WEST, City

Z_90 = 1.645
BAND = (0.5, 1.5)
CLEARLY = 1.5  # A building is clearly out of a band if it misses it by this factor.
TARGETS = {"holds": 0.85, "missed": 0.02, "cleared": 0.90}
DEPTH_FACTORS = {"shallow": 0.6, "deep": 4.0}
# The numbers of H/V points, profiles and boreholes.
SURVEYS = {
    "H/V": (80, 0, 0),
    "profiles": (0, 60, 0),
    "boreholes": (0, 0, 60),
    "mixed": (30, 25, 25),
    "four H/V": (4, 50, 0),
    "separate": (80, 60, 40),
}


@dataclass(frozen=True)
class Basin(City):
    """The example's valley, made shallower or deeper. With a `scarp`, the west is a terrace."""

    depth_factor: float = 1.0
    scarp: bool = False

    def is_west(self, easting):
        return easting < WEST + 0.42 * self.width_m

    def soil_depth_m(self, easting, northing):
        terrace = np.where(self.scarp & self.is_west(easting), 0.3, 1)
        return 2 + self.depth_factor * terrace * super().soil_depth_m(easting, northing)

    def soil_vs_m_s(self, easting, northing, depth_m):
        surface_m_s = self.surface_vs_m_s(easting, northing)[:, None]
        return np.minimum(surface_m_s * (1 + depth_m) ** VS_GROWTH, 650)

    def vs_m_s(self, easting, northing, depth_m):
        is_rock = depth_m > self.soil_depth_m(easting, northing)[:, None]
        return np.where(is_rock, ROCK_VS_M_S, self.soil_vs_m_s(easting, northing, depth_m))

    def rule_period_s(self, easting, northing):
        return 4 * (0.25 / self.vs_m_s(easting, northing, np.arange(0.125, 50, 0.25))).sum(axis=1)

    def true_period_s(self, easting, northing):
        """The first peak of the transfer function, by Thomson-Haskell propagation."""
        layer_m = self.soil_depth_m(easting, northing)[:, None] / 20
        vs_m_s = self.soil_vs_m_s(easting, northing, layer_m * (np.arange(20) + 0.5))
        periods_s = 4 * (layer_m / vs_m_s).sum(axis=1, keepdims=True) * np.geomspace(1.2, 0.6, 70)
        omega = 2 * np.pi / periods_s
        motion, stress = np.ones(omega.shape, complex), 0j
        for velocity in vs_m_s.T[:, :, None] * (1 + 0.02j):
            phase, impedance = omega * layer_m / velocity, 1850 * velocity
            motion, stress = (
                motion * np.cos(phase) + stress * np.sin(phase) / impedance,
                stress * np.cos(phase) - motion * np.sin(phase) * impedance,
            )
        outcrop = abs(motion - 1j * stress / (2200 * ROCK_VS_M_S))
        return periods_s[np.arange(len(periods_s)), outcrop.argmin(axis=1)]

    def places(self, count, kind):
        easting, northing = self.random_places(count, kind)
        kept = self.is_west(easting) == (kind == "hvsr") if self.scarp else slice(None)
        return easting[kept], northing[kept]

    def survey(self, kind, count):
        """The table of one kind of site, and the places at which it shows the ground to rock."""
        easting, northing = place = self.places(count, kind)
        random, count = self._random(f"{kind} errors"), len(easting)
        sites = pd.DataFrame(
            {
                "site_id": [f"{kind}{n}" for n in range(count)],
                "easting": easting,
                "northing": northing,
            }
        )
        if kind == "hvsr":
            period_s = self.true_period_s(*place) * random.lognormal(0, 0.08, count)
            return sites.assign(period_s=period_s, amplitude=4), np.ones(count, bool)
        if kind == "profiles":
            edges_m = np.r_[0, np.geomspace(2, 400, 25)]
            reach_m = random.choice([30, 50, 400], count, p=[0.5, 0.3, 0.2])
            depth_m = edges_m[:-1] + np.diff(edges_m) / 2
            vs_m_s = self.vs_m_s(*place, depth_m)
            is_rock = vs_m_s == ROCK_VS_M_S
            vs_m_s *= random.lognormal(random.normal(0, 0.06), 0.07, vs_m_s.shape)
            vs_m_s[random.random(count) < 0.1, 0] = 800  # a paved or cemented crust
            columns = {"thickness_m": np.tile(np.diff(edges_m), count), "vs_m_s": vs_m_s.ravel()}
        else:
            reach_m, depth_m = random.choice([15, 20, 30, 45], count), np.arange(1.5, 45.1, 1.5)
            vs_m_s = self.vs_m_s(*place, depth_m)
            is_rock = vs_m_s == ROCK_VS_M_S
            factor, exponent = list(CORRELATIONS.values())[random.integers(len(CORRELATIONS))]
            blows = (vs_m_s / factor) ** (1 / exponent) * random.lognormal(0, 0.3, vs_m_s.shape)
            counts = np.where(is_rock | (blows > 50), "R", blows.round().astype(int).astype(str))
            soil = np.where(is_rock, "limestone", "sandy clay")
            columns = {
                "depth_m": np.tile(depth_m, count),
                "spt_n": counts.ravel(),
                "soil": soil.ravel(),
            }
        is_seen = (depth_m <= reach_m[:, None]) & (is_rock.cumsum(axis=1) <= 2)
        rows = sites.loc[np.repeat(np.arange(count), len(depth_m))].assign(**columns)
        return rows[is_seen.ravel()], (is_seen & is_rock).any(axis=1)


def try_city(folder: Path, survey: str, depth: str, seed: int) -> Counter:
    """Counts of buildings: all, and those for and against each target."""
    city = Basin(seed, 3000, DEPTH_FACTORS[depth], scarp=survey == "separate")
    settings = {
        "input.crs": CRS,
        "output.products": [],
        "surface.cell_m": 30,
        "surface.suggestions": 0,
    }
    positions, shows_rock = [], []
    for kind, count in zip(("hvsr", "profiles", "boreholes"), SURVEYS[survey], strict=True):
        if count:
            table, to_rock = city.survey(kind, count)
            table.to_csv(folder / f"{kind}.csv", index=False)
            settings[kind] = [{"path": folder / f"{kind}.csv"}]
            positions.append(np.column_stack(city.places(count, kind)))
            shows_rock.append(to_rock)
    place = city.random_places(1000, "buildings")
    storeys = np.exp(city._random("storeys").uniform(0, np.log(40), len(place[0]))).round()
    points = gpd.points_from_xy(*place, crs=CRS)
    gpd.GeoDataFrame({"storeys": storeys}, geometry=points).to_file(folder / "buildings.gpkg")
    gpd.GeoDataFrame(geometry=[city.boundary], crs=CRS).to_file(folder / "boundary.gpkg")
    settings |= {kind: [{"path": folder / f"{kind}.gpkg"}] for kind in ("buildings", "boundary")}
    study = microzone.run(out=folder / "out", settings=settings)

    def mapped(name):
        return sample_raster(study.raster_path(name), *place) if name in study.rasters else 0

    def is_within(period_s, margin):
        ratio = 0.1 * storeys / period_s
        return (ratio >= BAND[0] / margin) & (ratio <= BAND[1] * margin)

    true_s = city.true_period_s(*place)
    error = np.log(true_s / mapped("period_fundamental"))
    reach = Z_90 * mapped("period_fundamental_sigma")
    is_bound = np.broadcast_to(mapped("period_lower_bound") == 1, error.shape)
    is_low = (study.buildings["risk"] == "low").to_numpy()
    is_resonant = is_within(true_s, 1)
    around = KDTree(np.vstack(positions)).query(np.column_stack(place), 2)[1]
    is_clear = np.concatenate(shows_rock)[around].all(axis=1)
    is_clear &= ~is_within(true_s, CLEARLY) & ~is_within(city.rule_period_s(*place), CLEARLY)
    # In boreholes the rule takes rock for 554 m/s, so the mapped rule is longer than the true one.
    is_all_clear = is_clear & ~is_within(mapped("period"), CLEARLY)
    return Counter(
        buildings=len(error),
        holds=np.where(is_bound, true_s >= mapped("period_at_least"), abs(error) <= reach).sum(),
        bounds=is_bound.sum(),
        reach=reach[~is_bound].sum(),
        resonant=is_resonant.sum(),
        missed=(is_resonant & is_low).sum(),
        clear=is_clear.sum(),
        all_clear=is_all_clear.sum(),
        all_cleared=(is_all_clear & is_low).sum(),
        cleared=(is_clear & is_low).sum(),
    )


def shares(counts: Counter) -> dict[str, float]:
    totals = {"holds": "buildings", "missed": "resonant", "cleared": "clear", "bounds": "buildings"}
    totals["all_cleared"] = "all_clear"
    return {
        name: counts[name] / counts[total] if counts[total] else np.nan
        for name, total in totals.items()
    }


def compare_real_pairs(data: Path, folder: Path) -> None:
    """H/V periods of Californian stations, against the profiles measured beside them."""
    from microzone.commands.sites import site_table
    from microzone.model.settings.load import load_settings

    layers = pd.read_csv(data / "sf-bay" / "profiles.csv")
    pairs = pd.read_csv(data / "paired" / "california_pairs.csv")
    layers = layers[layers["VelName"].isin(pairs["profile_name"]) & (layers["Thk"] > 0)]
    layers = layers.rename(columns={"VelName": "site_id", "Thk": "thickness_m", "Vs": "vs_m_s"})
    layers[["site_id", "thickness_m", "vs_m_s"]].to_csv(folder / "pairs.csv", index=False)
    sites, _ = site_table(load_settings(None, {("profiles",): [{"path": folder / "pairs.csv"}]}))
    both = pairs.merge(sites, left_on="profile_name", right_on="site_id")
    error = np.log(both["hv_period_s"] / both["period_fundamental_s"])
    is_bound = both["period_is_lower_bound"]
    both["holds"] = np.where(
        is_bound, error >= 0, abs(error) <= Z_90 * both["period_fundamental_sigma_ln"]
    )
    shown = ["station", "hv_period_s", "period_s", "period_fundamental_s", "period_is_lower_bound"]
    print(
        both[[*shown, "rock_depth_m", "profile_depth_m", "amplifies", "holds"]]
        .round(2)
        .to_string(index=False)
    )
    for name in ("period_s", "period_fundamental_s"):
        close = abs(np.log(both["hv_period_s"] / both[name])) <= np.log(1.5)
        print(f"{name} is within a factor of 1.5 of H/V at {close.sum()} of {len(both)}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--data", type=Path, default=os.environ.get("MICROZONE_REFERENCE_DATA"))
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    print(
        "| Survey | Ground | Range holds | Worst city | Resonant, called low | Clear, called low "
        "| Also clear of the map | Lower bounds | Usual range | Targets |"
    )
    with tempfile.TemporaryDirectory() as folder:
        for survey in SURVEYS if seeds else ():
            for depth in DEPTH_FACTORS:
                cities = [try_city(Path(folder), survey, depth, seed) for seed in seeds]
                total = sum(cities, Counter())
                found, worst = shares(total), min(shares(city)["holds"] for city in cities)
                is_met = found["holds"] >= TARGETS["holds"] and found["missed"] <= TARGETS["missed"]
                is_met &= not found["cleared"] < TARGETS["cleared"]
                factor = np.exp(total["reach"] / max(total["buildings"] - total["bounds"], 1))
                print(
                    f"| {survey} | {depth} | {found['holds']:.1%} | {worst:.0%} "
                    f"| {found['missed']:.1%} of {total['resonant']:,} "
                    f"| {found['cleared']:.1%} of {total['clear']:,} "
                    f"| {found['all_cleared']:.1%} | {found['bounds']:.0%} "
                    f"| ×{factor:.2f} | {'met' if is_met else 'MISSED'} |",
                    flush=True,
                )
        if arguments.data:
            compare_real_pairs(arguments.data, Path(folder))


if __name__ == "__main__":
    main()
