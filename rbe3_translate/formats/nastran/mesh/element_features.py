"""The fields of shells and beams that change the answer, and that a written mesh does not hold.

CQUAD4  EID PID G1 G2 G3 G4 THETA ZOFFS / _ TFLAG T1 T2 T3 T4
CBAR    EID PID GA GB X1 X2 X3 OFFT / PA PB W1A W2A W3A W1B W2B W3B
"""

import numpy as np

from ....model.mesh import Feature
from ....support.arrays import BoolArray, IntArray, distinct, integers, joined
from ..text.cards import DeckCards
from ..text.field_tables import FieldTable
from ..text.fields import FieldError, value_of
from ..text.numbers import Spans, read_reals

_OFFSETS, _PINS = "offsets", "pin flags"
_CORNERS = "thicknesses at their corners"
_REMEDIES = {
    _OFFSETS: "Give them an offset in their section, or move their nodes",
    _PINS: "Give each such end a node of its own, tied in the other DOFs",
    _CORNERS: "Give them a section or a nodal thickness of their own",
}
_BEAM = {_PINS: range(9, 11), _OFFSETS: range(11, 17)}
_QUADRILATERAL = {_OFFSETS: range(8, 9), _CORNERS: range(11, 15)}
_TRIANGLE = {_OFFSETS: range(7, 8), _CORNERS: range(11, 14)}
# The fields of each feature, where field 1 is the element's ID.
_FIELDS = {
    **dict.fromkeys(["CBAR", "CBEAM"], _BEAM),
    **dict.fromkeys(["CQUAD4", "CQUADR"], _QUADRILATERAL),
    **dict.fromkeys(["CTRIA3", "CTRIAR"], _TRIANGLE),
    "CQUAD8": {_CORNERS: range(11, 15), _OFFSETS: range(16, 17)},
    "CTRIA6": {_OFFSETS: range(10, 11), _CORNERS: range(11, 14)},
}


def lines_with_features(cards: DeckCards, name: str, table: FieldTable) -> dict[str, IntArray]:
    """Return the lines of those of a table's cards that have each feature."""
    found = {}
    for feature, fields in _FIELDS.get(name, {}).items():
        has_it = np.zeros(len(table.lines), dtype=bool)
        for field in fields:
            has_it |= _is_not_zero(cards, table, field)
        irregular = [
            card.lines[0]
            for card in cards.readable(table.lines[~table.regular])
            if any(map(_has_value, card.fields[fields.start : fields.stop]))
        ]
        found[feature] = joined(
            [table.lines[has_it & table.regular], distinct(integers(irregular))]
        )
    return found


def _is_not_zero(cards: DeckCards, table: FieldTable, field: int) -> BoolArray:
    row, column = divmod(field - 1, 8)
    has_row = np.flatnonzero(np.diff(table.starts) > row)
    spans = table.column(table.starts[has_row] + row, column)
    has_text = spans.lengths > 0
    found = np.zeros(len(table.lines), dtype=bool)
    if has_text.any():
        spans = Spans(spans.begins[has_text], spans.lengths[has_text])
        reals = read_reals(cards.deck.regular.buffer, spans)
        found[has_row[has_text]] = (reals.values != 0) | ~reals.valid
    return found


def _has_value(text: str) -> bool:
    try:
        return bool(value_of(text))
    except FieldError:
        return True


def described(cards: DeckCards, feature: str, lines: IntArray, ids: IntArray) -> Feature:
    return Feature(feature, ids, cards.deck.locate(int(lines.min())), _REMEDIES[feature])
