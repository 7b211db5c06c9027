"""Which kinds of element touch a grid."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

import numpy as np

from ....support.arrays import IntArray, Lookup, distinct, integers, joined
from ..text.cards import Cards
from ..text.field_tables import field_tables
from ..text.fields import FieldError, value_of
from ..text.names import ELEMENT_GRIDS
from ..text.numbers import read_integers


def find_attachments(
    cards: Cards, grids: IntArray, known: Mapping[str, Iterable[IntArray]]
) -> dict[str, IntArray]:
    """Return, for each kind of element that the deck has, which of these grids it touches.

    `known` has the grids of all the cards of some names, which need not be read again.
    """
    found, grids = {}, distinct(grids)
    lookup = Lookup(grids)
    for kind, family in ELEMENT_GRIDS.items():
        present = [name for name in family if cards.has(name)]
        # What is not among `grids` is found at -1, which is the extra item.
        is_touched = np.zeros(len(grids) + 1, dtype=bool)
        for name in present:
            for ids in known[name] if name in known else _grids_on(cards, name, family[name]):
                is_touched[lookup.find(ids)] = True
        if present:
            found[kind] = grids[is_touched[:-1]]
    return found


def highest_element(cards: Cards) -> int:
    names = [name for family in ELEMENT_GRIDS.values() for name in family if cards.has(name)]
    found = (ids for name in names for ids in _grids_on(cards, name, range(1, 2)))
    return max((int(ids.max(initial=0)) for ids in found), default=0)


def _grids_on(cards: Cards, name: str, fields: range) -> Iterator[IntArray]:
    """Yield the integers in these fields of all `name` cards, a chunk of cards at a time."""
    for table in field_tables(cards, cards.lines_of(name), name):
        sizes, columns = np.diff(table.starts), []
        for field in fields:
            row, column = divmod(field - 1, 8)
            rows = table.starts[:-1][table.regular & (sizes > row)] + row
            columns.append(read_integers(cards.deck.regular.buffer, table.column(rows, column)))
        for card in cards.readable(table.lines[~table.regular]):
            with suppress(FieldError):
                values = map(value_of, card.fields[fields.start : fields.stop : fields.step])
                columns.append(integers([value for value in values if isinstance(value, int)]))
        yield joined(columns)
