"""The compiled inner loops of kriging.

NumPy's exp() takes one double at a time on most processors, and was most of the cost of a map.
These loops are written so that the compiler runs them on whole vectors.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from microzone.surface.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

EXPONENTIAL, SPHERICAL, GAUSSIAN, MATERN32, MATERN52 = range(5)

_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in a double's lowest bits
_LOG2_E, _LN_2 = 1 / math.log(2), math.log(2)
_TAYLOR = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
_FARTHEST = 200.0  # beyond it, products of covariances are subnormal numbers, which are slow


def compiled(function: Function, liberties: tuple[str, ...] = ("contract",)) -> Function:
    options: dict[str, Any] = {"nogil": True, "fastmath": set(liberties), "error_model": "numpy"}
    options["no_cfunc_wrapper"] = True
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere to keep the compiled code
        return cast(Function, numba.njit(**options)(function))


@compiled
def decay(t: Floats, out: Floats) -> None:
    """exp(-t) for t >= 0, as a power of two times a short series."""
    for i in range(len(t)):
        x = -t[i] if t[i] < _FARTHEST else -_FARTHEST
        rounded = x * _LOG2_E + _ROUNDER
        rest = x - (rounded - _ROUNDER) * _LN_2
        series = 0.0
        for coefficient in _TAYLOR:
            series = series * rest + coefficient
        power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52)
        out[i] = series * power.view(np.float64)


@compiled
def correlate(shape: int, t: Floats, out: Floats) -> None:
    """The correlation of one shape at scaled distances t, which it may overwrite."""
    if shape == SPHERICAL:
        for i in range(len(t)):
            x = t[i] if t[i] < 1 else 1.0
            out[i] = (1 - x) * (1 - x) * (1 + 0.5 * x)
        return
    if shape == GAUSSIAN:
        for i in range(len(t)):
            t[i] *= t[i]
    decay(t, out)
    if shape >= MATERN32:
        square = 1 / 3 if shape == MATERN52 else 0.0
        for i in range(len(t)):
            out[i] *= 1 + t[i] * (1 + square * t[i])


@compiled
def stretch(shape: int, t: Floats, correlation: Floats, out: Floats) -> None:
    """The derivative by ln range of what `correlate` gave, from the t that it left."""
    for i in range(len(t)):
        x, slope = t[i], t[i] * correlation[i]
        if shape == SPHERICAL:
            slope = 1.5 * x * (1 - x * x) if x < 1 else 0.0
        elif shape == GAUSSIAN:
            slope *= 2
        elif shape == MATERN32:
            slope *= x / (1 + x)
        elif shape == MATERN52:
            slope *= x * (1 + x) / (3 + x * (3 + x))
        out[i] = slope


@compiled
def fill_covariance(terms: Floats, rows: Floats, columns: Floats, out: Floats) -> None:
    """Covariances between two sets of places.

    `terms` has a row of shape, 1 / scale and sill for each structure. `rows` and `columns` hold
    two coordinates, a factor on the first structure and a factor on the rest, as their four rows.
    """
    count = columns.shape[1]
    distance, t, correlation = np.empty(count), np.empty(count), np.empty(count)
    along, across = columns[0], columns[1]
    for i in range(rows.shape[1]):
        own_along, own_across, total = rows[0, i], rows[1, i], out[i]
        for j in range(count):
            one, other = along[j] - own_along, across[j] - own_across
            distance[j] = math.sqrt(one * one + other * other)
            total[j] = 0.0
        for k in range(len(terms)):
            rate, kind = terms[k, 1], 3 if k else 2
            for j in range(count):
                t[j] = distance[j] * rate
            correlate(int(terms[k, 0]), t, correlation)
            size, factors = terms[k, 2] * rows[kind, i], columns[kind]
            for j in range(count):
                total[j] += size * factors[j] * correlation[j]
