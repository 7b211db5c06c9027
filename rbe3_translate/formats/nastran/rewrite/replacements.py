"""The edits that put new text in place of many cards, with as few edits as can be."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from ....support.arrays import IntArray, distinct, integers, ranges, run_index_at, starts_of
from ..bulk.element_cards import ElementCards
from ..text.deck import Deck
from .splice import Edit

# Cards that are farther apart than this get edits of their own, so that nothing large is copied.
_LONGEST_GAP_BYTES = 1 << 16


class Replacements:
    """The cards to replace, in the deck's order. Replicated ones share their lines."""

    def __init__(self, deck: Deck, cards: ElementCards) -> None:
        self._deck, self._firsts = deck, cards.first_lines
        lines, card_rows = cards.lines.values, cards.lines.run_index
        # Comments, or other cards, may stand between the lines of a card.
        is_split = np.zeros(len(cards), dtype=bool)
        is_split[card_rows[1:][(np.diff(lines) != 1) & (np.diff(card_rows) == 0)]] = True
        self._stops = self._firsts + np.where(is_split, 1, cards.lines.sizes)
        later = distinct(lines[is_split[card_rows] & (lines != self._firsts[card_rows])])
        # The edits that take out the later lines of such cards.
        self.removals = [
            Edit(line, line + 1, _comments(deck, line, line + 1)) for line in later.tolist()
        ]

    def edits(
        self, texts: Iterable[list[bytes | memoryview]], other_lines: IntArray
    ) -> Iterator[Edit]:
        """Yield the edits for each card's text. None spans `other_lines`, which others change."""
        done = 0
        for chunk in texts:
            yield from self._chunk_edits(done, chunk, other_lines)
            done += len(chunk)

    def _chunk_edits(
        self, done: int, texts: list[bytes | memoryview], other_lines: IntArray
    ) -> Iterator[Edit]:
        deck, data = self._deck, np.frombuffer(self._deck.buffer, dtype=np.uint8)
        firsts, stops = (each[done : done + len(texts)] for each in (self._firsts, self._stops))
        for index in _with_comments(deck, firsts, stops).tolist():
            if done + index == 0 or self._firsts[done + index - 1] != firsts[index]:
                comments = _comments(deck, firsts[index], stops[index])
                texts[index] = comments + texts[index]
        # One edit covers a run of cards in one file, whose first lines end alike.
        gap_begins, gap_ends = deck.starts.take(stops[:-1], mode="clip"), deck.starts[firsts[1:]]
        ends = deck.starts[firsts] + deck.lengths[firsts]
        endings = 2 * data[ends] + ((data[ends] == ord("\r")) & (data[ends + 1] == ord("\n")))
        regions = np.searchsorted(distinct(other_lines, deck.run_firsts), firsts, side="right")
        is_apart = (np.diff(regions) != 0) | (endings[1:] != endings[:-1])
        is_apart |= gap_ends - gap_begins > _LONGEST_GAP_BYTES
        has_gap = stops[:-1] < firsts[1:]
        view, bounds = (
            memoryview(deck.buffer),
            [0, *(np.flatnonzero(is_apart) + 1).tolist(), len(texts)],
        )
        for low, high in pairwise(bounds):
            ending = deck.line_end(firsts.item(low)) or deck.usual_line_end
            pieces: list[bytes | memoryview] = [b""] * (2 * (high - low))
            pieces[::2] = texts[low:high]
            if ending != b"\n":
                pieces[::2] = [bytes(each).replace(b"\n", ending) for each in texts[low:high]]
            gaps = low + np.flatnonzero(has_gap[low : high - 1])
            columns = 2 * (gaps - low) + 1, gap_begins[gaps], gap_ends[gaps]
            for slot, begin, end in zip(*(each.tolist() for each in columns), strict=True):
                pieces[slot] = view[begin:end]
            yield Edit(
                firsts.item(low), stops.item(high - 1), b"".join(pieces), has_own_endings=True
            )


def _with_comments(deck: Deck, firsts: IntArray, stops: IntArray) -> IntArray:
    """Return the indices of the cards that have a dollar sign on one of their lines."""
    begins, ends = deck.starts[firsts], deck.starts[stops - 1] + deck.lengths[stops - 1]
    if deck.buffer.find(b"$", begins.min(), ends.max()) < 0:
        return integers()
    text = np.frombuffer(deck.buffer, dtype=np.uint8)[ranges(begins, ends - begins)]
    return distinct(run_index_at(starts_of(ends - begins), np.flatnonzero(text == ord("$"))))


def _comments(deck: Deck, first: int, stop: int) -> bytes:
    """Return the comments that end some replaced lines, as lines of their own."""
    parts = [deck.raw(line).partition(b"$") for line in range(first, stop)]
    return b"".join([dollar + text + b"\n" for _, dollar, text in parts if dollar])
