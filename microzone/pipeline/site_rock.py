"""What each site's log says of rock and soil, beside what its velocities say."""

import numpy as np
import pandas as pd

from microzone.ground.bedrock import LOGGED_ROCK_BLOWS, LOGGED_ROCK_VS_M_S
from microzone.ground.descriptions import describes_fill
from microzone.ground.soil_kinds import soil_kind
from microzone.model.arrays import Mask
from microzone.model.survey import Survey

# Over a longer gap between the last test and the rock, the ground is not known.
_LONGEST_UNTESTED_M = 3.0


def logged_rock_top_m(survey: Survey) -> pd.Series:
    """Where the user or the log puts the rock that a hole ends in; NaN for the other sites."""
    intervals, tests = survey.intervals, survey.spt
    is_soft = (tests["blows"] < LOGGED_ROCK_BLOWS) & ~tests["refusal"].astype(bool)
    is_soft &= tests["penetration_mm"].isna()
    is_soil = _kinds(intervals["description"]) != "rock"
    soil_m = pd.concat(
        [
            intervals[is_soil].set_index("site")["bottom_m"],
            tests[is_soft].set_index("site")["depth_m"],
        ]
    )
    soil_m = soil_m.groupby(level=0).max().reindex(intervals["site"], fill_value=0.0).to_numpy()
    # A soft test in rock moves its top down: "mudstone" can begin as a clay.
    rock = intervals.assign(top_m=np.maximum(intervals["top_m"], soil_m))
    is_last = soil_m < intervals["bottom_m"] - _LONGEST_UNTESTED_M
    logged_m = (
        rock[~is_soil & (is_last | (soil_m <= intervals["top_m"]))].groupby("site")["top_m"].min()
    )
    below = survey.sites[["untested_top_m", "untested_soils"]].dropna()
    is_rock = [
        all(_kind(text) == "rock" for text in soils.split("\n"))
        for soils in below["untested_soils"]
    ]
    untested_m = below["untested_top_m"][np.array(is_rock, bool)]
    return survey.sites["bedrock_depth_m"].fillna(logged_m).fillna(untested_m)


def tests_of_the_ground(tests: pd.DataFrame, rock_top_m: pd.Series) -> pd.DataFrame:
    """The tests that tell the ground's stiffness.

    A refusal in fill has met a brick, so it is left out. A hole that goes on in rock, where
    drillers core instead of testing, gets a refusal there, which is marked `cored`.
    """
    is_stopped = tests["refusal"].astype(bool) | tests["penetration_mm"].notna()
    is_blocked = is_stopped & (_kinds(tests["soil"]) == "fill")
    kept = tests[~is_blocked | is_blocked.groupby(tests["site"]).transform("all")]
    gap_m = (rock_top_m - tests.groupby("site")["depth_m"].max()).dropna()
    sites = gap_m.index[(gap_m > 0) & (gap_m <= _LONGEST_UNTESTED_M)]
    if sites.empty:
        return kept.assign(cored=False)
    cored = pd.DataFrame({"site": sites, "depth_m": rock_top_m[sites].to_numpy(), "soil": "rock"})
    return pd.concat(
        [kept.assign(cored=False), cored.assign(refusal=True, cored=True)], ignore_index=True
    )


def logged_layers(layers: pd.DataFrame, rock_top_m: pd.Series) -> tuple[Mask, Mask]:
    """Which layers of the Vs profiles the logs call rock, and which they call soil."""
    kinds = _kinds(layers["soil"])
    is_stiff = (layers["spt_n"] >= LOGGED_ROCK_BLOWS) | (layers["vs_m_s"] >= LOGGED_ROCK_VS_M_S)
    middle_m = layers["top_m"] + layers["thickness_m"].clip(upper=_LONGEST_UNTESTED_M) / 2
    is_rock = is_stiff & ((kinds == "rock") | (middle_m >= rock_top_m[layers["site"]].to_numpy()))
    return is_rock.to_numpy(bool), (~is_rock & ~kinds.isin(["", "rock"])).to_numpy(bool)


def bedrock_columns(
    survey: Survey, layers: pd.DataFrame, rock_top_m: pd.Series, column_rock_m: pd.Series
) -> pd.DataFrame:
    """The depth of the rock that each site reached, or else how deep it surely found soil."""
    # Refusals that no log explains may well be rock.
    is_soil = ~(layers["spt_n"] >= LOGGED_ROCK_BLOWS) | ~_kinds(layers["soil"]).isin(["", "rock"])
    bottom_m = layers["top_m"] + layers["thickness_m"].replace(np.inf, 0.0)
    intervals = survey.intervals[~_kinds(survey.intervals["description"]).isin(["", "rock"])]
    bottoms_m = pd.concat(
        [
            bottom_m[is_soil].set_axis(layers["site"][is_soil]),
            intervals.set_index("site")["bottom_m"],
        ]
    )
    soil_m = bottoms_m.groupby(level=0).max().reindex(survey.sites.index)
    ends_in_soil = is_soil.groupby(layers["site"]).last().reindex(soil_m.index, fill_value=False)
    hole_m = survey.sites["hole_depth_m"]
    soil_m = soil_m.mask(ends_in_soil & (hole_m - soil_m).between(0, _LONGEST_UNTESTED_M), hole_m)
    rock_m = rock_top_m.fillna(column_rock_m)
    depth_m = rock_m.fillna(soil_m.where(soil_m > 0))
    is_bound = rock_m.isna().astype("boolean").mask(depth_m.isna())
    return pd.DataFrame({"bedrock_depth_m": depth_m, "bedrock_is_lower_bound": is_bound})


def _kind(description: str) -> str:
    return "fill" if describes_fill(description) else soil_kind(description) or ""


def _kinds(descriptions: pd.Series) -> pd.Series:
    texts = descriptions.fillna("")
    return texts.map({text: _kind(text) for text in texts.unique()})
