"""Checks of the arguments of this package's public functions."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

_SITE_CLASSES = ("ZA", "ZB", "ZC", "ZD", "ZE", "ZF")


def require_positive(*, or_zero: bool = False, **arguments: ArrayLike) -> None:
    """Raise ValueError unless each value is finite and above zero. NaN, "unknown", passes."""
    for name, given in arguments.items():
        values = np.asarray(given, float)
        wrong = (values < 0 if or_zero else values <= 0) | np.isinf(values)
        if wrong.any():
            least = "zero or more" if or_zero else "above zero"
            raise ValueError(f"{name} must be finite and {least}, not {values[wrong][0]:g}")


def require_site_classes(site_class: ArrayLike) -> None:
    """Raise ValueError for text that is neither one of TBDY's classes nor empty."""
    classes = np.asarray(site_class)
    for name in classes[~np.isin(classes, ("", *_SITE_CLASSES))].tolist():
        if isinstance(name, str):
            raise ValueError(f"'{name}' is none of the site classes {', '.join(_SITE_CLASSES)}")
