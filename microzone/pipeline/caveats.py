"""Rank what could make a study's answers wrong, so that every product names the same thing."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from pandas import DataFrame

from microzone.model.ground_periods import PERIOD_RASTERS
from microzone.model.kinds import HVSR, PROFILES
from microzone.model.rasters import Raster
from microzone.model.record import CaveatRecord, Results
from microzone.pipeline.workspace import StageResult

# How badly each one misleads where it applies. Times the share of the study that it touches,
# this is its rank. Missing evidence comes before doubtful evidence, which sigma already shows.
_SERIOUSNESS = {
    "unsupported": 1.2,
    "lower_bound": 1.0,
    "no_size": 1.0,
    "off_map": 1.0,
    "periods_left_out": 0.9,
    "few_sites": 0.7,
    "overconfident": 0.7,
    "correlated_vs": 0.6,
    "no_skill": 0.5,
    "no_hv": 0.2,
    "estimated_periods": 0.1,
}
_LEAST_SHARE = 0.05
_FEWEST_PLACES = 10
_FEWEST_FOR_COVERAGE, _HONEST_COVERAGE = 30, 0.8
_LEAST_SKILL, _NOTABLE_ERROR_LN = 0.2, 0.2

_Found = Iterator[tuple[str, float, dict[str, float]]]
"""Each caveat's code, the share of the study that it touches, and its phrase's other values."""


def rank_caveats(
    record: Results, judged: Mapping[str, Raster], buildings: DataFrame | None
) -> StageResult:
    """The study's caveats, the one that matters most first. `judged` is that of `GroundMaps`."""
    if "period" not in record["surfaces"]:
        return StageResult(record={"caveats": [CaveatRecord(code="no_period", values={})]})
    found = [*_of_the_map(record), *_of_the_buildings(buildings)]
    if bounds := judged.get("period_lower_bound"):
        mapped = ~np.isnan(judged["period"].read()[0])
        found.append(("lower_bound", float((bounds.read()[0][mapped] == 1).mean()), {}))
    found += [
        ("periods_left_out", _leaves_periods_out(record, judged), {}),
        ("estimated_periods", 1.0, {}),
    ]
    found.sort(key=lambda each: -_SERIOUSNESS[each[0]] * each[1])
    caveats = [
        CaveatRecord(code=code, values={"percent": 100 * share, **values})
        for code, share, values in found
        if share >= _LEAST_SHARE
    ]
    return StageResult(record={"caveats": caveats})


def _leaves_periods_out(record: Results, judged: Mapping[str, Raster]) -> bool:
    chosen = record["resonance"]["ground_periods"]
    found = (name for name, each in judged.items() if each.info.is_map and name in PERIOD_RASTERS)
    return any(PERIOD_RASTERS[name] not in chosen for name in found if name != "period")


def _of_the_map(record: Results) -> _Found:
    surface = record["surfaces"]["period"]
    yield "unsupported", surface["unsupported_share"], {}
    yield "few_sites", surface["places"] < _FEWEST_PLACES, {"count": surface["places"]}
    counts = {source["source"]: source["count"] for source in surface["sources"]}
    measured = counts.get(HVSR.source, 0) + counts.get(PROFILES.source, 0)
    # A few measured sites among the others already show how far a relation is off.
    yield "correlated_vs", not measured, {}
    yield "no_hv", bool(measured) and HVSR.source not in counts, {}
    if scores := surface["validation"]["leave_one_out"]:
        is_narrow = scores["coverage_90"] < _HONEST_COVERAGE
        held = {"held": 100 * scores["coverage_90"]}
        yield "overconfident", is_narrow and surface["places"] >= _FEWEST_FOR_COVERAGE, held
        is_rough = scores["skill"] < _LEAST_SKILL and scores["rmse"] > _NOTABLE_ERROR_LN
        yield "no_skill", is_rough, {"factor": math.exp(scores["rmse"])}


def _of_the_buildings(buildings: DataFrame | None) -> _Found:
    if buildings is not None and len(buildings):
        for code, column in (("no_size", "building_period_s"), ("off_map", "site_period_s")):
            yield code, float(buildings[column].isna().mean()), {}
