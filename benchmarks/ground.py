"""How well the maps use bounds, geology and H/V for bedrock.

    python -m benchmarks.ground [--data FOLDER] [--town PROJECT TRUTH]

With --data, the trials are on the Brussels survey. With --town, a synthetic town's project is
compared with its truth: a table of easting, northing, unit, period_s, vs30_m_s, bedrock_depth_m
and liquefiable, whose units are rock, fan and alluvium.
"""

import argparse
import os
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

import microzone
from tests.support.surveys import sampled
from tests.support.trial_surveys import brussels, errors_with_bounds

BELGIUM = "EPSG:31370"
FAR_FROM_SAND_M = 400


def rms(values) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def study_around(places, cell_m, settings=None, **inputs):
    """A study whose map covers only these places."""
    boundary = gpd.GeoDataFrame(geometry=[shapely.multipoints(places).buffer(cell_m)], crs=BELGIUM)
    basics = {
        "crs": BELGIUM,
        "input.crs": BELGIUM,
        "surface.cell_m": cell_m,
        "surface.suggestions": 0,
    }
    return microzone.analyse(boundary=boundary, settings=basics | (settings or {}), **inputs)


def bounds_in_brussels(data: Path) -> None:
    print("| Sites that are bounds | As values | Left out | As bounds | All measured |")
    for share in (0.5, 0.8):
        folds = enumerate(brussels(data).folds())
        errors = pd.DataFrame([errors_with_bounds(*fold, share, seed) for seed, fold in folds])
        print(f"| {share:.0%} |", " | ".join(f"{rms(errors[name]):.3f}" for name in errors), "|")


def profiles_in_brussels(data: Path) -> None:
    """Half of the H/V points become profiles that end 25 m down, or at rock."""
    errors = {"H/V alone": [], "with the profiles": []}
    for seed, (known, new) in enumerate(brussels(data).folds()):
        sites = pd.DataFrame(known.points, columns=["easting", "northing"])
        sites = sites.assign(site_id=[f"S{n}" for n in sites.index], period_s=np.exp(known.values))
        hvsr = sites.sample(frac=0.5, random_state=seed)
        rest = sites.drop(hvsr.index)
        # Soil of 300 m/s that has the point's own period.
        rock_m = 300 * rest.pop("period_s") / 4
        soil = rest.assign(thickness_m=rock_m.clip(upper=25), vs_m_s=300)
        rock = rest[rock_m < 25].assign(thickness_m=10, vs_m_s=1200)
        profiles = pd.concat([soil, rock]).sort_index(kind="stable")
        for name, more in zip(errors, ({}, {"profiles": profiles}), strict=True):
            study = study_around(new.points, 20, hvsr=hvsr, **more)
            errors[name] += list(
                np.log(sampled(study, "period_fundamental", *new.points.T)) - new.values
            )
    print("Fundamental period,", "; ".join(f"{name}: {rms(e):.3f}" for name, e in errors.items()))


def bedrock_in_brussels(data: Path, law: str | None = None, every: int = 1) -> pd.DataFrame:
    """The error and sigma of the map at each record, when its borehole's depth is withheld."""
    pairs = pd.read_csv(data / "brussels" / "bedrock_pairs.csv")
    given = pairs[["site_id", "easting", "northing", "frequency_hz", "bedrock_depth_m"]]
    given = given.assign(site_id=given.index.map("P{}".format))  # The survey's own ids repeat.
    pairs, found = pairs.assign(site_id=given["site_id"]), []
    for _, left_out in list(pairs.groupby("borehole"))[::every]:
        hvsr = given.assign(bedrock_depth_m=given["bedrock_depth_m"].drop(left_out.index))
        places = left_out[["easting", "northing"]].to_numpy()
        study = study_around(places, 25, {"bedrock.law": law} if law else {}, hvsr=hvsr)
        depth_m, sigma = (
            sampled(study, n, *places.T) for n in ("bedrock_depth", "bedrock_depth_sigma")
        )
        true_m = left_out["bedrock_depth_m"]
        sites = study.sites.reindex(columns=["site_id", "bedrock_estimate_m"])
        at_site_m = left_out["site_id"].map(sites.groupby("site_id")["bedrock_estimate_m"].first())
        # A record that serves two boreholes keeps the other one's depth.
        at_site_m = at_site_m.fillna(pd.Series(depth_m, left_out.index))
        errors = {"error": np.log(depth_m / true_m), "law_error": np.log(at_site_m / true_m)}
        found.append(left_out.assign(**errors, sigma=sigma))
    return pd.concat(found)


