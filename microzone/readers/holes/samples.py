"""Which sample speaks for a test: the one at its depth, else the nearest of its layer."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from microzone.model.arrays import Indices
from microzone.model.survey import LABORATORY_COLUMNS, SAMPLE_COLUMNS
from microzone.readers.holes.intervals import layer_at
from microzone.readers.holes.soils import may_be_coarse

REACH_M = 0.5
"""A sample this near a test is of the same soil, unless a contact was logged between them."""

_SAME_DEPTH_M = 0.099
# From this share of fines on, a soil is a silt or a clay.
_FINE_GRAINED_PCT = 50.0
_PLASTICITY = ["plasticity_index", "liquid_limit", "plastic_limit"]
# These classify a soil together, so they must come from one sample.
_CLASS = ["fines_pct", "gravel_pct", "clay_pct", *_PLASTICITY]
_ORIGINS = {"fines_pct": "fines_from", "plasticity_index": "plasticity_from"}
_SINGLE = [name for name in LABORATORY_COLUMNS if name not in _CLASS]


def combined_samples(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One sample for each depth of a hole, though its results may stand in several rows."""
    every = pd.concat(frames, ignore_index=True)[["site", *SAMPLE_COLUMNS]]
    every = every.assign(depth_m=every["depth_m"].round(6)).sort_values(["site", "depth_m"])
    if every.duplicated(["site", "depth_m"]).any():
        texts = ["sample_id", "soil"]
        every[texts] = every[texts].mask(every[texts] == "")
        rules = dict.fromkeys(LABORATORY_COLUMNS, "mean") | dict.fromkeys(texts, "first")
        every = every.groupby(["site", "depth_m"], as_index=False).agg(rules | {"base_m": "max"})
        every[texts] = every[texts].fillna("")
    return every.reset_index(drop=True)


def describe_tests(tests: pd.DataFrame, layers: pd.DataFrame, samples: pd.DataFrame) -> None:
    """Give the tests their layer, its soil, and the laboratory values that they lack."""
    layer = layer_at(layers, tests["site"].to_numpy(), tests["depth_m"].to_numpy())
    logged = layers.reindex(layer).set_axis(tests.index)
    tests["layer_top_m"], tests["layer_bottom_m"] = logged["top_m"], logged["bottom_m"]
    own_soil = tests["soil"]
    tests["soil"] = own_soil.mask(own_soil == "", logged["description"].fillna(""))
    for name, origin in _ORIGINS.items():
        tests[origin] = np.where(tests[name].notna(), "test", "")
    if samples.empty or tests.empty:
        return
    sampled = layer_at(layers, samples["site"].to_numpy(), samples["depth_m"].to_numpy())
    # Ground that nobody logged is one stretch of its hole.
    near = _Sampler(
        tests,
        samples,
        np.where(layer < 0, -1 - tests["site"], layer),
        np.where(sampled < 0, -1 - samples["site"], sampled),
    )
    near.fill_from_own_depth()
    names = near.nearest(own_soil == "", samples["soil"] != "", REACH_M)["soil"]
    # Without a plasticity the soil is judged by its name, and the laboratory's is the surer.
    is_surer = ((tests["soil"] == "") | tests["plasticity_index"].isna())[names.index]
    tests.loc[names.index[is_surer], "soil"] = names[is_surer]
    # Without a log, tests in a row that have one description are a layer.
    starts = (own_soil != own_soil.shift()) | (tests["site"].diff() != 0) | (own_soil == "")
    run = (len(layers) + starts.cumsum()).to_numpy()
    beside = _nearest(samples, tests.assign(base_m=np.nan), near.of_samples, near.of_tests)[0]
    run_of_samples = np.append(np.where(own_soil == "", -1, run), -1)[beside]
    keys = np.where(layer < 0, run, layer), np.where(sampled < 0, run_of_samples, sampled)
    _Sampler(tests, samples, *keys).fill_from_layer()


