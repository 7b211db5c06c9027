"""Reading many RBE3s at once: weight groups, then perhaps a UM set, then perhaps ALPHA.

Any card that is not plainly that is left to pyNastran, which this is tested against.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ....model.dofs import all_dofs_of, component_mask, mask_flags
from ....model.rbe3s import Rbe3s
from ....support.arrays import (
    BoolArray,
    ByteArray,
    IntArray,
    arange,
    find,
    integers,
    ranges,
    run_index_of,
    starts_of,
)
from ....support.tables import Ragged, same_text
from ..text.cards import DeckCards
from ..text.field_tables import FieldTable
from ..text.fields import FieldError, digits
from ..text.lines import rows_at
from ..text.numbers import BLANK, INVALID, Reals, Spans, read_integers, read_reals
from .element_cards import ElementCards

# The fields before the first weight: EID, a blank, REFGRID and REFC.
_HEAD = 4


class _Fields(NamedTuple):
    """The fields after each card's head that are filled. Card c has `bounds[c]:bounds[c + 1]`."""

    bounds: IntArray
    card_rows: IntArray
    spans: Spans
    integers: IntArray
    # The indices of those that are not integers, and those read as reals.
    others: IntArray
    reals: Reals


def read_rbe3_batch(cards: DeckCards, table: FieldTable) -> tuple[Rbe3s, ElementCards]:
    """Return those of the table's elements that are regular."""
    buffer, begins, lengths = cards.deck.regular.buffer, table.begins.ravel(), table.lengths.ravel()
    values, starts = read_integers(buffer, Spans(begins, lengths)), 8 * table.starts
    head_fields = starts[:-1, None] + arange(_HEAD)
    ids, blanks, references, refc = values[head_fields].T
    refc_masks = component_masks(refc)
    regular = table.regular & (ids > 0) & (blanks == BLANK) & (references > 0) & (refc_masks > 0)
    values[head_fields] = BLANK

    filled = np.flatnonzero(values != BLANK)
    card_rows, values = run_index_of(starts)[filled], values[filled]
    spans, others = Spans(begins[filled], lengths[filled]), np.flatnonzero(values == INVALID)
    reals = read_reals(buffer, Spans(spans.begins[others], spans.lengths[others]))
    bounds = np.searchsorted(card_rows, arange(len(regular) + 1))
    fields = _Fields(bounds, card_rows, spans, values, others, reals)
    regular[card_rows[values == 0]] = False
    # Each of these clears `regular` for the cards that it cannot read.
    alpha_starts, um_starts = _find_words(buffer, fields, regular)
    has_alpha = _read_alpha(fields, alpha_starts, regular)
    um_dofs = _read_um_sets(fields, um_starts, alpha_starts, regular)
    grids, weights, masks = _read_groups(fields, um_starts, regular)

    rows = np.flatnonzero(regular)
    lines = table.lines[rows]
    rbe3s = Rbe3s(
        ids[rows],
        same_text("RBE3", len(rows)),
        cards.deck.locate_all(lines),
        np.zeros(len(rows), dtype=np.int64),
        references[rows],
        integers(refc_masks[rows]),
        grids,
        weights,
        masks,
        um_dofs.take(rows),
    )
    return rbe3s, ElementCards.on_adjacent_lines(
        rbe3s.ids, lines, table.sizes[rows], has_alpha[rows]
    )


