"""Verdicts and advice as the columns of a layer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from microzone.structures import Verdict
from microzone.structures.resonance import RISKS

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Columns = dict[str, Any]


def with_columns(features: GeoDataFrame, columns: Columns) -> GeoDataFrame:
    """The features with our columns after their own, and the geometry last."""
    table, geometry = features.assign(**columns), features.geometry.name
    return table[[*table.columns.drop(geometry), geometry]]


def risk_names(verdict: Verdict) -> Any:
    return pd.array(RISKS, dtype="str").take(verdict.grade)


def band_flags(verdict: Verdict) -> Any:
    """`in_band`, left empty where there is no verdict."""
    return pd.arrays.BooleanArray(verdict.in_band, np.isnan(verdict.ratio))


def whole_numbers(values: NDArray[np.float64]) -> Any:
    """Counts, left empty where they are NaN."""
    return pd.arrays.IntegerArray(np.nan_to_num(values).astype(np.int64), np.isnan(values))
