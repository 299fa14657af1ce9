"""Sentences for many rows at once: each distinct case is worded one time."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def row_texts(describe: Callable[..., str | None], *columns: ArrayLike) -> Any:
    """A text column holding `describe(*row)` for each row of the columns."""
    arrays = [np.asarray(column) for column in columns]
    case = np.zeros(len(arrays[0]), np.int64)
    for array in arrays:
        codes, values = pd.factorize(array, use_na_sentinel=False)
        case, _ = pd.factorize(case * len(values) + codes)
    example = np.zeros(case.max(initial=-1) + 1, np.int64)
    example[case] = np.arange(case.size)
    rows = zip(*(array[example].tolist() for array in arrays), strict=True)
    return pd.array([describe(*row) for row in rows], dtype="str").take(case)
