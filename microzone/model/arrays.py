"""Types of arrays. In `Floats`, NaN means "no value"."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Shapes = NDArray[np.object_]
Texts = NDArray[np.object_]
