"""Refusal of values that no ground can have. NaN passes: it stands for an unknown value."""

import numpy as np
from numpy.typing import ArrayLike


def require_positive(**named: ArrayLike) -> None:
    """Raise `ValueError` for a value that is zero, negative or infinite."""
    for name, given in named.items():
        values = np.asarray(given, float)
        if (bad := values[(values <= 0) | np.isinf(values)]).size:
            raise ValueError(f"{name} must be finite and above zero, not {bad[0]:g}")


def require_within(low: float, high: float = np.inf, /, **named: ArrayLike) -> None:
    """Raise `ValueError` for a value that is infinite or outside the closed range."""
    for name, given in named.items():
        values = np.asarray(given, float)
        if (bad := values[(values < low) | (values > high) | np.isinf(values)]).size:
            span = f"from {low:g} to {high:g}" if high < np.inf else f"finite and at least {low:g}"
            raise ValueError(f"{name} must be {span}, not {bad[0]:g}")
