"""All of a deck's rigid elements other than RBE3s. Regular RBE2s are read in batches."""

from typing import NamedTuple

import numpy as np

from ....model.dofs import all_dofs_of, mask_flags
from ....model.rigid_elements import RigidElements
from ....support.arrays import arange, integers, joined, run_index_of, starts_of
from ....support.diagnostics import Findings
from ....support.tables import Ragged, same_text
from ..text import names
from ..text.cards import DeckCards
from ..text.field_tables import FieldTable, field_tables
from ..text.fields import FieldError
from ..text.numbers import BLANK, INVALID, Spans, read_integers, read_reals
from .element_cards import ElementCards
from .rbe3 import warn_of_continuation_fields
from .rbe3_batches import component_masks
from .rigid import read_rigid_element
from .sets import Ranges

# From this many cards on, the fixed cost of reading in batches is repaid.
RBE2_BATCH_FROM = 100
# The fields of an RBE2 before its dependent grids: EID, GN and CM.
_HEAD = 3


class RigidCards(NamedTuple):
    """The readable elements in the deck's order, their cards, and what is wrong with the others."""

    elements: RigidElements
    cards: ElementCards
    unreadable: dict[int, FieldError]
    findings: Findings


def read_rigid_cards(cards: DeckCards, ranges: Ranges) -> RigidCards:
    lines, parts = cards.lines_of(*names.RIGID), []
    rbe2s = cards.lines_of("RBE2")
    if len(rbe2s) >= RBE2_BATCH_FROM:
        parts = [read_rbe2_batch(cards, table) for table in field_tables(cards, rbe2s, "RBE2")]
        lines = np.setdiff1d(lines, joined([each.first_lines for _, each in parts]), True)
    elements, rows, unreadable, findings = [], [], {}, Findings()
    for line in lines.tolist():
        try:
            for card in cards.at(line):
                location = cards.deck.locate(line)
                element, has_alpha = read_rigid_element(ranges.expand(card.values(2)), location)
                warn_of_continuation_fields(card, element.id, location, findings)
                elements.append(element)
                rows.append((element.id, card, has_alpha))
        except FieldError as error:
            unreadable[line] = error
    parts.append((RigidElements.of(elements), ElementCards.of(rows)))
    element_cards = ElementCards.concatenate([each for _, each in parts])
    order = np.argsort(element_cards.first_lines, kind="stable")
    rigid = RigidElements.concatenate([each for each, _ in parts]).take(order)
    _report_unsupported(cards, rigid, findings)
    return RigidCards(rigid, element_cards.take(order), unreadable, findings)


def read_rbe2_batch(cards: DeckCards, table: FieldTable) -> tuple[RigidElements, ElementCards]:
    """Return the table's RBE2s that list distinct grids, with at most an ALPHA after them."""
    buffer, begins, lengths = cards.deck.regular.buffer, table.begins.ravel(), table.lengths.ravel()
    values, starts = read_integers(buffer, Spans(begins, lengths)), 8 * table.starts
    head_fields = starts[:-1, None] + arange(_HEAD)
    ids, hubs, components = values[head_fields].T
    masks = component_masks(components)
    regular = table.regular & (ids > 0) & (hubs > 0) & (masks > 0)
    values[head_fields] = BLANK

    filled = np.flatnonzero(values != BLANK)
    card_rows, values = run_index_of(starts)[filled], values[filled]
    is_alpha = (values == INVALID) & (np.diff(card_rows, append=-1) != 0)
    alphas = read_reals(buffer, Spans(begins[filled[is_alpha]], lengths[filled[is_alpha]]))
    regular[card_rows[is_alpha][~alphas.valid | alphas.integral]] = False
    has_alpha = np.zeros(len(regular), dtype=bool)
    has_alpha[card_rows[is_alpha]] = alphas.values != 0

    card_rows, legs = card_rows[~is_alpha], values[~is_alpha]
    regular &= np.bincount(card_rows, minlength=len(regular)) > 0
    regular[card_rows[(legs <= 0) | (legs == hubs[card_rows])]] = False
    order = np.lexsort([legs, card_rows])
    is_repeat = (np.diff(legs[order]) == 0) & (np.diff(card_rows[order]) == 0)
    regular[card_rows[order][1:][is_repeat]] = False

    card_rows, legs = card_rows[regular[card_rows]], legs[regular[card_rows]]
    flags = mask_flags(masks[card_rows])
    sizes = integers(np.bincount(card_rows, flags.sum(axis=1), len(regular))[regular])
    count, lines = int(regular.sum()), table.lines[regular]
    elements = RigidElements(
        ids[regular],
        same_text("RBE2", count),
        same_text("RBE2", count),
        cards.deck.locate_all(lines),
        np.zeros(count, dtype=bool),
        all_dofs_of(hubs[regular]),
        Ragged(starts_of(sizes), all_dofs_of(legs)[flags]),
    )
    spans = ElementCards.on_adjacent_lines(
        elements.ids, lines, table.sizes[regular], has_alpha[regular]
    )
    return elements, spans


def _report_unsupported(cards: DeckCards, rigid: RigidElements, findings: Findings) -> None:
    rigid.refuse_duplicates(arange(len(rigid)), findings)
    for line in cards.lines_of(*names.RIGID, *names.UNSUPPORTED_ELEMENTS, partitions=True).tolist():
        message = (
            "this rigid element is inside a partition (BEGIN SUPER or the like), which is not "
            "supported. Convert the partition as a deck of its own."
        )
        findings.error("partition", message, cards.deck.locate(line))
