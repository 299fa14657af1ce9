"""Which sample speaks for a test: the one at its depth, else the nearest of its layer."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from microzone.model.arrays import Floats, Indices, Mask, Texts
from microzone.model.survey import LABORATORY_COLUMNS, SAMPLE_COLUMNS
from microzone.readers.holes.intervals import layer_at, neighbours
from microzone.readers.holes.soils import is_soil, may_be_coarse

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


def describe_tests(
    tests: pd.DataFrame, layers: pd.DataFrame, samples: pd.DataFrame
) -> pd.DataFrame:
    """The tests with their layer, its soil, and the laboratory values that they lacked."""
    site, own_soil = tests["site"].to_numpy(), tests["soil"].to_numpy(object)
    layer = layer_at(layers, site, tests["depth_m"].to_numpy())
    ends = {f"layer_{end}": np.append(layers[end], np.nan)[layer] for end in ("top_m", "bottom_m")}
    described = np.append(layers["description"].to_numpy(object), "")[layer]
    soil = np.where(own_soil == "", described, own_soil)
    sampler = _Sampler(tests, samples)
    if len(samples) and len(tests):
        sampled = layer_at(layers, samples["site"].to_numpy(), samples["depth_m"].to_numpy())
        # Ground that nobody logged is one stretch of its hole.
        of_tests = np.where(layer < 0, len(layers) + site, layer)
        of_samples = np.where(sampled < 0, len(layers) + samples["site"], sampled)
        sampler.keys = of_tests, of_samples
        sampler.fill_from_own_depth()
        names = samples["soil"].to_numpy(object)
        named = sampler.nearest(names != "", REACH_M)
        # Without a plasticity the soil is judged by its name, and the laboratory's is the surer.
        is_surer = (own_soil == "") & ((soil == "") | np.isnan(sampler.values["plasticity_index"]))
        soil = np.where(is_surer & (named >= 0), names[named], soil)
        # Without a log, tests in a row that have one description are a layer.
        starts = (own_soil != np.roll(own_soil, 1)) | (np.diff(site, prepend=-1) != 0)
        is_named = _each(is_soil, own_soil)
        run = len(layers) + np.cumsum(starts | ~is_named)
        beside = _nearest(of_samples, sampler.tops_m, of_tests, sampler.depths_m, sampler.depths_m)[
            0
        ]
        run_of_samples = np.append(np.where(is_named, run, -1), -1)[beside]
        sampler.keys = (
            np.where(layer < 0, run, layer),
            np.where(sampled < 0, run_of_samples, sampled),
        )
        sampler.fill_from_layer(_each(may_be_coarse, soil))
    texts = {
        name: pd.array(each, "str") for name, each in {"soil": soil, **sampler.origins}.items()
    }
    return pd.DataFrame({name: tests[name].array for name in tests} | sampler.values | ends | texts)


def _each(judge: Callable[[str], bool], descriptions: Texts) -> Mask:
    codes, texts = pd.factorize(descriptions)
    return np.isin(codes, [code for code, text in enumerate(texts) if judge(text)])


class _Sampler:
    """Fills the tests' `values` from the samples that have the same key."""

    def __init__(self, tests: pd.DataFrame, samples: pd.DataFrame) -> None:
        self.values = {name: tests[name].to_numpy(float) for name in LABORATORY_COLUMNS}
        self.origins = {
            origin: np.where(np.isnan(self.values[name]), "", "test")
            for name, origin in _ORIGINS.items()
        }
        self.keys: tuple[Indices, Indices] = (np.empty(0, np.intp), np.empty(0, np.intp))
        """Those of the tests, and those of the samples."""
        self.depths_m, self.tops_m = (rows["depth_m"].to_numpy(float) for rows in (tests, samples))
        self._bases_m = np.fmax(samples["base_m"].to_numpy(float), self.tops_m)
        self._given = {name: samples[name].to_numpy(float) for name in LABORATORY_COLUMNS}

    def fill_from_own_depth(self) -> None:
        classifies = _is_classified(self._given)
        self._fill(_CLASS, True, classifies, "test", _SAME_DEPTH_M)
        self._fill(_CLASS, ~_is_classified(self.values), classifies, "test", REACH_M)
        for name in _SINGLE:
            self._fill([name], True, ~np.isnan(self._given[name]), "test", REACH_M)

    def fill_from_layer(self, is_coarse: Mask) -> None:
        fines_pct, index = self._given["fines_pct"], self._given["plasticity_index"]
        is_fine = (fines_pct >= _FINE_GRAINED_PCT) | (np.isnan(fines_pct) & (index > 0))
        classifies, is_bare = _is_classified(self._given), ~_is_classified(self.values)
        # The sample of a clay lens must not clear the sand around it.
        self._fill(_CLASS, is_bare & is_coarse, classifies & ~is_fine, "layer")
        self._fill(_CLASS, is_bare & ~is_coarse, classifies, "layer")
        is_sieved_fine = (self.values["fines_pct"] >= _FINE_GRAINED_PCT) & ~is_coarse
        wanted = is_sieved_fine & np.isnan(self.values["plasticity_index"])
        self._fill(_PLASTICITY, wanted, is_fine & ~np.isnan(index), "layer")
        for name in _SINGLE:
            self._fill([name], True, ~np.isnan(self._given[name]), "layer")

    def nearest(self, offered: Mask, reach_m: float) -> Indices:
        """For each test the nearest of the `offered` samples; -1 if none is within reach."""
        rows = np.flatnonzero(offered)
        bases_m = self.tops_m if reach_m == _SAME_DEPTH_M else self._bases_m
        spans = self.keys[1][rows], self.tops_m[rows], bases_m[rows]
        found, gap_m = _nearest(self.keys[0], self.depths_m, *spans)
        return np.append(rows, -1)[np.where(gap_m <= reach_m, found, -1)]

    def _fill(
        self,
        names: list[str],
        wanted: Mask | bool,
        offered: Mask,
        origin: str,
        reach_m: float = np.inf,
    ) -> None:
        if not offered.any():
            return
        found = self.nearest(offered, reach_m)
        for name in names:
            given = np.append(self._given[name], np.nan)[found]
            is_new = wanted & np.isnan(self.values[name]) & ~np.isnan(given)
            self.values[name] = np.where(is_new, given, self.values[name])
            if column := _ORIGINS.get(name):
                self.origins[column] = np.where(is_new, origin, self.origins[column])


def _is_classified(values: dict[str, Floats]) -> Mask:
    return ~(np.isnan(values["fines_pct"]) & np.isnan(values["plasticity_index"]))


def _nearest(
    keys: Indices, depths_m: Floats, span_keys: Indices, tops_m: Floats, bases_m: Floats
) -> tuple[Indices, Floats]:
    """For each depth the nearest span with its key, or -1, and the gap to it."""
    found, gap_m = np.full(len(keys), -1), np.full(len(keys), np.inf)
    if not len(span_keys):
        return found, gap_m
    # Of two that are equally near, the lower is the one that the sampler was driven towards.
    for span in reversed(neighbours(keys, depths_m, span_keys, tops_m)):
        own_m = np.maximum(np.maximum(tops_m[span] - depths_m, depths_m - bases_m[span]), 0).round(
            6
        )
        is_nearer = (span >= 0) & (own_m < gap_m)
        found, gap_m = np.where(is_nearer, span, found), np.where(is_nearer, own_m, gap_m)
    return found, gap_m
