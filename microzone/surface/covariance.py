"""Correlation functions of distance.

Ranges follow PyKrige: the spherical correlation ends at the range, and the others have fallen to
about 5 % there. The Matérn models are those of Rasmussen & Williams (2006), section 4.2.
"""

from dataclasses import dataclass

import numpy as np

from microzone.surface import kernels
from microzone.surface.arrays import Floats


@dataclass(frozen=True)
class Shape:
    """A correlation as a function of t = `rate` * distance / range."""

    code: int
    rate: float

    def correlation(self, distance: Floats, range_m: float) -> Floats:
        out = np.empty(distance.shape)
        kernels.correlate(self.code, distance.ravel() * (self.rate / range_m), out.ravel())
        return out


SHAPES = {
    "exponential": Shape(kernels.EXPONENTIAL, 3.0),
    "spherical": Shape(kernels.SPHERICAL, 1.0),
    "gaussian": Shape(kernels.GAUSSIAN, 7 / 4),
    "matern32": Shape(kernels.MATERN32, 4.75),
    "matern52": Shape(kernels.MATERN52, 5.92),
}


def isotropic(points: Floats, ratio: float, azimuth_deg: float) -> Floats:
    """Coordinates along and across the long axis, stretched so that one range serves both."""
    if ratio == 1:
        return points
    sine, cosine = np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))
    easting, northing = points.T
    return np.column_stack(
        [easting * sine + northing * cosine, ratio * (easting * cosine - northing * sine)]
    )
