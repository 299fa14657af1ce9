"""Columns of values, cut into chunks so that a click unpacks only the rows round its own."""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from microzone.model.quantities import Transform
from microzone.publish.webmap.blocks import Blocks

CHUNK_ROWS = 32_768

Packed = dict[str, Any]

_LARGEST_INTEGER = 2**30
_LONGEST_ID, _ID_SAMPLE = 16, 100


def significant(values: ArrayLike, digits: int) -> NDArray[np.float64]:
    """Rounded as the page shows them, which is what makes them compress.

    >>> significant([0.012345, 1234.5, 0, np.inf], 3).tolist()
    [0.0123, 1230.0, 0.0, nan]
    """
    numbers = np.asarray(values, float)
    with np.errstate(all="ignore"):
        decimals = digits - 1 - np.floor(np.log10(np.abs(numbers)))
        scale = 10.0 ** np.abs(decimals)
        small, large = np.rint(numbers * scale) / scale, np.rint(numbers / scale) * scale
    return np.where(numbers == 0, 0.0, np.where(decimals > 0, small, large))


def pack_rounded(
    blocks: Blocks, values: NDArray[np.floating[Any]], digits: int, row_length: int = 1
) -> Packed:
    """Numbers, to so many significant digits. `row_length` is that of the grid which they fill."""
    chunks = [
        _coded(blocks, significant(chunk, digits), True, row_length) for chunk in _chunks(values)
    ]
    return {"type": "number", "chunks": chunks}


def pack_float32(blocks: Blocks, values: NDArray[np.float32], row_length: int) -> Packed:
    """Numbers, bit for bit."""
    chunks = [
        {"codes": blocks.add_integers(chunk.view(np.int32), row_length=row_length)}
        for chunk in _chunks(values)
    ]
    return {"type": "float32", "chunks": chunks}


def pack_column(blocks: Blocks, column: pd.Series) -> Packed:
    """Any column, with its values as they are."""
    types = pd.api.types
    if types.is_bool_dtype(column):
        chunks = [_coded(blocks, chunk) for chunk in _chunks(column.array)]
        return {"type": "flag", "chunks": chunks}
    if types.is_integer_dtype(column) and column.dropna().between(0, _LARGEST_INTEGER).all():
        integers = column.astype("Int64").to_numpy(np.int32, na_value=-1)
        chunks = [{"codes": blocks.add_integers(chunk)} for chunk in _chunks(integers)]
        return {"type": "count", "chunks": chunks}
    if types.is_float_dtype(column):
        return {"type": "number", "chunks": [_floats(blocks, c) for c in _chunks(column.array)]}
    # Larger integers are text too: a JavaScript number would change the last digits of an id.
    chunks = [_texts(blocks, chunk.astype("str")) for chunk in _chunks(column.array)]
    return {"type": "text", "chunks": chunks}


def pack_transform(transform: Transform) -> Packed:
    """What `rangeText` needs to turn a sigma into a range."""
    least, most = max(transform.least, -sys.float_info.max), min(transform.most, sys.float_info.max)
    return {"name": transform.name, "least": least, "most": most}


def _chunks(values: Any) -> Iterator[Any]:
    return (values[start : start + CHUNK_ROWS] for start in range(0, len(values), CHUNK_ROWS))


def _floats(blocks: Blocks, chunk: Any) -> Packed:
    numbers = chunk.to_numpy(na_value=np.nan)
    if numbers.dtype == np.float32:
        numbers = significant(numbers, 7)
    return _coded(blocks, np.where(np.isfinite(numbers), numbers, np.nan), sort=True)


def _texts(blocks: Blocks, chunk: Any) -> Packed:
    """Ids are stored letter by letter, first letters first: in that order they barely change."""
    texts = pd.Series(chunk).fillna("")
    width = int(texts.str.len().max())
    if not 0 < width <= _LONGEST_ID or not texts.iloc[:_ID_SAMPLE].is_unique:
        return _coded(blocks, chunk)
    letters = texts.to_numpy(f"U{width}").view(np.uint32).reshape(-1, width)
    return {"codes": blocks.add_integers(letters.T, has_patterns=True), "width": width}


def _coded(blocks: Blocks, chunk: Any, sort: bool = False, row_length: int = 1) -> Packed:
    """The distinct values, and each row's place among them; -1 for a gap."""
    codes, values = pd.factorize(chunk, sort=sort)
    listed = np.asarray(values, dtype=object).tolist()
    block = blocks.add_integers(codes, row_length=row_length)
    return {"codes": block, "values": blocks.add_json(listed)}
