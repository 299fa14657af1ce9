"""What was measured at the sites, in one form for studies of every release, and its wording."""

from typing import Any

import numpy as np
import pandas as pd

from microzone.model.kinds import BOREHOLES, LOGS
from microzone.model.liquefaction import SPT_LAYER
from microzone.publish.report.blocks import Column
from microzone.publish.report.writer import NOTHING, Writer, short

HOLE_SOURCES = (BOREHOLES.source, LOGS.source)
LABORATORY = {
    "water_content_pct": ".1f",
    "unit_weight_kn_m3": ".1f",
    "gravel_pct": ".1f",
    "fines_pct": ".1f",
    "clay_pct": ".1f",
    "liquid_limit": ".0f",
    "plastic_limit": ".0f",
    "plasticity_index": ".0f",
    "undrained_strength_kpa": ".0f",
}

_NOT_IN_EVERY_STUDY = (
    "hole_depth_m", "ground_level_m", "water_depth_m", "water_is_lower_bound", "geology_unit",
    "lpi", "lpi_is_lower_bound", "bedrock_depth_m", "bedrock_is_lower_bound", "profile_depth_m",
)  # fmt: skip


def sites_of(writer: Writer, *sources: str) -> pd.DataFrame:
    """The sites of these sources, or all, with `easting_m` and `northing_m`."""
    sites = writer.study.sites
    sites = sites[sites["source"].isin(sources)] if sources else sites
    absent = dict.fromkeys(set(_NOT_IN_EVERY_STUDY) - set(sites), np.nan)
    return sites.assign(**absent, easting_m=sites.geometry.x, northing_m=sites.geometry.y)


def spt_tests(writer: Writer) -> pd.DataFrame:
    """As they were logged. Earlier releases kept only the counts of a liquefaction analysis, in
    which a refusal is a number like any other."""
    if len(tests := writer.layer("spt")) or (checks := writer.layer(SPT_LAYER)).empty:
        return tests
    return checks.assign(
        blows=checks["spt_n"].round(), refusal=False, penetration_mm=np.nan, kind="unknown"
    )


def has_logs(writer: Writer) -> bool:
    """False for a study of a release that did not keep them."""
    return bool({"spt", "lithology", "samples"} & writer.record["layers"].keys())


def site_columns(writer: Writer, sites: pd.DataFrame, key: str) -> list[Column]:
    """Each site's name, coordinates and geological unit."""
    return [
        writer.words(key, map(short, sites["site_id"])),
        writer.numbers("easting", sites["easting_m"], ".0f"),
        writer.numbers("northing", sites["northing_m"], ".0f"),
        writer.words("unit", map(short, sites["geology_unit"])),
    ]


def is_true(flag: Any) -> bool:
    return bool(pd.notna(flag) and flag)


def yes_or_no(writer: Writer, flag: Any) -> str:
    return NOTHING if pd.isna(flag) else writer.say("yes" if flag else "no")


def text(value: Any) -> str:
    return "" if pd.isna(value) else str(value)


def finite(value: float) -> float:
    return value if pd.notna(value) and np.isfinite(value) else np.nan


def at_least(writer: Writer, value: float, is_bound: Any, spec: str = ".1f") -> str:
    return "≥ " * (is_true(is_bound) and pd.notna(value)) + writer.number(value, spec)


def water_m(site: dict[str, Any]) -> float:
    """NaN for a dry hole."""
    return np.nan if is_true(site["water_is_lower_bound"]) else site["water_depth_m"]


def water(writer: Writer, depth_m: float, is_dry: Any) -> str:
    if is_true(is_dry):
        return writer.say("water.dry")
    return (
        writer.say("water.above", height=-depth_m) if depth_m < 0 else writer.number(depth_m, ".2f")
    )


def laboratory(writer: Writer, name: str, value: float, spec: str = "") -> str:
    is_non_plastic = name == "plasticity_index" and value == 0
    return "NP" if is_non_plastic else writer.number(value, spec or LABORATORY[name])


def extent(writer: Writer, measured: pd.Series, spec: str = ".0f") -> str:
    """From the least to the greatest."""
    return writer.span(measured.min(), measured.max(), spec=spec)
