"""Error and interval coverage of the default kriging, beside inverse distance, GSTools and PyKrige.

    python -m benchmarks.accuracy [--quick] [--data FOLDER]

Every method is fitted afresh to ln values in every split. Inverse distance (power 2) and PyKrige
(linear, spherical and exponential variograms) are shown at their best setting for each row, chosen
with hindsight. The real surveys are read from --data or MICROZONE_REFERENCE_DATA.
"""

import argparse
import os
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr

from microzone.surface import Kriging, Targets, suggest_sites
from tests.support import trial_surveys as trials
from tests.support.make_city import City

Z_90 = 1.645
BRUSSELS_TARGETS = {"Brussels period": 0.080, "Brussels period, with Z": 0.074}


def microzone_errors(splits):
    """Root mean square error at the held-out sites, and the share inside the 90 % interval."""
    errors, sigmas = [], []
    for known, new in splits:
        fitted = Kriging().fit(known.points.T, known.values, covariates=known.covariates)
        mean, sigma = fitted.predict(new.points.T, covariates=new.covariates)
        errors.append(new.values - mean)
        sigmas.append(sigma)
    error, sigma = np.concatenate(errors), np.concatenate(sigmas)
    return np.sqrt(np.mean(error**2)), np.mean(abs(error) <= Z_90 * sigma)


def inverse_distance(known, points, neighbours):
    distance, index = KDTree(known.points).query(points, min(neighbours, len(known.values)))
    weights = np.maximum(distance, 1e-6) ** -2
    return (weights * known.values[index]).sum(axis=1) / weights.sum(axis=1)


def pykrige(known, points, model):
    from pykrige.ok import OrdinaryKriging

    solver = OrdinaryKriging(*known.points.T, known.values, model, pseudo_inv=True)
    return np.asarray(solver.execute("points", *points.T)[0])


def gstools(known, points):
    import gstools as gs

    model = gs.Exponential(dim=2)
    model.fit_variogram(*gs.vario_estimate(known.points.T, known.values), nugget=True)
    return gs.krige.Ordinary(model, known.points.T, known.values)(points.T, return_var=False)


PEERS = {
    "IDW": [partial(inverse_distance, neighbours=count) for count in (12, 10**6)],
    "GSTools": [gstools],
    "PyKrige": [partial(pykrige, model=name) for name in ("linear", "spherical", "exponential")],
}


def peer_error(methods, splits):
    """The least error of the methods; infinite if none of them could fit every split."""
    least = np.inf
    for method in methods:
        try:
            with warnings.catch_warnings(action="ignore"):
                errors = [new.values - method(known, new.points) for known, new in splits]
        except (RuntimeError, ValueError):
            continue
        least = min(least, np.sqrt(np.mean(np.concatenate(errors) ** 2)))
    return least


def real_cases(folder, quick):
    yield "Brussels period", trials.brussels(folder).folds()
    yield "Brussels period, with Z", trials.brussels(folder, elevation=True).folds()
    yield "SF Bay Vs30", trials.sf_bay(folder).folds()
    if quick:
        return
    yield "Brussels amplitude", trials.brussels(folder, "A0").folds()
    yield "Jakarta period", trials.jakarta(folder).folds()
    christchurch = trials.christchurch(folder)
    for count in (100, 1000):
        splits = [christchurch.shuffled(seed)[: count + 1500].split(count) for seed in (1, 2, 3)]
        yield f"Christchurch Vs30, {count} sites", splits
    # These played no part in choosing the model.
    columns = {"site_id": "VelID", "bottom": "Depth"}
    for name, kind, file, options in (
        ("SF Bay period", "profiles", "sf-bay/profiles.csv", {"columns": columns}),
        ("Kai Tak period", "boreholes", "boreholes/kai_tak.ags", {"crs": "EPSG:2326"}),
        ("London period", "boreholes", "boreholes/london_city_airport.ags", {"crs": "EPSG:27700"}),
    ):
        yield name, trials.site_periods(kind, folder / file, **options).folds()


