"""Triangular factors, by SciPy's LAPACK and BLAS. SciPy's own wrappers would hold the GIL."""

from typing import Any

import numpy as np
from llvmlite.binding import add_symbol
from numba import types
from numba.extending import get_cython_function_address

from microzone.surface.arrays import Floats
from microzone.surface.kernels import compiled

_JITTERS = (0.0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2)
# Fortran reads rows as columns, so its upper triangle is our lower one.
_UPPER, _NOT, _RIGHT = ord("U"), ord("N"), ord("R")


def _linked(library: str, name: str, argument_count: int) -> Any:
    """Linked by name, since code that holds an address cannot be cached."""
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    add_symbol(f"microzone_{name}", address)
    signature = types.void(*[types.voidptr] * argument_count)
    return types.ExternalFunction(f"microzone_{name}", signature)


_dpotrf, _dtrtri = _linked("lapack", "dpotrf", 5), _linked("lapack", "dtrtri", 6)
_dlauum, _dtrmm = _linked("lapack", "dlauum", 5), _linked("blas", "dtrmm", 11)


@compiled
def inverse_factor(matrix: Floats) -> Floats:
    """Inverse of the lower Cholesky factor. Only the lower triangle of `matrix` is read.

    A smooth model without a nugget can be singular in floating point. It then gets the least
    nugget that mends it.
    """
    lower = np.empty(matrix.shape)
    upper, not_unit, size, failed = _arguments(len(matrix))
    for jitter in _JITTERS:
        for i in range(len(matrix)):
            for j in range(len(matrix)):
                lower[i, j] = matrix[i, j] if j <= i else 0.0
            lower[i, i] += jitter * matrix[i, i]
        _dpotrf(upper.ctypes, size.ctypes, lower.ctypes, size.ctypes, failed.ctypes)
        if not failed[0]:
            _dtrtri(
                upper.ctypes, not_unit.ctypes, size.ctypes, lower.ctypes, size.ctypes, failed.ctypes
            )
            return lower
    raise ValueError("The covariance of the sites is not positive definite.")


@compiled
def square_factor(lower: Floats) -> None:
    """Overwrite a triangle with that of `lower.T @ lower`."""
    upper, _, size, failed = _arguments(len(lower))
    _dlauum(upper.ctypes, size.ctypes, lower.ctypes, size.ctypes, failed.ctypes)


def multiply_lower(lower: Floats, matrix: Floats) -> None:
    """Overwrite `matrix`, whose rows lie end to end, with `lower @ matrix`, skipping the zeros."""
    assert matrix.flags.c_contiguous
    assert lower.shape == (len(matrix), len(matrix))
    if matrix.size:
        _multiply(np.ascontiguousarray(lower), matrix)


@compiled
def _multiply(lower: Floats, matrix: Floats) -> None:
    upper, plain, size, columns = _arguments(len(lower))
    right, one = np.empty(1, np.uint8), np.empty(1)
    right[0], one[0], columns[0] = _RIGHT, 1.0, matrix.shape[1]
    _dtrmm(
        right.ctypes, upper.ctypes, plain.ctypes, plain.ctypes, columns.ctypes, size.ctypes,
        one.ctypes, lower.ctypes, size.ctypes, matrix.ctypes, columns.ctypes,
    )  # fmt: skip


@compiled
def _arguments(rows: int) -> tuple[Any, Any, Any, Any]:
    letters, numbers = np.empty(2, np.uint8), np.empty(2, np.int32)
    letters[0], letters[1], numbers[0] = _UPPER, _NOT, rows
    return letters, letters[1:], numbers, numbers[1:]
