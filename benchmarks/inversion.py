"""How near `microzone invert` comes to the Vs30 of random profiles, and whether its range holds.

The profiles have 3 to 9 layers; a third have a buried slow layer, and most a water table that the
inversion is not told. Their Rayleigh curves come from disba's own class, at a fine step. The
inversion was designed on profiles of other seeds: design nothing on this one. Needs the `field`
extra, and about three minutes of one core for each 50 curves.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from disba import PhaseDispersion

from microzone.commands.field.invert import invert_curves
from microzone.model.settings.project import Settings

SEED = 15
TARGET_COVERAGE = 0.85
POINTS = 25


def random_profile(random: np.random.Generator) -> dict[str, np.ndarray]:
    count = random.integers(3, 10)
    top_m = np.append(0, random.uniform(0.4, 1.6, count - 1).cumsum()) ** 1.4
    top_m *= np.exp(random.uniform(np.log(12), np.log(90))) / top_m[-1]
    rise = np.append(0, random.exponential(1, count - 1)).cumsum()
    vs = np.exp(random.uniform(np.log(100), np.log(320))) * random.uniform(1.8, 5) ** (
        rise / rise[-1]
    )
    if count > 3 and random.random() < 0.4:
        layer = random.integers(1, count - 2)
        vs[layer] = vs[layer - 1] * random.uniform(0.6, 0.85)
    poisson = random.uniform(0.24, 0.38) + random.uniform(-0.03, 0.03, count)
    vp = vs * np.sqrt((2 - 2 * poisson) / (1 - 2 * poisson))
    if random.random() < 0.6:
        wet = slice(random.integers(0, (count + 1) // 2), None)
        vp[wet] = np.maximum(vp[wet], random.uniform(1450, 1800))
    density = 1.8 + random.uniform(0, 0.25) * np.log(vs / vs.min())
    return {"top_m": top_m, "vs": vs, "vp": vp, "density": density}


def random_site(name: str, random: np.random.Generator, *, exact: bool) -> pd.DataFrame:
    """A curve with its truth. Its error is 2 % from point to point, and a 2 % shift and tilt."""
    top_m, vs, vp, density = random_profile(random).values()
    frequency_hz = np.geomspace(50, random.uniform(2, 5), POINTS)
    thickness_km = np.append(np.diff(top_m), 1) / 1000
    waves = PhaseDispersion(thickness_km, vp / 1000, vs / 1000, density, dc=0.0002)
    shift, tilt, *scatter = random.normal(0, 0.02, POINTS + 2)
    error_ln = shift + tilt * np.linspace(-1, 1, POINTS) + scatter
    return pd.DataFrame(
        {
            "site_id": name,
            "frequency": frequency_hz,
            "velocity": 1000 * waves(1 / frequency_hz).velocity * np.exp(0 if exact else error_ln),
            "truth": 30 / (np.diff(np.minimum(np.append(top_m, np.inf), 30)) @ (1 / vs)),
            "slow_layer": bool(np.any(np.diff(vs) < 0)),
        }
    )


def invert(curves: pd.DataFrame, least_error: float, workers: int) -> pd.DataFrame:
    settings = {"records": {"min_curve_error": least_error}, "compute": {"workers": workers}}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "curves.csv")
        curves[["site_id", "frequency", "velocity"]].to_csv(path, index=False)
        found = invert_curves([path], Settings.model_validate(settings)).table
    return curves.groupby("site_id").first().join(found.groupby("site_id").first())


def report(title: str, sites: pd.DataFrame) -> float:
    """Print a table row, and return the share of the stated ranges that hold."""
    error = 100 * (sites["vs30_m_s"] / sites["truth"] - 1)
    covered = sites["truth"].between(sites["vs30_low_m_s"], sites["vs30_high_m_s"]).sum()
    print(
        f"| {title} | {error.count()} of {len(sites)} | {error.mean():+.1f} % "
        f"| {error.abs().median():.1f} % | {error.abs().max():.1f} % "
        f"| {sites['vs30_sigma_ln'].median():.3f} | {covered} of {error.count()} |",
        flush=True,
    )
    return float(covered / error.count())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    print("| Curves | Inverted | Bias | Median error | Worst | Median σ ln | In the 90 % range |")
    print("|---|---|---|---|---|---|---|")
    coverages = []
    for title, exact, least_error in (("With errors", False, 0.05), ("Exact", True, 0.005)):
        random = np.random.default_rng(options.seed)
        curves = pd.concat(random_site(f"S{n}", random, exact=exact) for n in range(options.count))
        sites = invert(curves, least_error, options.workers)
        coverages.append(report(f"{title}, `min_curve_error` {least_error}", sites))
        report("… with a buried slow layer", sites[sites["slow_layer"]])
        report("… that reach 30 m", sites[sites["resolved_depth_m"] >= 30])
    if min(coverages) < TARGET_COVERAGE:
        raise SystemExit(f"The range holds less often than {TARGET_COVERAGE:.0%}.")


if __name__ == "__main__":
    main()
