"""The numbered sets that case control selects: their IDs, and what MPCADD and SPCADD join."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from ....support import limits
from ....support.arrays import IntArray, integers
from ..text.cards import DeckCards
from ..text.control import Control
from ..text.field_tables import first_fields
from ..text.fields import FieldError, Value, identifier, split_line, value_of
from ..text.lines import REPLICATION


def card_ids(cards: DeckCards, name: str, partitions: bool = False) -> tuple[IntArray, IntArray]:
    """Return the lines of the `name` cards, and their first fields (negative if unreadable)."""
    lines = cards.lines_of(name, partitions=partitions)
    ids = first_fields(cards.deck, lines, name)
    for index in np.flatnonzero(ids < 0).tolist():
        with suppress(FieldError):
            line = split_line(cards.deck.raw(lines[index]))
            replicated = line.head[:1] == "=" or line.fields[0][:1] in ("=", "*")
            text = cards.one_at(int(lines[index])).fields[1] if replicated else line.fields[0]
            ids[index] = identifier(value_of(text), "ID")
    return lines, ids


def set_ids(cards: DeckCards, *names: str, partitions: bool = False) -> set[int]:
    """Return the IDs on these cards."""
    found: set[int] = set()
    for name in names:
        lines, ids = card_ids(cards, name, partitions)
        found.update(np.unique(ids).tolist())
        # Replication may count the ID up, so read those cards whole.
        for card in cards.readable(lines[cards.deck.kinds[lines] == REPLICATION]):
            with suppress(FieldError):
                found.add(identifier(value_of(card.fields[1]), "ID"))
    return {each for each in found if each > 0}


def lines_that_may_be_in(cards: DeckCards, name: str, wanted: Iterable[int]) -> IntArray:
    """Return the lines of the `name` cards in these sets, and of those whose set is not known."""
    lines, ids = card_ids(cards, name)
    wanted = [each for each in wanted if each > 0]
    if not wanted:
        return lines[:0]
    # Replication may count the ID up.
    return integers(
        lines[np.isin(ids, wanted) | (ids < 0) | (cards.deck.kinds[lines] == REPLICATION)]
    )


def unions(cards: DeckCards, name: str, wanted: set[int]) -> dict[int, list[int]]:
    """Return the members of the wanted MPCADD or SPCADD sets."""
    members: dict[int, list[int]] = defaultdict(list)
    for line in lines_that_may_be_in(cards, name, wanted).tolist():
        with cards.reading(line):
            for card in cards.at(line):
                _, union, *rest = card.values(2)
                found = [identifier(value, "each set") for value in rest if value is not None]
                members[identifier(union, "SID")] += found
    return {union: list(dict.fromkeys(members[union])) for union in members if union in wanted}


def id_ranges(values: list[Value]) -> list[tuple[int, int]]:
    """Return a list of IDs, which may use THRU, as (first, last) pairs, without expanding it."""
    pairs: list[tuple[int, int]] = []
    remaining = (value for value in values if value is not None)
    for value in remaining:
        if value == "THRU" and pairs:
            pairs[-1] = pairs[-1][0], identifier(next(remaining, None), "the ID after THRU")
        else:
            single = identifier(value, "each ID")
            pairs.append((single, single))
    return pairs


def switched_elements(cards: DeckCards, control: Control, ids: IntArray) -> dict[int, int]:
    """Return the RBE3s that a selected SET3 switches, each with the line of that card."""
    if not cards.has("SET3"):
        return {}
    selected = {selection.set_id for selection in control.mpc_selections}
    selected.update(*unions(cards, "MPCADD", selected).values())
    switched: dict[int, int] = {}
    for line in lines_that_may_be_in(cards, "SET3", selected).tolist():
        with cards.reading(line):
            _, _, kind, *members = cards.one_at(line).values(3)
            if kind == "RBEIN":
                # RBEIN switches off every rigid element that it does not list, so it affects all.
                affected = [(0, ids.max(initial=0))]
            elif kind == "RBEEX":
                affected = id_ranges(members)
            else:
                continue
            for first, last in affected:
                in_range = ids[(ids >= first) & (ids <= last)]
                switched.update(dict.fromkeys(in_range.tolist(), line))
    return switched


def scalar_ranges(cards: DeckCards) -> IntArray:
    """Return the first and last ID (n, 2) of each run of scalar points, ascending."""
    found = []
    for card in cards.readable(cards.lines_of("SPOINT", "EPOINT")):
        with suppress(FieldError):
            found += id_ranges(card.values()[1:])
    return integers(sorted(found)).reshape(-1, 2)


class Ranges:
    """Expands THRU, within what a deck with this many grids can mean."""

    def __init__(self, grid_count: int) -> None:
        self._longest, self._left = grid_count, limits.THRU_GRIDS

    def expand(self, values: list[Value]) -> list[Value]:
        expanded: list[Value] = []
        remaining = iter(values)
        for value in remaining:
            if value != "THRU":
                expanded.append(value)
                continue
            first = identifier(expanded[-1] if expanded else None, "the grid before THRU")
            last = identifier(next(remaining, None), "the grid after THRU")
            if last < first:
                raise FieldError(f"{first} THRU {last} runs backwards")
            if last - first > min(self._longest, self._left):
                raise FieldError(
                    f"{first} THRU {last} names more grids than the deck has, or takes its "
                    f"ranges past the limit of {limits.THRU_GRIDS:,} grids"
                )
            self._left -= last - first
            expanded += range(first + 1, last + 1)
        return expanded
