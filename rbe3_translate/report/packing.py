"""Named arrays in one compressed block, which the page's data.js unpacks."""

import base64
import gzip
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LARGEST_SINGLE = 1e38


class PackedArrays:
    """`layout` has the name, type, length and row width of each array, in the order stored."""

    def __init__(self) -> None:
        self.layout: list[tuple[str, str, int, int]] = []
        self._blocks: list[bytes] = []

    def add_reals(self, name: str, values: ArrayLike, single: bool = False) -> None:
        """Store numbers. IDs go here too, since they may not fit 32 bits."""
        if single:
            values = np.clip(values, -_LARGEST_SINGLE, _LARGEST_SINGLE)
        self._add(name, np.asarray(values, dtype="<f4" if single else "<f8"), 0)

    def add_indices(self, name: str, values: ArrayLike) -> None:
        """Store each row as its difference from the row before, which compresses far better."""
        rows = np.asarray(values, dtype=np.int32)
        steps = np.diff(rows, axis=0, prepend=0).astype("<i4")
        self._add(name, steps, rows.shape[1] if rows.ndim > 1 else 1)

    def _add(self, name: str, values: NDArray[Any], width: int) -> None:
        self.layout.append((name, values.dtype.name, values.size, width))
        # The first bytes of all the numbers come first, then the second: neighbours are alike.
        by_number = np.ascontiguousarray(values).ravel().view(np.uint8)
        self._blocks.append(by_number.reshape(-1, values.itemsize).T.tobytes())

    def as_text(self) -> str:
        return packed_text(b"".join(self._blocks))


def packed_text(data: bytes) -> str:
    """Return data as base 64, in which no text of a deck can end the page's script."""
    return base64.b64encode(gzip.compress(data, 1, mtime=0)).decode()
