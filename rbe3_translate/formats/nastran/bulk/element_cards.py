"""What matters of an element's card only to Nastran: where it stands, and whether it has ALPHA."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....support.arrays import BoolArray, IntArray, find, integers, ranges, starts_of
from ....support.tables import Ragged, Table
from ..text.cards import Card


@dataclass(frozen=True, eq=False)
class ElementCards(Table):
    """One row for each element."""

    ids: IntArray
    # The deck's lines that hold the card.
    lines: Ragged
    # The first line of the card that a replicated one was copied from, or else its own.
    origins: IntArray
    has_alpha: BoolArray

    @classmethod
    def of(cls, rows: Sequence[tuple[int, Card, bool]]) -> "ElementCards":
        """Return the table of (ID, card, whether it has ALPHA)."""
        cards = [card for _, card, _ in rows]
        return cls(
            integers([row[0] for row in rows]),
            Ragged.of([card.lines for card in cards]),
            integers([card.lines[0] if card.origin is None else card.origin for card in cards]),
            np.array([row[2] for row in rows], dtype=bool),
        )

    @classmethod
    def on_adjacent_lines(
        cls, ids: IntArray, firsts: IntArray, sizes: IntArray, has_alpha: BoolArray
    ) -> "ElementCards":
        return cls(ids, Ragged(starts_of(sizes), ranges(firsts, sizes)), firsts, has_alpha)

    @property
    def first_lines(self) -> IntArray:
        return integers(self.lines.values[self.lines.starts[:-1]])

    def with_ids(self, ids: IntArray) -> "ElementCards":
        """Return the rows of these elements, in this order."""
        order = np.argsort(self.ids, kind="stable")
        return self.take(order[find(self.ids[order], ids)])
