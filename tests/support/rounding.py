"""Comparison with printed values, to the rounding of their source and no further."""

import numpy as np


def assert_rounds_to(printed, last_digit, low, high=None):
    """Some value from `low` to `high` prints as `printed`; `high` is for rounded inputs."""
    nearest = np.clip(printed, low, low if high is None else high)
    np.testing.assert_array_less(np.abs(nearest - printed) / last_digit, 0.5 + 1e-6)
