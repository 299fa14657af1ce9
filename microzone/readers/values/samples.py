"""Which laboratory sample stands for a test."""

import numpy as np
import pandas as pd

REACH_M = 0.5
"""A sample farther than this from a test may be of another soil."""

# Fines and plasticity classify a soil together, so they must come from one depth.
_TAKEN_TOGETHER = (["fines_pct", "plasticity_index"], ["unit_weight_kn_m3"])
PROPERTIES = [name for names in _TAKEN_TOGETHER for name in names]


def join_samples(tests: pd.DataFrame, samples: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index]:
    """The tests' `PROPERTIES`, filled from the nearest samples, and the samples that were used.

    Both have `hole` and `depth_m`; samples also have `base_m`, which may be NaN.
    """
    filled, used = tests[PROPERTIES].copy(), []
    pairs = (
        tests[["hole", "depth_m"]]
        .reset_index(names="test")
        .merge(samples.reset_index(names="sample"), on="hole", suffixes=("_test", ""))
    )
    offset_m = pairs["depth_m_test"] - pairs["depth_m"]
    pairs["apart_m"] = offset_m.abs().round(3)
    gap_m = np.maximum(-offset_m, offset_m - (pairs["base_m"] - pairs["depth_m"]).fillna(0))
    pairs = pairs[gap_m <= REACH_M + 1e-6]
    for names in _TAKEN_TOGETHER:
        near = pairs[pairs[names].notna().any(axis=1)]
        is_classified = tests[names].notna().any(axis=1).reindex(near["test"]).to_numpy()
        near = near[~is_classified | (near["apart_m"] < 0.1)]
        nearest = near.sort_values(["apart_m", "depth_m"]).groupby("test")["depth_m"].first()
        near = near[near["depth_m"].to_numpy() == nearest.reindex(near["test"]).to_numpy()]
        filled[names] = filled[names].fillna(near.groupby("test")[names].mean())
        used += near["sample"].tolist()
    return filled, pd.Index(used).unique()