def town_figures(study, truth: pd.DataFrame) -> dict[str, float]:
    def error(raster, column, rows):
        return np.log(
            sampled(study, raster, rows["easting"], rows["northing"]) / rows[column]
        ).to_numpy()

    soil, fan = truth[truth["unit"] != "rock"], truth[truth["unit"] == "fan"]
    period, bedrock = (
        error("period_fundamental", "period_s", soil),
        error("bedrock_depth", "bedrock_depth_m", soil),
    )
    # A cell on a contact takes the unit of its centre.
    contacts = study.layer("geology").boundary.union_all()
    inner = fan[~shapely.dwithin(contacts, shapely.points(fan[["easting", "northing"]]), 25)]
    figures = {
        "Soil whose period is a third too short, or unknown": np.mean(~(period > np.log(2 / 3))),
        "Error of the period on soil, in ln": rms(period),
        "Bias of the fan's Vs30": np.expm1(error("vs30", "vs30_m_s", fan).mean()),
        "Worst error of the fan's Vs30, off its contact": abs(
            np.expm1(error("vs30", "vs30_m_s", inner))
        ).max(),
        "Bias of the rock's Vs30": np.expm1(
            np.median(error("vs30", "vs30_m_s", truth.drop(soil.index)))
        ),
        "Error of bedrock under soil, in ln": rms(bedrock),
        "Error of bedrock everywhere, in ln": rms(error("bedrock_depth", "bedrock_depth_m", truth)),
    }
    buildings = study.buildings
    if "liquefaction_status" in buildings:
        standing = shapely.get_coordinates(buildings.geometry.centroid)
        nodes = truth[["easting", "northing"]].to_numpy()
        under = truth.iloc[KDTree(nodes).query(standing)[1]]
        is_far = KDTree(nodes[truth["liquefiable"]]).query(standing)[0] > FAR_FROM_SAND_M
        is_clear, on_rock = (
            (buildings["liquefaction_status"] == "clear").to_numpy(bool),
            under["unit"] == "rock",
        )
        figures |= {
            "Buildings on the sand that are cleared": is_clear[under["liquefiable"]].mean(),
            "Buildings on rock that are clear": is_clear[on_rock].mean(),
            "Buildings on other soil, far from the sand, that are clear": is_clear[
                is_far & ~on_rock
            ].mean(),
        }
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--data", type=Path, default=os.environ.get("MICROZONE_REFERENCE_DATA") or None
    )
    parser.add_argument("--town", type=Path, nargs=2, metavar=("PROJECT", "TRUTH"))
    arguments = parser.parse_args()
    if arguments.town:
        project, truth = arguments.town
        for name, figure in town_figures(microzone.analyse(project), pd.read_csv(truth)).items():
            print(f"{name}: {figure:.3f}")
    if arguments.data:
        bounds_in_brussels(arguments.data)
        profiles_in_brussels(arguments.data)
        found = bedrock_in_brussels(arguments.data)
        holds = np.mean(abs(found["error"]) <= 1.645 * found["sigma"])
        by_hole = rms(found.groupby("borehole")["error"].mean())
        print(f"Bedrock, a borehole left out: {rms(found['law_error']):.3f} at its H/V records;")
        print(f"the map errs by {rms(found['error']):.3f} a record, and {by_hole:.3f} a borehole.")
        print(f"The 90 % range holds {holds:.0%}.")


if __name__ == "__main__":
    main()
