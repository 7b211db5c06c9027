"""MPC cards, as equations.

MPC     SID     G1      C1      A1      G2      C2      A2
                G3      C3      A3      ...
"""

import numpy as np

from ....model.dofs import dof_key
from ....model.equations import EquationSet
from ....model.other_constraints import ExplicitEquations
from ....support import progress
from ....support.arrays import (
    BoolArray,
    IntArray,
    arange,
    integers,
    joined,
    run_index_of,
    starts_of,
)
from ..text.cards import Card, DeckCards
from ..text.field_tables import FieldTable, field_tables
from ..text.fields import FieldError, identifier, integer, real
from ..text.numbers import BLANK, INVALID, Spans, read_integers, read_reals


def read_mpcs(cards: DeckCards, lines: IntArray) -> tuple[ExplicitEquations, dict[int, FieldError]]:
    """Return the MPCs on these lines, and why some are unreadable. Scalar points have C = 0."""
    parts, first_lines, set_ids, irregular = [], [], [], []
    done = 0
    for table in field_tables(cards, lines, "MPC") if len(lines) else ():
        progress.report("Reading MPCs", done / len(lines))
        done += len(table.lines)
        equations, sets, valid = _read_batch(cards.deck.regular.buffer, table)
        parts.append(equations.filter(valid))
        first_lines.append(table.lines[valid])
        set_ids.append(sets[valid])
        irregular += table.lines[~valid].tolist()
    read, unreadable = [], {}
    for line in irregular:
        try:
            read += [(line, *read_mpc_card(card)) for card in cards.at(line)]
        except FieldError as error:
            unreadable[line] = error
    rows = [(integers(keys), np.array(values)) for _, _, keys, values in read]
    parts.append(EquationSet.of(range(len(rows)), rows))
    found = joined([*first_lines, integers([each[0] for each in read])])
    ids = joined([*set_ids, integers([each[1] for each in read])])
    order = np.argsort(found, kind="stable")
    equations = EquationSet.concatenate(parts).take(order)
    locations = cards.deck.locate_all(found[order])
    return ExplicitEquations.of("MPC", ids[order], locations, equations, in_sets=True), unreadable


def read_mpc_card(card: Card) -> tuple[int, list[int], list[float]]:
    """Return one card's set, DOF keys and coefficients."""
    values = card.values(len(card.fields) + 8)
    if card.dangling:
        raise FieldError("no line continues it, though it ends with a marker")
    keys: list[int] = []
    coefficients = []
    for row in range(1, len(card.fields), 8):
        if values[row + 7] is not None or (row > 1 and values[row] is not None):
            raise FieldError("a line holds two terms, in fields 3 to 8")
        for grid, component, value in values[row + 1 : row + 4], values[row + 4 : row + 7]:
            if (grid, component, value) != (None, None, None) or not keys:
                if not 0 <= integer(component, "each component", 0) <= 6:
                    raise FieldError("each component must be one digit from 0 to 6")
                keys.append(dof_key(identifier(grid, "each grid"), integer(component, "C", 0)))
                coefficients.append(real(value, "each coefficient"))
    return identifier(values[1], "SID"), keys, coefficients


def _read_batch(buffer: bytearray, table: FieldTable) -> tuple[EquationSet, IntArray, BoolArray]:
    """Return each card's equation and set, and whether it is regular enough for those to hold."""

    def both(first: int, second: int) -> Spans:
        return Spans(*(each[:, [first, second]].ravel() for each in (table.begins, table.lengths)))

    grids, components = read_integers(buffer, both(1, 4)), read_integers(buffer, both(2, 5))
    reals = read_reals(buffer, both(3, 6))
    margins = read_integers(buffer, both(0, 7))
    firsts = 2 * table.starts[:-1]
    sets = margins[firsts]
    margins[firsts] = BLANK
    used = grids > 0
    empty = (grids == BLANK) & (components == BLANK) & (reals.values == 0)
    sound = (used | empty) & (components != INVALID) & (components <= 6) & reals.valid
    valid = np.logical_and.reduceat(sound & (margins == BLANK), firsts)
    valid &= table.regular & (sets > 0) & used[firsts]
    sizes = np.bincount(run_index_of(2 * table.starts)[used], minlength=len(sets))
    numbers = np.clip(components[used], 0, 6).astype(np.int8)
    columns = grids[used], numbers, reals.values[used]
    return EquationSet(arange(len(sets)), starts_of(sizes), *columns), sets, valid
