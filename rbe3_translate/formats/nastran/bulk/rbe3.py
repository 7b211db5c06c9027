"""RBE3 cards, as neutral elements.

RBE3    EID             REFGRID REFC    WT1     C1      G1,1    G1,2
        G1,3    WT2     C2      G2,1    ...
        UM      GM1     CM1     GM2     CM2     GM3     CM3
        ALPHA   ALPHA   TREF
"""

from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from ....model.dofs import component_mask
from ....model.rbe3s import Group, Rbe3, Rbe3s
from ....support import progress
from ....support.arrays import IntArray, joined
from ....support.diagnostics import Findings, Location, ModelError, named, quoted
from ..text import names
from ..text.cards import Card, DeckCards, interpret
from ..text.field_tables import field_tables
from ..text.fields import FieldError, Value, digits, identifier, shown, split_line, value_of
from .element_cards import ElementCards
from .rbe3_batches import read_rbe3_batch
from .rigid import dof_keys_of
from .sets import Ranges

# From this many cards on, the fixed cost of reading in batches is repaid.
BATCH_FROM = 200


class Rbe3Card(NamedTuple):
    element: Rbe3
    card: Card
    has_alpha: bool
    has_blank_refc: bool


def read_rbe3s(cards: DeckCards, ranges: Ranges, findings: Findings) -> tuple[Rbe3s, ElementCards]:
    """Return the main model's readable RBE3s. The others get an error in `findings`."""
    lines = cards.lines_of(*names.RBE3)
    parts = []
    if len(lines) >= BATCH_FROM:
        progress.report("Reading RBE3s")
        parts = [read_rbe3_batch(cards, table) for table in field_tables(cards, lines, "RBE3")]
        lines = np.setdiff1d(lines, joined([each.first_lines for _, each in parts]), True)
    parts.append(_read_one_by_one(cards, lines, ranges, findings))
    rbe3s = Rbe3s.concatenate([each for each, _ in parts])
    element_cards = ElementCards.concatenate([each for _, each in parts])
    order = np.argsort(element_cards.first_lines, kind="stable")
    rbe3s.refuse_duplicates(order, findings)
    faulty = [found.element for found in findings.errors if found.element is not None]
    order = order[~np.isin(rbe3s.ids[order], faulty)]
    return rbe3s.take(order), element_cards.take(order)


def _read_one_by_one(
    cards: DeckCards, lines: IntArray, ranges: Ranges, findings: Findings
) -> tuple[Rbe3s, ElementCards]:
    found: list[Rbe3Card] = []
    for done, line in enumerate(lines.tolist()):
        progress.report("Reading RBE3s", done / len(lines))
        try:
            found += [read_rbe3_card(cards, card, ranges, findings) for card in cards.at(line)]
        except FieldError as error:
            findings.blame(cards.malformed(line, error), element_id(cards, line))
        except ModelError as error:
            findings.blame(error, element_id(cards, line))
    for line in cards.lines_of(*names.RBE3, partitions=True).tolist():
        message = (
            "this RBE3 is inside a partition (BEGIN SUPER or the like), which is not supported. "
            "Convert the partition as a deck of its own."
        )
        findings.error("partition", message, cards.deck.locate(line), None)
    blank = [each.element for each in found if each.has_blank_refc]
    if blank:
        message = (
            f"REFC is blank in {named('RBE3', [each.id for each in blank])}, and is read as "
            "123456, as Nastran reads it. Write it out to be sure."
        )
        findings.warning("blank-refc", message, blank[0].location)
    rows = [(each.element.id, each.card, each.has_alpha) for each in found]
    return Rbe3s.of([each.element for each in found]), ElementCards.of(rows)


def element_id(cards: DeckCards, line: int) -> int | None:
    """Return the ID on a card that is otherwise unreadable, if it has one."""
    with suppress(FieldError):
        return identifier(value_of(split_line(cards.deck.raw(line)).fields[0]), "EID")
    return None


