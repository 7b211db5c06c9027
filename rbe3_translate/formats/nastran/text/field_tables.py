"""Finding the fields of many cards at once. Those with an odd layout are left to `DeckCards`.

A "word" is 8 bytes of text held as one integer: see `lines`. A bitwise OR with blanks (0x20) turns
its letters into lower case, and its zero bytes into blanks.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....support import limits
from ....support.arrays import (
    BoolArray,
    ByteArray,
    IntArray,
    arange,
    filled,
    ranges,
    run_index_of,
    starts_of,
    windows,
)
from .cards import DeckCards
from .deck import Deck
from .lines import (
    COMMENT,
    CONTINUATION,
    STRAY,
    before_byte_below,
    each_byte,
    rows_at,
    word,
    words_at,
)
from .numbers import SPACE, Spans, eight_digits, first_bytes, read_integers
from .tabs import Text

_CHUNK_CARDS = 65_536
_LONGEST_FREE_LINE = 160
_COMMA = ord(",")
_BLANKS = each_byte(SPACE)


class FieldTable(NamedTuple):
    """Cards as rows of 8 fields. Card c starts on `lines[c]` and has rows `starts[c]:starts[c+1]`.

    The fields are in `Deck.regular`. Those of a card that is not `regular` mean nothing.
    """

    lines: IntArray
    # How many lines each card has.
    sizes: IntArray
    regular: BoolArray
    starts: IntArray
    begins: IntArray
    lengths: IntArray

    def column(self, rows: IntArray | slice, column: int) -> Spans:
        return Spans(self.begins[:, column][rows], self.lengths[:, column][rows])


def first_fields(deck: Deck, lines: IntArray, name: str) -> IntArray:
    """Return the ID of each `name` card, or a negative number where `DeckCards` must read it."""
    ids = np.empty(len(lines), dtype=np.int64)
    for start in range(0, len(lines), _CHUNK_CARDS):
        chunk = slice(start, start + _CHUNK_CARDS)
        ids[chunk] = _first_fields(deck.regular, lines[chunk], name)
    return ids


def _first_fields(deck: Text, lines: IntArray, name: str) -> IntArray:
    starts, lengths = deck.starts[lines], deck.lengths[lines]
    heads, seconds = rows_at(deck.buffer, starts, 16).view("<u8").T
    heads = heads | _BLANKS
    ids = filled(len(lines), -1)

    def starting(text: str) -> IntArray:
        return np.flatnonzero(heads & first_bytes(len(text)) == word(text.lower()))

    # Small field: the ID is in columns 9 to 16.
    rows = starting(name.ljust(8))
    if len(rows) == len(lines):
        return eight_digits(seconds, lengths - 8)
    ids[rows] = eight_digits(seconds[rows], lengths[rows] - 8)
    # Large field: the ID is in columns 9 to 24.
    rows = starting(f"{name}*".ljust(8)[:8])
    spans = Spans(starts[rows] + 8, np.clip(lengths[rows] - 8, 0, 16))
    ids[rows] = read_integers(deck.buffer, spans)
    # Free field: the ID follows the first comma.
    rows = starting(f"{name},"[:8])
    # Take up to 8 bytes, and leave longer IDs to `DeckCards`. The XOR turns each comma into zero.
    words = words_at(deck.buffer, starts[rows] + len(name) + 1)
    kept = before_byte_below(words ^ each_byte(_COMMA), 1)
    numbers = eight_digits(words & kept | _BLANKS & ~kept, lengths[rows] - len(name) - 1)
    following = rows_at(deck.buffer, starts[rows] + len(name) + 9, 1)[:, 0]
    ids[rows] = np.where((~kept != 0) | (following == _COMMA), numbers, -1)
    return ids


def field_tables(cards: DeckCards, lines: IntArray, name: str) -> Iterator[FieldTable]:
    """Yield the `name` cards on these lines, a chunk at a time."""
    kinds = cards.deck.kinds[: cards.deck.end]
    continued = np.flatnonzero(kinds == CONTINUATION)
    # A line's number minus its index is constant within a run of adjacent continuation lines.
    runs = continued - arange(len(continued))
    sizes = np.ones(len(lines), dtype=np.int64)
    longer = np.flatnonzero(kinds.take(lines + 1, mode="clip") == CONTINUATION)
    firsts = np.searchsorted(continued, lines[longer])
    sizes[longer] += np.maximum(
        np.searchsorted(runs, lines[longer] + 1 - firsts, side="right") - firsts, 0
    )
    # A card with a comment inside it, or a stray line after it, is left to `DeckCards`.
    after = np.concatenate(
        [continued[kinds[continued - 1] == COMMENT], np.flatnonzero(kinds == STRAY)]
    )
    interrupted = [cards.neighbour(line, -1) or 0 for line in after.tolist()]
    whole = ~np.isin(lines + sizes - 1, interrupted)
    for first, stop in windows(starts_of(sizes), _CHUNK_CARDS // 2):
        table = _table(cards.deck.regular, lines[first:stop], sizes[first:stop], name)
        yield table._replace(regular=table.regular & whole[first:stop])


def _table(deck: Text, heads: IntArray, sizes: IntArray, name: str) -> FieldTable:
    """Find the fields of the cards that start on the lines `heads` and have `sizes` lines."""
    lines, card_starts = ranges(heads, sizes), starts_of(sizes)
    firsts, run_index = card_starts[:-1], run_index_of(card_starts)
    starts, lengths = deck.starts[lines], deck.lengths[lines]
    width = int(np.clip(lengths.max(), 1, _LONGEST_FREE_LINE))
    text = rows_at(deck.buffer, starts, width)
    # Replication and non-breaking spaces move or change the fields. A comment only ends the line.
    unusual = (text < SPACE) | (text > ord("z")) | (text == ord("$")) | (text == ord("="))
    first_unusual = _first_true(unusual)
    early = np.flatnonzero(
        (first_unusual < np.minimum(lengths, width)) & (lengths <= limits.LINE_BYTES)
    )
    commented = early[text[early, first_unusual[early]] == ord("$")]
    lengths[commented] = first_unusual[commented]
    line_is_regular = first_unusual >= np.minimum(lengths, width)
    commas = text == _COMMA
    first_comma = _first_true(commas)
    free = first_comma < np.minimum(lengths, width)
    line_is_regular &= ~free | ((first_comma <= 8) & (lengths <= width))

    # Field 1 must hold the card's name or start a continuation, in one field width throughout.
    field_one = _padded_word(deck, starts, np.where(free, first_comma, lengths))
    small_name, large_name = word(name.lower().ljust(8)), word(f"{name.lower()}*".ljust(8)[:8])
    initials = field_one & np.uint64(0xFF)
    large = initials == ord("*")
    large[firsts] = (field_one[firsts] == large_name) & (len(name) < 8)
    starts_correctly = large | (initials == SPACE) | (initials == ord("+"))
    starts_correctly[firsts] = large[firsts] | (field_one[firsts] == small_name)
    line_is_regular &= starts_correctly & (large == large[firsts][run_index])

    # Columns are the first axis, so that one field of all the rows is adjacent in memory.
    widths = np.where(large, 16, 8).astype(np.int32)
    begins = 8 + arange(8).astype(np.int32)[:, None] * widths
    ends = begins + widths
    # Split field 10 into its first character (+ or * in a usual marker) and the rest.
    marker_signs, markers = np.full(len(lines), SPACE, np.uint8), np.full(len(lines), _BLANKS)
    if width > 72:
        tenth = _padded_word(deck, starts + 72, lengths - 72)
        marker_signs, markers = tenth.astype(np.uint8), _after_first(tenth)
    if free.any():
        edges, extra = _comma_columns(text[free], commas[free], lengths[free], large[free])
        begins[:, free], ends[:, free], markers[free] = edges.T[:8] + 1, edges.T[1:9], _BLANKS
        last = text[free, np.minimum(lengths[free], width) - 1]
        # Only a lone + or * may follow the data. Longer text gets 0, which is no valid sign.
        sign = np.where(extra == 1, last, 0)
        marker_signs[free] = np.where(extra > 0, sign, SPACE)
    marked = (marker_signs == ord("+")) | (marker_signs == ord("*"))
    # Each line's marker must be that of the next line in the card, and blank on the last.
    expected = np.append(_after_first(field_one[1:]), _BLANKS)
    marked[card_starts[1:] - 1], expected[card_starts[1:] - 1] = False, _BLANKS
    line_is_regular &= (marked | (marker_signs == SPACE)) & (markers == expected)
    np.minimum(begins, lengths, out=begins)
    spans, begins = np.maximum(np.minimum(ends, lengths) - begins, 0).T, (begins + starts).T
    regular = np.logical_and.reduceat(line_is_regular, firsts)
    return _pair_large_lines(
        FieldTable(heads, sizes, regular, card_starts, begins, spans), large[firsts]
    )


def _pair_large_lines(table: FieldTable, large: BoolArray) -> FieldTable:
    """Join each two lines of the large-field cards into one row."""
    if not large.any():
        return table
    run_index = run_index_of(table.starts)
    sizes = np.diff(table.starts)
    starts = starts_of(np.where(large, (sizes + 1) // 2, sizes))
    indices = arange(len(run_index)) - table.starts[run_index]
    # Count in half rows of 4 fields: a large-field line fills one, and any other line two.
    halves = 2 * starts[run_index] + np.where(large[run_index], indices, 2 * indices)
    small = ~large[run_index]
    paired = []
    for source in table.begins, table.lengths:
        rows = np.zeros((2 * starts[-1], 4), dtype=source.dtype)
        rows[halves], rows[halves[small] + 1] = source[:, :4], source[small, 4:]
        paired.append(rows.reshape(-1, 8))
    return FieldTable(table.lines, table.sizes, table.regular, starts, *paired)


def _comma_columns(
    text: ByteArray, commas: BoolArray, lengths: IntArray, large: BoolArray
) -> tuple[IntArray, IntArray]:
    """Return where each line's first commas are, and how many characters follow its data."""
    rows, columns = np.nonzero(commas & (arange(text.shape[1]) < lengths[:, None]))
    ranks = arange(len(rows)) - starts_of(np.bincount(rows, minlength=len(text)))[rows]
    edges = np.repeat(lengths[:, None].astype(np.int64), 9, axis=1)
    edges[rows[ranks < 9], ranks[ranks < 9]] = columns[ranks < 9]
    return edges, lengths - np.where(large, edges[:, 4], edges[:, 8]) - 1


def _after_first(words: IntArray) -> IntArray:
    """Drop the first character of each word, and add a blank at its end."""
    return words >> np.uint64(8) | np.uint64(SPACE << 56)


def _first_true(flags: BoolArray) -> IntArray:
    """Return the column of each row's first True, or the number of columns if there is none."""
    if not flags.any():
        return filled(len(flags), flags.shape[1])
    first = flags.argmax(axis=1)
    return np.where(flags[arange(len(flags)), first], first, flags.shape[1])


def _padded_word(deck: Text, begins: IntArray, lengths: IntArray) -> IntArray:
    """Return up to 8 bytes in lower case, filled up with blanks."""
    return words_at(deck.buffer, begins) & first_bytes(lengths) | _BLANKS
