"""Results as the plain data that JSON can hold."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

RASTER_DIGITS = 7
"""What float32 holds: to this many digits, a stored 0.400000006 is 0.4 again."""


def plain_data(value: Any, digits: int = 17) -> Any:
    """Lists for tuples and arrays, None for numbers that are not finite, the rest to `digits`."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain_data(item, digits) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(item, digits) for item in value]
    if isinstance(value, float):
        return float(f"{value:.{digits}g}") if math.isfinite(value) else None
    return value
