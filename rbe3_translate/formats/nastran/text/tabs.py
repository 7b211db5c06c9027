"""A deck's text with its tabs turned into blanks, once, for the readers that work in batches."""

import codecs
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ....support.arrays import IntArray, joined
from .lines import PADDING

_CHUNK = 1 << 20


class Text(NamedTuple):
    """Bytes, and where each of the deck's lines is in them."""

    buffer: bytearray
    starts: IntArray
    lengths: IntArray


def without_tabs(text: Text, files: Iterable[tuple[int, int]]) -> Text:
    """Return the same lines with tab stops every 8 columns. `files` are (begin, end) in `text`."""
    if b"\t" not in text.buffer:
        return text
    # Columns are counted from the last line break, so put one before and after each file's text.
    marked = bytearray(text.buffer)
    for begin, end in files:
        marked[end] = marked[end + PADDING - 1] = ord("\n")
        if marked.startswith(codecs.BOM_UTF8, begin):
            marked[begin + len(codecs.BOM_UTF8) - 1] = ord("\n")
    ordinals = np.searchsorted(_line_breaks(marked), text.starts)
    expanded = marked.expandtabs(8)
    breaks = np.append(-1, _line_breaks(expanded))
    starts = breaks[ordinals] + 1
    lengths = np.minimum(breaks[ordinals + 1] - starts, 2**31 - 1).astype(np.int32)
    return Text(expanded, starts, lengths)


def _line_breaks(buffer: bytearray) -> IntArray:
    data, has_returns, found = np.frombuffer(buffer, dtype=np.uint8), b"\r" in buffer, []
    for first in range(0, len(data), _CHUNK):
        chunk = data[first : first + _CHUNK]
        is_break = chunk == ord("\n")
        if has_returns:
            is_break |= chunk == ord("\r")
        found.append(first + np.flatnonzero(is_break))
    return joined(found)
