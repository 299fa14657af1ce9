"""The package's array type, and its check of arguments."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def require_positive(**arguments: ArrayLike) -> None:
    """Raise ValueError, naming the argument, unless all its values are finite and above zero."""
    for name, values in arguments.items():
        if not np.all(np.isfinite(values) & np.greater(values, 0)):
            raise ValueError(f"{name} must be positive")
