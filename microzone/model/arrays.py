"""The type of an array of measurements, in which NaN means "no value"."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Shapes = NDArray[np.object_]
