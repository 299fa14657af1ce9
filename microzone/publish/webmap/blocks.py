"""Compressed blocks of data, written into the page as they are made. `page/blocks.js` reads them.

A block is Base64, so nothing that a user wrote can end an element or start a template.
"""

import base64
import hashlib
import json
import zlib
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

_DEFLATE_LEVEL = 5
_MOST_DIFFERENCES = 4
_SAMPLE_SIZE = 4096


class Blocks:
    """Each `add_` method returns the block's number. Equal blocks are stored once."""

    def __init__(self, page: BinaryIO) -> None:
        self._page = page
        self._numbers: dict[bytes, int] = {}

    def add_json(self, value: object) -> int:
        text = json.dumps(value, separators=(",", ":"), allow_nan=False)
        return self.add_bytes(text.encode("ascii"))

    def add_integers(
        self, values: ArrayLike, *, has_patterns: bool = False, row_length: int = 1
    ) -> int:
        """32-bit integers: a header, and byte planes of their differences.

        The header has the counts of differences from the value before and from that in the row
        above, a count of bytes, and the length of a row. Looking for repeated patterns is slow, and
        gains nothing on measured values.
        """
        signed = np.asarray(values).astype(np.int32).ravel()
        differences = [0, 0]
        while sum(differences) < _MOST_DIFFERENCES:
            steps = [_differenced(signed, lag) for lag in dict.fromkeys((1, row_length))]
            bits = [_bits(each) for each in steps]
            if min(bits) >= _bits(signed):
                break
            best = bits.index(min(bits))
            differences[best] += 1
            signed = steps[best]
        # Small numbers of either sign get empty high bytes.
        folded = ((signed << 1) ^ (signed >> 31)).astype("<u4")
        width = max(1, (int(folded.max(initial=0)).bit_length() + 7) // 8)
        planes = folded.view(np.uint8).reshape(-1, 4).T[:width]
        strategy = zlib.Z_DEFAULT_STRATEGY if has_patterns else zlib.Z_RLE
        header = bytes([*differences, width]) + row_length.to_bytes(4, "little")
        return self.add_bytes(header + planes.tobytes(), strategy)

    def add_bytes(self, data: bytes, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> int:
        digest = hashlib.sha256(data).digest()
        if digest not in self._numbers:
            self._numbers[digest] = number = len(self._numbers)
            deflate = zlib.compressobj(_DEFLATE_LEVEL, strategy=strategy)
            text = base64.b64encode(deflate.compress(data) + deflate.flush())
            self._page.write(
                b'<script type="text/plain" id="block-%d">%b</script>\n' % (number, text)
            )
        return self._numbers[digest]


def _differenced(integers: NDArray[np.int32], lag: int) -> NDArray[np.int32]:
    return np.concatenate([integers[:lag], integers[lag:] - integers[:-lag]])


def _bits(integers: NDArray[np.int32]) -> float:
    sample = integers[:: 1 + 2 * (integers.size // _SAMPLE_SIZE)]
    return float(np.log2(1 + np.abs(sample.astype(float))).sum())
