"""Reading many RBE3s at once, where they are weight groups and nothing else.

Any card that is not plainly that is left to pyNastran, which this is tested against.
"""

from contextlib import suppress

import numpy as np

from ....model.dofs import component_mask
from ....model.rbe3s import Rbe3s
from ....support.arrays import ByteArray, IntArray, integers, owners_of, ranges, starts_of
from ....support.tables import Ragged, same_text
from ..text.cards import Cards
from ..text.field_tables import FieldTable
from ..text.fields import FieldError, digits
from ..text.numbers import BLANK, INVALID, Spans, read_integers, read_reals
from .element_cards import ElementCards

# The fields before the first weight: EID, a blank, REFGRID and REFC.
_HEAD = 4


def read_rbe3_batch(cards: Cards, table: FieldTable) -> tuple[Rbe3s, ElementCards]:
    """Return those of the table's elements that are regular."""
    buffer, begins, lengths = cards.deck.buffer, table.begins.ravel(), table.lengths.ravel()
    values, starts = read_integers(buffer, Spans(begins, lengths)), 8 * table.starts
    head_fields = starts[:-1, None] + np.arange(_HEAD)
    ids, blanks, references, refc = values[head_fields].T
    refc_masks = component_masks(refc)
    regular = table.regular & (ids > 0) & (blanks == BLANK) & (references > 0) & (refc_masks > 0)
    values[head_fields] = BLANK

    # Each field that is filled is an integer or else, to be regular, a weight that starts a group.
    filled = np.flatnonzero(values != BLANK)
    owners, values = owners_of(starts)[filled], values[filled]
    firsts = np.flatnonzero(values == INVALID)
    weights = read_reals(buffer, Spans(begins[filled[firsts]], lengths[filled[firsts]]))
    bounds = np.searchsorted(owners, np.arange(len(regular) + 1))
    sizes = np.minimum(np.append(firsts[1:], len(values)), bounds[owners[firsts] + 1]) - firsts - 2
    masks = component_masks(values.take(firsts + 1, mode="clip"))
    regular &= (np.diff(bounds) > 0) & np.isin(bounds[:-1], firsts)
    regular[owners[firsts[~weights.valid | weights.integral | (sizes < 1) | (masks == 0)]]] = False
    regular[owners[values == 0]] = False

    groups = regular[owners[firsts]]
    firsts, sizes = firsts[groups], sizes[groups]
    listings = starts_of(integers(np.bincount(owners[firsts], sizes, len(regular))[regular]))
    count, lines = int(regular.sum()), table.lines[regular]
    rbe3s = Rbe3s(
        ids[regular],
        same_text("RBE3", count),
        cards.deck.locate_all(lines),
        np.zeros(count, dtype=np.int64),
        references[regular],
        integers(refc_masks[regular]),
        Ragged(listings, values[ranges(firsts + 2, sizes)]),
        Ragged(listings, np.repeat(weights.values[groups], sizes)),
        Ragged(listings, np.repeat(masks[groups], sizes)),
        Ragged(np.zeros(count + 1, dtype=np.int64), integers()),
    )
    no_alpha = np.zeros(count, dtype=bool)
    return rbe3s, ElementCards.on_adjacent_lines(rbe3s.ids, lines, table.sizes[regular], no_alpha)


def component_masks(numbers: IntArray) -> ByteArray:
    """Return lists of components, such as 135, as masks. What is no such list gives 0."""
    lists, slots = np.unique(numbers, return_inverse=True)
    masks = np.zeros(len(lists), dtype=np.uint8)
    for index in np.flatnonzero((lists > 0) & (lists <= 654321)).tolist():
        with suppress(FieldError):
            masks[index] = component_mask(digits(lists.item(index), "components"))
    return masks[slots]
