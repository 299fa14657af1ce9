"""Results and sentences as the columns of a layer."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike

from microzone.model.arrays import Floats
from microzone.model.phrases import Message
from microzone.structures import Verdict
from microzone.structures.resonance import RISKS

NewColumns = dict[str, Any]


def with_columns(features: GeoDataFrame, columns: NewColumns) -> GeoDataFrame:
    """The features with our columns after their own, and the geometry last."""
    table, geometry = features.assign(**columns), features.geometry.name
    return table[[*table.columns.drop(geometry), geometry]]


def risk_names(verdict: Verdict) -> Any:
    return pd.array(RISKS, dtype="str").take(verdict.grade)


def band_flags(verdict: Verdict) -> Any:
    """`in_band`, left empty where there is no verdict."""
    return pd.arrays.BooleanArray(verdict.in_band, np.isnan(verdict.ratio))


def whole_numbers(values: Floats) -> Any:
    """Counts, left empty where they are NaN."""
    return pd.arrays.IntegerArray(np.nan_to_num(values).astype(np.int64), np.isnan(values))


def row_texts(describe: Callable[..., Message | str | None], *columns: ArrayLike) -> Any:
    """A column holding `describe(*row)` for each row; equal rows are described only once.

    Give a `Message` for a sentence: it is put into words when the study is whole.
    """
    arrays = [np.asarray(column) for column in columns]
    case = np.zeros(len(arrays[0]), np.int64)
    for array in arrays:
        codes, values = pd.factorize(array, use_na_sentinel=False)
        case, _ = pd.factorize(case * len(values) + codes)
    example = np.zeros(case.max(initial=-1) + 1, np.int64)
    example[case] = np.arange(case.size)
    rows = zip(*(array[example].tolist() for array in arrays), strict=True)
    said = [describe(*row) for row in rows]
    if any(isinstance(each, Message) for each in said):
        return np.array(said, object)[case]
    return pd.array(said, dtype="str").take(case)
