"""MPC cards, as equations.

MPC     SID     G1      C1      A1      G2      C2      A2
                G3      C3      A3      ...
"""

from typing import NamedTuple

import numpy as np

from .. import progress
from ..arrays import BoolArray, IntArray, integers, joined, owners_of, starts_of
from ..equations import Equations, concatenate, from_rows, take
from .cards import Card, Cards
from .columns import Table, tables
from .fields import FieldError, identifier, integer, real
from .numbers import BLANK, INVALID, Spans, read_integers, read_reals


class Mpcs(NamedTuple):
    """`equations.elements` are set IDs. A scalar point has component 0."""

    equations: Equations
    lines: IntArray
    unreadable: dict[int, FieldError]


def read_mpcs(cards: Cards, lines: IntArray) -> Mpcs:
    parts, places, plain = [], [], []
    done = 0
    for table in tables(cards, lines, "MPC") if len(lines) else ():
        progress.report("Reading MPCs", done / len(lines))
        done += len(table.lines)
        equations, valid = _read_table(cards.deck.buffer, table)
        parts.append(take(equations, np.flatnonzero(valid)))
        places.append(table.lines[valid])
        plain += table.lines[~valid].tolist()
    read, unreadable = [], {}
    for line in plain:
        try:
            read += [(line, *read_plainly(card)) for card in cards.at(line)]
        except FieldError as error:
            unreadable[line] = error
    rows = [(integers(keys), np.array(values)) for _, _, keys, values in read]
    parts.append(from_rows([each[1] for each in read], rows))
    found = joined([*places, integers([each[0] for each in read])])
    order = np.argsort(found, kind="stable")
    return Mpcs(take(concatenate(parts), order), found[order], unreadable)


def read_plainly(card: Card) -> tuple[int, list[int], list[float]]:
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
                keys.append(identifier(grid, "each grid") * 8 + integer(component, "C", 0))
                coefficients.append(real(value, "each coefficient"))
    return identifier(values[1], "SID"), keys, coefficients


def _read_table(buffer: bytearray, table: Table) -> tuple[Equations, BoolArray]:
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
    sizes = np.bincount(owners_of(2 * table.starts)[used], minlength=len(sets))
    numbers = np.clip(components[used], 0, 6).astype(np.int8)
    return Equations(sets, starts_of(sizes), grids[used], numbers, reals.values[used]), valid
