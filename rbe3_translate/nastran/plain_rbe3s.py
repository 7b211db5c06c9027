"""Reading many RBE3s at once, where they are weight groups and nothing else.

Any card that is not plainly that is left to pyNastran, which this is tested against.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ..arrays import IntArray, owners_of
from ..model import Group, Rbe3, component_mask
from .cards import Cards
from .columns import Table, tables
from .fields import FieldError, digits
from .numbers import BLANK, INVALID, Spans, read_integers, read_reals

# The fields before the first weight: EID, a blank, REFGRID and REFC.
_HEAD = 4


def read_plain_rbe3s(cards: Cards, lines: IntArray) -> Iterator[tuple[Rbe3, list[int]]]:
    """Yield the elements on some of these lines, each with the lines of its card."""
    for table in tables(cards, lines, "RBE3"):
        yield from _read_table(cards, table)


def _read_table(cards: Cards, table: Table) -> Iterator[tuple[Rbe3, list[int]]]:
    buffer, begins, lengths = cards.deck.buffer, table.begins.ravel(), table.lengths.ravel()
    values, starts = read_integers(buffer, Spans(begins, lengths)), 8 * table.starts
    heads = values[starts[:-1, None] + np.arange(_HEAD)]
    plain = table.regular & (heads[:, 1] == BLANK) & (heads[:, [0, 2, 3]] > 0).all(axis=1)
    values[starts[:-1, None] + np.arange(_HEAD)] = BLANK

    # Each filled field is an integer or else, to be plain, a weight that starts a group.
    filled = np.flatnonzero(values != BLANK)
    owners, values = owners_of(starts)[filled], values[filled]
    firsts = np.flatnonzero(values == INVALID)
    weights = read_reals(buffer, Spans(begins[filled[firsts]], lengths[filled[firsts]]))
    bounds = np.searchsorted(owners, np.arange(len(plain) + 1))
    stops = np.minimum(np.append(firsts[1:], len(values)), bounds[owners[firsts] + 1])
    plain &= (np.diff(bounds) > 0) & np.isin(bounds[:-1], firsts)
    plain[owners[firsts[~weights.valid | weights.integral | (stops - firsts < 3)]]] = False
    plain[owners[values == 0]] = False

    numbers = values.tolist()
    spans = list(zip(weights.values.tolist(), firsts.tolist(), stops.tolist(), strict=True))
    groups_at = np.searchsorted(firsts, bounds).tolist()
    columns = np.flatnonzero(plain), heads[plain], table.lines[plain], table.sizes[plain]
    for card, (element, _, reference, refc), line, size in zip(
        *(each.tolist() for each in columns), strict=True
    ):
        try:
            groups = [
                Group(weight, _mask(numbers[first + 1]), numbers[first + 2 : stop])
                for weight, first, stop in spans[groups_at[card] : groups_at[card + 1]]
            ]
            yield (
                Rbe3(element, reference, _mask(refc), groups, (), cards.deck.locate(line)),
                list(range(line, line + size)),
            )
        except FieldError:
            continue


@cache
def _mask(components: int) -> int:
    return component_mask(digits(components, "components"))
