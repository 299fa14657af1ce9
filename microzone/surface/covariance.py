"""Correlation functions of distance.

Ranges follow PyKrige: the spherical correlation ends at the range, and the others have fallen to
about 5 % there. The Matérn models are those of Rasmussen & Williams (2006), section 4.2.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Index = NDArray[np.intp]

# Beyond this, exp() gives subnormal numbers, which slow every product they enter.
_LEAST_EXPONENT = -200.0


@dataclass(frozen=True)
class Shape:
    """A correlation as a function of t = `rate` * distance / range.

    `fill(t, out)` writes the correlation and may spoil t. `stretch(t, correlation)` is its
    derivative with respect to ln range.
    """

    rate: float
    fill: Callable[[Array, Array], None]
    stretch: Callable[[Array, Array], Array]

    def correlation(self, distance: Array, range_m: float) -> Array:
        out = np.empty_like(distance)
        self.fill(distance * (self.rate / range_m), out)
        return out


def _exponential(t: Array, out: Array) -> None:
    np.negative(t, out=out)
    if out.size and out.min() < _LEAST_EXPONENT:
        np.maximum(out, _LEAST_EXPONENT, out=out)
    np.exp(out, out=out)


def _gaussian(t: Array, out: Array) -> None:
    t *= t
    _exponential(t, out)


def _matern32(t: Array, out: Array) -> None:
    _exponential(t, out)
    t += 1
    out *= t


def _matern52(t: Array, out: Array) -> None:
    _exponential(t, out)
    t += 1.5
    t *= t
    t += 0.75
    t /= 3  # 1 + t + t²/3
    out *= t


def _spherical(t: Array, out: Array) -> None:
    np.minimum(t, 1, out=t)
    np.subtract(1, t, out=out)
    out *= out
    t *= 0.5
    t += 1
    out *= t


SHAPES = {
    "exponential": Shape(3.0, _exponential, lambda t, c: t * c),
    "spherical": Shape(1.0, _spherical, lambda t, c: 1.5 * t * np.maximum(1 - t * t, 0)),
    "gaussian": Shape(7 / 4, _gaussian, lambda t, c: 2 * t * t * c),
    "matern32": Shape(4.75, _matern32, lambda t, c: t * t * c / (1 + t)),
    "matern52": Shape(5.92, _matern52, lambda t, c: t * t * (1 + t) * c / (3 + t * (3 + t))),
}


def isotropic(points: Array, ratio: float, azimuth_deg: float) -> Array:
    """Coordinates along and across the long axis, stretched so that one range serves both."""
    if ratio == 1:
        return points
    sine, cosine = np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))
    easting, northing = points.T
    return np.column_stack(
        [easting * sine + northing * cosine, ratio * (easting * cosine - northing * sine)]
    )