class _Sampler:
    """Fills tests from the samples that have the same key."""

    def __init__(
        self, tests: pd.DataFrame, samples: pd.DataFrame, of_tests: Indices, of_samples: Indices
    ) -> None:
        self.tests, self.samples = tests, samples
        self.of_tests, self.of_samples = of_tests, of_samples
        self.classifies = samples[list(_ORIGINS)].notna().any(axis=1)

    def fill_from_own_depth(self) -> None:
        tests, samples = self.tests, self.samples
        self._fill(_CLASS, tests[_CLASS].isna().any(axis=1), self.classifies, "test", _SAME_DEPTH_M)
        self._fill(_CLASS, self._unclassified(), self.classifies, "test", REACH_M)
        for name in _SINGLE:
            self._fill([name], tests[name].isna(), samples[name].notna(), "test", REACH_M)

    def fill_from_layer(self) -> None:
        tests, samples = self.tests, self.samples
        soils = tests["soil"]
        is_coarse = soils.isin([text for text in soils.unique() if may_be_coarse(text)])
        fines_pct, index = samples["fines_pct"], samples["plasticity_index"]
        is_fine = (fines_pct >= _FINE_GRAINED_PCT) | (fines_pct.isna() & (index > 0))
        # The sample of a clay lens must not clear the sand around it.
        self._fill(_CLASS, self._unclassified() & is_coarse, self.classifies & ~is_fine, "layer")
        self._fill(_CLASS, self._unclassified() & ~is_coarse, self.classifies, "layer")
        is_sieved_fine = (tests["fines_pct"] >= _FINE_GRAINED_PCT) & ~is_coarse
        wanted = is_sieved_fine & tests["plasticity_index"].isna()
        self._fill(_PLASTICITY, wanted, is_fine & index.notna(), "layer")
        for name in _SINGLE:
            self._fill([name], tests[name].isna(), samples[name].notna(), "layer")

    def _unclassified(self) -> pd.Series:
        return self.tests[list(_ORIGINS)].isna().all(axis=1)

    def nearest(self, wanted: pd.Series, offered: pd.Series, reach_m: float) -> pd.DataFrame:
        """The nearest of the `offered` samples, by each `wanted` test that has one in reach."""
        tests, samples = self.tests[wanted], self.samples[offered]
        if reach_m == _SAME_DEPTH_M:
            samples = samples.assign(base_m=np.nan)
        found, gap_m = _nearest(tests, samples, self.of_tests[wanted], self.of_samples[offered])
        is_near = (found >= 0) & (gap_m <= reach_m + 1e-6)
        return samples.iloc[found[is_near]].set_axis(tests.index[is_near])

    def _fill(
        self,
        names: list[str],
        wanted: pd.Series,
        offered: pd.Series,
        origin: str,
        reach_m: float = np.inf,
    ) -> None:
        if not (wanted.any() and offered.any()):
            return
        tests, taken = self.tests, self.nearest(wanted, offered, reach_m)
        tests[names] = tests[names].fillna(taken[names])
        for name, column in _ORIGINS.items():
            tests.loc[tests[name].notna() & (tests[column] == ""), column] = origin


def _nearest(
    places: pd.DataFrame, spans: pd.DataFrame, of_places: Indices, of_spans: Indices
) -> tuple[Indices, np.ndarray]:
    """For each place the position of the nearest span with its key, or -1, and the gap to it."""
    asked = places[["depth_m"]].assign(key=of_places, row=np.arange(len(places)))
    given = spans[["depth_m", "base_m"]].assign(key=of_spans, span=np.arange(len(spans)))
    given = given.assign(top_m=given["depth_m"]).sort_values("depth_m")
    found, gap_m = np.full(len(places), -1), np.full(len(places), np.inf)
    # Of two that are equally near, the lower is the one that the sampler was driven towards.
    for direction in ("forward", "backward"):
        pairs = pd.merge_asof(
            asked.sort_values("depth_m"), given, "depth_m", by="key", direction=direction
        ).sort_values("row")
        below_m = pairs["depth_m"] - pairs["base_m"].fillna(pairs["top_m"])
        own_m = np.maximum(np.maximum(pairs["top_m"] - pairs["depth_m"], below_m), 0).round(6)
        is_nearer = (own_m < gap_m).to_numpy()
        found[is_nearer], gap_m[is_nearer] = pairs["span"][is_nearer], own_m[is_nearer]
    return found, gap_m