def read_rbe3_card(cards: DeckCards, card: Card, ranges: Ranges, findings: Findings) -> Rbe3Card:
    from pyNastran.bdf.cards.elements.rigid import RBE3

    location = cards.deck.locate(card.lines[0])
    name, element, blank, reference, components, *rest = card.values(6)
    if blank is not None:
        raise FieldError(
            f"field 3 must be blank, and holds {quoted(blank)}. Has it been left out? Or is "
            "this the ASTROS dialect, in which field 2 is a set ID and field 3 the element ID"
        )
    element, reference = identifier(element, "EID"), identifier(reference, "REFGRID")
    refc = "123456" if components is None else digits(components, "REFC")
    rest = [value for value in rest if value is not None]
    for index in range(1, len(rest)):
        if isinstance(rest[index - 1], float) and " " in str(rest[index]):
            rest[index] = int(digits(rest[index], "each Ci"))
    if "THRU" in rest:
        rest = ranges.expand(rest)
        message = f"{name} {element} uses THRU, which Nastran refuses here. It is read as a range."
        findings.warning("nonstandard", message, location, element)
    warn_of_continuation_fields(card, element, location, findings)
    thermal: list[Value] = []
    if "ALPHA" in rest:
        rest, thermal = _split(rest, "ALPHA")
        if len(thermal) > 2 or "UM" in thermal:
            raise FieldError("ALPHA must be followed by one or two reals, and end the card")
    _check_layout(rest)
    read = interpret(RBE3, ["RBE3", element, None, reference, refc, *rest])
    groups = [
        Group(weight, _mask(listed), grids)
        for weight, listed, grids in zip(read.weights, read.comps, read.Gijs, strict=True)
    ]
    um_dofs = dof_keys_of(zip(read.Gmi, read.Cmi, strict=True))
    rbe3 = Rbe3(element, reference, _mask(refc), groups, um_dofs, location, str(name))
    # Only a warning needs ALPHA, so one that cannot be read counts as not zero.
    return Rbe3Card(rbe3, card, bool(thermal and thermal[0]), components is None)


_mask = cache(component_mask)


def warn_of_continuation_fields(
    card: Card, element: int, location: Location, findings: Findings
) -> None:
    """Warn where field 10 suggests that the element has other grids than were read."""
    if card.dangling:
        message = (
            f"{card.fields[0]} {element} ends with the marker {quoted(card.dangling)}, but no "
            "line continues it. Check that the card is whole."
        )
        findings.warning("dangling-marker", message, location, element)
    if card.tenth:
        message = (
            f"{card.fields[0]} {element} has {card.tenth}. That field is for a continuation "
            "marker: if this is a grid, move it to the next line."
        )
        findings.warning("field-ten", message, location, element)


def _check_layout(values: list[Value]) -> None:
    """Refuse, in the card's own terms, what pyNastran would misread or report obscurely."""
    if "UM" in values:
        values, pairs = _split(values, "UM")
        if not pairs or len(pairs) % 2:
            raise FieldError("UM must be followed by pairs of a grid and its components")
        for grid, components in zip(pairs[::2], pairs[1::2], strict=True):
            identifier(grid, "each grid after UM")
            digits(components, "each CM")
    firsts = [index for index, value in enumerate(values) if type(value) is not int]
    for index in [0, *firsts]:
        if not values or not isinstance(values[index], float):
            found = shown(values[index]) if values else "nothing"
            raise FieldError(f"expected a weight (a real, with a decimal point), and found {found}")
    for first, stop in zip(firsts, [*firsts[1:], len(values)], strict=True):
        if stop - first < 3:
            raise FieldError(f"the weight {values[first]} needs components and at least one grid")
        digits(values[first + 1], "each Ci")
        identifier(min(values[first + 2 : stop]), "each grid")  # type: ignore[type-var]


def _split(values: list[Value], word: str) -> tuple[list[Value], list[Value]]:
    index = values.index(word)
    return values[:index], values[index + 1 :]