def synthetic_cases(quick):
    for count in (140,) if quick else (40, 140, 600):
        splits = [trials.synthetic_city(seed, count + 400).split(count) for seed in (1, 2, 3)]
        yield f"synthetic cities, {count} sites", splits
    for kind in () if quick else trials.FIELDS:
        for count, repeats in ((15, 20), (50, 10), (200, 4)):
            splits = [trials.synthetic_field(kind, count, seed) for seed in range(repeats)]
            yield f"synthetic {kind}, {count} sites", splits


def compare(cases):
    print(
        f"{'RMSE of ln value':38}{'microzone':>10}{''.join(f'{name:>9}' for name in PEERS)}", end=""
    )
    print(f"{'/ best':>8}{'in 90 %':>9}")
    met = []
    for name, splits in cases:
        error, coverage = microzone_errors(splits)
        peers = [peer_error(methods, splits) for methods in PEERS.values()]
        limit = min(1.03 * min(peers), BRUSSELS_TARGETS.get(name, np.inf))
        checks = {"error": error <= limit, "coverage": 0.85 <= coverage <= 0.95}
        missed = " and ".join(check for check, passed in checks.items() if not passed)
        met.append(not missed)
        print(
            f"{name:38}{error:10.4f}{''.join(f'{peer:9.4f}' for peer in peers)}"
            f"{error / min(peers):8.3f}{coverage:9.1%}  {f'MISSED {missed}' if missed else 'met'}",
            flush=True,
        )
    print(f"Within 3 % of the best peer, and covering 85 to 95 %: {sum(met)} of {len(met)}")


def placing_trial(seed, random_tries, sites=40, added=10):
    """Buildings misjudged before and after adding suggested points, or random ones.

    The count is the sum of each building's error in its probability of resonance.
    """
    city, random = City(seed), np.random.default_rng(seed)
    survey = trials.synthetic_city(seed, sites)
    centres = city.buildings(1500).geometry.centroid
    buildings = centres.x.to_numpy(), centres.y.to_numpy()
    ln_period, scatter = np.log(0.1 * random.integers(2, 11, len(centres))), 0.25
    candidates = np.column_stack(city.random_places(2000, "candidates"))
    readings = np.log(city.true_period_s(*candidates.T)) + random.normal(0, 0.07, len(candidates))

    def probability(ln_site_period, sigma):
        low, high = (
            ndtr((np.log(limit) - ln_period + ln_site_period) / np.hypot(scatter, sigma))
            for limit in (0.5, 1.5)
        )
        return high - low

    truth = probability(np.log(city.true_period_s(*buildings)), 0.07)

    def misjudged(chosen):
        points = np.vstack([survey.points, candidates[chosen]])
        fitted = Kriging().fit(points.T, np.concatenate([survey.values, readings[chosen]]))
        return abs(probability(*fitted.predict(buildings)) - truth).sum()

    fitted = Kriging().fit(survey.points.T, survey.values)
    targets = Targets(*buildings, ln_period, scatter, fitted.predict(buildings)[0])
    suggested = [place.index for place in suggest_sites(fitted, candidates.T, targets, count=added)]
    tries = [random.choice(len(candidates), added, replace=False) for _ in range(random_tries)]
    return misjudged([]), misjudged(suggested), np.mean([misjudged(chosen) for chosen in tries])


def compare_placing(cities, random_tries):
    print("\nBuildings misjudged of 1,500, when 10 H/V points are added to 40")
    print(f"{'synthetic city':>14}{'before':>10}{'suggested':>11}{'random':>9}")
    results = np.array([placing_trial(seed, random_tries) for seed in range(1, cities + 1)])
    for label, row in (*enumerate(results, 1), ("mean", results.mean(axis=0))):
        print(f"{label:>14}{row[0]:10.1f}{row[1]:11.1f}{row[2]:9.1f}")
    _, suggested, random = results.mean(axis=0)
    print(f"Suggestions beat random placing: {'met' if suggested < random else 'MISSED'}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a few of the cases")
    parser.add_argument("--data", default=os.environ.get("MICROZONE_REFERENCE_DATA"))
    arguments = parser.parse_args()
    cases = list(synthetic_cases(arguments.quick))
    if arguments.data:
        cases = [*real_cases(Path(arguments.data), arguments.quick), *cases]
    else:
        print("No --data folder, so only synthetic surveys are used.")
    compare(cases)
    compare_placing(*((2, 4) if arguments.quick else (8, 10)))


if __name__ == "__main__":
    main()
