"""Text for many rows at once: each field is a matrix of bytes, filled up with zero bytes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from string import Formatter

import numpy as np
from numpy.typing import NDArray

from ...support.arrays import ByteArray, IntArray, arange, ranges, windows
from ...support.text_tables import Column, Lists, Names, Rows, text_rows
from .real_numbers import format_reals, last_digits

# Stands before each piece of a text that is then split.
BREAK = "\x01"
_BLOCK_ROWS = 8192
_JOINED_ROWS = 500
_SAMPLE_BYTES = 4096
_LONG_STRETCH = 50
_PLAIN_INTEGER = re.compile(r">?([1-9][0-9]?)?d?")


def format_integers(values: IntArray, spec: str = "") -> ByteArray:
    """Return what `format(value, spec)` gives for each value."""
    plain = _PLAIN_INTEGER.fullmatch(spec)
    if plain is None or not len(values) or values.min() < 0:
        return text_rows([format(value, spec) for value in values.tolist()])
    width, length = int(plain[1] or 0), len(str(values.max()))
    text = np.full((len(values), max(width, length)), ord(" "), dtype=np.uint8)
    # Narrow integers divide several times as fast.
    text[:, -length:] = last_digits(values.astype(np.int32) if length < 10 else values, length)
    for power in range(len(str(values.min())), length):
        column = text[:, -1 - power]
        column[values < 10**power] = ord(" ") if power < width else 0
    return text


def side_by_side(pieces: Sequence[ByteArray], count: int) -> bytearray:
    """Return `count` rows of text, each made of the pieces in turn. A piece may have one row."""
    layout = np.dtype([("", f"V{each.shape[1]}") for each in pieces])
    text = bytearray(count * layout.itemsize)
    rows: NDArray[np.void] = np.ndarray(count, layout, text)
    for name, piece in zip(rows.dtype.names or (), pieces, strict=True):
        adjacent = piece if piece.strides[1] == 1 else np.ascontiguousarray(piece)
        rows[name] = adjacent.view(rows.dtype[name])[:, 0]
    data = np.frombuffer(text, dtype=np.uint8)
    # A mask copies long stretches of text quickly, and short ones slowly.
    sample = data[:_SAMPLE_BYTES] == 0
    if np.count_nonzero(sample[1:] > sample[:-1]) < len(sample) / _LONG_STRETCH:
        return bytearray(data[data != 0].data)
    return text.translate(None, b"\0")


def split_at_breaks(text: bytes | bytearray) -> list[memoryview]:
    """Return what `split` does, without copies. For long pieces that is several times as fast."""
    view, pieces, start = memoryview(text), [], 0
    while (stop := text.find(ord(BREAK), start)) >= 0:
        pieces.append(view[start:stop])
        start = stop + 1
    return [*pieces, view[start:]]


@cache
def parse_layout(layout: str) -> list[tuple[str, str | None, str]]:
    """Return a Python format as (literal text, the name of the field after it, its format)."""
    check_text(layout)
    return [(literal, field, spec or "") for literal, field, spec, _ in Formatter().parse(layout)]


def check_text(text: str) -> None:
    if "\0" in text or BREAK in text:
        raise ValueError("a layout cannot hold control characters")


def rows(table: Rows, layout: str) -> Iterator[str]:
    """Yield the text of a table, block by block, with each row written by `layout`."""
    for first in range(0, len(table), _BLOCK_ROWS):
        block, pieces = slice(first, min(first + _BLOCK_ROWS, len(table))), []
        for literal, field, spec in parse_layout(layout):
            if literal:
                pieces.append(text_rows([literal]))
            if field is not None:
                pieces.append(_column_text(table._columns[field], block, spec))
        yield str(side_by_side(pieces, block.stop - first), "utf-8")


def _column_text(column: Column, block: slice, spec: str) -> ByteArray:
    if isinstance(column, Names):
        return np.asarray(column.texts.take(column.indices[block], axis=0))
    if column.dtype.kind == "f":
        return format_reals(column[block].astype(float), spec).text
    return format_integers(column[block].astype(np.int64), spec)


def listed(table: Rows, per_line: int, separator: str) -> Iterator[str]:
    """Yield the one column of a table as lines with several values each."""
    (column,) = table._columns.values()
    for first in range(0, len(table), _BLOCK_ROWS * per_line):
        block = slice(first, min(first + _BLOCK_ROWS * per_line, len(table)))
        text = _column_text(column, block, "")
        ends = np.repeat(text_rows([separator]), len(text), axis=0)
        ends[per_line - 1 :: per_line] = ends[-1] = text_rows(["\n", separator])[0]
        yield str(side_by_side([text, ends], len(text)), "utf-8")


def each_listed(lists: Lists, layout: str, per_line: int, wrap: str = "\n") -> Iterator[str]:
    """Yield the text of each list. Its items are written by `layout`, whose one field is `item`."""
    (before, _, spec), *after = parse_layout(layout)
    for first, stop in windows(lists._starts, 4 * _BLOCK_ROWS):
        starts = lists._starts[first : stop + 1]
        places = ranges(0 * starts[1:], np.diff(starts))
        kinds = np.where(places % per_line, 0, np.where(places, 1, 2))
        gaps = text_rows([gap + before for gap in (" ", wrap, BREAK)]).take(kinds, axis=0)
        items = _item_texts(lists._column, slice(starts[0], starts[-1]), spec)
        pieces = [gaps, items, *(text_rows([literal]) for literal, _, _ in after)]
        yield from str(side_by_side(pieces, len(kinds)), "utf-8").split(BREAK)[1:]


def _item_texts(column: Column, block: slice, spec: str) -> ByteArray:
    if isinstance(column, Names) or column.dtype.kind != "f":
        return _column_text(column, block, spec)
    # Most of a matrix is zeros, which are quicker to write, and to read, in their short form.
    places = np.flatnonzero(column[block])
    texts = format_reals(column[block][places].astype(float), spec).text
    table = np.zeros((len(places) + 1, max(texts.shape[1], 3)), dtype=np.uint8)
    table[0, :3], table[1:, : texts.shape[1]] = text_rows(["0.0"]), texts
    indices = np.zeros(block.stop - block.start, dtype=np.intp)
    indices[places] = arange(1, len(table))
    return np.asarray(table.take(indices, axis=0))


def in_turn(layout: str, *columns: Iterable[str]) -> Iterator[str]:
    """Yield `layout % row` for each row of the columns, many rows at a time."""
    texts = map(layout.__mod__, zip(*columns, strict=True))
    return iter(lambda: "".join(islice(texts, _JOINED_ROWS)), "")