def _find_words(
    buffer: bytearray, fields: _Fields, regular: BoolArray
) -> tuple[IntArray, IntArray]:
    """Return where each card's ALPHA starts, and its UM set. One that it lacks has no fields."""
    words = fields.others[~fields.reals.valid]
    lengths = fields.spans.lengths[words]
    text = rows_at(buffer, fields.spans.begins[words], 16)
    text[arange(16) >= lengths[:, None]] = ord(" ")
    spellings, slots = np.unique(text.view("S16")[:, 0], return_inverse=True)
    names = np.array([each.strip().upper() for each in spellings.tolist()], dtype="S16")[slots]
    card_rows = fields.card_rows[words]
    regular[card_rows[((names != b"UM") & (names != b"ALPHA")) | (lengths > 16)]] = False
    found = [fields.bounds[1:]]
    for name in b"ALPHA", b"UM":
        own = words[names == name]
        starts = found[-1].copy()
        starts[fields.card_rows[own]] = own
        regular &= (starts <= found[-1]) & (
            np.bincount(fields.card_rows[own], minlength=len(starts)) < 2
        )
        found.append(np.minimum(starts, found[-1]))
    return found[1], found[2]


def _read_alpha(fields: _Fields, starts: IntArray, regular: BoolArray) -> BoolArray:
    """Return which cards have an ALPHA that is not zero."""
    counts = fields.bounds[1:] - starts
    is_real = np.searchsorted(fields.others, fields.bounds[1:]) - np.searchsorted(
        fields.others, starts
    )
    regular &= (counts == 0) | ((counts >= 2) & (counts <= 3) & (is_real == counts))
    has_alpha = regular & (counts > 0)
    alphas = fields.reals.values[np.searchsorted(fields.others, starts[has_alpha] + 1)]
    has_alpha[has_alpha] = alphas != 0
    return has_alpha


def _read_um_sets(fields: _Fields, starts: IntArray, stops: IntArray, regular: BoolArray) -> Ragged:
    counts = stops - starts
    regular &= (counts == 0) | ((counts >= 3) & (counts % 2 == 1))
    pairs = np.where(regular, counts // 2, 0)
    card_rows = np.repeat(arange(len(pairs)), pairs)
    firsts = starts[card_rows] + 1 + 2 * ranges(np.zeros_like(pairs), pairs)
    grids, masks = fields.integers[firsts], component_masks(fields.integers[firsts + 1])
    regular[card_rows[(grids < 0) | (masks == 0)]] = False
    flags = mask_flags(masks)
    return Ragged(starts_of(flags.sum(axis=1))[starts_of(pairs)], all_dofs_of(grids)[flags])


def _read_groups(
    fields: _Fields, stops: IntArray, regular: BoolArray
) -> tuple[Ragged, Ragged, Ragged]:
    """Return the grids of the cards that are regular, with the weight and the mask of each."""
    # Before `stops`, each field that is not an integer must be a weight that starts a group.
    in_groups = fields.others < stops[fields.card_rows[fields.others]]
    firsts, weights = fields.others[in_groups], Reals(*(each[in_groups] for each in fields.reals))
    card_rows = fields.card_rows[firsts]
    sizes = np.minimum(np.append(firsts[1:], len(fields.card_rows)), stops[card_rows]) - firsts - 2
    masks = component_masks(fields.integers.take(firsts + 1, mode="clip"))
    regular &= (stops > fields.bounds[:-1]) & (find(firsts, fields.bounds[:-1]) >= 0)
    regular[card_rows[~weights.valid | weights.integral | (sizes < 1) | (masks == 0)]] = False

    groups = regular[card_rows]
    firsts, sizes = firsts[groups], sizes[groups]
    listings = starts_of(integers(np.bincount(card_rows[groups], sizes, len(regular))[regular]))
    return (
        Ragged(listings, fields.integers[ranges(firsts + 2, sizes)]),
        Ragged(listings, np.repeat(weights.values[groups], sizes)),
        Ragged(listings, np.repeat(masks[groups], sizes)),
    )


def component_masks(numbers: IntArray) -> ByteArray:
    """Return lists of components, such as 135, as masks. What is no such list gives 0."""
    lists, slots = np.unique(numbers, return_inverse=True)
    masks = np.zeros(len(lists), dtype=np.uint8)
    for index in np.flatnonzero((lists > 0) & (lists <= 654321)).tolist():
        with suppress(FieldError):
            masks[index] = component_mask(digits(lists.item(index), "components"))
    return masks[slots]
